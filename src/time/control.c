/* The size of a step. It depends only on the time, the state, FrvmsStepMemory and the next time to land on, so a
   restart repeats the steps of the unbroken run. */
#include "time/private.h"
#include <frvms/messages.h>

/* A step may be this much longer than asked for, rather than leave a sliver. */
static const PetscReal stretch = 1e-6;
enum { MOST_HALVINGS = 2, TOLERATED_REPEATS = 4 };
enum { UNDAMPED_STEPS = 250 }; /* in the coarsest pipes, noise doubles in that many steps */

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

PetscReal FrvmsControlWork(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscReal size)
{
  if (candidate->multirate) return FrvmsMultirateWork(stepper, candidate->multirate, size);
  return candidate->scheme ? (PetscReal)candidate->scheme->stageCount : FrvmsLocalWork(stepper, candidate->kind, size);
}

static PetscReal WorkOfSteps(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscReal count)
{
  return count * FrvmsControlWork(stepper, candidate, candidate->step);
}

/* R - L feeds the eddies in curved cells a little in each step. That adds up if they are never damped and never leave.
 */
static PetscBool FeedsEddies(FrvmsStepper stepper)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  PetscInt             steps = 0;

  (void)TSGetStepNumber(stepper->state.ts, &steps);
  return (PetscBool)(steps >= UNDAMPED_STEPS && !subSteps->hasExit &&
                     stepper->rates.speedSquared > PetscSqr(frvmsMargins.stream) &&
                     frvmsMargins.feeding * subSteps->slow.remainder > subSteps->slow.diffusion);
}

/* The sub-steps have no limiter, and shocks get no scheme of second order. With a fixed count of them, nothing else
   makes a run fall back. */
static PetscBool IsUsable(FrvmsStepper stepper, const FrvmsCandidate *candidate)
{
  if (stepper->state.memory.shockRate > 0) return (PetscBool)(candidate->order == 3);
  if (stepper->subSteps.undamped && candidate->multirate && candidate->multirate != FrvmsMultirateSchemes)
    return PETSC_FALSE;
  if (stepper->subSteps.acoustics && stepper->subSteps.fixedCount > 0) return (PetscBool)(candidate->multirate != NULL);
  if (!candidate->multirate) return PETSC_TRUE;
  return (PetscBool)(stepper->subSteps.suitable && (stepper->state.fixedStep > 0 || !FeedsEddies(stepper)));
}

/* Local multirate steps feed long sound waves a little where levels meet, so those must be able to leave. Fixed counts
   of levels and of sub-steps together ask for them. */
static PetscBool IsLocalUsable(FrvmsStepper stepper, FrvmsLocalKind kind)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscBool      offered = FrvmsLocalOffersSubSteps(stepper);

  if (!stepper->local.levels) return PETSC_FALSE;
  if (subSteps->fixedCount > 0)
    return (PetscBool)(stepper->local.fixedCount > 0 && (kind == FRVMS_LOCAL_MULTIRATE) == offered);
  return (PetscBool)(kind == FRVMS_LOCAL_PLAIN || (offered && subSteps->suitable && subSteps->hasExit));
}

static PetscReal LargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate, const FrvmsRates *rates)
{
  return candidate->multirate ? FrvmsMultirateLargestStep(stepper, candidate)
                              : FrvmsOneRateLargestStep(stepper, &candidate->limit, rates);
}

/* Sets each candidate's automatic step, to no more than `longest`, and finds the best. */
static void ChooseBest(FrvmsStepper stepper, PetscReal longest)
{
  PetscReal least = 0;

  for (const FrvmsStepCap *cap = stepper->caps; cap < stepper->caps + FRVMS_MAX_CAPS && cap->reason; cap++)
    longest = fmin(longest, cap->longest);
  for (int kind = 0; kind < FRVMS_LOCAL_KINDS; kind++)
    stepper->local.candidates[kind].step =
        IsLocalUsable(stepper, kind)
            ? FrvmsCoarsenStep(stepper->safety * fmin(stepper->state.memory.localSteps[kind], longest))
            : 0;
  stepper->best = stepper->candidates;
  for (FrvmsCandidate *candidate = stepper->candidates; candidate < End(stepper); candidate++) {
    candidate->step = FrvmsCoarsenStep(stepper->safety * fmin(frvmsMargins.step * candidate->largest, longest));
    const PetscReal work = WorkOfSteps(stepper, candidate, 1 / candidate->step);

    if (!IsUsable(stepper, candidate) || (least > 0 && !(work < least))) continue;
    stepper->best = candidate;
    least = work;
  }
}

void FrvmsControlFindStableStep(FrvmsStepper stepper)
{
  if (stepper->subSteps.acoustics) FrvmsMultirateFit(stepper, &stepper->rates);
  for (FrvmsCandidate *candidate = stepper->candidates; candidate < End(stepper); candidate++)
    candidate->largest = LargestStep(stepper, candidate, &stepper->rates);
  ChooseBest(stepper, PETSC_MAX_REAL);
}

/* Sub-steps take sound apart from its convection, so their error goes by the frequency with which it passes the gas.
   That is highest for sound that runs upstream. */
static PetscReal ForcedAngle(FrvmsStepper stepper)
{
  const FrvmsRates *rates = &stepper->rates;
  const PetscBool   split = (PetscBool)(stepper->subSteps.acoustics && stepper->subSteps.suitable);

  if (!split) return frvmsMargins.forcedAngle;
  return frvmsMargins.splitAngle * (1 - sqrt(rates->speedSquared * rates->inverseSoundSquared));
}

/* Steps lie on a ladder of quarter octaves, so that round-off does not move them. This goes down by octaves and then
   up by rungs. Nothing resolves a jump, so the ladder ends well below the step of the fastest sound. */
static PetscErrorCode ResolveForcing(FrvmsStepper stepper, PetscReal time, PetscReal reach)
{
  const FrvmsForcing *forcing = &stepper->forcing;
  const PetscReal top = ceil(4 * log2(reach)) / 4, shortest = frvmsMargins.forcedShare * stepper->candidates->largest;
  const PetscReal angle = ForcedAngle(stepper);
  PetscReal       rung = top + 1, phase = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  if (stepper->forced.time == time && stepper->forced.reach == reach) PetscFunctionReturn(PETSC_SUCCESS);
  while (phase > angle && exp2(rung) > shortest)
    PetscCall(forcing->findPhase(forcing->context, time, exp2(--rung), &phase));
  for (int halving = 1; halving <= 2 && rung < top; halving++) {
    PetscCall(forcing->findPhase(forcing->context, time, exp2(rung + ldexp(1, -halving)), &phase));
    if (phase <= angle) rung += ldexp(1, -halving);
  }
  stepper->forced = (FrvmsForcedStep){time, reach, rung < top ? exp2(rung) : PETSC_MAX_REAL};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The caps may have changed since the inspection, and the forcing depends on the time. */
static PetscErrorCode ChooseAutomatic(FrvmsStepper stepper, PetscReal time)
{
  PetscFunctionBeginUser;
  ChooseBest(stepper, PETSC_MAX_REAL);
  if (!stepper->forcing.findPhase || stepper->state.last.diverged) PetscFunctionReturn(PETSC_SUCCESS);
  PetscReal reach =
      fmax(stepper->local.candidates[FRVMS_LOCAL_PLAIN].step, stepper->local.candidates[FRVMS_LOCAL_MULTIRATE].step);

  for (const FrvmsCandidate *candidate = stepper->candidates; candidate < End(stepper); candidate++)
    if (IsUsable(stepper, candidate)) reach = fmax(reach, candidate->step);
  PetscCall(ResolveForcing(stepper, time, reach / stepper->safety));
  ChooseBest(stepper, stepper->forced.longest);
  PetscFunctionReturn(PETSC_SUCCESS);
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
    if (choice->step < step
            ? other->step > choice->step
            : other->step >= step && FrvmsControlWork(stepper, other, step) < FrvmsControlWork(stepper, choice, step))
      choice = other;
  }
  return choice;
}

static FrvmsStepPlan PlanFixed(FrvmsStepper stepper, PetscReal time, PetscReal landing, PetscReal step)
{
  const FrvmsCandidate *scheme = CheapestAt(stepper, step);
  const PetscReal       count = round(time / step);

  /* A fixed step is then that of the coarsest level. */
  if (stepper->local.levels && (step > scheme->largest || stepper->local.fixedCount > 0))
    scheme =
        &stepper->local.candidates[stepper->subSteps.fixedCount > 0 && IsLocalUsable(stepper, FRVMS_LOCAL_MULTIRATE)
                                       ? FRVMS_LOCAL_MULTIRATE
                                       : FRVMS_LOCAL_PLAIN];
  if (SameTime(time + step, landing)) return (FrvmsStepPlan){step, landing, scheme, 0};
  if (landing - time <= (1 + stretch) * step) return (FrvmsStepPlan){landing - time, landing, scheme, 0};
  /* A product does not drift, as a sum would. */
  return (FrvmsStepPlan){step, SameTime(time, count * step) ? (count + 1) * step : time + step, scheme, 0};
}

static PetscReal StepsToCover(PetscReal interval, PetscReal step)
{
  return fmax(ceil(interval / step - stretch), 1);
}

/* One step of a series that spans `reach` at its full size, and is shrunk to end on the landing. */
static FrvmsStepPlan PlanShare(PetscReal time, PetscReal landing, const FrvmsCandidate *first, PetscReal step,
                               PetscReal reach)
{
  if (reach == step) return (FrvmsStepPlan){landing - time, landing, first, 0};
  const PetscReal size = reach < 1e9 * step ? (landing - time) / (reach / step) : step;

  return (FrvmsStepPlan){size, time + size, first, 0};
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

/* Local steps, if they reach the landing with less work than `plan`. */
static void ConsiderLocalSteps(FrvmsStepper stepper, PetscReal time, PetscReal landing, const FrvmsCandidate *local,
                               FrvmsStepPlan *plan)
{
  if (!(local->step > 0)) return;
  const FrvmsStepPlan other =
      PlanShare(time, landing, local, local->step, StepsToCover(landing - time, local->step) * local->step);
  const PetscReal work = FrvmsControlWork(stepper, plan->candidate, plan->size) / plan->size;

  const PetscBool forced = (PetscBool)(stepper->local.fixedCount > 0 && !FrvmsIsLocal(plan->candidate));

  if (!forced && work <= FrvmsControlWork(stepper, local, other.size) / other.size) return;
  *plan = other;
  stepper->state.nextStep = local->step;
}

/* The jumps of an impulsive start are stiffer than any rate shows, and the limiter would hide what they do to a whole
   step. So the first steps double from a short one. */
static void StartGently(FrvmsStepper stepper, PetscReal time, FrvmsStepPlan *plan)
{
  const PetscReal size = fmax(time, frvmsMargins.firstShare * stepper->state.nextStep);

  if (size < plan->size / 2) *plan = (FrvmsStepPlan){size, time + size, plan->candidate, 0};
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
  if (state->fixedStep == 0 && !byError) PetscCall(ChooseAutomatic(stepper, time));
  state->nextStep = state->fixedStep > 0 ? state->fixedStep : stepper->best->step;
  if (byError) {
    if (state->memory.controlledStep > 0) state->nextStep = state->memory.controlledStep;
    *plan = PlanShare(time, landing, stepper->best, state->nextStep,
                      StepsToCover(landing - time, state->nextStep) * state->nextStep);
  } else if (state->fixedStep > 0) *plan = PlanFixed(stepper, time, landing, state->fixedStep);
  else {
    *plan = PlanLeastWork(stepper, time, landing);
    for (int kind = 0; kind < FRVMS_LOCAL_KINDS; kind++)
      ConsiderLocalSteps(stepper, time, landing, &stepper->local.candidates[kind], plan);
    if (stepper->rates.shock > 0) StartGently(stepper, time, plan);
  }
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

PetscErrorCode FrvmsControlPlanUsual(FrvmsStepper stepper, FrvmsStepPlan *plan)
{
  const FrvmsStepperState *state = &stepper->state;

  PetscFunctionBeginUser;
  PetscCall(FrvmsControlPlan(stepper, plan));
  if (state->fixedStep == 0 && !FrvmsIsLocal(plan->candidate)) plan->candidate = stepper->best;
  plan->size = state->nextStep;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The limit of the state that a try has left. */
static PetscReal LargestAfter(FrvmsStepper stepper, const FrvmsCandidate *candidate, const FrvmsRates *rates)
{
  const FrvmsSubSteps kept = stepper->subSteps;

  if (kept.acoustics) FrvmsMultirateFit(stepper, rates);
  const PetscReal largest = LargestStep(stepper, candidate, rates);

  stepper->subSteps = kept;
  return largest;
}

/* A shock may form within a step, and a scheme keeps cell means positive only at a shorter step than it is stable at.
   The long steps of `multirate` may also outlast a sudden start of the flow, or of its eddy viscosity. */
PetscBool FrvmsControlReplan(FrvmsStepper stepper, PetscReal time, const FrvmsVerdict *verdict, FrvmsStepPlan *plan)
{
  const PetscBool fixed = (PetscBool)(stepper->state.fixedStep > 0), shocks = stepper->scheme.shockCapturing;
  PetscReal       size = plan->size;

  if (FrvmsIsLocal(plan->candidate)) {
    if (verdict->faulty == 0 && verdict->overrun <= frvmsMargins.localOverrun * stepper->safety) return PETSC_FALSE;
    if (fixed && (plan->halvings == MOST_HALVINGS || stepper->state.last.levelCount == stepper->local.fixedCount))
      return PETSC_FALSE;
    /* A shorter step finds its levels anew sooner. If that fails too, the levels themselves were too bold. */
    if (!fixed) plan->size /= 2;
    if (!fixed) plan->end = time + plan->size;
    if (fixed || (verdict->faulty > 0 && plan->size < plan->candidate->step / 4)) plan->halvings++;
    return PETSC_TRUE;
  }
  /* A plain step that fails has diverged. One that only outruns its limit, as a model's first may, is tried again. */
  if (!shocks && !stepper->subSteps.acoustics && (verdict->faulty > 0 || stepper->safety > 1)) return PETSC_FALSE;
  if (shocks && plan->candidate->order < 3 && (verdict->faulty > 0 || verdict->rates.shock > 0)) {
    plan->candidate = stepper->candidates;
    if (!fixed) size = fmin(size, plan->candidate->step);
  } else if (!fixed &&
             (FrvmsFeedbackRejects(stepper, verdict) || verdict->faulty > 0 ||
              size > frvmsMargins.overrun * stepper->safety * LargestAfter(stepper, plan->candidate, &verdict->rates)))
    size /= 2;
  else return PETSC_FALSE;
  if (size < plan->size) *plan = (FrvmsStepPlan){size, time + size, plan->candidate, 0};
  return PETSC_TRUE;
}

/* Under local steps the smallest cells are at their limit, unless the levels run out. */
static PetscReal ShareOfLimit(FrvmsStepper stepper, const FrvmsStepPlan *plan)
{
  if (!FrvmsIsLocal(plan->candidate)) return stepper->hasLimit ? plan->size / plan->candidate->largest : 0;
  const PetscInt  levels = stepper->local.fixedCount > 0 ? stepper->local.fixedCount : FRVMS_MAX_LEVELS;
  const PetscReal finest = ldexp(plan->size, 1 - (int)levels) / FrvmsLocalFinestStep(stepper, plan->candidate->kind);

  return fmax(finest, frvmsMargins.step * fmin(stepper->safety, stepper->state.fixedStep > 0 ? 1 : PETSC_MAX_REAL));
}

static PetscErrorCode WarnOfUndampedSteps(FrvmsStepper stepper, const FrvmsStepPlan *plan)
{
  const PetscBool split = (PetscBool)(plan->candidate->multirate || plan->candidate->kind == FRVMS_LOCAL_MULTIRATE);

  if (!split || stepper->warnedOfEddies || !FeedsEddies(stepper)) return PETSC_SUCCESS;
  stepper->warnedOfEddies = PETSC_TRUE;
  return FrvmsWarn(stepper->comm, "with so little viscosity, sub-steps slowly amplify noise in curved cells. Without "
                                  "-ts_dt and -ts_multirate_substeps the run would do without them");
}

/* The repeated steps keep a run alive whose others are unstable. */
static PetscErrorCode WarnOfBoldSteps(FrvmsStepper stepper)
{
  PetscInt repeated;

  PetscFunctionBeginUser;
  PetscCall(TSGetStepRejections(stepper->state.ts, &repeated));
  if (repeated < TOLERATED_REPEATS || stepper->safety <= 1 || stepper->state.fixedStep > 0 || stepper->byError ||
      stepper->warnedOfStep)
    PetscFunctionReturn(PETSC_SUCCESS);
  stepper->warnedOfStep = PETSC_TRUE;
  PetscCall(FrvmsWarn(stepper->comm,
                      "%d steps had to be repeated, so -ts_step_safety %g is beyond the limit of stability, and the "
                      "result may be wrong. Give a smaller one, or none",
                      TOLERATED_REPEATS, stepper->safety));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The median, because the limit collapses in the last steps of any divergence, whatever its cause. */
PetscErrorCode FrvmsControlNoteTry(FrvmsStepper stepper, const FrvmsStepPlan *plan)
{
  PetscReal sorted[FRVMS_RECENT_STEPS];

  PetscFunctionBeginUser;
  PetscCall(WarnOfUndampedSteps(stepper, plan));
  PetscCall(WarnOfBoldSteps(stepper));
  stepper->recentShares[stepper->triedCount++ % FRVMS_RECENT_STEPS] = ShareOfLimit(stepper, plan);
  const PetscInt count = (PetscInt)PetscMin(stepper->triedCount, FRVMS_RECENT_STEPS);

  PetscCall(PetscArraycpy(sorted, stepper->recentShares, count));
  PetscCall(PetscSortReal(count, sorted));
  const PetscReal share = stepper->state.last.shareOfLimit = sorted[(count - 1) / 2];

  if (share <= 1 || stepper->state.fixedStep == 0 || stepper->byError || stepper->warnedOfStep)
    PetscFunctionReturn(PETSC_SUCCESS);
  stepper->warnedOfStep = PETSC_TRUE;
  PetscCall(FrvmsWarn(
      stepper->comm,
      "the fixed step %g is %.3g times its estimated limit of stability, so the result may be wrong even if the "
      "run does not diverge. Give a smaller -ts_dt, or -ts_dt none for the automatic step",
      stepper->state.fixedStep, share));
  PetscFunctionReturn(PETSC_SUCCESS);
}
