/* The DMPlex: cells and vertices only, which keeps it small. Periodic faces are joined in the neighbour table and not
   here, so its coordinates are true in every cell. */
#include "mesh/build.h"

/* Our number of each corner, in the order of a DMPlex cone. */
static const int coneCorners[8] = {0, 2, 3, 1, 4, 5, 7, 6};

static PetscErrorCode SetCoordinates(const FrvmsMesh *mesh)
{
  PetscSection section;
  PetscInt     first, end;
  Vec          coordinates;
  PetscReal   *values;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &end));
  first = mesh->cellCount;
  PetscCall(DMSetCoordinateDim(mesh->dm, 3));
  PetscCall(DMGetCoordinateSection(mesh->dm, &section));
  PetscCall(PetscSectionSetNumFields(section, 1));
  PetscCall(PetscSectionSetFieldComponents(section, 0, 3));
  PetscCall(PetscSectionSetChart(section, first, end));
  for (PetscInt vertex = first; vertex < end; vertex++) {
    PetscCall(PetscSectionSetDof(section, vertex, 3));
    PetscCall(PetscSectionSetFieldDof(section, vertex, 0, 3));
  }
  PetscCall(PetscSectionSetUp(section));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 3 * (end - first), &coordinates));
  PetscCall(VecSetBlockSize(coordinates, 3));
  PetscCall(PetscObjectSetName((PetscObject)coordinates, "coordinates"));
  PetscCall(VecGetArray(coordinates, &values));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *cone;

    PetscCall(DMPlexGetCone(mesh->dm, cell, &cone));
    for (int c = 0; c < 8; c++)
      memcpy(&values[3 * (cone[c] - first)],
             &FrvmsCellNodes(mesh, cell)[3 * FrvmsCornerNode(mesh->geometryDegree, coneCorners[c])],
             3 * sizeof(PetscReal));
  }
  PetscCall(VecRestoreArray(coordinates, &values));
  PetscCall(DMSetCoordinatesLocal(mesh->dm, coordinates));
  PetscCall(VecDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshBuildPlex(FrvmsMesh *mesh, PetscInt vertexCount, PetscInt corners[])
{
  PetscFunctionBeginUser;
  for (size_t cell = 0; cell < (size_t)mesh->cellCount; cell++) {
    PetscInt ours[8];

    memcpy(ours, &corners[8 * cell], sizeof(ours));
    for (int c = 0; c < 8; c++) corners[8 * cell + c] = ours[coneCorners[c]];
  }
  PetscCall(DMPlexCreate(mesh->comm, &mesh->dm));
  PetscCall(PetscObjectSetName((PetscObject)mesh->dm, "mesh"));
  PetscCall(DMSetDimension(mesh->dm, 3));
  PetscCall(
      DMPlexBuildFromCellListParallel(mesh->dm, mesh->cellCount, PETSC_DECIDE, vertexCount, 8, corners, NULL, NULL));
  PetscCall(SetCoordinates(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
