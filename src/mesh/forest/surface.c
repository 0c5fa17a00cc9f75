/* Moving the new nodes of refined cells of degree 2 onto the true surface. Each node of a wall's face is a point of the
   DMPlex, and has one move for all its cells; the node above it makes half of that. A point stays where it is if any
   of its cells could not follow, so no gap opens at a split face. Moves that would spoil a cell are shortened. */
#include "mesh/distortion.h"
#include "mesh/forest/private.h"
#include "mesh/formats/description.h"

/* A cell keeps this scaled Jacobian, or nearly its own if that is lower, and this share of its least Jacobian. */
static const PetscReal leastScaled = 0.2, leastVolume = 0.4;
/* A move is halved down to this share, and then given up. */
static const PetscReal shortestShare = 0.1;

typedef struct {
  PetscInt       cell, points[9];
  FrvmsJacobians before;
  PetscReal      moved[27][3];
} WallCell;

typedef struct {
  const FrvmsBuild *build;
  PetscInt          count;
  WallCell         *cells;
  PetscReal (*moves)[3], *shares; /* for each point */
} Wall;

static PetscBool IsOnWall(const FrvmsBuild *build, PetscInt cell)
{
  const FrvmsLeaf *leaf = &build->mesh->forest->leaves[cell];

  return leaf->cell.level > leaf->sourceLevel && FrvmsFaceIsFitted(build->mesh, &build->surface, cell);
}

static PetscErrorCode AddCell(Wall *wall, PetscInt cell, const FrvmsLinks *links)
{
  const FrvmsSurfaceHook *surface = &wall->build->surface;
  const PetscReal        *nodes = FrvmsCellNodes(wall->build->mesh, cell);

  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(wall->count, sizeof(*wall->cells), &wall->cells));
  WallCell *added = &wall->cells[wall->count++];

  *added = (WallCell){.cell = cell, .before = FrvmsSampleJacobians(nodes, FRVMS_WALL_INTERVALS)};
  for (int n = 0; n < 9; n++) {
    PetscReal target[3] = {nodes[3 * n], nodes[3 * n + 1], nodes[3 * n + 2]};

    added->points[n] = links->points[n];
    (void)surface->project(surface->context, target);
    for (int d = 0; d < 3; d++)
      wall->moves[links->points[n]][d] = PetscMax(wall->moves[links->points[n]][d], target[d] - nodes[3 * n + d]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindMoves(Wall *wall, PetscInt pointCount)
{
  const FrvmsMesh *mesh = wall->build->mesh;
  FrvmsLinks       links;

  PetscFunctionBeginUser;
  for (PetscInt point = 0; point < pointCount; point++) {
    wall->shares[point] = 1;
    for (int d = 0; d < 3; d++) wall->moves[point][d] = PETSC_MIN_REAL;
  }
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscBool isOnWall = IsOnWall(wall->build, cell);

    PetscCall(FrvmsPlexGetCell(mesh->dm, cell, &links));
    if (isOnWall) PetscCall(AddCell(wall, cell, &links));
    for (int n = 0; n < 6 * 9; n++)
      if (!isOnWall || mesh->neighbors[cell][n / 9].part)
        wall->shares[links.points[FrvmsNodeOfFace(2, n / 9, n % 9)]] = 0;
  }
  /* At a sharp edge round-off may send the copies of a node to different sides. */
  PetscCall(FrvmsPlexCombine(mesh->dm, MPIU_REAL, 3, MPI_MAX, wall->moves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns whether the moved cell is good enough. */
static PetscBool TryMoves(const Wall *wall, WallCell *cell)
{
  memcpy(cell->moved, FrvmsCellNodes(wall->build->mesh, cell->cell), sizeof(cell->moved));
  for (int n = 0; n < 18; n++)
    for (int d = 0; d < 3; d++)
      cell->moved[n][d] += (n < 9 ? 1 : 0.5) * wall->shares[cell->points[n % 9]] * wall->moves[cell->points[n % 9]][d];
  const FrvmsJacobians after = FrvmsSampleJacobians(cell->moved[0], FRVMS_WALL_INTERVALS);

  return after.scaled >= PetscMin(leastScaled, 0.9 * cell->before.scaled) &&
         after.least >= leastVolume * cell->before.least;
}

/* Each pass judges all cells by the same shares, so the result does not depend on the partition. */
static PetscErrorCode ShortenMoves(Wall *wall, PetscInt pointCount)
{
  const FrvmsMesh *mesh = wall->build->mesh;
  PetscReal       *next;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(pointCount, &next));
  for (int changed = 1; changed;) {
    changed = 0;
    PetscCall(FrvmsPlexCombine(mesh->dm, MPIU_REAL, 1, MPI_MIN, wall->shares));
    PetscCall(PetscArraycpy(next, wall->shares, pointCount));
    for (WallCell *cell = wall->cells; cell && cell < wall->cells + wall->count; cell++) {
      if (TryMoves(wall, cell)) continue;
      for (int n = 0; n < 9; n++) {
        const PetscReal share = wall->shares[cell->points[n]];

        next[cell->points[n]] = share / 2 < shortestShare ? 0 : share / 2;
        changed |= share > 0;
      }
    }
    PetscCall(PetscArraycpy(wall->shares, next, pointCount));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, mesh->comm));
  }
  PetscCall(PetscFree(next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsForestFollowSurface(const FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  Wall             wall = {.build = build};
  PetscInt         pointCount;

  PetscFunctionBeginUser;
  if (!mesh->forest->deepestLevel) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(PetscMalloc2(pointCount, &wall.moves, pointCount, &wall.shares));
  PetscCall(FindMoves(&wall, pointCount));
  PetscCall(ShortenMoves(&wall, pointCount));
  for (PetscInt c = 0; c < wall.count; c++)
    memcpy(FrvmsCellNodes(mesh, wall.cells[c].cell), wall.cells[c].moved, sizeof(wall.cells->moved));
  PetscCall(PetscFree2(wall.moves, wall.shares));
  PetscCall(PetscFree(wall.cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
