#include "mesh/build.h"

PetscErrorCode FrvmsMeshAllocateCells(FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->cellNumbers));
  PetscCall(PetscMalloc1((size_t)mesh->cellCount * FrvmsCellNodeCount(mesh->geometryDegree) * 3, &mesh->coordinates));
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->neighbors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(const FrvmsDemand *demand, FrvmsMesh *mesh)
{
  FrvmsBoxOptions box;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Mesh"));
  PetscCall(FrvmsBoxReadOptions(&box));
  PetscCall(FrvmsBoxBuild(&box, demand, mesh));
  PetscCall(DMViewFromOptions(mesh->dm, NULL, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshCreateFromOptions(MPI_Comm comm, PetscInt nodesPerCell, PetscReal bytesPerCell,
                                          FrvmsMesh **mesh)
{
  const FrvmsDemand demand = {nodesPerCell, bytesPerCell};

  PetscFunctionBeginUser;
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = comm;
  const PetscErrorCode status = Build(&demand, *mesh);

  if (status == FRVMS_ERR_INPUT) PetscCall(FrvmsMeshDestroy(mesh));
  PetscCall(status);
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
  PetscCall(PetscFree(*mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
