/* The size of a step. It depends only on the time, the state, FrvmsStepMemory and the next time to land on, so a
   restart repeats the steps of the unbroken run. */
#include "time/private.h"

/* A step may be this much longer than asked for, rather than leave a sliver. */
static const PetscReal stretch = 1e-6;

PetscErrorCode FrvmsControlIsByError(FrvmsStepper stepper, PetscBool *byError)
{
  TSAdapt   adapt;
  PetscBool steady;

  PetscFunctionBeginUser;
  PetscCall(TSGetAdapt(stepper->state.ts, &adapt));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)adapt, &steady, TSADAPTNONE, FRVMS_TSADAPT_STABLE, ""));
  *byError = (PetscBool)!steady;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const FrvmsCandidate *End(FrvmsStepper stepper)
{
  return stepper->candidates + stepper->candidateCount;
}

/* Of one step, in evaluations of the right-hand side. */
static PetscReal Work(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscReal size)
{
  return candidate->multirate ? FrvmsMultirateWork(stepper, candidate->multirate, size)
                              : (PetscReal)candidate->scheme->stageCount;
}

static PetscReal WorkOfSteps(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscReal count)
{
  return count * Work(stepper, candidate, candidate->step);
}

/* The sub-steps have no limiter, and shocks get no scheme of second order. With a fixed count of them, nothing else
 * makes a run fall back. */
static PetscBool IsUsable(FrvmsStepper stepper, const FrvmsCandidate *candidate)
{
  if (!stepper->subSteps.acoustics || stepper->state.memory.shockRate > 0) return (PetscBool)(candidate->order == 3);
  if (stepper->subSteps.undamped && candidate->multirate && candidate->multirate != FrvmsMultirateSchemes)
    return PETSC_FALSE;
  if (stepper->subSteps.fixedCount > 0) return (PetscBool)(candidate->multirate != NULL);
  return (PetscBool)(!candidate->multirate || stepper->subSteps.suitable);
}

/* The eddy viscosity is the largest of any point, but a mode feels a mean over its cell. */
static PetscReal ModelledDiffusion(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  return 0.8 * verdict->eddyRate + verdict->shockRate / stepper->radii.diffusion;
}

static PetscReal LargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate, const FrvmsVerdict *verdict)
{
  if (candidate->multirate) return FrvmsMultirateLargestStep(stepper, candidate);
  const PetscReal diffusion = verdict->diffusionRate + ModelledDiffusion(stepper, verdict);
  const PetscReal step = FrvmsLargestStableStep(&candidate->limit, verdict->waveRate, verdict->upwindRate, diffusion);

  if (!(verdict->shearRate > verdict->waveRate)) return step;
  /* Shear raises the upwinding too, but less. A faster wave alone may lengthen the step, so both estimates count. */
  const PetscReal upwind = verdict->upwindRate * sqrt(verdict->shearRate / verdict->waveRate);

  return fmin(step, FrvmsLargestStableStep(&candidate->limit, verdict->shearRate, upwind, diffusion));
}

void FrvmsControlFindStableStep(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  const PetscReal margin = 0.95;
  FrvmsVerdict    fitted = *verdict;
  PetscReal       least = 0;

  stepper->state.memory.eddyRate = verdict->eddyRate;
  stepper->state.memory.shockRate = verdict->shockRate;
  if (stepper->subSteps.acoustics)
    FrvmsMultirateFit(stepper, &fitted, verdict->viscousRate + ModelledDiffusion(stepper, verdict));
  stepper->best = NULL;
  for (FrvmsCandidate *candidate = stepper->candidates; candidate < End(stepper); candidate++) {
    candidate->largest = LargestStep(stepper, candidate, &fitted);
    candidate->step = FrvmsCoarsenStep(stepper->safety * margin * candidate->largest);
    const PetscReal work = WorkOfSteps(stepper, candidate, 1 / candidate->step);

    if (!IsUsable(stepper, candidate) || (stepper->best && !(work < least))) continue;
    stepper->best = candidate;
    least = work;
  }
}

static PetscBool SameTime(PetscReal a, PetscReal b)
{
  return (PetscBool)(fabs(a - b) <= 16 * PETSC_MACHINE_EPSILON * fmin(fabs(a), fabs(b)));
}

/* The cheapest scheme that is stable at this step, or else the one that comes nearest. */
static const FrvmsCandidate *CheapestAt(FrvmsStepper stepper, PetscReal step)
{
  const FrvmsCandidate *choice = stepper->best;

  for (const FrvmsCandidate *other = stepper->candidates; other < End(stepper); other++) {
    if (!IsUsable(stepper, other)) continue;
    if (choice->step < step ? other->step > choice->step
                            : other->step >= step && Work(stepper, other, step) < Work(stepper, choice, step))
      choice = other;
  }
  return choice;
}

static FrvmsStepPlan PlanFixed(FrvmsStepper stepper, PetscReal time, PetscReal landing, PetscReal step)
{
  const FrvmsCandidate *scheme = CheapestAt(stepper, step);
  const PetscReal       count = round(time / step);

  if (SameTime(time + step, landing)) return (FrvmsStepPlan){step, landing, scheme};
  if (landing - time <= (1 + stretch) * step) return (FrvmsStepPlan){landing - time, landing, scheme};
  /* A product does not drift, as a sum would. */
  return (FrvmsStepPlan){step, SameTime(time, count * step) ? (count + 1) * step : time + step, scheme};
}

static PetscReal StepsToCover(PetscReal interval, PetscReal step)
{
  return fmax(ceil(interval / step - stretch), 1);
}

/* One step of a series that spans `reach` at its full size, and is shrunk to end on the landing. */
static FrvmsStepPlan PlanShare(PetscReal time, PetscReal landing, const FrvmsCandidate *first, PetscReal step,
                               PetscReal reach)
{
  if (reach == step) return (FrvmsStepPlan){landing - time, landing, first};
  const PetscReal size = reach < 1e9 * step ? (landing - time) / (reach / step) : step;

  return (FrvmsStepPlan){size, time + size, first};
}

/* Equal steps would waste up to a whole step of many stages at each landing. Where there are other schemes, the last
   few steps may be theirs. */
static FrvmsStepPlan PlanLeastWork(FrvmsStepper stepper, PetscReal time, PetscReal landing)
{
  const FrvmsCandidate *best = stepper->best, *first = best;
  const PetscReal       remaining = landing - time, count = StepsToCover(remaining, best->step);
  PetscReal             least = WorkOfSteps(stepper, best, count), reach = count * best->step;

  for (int replaced = 1; replaced <= fmin(count, 3); replaced++) {
    const PetscReal kept = count - replaced;

    for (const FrvmsCandidate *other = stepper->candidates; other < End(stepper); other++) {
      const PetscReal added = StepsToCover(remaining - kept * best->step, other->step);
      const PetscReal work = WorkOfSteps(stepper, best, kept) + WorkOfSteps(stepper, other, added);

      if (other == best || !IsUsable(stepper, other) || !(work < least)) continue;
      least = work;
      reach = kept * best->step + added * other->step;
      first = kept > 0 ? best : other;
    }
  }
  return PlanShare(time, landing, first, first->step, reach);
}

/* Takes over what a program has set on the TS. TSSolve itself may cut the step to the end time. */
static PetscErrorCode FollowTS(FrvmsStepper stepper, PetscReal time)
{
  FrvmsStepperState     *state = &stepper->state;
  TSExactFinalTimeOption ending;
  PetscReal              step;

  PetscFunctionBeginUser;
  PetscCall(TSGetMaxTime(state->ts, &state->endTime));
  PetscCall(TSGetMaxSteps(state->ts, &state->maxSteps));
  PetscCall(TSGetExactFinalTime(state->ts, &ending));
  PetscCall(TSGetTimeStep(state->ts, &step));
  if (step == stepper->announcedStep || step <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (ending == TS_EXACTFINALTIME_MATCHSTEP && step == state->endTime - time) PetscFunctionReturn(PETSC_SUCCESS);
  state->fixedStep = step;
  state->memory.controlledStep = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsControlPlanFrom(FrvmsStepper stepper, PetscReal now, PetscReal time, FrvmsStepPlan *plan)
{
  FrvmsStepperState *state = &stepper->state;
  PetscReal          landing = PETSC_MAX_REAL;
  PetscBool          byError;

  PetscFunctionBeginUser;
  PetscCall(FollowTS(stepper, now));
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  if (stepper->hooks.nextLanding) PetscCall(stepper->hooks.nextLanding(stepper->hooks.context, time, &landing));
  if (time < state->endTime && (landing > state->endTime || SameTime(landing, state->endTime)))
    landing = state->endTime;
  landing = fmin(landing, 1e100); /* so that counts of steps stay finite */
  state->nextStep = state->fixedStep > 0 ? state->fixedStep : stepper->best->step;
  if (byError) {
    if (state->memory.controlledStep > 0) state->nextStep = state->memory.controlledStep;
    *plan = PlanShare(time, landing, stepper->best, state->nextStep,
                      StepsToCover(landing - time, state->nextStep) * state->nextStep);
  } else if (state->fixedStep > 0) *plan = PlanFixed(stepper, time, landing, state->fixedStep);
  else *plan = PlanLeastWork(stepper, time, landing);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsControlPlan(FrvmsStepper stepper, FrvmsStepPlan *plan)
{
  PetscReal time;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(stepper->state.ts, &time));
  PetscCall(FrvmsControlPlanFrom(stepper, time, time, plan));
  PetscCall(TSSetTimeStep(stepper->state.ts, plan->size));
  stepper->announcedStep = plan->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The limit of the state that a try has left. */
static PetscReal LargestAfter(FrvmsStepper stepper, const FrvmsCandidate *candidate, FrvmsVerdict verdict)
{
  const FrvmsSubSteps kept = stepper->subSteps;

  if (kept.acoustics) FrvmsMultirateFit(stepper, &verdict, verdict.viscousRate + ModelledDiffusion(stepper, &verdict));
  const PetscReal largest = LargestStep(stepper, candidate, &verdict);

  stepper->subSteps = kept;
  return largest;
}

/* A shock may form within a step, and a scheme keeps cell means positive only at a shorter step than it is stable at.
   The long steps of `multirate` may also outlast a sudden start of the flow, or of its eddy viscosity. */
PetscBool FrvmsControlReplan(FrvmsStepper stepper, PetscReal time, const FrvmsVerdict *verdict, FrvmsStepPlan *plan)
{
  const PetscBool fixed = (PetscBool)(stepper->state.fixedStep > 0), shocks = stepper->scheme.shockCapturing;
  PetscReal       size = plan->size;

  if (!shocks && !stepper->subSteps.acoustics) return PETSC_FALSE;
  if (shocks && plan->candidate->order < 3 && (verdict->faulty > 0 || verdict->shockRate > 0)) {
    plan->candidate = stepper->candidates;
    if (!fixed) size = fmin(size, plan->candidate->step);
  } else if (!fixed &&
             (verdict->faulty > 0 || size > 1.5 * stepper->safety * LargestAfter(stepper, plan->candidate, *verdict)))
    size /= 2;
  else return PETSC_FALSE;
  if (size < plan->size) *plan = (FrvmsStepPlan){size, time + size, plan->candidate};
  return PETSC_TRUE;
}

/* The median, because the limit collapses in the last steps of any divergence, whatever its cause. */
PetscErrorCode FrvmsControlNoteTry(FrvmsStepper stepper, const FrvmsStepPlan *plan)
{
  PetscReal sorted[FRVMS_RECENT_STEPS];

  PetscFunctionBeginUser;
  stepper->recentShares[stepper->triedCount++ % FRVMS_RECENT_STEPS] =
      stepper->hasLimit ? plan->size / plan->candidate->largest : 0;
  const PetscInt count = (PetscInt)PetscMin(stepper->triedCount, FRVMS_RECENT_STEPS);

  PetscCall(PetscArraycpy(sorted, stepper->recentShares, count));
  PetscCall(PetscSortReal(count, sorted));
  stepper->state.last.shareOfLimit = sorted[(count - 1) / 2];
  PetscFunctionReturn(PETSC_SUCCESS);
}
