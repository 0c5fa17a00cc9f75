#include "boundaries/faces.h"
#include "base/vector3.h"
#include "mesh/motion.h"

/* Mesh files give periodic faces with errors of their own. */
static const PetscReal tolerance = 1e-5;

static PetscReal Length(const PetscReal vector[3])
{
  return sqrt(FrvmsDot3(vector, vector));
}

PetscInt FrvmsNodeOfFace(PetscInt size, PetscInt face, PetscInt n)
{
  const PetscInt stride[3] = {1, size, size * size}, axis = face / 2;

  return face % 2 * (size - 1) * stride[axis] + n % size * stride[(axis + 1) % 3] + n / size * stride[(axis + 2) % 3];
}

FrvmsPatch FrvmsFacePatch(const FrvmsMesh *mesh, PetscInt cell, PetscInt face)
{
  const PetscInt size = mesh->geometryDegree + 1, corners[4] = {0, size - 1, size * size - 1, size * size - size};
  FrvmsPatch     patch = {0};
  PetscReal      diagonals[2][3], edge[3];

  for (PetscInt c = 0; c < 4; c++)
    for (PetscInt d = 0; d < 3; d++) {
      const size_t node = (size_t)cell * size * size * size + FrvmsNodeOfFace(size, face, corners[c]);

      patch.corners[c][d] = mesh->coordinates[3 * node + d];
      patch.center[d] += patch.corners[c][d] / 4;
    }
  for (PetscInt c = 0; c < 4; c++) {
    FrvmsSubtract3(patch.corners[(c + 1) % 4], patch.corners[c], edge);
    patch.longest = fmax(patch.longest, Length(edge));
  }
  for (PetscInt c = 0; c < 2; c++) FrvmsSubtract3(patch.corners[c + 2], patch.corners[c], diagonals[c]);
  FrvmsCross3(diagonals[0], diagonals[1], patch.area);
  for (PetscInt d = 0; d < 3; d++) patch.area[d] *= face % 2 ? 0.5 : -0.5;
  return patch;
}

/* A face's corners a + 2 b, as in mesh.h. */
static void FindCorners(const FrvmsMesh *mesh, PetscInt face, PetscReal corners[4][3])
{
  const FrvmsPatch patch = FrvmsFacePatch(mesh, face / 6, face % 6);
  const int        isSwapped = face % 6 / 2 == 1; /* a patch goes round its face from the next axis */

  for (int c = 0; c < 4; c++)
    memcpy(corners[c], patch.corners[(int[2][4]){{0, 1, 3, 2}, {0, 3, 1, 2}}[isSwapped][c]], sizeof(corners[c]));
}

/* It goes by a corner, since the faces of a hanging node have one in common, but not their centres. */
static void FindShift(const FrvmsMesh *mesh, PetscInt face, PetscReal mine[4][3], PetscReal theirs[4][3],
                      PetscReal shift[3])
{
  const FrvmsNeighbor *neighbor = &mesh->neighbors[face / 6][face % 6];
  const FrvmsPatch     patch = FrvmsFacePatch(mesh, face / 6, face % 6);
  const int            a = neighbor->part % 3 == FRVMS_UPPER_HALF, b = neighbor->part / 3 == FRVMS_UPPER_HALF;

  FrvmsSubtract3(theirs[FrvmsOrientPoint(neighbor->orientation, 2, a, b)], mine[a + 2 * b], shift);
  for (int n = 0; n < 9 && neighbor->rotation >= 0; n++)
    shift[n % 3] += (mesh->rotations[neighbor->rotation][n / 3][n % 3] - (n / 3 == n % 3)) *
                    (patch.center[n / 3] - mine[a + 2 * b][n / 3]);
  if (Length(shift) < tolerance * patch.longest) memset(shift, 0, sizeof(PetscReal[3]));
}

PetscErrorCode FrvmsFindShifts(const FrvmsMesh *mesh, PetscReal (**shifts)[3])
{
  const PetscInt count = 6 * mesh->cellCount;
  PetscReal(*mine)[4][3], (*theirs)[4][3];
  PetscSFNode *across;
  PetscSF      faces;
  MPI_Datatype corners;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMalloc1(count, shifts));
  PetscCall(PetscMalloc2(count, &mine, count, &theirs));
  PetscCall(PetscMalloc1(count, &across));
  for (PetscInt n = 0; n < count; n++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[n / 6][n % 6];

    FindCorners(mesh, n, mine[n]);
    across[n].rank = neighbor->boundary < 0 ? neighbor->rank : rank;
    across[n].index = neighbor->boundary < 0 ? 6 * neighbor->cell + neighbor->face : n;
  }
  PetscCallMPI(MPI_Type_contiguous(4 * 3, MPIU_REAL, &corners));
  PetscCallMPI(MPI_Type_commit(&corners));
  PetscCall(PetscSFCreate(mesh->comm, &faces));
  PetscCall(PetscSFSetGraph(faces, count, count, NULL, PETSC_OWN_POINTER, across, PETSC_OWN_POINTER));
  PetscCall(PetscSFBcastBegin(faces, corners, mine, theirs, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(faces, corners, mine, theirs, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&faces));
  PetscCallMPI(MPI_Type_free(&corners));
  for (PetscInt n = 0; n < count; n++) FindShift(mesh, n, mine[n], theirs[n], (*shifts)[n]);
  PetscCall(PetscFree2(mine, theirs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsNew(const FrvmsTranslations *periods, const PetscReal shift[3])
{
  const PetscReal length = Length(shift);

  for (PetscInt p = 0; p < periods->count && length > 0; p++) {
    const PetscReal direction[3] = {shift[0] / length, shift[1] / length, shift[2] / length};
    const PetscReal along = fabs(FrvmsDot3(periods->shifts[p], direction));

    if (fabs(along - length) + fabs(along - Length(periods->shifts[p])) < tolerance * length) return PETSC_FALSE;
  }
  return (PetscBool)(length > 0);
}

static void Tidy(PetscReal shift[3])
{
  PetscReal largest = 0;

  for (PetscInt d = 0; d < 3; d++) largest = fabs(shift[d]) > fabs(largest) ? shift[d] : largest;
  for (PetscInt d = 0; d < 3; d++)
    shift[d] = fabs(shift[d]) < 1e-9 * fabs(largest) ? 0 : largest < 0 ? -shift[d] : shift[d];
}

PetscErrorCode FrvmsFindTranslations(const FrvmsMesh *mesh, FrvmsTranslations *periods)
{
  const PetscInt   count = 6 * mesh->cellCount;
  const PetscInt64 none = 6 * (PetscInt64)mesh->globalCellCount;
  PetscReal(*shifts)[3];

  PetscFunctionBeginUser;
  *periods = (FrvmsTranslations){0};
  PetscCall(FrvmsFindShifts(mesh, &shifts));
  /* Each comes from the lowest-numbered face that has it. */
  for (PetscInt n = 0; periods->count < FRVMS_MAX_TRANSLATIONS; periods->count++) {
    PetscReal *shift = periods->shifts[periods->count];

    while (n < count && (mesh->neighbors[n / 6][n % 6].rotation >= 0 || !IsNew(periods, shifts[n]))) n++;
    const PetscInt64 mine = n < count ? 6 * (PetscInt64)mesh->cellNumbers[n / 6] + n % 6 : none;
    PetscInt64       first;

    PetscCallMPI(MPI_Allreduce(&mine, &first, 1, MPIU_INT64, MPI_MIN, mesh->comm));
    if (first == none) break;
    if (first == mine) PetscCall(PetscArraycpy(shift, shifts[n], 3));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, shift, 3, MPIU_REAL, MPI_SUM, mesh->comm));
    Tidy(shift);
  }
  PetscCall(PetscFree(shifts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `shift` leads from `center` to its partner, and `rotation` takes vectors from there to here. */
static FrvmsAxis AxisOf(PetscReal rotation[3][3], const PetscReal center[3], const PetscReal shift[3])
{
  const PetscReal partner[3] = {center[0] + shift[0], center[1] + shift[1], center[2] + shift[2]};
  const PetscReal trace = rotation[0][0] + rotation[1][1] + rotation[2][2];
  FrvmsMotion     motion;
  FrvmsAxis       axis = {{0}, {0}};
  int             longest = 0;

  memcpy(motion.rotation, rotation, sizeof motion.rotation);
  for (int d = 0; d < 3; d++) {
    motion.shift[d] = center[d] - FrvmsDot3(rotation[d], partner);
    if (rotation[d][d] > rotation[longest][longest]) longest = d;
  }
  FrvmsMotionProjectOnAxis(&motion, axis.center);
  /* Each row of R + R^T - (trace R - 1) I lies along the axis, even for half a turn. */
  for (int d = 0; d < 3; d++)
    axis.direction[d] = rotation[longest][d] + rotation[d][longest] - (d == longest ? trace - 1 : 0);
  const PetscReal length = Length(axis.direction);

  for (int d = 0; d < 3; d++) axis.direction[d] /= length;
  return axis;
}

PetscErrorCode FrvmsFindRotationAxis(const FrvmsMesh *mesh, FrvmsAxis *axis)
{
  const PetscInt count = 6 * mesh->cellCount;
  PetscInt       n = 0;
  PetscReal(*shifts)[3];

  PetscFunctionBeginUser;
  *axis = (FrvmsAxis){{0}, {0}};
  if (!mesh->rotationCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFindShifts(mesh, &shifts));
  while (n < count && mesh->neighbors[n / 6][n % 6].rotation < 0) n++;
  const PetscInt64 mine = n < count ? mesh->cellNumbers[n / 6] : mesh->globalCellCount;
  PetscInt64       first;

  PetscCallMPI(MPI_Allreduce(&mine, &first, 1, MPIU_INT64, MPI_MIN, mesh->comm));
  if (n < count && first == mine)
    *axis = AxisOf(mesh->rotations[mesh->neighbors[n / 6][n % 6].rotation], FrvmsFacePatch(mesh, n / 6, n % 6).center,
                   shifts[n]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, axis, 6, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCall(PetscFree(shifts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FrvmsAxisRadius(const FrvmsAxis *axis, const PetscReal position[3], PetscReal round[3])
{
  PetscReal arm[3];

  FrvmsSubtract3(position, axis->center, arm);
  FrvmsCross3(axis->direction, arm, round);
  const PetscReal radius = Length(round);

  for (int d = 0; d < 3 && radius > 0; d++) round[d] /= radius;
  return radius;
}

PetscErrorCode FrvmsDealFaces(const FrvmsMesh *mesh, PetscInt count, const PetscInt faces[], PetscSF *dealing,
                              PetscInt *dealt)
{
  const PetscMPIInt own = (PetscMPIInt)count;
  PetscMPIInt      *sizes, *starts, ranks;
  PetscInt         *mine, *all;
  PetscLayout       layout;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &ranks));
  PetscCall(PetscCalloc2(ranks, &sizes, ranks + 1, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, sizes, 1, MPI_INT, mesh->comm));
  for (PetscMPIInt rank = 0; rank < ranks; rank++) starts[rank + 1] = starts[rank] + sizes[rank];
  const PetscInt total = starts[ranks];

  PetscCall(PetscMalloc2(count, &mine, total, &all));
  for (PetscInt f = 0; f < count; f++) mine[f] = 6 * mesh->cellNumbers[faces[f] / 6] + faces[f] % 6;
  PetscCallMPI(MPI_Allgatherv(mine, own, MPIU_INT, all, sizes, starts, MPIU_INT, mesh->comm));
  PetscCall(PetscSortInt(total, all));
  for (PetscInt f = 0; f < count; f++) PetscCall(PetscFindInt(mine[f], total, all, &mine[f]));
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, PETSC_DECIDE, total, 1, &layout));
  PetscCall(PetscLayoutGetLocalSize(layout, dealt));
  PetscCall(PetscSFCreate(mesh->comm, dealing));
  PetscCall(PetscSFSetGraphLayout(*dealing, layout, count, NULL, PETSC_COPY_VALUES, mine));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree2(mine, all));
  PetscCall(PetscFree2(sizes, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FrvmsPeriodAlong(const FrvmsTranslations *periods, const PetscReal direction[3])
{
  for (PetscInt p = 0; p < periods->count; p++) {
    const PetscReal length = Length(periods->shifts[p]);

    if (fabs(FrvmsDot3(periods->shifts[p], direction)) > (1 - tolerance) * length) return length;
  }
  return 0;
}

PetscErrorCode FrvmsListPeriods(const FrvmsTranslations *periods, size_t size, char list[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(list, periods->count ? "the mesh repeats along" : "the mesh has no periodic direction", size));
  for (PetscInt p = 0; p < periods->count; p++) {
    const PetscReal *shift = periods->shifts[p];
    const size_t     used = strlen(list);

    (void)snprintf(list + used, size - used, "%s (%.6g, %.6g, %.6g)", p ? " and" : "", shift[0], shift[1], shift[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
