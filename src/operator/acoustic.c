/* The life cycle of the sub-steps, and the order of their passes. */
#include "operator/acoustic_private.h"

static PetscLogEvent event;

static size_t VectorBytes(FrvmsOperator op)
{
  return (size_t)op->layout.lanes * op->scheme.kernels->realSize;
}

PetscErrorCode FrvmsAcousticsCreate(FrvmsOperator op, PetscReal pressureUpwinding, FrvmsAcoustics *result)
{
  FrvmsAcoustics acoustics;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  acoustics = *result;
  acoustics->op = op;
  acoustics->size = (int)op->scheme.degree + 1;
  acoustics->fieldStride = (int)op->nodesPerCell | 1; /* odd, so that fields do not collide in the cache */
  acoustics->directions = op->mesh->dummySpan ? 2 : 3;
  acoustics->planes = op->mesh->dummySpan ? 1 : acoustics->size;
  acoustics->faceType = MPI_DATATYPE_NULL;
  PetscCall(PetscLogEventRegister("FrvmsSound", TS_CLASSID, &event));
  PetscCall(FrvmsAcousticsReadMesh(acoustics, pressureUpwinding));
  PetscCall(op->scheme.kernels->acoustic->create(acoustics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run that always falls back never pays for these. */
static PetscErrorCode Reserve(FrvmsAcoustics acoustics)
{
  FrvmsOperator op = acoustics->op;
  const int     area = acoustics->size * acoustics->size, faceBytes = area * op->scheme.kernels->realSize;
  const size_t  fields = VectorBytes(op) * op->layout.batchCount * FRVMS_SOUND_FIELDS * acoustics->fieldStride;
  const size_t  faces = VectorBytes(op) * op->layout.batchCount * 6 * area;

  PetscFunctionBeginUser;
  if (acoustics->change) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsAllocate(fields, &acoustics->change));
  PetscCall(FrvmsAllocate(fields, &acoustics->forcing));
  PetscCall(FrvmsAllocate(fields, &acoustics->offset));
  PetscCall(FrvmsAllocate(faces, &acoustics->pressures));
  PetscCall(FrvmsAllocate(faces, &acoustics->momenta));
  PetscCall(FrvmsAllocate(faces, &acoustics->pending));
  PetscCall(FrvmsAllocate((size_t)op->halo.count * faceBytes, &acoustics->outgoing));
  PetscCall(FrvmsAllocate((size_t)op->halo.count * faceBytes, &acoustics->incoming));
  PetscCallMPI(MPI_Type_contiguous(faceBytes / (int)sizeof(int), MPI_INT, &acoustics->faceType));
  PetscCallMPI(MPI_Type_commit(&acoustics->faceType));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsAcousticsDestroy(FrvmsAcoustics *pointer)
{
  FrvmsAcoustics acoustics = *pointer;

  PetscFunctionBeginUser;
  if (!acoustics) PetscFunctionReturn(PETSC_SUCCESS);
  void *const arrays[] = {acoustics->change,  acoustics->forcing,  acoustics->offset,   acoustics->pressures,
                          acoustics->momenta, acoustics->pending,  acoustics->weights,  acoustics->metrics,
                          acoustics->areas,   acoustics->outgoing, acoustics->incoming, acoustics->kernel};

  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(arrays); n++) free(arrays[n]);
  if (acoustics->faceType != MPI_DATATYPE_NULL) PetscCallMPI(MPI_Type_free(&acoustics->faceType));
  PetscCall(PetscFree2(acoustics->linkStarts, acoustics->orders));
  PetscCall(PetscFree(acoustics->links));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsAcousticScales *FrvmsAcousticsGetScales(FrvmsAcoustics acoustics)
{
  return &acoustics->scales;
}

PetscErrorCode FrvmsAcousticsInspect(FrvmsAcoustics acoustics, FrvmsFlowRates *rates)
{
  FrvmsOperator op = acoustics->op;

  PetscFunctionBeginUser;
  *rates = (FrvmsFlowRates){0};
  acoustics->rates = rates;
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++)
    op->scheme.kernels->acoustic->inspect(acoustics, batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the last pass wrote on remote faces travels while the batches without any are at work. */
static PetscErrorCode Pass(FrvmsAcoustics acoustics, FrvmsSoundFunction *kernel, FrvmsSoundPass pass)
{
  FrvmsOperator op = acoustics->op;
  PetscInt      batch = 0;

  PetscFunctionBeginUser;
  acoustics->pass = pass;
  PetscCall(PetscSFBcastBegin(op->halo.sf, acoustics->faceType, acoustics->outgoing, acoustics->incoming, MPI_REPLACE));
  for (; batch < acoustics->firstRemoteBatch; batch++) kernel(acoustics, batch);
  PetscCall(PetscSFBcastEnd(op->halo.sf, acoustics->faceType, acoustics->outgoing, acoustics->incoming, MPI_REPLACE));
  for (; batch < op->layout.batchCount; batch++) kernel(acoustics, batch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The damping lags by half a sub-step, which would be an error of first order. In the last stage Q lies midway, so d
   ends as it began but for the sign, and taking one sub-step's damping from the start cancels that error. */
static PetscErrorCode TakeSubSteps(FrvmsAcoustics acoustics)
{
  const FrvmsAcousticKernels *kernels = acoustics->op->scheme.kernels->acoustic;
  const FrvmsAcousticStage   *stage = &acoustics->stage;
  const PetscReal             step = stage->duration / (PetscReal)stage->subSteps;

  PetscFunctionBeginUser;
  PetscCall(Pass(acoustics, kernels->prime, (FrvmsSoundPass){0}));
  PetscCall(Pass(acoustics, kernels->pressure, (FrvmsSoundPass){step / 2, stage->last ? -1 : 1, PETSC_FALSE}));
  for (PetscInt n = 1; n <= stage->subSteps; n++) {
    const PetscBool closes = (PetscBool)(n == stage->subSteps);

    PetscCall(Pass(acoustics, kernels->momentum, (FrvmsSoundPass){step, stage->last && n == 1 ? 0 : 1, PETSC_FALSE}));
    PetscCall(Pass(acoustics, kernels->pressure, (FrvmsSoundPass){closes ? step / 2 : step, 1, closes}));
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
  PetscCall(FrvmsOperatorEvaluate(op, (FrvmsJob){.time = stage->time,
                                                 .terms = FRVMS_ALL_TERMS,
                                                 .stage = &slow,
                                                 .sink = op->scheme.kernels->acoustic->begin,
                                                 .sinkContext = acoustics}));
  PetscCall(PetscLogEventBegin(event, 0, 0, 0, 0));
  PetscCall(TakeSubSteps(acoustics));
  PetscCall(PetscLogEventEnd(event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
