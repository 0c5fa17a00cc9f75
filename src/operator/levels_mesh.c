/* How the levels of local steps lie on the mesh: their neighbours, and the batches that each needs. */
#include "operator/levels_private.h"
#include "operator/private.h"
#include "operator/wall_model_private.h"

/* What a cell tells the other side of a face that goes through the halo. */
typedef struct {
  int own, across;
} LevelRecord;

static const LevelRecord *Received(FrvmsLevels levels, PetscInt place)
{
  return FrvmsExchangeReceived(&levels->exchange, place);
}

/* The finest level across a face, or -1 at a boundary. */
static int LevelAcross(FrvmsLevels levels, const int ofCells[], PetscInt cell, int face)
{
  const FrvmsNeighbor *neighbor = &levels->op->mesh->neighbors[cell][face];
  const PetscInt       index = levels->op->halo.indices[6 * cell + face];
  int                  finest = -1;

  if (neighbor->boundary >= 0) return -1;
  if (index < 0) return ofCells[neighbor->cell];
  for (int part = 0; part < PetscMax(neighbor->partCount, 1); part++)
    finest = PetscMax(finest, Received(levels, index + part)->own);
  return finest;
}

/* A large face keeps one account for all its parts, so the small cells across it must share a level. */
static int LeastLevel(FrvmsLevels levels, const int ofCells[], PetscInt cell, int face)
{
  const FrvmsNeighbor *neighbor = &levels->op->mesh->neighbors[cell][face];
  const int            least = LevelAcross(levels, ofCells, cell, face) - 1;

  if (!neighbor->part || neighbor->partCount) return least;
  return PetscMax(least, Received(levels, levels->op->halo.indices[6 * cell + face])->across);
}

/* One pass in each direction. Returns whether any cell was raised. */
static PetscBool Raise(FrvmsLevels levels, int ofCells[])
{
  const FrvmsMesh *mesh = levels->op->mesh;
  PetscBool        raised = PETSC_FALSE;

  for (PetscInt n = 0; n < 2 * mesh->cellCount; n++) {
    const PetscInt cell = n < mesh->cellCount ? n : 2 * mesh->cellCount - 1 - n;

    for (int face = 0; face < 6; face++) {
      const int least = LeastLevel(levels, ofCells, cell, face);

      if (least <= ofCells[cell]) continue;
      ofCells[cell] = least;
      raised = PETSC_TRUE;
    }
  }
  return raised;
}

/* At split faces a second exchange passes on what the first one brought. */
static PetscErrorCode TellNeighbors(FrvmsLevels levels, const int ofCells[])
{
  const FrvmsMesh *mesh = levels->op->mesh;
  const PetscInt  *indices = levels->op->halo.indices;
  LevelRecord     *records = levels->exchange.outgoing;

  PetscFunctionBeginUser;
  for (int round = 0; round <= (mesh->splitFaceCount > 0); round++) {
    for (PetscInt face = 0; face < 6 * mesh->cellCount; face++)
      if (indices[face] >= 0)
        records[indices[face]] =
            (LevelRecord){ofCells[face / 6], round ? LevelAcross(levels, ofCells, face / 6, (int)(face % 6)) : 0};
    PetscCall(FrvmsExchangeBegin(&levels->exchange));
    PetscCall(FrvmsExchangeEnd(&levels->exchange));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last round changes nothing, so its counts and the levels that it received are final. */
static PetscErrorCode Smooth(FrvmsLevels levels, int ofCells[])
{
  const FrvmsMesh *mesh = levels->op->mesh;
  PetscInt         sums[FRVMS_MAX_LEVELS + 1];

  PetscFunctionBeginUser;
  do {
    PetscCall(TellNeighbors(levels, ofCells));
    PetscCall(PetscArrayzero(sums, FRVMS_MAX_LEVELS + 1));
    while (Raise(levels, ofCells)) sums[FRVMS_MAX_LEVELS] = 1;
    for (PetscInt cell = 0; cell < mesh->cellCount; cell++) sums[ofCells[cell]]++;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, FRVMS_MAX_LEVELS + 1, MPIU_INT, MPI_SUM, mesh->comm));
  } while (sums[FRVMS_MAX_LEVELS] > 0);
  PetscCall(PetscArraycpy(levels->cellCounts, sums, FRVMS_MAX_LEVELS));
  levels->count = FRVMS_MAX_LEVELS;
  while (levels->count > 1 && sums[levels->count - 1] == 0) levels->count--;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MarkCell(FrvmsLevels levels, const int ofCells[], PetscInt cell)
{
  const PetscInt place = levels->op->layout.places[cell], batch = place / levels->op->layout.lanes;
  const int      own = ofCells[cell];

  levels->ofPlaces[place] = own;
  levels->readers[place] = 1U << own;
  levels->selection.batches[batch] |= 1U << own;
  for (int face = 0; face < 6; face++) {
    const int other = LevelAcross(levels, ofCells, cell, face);

    levels->across[6 * place + face] = other < 0 ? own : other;
    levels->readers[place] |= 1U << levels->across[6 * place + face];
    if (other > own) levels->borders[batch] |= 1U << own;
  }
  levels->selection.readBatches[batch] |= levels->readers[place];
}

/* Only the coarser side keeps an account, and across the halo each side has a face batch of its own. */
static void MarkFaces(FrvmsLevels levels, PetscInt index)
{
  const FrvmsLayout    *layout = &levels->op->layout;
  const FrvmsFaceBatch *faces = &layout->faceBatches[index];

  levels->selection.faceBatches[index] = levels->faceBorders[index] = 0;
  for (int lane = 0; lane < faces->count; lane++) {
    const PetscInt  place = layout->places[faces->faces[lane] / 6];
    const int       own = levels->ofPlaces[place], other = levels->across[6 * place + faces->faces[lane] % 6];
    const PetscBool border = (PetscBool)(other > own || (other < own && faces->kind == FRVMS_FACE_INTERIOR));

    if (border) levels->faceBorders[index] |= 1U << own | 1U << other;
    levels->selection.faceBatches[index] |= 1U << own | levels->faceBorders[index];
  }
}

/* Boundary faces leave out no pieces, since they hand all their lanes to conditions and tables. */
static void MarkPiece(FrvmsLevels levels, PetscInt kind, PetscInt index)
{
  const FrvmsLayout *layout = &levels->op->layout;
  const FrvmsPiece  *piece = &layout->pieces[index];
  const unsigned     always = kind < 0 ? 0 : ~0U;
  FrvmsPieceLevels   usual = {always, always}, border = usual;

  for (int lane = 0; lane < layout->lanes; lane++) {
    if (piece->faceLane[lane] < 0) continue;
    const PetscInt place = piece->batch * layout->lanes + lane;
    const int      own = levels->ofPlaces[place], other = levels->across[6 * place + piece->face];
    const unsigned both = 1U << own | 1U << other;

    usual.readers |= both;
    usual.writers |= 1U << own;
    if (other != own) border.readers |= both;
    if (other > own) border.writers |= both;
  }
  levels->pieces[index] = usual;
  levels->borderPieces[index] = border;
}

/* A modelled wall reads the cells in which it samples the flow, on whichever rank they are. */
static PetscErrorCode MarkSamplers(FrvmsLevels levels)
{
  FrvmsOperator      op = levels->op;
  const FrvmsLayout *layout = &op->layout;
  FrvmsWallModel    *model = op->wallModel;
  const size_t       lanes = layout->lanes, sites = PetscSqr(op->facts.element.nodeCount) * lanes;
  int               *ofSites, *ofSamplers;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(layout->boundaryBatchCount * sites, &ofSites, model->samplerCount, &ofSamplers));
  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount; faces++)
    for (size_t site = 0; faces->kind >= 0 && site < sites; site++)
      ofSites[faces->boundaryIndex * sites + site] = levels->ofPlaces[layout->places[faces->faces[site % lanes] / 6]];
  PetscCall(PetscSFBcastBegin(model->sf, MPI_INT, ofSites, ofSamplers, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(model->sf, MPI_INT, ofSites, ofSamplers, MPI_REPLACE));
  for (PetscInt s = 0; s < model->samplerCount; s++) {
    const size_t place = layout->places[model->samplers[s].cell];

    model->samplers[s].levels = 1U << ofSamplers[s];
    levels->readers[place] |= model->samplers[s].levels;
    levels->selection.readBatches[place / lanes] |= model->samplers[s].levels;
  }
  PetscCall(PetscFree2(ofSites, ofSamplers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLevelsSet(FrvmsLevels levels, int ofCells[], PetscInt counts[FRVMS_MAX_LEVELS])
{
  FrvmsOperator  op = levels->op;
  const PetscInt batches = op->layout.batchCount;

  PetscFunctionBeginUser;
  PetscCall(Smooth(levels, ofCells));
  PetscCall(PetscArraycpy(counts, levels->cellCounts, FRVMS_MAX_LEVELS));
  PetscCall(PetscArrayzero(levels->readers, batches * op->layout.lanes));
  PetscCall(PetscArrayzero(levels->borders, batches));
  PetscCall(PetscArrayzero(levels->selection.batches, batches));
  PetscCall(PetscArrayzero(levels->selection.readBatches, batches));
  for (PetscInt cell = 0; cell < op->mesh->cellCount; cell++) MarkCell(levels, ofCells, cell);
  for (PetscInt n = 0; n < op->layout.faceBatchCount; n++) {
    const FrvmsFaceBatch *faces = &op->layout.faceBatches[n];

    MarkFaces(levels, n);
    for (PetscInt piece = faces->pieces[0]; piece < faces->pieces[2]; piece++) MarkPiece(levels, faces->kind, piece);
  }
  if (op->wallModel) PetscCall(MarkSamplers(levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}
