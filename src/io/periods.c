#include "io/periods.h"
#include "mesh/build.h"
#include <petscsf.h>

static void FindFaceCenter(const FrvmsMesh *mesh, PetscInt cell, int face, PetscReal center[3])
{
  center[0] = center[1] = center[2] = 0;
  for (int corner = 0; corner < 8; corner++) {
    const PetscReal *node = &FrvmsCellNodes(mesh, cell)[3 * FrvmsCornerNode(mesh->geometryDegree, corner)];

    for (int d = 0; d < 3 && (corner >> face / 2 & 1) == face % 2; d++) center[d] += 0.25 * node[d];
  }
}

/* shifts[6 cell + face] = from the face's centre to that of the face across it; zero inside the mesh. */
static PetscErrorCode FindShifts(const FrvmsMesh *mesh, PetscReal (*shifts)[3])
{
  const PetscInt count = 6 * mesh->cellCount;
  PetscReal(*centers)[3];
  PetscSFNode *across;
  PetscSF      forest;
  PetscMPIInt  rank;
  MPI_Datatype point;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMalloc1(count, &centers));
  PetscCall(PetscMalloc1(count, &across));
  for (PetscInt f = 0; f < count; f++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[f / 6][f % 6];
    const int            joined = neighbor->boundary < 0 && neighbor->rotation < 0;

    FindFaceCenter(mesh, f / 6, (int)(f % 6), centers[f]);
    across[f].rank = joined ? neighbor->rank : rank;
    across[f].index = joined ? 6 * neighbor->cell + neighbor->face : f;
  }
  PetscCall(PetscSFCreate(mesh->comm, &forest));
  PetscCall(PetscSFSetGraph(forest, count, count, NULL, PETSC_OWN_POINTER, across, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(3, MPIU_REAL, &point));
  PetscCallMPI(MPI_Type_commit(&point));
  PetscCall(PetscSFBcastBegin(forest, point, centers, shifts, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, point, centers, shifts, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&point));
  for (PetscInt f = 0; f < count; f++) {
    /* A period is at least as long as a cell is deep. */
    const int inside = FrvmsDistance(shifts[f], centers[f]) < 0.1 * FrvmsDistance(centers[f], centers[f ^ 1]);

    for (int d = 0; d < 3; d++) shifts[f][d] = inside ? 0 : shifts[f][d] - centers[f][d];
  }
  PetscCall(PetscFree(centers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether `shift` leads out of the span of the first `count` periods. */
static int IsNew(PetscReal periods[3][3], int count, const PetscReal shift[3])
{
  PetscReal normal[3], least = 1e-8 * FrvmsDot3(shift, shift);

  if (count == 0) return least > 0;
  FrvmsCross3(periods[0], count == 1 ? shift : periods[1], normal);
  if (count == 1) return FrvmsDot3(normal, normal) > least * FrvmsDot3(periods[0], periods[0]);
  return PetscSqr(FrvmsDot3(normal, shift)) > least * FrvmsDot3(normal, normal);
}

PetscErrorCode FrvmsFindLattice(const FrvmsMesh *mesh, PetscReal periods[3][3])
{
  PetscReal(*shifts)[3];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(6 * mesh->cellCount, &shifts));
  PetscCall(FindShifts(mesh, shifts));
  for (int p = 0; p < 3; p++) {
    PetscInt f = 0, lowest;

    while (f < 6 * mesh->cellCount && !IsNew(periods, p, shifts[f])) f++;
    const PetscInt mine = f < 6 * mesh->cellCount ? mesh->cellNumbers[f / 6] : PETSC_MAX_INT;

    PetscCallMPI(MPI_Allreduce(&mine, &lowest, 1, MPIU_INT, MPI_MIN, mesh->comm));
    for (int d = 0; d < 3; d++) periods[p][d] = mine == lowest && mine < PETSC_MAX_INT ? shifts[f][d] : 0;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, periods[p], 3, MPIU_REAL, MPI_SUM, mesh->comm));
  }
  PetscCall(PetscFree(shifts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
