/* The ways to evaluate the right-hand side: into a Vec, for an observer, or as a stage. */
#include "operator/private.h"

static PetscErrorCode EvaluateInto(FrvmsOperator op, FrvmsJob job, Vec state, Vec rate)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorLoad(op, state));
  if (rate) PetscCall(VecGetArrayWrite(rate, &job.rate));
  PetscCall(FrvmsOperatorEvaluate(op, job));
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

PetscErrorCode FrvmsOperatorReserveStages(FrvmsOperator op, PetscBool estimate)
{
  const size_t bytes = sizeof(double) * op->layout.batchCount * op->nodesPerCell * FRVMS_VARIABLES * op->layout.lanes;

  PetscFunctionBeginUser;
  /* Other TS types never come here, and so never pay for these registers. */
  if (!op->registers[1]) PetscCall(FrvmsAllocate(bytes, &op->registers[1]));
  if (estimate && !op->registers[2]) PetscCall(FrvmsAllocate(bytes, &op->registers[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorStage(FrvmsOperator op, const FrvmsStage *stage, const FrvmsTolerances *tolerances,
                                  FrvmsHealth *health)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorReserveStages(op, stage->estimate));
  if (health) *health = (FrvmsHealth){0};
  op->loadedId = 0;
  PetscCall(FrvmsOperatorEvaluate(
      op,
      (FrvmsJob){
          .time = stage->time, .terms = FRVMS_ALL_TERMS, .stage = stage, .tolerances = tolerances, .health = health}));
  if (health) health->shockRate = op->findings.shockRate;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorInspect(FrvmsOperator op, FrvmsHealth *health)
{
  PetscFunctionBeginUser;
  *health = (FrvmsHealth){.shockRate = op->findings.shockRate};
  op->job = (FrvmsJob){.health = health};
  PetscCall(FrvmsRunKernel(op, FRVMS_EVENT_UPDATE, op->scheme.kernels->inspect, 0, op->layout.batchCount));
  PetscFunctionReturn(PETSC_SUCCESS);
}
