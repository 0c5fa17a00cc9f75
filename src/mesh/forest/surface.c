/* Moving the new nodes of refined cells onto the true surface. A cell on the wall follows its face, by less and less
   towards the opposite one. A vertex, an edge or a face stays where it is if any cell that has it could not follow. So
   no gap opens: not at a split face, nor against another boundary. */
#include "mesh/forest/private.h"

enum { MAX_FACE_NODES = (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1) };
/* Of the cell's depth: a longer move could fold it. */
static const PetscReal longestMove = 0.2;

/* Whether the face has a true surface, and each of its nodes a short way there. */
static PetscBool FindMoves(const FrvmsBuild *build, PetscInt cell, int face, PetscReal moves[][3])
{
  const FrvmsMesh *mesh = build->mesh;
  const PetscInt   degree = mesh->geometryDegree, boundary = mesh->neighbors[cell][face].boundary;

  for (PetscInt n = 0; boundary >= 0 && n < PetscSqr(degree + 1); n++) {
    const PetscReal *node = FrvmsCellNodes(mesh, cell) + 3 * FrvmsNodeOfFace(degree, face, n);
    const PetscReal *opposite = FrvmsCellNodes(mesh, cell) + 3 * FrvmsNodeOfFace(degree, face ^ 1, n);
    PetscReal        target[3] = {node[0], node[1], node[2]};

    if (!build->surface.project(build->surface.context, mesh->boundaryNames[boundary], target) ||
        FrvmsDistance(target, node) > longestMove * FrvmsDistance(opposite, node))
      return PETSC_FALSE;
    FrvmsSubtract3(target, node, moves[n]);
  }
  return (PetscBool)(boundary >= 0);
}

/* The one face of a refined cell that may move, or -1. */
static int FindWall(const FrvmsBuild *build, PetscInt cell)
{
  const FrvmsLeaf *leaf = &build->mesh->forest->leaves[cell];
  PetscReal        moves[MAX_FACE_NODES][3];
  int              wall = -1, count = 0;

  for (int face = 0; face < 6 && leaf->cell.level > leaf->sourceLevel; face++)
    if (FindMoves(build, cell, face, moves)) wall = face, count++;
  return count == 1 ? wall : -1;
}

static void Pin(const FrvmsMesh *mesh, PetscInt cell, int wall, const FrvmsLinks *links, int pinned[])
{
  for (int face = 0; face < 6; face++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[cell][face];

    if (face == wall || (wall >= 0 && face != (wall ^ 1) && neighbor->boundary < 0 && !neighbor->part)) continue;
    for (int n = 0; n < 9; n++) pinned[links->points[FrvmsNodeOfFace(2, face, n)]] = 1;
  }
}

static void Move(const FrvmsBuild *build, PetscInt cell, int wall, const FrvmsLinks *links, const int pinned[])
{
  const PetscInt degree = build->mesh->geometryDegree, size = degree + 1, stride = PetscPowInt(size, wall / 2);
  PetscReal      moves[MAX_FACE_NODES][3] = {{0}};
  FrvmsLine      line;

  FrvmsLobatto(size, line, NULL);
  (void)FindMoves(build, cell, wall, moves);
  for (PetscInt n = 0; n < size * size; n++) {
    const PetscInt place = (n % size > 0) + (n % size == degree) + 3 * ((n / size > 0) + (n / size == degree));

    for (PetscInt depth = 0; depth < degree && !pinned[links->points[FrvmsNodeOfFace(2, wall, place)]]; depth++) {
      const PetscInt node = FrvmsNodeOfFace(degree, wall, n) + (wall % 2 ? -depth : depth) * stride;

      for (int d = 0; d < 3; d++)
        FrvmsCellNodes(build->mesh, cell)[3 * node + d] += (1 - line[depth]) / 2 * moves[n][d];
    }
  }
}

PetscErrorCode FrvmsForestFollowSurface(const FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  PetscInt         pointCount;
  int             *pinned, *walls;
  FrvmsLinks       links;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(PetscCalloc2(pointCount, &pinned, mesh->cellCount, &walls));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    walls[cell] = FindWall(build, cell);
    PetscCall(FrvmsPlexGetCell(mesh->dm, cell, &links));
    Pin(mesh, cell, walls[cell], &links, pinned);
  }
  PetscCall(FrvmsPlexCombine(mesh->dm, MPI_INT, 1, MPI_MAX, pinned));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    if (walls[cell] < 0) continue;
    PetscCall(FrvmsPlexGetCell(mesh->dm, cell, &links));
    Move(build, cell, walls[cell], &links, pinned);
  }
  PetscCall(PetscFree2(pinned, walls));
  PetscCall(FrvmsRequireUpright(mesh, "It folded when its refined wall moved onto the surface: refine less there"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
