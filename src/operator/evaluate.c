/* One evaluation of the right-hand side, as its phases. */
#include "operator/private.h"

enum { PREPARE, HALO, FACES, VOLUME, UPDATE, PHASES };
static PetscLogEvent events[PHASES];

PetscErrorCode FrvmsEvaluationRegisterEvents(void)
{
  static const char *const names[PHASES] = {"FrvmsPrepare", "FrvmsHalo", "FrvmsFaces", "FrvmsVolume", "FrvmsUpdate"};

  PetscFunctionBeginUser;
  for (int phase = 0; phase < PHASES; phase++)
    PetscCall(PetscLogEventRegister(names[phase], TS_CLASSID, &events[phase]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(FrvmsOperator op, int phase, void (*kernel)(struct Kernel *, PetscInt), PetscInt first,
                          PetscInt end)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogEventBegin(events[phase], 0, 0, 0, 0));
  for (PetscInt n = first; n < end; n++) kernel(op->kernel, n);
  PetscCall(PetscLogEventEnd(events[phase], 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AwaitHalo(FrvmsHalo *halo, PetscBool *arrived)
{
  PetscFunctionBeginUser;
  if (*arrived) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(events[HALO], 0, 0, 0, 0));
  PetscCall(PetscSFBcastEnd(halo->sf, halo->trace, halo->outgoing, halo->incoming, MPI_REPLACE));
  PetscCall(PetscLogEventEnd(events[HALO], 0, 0, 0, 0));
  *arrived = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(FrvmsOperator op, FrvmsJob job)
{
  const FrvmsKernels *kernels = op->scheme.kernels;
  const FrvmsLayout  *layout = &op->layout;
  FrvmsHalo          *halo = &op->halo;
  PetscInt            faceBatch = 0;
  PetscBool           arrived = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (op->scheme.smallModes == 0) job.terms &= ~FRVMS_TERM_MODEL;
  op->job = job;
  op->eddyDiffusion = 0;
  if (job.terms & FRVMS_TERM_MODEL) PetscCall(Run(op, PREPARE, kernels->prepare, 0, layout->batchCount));
  if (halo->count) PetscCall(Run(op, HALO, kernels->send, 0, layout->batchCount));
  PetscCall(PetscSFBcastBegin(halo->sf, halo->trace, halo->outgoing, halo->incoming, MPI_REPLACE));
  for (PetscInt batch = 0; batch < layout->batchCount; batch++) {
    const PetscInt end = layout->batches[batch].faceBatchEnd;

    for (PetscInt n = faceBatch; n < end; n++)
      if (layout->faceBatches[n].kind == FRVMS_FACE_REMOTE) PetscCall(AwaitHalo(halo, &arrived));
    PetscCall(Run(op, FACES, kernels->face, faceBatch, end));
    PetscCall(Run(op, VOLUME, kernels->volume, batch, batch + 1));
    PetscCall(Run(op, UPDATE, kernels->update, batch, batch + 1));
    faceBatch = end;
  }
  PetscCall(AwaitHalo(halo, &arrived));
  PetscCall(PetscLogFlops(op->facts.flopsPerNode * op->nodesPerCell * op->mesh->cellCount));
  op->facts.evaluations++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvaluateInto(FrvmsOperator op, FrvmsJob job, Vec state, Vec rate)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorLoad(op, state));
  if (rate) PetscCall(VecGetArrayWrite(rate, &job.rate));
  PetscCall(Evaluate(op, job));
  if (rate) PetscCall(VecRestoreArrayWrite(rate, &job.rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorApply(FrvmsOperator op, PetscReal time, int terms, Vec state, Vec rate)
{
  return EvaluateInto(op, (FrvmsJob){.time = time, .terms = terms}, state, rate);
}

PetscErrorCode FrvmsOperatorObserve(FrvmsOperator op, PetscReal time, Vec state, Vec rate,
                                    const FrvmsObserver *observer)
{
  return EvaluateInto(op, (FrvmsJob){.time = time, .terms = FRVMS_ALL_TERMS, .observer = observer}, state, rate);
}

static PetscReal EddyRate(FrvmsOperator op)
{
  return PetscMax(4.0 / 3, op->gas.gamma / op->scheme.eddyPrandtl) * op->eddyDiffusion;
}

PetscErrorCode FrvmsOperatorReserveStages(FrvmsOperator op, PetscBool estimate)
{
  const size_t bytes = sizeof(double) * op->layout.batchCount * op->nodesPerCell * FRVMS_VARIABLES * op->layout.lanes;

  PetscFunctionBeginUser;
  /* Other TS types never come here, and so never pay for these registers. */
  if (!op->registers[1]) PetscCall(FrvmsAllocate(bytes, &op->registers[1]));
  if (estimate && !op->registers[2]) PetscCall(FrvmsAllocate(bytes, &op->registers[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorStage(FrvmsOperator op, const FrvmsStage *stage, const FrvmsRateModel *model,
                                  FrvmsHealth *health)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorReserveStages(op, stage->estimate));
  if (health) *health = (FrvmsHealth){0};
  op->loadedId = 0;
  PetscCall(Evaluate(
      op, (FrvmsJob){.time = stage->time, .terms = FRVMS_ALL_TERMS, .stage = stage, .model = model, .health = health}));
  if (health) health->eddyRate = EddyRate(op);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorInspect(FrvmsOperator op, const FrvmsRateModel *model, FrvmsHealth *health)
{
  PetscFunctionBeginUser;
  *health = (FrvmsHealth){.eddyRate = EddyRate(op)};
  op->job = (FrvmsJob){.model = model, .health = health};
  PetscCall(Run(op, UPDATE, op->scheme.kernels->inspect, 0, op->layout.batchCount));
  PetscFunctionReturn(PETSC_SUCCESS);
}
