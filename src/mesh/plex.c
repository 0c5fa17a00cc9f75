/* From the links of each rank's cells to an interpolated, distributed DMPlex. */
#include "mesh/plex.h"
#include <petscsf.h>

/* This rank's points come in PETSc's usual order: cells, vertices, faces, edges. Each kind is in the order in which
   the cells first name them. */
typedef struct {
  const FrvmsLinks *links;
  PetscInt          cellCount, starts[4], counts[4]; /* by dimension */
  PetscInt (*points)[FRVMS_SLOTS];
} Numbering;

/* The hash table holds the first use of each point, as FRVMS_SLOTS cell + slot. Runs of numbers stay together in it,
   for the cache's sake. */
static PetscErrorCode NumberPoints(Numbering *numbering)
{
  const FrvmsLinks *links = numbering->links;
  PetscInt         *table, *counts = numbering->counts, *starts = numbering->starts;
  int               bits = 5;

  PetscFunctionBeginUser;
  while ((size_t)1 << bits < (size_t)FRVMS_SLOTS * numbering->cellCount) bits++;
  const size_t size = (size_t)1 << bits;

  PetscCall(PetscMalloc1(size, &table));
  memset(table, -1, size * sizeof(*table));
  for (PetscInt cell = 0; cell < numbering->cellCount; cell++)
    for (int slot = 0; slot < FRVMS_SLOTS; slot++) {
      const PetscInt number = links[cell].points[slot];
      size_t         at = ((uint64_t)number / 8 * 11400714819323198485u >> (64 - bits)) ^ (uint64_t)number % 8;
      PetscInt       first = -1;

      for (; slot != FRVMS_CELL_SLOT && (first = table[at]) >= 0; at = (at + 1) & (size - 1))
        if (links[first / FRVMS_SLOTS].points[first % FRVMS_SLOTS] == number) break;
      if (first >= 0) numbering->points[cell][slot] = numbering->points[first / FRVMS_SLOTS][first % FRVMS_SLOTS];
      else numbering->points[cell][slot] = counts[FrvmsSlotDimension(slot)]++;
      if (first < 0 && slot != FRVMS_CELL_SLOT) table[at] = FRVMS_SLOTS * cell + slot;
    }
  PetscCall(PetscFree(table));
  starts[0] = counts[3];
  starts[2] = starts[0] + counts[0];
  starts[1] = starts[2] + counts[2];
  for (PetscInt cell = 0; cell < numbering->cellCount; cell++)
    for (int slot = 0; slot < FRVMS_SLOTS; slot++) numbering->points[cell][slot] += starts[FrvmsSlotDimension(slot)];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetCone(DM dm, const PetscInt points[], const int8_t turns[], int slot)
{
  PetscInt cone[6] = {0}, orientations[6] = {0};
  int      face = 0;

  PetscFunctionBeginUser;
  switch (FrvmsSlotDimension(slot)) {
  case 1:
    cone[turns[slot] < 0] = points[slot - FrvmsEdgeStride(slot)];
    cone[turns[slot] >= 0] = points[slot + FrvmsEdgeStride(slot)];
    break;
  case 2:
    while (face < 5 && FrvmsFaceSlot(face) != slot) face++;
    for (int step = 0; step < 4; step++) {
      const FrvmsRoundEdge edge = FrvmsEdgeOfRound(face, turns[slot], step);

      cone[edge.place] = points[edge.slot];
      orientations[edge.place] = edge.isAgainst != (turns[edge.slot] < 0) ? -1 : 0;
    }
    break;
  default:
    for (int place = 0; place < 6; place++) {
      cone[place] = points[FrvmsFaceSlot(frvmsConeFaces[place])];
      orientations[place] = (PetscInt)turns[FrvmsFaceSlot(frvmsConeFaces[place])];
    }
  }
  PetscCall(DMPlexSetCone(dm, points[slot], cone));
  PetscCall(DMPlexSetConeOrientation(dm, points[slot], orientations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whole strata at once, which spares PETSc a hash table of all points. */
static PetscErrorCode SetCellTypes(DM dm, const Numbering *numbering)
{
  static const DMPolytopeType types[4] = {DM_POLYTOPE_POINT, DM_POLYTOPE_SEGMENT, DM_POLYTOPE_QUADRILATERAL,
                                          DM_POLYTOPE_HEXAHEDRON};
  DMLabel                     label;

  PetscFunctionBeginUser;
  PetscCall(DMCreateLabel(dm, "celltype"));
  PetscCall(DMPlexGetCellTypeLabel(dm, &label));
  for (int dimension = 0; dimension < 4; dimension++) {
    IS points;

    PetscCall(ISCreateStride(PETSC_COMM_SELF, numbering->counts[dimension], numbering->starts[dimension], 1, &points));
    PetscCall(DMLabelSetStratumIS(label, types[dimension], points));
    PetscCall(ISDestroy(&points));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetCones(DM dm, const Numbering *numbering)
{
  const PetscInt *starts = numbering->starts, *counts = numbering->counts;
  PetscInt        next[4];

  PetscFunctionBeginUser;
  PetscCall(DMPlexSetChart(dm, 0, starts[1] + counts[1]));
  for (int dimension = 1; dimension < 4; dimension++)
    for (PetscInt n = 0; n < counts[dimension]; n++)
      PetscCall(DMPlexSetConeSize(dm, starts[dimension] + n, 2 * dimension));
  PetscCall(DMSetUp(dm));
  memcpy(next, starts, sizeof(next));
  for (PetscInt cell = 0; cell < numbering->cellCount; cell++)
    for (int slot = 0; slot < FRVMS_SLOTS; slot++) {
      const int dimension = FrvmsSlotDimension(slot);

      if (dimension == 0 || numbering->points[cell][slot] != next[dimension]) continue;
      PetscCall(SetCone(dm, numbering->points[cell], numbering->links[cell].turns, slot));
      next[dimension]++;
    }
  PetscCall(DMPlexSymmetrize(dm));
  PetscCall(DMPlexStratify(dm));
  PetscCall(SetCellTypes(dm, numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a point on a face with one cell here can be another rank's too. numbers[point] is -1 for all others. */
static PetscErrorCode FindRim(DM dm, const Numbering *numbering, PetscInt pointCount, PetscInt numbers[])
{
  PetscFunctionBeginUser;
  for (PetscInt point = 0; point < pointCount; point++) numbers[point] = -1;
  for (PetscInt cell = 0; cell < numbering->cellCount; cell++)
    for (int face = 0; face < 6; face++) {
      PetscInt cells;

      PetscCall(DMPlexGetSupportSize(dm, numbering->points[cell][FrvmsFaceSlot(face)], &cells));
      for (int n = 0; n < 9 && cells == 1; n++) {
        const PetscInt slot = FrvmsNodeOfFace(2, face, n);

        numbers[numbering->points[cell][slot]] = numbering->links[cell].points[slot];
      }
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `owners` has a leaf for each of the rim's points, this rank's own among them. */
static PetscErrorCode SetPointForest(DM dm, PetscInt pointCount, PetscSF owners, const PetscInt rim[])
{
  const PetscSFNode *remotes;
  PetscSFNode       *roots;
  PetscInt           count, *leaves, leafCount = 0;
  PetscMPIInt        rank;
  PetscSF            forest;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)dm), &rank));
  PetscCall(PetscSFGetGraph(owners, NULL, &count, NULL, &remotes));
  PetscCall(PetscMalloc2(count, &leaves, count, &roots));
  for (PetscInt n = 0; n < count; n++) {
    if (remotes[n].rank == rank) continue;
    leaves[leafCount] = rim[n];
    roots[leafCount++] = remotes[n];
  }
  PetscCall(DMGetPointSF(dm, &forest));
  PetscCall(PetscSFSetGraph(forest, pointCount, leafCount, leaves, PETSC_COPY_VALUES, roots, PETSC_COPY_VALUES));
  PetscCall(PetscFree2(leaves, roots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SharePoints(DM dm, const Numbering *numbering)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  PetscInt       pointCount, *numbers, *rim, count = 0, end = 0;
  PetscLayout    layout;
  PetscSF        owners;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(dm, NULL, &pointCount));
  PetscCall(PetscMalloc2(pointCount, &numbers, pointCount, &rim));
  PetscCall(FindRim(dm, numbering, pointCount, numbers));
  for (PetscInt point = 0; point < pointCount; point++) {
    if (numbers[point] < 0) continue;
    end = PetscMax(end, numbers[point] + 1);
    numbers[count] = numbers[point];
    rim[count++] = point;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &end, 1, MPIU_INT, MPI_MAX, comm));
  PetscCall(PetscLayoutCreateFromSizes(comm, PETSC_DECIDE, end, 1, &layout));
  PetscCall(PetscSFCreateByMatchingIndices(layout, count, numbers, rim, 0, count, numbers, NULL, 0, NULL, &owners));
  PetscCall(SetPointForest(dm, pointCount, owners, rim));
  PetscCall(PetscSFDestroy(&owners));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(PetscFree2(numbers, rim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetLabels(const FrvmsBuild *build, const Numbering *numbering)
{
  const DM dm = build->mesh->dm;

  PetscFunctionBeginUser;
  PetscCall(DMCreateLabel(dm, FRVMS_FACE_SETS));
  if (build->mesh->rotationCount) PetscCall(DMCreateLabel(dm, FRVMS_ROTATION_LABEL));
  for (PetscInt cell = 0; cell < numbering->cellCount; cell++)
    for (int face = 0; face < 6; face++) {
      const FrvmsLinks *links = &numbering->links[cell];
      const PetscInt    mark = links->marks[face], point = numbering->points[cell][FrvmsFaceSlot(face)];

      if (mark >= 0) PetscCall(DMSetLabelValue(dm, FRVMS_FACE_SETS, point, build->faceSets[mark]));
      else if (mark != FRVMS_UNMARKED)
        PetscCall(DMSetLabelValue(dm, FRVMS_ROTATION_LABEL, point,
                                  FrvmsRotationMark(mark) ^ (links->turns[FrvmsFaceSlot(face)] < 0)));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexFromLinks(FrvmsBuild *build, const FrvmsLinks links[])
{
  FrvmsMesh *mesh = build->mesh;
  Numbering  numbering = {.links = links, .cellCount = mesh->cellCount};
  int        holders = mesh->cellCount > 0;

  PetscFunctionBeginUser;
  PetscCall(DMDestroy(&mesh->dm));
  PetscCall(DMPlexCreate(mesh->comm, &mesh->dm));
  PetscCall(DMSetDimension(mesh->dm, 3));
  PetscCall(DMSetCoordinateDim(mesh->dm, 3));
  PetscCall(PetscMalloc1(mesh->cellCount, &numbering.points));
  PetscCall(NumberPoints(&numbering));
  PetscCall(SetCones(mesh->dm, &numbering));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &holders, 1, MPI_INT, MPI_SUM, mesh->comm));
  if (holders > 1) PetscCall(SharePoints(mesh->dm, &numbering));
  PetscCall(SetLabels(build, &numbering));
  PetscCall(PetscFree(numbering.points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexFromUnsorted(FrvmsBuild *build, FrvmsLinks links[])
{
  FrvmsMesh   *mesh = build->mesh;
  const size_t bytes = FrvmsCellNodeCount(mesh->geometryDegree) * sizeof(PetscReal[3]);
  PetscInt    *from;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount, &from));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) from[cell] = cell;
  PetscCall(PetscSortIntWithArray(mesh->cellCount, mesh->cellNumbers, from));
  /* Along each cycle of the permutation, so that no second copy of the cells is needed. */
  for (PetscInt first = 0; first < mesh->cellCount; first++) {
    const FrvmsLinks firstLinks = links[first];
    PetscReal        firstNodes[3 * FRVMS_MAX_CELL_NODES];

    memcpy(firstNodes, FrvmsCellNodes(mesh, first), bytes);
    for (PetscInt cell = first, source; (source = from[cell]) != cell; cell = source) {
      links[cell] = source == first ? firstLinks : links[source];
      memcpy(FrvmsCellNodes(mesh, cell), source == first ? firstNodes : FrvmsCellNodes(mesh, source), bytes);
      from[cell] = cell;
    }
  }
  PetscCall(PetscFree(from));
  PetscCall(FrvmsPlexFromLinks(build, links));
  PetscFunctionReturn(PETSC_SUCCESS);
}
