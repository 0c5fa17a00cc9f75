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

/* The same, for those whose masks have a level that the job wants. Without a selection that is all of them. */
static PetscErrorCode RunSelected(FrvmsOperator op, FrvmsEvent event, FrvmsKernelFunction *kernel, PetscInt first,
                                  PetscInt end)
{
  const FrvmsSelection *selection = op->job.selection;

  PetscFunctionBeginUser;
  if (!selection) PetscFunctionReturn(FrvmsRunKernel(op, event, kernel, first, end));
  for (PetscInt n = first; n < end; n++) {
    if (!((event == FRVMS_EVENT_FACES ? selection->faceBatches : selection->readBatches)[n] & selection->wanted))
      continue;
    if (event == FRVMS_EVENT_FACES && selection->beforeFaces) selection->beforeFaces(op->job.sinkContext, n);
    PetscCall(FrvmsRunKernel(op, event, kernel, n, n + 1));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareModel(FrvmsOperator op)
{
  if (!(op->job.terms & FRVMS_TERM_MODEL)) return PETSC_SUCCESS;
  return RunSelected(op, FRVMS_EVENT_PREPARE, op->scheme.kernels->prepare, 0, op->layout.batchCount);
}

static PetscErrorCode SendHalo(FrvmsOperator op)
{
  PetscFunctionBeginUser;
  PetscCall(RunSelected(op, FRVMS_EVENT_HALO, op->scheme.kernels->send, op->halo.firstBatch, op->layout.batchCount));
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
  const FrvmsKernels   *kernels = op->scheme.kernels;
  const FrvmsLayout    *layout = &op->layout;
  const FrvmsSelection *selection = op->job.selection;
  PetscInt              faceBatch = 0;

  PetscFunctionBeginUser;
  for (PetscInt batch = 0; batch < layout->batchCount; batch++) {
    const PetscInt end = layout->batches[batch].faceBatchEnd;

    for (PetscInt n = faceBatch; n < end; n++)
      if (layout->faceBatches[n].kind <= FRVMS_FACE_REMOTE) PetscCall(AwaitHalo(op));
    PetscCall(RunSelected(op, FRVMS_EVENT_FACES, kernels->face, faceBatch, end));
    faceBatch = end;
    if (selection && !(selection->batches[batch] & selection->wanted)) continue;
    PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_VOLUME, kernels->volume, batch, batch + 1));
    PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_UPDATE, kernels->update, batch, batch + 1));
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
  op->job.serial = ++op->serial;
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(phases); n++) PetscCall(phases[n](op));
  const PetscReal share = job.selection ? job.selection->share : 1;

  PetscCall(PetscLogFlops(share * op->facts.flopsPerNode * op->nodesPerCell * op->mesh->cellCount));
  op->facts.evaluations += share;
  PetscFunctionReturn(PETSC_SUCCESS);
}
