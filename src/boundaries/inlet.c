/* What an open boundary looks like as a whole. Sums over faces take the corners and the centre of each. */
#include "boundaries/faces.h"
#include "boundaries/open.h"
#include "formula/plausible.h"

typedef struct {
  PetscReal area, inward[3], velocity[3]; /* the last two times the area */
} Sums;

static PetscErrorCode SumFaces(Frvms run, const FrvmsOutside *outside, Sums *sums)
{
  PetscFunctionBeginUser;
  *sums = (Sums){0};
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) {
    const PetscInt boundary = run->mesh->neighbors[face / 6][face % 6].boundary;

    if (boundary < 0 || run->boundaries[boundary].context != outside) continue;
    const FrvmsPatch patch = FrvmsFacePatch(run->mesh, face / 6, face % 6);
    const PetscReal  area = sqrt(FrvmsDot3(patch.area, patch.area));

    sums->area += area;
    for (PetscInt d = 0; d < 3; d++) sums->inward[d] -= patch.area[d];
    /* These weights are exact for a parabola. */
    for (PetscInt c = 0; c <= 4; c++) {
      const FrvmsPrimitive state = FrvmsOutsideMean(outside, 0, c < 4 ? patch.corners[c] : patch.center);

      for (PetscInt d = 0; d < 3; d++) sums->velocity[d] += (c < 4 ? 1 : 8) * area / 12 * state.velocity[d];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, sizeof(Sums) / sizeof(PetscReal), MPIU_REAL, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckDirection(const FrvmsOutside *outside, const FrvmsPatch *patch, char fault[])
{
  const FrvmsGivenValues values = FrvmsGivenEvaluate(outside->given, 0, patch->center);

  if (!fault[0] && !(FrvmsDot3(values.direction, patch->area) < 0))
    (void)snprintf(fault, FRVMS_FAULT_SIZE, "%s_direction does not point into the fluid at x = %g, y = %g, z = %g",
                   outside->given->prefix, patch->center[0], patch->center[1], patch->center[2]);
}

/* Checks the formulas that need the faces, and finds the inlet's spacing and length. */
static PetscErrorCode Survey(Frvms run, const FrvmsOutside *outside, FrvmsInlet *inlet)
{
  const PetscInt size = run->scheme.degree + 1;
  char           fault[FRVMS_FAULT_SIZE] = "";
  PetscReal     *positions;

  PetscFunctionBeginUser;
  *inlet = (FrvmsInlet){.spacing = PETSC_MAX_REAL};
  PetscCall(PetscMalloc1(3 * size * size * size, &positions));
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) {
    const PetscInt boundary = run->mesh->neighbors[face / 6][face % 6].boundary;

    if (boundary < 0 || run->boundaries[boundary].context != outside) continue;
    const FrvmsPatch patch = FrvmsFacePatch(run->mesh, face / 6, face % 6);

    inlet->spacing = fmin(inlet->spacing, patch.longest / size);
    if (outside->given->formulas[FRVMS_GIVEN_DIRECTION]) CheckDirection(outside, &patch, fault);
    PetscCall(FrvmsOperatorGetCellNodes(run->op, face / 6, positions, NULL));
    for (PetscInt n = 0; outside->eddies && n < size * size; n++)
      inlet->length = fmax(
          inlet->length, FrvmsEddiesLength(outside->eddies, &positions[3 * FrvmsNodeOfFace(size, face % 6, n)], fault));
  }
  PetscCall(PetscFree(positions));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &inlet->spacing, 1, MPIU_REAL, MPI_MIN, run->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &inlet->length, 1, MPIU_REAL, MPI_MAX, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Round-off in a sum differs between rank counts, and a frequency's would grow with the time. */
static PetscReal Coarsen(PetscReal value)
{
  return fabs(value) < 1e-9 ? 0 : (float)value;
}

PetscErrorCode FrvmsOutsideSetUp(Frvms run, FrvmsOutside *outside)
{
  const char *prefix = outside->given->prefix;
  FrvmsInlet  inlet;
  Sums        sums;

  PetscFunctionBeginUser;
  if (!outside->eddies && !outside->given->formulas[FRVMS_GIVEN_DIRECTION]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Survey(run, outside, &inlet));
  PetscCall(SumFaces(run, outside, &sums));
  if (!outside->eddies || sums.area == 0) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal projected = sqrt(FrvmsDot3(sums.inward, sums.inward));

  FrvmsRequire(projected > 0.1 * sums.area, run->comm,
               "%s_turbulence_length: this inflow faces all ways. Give its upstream part a name of its own", prefix);
  for (PetscInt d = 0; d < 3; d++) outside->inward[d] = inlet.inward[d] = Coarsen(sums.inward[d] / projected);
  PetscCall(SumFaces(run, outside, &sums)); /* a table's speed has only now a direction */
  inlet.speed = Coarsen(FrvmsDot3(sums.velocity, inlet.inward) / sums.area);
  FrvmsRequire(inlet.speed > 0, run->comm,
               "%s_turbulence_length: a mean flow must carry the eddies in, but its speed at time 0 is %g", prefix,
               inlet.speed);
  PetscCall(FrvmsWarnOfUnits(run, prefix, (FrvmsExtremes){.speed = inlet.speed}));
  PetscCall(FrvmsEddiesSetUp(run, outside->eddies, &inlet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOutsideVelocity(Frvms run, PetscReal velocity[3])
{
  PetscReal area = 0;
  Sums      sums;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(velocity, 3));
  for (PetscInt rank = 2; rank > 0 && area == 0; rank--)
    for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
      const FrvmsOutside *outside = FrvmsGetOutside(&run->boundaries[b]);

      if (!outside || outside->streamRank != rank) continue;
      PetscCall(SumFaces(run, outside, &sums));
      area += sums.area;
      for (PetscInt d = 0; d < 3; d++) velocity[d] += sums.velocity[d];
    }
  for (PetscInt d = 0; d < 3 && area > 0; d++) velocity[d] /= area;
  PetscFunctionReturn(PETSC_SUCCESS);
}
