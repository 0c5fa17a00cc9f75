/* The TS types `lowstorage` and `multirate`. Both keep their stages in the operator's registers, and write the TS's
   solution only once a step is known to be good. They differ in the schemes that they choose from. */
#include "time/private.h"
#include <petsc/private/tsimpl.h>

enum { RETRIES = 12 };

static PetscBool HasStageHooks(TS ts)
{
  return (PetscBool)(ts->prestage || ts->poststage);
}

/* As in PETSc's types, the hooks come before the evaluation at a stage's value, which is in the register u. A hook
   may evaluate the right-hand side, or change that value, so the register is loaded again. */
static PetscErrorCode CallStageHooks(FrvmsStepper stepper, PetscReal time, PetscInt index)
{
  TS   ts = stepper->state.ts;
  Vec *value = &stepper->stageValues[ts->poststage ? index : 0];

  PetscFunctionBeginUser;
  ts->rhsfuncs++;
  if (!HasStageHooks(ts)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!*value) PetscCall(VecDuplicate(ts->vec_sol, value));
  PetscCall(FrvmsOperatorStore(stepper->op, *value));
  PetscCall(TSPreStage(ts, time));
  PetscCall(TSPostStage(ts, time, index, stepper->stageValues));
  PetscCall(FrvmsOperatorLoad(stepper->op, *value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryOneRate(FrvmsStepper stepper, const FrvmsStepPlan *plan, PetscBool estimate,
                                 FrvmsHealth *health)
{
  const FrvmsRungeKutta *scheme = plan->candidate->scheme;
  const PetscInt         last = scheme->stageCount - 1;
  const FrvmsTolerances  tolerances = {stepper->state.ts->atol, stepper->state.ts->rtol};
  FrvmsStage             stages[FRVMS_MAX_STAGES];

  PetscFunctionBeginUser;
  FrvmsRungeKuttaStages(scheme, stepper->state.ts->ptime, plan->size, estimate, stages);
  for (PetscInt s = 0; s <= last; s++) {
    PetscCall(CallStageHooks(stepper, stages[s].time, s));
    PetscCall(FrvmsOperatorStage(stepper->op, &stages[s], s == last ? &tolerances : NULL, s == last ? health : NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryMultirate(FrvmsStepper stepper, const FrvmsStepPlan *plan, FrvmsHealth *health)
{
  const FrvmsMultirateScheme *scheme = plan->candidate->multirate;
  PetscReal                   elapsed = 0;

  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < scheme->stageCount; s++) {
    FrvmsAcousticStage stage = FrvmsMultirateStage(stepper, scheme, plan->size, s);

    stage.time = stepper->state.ts->ptime + elapsed;
    stage.shown = HasStageHooks(stepper->state.ts);
    PetscCall(CallStageHooks(stepper, stage.time, s));
    PetscCall(FrvmsAcousticsStage(stepper->subSteps.acoustics, &stage));
    elapsed = scheme->fractions[s] * plan->size;
    stepper->state.last.subSteps = stage.subSteps;
  }
  PetscCall(FrvmsOperatorInspect(stepper->op, health));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The stages of the levels are no states of the whole mesh, so a program's stage hooks see the first alone. */
static PetscErrorCode TryLocal(FrvmsStepper stepper, const FrvmsStepPlan *plan, FrvmsHealth *health)
{
  const PetscReal time = stepper->state.ts->ptime;

  PetscFunctionBeginUser;
  PetscCall(CallStageHooks(stepper, time, 0));
  PetscCall(FrvmsLocalStep(stepper, time, plan));
  PetscCall(FrvmsOperatorInspect(stepper->op, health));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the new state in the register u, and the TS's solution as it is. */
static PetscErrorCode Try(FrvmsStepper stepper, const FrvmsStepPlan *plan, PetscBool estimate, FrvmsHealth *health,
                          FrvmsVerdict *verdict)
{
  TS ts = stepper->state.ts;

  PetscFunctionBeginUser;
  stepper->state.last.subSteps = stepper->state.last.levelCount = 0;
  stepper->local.size = 0;
  stepper->subSteps.tried = plan->candidate->multirate && FrvmsFeedbackApplies(stepper) ? *plan : (FrvmsStepPlan){0};
  PetscCall(FrvmsControlNoteTry(stepper, plan));
  PetscCall(FrvmsOperatorLoad(stepper->op, ts->vec_sol));
  if (plan->candidate->multirate) PetscCall(TryMultirate(stepper, plan, health));
  else if (plan->candidate->scheme) PetscCall(TryOneRate(stepper, plan, estimate, health));
  else PetscCall(TryLocal(stepper, plan, health));
  PetscCall(FrvmsVerdictReach(stepper, plan->end, health, verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A proportional-integral controller, which stays calm where stability rather than accuracy limits the step.
   PETSc's TSAdapt supplies the settings only: it would need the estimate as a Vec, and a reduction of its own. */
static PetscErrorCode JudgeError(FrvmsStepper stepper, PetscReal size, const FrvmsVerdict *verdict, PetscBool *accept)
{
  FrvmsStepMemory *memory = &stepper->state.memory;
  TS               ts = stepper->state.ts;
  TSAdapt          adapt = ts->adapt;
  PetscInt         values;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(ts->vec_sol, &values));
  const PetscBool finite = (PetscBool)(verdict->faulty == 0 && isfinite(verdict->errorSquared));
  const PetscReal error = finite ? fmax(sqrt(verdict->errorSquared / values), 1e-10) : PETSC_MAX_REAL;
  const PetscReal earlier = memory->previousError > 0 ? memory->previousError : error;

  *accept = (PetscBool)(finite && (error <= 1 || size <= adapt->dt_min || adapt->always_accept));
  const PetscReal factor = adapt->safety * (*accept ? pow(error, -0.6 / 3) * pow(earlier, 0.2 / 3) : 1 / cbrt(error));
  PetscReal       next = size * PetscClipInterval(factor, adapt->clip[0], adapt->clip[1]);

  /* A step that was shortened to land says nothing against the size that was wanted. */
  if (*accept && factor >= 1) next = fmax(next, stepper->state.nextStep);
  if (*accept) memory->previousError = error;
  memory->controlledStep = PetscClipInterval(FrvmsCoarsenStep(next), adapt->dt_min, adapt->dt_max);
  if (adapt->monitor)
    PetscCall(PetscViewerASCIIPrintf(adapt->monitor, "    TSAdapt step %3d %s t=%-11g+%10.3e dt=%-10.3e wlte=%5.3g\n",
                                     (int)ts->steps, *accept ? "accepted" : "rejected", ts->ptime, size,
                                     memory->controlledStep, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeStep(FrvmsStepper stepper)
{
  TS            ts = stepper->state.ts;
  PetscBool     byError, accept = PETSC_TRUE;
  FrvmsStepPlan plan;
  FrvmsHealth   health;
  FrvmsVerdict  verdict;

  PetscFunctionBeginUser;
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  PetscCall(FrvmsControlPlan(stepper, &plan));
  for (PetscInt rejections = 0;; rejections++, ts->reject++) {
    PetscCall(Try(stepper, &plan, byError, &health, &verdict));
    if (byError) {
      PetscCall(JudgeError(stepper, plan.size, &verdict, &accept));
      if (accept || rejections == ts->max_reject || plan.size <= ts->adapt->dt_min) break;
      PetscCall(FrvmsControlPlan(stepper, &plan));
    } else if (rejections == RETRIES || !FrvmsControlReplan(stepper, ts->ptime, &verdict, &plan)) break;
    ts->time_step = stepper->announcedStep = plan.size;
  }
  if (verdict.faulty > 0) PetscCall(FrvmsVerdictReportFault(stepper, &health, plan.end));
  else if (!accept) FrvmsVerdictGiveUp(stepper, ts->ptime, "no step met the error tolerance");
  if (stepper->state.last.diverged || FrvmsStepperHasStalled(stepper, &verdict, plan.end))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOperatorStore(stepper->op, ts->vec_sol));
  ts->ptime = plan.end;
  PetscCall(FrvmsStepperRecord(stepper, &plan, &verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(TS ts)
{
  FrvmsStepper stepper = ts->data;

  PetscFunctionBeginUser;
  FrvmsStepperStartClock(stepper);
  PetscCall(FrvmsStepperInspect(stepper));
  if (!stepper->state.last.diverged) PetscCall(TakeStep(stepper));
  FrvmsStepperStopClock(stepper);
  PetscCall(FrvmsStepperPassOnDivergence(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(TS ts, PetscViewer viewer)
{
  FrvmsStepper stepper = ts->data;
  PetscBool    ascii;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  for (PetscInt n = 0; ascii && n < stepper->candidateCount; n++) {
    const FrvmsCandidate       *candidate = &stepper->candidates[n];
    const FrvmsMultirateScheme *multirate = candidate->multirate;

    if (candidate->step == 0) continue;
    PetscCall(PetscViewerASCIIPrintf(viewer, "scheme %s: order %d, %d stages, automatic step %g%s\n",
                                     multirate ? multirate->name : candidate->scheme->name, candidate->order,
                                     (int)(multirate ? multirate->stageCount : candidate->scheme->stageCount),
                                     candidate->step,
                                     stepper->candidateCount > 1 && candidate == stepper->best ? " (least work)" : ""));
  }
  for (int kind = 0; ascii && kind < FRVMS_LOCAL_KINDS; kind++)
    if (stepper->local.candidates[kind].step > 0)
      PetscCall(PetscViewerASCIIPrintf(viewer, "%s: order 2, automatic step %g, %g evaluations for a unit of time\n",
                                       frvmsLocalNames[kind], stepper->local.candidates[kind].step,
                                       stepper->state.memory.localWork[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(TS ts)
{
  FrvmsStepper stepper = ts->data;

  PetscFunctionBeginUser;
  for (PetscInt s = 0; s < FRVMS_MAX_STAGES; s++) PetscCall(VecDestroy(&stepper->stageValues[s]));
  PetscCall(FrvmsAcousticsDestroy(&stepper->subSteps.acoustics));
  PetscCall(FrvmsLocalReset(stepper));
  stepper->type[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(TS ts)
{
  PetscFunctionBeginUser;
  PetscCall(Reset(ts));
  ts->data = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TS ts)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, (FrvmsStepper *)&ts->data));
  ts->ops->step = Step;
  ts->ops->view = View;
  ts->ops->reset = Reset;
  ts->ops->destroy = Destroy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOwnTypesRegister(void)
{
  PetscFunctionBeginUser;
  PetscCall(TSRegister(FRVMS_TS_LOWSTORAGE, Create));
  PetscCall(TSRegister(FRVMS_TS_MULTIRATE, Create));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOwnTypesSetFromOptions(FrvmsStepper stepper)
{
  const char *names[FRVMS_MAX_SCHEMES + 2] = {0};
  PetscInt    count = 0, choice;
  PetscBool   multirate;

  PetscFunctionBeginUser;
  for (; FrvmsRungeKuttaSchemes[count].name; count++) names[count] = FrvmsRungeKuttaSchemes[count].name;
  names[count] = "optimized";
  PetscCall(PetscObjectTypeCompare((PetscObject)stepper->state.ts, FRVMS_TS_MULTIRATE, &multirate));
  choice = multirate ? count : 0;
  PetscCall(FrvmsOptionChoice("-ts_lowstorage_type",
                              "Runge-Kutta scheme; optimized takes whichever needs the least work, and is what "
                              "multirate falls back to by default",
                              names, &choice, NULL));
  stepper->chosen = choice < count ? &FrvmsRungeKuttaSchemes[choice] : NULL;
  PetscCall(FrvmsOptionInt("-ts_multirate_substeps",
                           "Sub-steps in each multirate step; 0 lets the solver choose, and fall back where they "
                           "would not pay",
                           0, 10000, &stepper->subSteps.fixedCount, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
