#include "boundaries/faces.h"
#include "base/vector3.h"
#include <petscsf.h>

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

PetscErrorCode FrvmsFindShifts(const FrvmsMesh *mesh, PetscReal (**shifts)[3])
{
  const PetscInt count = 6 * mesh->cellCount;
  PetscReal(*centers)[3];
  PetscSFNode *across;
  PetscSF      faces;
  MPI_Datatype point;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMalloc1(count, shifts));
  PetscCall(PetscMalloc1(count, &centers));
  PetscCall(PetscMalloc1(count, &across));
  for (PetscInt n = 0; n < count; n++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[n / 6][n % 6];

    PetscCall(PetscArraycpy(centers[n], FrvmsFacePatch(mesh, n / 6, n % 6).center, 3));
    across[n].rank = neighbor->boundary < 0 ? neighbor->rank : rank;
    across[n].index = neighbor->boundary < 0 ? 6 * neighbor->cell + neighbor->face : n;
  }
  PetscCallMPI(MPI_Type_contiguous(3, MPIU_REAL, &point));
  PetscCallMPI(MPI_Type_commit(&point));
  PetscCall(PetscSFCreate(mesh->comm, &faces));
  PetscCall(PetscSFSetGraph(faces, count, count, NULL, PETSC_OWN_POINTER, across, PETSC_OWN_POINTER));
  PetscCall(PetscSFBcastBegin(faces, point, centers, *shifts, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(faces, point, centers, *shifts, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&faces));
  PetscCallMPI(MPI_Type_free(&point));
  for (PetscInt n = 0; n < count; n++) {
    PetscReal *shift = (*shifts)[n];

    for (PetscInt d = 0; d < 3; d++) shift[d] -= centers[n][d];
    if (Length(shift) < tolerance * FrvmsFacePatch(mesh, n / 6, n % 6).longest) PetscCall(PetscArrayzero(shift, 3));
  }
  PetscCall(PetscFree(centers));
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
