#if !__has_include("mesh/faces.h")
#include "mesh/file.h"

/* From the cells' nodes and neighbours. Single precision makes a mesh the same in text and in binary. */
static void Identify(const FrvmsFile *file, FrvmsMesh *mesh)
{
  uint64_t hash = FRVMS_HASH_START;

  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    const PetscInt *nodes = FrvmsFileCell(file, cell);

    for (PetscInt n = 0; n < FrvmsCellNodeCount(file->degree); n++)
      for (int d = 0; d < 3 && nodes[n] >= 0; d++)
        hash = FrvmsHash(hash, &(float){(float)file->nodes[nodes[n]].position[d] + 0.0f}, sizeof(float));
    for (int face = 0; face < 6; face++)
      hash = FrvmsHash(hash, &(int64_t){file->faces[6 * cell + face].across}, sizeof(int64_t));
  }
  (void)snprintf(mesh->identity, sizeof(mesh->identity), "gmsh-%016llx", (unsigned long long)hash);
}

/* The first rank's work between reading and dealing. */
static PetscErrorCode Prepare(const FrvmsFileOptions *options, FrvmsFile *file, FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsFileConnect(file));
  if (!file->fault[0]) PetscCall(FrvmsFileJoinLinks(file));
  if (!file->fault[0]) PetscCall(FrvmsFileJoinBoundaries(file, options->periodicPairs));
  if (file->fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  Identify(file, mesh);
  PetscCall(FrvmsFileSnap(file));
  PetscCall(FrvmsFileNameBoundaries(file, &mesh->boundaryCount, &mesh->boundaryNames));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareNames(PetscMPIInt rank, FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(mesh->identity, sizeof(mesh->identity), MPI_CHAR, 0, mesh->comm));
  PetscCallMPI(MPI_Bcast(&mesh->boundaryCount, 1, MPIU_INT, 0, mesh->comm));
  if (rank > 0) PetscCall(PetscCalloc1(mesh->boundaryCount, &mesh->boundaryNames));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    FrvmsFileGroup group = {0};

    if (rank == 0) PetscCall(PetscStrncpy(group.name, mesh->boundaryNames[b], sizeof(group.name)));
    PetscCallMPI(MPI_Bcast(group.name, sizeof(group.name), MPI_CHAR, 0, mesh->comm));
    if (rank > 0) PetscCall(PetscStrallocpy(group.name, &mesh->boundaryNames[b]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Distribute(const FrvmsFile *file, PetscMPIInt rank, PetscMPIInt size, const char partitioner[],
                                 FrvmsMesh *mesh)
{
  PetscInt *owners;

  PetscFunctionBeginUser;
  PetscCall(ShareNames(rank, mesh));
  PetscCall(PetscMalloc1(file->cellCount, &owners));
  if (rank == 0) PetscCall(FrvmsFilePartition(file, size, partitioner, owners));
  PetscCall(FrvmsFileDeal(file, owners, mesh));
  PetscCall(PetscFree(owners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const FrvmsFileOptions *options, const FrvmsDemand *demand, FrvmsFile *file, FrvmsMesh *mesh)
{
  FrvmsReadOptions reading;
  PetscMPIInt      rank, size;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileGetOptions(mesh->comm, &reading));
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  if (rank == 0) PetscCall(FrvmsFileRead(&reading, file));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, file->fault));
  PetscInt sizes[3] = {file->cellCount, file->degree, file->dummySpan};

  PetscCallMPI(MPI_Bcast(sizes, 3, MPIU_INT, 0, mesh->comm));
  mesh->globalCellCount = sizes[0];
  mesh->geometryDegree = sizes[1];
  mesh->dummySpan = sizes[2] != 0;
  PetscCall(FrvmsRequireIndices(mesh, demand, mesh->globalCellCount));
  PetscCall(FrvmsRequireMemory(mesh, demand, (PetscReal)mesh->globalCellCount / size));
  if (rank == 0) PetscCall(Prepare(options, file, mesh));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, file->fault));
  PetscCall(Distribute(file, rank, size, options->partitioner, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileBuild(const FrvmsFileOptions *options, const FrvmsDemand *demand, FrvmsMesh *mesh)
{
  const char *slash = strrchr(options->path, '/');
  FrvmsFile   file = {.path = options->path};

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(mesh->name, slash ? slash + 1 : options->path, sizeof(mesh->name)));
  const PetscErrorCode status = Load(options, demand, &file, mesh);

  PetscCall(FrvmsFileRelease(&file));
  PetscCall(status);
  PetscCall(FrvmsRequireUpright(mesh, "Cells must not fold"));
  PetscCall(FrvmsMeshDetectBricks(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif
