#include "noise/images.h"
#include "base/settings.h"
#include "base/vector3.h"
#include "boundaries/faces.h"

enum { MOST_COPIES = 10000 };
static const FrvmsImage identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {0}, 1};

static FrvmsImage Compose(const FrvmsImage *outer, const FrvmsImage *inner)
{
  FrvmsImage both = {.weight = outer->weight * inner->weight};

  FrvmsImageOf(outer, inner->shift, both.shift);
  for (int n = 0; n < 27; n++)
    both.matrix[n / 9][n / 3 % 3] += outer->matrix[n / 9][n % 3] * inner->matrix[n % 3][n / 3 % 3];
  return both;
}

/* Each image so far gets each of the factors. */
static PetscErrorCode Multiply(FrvmsImages *images, PetscInt count, const FrvmsImage factors[])
{
  FrvmsImage *items;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(images->count * count, &items));
  for (PetscInt n = 0; n < images->count * count; n++)
    items[n] = Compose(&factors[n % count], &images->items[n / count]);
  PetscCall(PetscFree(images->items));
  images->items = items;
  images->count *= count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsImage Reflection(int axis, PetscReal place)
{
  FrvmsImage image = identity;

  image.matrix[axis][axis] = -1;
  image.shift[axis] = 2 * place;
  return image;
}

/* Between two rigid sides an observer cannot be far away, so of those only the ones that the surface meets count. */
static PetscErrorCode ChooseMirrors(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsImageOptions *options,
                                    PetscBool mirrors[6])
{
  const FrvmsSideKind *kinds = surface->sides.kinds;
  const PetscReal     *spin = run->frame.angularVelocity;

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++) {
    const bool turns = spin[(side / 2 + 1) % 3] != 0 || spin[(side / 2 + 2) % 3] != 0;

    mirrors[side] = (PetscBool)(options->mirrorCount == 0 && kinds[side] == FRVMS_SIDE_RIGID && !turns &&
                                (kinds[side ^ 1] != FRVMS_SIDE_RIGID || FrvmsNoiseSurfaceTouches(surface, side)));
    for (PetscInt m = 0; m < options->mirrorCount; m++) {
      if (options->mirrors[m] != side) continue;
      if (kinds[side] != FRVMS_SIDE_RIGID || turns)
        PetscCall(FrvmsOptionRefuse("-noise_mirrors", "the mesh's side %s is no flat wall or symmetry plane at rest",
                                    frvmsSideNames[side]));
      mirrors[side] = PETSC_TRUE;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfOtherPeriod(Frvms run, const FrvmsNoiseSurface *surface, int spanAxis,
                                        const PetscReal period[3])
{
  const PetscReal squared = FrvmsDot3(period, period), covered = 0.95;
  PetscReal       lowest = PETSC_MAX_REAL, highest = -PETSC_MAX_REAL;

  if (spanAxis >= 0 && PetscSqr(period[spanAxis]) > 0.999 * squared) return PETSC_SUCCESS;
  for (const FrvmsNoisePoint *point = surface->points; point < surface->points + surface->count; point++) {
    lowest = fmin(lowest, FrvmsDot3(point->position, period));
    highest = fmax(highest, FrvmsDot3(point->position, period));
  }
  if (highest - lowest < covered * squared) return PETSC_SUCCESS;
  return FrvmsWarn(run->comm,
                   "The noise's surface spans the period (%g, %g, %g), but the far field is that of one period alone. "
                   "Only a span along x, y or z repeats",
                   period[0], period[1], period[2]);
}

static PetscErrorCode ChooseSpan(Frvms run, const FrvmsNoiseSurface *surface, FrvmsImages *images)
{
  FrvmsTranslations periods;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(run->mesh, &periods));
  images->spanAxis = -1;
  for (int d = 0; d < 3; d++) {
    const bool periodic = surface->through[d] && surface->sides.kinds[2 * d] == FRVMS_SIDE_PERIODIC;

    if (!periodic && !(images->mirrors[2 * d] && images->mirrors[2 * d + 1])) continue;
    FrvmsRequire(
        images->spanAxis < 0, run->comm,
        "The noise's surface repeats along both %c and %c, through periodic or rigid sides, so there is no far "
        "field. Choose a surface that is closed along one of them",
        "xyz"[PetscMax(images->spanAxis, 0)], "xyz"[d]);
    FrvmsRequire(!periodic || FrvmsPeriodAlong(&periods, identity.matrix[d]) > 0, run->comm,
                 "The noise's surface crosses periodic sides, whose period must then lie along %c", "xyz"[d]);
    images->spanAxis = d;
  }
  for (PetscInt p = 0; p < periods.count; p++)
    PetscCall(WarnOfOtherPeriod(run, surface, images->spanAxis, periods.shifts[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The span has its middle in the middle of the mesh. The last copies may count in part. Those of a plane mesh are
   slices, as close as the nodes across them. */
static PetscErrorCode ListCopies(Frvms run, const FrvmsNoiseSurface *surface, PetscReal span, FrvmsImages *images)
{
  const int        axis = images->spanAxis;
  const PetscReal *ends = &surface->sides.places[2 * axis], length = ends[1] - ends[0];
  const PetscReal  pitch = run->mesh->dummySpan ? span / (2 * ceil(span / surface->largestSpacing / 2) + 1) : length;
  const PetscReal  half = ceil(span / pitch / 2 - 0.5 - 1e-9);
  FrvmsImage      *copies;

  PetscFunctionBeginUser;
  if (2 * half + 1 > MOST_COPIES)
    PetscCall(FrvmsOptionRefuse(
        "-noise_span", "this takes over %d copies of the surface. Leave it out, for an endless span", MOST_COPIES));
  const PetscInt last = (PetscInt)half;

  PetscCall(PetscMalloc1(2 * last + 1, &copies));
  for (PetscInt k = -last; k <= last; k++) {
    FrvmsImage *copy = &copies[k + last];

    *copy = identity;
    copy->shift[axis] = -(PetscReal)k * pitch;
    if (images->mirrors[2 * axis] && k % 2) *copy = Reflection(axis, (ends[0] + ends[1] + (PetscReal)k * pitch) / 2);
    copy->weight = (k ? fmin(pitch, span / 2 - (fabs((PetscReal)k) - 0.5) * pitch) : fmin(pitch, span)) / length;
  }
  PetscCall(Multiply(images, 2 * last + 1, copies));
  PetscCall(PetscFree(copies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The map across any one face that is periodic by a rotation; its weight is 0 if there is none. */
static PetscErrorCode FindSector(Frvms run, FrvmsImage *turn)
{
  const FrvmsMesh *mesh = run->mesh;
  PetscReal(*shifts)[3];

  PetscFunctionBeginUser;
  *turn = (FrvmsImage){0};
  PetscCall(FrvmsFindShifts(mesh, &shifts));
  for (PetscInt n = 0; n < 6 * mesh->cellCount && turn->weight == 0; n++) {
    const PetscInt rotation = mesh->neighbors[n / 6][n % 6].rotation;
    PetscReal      across[3], turned[3];

    if (rotation < 0 || mesh->neighbors[n / 6][n % 6].part) continue;
    const FrvmsPatch patch = FrvmsFacePatch(mesh, n / 6, n % 6);

    memcpy(turn->matrix, mesh->rotations[rotation], sizeof turn->matrix);
    for (int i = 0; i < 3; i++) across[i] = patch.center[i] + shifts[n][i];
    FrvmsImageOf(turn, across, turned);
    FrvmsSubtract3(patch.center, turned, turn->shift);
    turn->weight = 1;
  }
  PetscCall(PetscFree(shifts));
  PetscMPIInt finder = turn->weight > 0 ? run->rank : 0;

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finder, 1, MPI_INT, MPI_MAX, run->comm));
  PetscCallMPI(MPI_Bcast(turn, sizeof *turn / sizeof(PetscReal), MPIU_REAL, finder, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListSectors(Frvms run, const FrvmsNoiseSurface *surface, FrvmsImages *images)
{
  FrvmsImage turn, *sectors;

  PetscFunctionBeginUser;
  PetscCall(FindSector(run, &turn));
  if (turn.weight == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal cosine = (turn.matrix[0][0] + turn.matrix[1][1] + turn.matrix[2][2] - 1) / 2;
  const PetscReal count = 2 * PETSC_PI / acos(fmax(cosine, -1));

  FrvmsRequire(!surface->isBox, run->comm, "-noise_box cannot close round a periodic sector. Give -noise_boundaries");
  FrvmsRequire(fabs(count - round(count)) < 1e-3 * count && count < MOST_COPIES, run->comm,
               "The far field needs a periodic sector that goes into the circle a whole number of times, not %.5g",
               count);
  PetscCall(PetscMalloc1((size_t)round(count), &sectors));
  sectors[0] = identity;
  for (PetscInt n = 1; n < (PetscInt)round(count); n++) sectors[n] = Compose(&turn, &sectors[n - 1]);
  PetscCall(Multiply(images, (PetscInt)round(count), sectors));
  PetscCall(PetscFree(sectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsAccountedFor(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsImages *images,
                                PetscBool bySides, PetscInt face)
{
  const int        side = FrvmsSideOfFace(run->mesh, &surface->sides, face);
  const FrvmsPatch patch = FrvmsFacePatch(run->mesh, face / 6, face % 6);

  if (side >= 0 && surface->sides.kinds[side] == FRVMS_SIDE_RIGID && (images->mirrors[side] || bySides))
    return PETSC_TRUE;
  for (int d = 0; d < 3; d++)
    if (patch.center[d] < surface->reach[2 * d] || patch.center[d] > surface->reach[2 * d + 1]) return PETSC_FALSE;
  return (PetscBool)(surface->encloses && side < 0);
}

/* A user who names the mirrors has decided about the sides. */
static PetscErrorCode WarnOfOtherWalls(Frvms run, const FrvmsNoiseSurface *surface, const PetscBool chosen[],
                                       PetscBool bySides, const FrvmsImages *images)
{
  const FrvmsMesh *mesh = run->mesh;
  char            *names = NULL;
  int             *missed;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->boundaryCount + 1, &missed));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const PetscInt b = mesh->neighbors[face / 6][face % 6].boundary;

    if (b < 0 || chosen[b] || run->boundaries[b].kind == FRVMS_BOUNDARY_OPEN) continue;
    missed[b] |= !IsAccountedFor(run, surface, images, bySides, face);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, missed, (int)mesh->boundaryCount, MPI_INT, MPI_MAX, run->comm));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    if (missed[b]) FrvmsAppend(&names, "%s%s", names ? ", " : "", mesh->boundaryNames[b]);
  if (names)
    PetscCall(FrvmsWarn(run->comm,
                        "The far field lacks the sound and the echoes of %s, which the noise's surface does not hold. "
                        "-noise_mirrors chooses the flat sides that reflect",
                        names));
  free(names);
  PetscCall(PetscFree(missed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListSpan(Frvms run, const FrvmsNoiseSurface *surface, PetscReal span, FrvmsImages *images)
{
  const int axis = images->spanAxis;

  PetscFunctionBeginUser;
  if (axis < 0 && span > 0)
    PetscCall(FrvmsOptionRefuse("-noise_span", "this needs a surface that goes through a periodic span, or from one "
                                               "mirror plane to another"));
  if (axis < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (span > 0) PetscFunctionReturn(ListCopies(run, surface, span, images));
  FrvmsRequire(!run->frame.rotating, run->comm,
               "In a rotating frame the far field needs the length of the span along %c: give -noise_span",
               "xyz"[axis]);
  const PetscReal *ends = &surface->sides.places[2 * axis];

  images->period = (images->mirrors[2 * axis] ? 2 : 1) * (ends[1] - ends[0]);
  if (images->mirrors[2 * axis]) PetscCall(Multiply(images, 2, (FrvmsImage[]){identity, Reflection(axis, ends[0])}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsImagesCreate(Frvms run, const FrvmsNoiseSurface *surface, const PetscBool chosen[],
                                 const FrvmsImageOptions *options, FrvmsImages *images)
{
  PetscFunctionBeginUser;
  *images = (FrvmsImages){.count = 1};
  PetscCall(PetscMalloc1(1, &images->items));
  images->items[0] = identity;
  PetscCall(ChooseMirrors(run, surface, options, images->mirrors));
  PetscCall(ChooseSpan(run, surface, images));
  for (int side = 0; side < 6; side++)
    if (images->mirrors[side] && side / 2 != images->spanAxis)
      PetscCall(Multiply(images, 2, (FrvmsImage[]){identity, Reflection(side / 2, surface->sides.places[side])}));
  PetscCall(ListSpan(run, surface, options->span, images));
  PetscCall(ListSectors(run, surface, images));
  PetscCall(WarnOfOtherWalls(run, surface, chosen, (PetscBool)(options->mirrorCount > 0), images));
  PetscFunctionReturn(PETSC_SUCCESS);
}
