/* Dealing a file's cells to their ranks, one rank at a time, so that the first never holds all the geometry. */
#include "mesh/file.h"
#include "mesh/shapes.h"

/* The first rank's plan. */
typedef struct {
  const FrvmsFile *file;
  const PetscInt  *owners;
  PetscInt        *counts, *starts; /* of each rank's cells in `order` */
  PetscInt        *order;           /* the cells by rank, and then as in the file */
  PetscInt        *localIndices;
  PetscInt        *rotations; /* of each motion, or -1 */
  FrvmsMatrix      evenToLobatto;
} Plan;

static void BuildEvenToLobatto(PetscInt degree, PetscReal matrix[])
{
  FrvmsLine nodes;

  FrvmsLobatto(degree + 1, nodes, NULL);
  for (PetscInt i = 0; i <= degree; i++)
    for (PetscInt j = 0; j <= degree; j++) {
      PetscReal lagrange = 1;

      for (PetscInt k = 0; k <= degree; k++)
        if (k != j) lagrange *= (0.5 * (nodes[i] + 1) * degree - k) / (j - k);
      matrix[i * (degree + 1) + j] = lagrange;
    }
}

static PetscErrorCode MakePlan(PetscMPIInt ranks, Plan *plan, FrvmsMesh *mesh)
{
  const FrvmsFile *file = plan->file;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc5(ranks, &plan->counts, ranks, &plan->starts, file->cellCount, &plan->order, file->cellCount,
                         &plan->localIndices, file->motionCount, &plan->rotations));
  for (PetscInt cell = 0; cell < file->cellCount; cell++) plan->localIndices[cell] = plan->counts[plan->owners[cell]]++;
  for (PetscMPIInt rank = 1; rank < ranks; rank++) plan->starts[rank] = plan->starts[rank - 1] + plan->counts[rank - 1];
  for (PetscInt cell = 0; cell < file->cellCount; cell++)
    plan->order[plan->starts[plan->owners[cell]] + plan->localIndices[cell]] = cell;
  for (PetscInt m = 0; m < file->motionCount; m++)
    plan->rotations[m] = FrvmsMotionRotates(&file->motions[m & ~1]) ? mesh->rotationCount++ : -1;
  BuildEvenToLobatto(file->degree, plan->evenToLobatto);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareRotations(const Plan *plan, FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&mesh->rotationCount, 1, MPIU_INT, 0, mesh->comm));
  PetscCall(PetscMalloc1(mesh->rotationCount, &mesh->rotations));
  for (PetscInt m = 0; plan->rotations && m < plan->file->motionCount; m++)
    if (plan->rotations[m] >= 0)
      memcpy(mesh->rotations[plan->rotations[m]], plan->file->motions[m].rotation, sizeof(*mesh->rotations));
  PetscCallMPI(MPI_Bcast(mesh->rotations, 9 * (PetscMPIInt)mesh->rotationCount, MPIU_REAL, 0, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It interpolates offsets from the first corner, which keeps the rounding at the scale of the cell. */
static void PlaceNodes(const Plan *plan, const PetscInt nodes[], PetscReal positions[])
{
  const FrvmsFile *file = plan->file;
  const PetscInt   count = FrvmsCellNodeCount(file->degree), size = file->degree + 1;
  const PetscReal *matrix = plan->evenToLobatto, none[3] = {0, 0, 0};
  const PetscReal *origin =
      file->degree > 2 ? file->nodes[nodes[0]].position : none; /* to degree 2 the nodes are GLL */
  PetscReal even[3 * FRVMS_MAX_CELL_NODES], work[2 * 3 * FRVMS_MAX_CELL_NODES];

  for (PetscInt n = 0; n < 3 * count; n++)
    even[n] = nodes[n / 3] < 0 ? 0 : file->nodes[nodes[n / 3]].position[n % 3] - origin[n % 3];
  FrvmsShapeComplete(file->degree, nodes, even);
  FrvmsTensorApply(matrix, matrix, matrix, size, size, 3, even, positions, work);
  for (PetscInt n = 0; n < 3 * count; n++) positions[n] += origin[n % 3];
}

static FrvmsNeighbor Neighbor(const Plan *plan, const FrvmsFileFace *face)
{
  if (face->across < 0) return (FrvmsNeighbor){.boundary = face->boundary, .rank = -1, .cell = -1, .rotation = -1};
  return (FrvmsNeighbor){.boundary = -1,
                         .rank = (PetscMPIInt)plan->owners[face->across / 6],
                         .cell = plan->localIndices[face->across / 6],
                         .face = (int)(face->across % 6),
                         .orientation = face->orientation,
                         .rotation = plan->rotations[face->motion]};
}

static void Pack(const Plan *plan, PetscMPIInt rank, FrvmsMesh *part, PetscInt corners[])
{
  for (PetscInt local = 0; local < part->cellCount; local++) {
    const PetscInt cell = plan->order[plan->starts[rank] + local], *nodes = FrvmsFileCell(plan->file, cell);

    part->cellNumbers[local] = cell;
    PlaceNodes(plan, nodes, FrvmsCellNodes(part, local));
    for (int face = 0; face < 6; face++)
      part->neighbors[local][face] = Neighbor(plan, &plan->file->faces[6 * cell + face]);
    for (int c = 0; c < 8; c++) corners[8 * local + c] = nodes[FrvmsCornerNode(part->geometryDegree, c)];
  }
}

/* Sends a part to `receiver`; or, if that is 0, receives it. Counting in cells keeps the counts within MPI's int. */
static PetscErrorCode Transfer(MPI_Comm comm, PetscMPIInt receiver, FrvmsMesh *part, PetscInt corners[])
{
  void *const  arrays[4] = {part->cellNumbers, part->coordinates, part->neighbors, corners};
  const size_t bytes[4] = {sizeof(PetscInt), FrvmsCellNodeCount(part->geometryDegree) * sizeof(PetscReal[3]),
                           sizeof(*part->neighbors), sizeof(PetscInt[8])};

  PetscFunctionBeginUser;
  for (int a = 0; a < 4; a++) {
    MPI_Datatype type;

    PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)bytes[a], MPI_BYTE, &type));
    PetscCallMPI(MPI_Type_commit(&type));
    if (receiver) PetscCallMPI(MPI_Send(arrays[a], (PetscMPIInt)part->cellCount, type, receiver, a, comm));
    else PetscCallMPI(MPI_Recv(arrays[a], (PetscMPIInt)part->cellCount, type, 0, a, comm, MPI_STATUS_IGNORE));
    PetscCallMPI(MPI_Type_free(&type));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Send(const Plan *plan, MPI_Comm comm, PetscMPIInt rank)
{
  FrvmsMesh *part;
  PetscInt  *corners;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&part));
  part->cellCount = plan->counts[rank];
  part->geometryDegree = plan->file->degree;
  PetscCall(FrvmsMeshAllocateCells(part));
  PetscCall(PetscMalloc1(8 * part->cellCount, &corners));
  Pack(plan, rank, part, corners);
  PetscCall(Transfer(comm, rank, part, corners));
  PetscCall(PetscFree(corners));
  PetscCall(FrvmsMeshDestroy(&part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileDeal(const FrvmsFile *file, const PetscInt owners[], FrvmsMesh *mesh)
{
  Plan        plan = {.file = file, .owners = owners};
  PetscInt   *corners, vertexCount = file->nodeCount;
  PetscMPIInt rank, size;
  MPI_Comm    comm; /* our own, so that our messages cannot meet the caller's */

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_dup(mesh->comm, &comm));
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  if (rank == 0) PetscCall(MakePlan(size, &plan, mesh));
  PetscCall(ShareRotations(&plan, mesh));
  PetscCallMPI(MPI_Bcast(&vertexCount, 1, MPIU_INT, 0, mesh->comm));
  PetscCallMPI(MPI_Scatter(plan.counts, 1, MPIU_INT, &mesh->cellCount, 1, MPIU_INT, 0, mesh->comm));
  PetscCall(FrvmsMeshAllocateCells(mesh));
  PetscCall(PetscMalloc1(8 * mesh->cellCount, &corners));
  if (rank == 0) {
    for (PetscMPIInt other = 1; other < size; other++) PetscCall(Send(&plan, comm, other));
    Pack(&plan, 0, mesh, corners);
    PetscCall(PetscFree5(plan.counts, plan.starts, plan.order, plan.localIndices, plan.rotations));
  } else PetscCall(Transfer(comm, 0, mesh, corners));
  PetscCallMPI(MPI_Comm_free(&comm));
  PetscCall(FrvmsMeshBuildPlex(mesh, vertexCount, corners));
  PetscCall(PetscFree(corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}
