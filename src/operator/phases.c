/* One evaluation of the right-hand side, as a list of phases. */
#include "operator/private.h"
#include "operator/shocks.h"
#include "operator/wall_model.h"

static PetscLogEvent events[FRVMS_EVENTS];

PetscErrorCode FrvmsEvaluationRegisterEvents(void)
{
  static const char *const names[FRVMS_EVENTS] = {"FrvmsPrepare", "FrvmsHalo", "FrvmsFaces", "FrvmsVolume",
                                                  "FrvmsUpdate"};

  PetscFunctionBeginUser;
  for (int event = 0; event < FRVMS_EVENTS; event++)
    PetscCall(PetscLogEventRegister(names[event], TS_CLASSID, &events[event]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRunKernel(FrvmsOperator op, FrvmsEvent event, FrvmsKernelFunction *kernel, PetscInt first,
                              PetscInt end)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogEventBegin(events[event], 0, 0, 0, 0));
  for (PetscInt n = first; n < end; n++) kernel(op->kernel, n);
  PetscCall(PetscLogEventEnd(events[event], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareModel(FrvmsOperator op)
{
  if (!(op->job.terms & FRVMS_TERM_MODEL)) return PETSC_SUCCESS;
  return FrvmsRunKernel(op, FRVMS_EVENT_PREPARE, op->scheme.kernels->prepare, 0, op->layout.batchCount);
}

static PetscErrorCode SendHalo(FrvmsOperator op)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_HALO, op->scheme.kernels->send, op->halo.firstBatch, op->layout.batchCount));
  PetscCall(FrvmsExchangeBegin(&op->traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AwaitHalo(FrvmsOperator op)
{
  PetscFunctionBeginUser;
  if (!op->traces.underWay) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(events[FRVMS_EVENT_HALO], 0, 0, 0, 0));
  PetscCall(FrvmsExchangeEnd(&op->traces));
  PetscCall(PetscLogEventEnd(events[FRVMS_EVENT_HALO], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The one pass over memory that layout.h describes. A stage changes the state as it goes. */
static PetscErrorCode SweepCells(FrvmsOperator op)
{
  const FrvmsKernels *kernels = op->scheme.kernels;
  const FrvmsLayout  *layout = &op->layout;
  PetscInt            faceBatch = 0;

  PetscFunctionBeginUser;
  for (PetscInt batch = 0; batch < layout->batchCount; batch++) {
    const PetscInt end = layout->batches[batch].faceBatchEnd;

    for (PetscInt n = faceBatch; n < end; n++)
      if (layout->faceBatches[n].kind <= FRVMS_FACE_REMOTE) PetscCall(AwaitHalo(op));
    PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_FACES, kernels->face, faceBatch, end));
    PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_VOLUME, kernels->volume, batch, batch + 1));
    PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_UPDATE, kernels->update, batch, batch + 1));
    faceBatch = end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each phase reads op->job, and returns at once if it has nothing to do. What needs the whole old state goes before
   the sweep, and what needs the whole new one after it. */
static PetscErrorCode (*const phases[])(FrvmsOperator) = {
    FrvmsShockCapturingBegin, FrvmsWallModelSample, PrepareModel, SendHalo, SweepCells, AwaitHalo,
};

PetscErrorCode FrvmsOperatorEvaluate(FrvmsOperator op, FrvmsJob job)
{
  PetscFunctionBeginUser;
  if (op->scheme.smallModes == 0) job.terms &= ~FRVMS_TERM_MODEL;
  op->job = job;
  op->findings.eddyDiffusion = 0;
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(phases); n++) PetscCall(phases[n](op));
  PetscCall(PetscLogFlops(op->facts.flopsPerNode * op->nodesPerCell * op->mesh->cellCount));
  op->facts.evaluations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}
