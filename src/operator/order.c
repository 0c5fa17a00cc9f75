/* Which cells share a batch. Local steps evaluate a whole batch for any of its lanes, so it needs cells of like pace.
   Bricks and extruded cells have faster kernels, if a batch holds nothing else. And a face of a batch costs more for
   each further batch that lies across it, so among the cells of a class several ways of grouping are tried. */
#include "operator/private.h"

enum { SMOOTHING_PASSES = 4 };

/* With fewer cells of a shape, the broken runs of neighbours would cost more than their kernels save. */
static const PetscReal leastShapeShare = 0.25;

typedef struct {
  const FrvmsMesh *mesh;
  PetscMPIInt      rank;
  int              lanes;
  int             *classes; /* [cell]: by tier, and then by the shapes that are kept apart */
  PetscInt        *sorted;  /* [place]: the cells by class and number, and then -1 for the idle lanes */
  PetscInt         placeCount;
  PetscInt        *places; /* [cell]: in the order at hand, or -1 */
} Grouping;

/* The cell of this rank across a face, if the face is evaluated once for both, or else -1. */
static PetscInt Across(const Grouping *work, PetscInt cell, int face)
{
  const FrvmsNeighbor *neighbor = &work->mesh->neighbors[cell][face];

  return FrvmsFaceKind(neighbor, work->rank) == FRVMS_FACE_INTERIOR ? neighbor->cell : -1;
}

/* As with the levels, a cell has at least half of any neighbour's pace. */
static void Smooth(const Grouping *work, int tiers[])
{
  const FrvmsMesh *mesh = work->mesh;

  for (int pass = 0; pass < SMOOTHING_PASSES; pass++) {
    for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
      int                  count;
      const FrvmsNeighbor *first = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

      for (const FrvmsNeighbor *other = first; other < first + count; other++)
        if (other->boundary < 0 && other->rank == work->rank)
          tiers[face / 6] = PetscMin(tiers[face / 6], tiers[other->cell] + FRVMS_TIERS_PER_OCTAVE);
    }
  }
}

/* Returns whether any two cells are of different classes. */
static PetscBool Classify(const Grouping *work)
{
  const FrvmsMesh *mesh = work->mesh;
  PetscInt         counts[FRVMS_CELL_SHAPES] = {0};
  int              ofShapes[FRVMS_CELL_SHAPES] = {0};
  PetscBool        differ = PETSC_FALSE;

  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    counts[FrvmsShapeOfCell(mesh, cell)]++;
    work->classes[cell] = mesh->byPace ? mesh->tiers[cell] : 0;
  }
  if (mesh->byPace) Smooth(work, work->classes);
  for (int shape = FRVMS_BENT - 1; shape >= 0; shape--)
    ofShapes[shape] = ofShapes[shape + 1] + (counts[shape] > leastShapeShare * mesh->cellCount);
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    work->classes[cell] = FRVMS_CELL_SHAPES * work->classes[cell] + ofShapes[FrvmsShapeOfCell(mesh, cell)];
    if (work->classes[cell] != work->classes[0]) differ = PETSC_TRUE;
  }
  return differ;
}

static void Sort(Grouping *work)
{
  for (int class = 0; class < FRVMS_CELL_SHAPES * FRVMS_MAX_TIERS; class ++)
    for (PetscInt cell = 0; cell < work->mesh->cellCount; cell++)
      if (work->classes[cell] == class) work->sorted[work->placeCount++] = cell;
  while (work->placeCount % work->lanes) work->sorted[work->placeCount++] = -1;
}

/* Each batch takes consecutive cells. That suits a mesh whose cells come in rows or along a curve that fills space. */
static void GroupInTurn(const Grouping *work, PetscInt order[])
{
  for (PetscInt place = 0; place < work->placeCount; place++) order[place] = work->sorted[place];
}

/* The class of a full batch of one class, or else -1. */
static int ClassOfBatch(const Grouping *work, PetscInt start)
{
  const PetscInt first = work->sorted[start], last = work->sorted[start + work->lanes - 1];

  return last >= 0 && work->classes[first] == work->classes[last] ? work->classes[first] : -1;
}

/* Each lane takes a run of consecutive cells, as in a layout by place. That suits a single block. */
static void GroupByLanes(const Grouping *work, PetscInt order[])
{
  const PetscInt lanes = work->lanes;

  GroupInTurn(work, order);
  for (PetscInt start = 0, end; start < work->placeCount; start = end) {
    const int class = ClassOfBatch(work, start);

    for (end = start + lanes; class >= 0 && end < work->placeCount && ClassOfBatch(work, end) == class;) end += lanes;
    const PetscInt batches = (end - start) / lanes;

    for (PetscInt n = 0; n < end - start; n++)
      order[start + n % batches * lanes + n / batches] = work->sorted[start + n];
  }
}

static int CountFreeNeighbors(const Grouping *work, PetscInt cell)
{
  int count = 0;

  for (int face = 0; face < 6; face++)
    count += Across(work, cell, face) >= 0 && work->places[Across(work, cell, face)] < 0;
  return count;
}

/* Of `first` and the free cells of its class beside `members`, the one that is most enclosed. */
static PetscInt MostEnclosed(const Grouping *work, PetscInt first, int memberCount, const PetscInt members[])
{
  PetscInt best = first;
  int      fewest = CountFreeNeighbors(work, first);

  for (int n = 0; n < 6 * memberCount; n++) {
    const PetscInt cell = Across(work, members[n / 6], n % 6);

    if (cell < 0 || work->places[cell] >= 0 || work->classes[cell] != work->classes[first]) continue;
    const int count = CountFreeNeighbors(work, cell);

    if (count < fewest || (count == fewest && cell < best)) best = cell, fewest = count;
  }
  return best;
}

/* Each batch grows as a patch. That needs no order in the cells' numbers. */
static void GroupInPatches(const Grouping *work, PetscInt order[])
{
  for (PetscInt cell = 0; cell < work->mesh->cellCount; cell++) work->places[cell] = -1;
  for (PetscInt place = 0, next = 0; place < work->placeCount; place++) {
    const int lane = (int)(place % work->lanes);

    order[place] = -1;
    if (work->sorted[place] < 0) continue;
    while (work->places[work->sorted[next]] >= 0) next++;
    order[place] = MostEnclosed(work, work->sorted[next], lane, order + place - lane);
    work->places[order[place]] = place;
  }
}

/* The sum, over the faces of all batches, of the different things that lie across each. */
static PetscInt CountPieces(const Grouping *work, const PetscInt order[])
{
  PetscInt total = 0;

  for (PetscInt place = 0; place < work->placeCount; place++)
    if (order[place] >= 0) work->places[order[place]] = place;
  for (PetscInt index = 0; index < 6 * work->placeCount / work->lanes; index++) {
    const PetscInt *cells = order + index / 6 * work->lanes;
    PetscInt64      keys[FRVMS_MAX_LANES];

    for (int lane = 0; lane < work->lanes && cells[lane] >= 0; lane++) {
      const FrvmsNeighbor *neighbor = &work->mesh->neighbors[cells[lane]][index % 6];
      const PetscInt64     kind = FrvmsFaceKind(neighbor, work->rank);
      int                  same = 0;

      keys[lane] =
          kind != FRVMS_FACE_INTERIOR
              ? FRVMS_FACE_LARGE - 1 - kind
              : (6 * (work->places[neighbor->cell] / work->lanes) + (PetscInt64)neighbor->face) * FRVMS_ORIENTATIONS +
                    neighbor->orientation;
      while (keys[same] != keys[lane]) same++;
      total += same == lane;
    }
  }
  return total;
}

static PetscErrorCode ChooseGrouping(const Grouping *work, PetscInt **order)
{
  static void (*const ways[])(const Grouping *, PetscInt[]) = {GroupInTurn, GroupByLanes, GroupInPatches};
  PetscInt fewest = PETSC_MAX_INT, *tried;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(work->placeCount, order));
  PetscCall(PetscMalloc1(work->placeCount, &tried));
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(ways); n++) {
    ways[n](work, tried);
    const PetscInt count = CountPieces(work, tried);

    if (count < fewest) PetscCall(PetscArraycpy(*order, tried, work->placeCount));
    fewest = PetscMin(fewest, count);
  }
  PetscCall(PetscFree(tried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOrderCells(FrvmsOperator op, PetscInt **order)
{
  const FrvmsMesh *mesh = op->mesh;
  Grouping         work = {.mesh = mesh, .lanes = op->scheme.kernels->lanes};

  PetscFunctionBeginUser;
  *order = NULL;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &work.rank));
  PetscCall(PetscMalloc3(mesh->cellCount, &work.classes, mesh->cellCount + work.lanes, &work.sorted, mesh->cellCount,
                         &work.places));
  if (Classify(&work) || !mesh->isBox) {
    Sort(&work);
    PetscCall(ChooseGrouping(&work, order));
  }
  PetscCall(PetscFree3(work.classes, work.sorted, work.places));
  PetscFunctionReturn(PETSC_SUCCESS);
}
