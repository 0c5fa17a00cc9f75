/* Blocks of a file that reach into each other. Each would be solved on its own, behind walls that nobody meant. */
#include "mesh/faces.h"
#include "mesh/locate.h"
#include "mesh/shapes.h"

/* In reference coordinates. Two meshes of one curved surface may cut a little into each other, but not so far. */
static const PetscReal depth = 0.1;

static PetscErrorCode IsConnected(const FrvmsFile *file, PetscBool *connected)
{
  PetscInt *queue, count = 1;
  char     *reached;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(file->cellCount, &queue, file->cellCount, &reached));
  reached[0] = 1;
  for (PetscInt next = 0; next < 6 * count; next++) {
    const PetscInt across = file->faces[6 * queue[next / 6] + next % 6].across;

    if (across < 0 || reached[across / 6]) continue;
    reached[across / 6] = 1;
    queue[count++] = across / 6;
  }
  *connected = count == file->cellCount;
  PetscCall(PetscFree2(queue, reached));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileRefuseOverlap(FrvmsFile *file, const FrvmsMesh *mesh)
{
  const FrvmsCellMap map = FrvmsCellMapOfDegree(mesh->geometryDegree);
  FrvmsLocator       locator;
  PetscBool          connected = PETSC_TRUE;

  PetscFunctionBeginUser;
  PetscCall(IsConnected(file, &connected));
  if (connected) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsLocatorCreate(mesh, &locator));
  for (PetscInt face = 0; face < 6 * file->cellCount && !file->fault[0]; face++) {
    PetscReal reference[3] = {0, 0, 0}, x[3], derivatives[3][3];

    if (file->faces[face].across >= 0) continue;
    reference[face % 6 / 2] = face % 2 ? 1 - depth : depth - 1;
    FrvmsCellMapEvaluate(&map, FrvmsCellNodes(mesh, face / 6), reference, x, derivatives);
    if (FrvmsLocatorFindOther(locator, x, face / 6) >= 0)
      FrvmsFileRefuse(
          file,
          "has blocks that overlap: two cells hold the point (%g, %g, %g). Cells must meet face to face. "
          "Join the volumes before meshing them, as Gmsh's BooleanFragments does, or give -mesh_merge false "
          "to solve each block on its own",
          x[0], x[1], x[2]);
  }
  PetscCall(FrvmsLocatorDestroy(&locator));
  PetscFunctionReturn(PETSC_SUCCESS);
}
