/* Reading a DMPlex of hexahedra: each cell's points, and who lies across its faces. */
#include "mesh/plex.h"
#include <petscsf.h>

/* One of the two cells of a face: the first has a turn that is not negative. */
typedef struct {
  PetscInt rank, seat; /* SEATS cell + 8 face + turn + 4, or -1 for no cell */
} Side;

enum { SEATS = 48 };

PetscErrorCode FrvmsPlexGetCell(DM dm, PetscInt cell, FrvmsLinks *links)
{
  const PetscInt *faces, *faceTurns, *edges, *edgeTurns, *ends;

  PetscFunctionBeginUser;
  memset(links->turns, 0, sizeof(links->turns));
  links->points[FRVMS_CELL_SLOT] = cell;
  PetscCall(DMPlexGetCone(dm, cell, &faces));
  PetscCall(DMPlexGetConeOrientation(dm, cell, &faceTurns));
  for (int place = 0; place < 6; place++) {
    const int face = frvmsConeFaces[place];

    links->points[FrvmsFaceSlot(face)] = faces[place];
    links->turns[FrvmsFaceSlot(face)] = (int8_t)faceTurns[place];
    PetscCall(DMPlexGetCone(dm, faces[place], &edges));
    PetscCall(DMPlexGetConeOrientation(dm, faces[place], &edgeTurns));
    for (int step = 0; step < 4; step++) {
      const FrvmsRoundEdge edge = FrvmsEdgeOfRound(face, (int)faceTurns[place], step);
      const int            isReversed = edge.isAgainst != (edgeTurns[edge.place] < 0);

      links->points[edge.slot] = edges[edge.place];
      links->turns[edge.slot] = (int8_t)-isReversed;
      if (FrvmsEdgeStride(edge.slot) != 1) continue; /* the edges along x reach every vertex */
      PetscCall(DMPlexGetCone(dm, edges[edge.place], &ends));
      links->points[edge.slot - 1] = ends[isReversed];
      links->points[edge.slot + 1] = ends[!isReversed];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexMarkGhosts(DM dm, PetscBool **isGhost)
{
  const PetscInt *leaves;
  PetscInt        pointCount, rootCount, leafCount;
  PetscSF         forest;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(dm, NULL, &pointCount));
  PetscCall(PetscCalloc1(pointCount, isGhost));
  PetscCall(DMGetPointSF(dm, &forest));
  PetscCall(PetscSFGetGraph(forest, &rootCount, &leafCount, &leaves, NULL));
  for (PetscInt n = 0; rootCount >= 0 && n < leafCount; n++) (*isGhost)[leaves ? leaves[n] : n] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No point is both a root and a leaf, so one array serves as both. */
PetscErrorCode FrvmsPlexCombine(DM dm, MPI_Datatype unit, PetscMPIInt width, MPI_Op operation, void *values)
{
  MPI_Datatype type = unit;
  PetscSF      forest;
  PetscInt     rootCount;

  PetscFunctionBeginUser;
  PetscCall(DMGetPointSF(dm, &forest));
  PetscCall(PetscSFGetGraph(forest, &rootCount, NULL, NULL, NULL));
  if (rootCount < 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (width > 1) PetscCallMPI(MPI_Type_contiguous(width, unit, &type));
  if (width > 1) PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(PetscSFReduceBegin(forest, type, values, values, operation));
  PetscCall(PetscSFReduceEnd(forest, type, values, values, operation));
  PetscCall(PetscSFBcastBegin(forest, type, values, values, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, type, values, values, MPI_REPLACE));
  if (width > 1) PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberGlobally(DM dm, const PetscBool isGhost[], PetscInt **numbers)
{
  PetscInt pointCount, owned = 0, next = 0;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(dm, NULL, &pointCount));
  PetscCall(PetscMalloc1(pointCount, numbers));
  for (PetscInt point = 0; point < pointCount; point++) owned += !isGhost[point];
  PetscCallMPI(MPI_Scan(&owned, &next, 1, MPIU_INT, MPI_SUM, PetscObjectComm((PetscObject)dm)));
  next -= owned;
  for (PetscInt point = 0; point < pointCount; point++) (*numbers)[point] = isGhost[point] ? -1 : next++;
  PetscCall(FrvmsPlexCombine(dm, MPIU_INT, 1, MPI_MAX, *numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexToLinks(DM dm, const FrvmsMesh *mesh, FrvmsLinks **links)
{
  PetscInt  *numbers, first, end, count = 0;
  PetscBool *isGhost;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlexMarkGhosts(dm, &isGhost));
  PetscCall(NumberGlobally(dm, isGhost, &numbers));
  PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
  PetscCall(PetscMalloc1(end - first, links));
  for (PetscInt cell = first; cell < end; cell++) {
    if (isGhost[cell]) continue;
    FrvmsLinks *mine = &(*links)[count++];

    PetscCall(FrvmsPlexGetCell(dm, cell, mine));
    for (int slot = 0; slot < FRVMS_SLOTS; slot++) mine->points[slot] = numbers[mine->points[slot]];
    for (int face = 0; face < 6; face++)
      mine->marks[face] = mesh ? FrvmsMarkOf(&mesh->neighbors[cell][face]) : FRVMS_UNMARKED;
  }
  PetscCall(PetscFree(numbers));
  PetscCall(PetscFree(isGhost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SeatCells(const FrvmsMesh *mesh, Side sides[][2])
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *faces, *turns;

    PetscCall(DMPlexGetCone(mesh->dm, cell, &faces));
    PetscCall(DMPlexGetConeOrientation(mesh->dm, cell, &turns));
    for (int place = 0; place < 6; place++)
      sides[faces[place]][turns[place] < 0] = (Side){rank, SEATS * cell + 8 * frvmsConeFaces[place] + turns[place] + 4};
  }
  PetscCall(FrvmsPlexCombine(mesh->dm, MPIU_INT, 4, MPI_MAX, sides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarkStratum(DM dm, const char label[], PetscInt value, PetscInt mark, PetscInt marks[])
{
  const PetscInt *points;
  PetscInt        count;
  IS              stratum;

  PetscFunctionBeginUser;
  PetscCall(DMGetStratumIS(dm, label, value, &stratum));
  if (!stratum) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ISGetLocalSize(stratum, &count));
  PetscCall(ISGetIndices(stratum, &points));
  for (PetscInt n = 0; n < count; n++) marks[points[n]] = mark;
  PetscCall(ISRestoreIndices(stratum, &points));
  PetscCall(ISDestroy(&stratum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsNeighbor Neighbor(int face, int turn, PetscInt mark, Side other)
{
  const int otherFace = (int)(other.seat % SEATS / 8), otherTurn = (int)(other.seat % 8) - 4;

  if (mark >= 0 || other.seat < 0)
    return (FrvmsNeighbor){.boundary = PetscMax(mark, -1), .rank = -1, .cell = -1, .rotation = -1};
  return (FrvmsNeighbor){.boundary = -1,
                         .rank = (PetscMPIInt)other.rank,
                         .cell = other.seat / SEATS,
                         .face = otherFace,
                         .orientation = FrvmsOrientationOfTurns(face, turn, otherFace, otherTurn),
                         .rotation = mark == FRVMS_UNMARKED ? -1 : FrvmsRotationMark(mark) ^ (turn < 0)};
}

PetscErrorCode FrvmsPlexFindNeighbors(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  PetscInt   pointCount, *marks;
  Side(*sides)[2];

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(PetscFree(mesh->neighbors));
  PetscCall(PetscMalloc1(mesh->cellCount, &mesh->neighbors));
  PetscCall(PetscMalloc2(pointCount, &sides, pointCount, &marks));
  for (PetscInt point = 0; point < pointCount; point++) {
    sides[point][0] = sides[point][1] = (Side){-1, -1};
    marks[point] = FRVMS_UNMARKED;
  }
  PetscCall(SeatCells(mesh, sides));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    PetscCall(MarkStratum(mesh->dm, FRVMS_FACE_SETS, build->faceSets[b], b, marks));
  for (PetscInt r = 0; r < mesh->rotationCount; r++)
    PetscCall(MarkStratum(mesh->dm, FRVMS_ROTATION_LABEL, r, FrvmsRotationMark(r), marks));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *faces, *turns;

    PetscCall(DMPlexGetCone(mesh->dm, cell, &faces));
    PetscCall(DMPlexGetConeOrientation(mesh->dm, cell, &turns));
    for (int place = 0; place < 6; place++)
      mesh->neighbors[cell][frvmsConeFaces[place]] = Neighbor(
          frvmsConeFaces[place], (int)turns[place], marks[faces[place]], sides[faces[place]][turns[place] >= 0]);
  }
  PetscCall(PetscFree2(sides, marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
