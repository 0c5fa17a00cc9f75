#include "operator/layout.h"

typedef struct {
  const FrvmsMesh *mesh;
  FrvmsLayout     *layout;
  PetscMPIInt      rank;
  PetscBool       *scheduled; /* [6 cell + face] */
  PetscInt        *lookAhead; /* for each kind of face: the 6 batch + face up to which gaps have been filled from */
  PetscSegBuffer   faceBatches, pieces;
  PetscInt         pieceCount;
  PetscInt        *freeSlots, freeSlotCount;
} Planner;

static const FrvmsNeighbor *Neighbor(const Planner *planner, PetscInt face)
{
  return &planner->mesh->neighbors[face / 6][face % 6];
}

/* Cuts this rank's block into as many equal boxes as the lanes and its shape allow. Other meshes bring an order. */
static PetscInt CutIntoBoxes(const FrvmsMesh *mesh, int lanes, PetscInt block[3], PetscInt box[3])
{
  PetscInt count = 1;

  for (int d = 0; d < 3; d++) box[d] = block[d] = mesh->isBox ? mesh->box.blockShape[d] : d ? 1 : mesh->cellCount;
  for (; count < lanes; count *= 2) {
    int longest = -1;

    for (int d = 0; d < 3; d++)
      if (box[d] % 2 == 0 && (longest < 0 || box[d] >= box[longest])) longest = d;
    if (longest < 0) break;
    box[longest] /= 2;
  }
  return count;
}

static PetscBool HasRemoteFace(const Planner *planner, const FrvmsBatch *batch)
{
  for (int lane = 0; lane < planner->layout->lanes; lane++)
    for (int face = 0; face < 6 && batch->cells[lane] >= 0; face++)
      if (FrvmsFaceKind(Neighbor(planner, 6 * batch->cells[lane] + face), planner->rank) <= FRVMS_FACE_REMOTE)
        return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Each box goes to one or more lanes, as runs of consecutive cells, unless the order is given. */
static PetscErrorCode FormBatches(Planner *planner, const PetscInt order[])
{
  FrvmsLayout   *layout = planner->layout;
  PetscInt       block[3], box[3], filled = 0;
  const PetscInt boxCount = CutIntoBoxes(planner->mesh, layout->lanes, block, box);
  const PetscInt boxSize = planner->mesh->cellCount / boxCount, runs = layout->lanes / boxCount;

  PetscFunctionBeginUser;
  layout->batchCount =
      order ? (planner->mesh->cellCount + layout->lanes - 1) / layout->lanes : (boxSize + runs - 1) / runs;
  PetscCall(PetscMalloc1(layout->batchCount, &layout->batches));
  PetscCall(PetscMalloc1(planner->mesh->cellCount, &layout->places));
  for (int remote = 0; remote < 2; remote++) {
    for (PetscInt position = 0; position < layout->batchCount; position++) {
      FrvmsBatch batch = {.slots = {-1, -1, -1, -1, -1, -1}};

      for (int lane = 0; lane < layout->lanes; lane++) {
        const PetscInt inBox = lane % runs * layout->batchCount + position;
        PetscInt       cellsLeft = inBox, boxesLeft = lane / runs, stride = 1;

        for (int d = 0; d < 3; d++) {
          batch.cells[lane] += stride * (cellsLeft % box[d] + boxesLeft % (block[d] / box[d]) * box[d]);
          cellsLeft /= box[d];
          boxesLeft /= block[d] / box[d];
          stride *= block[d];
        }
        if (inBox >= boxSize) batch.cells[lane] = -1;
        if (order) batch.cells[lane] = order[position * layout->lanes + lane];
      }
      if ((int)HasRemoteFace(planner, &batch) != remote) continue;
      for (int lane = 0; lane < layout->lanes; lane++) {
        if (batch.cells[lane] < 0) continue;
        layout->places[batch.cells[lane]] = filled * layout->lanes + lane;
        const FrvmsCellShape shape = FrvmsShapeOfCell(planner->mesh, batch.cells[lane]);

        batch.shape = PetscMax(batch.shape, shape);
        for (int face = 0; face < 6; face++)
          if (Neighbor(planner, 6 * batch.cells[lane] + face)->boundary >= 0) batch.boundaryFaces |= 1U << face;
      }
      layout->batches[filled++] = batch;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether this face of this lane is of that kind, and still has to be scheduled. */
static PetscBool IsWaiting(const Planner *planner, const FrvmsBatch *batch, int lane, int face, PetscInt kind)
{
  const PetscInt index = 6 * batch->cells[lane] + face;

  return (PetscBool)(batch->cells[lane] >= 0 && !planner->scheduled[index] &&
                     FrvmsFaceKind(Neighbor(planner, index), planner->rank) == kind);
}

static int CountWaiting(const Planner *planner, const FrvmsBatch *batch, int face, PetscInt kind)
{
  int count = 0;

  for (int lane = 0; lane < planner->layout->lanes; lane++) count += IsWaiting(planner, batch, lane, face, kind);
  return count;
}

/* Moves waiting faces into the face batch while it has room. */
static void Take(Planner *planner, const FrvmsBatch *batch, int face, FrvmsFaceBatch *faces)
{
  for (int lane = 0; lane < planner->layout->lanes && faces->count < planner->layout->lanes; lane++) {
    const PetscInt index = 6 * batch->cells[lane] + face;

    if (!IsWaiting(planner, batch, lane, face, faces->kind)) continue;
    faces->faces[faces->count++] = index;
    planner->scheduled[index] = PETSC_TRUE;
    if (faces->kind == FRVMS_FACE_INTERIOR)
      planner->scheduled[6 * Neighbor(planner, index)->cell + Neighbor(planner, index)->face] = PETSC_TRUE;
  }
}

static PetscInt SlotOf(Planner *planner, PetscInt batch, int face)
{
  PetscInt *slot = &planner->layout->batches[batch].slots[face];

  if (*slot < 0)
    *slot = planner->freeSlotCount ? planner->freeSlots[--planner->freeSlotCount] : planner->layout->slotCount++;
  return *slot;
}

static PetscErrorCode AddPieces(Planner *planner, const FrvmsFaceBatch *faces, PetscBool right)
{
  const int  lanes = planner->layout->lanes;
  FrvmsPiece pieces[FRVMS_MAX_LANES] = {0}, *stored;
  int        count = 0;

  PetscFunctionBeginUser;
  for (int lane = 0; lane < lanes; lane++) {
    const PetscInt       left = faces->faces[lane];
    const FrvmsNeighbor *neighbor = Neighbor(planner, left);
    const PetscInt       place = planner->layout->places[right ? neighbor->cell : left / 6], batch = place / lanes;
    const int            face = right ? neighbor->face : (int)(left % 6);
    const int            orientation = right ? neighbor->orientation : 0;
    FrvmsPiece          *piece = pieces;

    while (piece < pieces + count &&
           (piece->batch != batch || piece->face != face || piece->orientation != orientation))
      piece++;
    if (piece == pieces + count) {
      pieces[count++] = (FrvmsPiece){.batch = batch, .face = face, .orientation = orientation};
      piece->slot = SlotOf(planner, batch, face);
      memset(piece->cellLane, -1, sizeof(piece->cellLane));
      memset(piece->faceLane, -1, sizeof(piece->faceLane));
    }
    piece->cellLane[lane] = (signed char)(place % lanes);
    if (lane < faces->count) piece->faceLane[place % lanes] = (signed char)lane;
  }
  pieces[0].whole = (PetscBool)(pieces[0].orientation == 0);
  for (int lane = 0; lane < lanes; lane++)
    if (pieces[0].faceLane[lane] != lane) pieces[0].whole = PETSC_FALSE;
  PetscCall(PetscSegBufferGet(planner->pieces, count, &stored));
  PetscCall(PetscArraycpy(stored, pieces, count));
  planner->pieceCount += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A large face takes the metric terms of its parts. */
static FrvmsCellShape ShapeOfFace(const Planner *planner, PetscInt face, PetscInt kind)
{
  const FrvmsLayout   *layout = planner->layout;
  const FrvmsCellShape shape = layout->batches[layout->places[face / 6] / layout->lanes].shape;

  if (planner->mesh->axisAligned) return FRVMS_BRICK;
  return kind == FRVMS_FACE_LARGE || (shape == FRVMS_EXTRUDED && face % 6 >= 4) ? FRVMS_BENT : shape;
}

static PetscErrorCode AddFaceBatch(Planner *planner, FrvmsFaceBatch faces)
{
  FrvmsFaceBatch *stored;

  PetscFunctionBeginUser;
  for (int lane = faces.count; lane < planner->layout->lanes; lane++) faces.faces[lane] = faces.faces[0];
  for (int lane = 0; lane < faces.count; lane++)
    faces.shape = PetscMax(faces.shape, ShapeOfFace(planner, faces.faces[lane], faces.kind));
  faces.pieces[0] = planner->pieceCount;
  PetscCall(AddPieces(planner, &faces, PETSC_FALSE));
  faces.pieces[1] = planner->pieceCount;
  if (faces.kind == FRVMS_FACE_INTERIOR) PetscCall(AddPieces(planner, &faces, PETSC_TRUE));
  faces.pieces[2] = planner->pieceCount;
  if (faces.kind >= 0) faces.boundaryIndex = planner->layout->boundaryBatchCount++;
  if (faces.kind == FRVMS_FACE_LARGE) faces.largeIndex = planner->layout->largeBatchCount++;
  PetscCall(PetscSegBufferGet(planner->faceBatches, 1, &stored));
  *stored = faces;
  planner->layout->faceBatchCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Schedules the rest of a batch's faces of one kind. Gaps are filled from this batch and later ones, but never by
   breaking up faces that make a face batch on their own. */
static PetscErrorCode ScheduleFace(Planner *planner, PetscInt batch, int face, PetscInt kind)
{
  const FrvmsLayout *layout = planner->layout;
  FrvmsFaceBatch     faces = {.kind = kind};
  PetscInt          *next = &planner->lookAhead[kind - FRVMS_FACE_LARGE];

  PetscFunctionBeginUser;
  Take(planner, &layout->batches[batch], face, &faces);
  *next = PetscMax(*next, 6 * batch + face);
  while (faces.count < layout->lanes && *next < 6 * layout->batchCount) {
    const FrvmsBatch *later = &layout->batches[*next / 6];

    if (CountWaiting(planner, later, (int)(*next % 6), kind) < layout->lanes)
      Take(planner, later, (int)(*next % 6), &faces);
    if (faces.count < layout->lanes) ++*next;
  }
  PetscCall(AddFaceBatch(planner, faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ScheduleBatch(Planner *planner, PetscInt index)
{
  FrvmsBatch *batch = &planner->layout->batches[index];

  PetscFunctionBeginUser;
  /* Those that fill a face batch go first, before the opposite faces take some of them. */
  for (int face = 0; face < 6; face++)
    if (CountWaiting(planner, batch, face, FRVMS_FACE_INTERIOR) == planner->layout->lanes)
      PetscCall(ScheduleFace(planner, index, face, FRVMS_FACE_INTERIOR));
  for (int face = 0; face < 6; face++) {
    for (int lane = 0; lane < planner->layout->lanes; lane++) {
      const PetscInt left = 6 * batch->cells[lane] + face;

      if (batch->cells[lane] < 0 || planner->scheduled[left]) continue;
      PetscCall(ScheduleFace(planner, index, face, FrvmsFaceKind(Neighbor(planner, left), planner->rank)));
    }
  }
  batch->faceBatchEnd = planner->layout->faceBatchCount;
  for (int face = 0; face < 6; face++) planner->freeSlots[planner->freeSlotCount++] = batch->slots[face];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLayoutCreate(const FrvmsMesh *mesh, int lanes, const PetscInt order[], FrvmsLayout *layout)
{
  Planner planner = {.mesh = mesh, .layout = layout};

  PetscFunctionBeginUser;
  *layout = (FrvmsLayout){.lanes = lanes};
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &planner.rank));
  PetscCall(FormBatches(&planner, order));
  PetscCall(PetscCalloc3(6 * mesh->cellCount, &planner.scheduled, mesh->boundaryCount - FRVMS_FACE_LARGE,
                         &planner.lookAhead, 6 * layout->batchCount, &planner.freeSlots));
  PetscCall(PetscSegBufferCreate(sizeof(FrvmsFaceBatch), 64, &planner.faceBatches));
  PetscCall(PetscSegBufferCreate(sizeof(FrvmsPiece), 64, &planner.pieces));
  for (PetscInt batch = 0; batch < layout->batchCount; batch++) PetscCall(ScheduleBatch(&planner, batch));
  PetscCall(PetscSegBufferExtractAlloc(planner.faceBatches, &layout->faceBatches));
  PetscCall(PetscSegBufferExtractAlloc(planner.pieces, &layout->pieces));
  PetscCall(PetscSegBufferDestroy(&planner.faceBatches));
  PetscCall(PetscSegBufferDestroy(&planner.pieces));
  PetscCall(PetscFree3(planner.scheduled, planner.lookAhead, planner.freeSlots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLayoutDestroy(FrvmsLayout *layout)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(layout->batches));
  PetscCall(PetscFree(layout->faceBatches));
  PetscCall(PetscFree(layout->pieces));
  PetscCall(PetscFree(layout->places));
  PetscFunctionReturn(PETSC_SUCCESS);
}
