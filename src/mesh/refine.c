/* Uniform refinement. PETSc refines the topology and the labels; each new cell's nodes are sampled from its parent's
   map, so the geometry stays what it was. */
#include "mesh/plex.h"

/* PETSc numbers the children of cell c from 8 c, each with its parent's axes and at the corner frvmsClosureCorners[r].
   So the first four are the lower layer. */
static void PlaceChildren(const FrvmsMesh *mesh, int children, const PetscInt numbers[], const PetscReal parents[])
{
  const PetscInt size = mesh->geometryDegree + 1, values = 3 * FrvmsCellNodeCount(mesh->geometryDegree);
  FrvmsMatrix    halves[2], whole = {0};
  FrvmsLine      line, points;
  PetscReal      work[2 * 3 * FRVMS_MAX_CELL_NODES], offsets[3 * FRVMS_MAX_CELL_NODES];

  FrvmsLobatto(size, line, NULL);
  for (int side = 0; side < 2; side++) {
    for (PetscInt i = 0; i < size; i++) points[i] = 0.5 * (line[i] + 2 * side - 1);
    FrvmsTransferMatrix(size, size, 0, size, points, halves[side]);
  }
  for (PetscInt i = 0; i < size; i++) whole[i * size + i] = 1;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscReal *parent = &parents[(size_t)(cell / children) * values];
    const int        corner = frvmsClosureCorners[cell % children];
    PetscReal       *nodes = FrvmsCellNodes(mesh, cell);

    mesh->cellNumbers[cell] = children * numbers[cell / children] + cell % children;
    /* Offsets from the first corner keep the rounding at the scale of the cell. */
    for (PetscInt n = 0; n < values; n++) offsets[n] = parent[n] - parent[n % 3];
    FrvmsTensorApply(halves[corner & 1], halves[corner >> 1 & 1], children == 4 ? whole : halves[corner >> 2], size,
                     size, 3, offsets, nodes, work);
    for (PetscInt n = 0; n < values; n++) nodes[n] += parent[n % 3];
  }
}

/* DMRefine needs vertex coordinates; the true ones come when the mesh is finished. */
static PetscErrorCode RefineTopology(FrvmsMesh *mesh)
{
  PetscInt   pointCount;
  PetscReal *origins;
  DM         fine;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(PetscCalloc1(3 * (size_t)pointCount, &origins));
  PetscCall(FrvmsPlexSetVertices(mesh->dm, origins));
  PetscCall(PetscFree(origins));
  PetscCall(DMPlexSetRefinementUniform(mesh->dm, PETSC_TRUE));
  PetscCall(DMRefine(mesh->dm, mesh->comm, &fine));
  PetscCall(DMDestroy(&mesh->dm));
  mesh->dm = fine;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the two layers that PETSc makes of a dummy span, keeps the lower and joins its top to its bottom. */
static PetscErrorCode KeepOneLayer(FrvmsBuild *build)
{
  FrvmsMesh  *mesh = build->mesh;
  FrvmsLinks *links;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlexFindNeighbors(build));
  PetscCall(FrvmsPlexToLinks(mesh->dm, mesh, &links));
  mesh->cellCount /= 2;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    FrvmsLinks *kept = &links[cell];

    *kept = links[cell / 4 * 8 + cell % 4];
    for (int slot = 0; slot < 9; slot++) {
      kept->points[slot + 18] = kept->points[slot];
      kept->turns[slot + 18] = kept->turns[slot];
    }
    kept->turns[FrvmsFaceSlot(5)] = FrvmsTurnAcross(5, 0, 4, kept->turns[FrvmsFaceSlot(4)]);
  }
  PetscCall(FrvmsPlexFromLinks(build, links));
  PetscCall(PetscFree(links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexRefine(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  const int  children = mesh->dummySpan ? 4 : 8;
  PetscInt  *numbers = mesh->cellNumbers;
  PetscReal *parents = mesh->coordinates;

  PetscFunctionBeginUser;
  PetscCall(RefineTopology(mesh));
  mesh->cellCount *= 8;
  if (mesh->dummySpan) PetscCall(KeepOneLayer(build));
  mesh->globalCellCount *= children;
  PetscCall(FrvmsMeshAllocateCells(mesh));
  PlaceChildren(mesh, children, numbers, parents);
  PetscCall(PetscFree(numbers));
  PetscCall(PetscFree(parents));
  for (PetscInt n = 0; n < mesh->overlapCount; n++) mesh->overlaps[n].faceCount *= children / 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}
