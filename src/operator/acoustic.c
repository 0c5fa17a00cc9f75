/* The life cycle of the sub-steps, and the order of their passes. */
#include "base/vector3.h"
#include "operator/acoustic_private.h"
#include "operator/levels_private.h"
#include "operator/private.h"

static PetscLogEvent event;

static size_t VectorBytes(FrvmsOperator op)
{
  return (size_t)op->layout.lanes * op->scheme.kernels->realSize;
}

/* A fit to timings, on the dear side: a mesh beyond the caches slows a sub-step more than a stage. */
static PetscReal SubStepWork(FrvmsAcoustics acoustics)
{
  const PetscReal size = acoustics->size, flops = acoustics->op->geometry.curved ? 20 + 38 * size : 150 + 8 * size;

  return flops * acoustics->planes / size / acoustics->op->facts.flopsPerNode;
}

PetscErrorCode FrvmsAcousticsCreate(FrvmsOperator op, FrvmsAcoustics *result)
{
  FrvmsAcoustics acoustics;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  acoustics = *result;
  acoustics->op = op;
  acoustics->size = (int)op->scheme.degree + 1;
  acoustics->fieldStride = (int)op->nodesPerCell | 1; /* odd, so that fields do not collide in the cache */
  acoustics->main = op->kernel;
  acoustics->directions = op->mesh->dummySpan ? 2 : 3;
  acoustics->planes = op->mesh->dummySpan ? 1 : acoustics->size;
  PetscCall(PetscLogEventRegister("FrvmsSound", TS_CLASSID, &event));
  acoustics->facts.work = SubStepWork(acoustics);
  for (PetscInt b = 0; b < op->mesh->boundaryCount; b++)
    if (op->boundaries[b].nodeState) acoustics->facts.followsBoundaries = PETSC_TRUE;
  PetscCall(FrvmsAcousticsReadMesh(acoustics));
  PetscCall(op->scheme.kernels->acoustic->create(acoustics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FrvmsAcousticsBytesPerCell(const FrvmsScheme *scheme, PetscBool curved)
{
  const PetscReal size = (PetscReal)scheme->degree + 1;
  const PetscReal fields = 3 * FRVMS_SOUND_FIELDS + (curved ? FRVMS_SOUND_METRICS : 0), faceFields = curved ? 5 : 4;

  return scheme->kernels->realSize * (fields * size + 6 * faceFields) * size * size;
}

static size_t FieldBytes(FrvmsAcoustics acoustics)
{
  return VectorBytes(acoustics->op) * acoustics->op->layout.batchCount * FRVMS_SOUND_FIELDS * acoustics->fieldStride;
}

static size_t FaceBytes(FrvmsAcoustics acoustics)
{
  return VectorBytes(acoustics->op) * acoustics->op->layout.batchCount * 6 * acoustics->size * acoustics->planes;
}

/* What a twin does not share. */
static PetscErrorCode AllocateUnknowns(FrvmsAcoustics acoustics)
{
  FrvmsOperator         op = acoustics->op;
  const FrvmsFaceRecord record = {acoustics->size, acoustics->planes, 1, 0, op->scheme.kernels->realSize};

  PetscFunctionBeginUser;
  for (int n = 0; n < 2; n++) PetscCall(FrvmsExchangeCreate(&op->halo, record, &acoustics->halves[n]));
  PetscCall(FrvmsAllocate(FieldBytes(acoustics), &acoustics->change));
  PetscCall(FrvmsAllocate(FieldBytes(acoustics), &acoustics->forcing));
  PetscCall(FrvmsAllocate(FieldBytes(acoustics), &acoustics->offset));
  PetscCall(FrvmsAllocate(FaceBytes(acoustics), &acoustics->pressures));
  PetscCall(FrvmsAllocate(FaceBytes(acoustics), &acoustics->momenta));
  PetscCall(FrvmsAllocate(FaceBytes(acoustics), &acoustics->normals));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FreeUnknowns(FrvmsAcoustics acoustics)
{
  void *const arrays[] = {acoustics->change,  acoustics->forcing, acoustics->offset,    acoustics->pressures,
                          acoustics->momenta, acoustics->normals, acoustics->timeScales};

  PetscFunctionBeginUser;
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(arrays); n++) free(arrays[n]);
  for (int n = 0; n < 2; n++) PetscCall(FrvmsExchangeDestroy(&acoustics->halves[n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run that always falls back never pays for these. */
static PetscErrorCode Reserve(FrvmsAcoustics acoustics)
{
  PetscFunctionBeginUser;
  if (acoustics->change) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(AllocateUnknowns(acoustics));
  PetscCall(FrvmsAllocate(FaceBytes(acoustics), &acoustics->drifts));
  PetscCall(FrvmsAllocate(acoustics->op->layout.batchCount, &acoustics->drifting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePredictor(FrvmsAcoustics acoustics)
{
  FrvmsOperator  op = acoustics->op;
  FrvmsAcoustics twin;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&twin));
  *twin = *acoustics;
  PetscCall(AllocateUnknowns(twin));
  PetscCall(FrvmsAllocate(VectorBytes(op) * op->layout.batchCount, &twin->timeScales));
  acoustics->predictor = twin;
  PetscCall(FrvmsAllocate(VectorBytes(op) * op->layout.batchCount, &acoustics->leads));
  PetscCall(FrvmsAllocate(FieldBytes(acoustics) / FRVMS_SOUND_FIELDS, &acoustics->biases));
  PetscCall(FrvmsAllocate(FieldBytes(acoustics), &acoustics->starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The arrays that are cleared are read before they are written, and may hold what a failed step left. */
PetscErrorCode FrvmsAcousticsJoinLevels(FrvmsAcoustics acoustics, FrvmsLevels levels, const FrvmsAcousticStage *stage)
{
  PetscFunctionBeginUser;
  PetscCall(Reserve(acoustics));
  if (!acoustics->predictor) PetscCall(CreatePredictor(acoustics));
  FrvmsAcoustics predictor = acoustics->predictor;
  void *const    cleared[] = {acoustics->change, acoustics->forcing, acoustics->offset, predictor->offset};

  predictor->levels = levels;
  predictor->stage = acoustics->stage = (FrvmsAcousticStage){.subSteps = 1,
                                                             .soundSquared = stage->soundSquared,
                                                             .momentumUpwinding = stage->momentumUpwinding,
                                                             .offCentering = stage->offCentering};
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(cleared); n++) memset(cleared[n], 0, FieldBytes(acoustics));
  memset(acoustics->biases, 0, FieldBytes(acoustics) / FRVMS_SOUND_FIELDS);
  memset(acoustics->normals, 0, FaceBytes(acoustics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsAcousticsDestroy(FrvmsAcoustics *pointer)
{
  FrvmsAcoustics acoustics = *pointer;

  PetscFunctionBeginUser;
  if (!acoustics) PetscFunctionReturn(PETSC_SUCCESS);
  void *const arrays[] = {acoustics->weights,  acoustics->metrics, acoustics->kernel, acoustics->drifts,
                          acoustics->drifting, acoustics->leads,   acoustics->biases, acoustics->starts};

  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(arrays); n++) free(arrays[n]);
  if (acoustics->predictor) PetscCall(FreeUnknowns(acoustics->predictor));
  PetscCall(PetscFree(acoustics->predictor));
  PetscCall(FreeUnknowns(acoustics));
  PetscCall(PetscFree(acoustics->cellScales));
  PetscCall(PetscFree(acoustics->linkStarts));
  PetscCall(PetscFree(acoustics->links));
  PetscCall(PetscFree(acoustics->metricStarts));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsAcousticFacts *FrvmsAcousticsGetFacts(FrvmsAcoustics acoustics)
{
  return &acoustics->facts;
}

const FrvmsAcousticScales *FrvmsAcousticsGetCellScales(FrvmsAcoustics acoustics, PetscInt cell)
{
  return &acoustics->cellScales[cell];
}

void FrvmsAcousticsRunBatches(FrvmsAcoustics acoustics, FrvmsSoundFunction *kernel, PetscInt first, PetscInt end)
{
  const FrvmsSelection *selection = acoustics->levels ? &acoustics->levels->selection : NULL;

  for (PetscInt batch = first; batch < end; batch++)
    if (!selection || selection->readBatches[batch] & selection->wanted) kernel(acoustics, batch);
}

/* What the last pass wrote on remote faces travels while the batches without any are at work. */
PetscErrorCode FrvmsAcousticsPass(FrvmsAcoustics acoustics, FrvmsSoundFunction *kernel, FrvmsSoundPass pass)
{
  FrvmsOperator op = acoustics->op;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  acoustics->pass = pass;
  PetscCall(FrvmsExchangeBegin(&acoustics->halves[pass.ofPressure]));
  FrvmsAcousticsRunBatches(acoustics, kernel, 0, op->halo.firstBatch);
  PetscCall(FrvmsExchangeEnd(&acoustics->halves[pass.ofPressure]));
  FrvmsAcousticsRunBatches(acoustics, kernel, op->halo.firstBatch, op->layout.batchCount);
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An eddy that crosses a non-reflecting boundary changes the entering wave p - c m by far more than its own pressure.
   Held for a whole step, that wave would be a staircase, which makes sound. So the last stage follows its slope. */
static void FindDrifts(FrvmsAcoustics acoustics, const FrvmsFaceBatch *faces, int lane)
{
  FrvmsOperator             op = acoustics->op;
  const FrvmsAcousticStage *stage = &acoustics->stage;
  const PetscInt            place = op->layout.places[faces->faces[lane] / 6], batch = place / op->layout.lanes;
  const int                 face = (int)(faces->faces[lane] % 6), area = acoustics->size * acoustics->planes;
  PetscReal                 drifts[FRVMS_MAX_POINTS * FRVMS_MAX_POINTS] = {0}, normal[3];

  for (int n = 0; n < area; n++) {
    for (int sign = -1; sign <= 1; sign += 2) {
      const FrvmsPrimitive state =
          FrvmsImposedState(op, faces, lane, n, stage->time + sign * stage->duration / 2, normal);
      const PetscReal impedance = state.density * sqrt(stage->soundSquared);

      drifts[n] += sign * (state.pressure - impedance * FrvmsDot3(state.velocity, normal)) / 2;
    }
  }
  FrvmsInterleave(op, acoustics->drifts, 6 * batch + face, (int)(place % op->layout.lanes), area, drifts);
  acoustics->drifting[batch] |= 1U << face;
}

static void FollowBoundaries(FrvmsAcoustics acoustics)
{
  const FrvmsLayout *layout = &acoustics->op->layout;

  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount; faces++)
    for (int lane = 0; faces->kind >= 0 && acoustics->op->boundaries[faces->kind].nodeState && lane < faces->count;
         lane++)
      FindDrifts(acoustics, faces, lane);
}

/* A pass that advances by `step`, with the forcing of the time `index` sub-steps into the stage. */
static FrvmsSoundPass PassAt(const FrvmsAcousticStage *stage, PetscReal index, PetscReal share, PetscBool ofPressure)
{
  const PetscReal count = (PetscReal)stage->subSteps, step = share * stage->duration / count;

  return (FrvmsSoundPass){.step = step,
                          .forcing = stage->last ? step : step * index / count,
                          .offset = stage->last || stage->first ? 0 : -share / count,
                          .damping = index > 0 ? 1 : 0,
                          .ofPressure = ofPressure,
                          .lateness = index / count - 0.5};
}

FrvmsSoundPass FrvmsAcousticsPassOf(const FrvmsAcousticStage *stage, PetscInt subStep, PetscBool ofPressure)
{
  if (!ofPressure) return PassAt(stage, (PetscReal)subStep - 0.5, 1, PETSC_FALSE);
  return PassAt(stage, (PetscReal)subStep, subStep < stage->subSteps ? 1 : 0.5, PETSC_TRUE);
}

/* The damping lags by half a sub-step, which would be an error of first order. In the last stage Q lies midway, so d
   ends as it began but for the sign, and taking one sub-step's damping from the start cancels that error. */
static PetscErrorCode TakeSubSteps(FrvmsAcoustics acoustics)
{
  const FrvmsAcousticKernels *kernels = acoustics->op->scheme.kernels->acoustic;
  const FrvmsAcousticStage   *stage = &acoustics->stage;

  PetscFunctionBeginUser;
  if (stage->last) {
    PetscCall(FrvmsAcousticsPass(acoustics, kernels->momentum, (FrvmsSoundPass){.damping = -1}));
    PetscCall(FrvmsAcousticsPass(acoustics, kernels->pressure, PassAt(stage, 0, 0.5, PETSC_TRUE)));
  }
  for (PetscInt n = 1; n <= stage->subSteps; n++) {
    FrvmsSoundPass pressure = FrvmsAcousticsPassOf(stage, n, PETSC_TRUE);

    if (n == stage->subSteps) pressure.close = kernels->close;
    PetscCall(FrvmsAcousticsPass(acoustics, kernels->momentum, FrvmsAcousticsPassOf(stage, n, PETSC_FALSE)));
    PetscCall(FrvmsAcousticsPass(acoustics, kernels->pressure, pressure));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsAcousticsStage(FrvmsAcoustics acoustics, const FrvmsAcousticStage *stage)
{
  FrvmsOperator    op = acoustics->op;
  const FrvmsStage slow = {.time = stage->time, .first = stage->first};

  PetscFunctionBeginUser;
  PetscCall(Reserve(acoustics));
  acoustics->stage = *stage;
  op->loadedId = 0;
  for (PetscInt batch = 0; stage->fromRest && batch < op->layout.batchCount; batch++)
    op->scheme.kernels->acoustic->startAtRest(acoustics, batch);
  PetscCall(FrvmsOperatorEvaluate(op, (FrvmsJob){.time = stage->time,
                                                 .terms = stage->terms,
                                                 .stage = &slow,
                                                 .sink = op->scheme.kernels->acoustic->begin,
                                                 .sinkContext = acoustics}));
  if (stage->last) FollowBoundaries(acoustics);
  PetscCall(TakeSubSteps(acoustics));
  PetscFunctionReturn(PETSC_SUCCESS);
}
