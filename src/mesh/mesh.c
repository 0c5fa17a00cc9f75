#include "mesh/file.h"

PetscErrorCode FrvmsMeshAllocateCells(FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->cellNumbers));
  PetscCall(PetscMalloc1((size_t)mesh->cellCount * FrvmsCellNodeCount(mesh->geometryDegree) * 3, &mesh->coordinates));
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->neighbors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *const partitioners[] = {PETSCPARTITIONERSIMPLE,
#ifdef PETSC_HAVE_PTSCOTCH
                                           PETSCPARTITIONERPTSCOTCH,
#endif
#ifdef PETSC_HAVE_PARMETIS
                                           PETSCPARTITIONERPARMETIS,
#endif
                                           NULL};

static PetscErrorCode ReadFileOptions(FrvmsFileOptions *options)
{
  PetscInt partitioner = -1;

  PetscFunctionBeginUser;
  *options = (FrvmsFileOptions){.useLinks = PETSC_TRUE};
  PetscCall(FrvmsOptionString("-dm_plex_filename", "A Gmsh mesh of hexahedra, in place of the box",
                              sizeof(options->path), options->path, NULL));
  PetscCall(FrvmsOptionBool("-dm_plex_gmsh_periodic", "Join the surfaces that the file's $Periodic section links",
                            &options->useLinks, NULL));
  PetscCall(FrvmsOptionString("-mesh_periodic",
                              "Boundaries of the file to join by translation, two by two: left,right,front,back",
                              sizeof(options->periodicPairs), options->periodicPairs, NULL));
  PetscCall(FrvmsOptionChoice("-petscpartitioner_type", "PETSc's partitioner for the file, in place of bisection",
                              partitioners, &partitioner, NULL));
  if (partitioner >= 0) options->partitioner = partitioners[partitioner];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountBoundaryFaces(FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->boundaryCount + 1, &mesh->boundaryFaceCounts));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    for (int face = 0; face < 6; face++)
      if (mesh->neighbors[cell][face].boundary >= 0) mesh->boundaryFaceCounts[mesh->neighbors[cell][face].boundary]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mesh->boundaryFaceCounts, (PetscMPIInt)mesh->boundaryCount, MPIU_INT,
                             MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(const FrvmsDemand *demand, FrvmsMesh *mesh)
{
  FrvmsFileOptions file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Mesh"));
  PetscCall(ReadFileOptions(&file));
  if (file.path[0]) PetscCall(FrvmsFileBuild(&file, demand, mesh));
  else {
    FrvmsRequire(!file.periodicPairs[0], mesh->comm,
                 "-mesh_periodic needs -dm_plex_filename; for the box use -dm_plex_box_bd");
    PetscCall(FrvmsBoxBuild(demand, mesh));
  }
  PetscCall(CountBoundaryFaces(mesh));
  PetscCall(DMViewFromOptions(mesh->dm, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshCreate(MPI_Comm comm, const FrvmsMeshRequest *request, FrvmsMesh **mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = comm;
  const PetscErrorCode status = Build(request, *mesh);

  if (status == FRVMS_ERR_INPUT) PetscCall(FrvmsMeshDestroy(mesh));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshCreateFromOptions(MPI_Comm comm, PetscInt nodesPerCell, PetscReal bytesPerCell,
                                          FrvmsMesh **mesh)
{
  const FrvmsMeshRequest request = {.valuesPerCell = FRVMS_VARIABLES * nodesPerCell, .bytesPerCell = bytesPerCell};

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshCreate(comm, &request, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshViewVector(const FrvmsMesh *mesh, Vec vector, const char option[])
{
  PetscFunctionBeginUser;
  PetscCall(VecViewFromOptions(vector, NULL, option));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshDestroy(FrvmsMesh **mesh)
{
  PetscFunctionBeginUser;
  if (!*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDestroy(&(*mesh)->dm));
  PetscCall(PetscFree((*mesh)->cellNumbers));
  PetscCall(PetscFree((*mesh)->coordinates));
  PetscCall(PetscFree((*mesh)->neighbors));
  PetscCall(PetscFree((*mesh)->rotations));
  for (PetscInt b = 0; b < (*mesh)->boundaryCount; b++) PetscCall(PetscFree((*mesh)->boundaryNames[b]));
  PetscCall(PetscFree((*mesh)->boundaryNames));
  PetscCall(PetscFree((*mesh)->boundaryFaceCounts));
  PetscCall(PetscFree((*mesh)->overlaps));
  PetscCall(PetscFree(*mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
