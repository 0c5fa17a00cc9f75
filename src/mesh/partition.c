/* Choosing each cell's rank, and having PETSc move it there. */
#include "mesh/bisection.h"
#include "mesh/formats/description.h"
#include "mesh/pace.h"
#include "mesh/plex.h"
#include <petscsf.h>

typedef struct {
  float (*centres)[3];   /* doubled, and rounded so that a layer of cells stays in the file's order */
  PetscInt (*across)[6]; /* the cells next to each on this rank, or -1 */
  PetscInt *owners;      /* the first part of the group that each cell is in so far */
} Bisection;

static void FindCentre(const FrvmsMesh *mesh, PetscInt cell, float centre[3])
{
  for (int d = 0; d < 3; d++) {
    PetscReal sides[2] = {0, 0};

    for (int c = 0; c < 8; c++)
      sides[c % 2] += 0.25 * FrvmsCellNodes(mesh, cell)[3 * FrvmsCornerNode(mesh->geometryDegree, c) + d];
    centre[d] = (float)(sides[0] + sides[1]);
  }
}

static PetscErrorCode FindAdjacent(DM dm, PetscInt cell, PetscInt across[6])
{
  const PetscInt *faces, *cells;
  PetscInt        count;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetCone(dm, cell, &faces));
  for (int place = 0; place < 6; place++) {
    PetscCall(DMPlexGetSupportSize(dm, faces[place], &count));
    PetscCall(DMPlexGetSupport(dm, faces[place], &cells));
    across[place] = count == 2 ? cells[cells[0] == cell] : -1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sorts cells along an axis and gives those from `cut` on to the part `upper`. Returns the faces between the halves. */
static PetscInt Split(const Bisection *work, FrvmsKeyed cells[], PetscInt count, int axis, PetscInt cut, PetscInt lower,
                      PetscInt upper)
{
  PetscInt crossings = 0;

  for (PetscInt n = 0; n < count; n++) cells[n].key = work->centres[cells[n].index][axis];
  qsort(cells, count, sizeof(*cells), FrvmsCompareKeyed);
  for (PetscInt n = 0; n < count; n++) work->owners[cells[n].index] = n < cut ? lower : upper;
  for (PetscInt n = 0; n < cut; n++)
    for (int face = 0; face < 6; face++) {
      const PetscInt across = work->across[cells[n].index][face];

      crossings += across >= 0 && work->owners[across] == upper;
    }
  return crossings;
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of parts */
static void Bisect(const Bisection *work, FrvmsKeyed cells[], PetscInt count, PetscInt firstPart, PetscInt parts)
{
  const PetscInt lowerParts = (parts + 1) / 2, upper = firstPart + lowerParts;
  const PetscInt cut = (PetscInt)(((PetscInt64)count * lowerParts + parts - 1) / parts);
  PetscInt       fewest = PETSC_MAX_INT;
  int            best = 2;

  if (parts == 1 || count <= 1) return;
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt crossings = Split(work, cells, count, axis, cut, firstPart, upper);

    if (crossings > fewest) continue;
    fewest = crossings;
    best = axis;
  }
  if (best != 2) (void)Split(work, cells, count, best, cut, firstPart, upper);
  Bisect(work, cells, cut, firstPart, lowerParts);
  Bisect(work, cells + cut, count - cut, upper, parts - lowerParts);
}

PetscErrorCode FrvmsPlexBisect(const FrvmsMesh *mesh, PetscInt parts, PetscInt sizes[], PetscInt order[])
{
  const PetscInt count = mesh->cellCount;
  Bisection      work;
  FrvmsKeyed    *cells;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4(count, &work.centres, count, &work.across, count, &work.owners, count, &cells));
  for (PetscInt cell = 0; cell < count; cell++) {
    cells[cell].index = cell;
    FindCentre(mesh, cell, work.centres[cell]);
    PetscCall(FindAdjacent(mesh->dm, cell, work.across[cell]));
  }
  Bisect(&work, cells, count, 0, parts);
  if (sizes) PetscCall(PetscArrayzero(sizes, parts));
  for (PetscInt n = 0; n < count; n++) {
    order[n] = cells[n].index;
    if (sizes) sizes[work.owners[n]]++;
  }
  PetscCall(PetscFree4(work.centres, work.across, work.owners, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc takes our bisection as a shell partitioner. */
static PetscErrorCode ChoosePartitioner(const FrvmsBuild *build, PetscMPIInt ranks)
{
  const FrvmsMesh *mesh = build->mesh;
  PetscPartitioner partitioner;
  PetscInt        *sizes, *order;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetPartitioner(mesh->dm, &partitioner));
  if (build->partitioner && mesh->globalCellCount > ranks) {
    PetscCall(DMSetBasicAdjacency(mesh->dm, PETSC_TRUE, PETSC_FALSE)); /* cells talk through faces alone */
    PetscCall(PetscPartitionerSetType(partitioner, build->partitioner));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc2(ranks, &sizes, mesh->cellCount, &order));
  PetscCall(FrvmsPlexBisect(mesh, ranks, sizes, order));
  PetscCall(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSHELL));
  PetscCall(PetscPartitionerShellSetPartition(partitioner, ranks, sizes, order));
  PetscCall(PetscFree2(sizes, order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells' numbers and nodes follow the cells, which are the first points on both sides of the migration. */
static PetscErrorCode MoveCells(FrvmsMesh *mesh, PetscSF migration)
{
  PetscInt          *numbers = mesh->cellNumbers, leafCount, oldCount = mesh->cellCount;
  PetscReal         *coordinates = mesh->coordinates;
  const PetscInt    *leaves;
  const PetscSFNode *roots;
  PetscSFNode       *origins;
  PetscSF            forest;
  MPI_Datatype       nodes;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetHeightStratum(mesh->dm, 0, NULL, &mesh->cellCount));
  PetscCall(FrvmsMeshAllocateCells(mesh));
  PetscCall(PetscSFGetGraph(migration, NULL, &leafCount, &leaves, &roots));
  PetscCall(PetscMalloc1(mesh->cellCount, &origins));
  for (PetscInt n = 0; n < leafCount; n++)
    if ((leaves ? leaves[n] : n) < mesh->cellCount) origins[leaves ? leaves[n] : n] = roots[n];
  PetscCall(PetscSFCreate(mesh->comm, &forest));
  PetscCall(PetscSFSetGraph(forest, oldCount, mesh->cellCount, NULL, PETSC_OWN_POINTER, origins, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(3 * (PetscMPIInt)FrvmsCellNodeCount(mesh->geometryDegree), MPIU_REAL, &nodes));
  PetscCallMPI(MPI_Type_commit(&nodes));
  PetscCall(PetscSFBcastBegin(forest, MPIU_INT, numbers, mesh->cellNumbers, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, MPIU_INT, numbers, mesh->cellNumbers, MPI_REPLACE));
  PetscCall(PetscSFBcastBegin(forest, nodes, coordinates, mesh->coordinates, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, nodes, coordinates, mesh->coordinates, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&nodes));
  PetscCall(PetscFree(numbers));
  PetscCall(PetscFree(coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Cells that come from several ranks arrive out of order. */
static PetscErrorCode SortCells(FrvmsBuild *build)
{
  FrvmsMesh  *mesh = build->mesh;
  FrvmsLinks *links;
  int         sorted = 1;

  PetscFunctionBeginUser;
  for (PetscInt cell = 1; cell < mesh->cellCount; cell++)
    sorted &= mesh->cellNumbers[cell - 1] < mesh->cellNumbers[cell];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sorted, 1, MPI_INT, MPI_MIN, mesh->comm));
  if (sorted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsPlexFindNeighbors(build));
  PetscCall(FrvmsPlexToLinks(mesh->dm, mesh, &links));
  PetscCall(FrvmsPlexFromUnsorted(build, links));
  PetscCall(PetscFree(links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* To the ranks that the DM's partitioner names. */
static PetscErrorCode Migrate(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  PetscSF    migration;
  DM         spread;

  PetscFunctionBeginUser;
  PetscCall(DMPlexDistribute(mesh->dm, 0, &migration, &spread));
  PetscCall(DMDestroy(&mesh->dm));
  mesh->dm = spread;
  PetscCall(MoveCells(mesh, migration));
  PetscCall(PetscSFDestroy(&migration));
  PetscCall(SortCells(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexDistribute(FrvmsBuild *build)
{
  PetscMPIInt ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(build->mesh->comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ChoosePartitioner(build, ranks));
  PetscCall(Migrate(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fourier modes need the blocks of a box that is periodic along every axis, or uniform. */
static PetscBool KeepsBlocks(const FrvmsMesh *mesh)
{
  const FrvmsBox *box = &mesh->box;

  return (PetscBool)(mesh->isBox && (box->uniform || (box->periodic[0] && box->periodic[1] && box->periodic[2])));
}

PetscErrorCode FrvmsPlexBalance(FrvmsBuild *build)
{
  FrvmsMesh       *mesh = build->mesh;
  const PetscInt   count = mesh->cellCount;
  PetscMPIInt      size, *ranks;
  PetscInt        *sizes, *order, *owners;
  PetscBool        pays;
  PetscPartitioner partitioner;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  if (size == 1 || build->partitioner || KeepsBlocks(mesh)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFindTiers(mesh, count, mesh->coordinates, NULL, &pays));
  if (!pays) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc4(count, &ranks, size, &sizes, count, &order, count, &owners));
  PetscCall(FrvmsBisectCells(mesh, count, mesh->cellNumbers, mesh->coordinates, ranks));
  for (PetscInt cell = 0; cell < count; cell++) sizes[owners[order[cell] = cell] = ranks[cell]]++;
  PetscCall(PetscSortIntWithArray(count, owners, order));
  PetscCall(DMPlexGetPartitioner(mesh->dm, &partitioner));
  PetscCall(PetscPartitionerSetType(partitioner, PETSCPARTITIONERSHELL));
  PetscCall(PetscPartitionerShellSetPartition(partitioner, size, sizes, order));
  PetscCall(PetscFree4(ranks, sizes, order, owners));
  mesh->isBox = PETSC_FALSE;
  PetscCall(Migrate(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}
