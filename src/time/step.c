/* One step, of any TS type: plan it, try it, reach a verdict, and keep the new state only if it is good. */
#include "time/private.h"

static PetscErrorCode InspectSolution(FrvmsStepper stepper, FrvmsHealth *health)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorLoad(stepper->op, stepper->state.ts->vec_sol));
  PetscCall(FrvmsOperatorInspect(stepper->op, &stepper->model, health));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records a good verdict on the TS's solution. */
static PetscErrorCode Record(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  PetscObject solution = (PetscObject)stepper->state.ts->vec_sol;

  PetscFunctionBeginUser;
  FrvmsControlFindStableStep(stepper, verdict);
  PetscCall(PetscArraycpy(stepper->state.last.momentum, verdict->momentum, 3));
  PetscCall(PetscObjectGetId(solution, &stepper->inspectedId));
  PetscCall(PetscObjectStateGet(solution, &stepper->inspectedVersion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperInspect(FrvmsStepper stepper)
{
  TS              ts = stepper->state.ts;
  PetscObject     solution = (PetscObject)ts->vec_sol;
  const PetscReal eddyRate = stepper->state.memory.eddyRate;
  FrvmsHealth     health;
  FrvmsVerdict    verdict;

  PetscFunctionBeginUser;
  stepper->state.last.diverged = PETSC_FALSE;
  if (solution->id == stepper->inspectedId && solution->state == stepper->inspectedVersion)
    PetscFunctionReturn(PETSC_SUCCESS);
  /* Only an evaluation finds the eddy viscosity. */
  if (eddyRate == 0 && stepper->scheme.smallModes > 0)
    PetscCall(FrvmsOperatorObserve(stepper->op, ts->ptime, ts->vec_sol, NULL, &(FrvmsObserver){0}));
  PetscCall(InspectSolution(stepper, &health));
  if (eddyRate > 0) health.eddyRate = eddyRate;
  PetscCall(FrvmsVerdictReach(stepper, &health, &verdict));
  if (verdict.faulty > 0) PetscFunctionReturn(FrvmsVerdictReportFault(stepper, &health, ts->ptime));
  PetscCall(Record(stepper, &verdict));
  stepper->firstStableStep = stepper->best->step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GiveUp(FrvmsStepper stepper, PetscReal time, const char reason[])
{
  FrvmsStepResult *last = &stepper->state.last;

  (void)snprintf(last->fault, sizeof(last->fault), "at time %.6g %s", time, reason);
  last->diverged = PETSC_TRUE;
}

static PetscErrorCode StepLowStorage(FrvmsStepper stepper, FrvmsStepPlan *plan, FrvmsVerdict *verdict)
{
  TS              ts = stepper->state.ts;
  const PetscBool byError = FrvmsControlIsByError(stepper);
  PetscBool       accept = PETSC_TRUE;
  FrvmsHealth     health;

  PetscFunctionBeginUser;
  for (PetscInt rejections = 0;; rejections++) {
    PetscCall(FrvmsControlPlan(stepper, plan));
    PetscCall(FrvmsLowStorageTry(stepper, plan, byError, &health));
    PetscCall(FrvmsVerdictReach(stepper, &health, verdict));
    if (byError) PetscCall(FrvmsControlJudge(stepper, plan->size, verdict, &accept));
    if (accept || rejections == ts->max_reject || plan->size <= ts->adapt->dt_min) break;
    ts->reject++;
  }
  if (verdict->faulty > 0) PetscCall(FrvmsVerdictReportFault(stepper, &health, plan->end));
  else if (!accept) GiveUp(stepper, ts->ptime, "no step met the error tolerance");
  else PetscCall(FrvmsOperatorStore(stepper->op, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepPetscType(FrvmsStepper stepper, FrvmsStepPlan *plan, FrvmsVerdict *verdict)
{
  TS              ts = stepper->state.ts;
  const PetscReal start = ts->ptime;
  const PetscBool byError = FrvmsControlIsByError(stepper);
  FrvmsHealth     health;

  PetscFunctionBeginUser;
  PetscCall(FrvmsControlPlan(stepper, plan));
  if (!stepper->previous) PetscCall(VecDuplicate(ts->vec_sol, &stepper->previous));
  PetscCall(VecCopy(ts->vec_sol, stepper->previous));
  PetscCall(stepper->petscStep(ts));
  /* The type may have taken a shorter step than it was given. */
  if (ts->ptime - start < (1 - 1e-6) * plan->size) *plan = (FrvmsStepPlan){ts->ptime - start, ts->ptime, NULL};
  if (byError) stepper->state.memory.controlledStep = ts->time_step;
  stepper->announcedStep = ts->time_step;
  ts->ptime = start;

  PetscCall(InspectSolution(stepper, &health));
  PetscCall(FrvmsVerdictReach(stepper, &health, verdict));
  if (verdict->faulty > 0) PetscCall(FrvmsVerdictReportFault(stepper, &health, plan->end));
  else if (ts->reason == TS_DIVERGED_NONLINEAR_SOLVE) GiveUp(stepper, start, "the implicit solve did not converge");
  else if (ts->reason < 0) GiveUp(stepper, start, "the TS rejected every step that it tried");
  if (stepper->state.last.diverged) PetscCall(VecCopy(stepper->previous, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeStep(FrvmsStepper stepper)
{
  FrvmsStepperState *state = &stepper->state;
  FrvmsStepPlan      plan;
  FrvmsVerdict       verdict;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperInspect(stepper));
  /* A density that tends to zero shrinks the step without end, and never becomes a fault. */
  if (stepper->best->step < 1e-5 * stepper->firstStableStep)
    GiveUp(stepper, state->ts->ptime, "the stable step has shrunk to 1e-5 of its first size");
  if (state->last.diverged) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall((stepper->petscStep ? StepPetscType : StepLowStorage)(stepper, &plan, &verdict));
  if (state->last.diverged) PetscFunctionReturn(PETSC_SUCCESS);
  state->ts->ptime = plan.end;
  state->last.step = plan.size;
  state->last.request = (PetscInt)verdict.request;
  PetscCall(Record(stepper, &verdict));
  /* Under FrvmsStepperRun the next landing is known only after the hooks. */
  if (!stepper->hooks.afterStep) PetscCall(FrvmsControlPlan(stepper, &plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperStep(TS ts)
{
  FrvmsStepper stepper;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  const FrvmsOperatorFacts *facts = FrvmsOperatorGetFacts(stepper->op);
  const PetscInt64          evaluations = facts->evaluations;
  const PetscLogDouble      start = MPI_Wtime();

  PetscCall(TakeStep(stepper));
  stepper->state.seconds += MPI_Wtime() - start;
  stepper->state.evaluations += facts->evaluations - evaluations;
  if (!stepper->state.last.diverged) PetscFunctionReturn(PETSC_SUCCESS);
  if (ts->reason >= 0) ts->reason = TS_DIVERGED_STEP_REJECTED;
  PetscCheck(!ts->errorifstepfailed, stepper->comm, PETSC_ERR_NOT_CONVERGED, "The solution diverged: %s",
             stepper->state.last.fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
