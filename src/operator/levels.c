/* The life cycle of local steps, and the order of their evaluations. */
#include "operator/levels_private.h"
#include "operator/private.h"

static size_t VectorBytes(FrvmsOperator op)
{
  return (size_t)op->layout.lanes * op->scheme.kernels->realSize;
}

PetscReal FrvmsLevelsBytesPerCell(const FrvmsScheme *scheme)
{
  const PetscReal size = (PetscReal)scheme->degree + 1;

  return scheme->kernels->realSize * FRVMS_VARIABLES * (2 * size + 6) * size * size;
}

PetscErrorCode FrvmsLevelsCreate(FrvmsOperator op, FrvmsLevels *result)
{
  const PetscInt batches = op->layout.batchCount, faces = op->layout.faceBatchCount,
                 places = batches * op->layout.lanes;
  FrvmsLevels levels;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  levels = *result;
  levels->op = op;
  levels->main = op->kernel;
  PetscCall(PetscMalloc5(places, &levels->ofPlaces, 6 * places, &levels->across, places, &levels->readers, batches,
                         &levels->borders, faces, &levels->faceBorders));
  PetscCall(PetscMalloc3(batches, &levels->selection.batches, batches, &levels->selection.readBatches, faces,
                         &levels->selection.faceBatches));
  const PetscInt pieces = faces > 0 ? op->layout.faceBatches[faces - 1].pieces[2] : 0;

  PetscCall(PetscMalloc2(pieces, &levels->pieces, pieces, &levels->borderPieces));
  levels->selection.pieces = levels->pieces;
  PetscCall(FrvmsExchangeCreate(&op->halo, (FrvmsFaceRecord){1, 1, 2, 0, sizeof(int)}, &levels->exchange));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLevelsDestroy(FrvmsLevels *pointer)
{
  FrvmsLevels levels = *pointer;

  PetscFunctionBeginUser;
  if (!levels) PetscFunctionReturn(PETSC_SUCCESS);
  void *const arrays[] = {levels->slopes, levels->changes, levels->owed, levels->blends, levels->eddies};

  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(arrays); n++) free(arrays[n]);
  PetscCall(FrvmsExchangeDestroy(&levels->exchange));
  PetscCall(PetscFree5(levels->ofPlaces, levels->across, levels->readers, levels->borders, levels->faceBorders));
  PetscCall(PetscFree3(levels->selection.batches, levels->selection.readBatches, levels->selection.faceBatches));
  PetscCall(PetscFree2(levels->pieces, levels->borderPieces));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run that never takes local steps never pays for these. */
static PetscErrorCode Reserve(FrvmsLevels levels)
{
  FrvmsOperator op = levels->op;
  const size_t  vectors = VectorBytes(op) * op->layout.batchCount, size = op->facts.element.nodeCount;

  PetscFunctionBeginUser;
  if (levels->owed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOperatorReserveStages(op, PETSC_FALSE));
  PetscCall(FrvmsAllocate(vectors * 6 * size * size * FRVMS_VARIABLES, &levels->owed));
  PetscCall(FrvmsAllocate(vectors, &levels->blends));
  PetscCall(FrvmsAllocate(vectors, &levels->eddies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The strong form's faces do not show the flux that is conserved, so those between levels are evaluated once more. A
   model that acts on the small modes alone changes no cell's totals, and stays out of the accounts. */
static void AccountForFaces(void *context, PetscInt faceBatch)
{
  FrvmsLevels    levels = context;
  FrvmsOperator  op = levels->op;
  const FrvmsJob job = op->job;

  if (!(levels->faceBorders[faceBatch] & levels->selection.wanted)) return;
  op->job.commonFluxes = PETSC_TRUE;
  if (op->scheme.smallModes <= op->scheme.degree) op->job.terms &= ~FRVMS_TERM_MODEL;
  levels->selection.pieces = levels->borderPieces;
  op->scheme.kernels->face(op->kernel, faceBatch);
  levels->selection.pieces = levels->pieces;
  op->scheme.kernels->levels->account(levels, faceBatch);
  op->job = job;
}

static PetscErrorCode Evaluate(FrvmsLevels levels, PetscReal time, FrvmsLevelSink *sink,
                               const FrvmsSelection *selection)
{
  const FrvmsStage stage = {.time = time, .first = PETSC_TRUE};

  return FrvmsOperatorEvaluate(levels->op, (FrvmsJob){.time = time,
                                                      .terms = FRVMS_ALL_TERMS,
                                                      .stage = &stage,
                                                      .sink = sink,
                                                      .sinkContext = levels,
                                                      .selection = selection});
}

PetscErrorCode FrvmsLevelsEvaluate(FrvmsLevels levels, PetscReal time, FrvmsLevelSink *sink, PetscBool keepsAccounts)
{
  levels->selection.beforeFaces = keepsAccounts ? AccountForFaces : NULL;
  return Evaluate(levels, time, sink, &levels->selection);
}

PetscErrorCode FrvmsLevelsBeginWith(FrvmsLevels levels, PetscReal time, FrvmsLevelSink *sink)
{
  FrvmsOperator      op = levels->op;
  const FrvmsLayout *layout = &op->layout;

  PetscFunctionBeginUser;
  PetscCall(Reserve(levels));
  PetscCall(PetscArraycpy(op->registers[1], op->registers[0],
                          (size_t)layout->batchCount * op->nodesPerCell * FRVMS_VARIABLES * layout->lanes));
  for (PetscInt place = 0; place < layout->batchCount * layout->lanes; place++)
    levels->ofPlaces[place] = layout->batches[place / layout->lanes].cells[place % layout->lanes] < 0 ? -1 : 0;
  levels->selection.wanted = 1;
  levels->stage = NULL;
  PetscCall(Evaluate(levels, time, sink, NULL));
  levels->shockRate = op->findings.shockRate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLevelsBegin(FrvmsLevels levels, PetscReal time)
{
  FrvmsOperator op = levels->op;
  const size_t  bytes = VectorBytes(op) * op->layout.batchCount * op->nodesPerCell * FRVMS_VARIABLES;

  PetscFunctionBeginUser;
  if (!levels->slopes) PetscCall(FrvmsAllocate(bytes, &levels->slopes));
  if (!levels->changes) PetscCall(FrvmsAllocate(bytes, &levels->changes));
  PetscCall(FrvmsLevelsBeginWith(levels, time, op->scheme.kernels->levels->takeStage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step of level 0, which lasts 2^(count - 1) ticks. */
typedef struct {
  FrvmsLevels            levels;
  const FrvmsLevelStage *stages;
  PetscReal              time, size;
} Cycle;

int FrvmsLevelsCoarsestAt(FrvmsLevels levels, int tick)
{
  int level = 0;

  while (tick % FrvmsLevelsTicks(levels, level)) level++;
  return level;
}

void FrvmsLevelsSelect(FrvmsLevels levels, int coarsest, int finest)
{
  levels->selection.wanted = 0;
  levels->selection.share = 0;
  for (int level = coarsest; level <= finest; level++) {
    levels->selection.wanted |= 1U << level;
    levels->selection.share += (PetscReal)levels->cellCounts[level] / (PetscReal)levels->op->mesh->globalCellCount;
  }
}

/* Sets the weights with which a stage of the level `own` sees each level, `ahead` of the tick. */
static void Weigh(const Cycle *cycle, int tick, int own, int index, PetscReal ahead)
{
  FrvmsLevels levels = cycle->levels;

  for (int level = 0; level < levels->count; level++) {
    const PetscReal step = ldexp(cycle->size, -level);
    const PetscReal part =
        (PetscReal)(tick % FrvmsLevelsTicks(levels, level)) / FrvmsLevelsTicks(levels, level) + ahead / step;
    const PetscBool staged = (PetscBool)(level == own && index > 1);

    levels->ofChange[level] = staged ? 1 : level < own ? part * part : 0;
    levels->ofSlope[level] = staged ? 0 : step * (part - levels->ofChange[level]);
    levels->ofFlux[level] = levels->selection.wanted >> level & 1 ? cycle->stages[index].share * step : 0;
  }
}

/* One stage of the level `own`; the first is also that of all finer levels. */
static PetscErrorCode TakeStage(const Cycle *cycle, int tick, int own, int index)
{
  FrvmsLevels            levels = cycle->levels;
  FrvmsOperator          op = levels->op;
  const FrvmsLevelStage *stage = &cycle->stages[index];
  const PetscReal        step = ldexp(cycle->size, -own), ahead = stage->time * step;

  PetscFunctionBeginUser;
  FrvmsLevelsSelect(levels, own, index == 0 ? levels->count - 1 : own);
  if (levels->selection.share == 0) PetscFunctionReturn(PETSC_SUCCESS);
  Weigh(cycle, tick, own, index, ahead);
  levels->stage = index == 0 ? NULL : stage;
  levels->step = step;
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++)
    if (levels->selection.readBatches[batch] & levels->selection.wanted)
      op->scheme.kernels->levels->compose(levels, batch);
  PetscCall(FrvmsLevelsEvaluate(levels, cycle->time + cycle->size * tick / FrvmsLevelsTicks(levels, 0) + ahead,
                                op->scheme.kernels->levels->takeStage, (PetscBool)(stage->share != 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ends the steps of this level and of all finer ones. */
static void FinishSteps(FrvmsLevels levels, int coarsest)
{
  FrvmsOperator            op = levels->op;
  const FrvmsLevelKernels *kernels = op->scheme.kernels->levels;

  FrvmsLevelsSelect(levels, coarsest, levels->count - 1);
  op->job = (FrvmsJob){.sink = kernels->takeOwed, .sinkContext = levels};
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++) {
    if (levels->borders[batch] & levels->selection.wanted) {
      kernels->offerOwed(levels, batch);
      op->scheme.kernels->update(op->kernel, batch);
    }
    if (levels->selection.batches[batch] & levels->selection.wanted) kernels->finishStep(levels, batch);
  }
}

PetscErrorCode FrvmsLevelsAdvance(FrvmsLevels levels, const FrvmsLevelStage stages[FRVMS_LEVEL_STAGES],
                                  const PetscReal blends[], PetscReal time, PetscReal size)
{
  FrvmsOperator op = levels->op;
  const Cycle   cycle = {levels, stages, time, size};

  PetscFunctionBeginUser;
  op->loadedId = 0;
  FrvmsInterleaveCells(op, levels->blends, blends);
  for (int tick = 0; tick < FrvmsLevelsTicks(levels, 0); tick++) {
    const int coarsest = FrvmsLevelsCoarsestAt(levels, tick);

    /* The first slope is known, but no accounts were kept before there were levels. */
    if (tick > 0 || stages[0].share != 0) PetscCall(TakeStage(&cycle, tick, coarsest, 0));
    for (int level = coarsest; level < levels->count; level++)
      for (int index = 1; index < FRVMS_LEVEL_STAGES; index++) PetscCall(TakeStage(&cycle, tick, level, index));
    FinishSteps(levels, FrvmsLevelsCoarsestAt(levels, tick + 1));
  }
  op->findings.shockRate = levels->shockRate; /* a part of the mesh also finds false ones, in the lanes beside it */
  PetscFunctionReturn(PETSC_SUCCESS);
}
