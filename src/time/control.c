/* The size of a step. It depends only on the time, the state, FrvmsStepMemory and the next time to land on, so a
   restart repeats the steps of the unbroken run. */
#include "time/private.h"

/* A step may be this much longer than asked for, rather than leave a sliver. */
static const PetscReal stretch = 1e-6;

PetscBool FrvmsControlIsByError(FrvmsStepper stepper)
{
  return (PetscBool)(strcmp(((PetscObject)stepper->state.ts->adapt)->type_name, TSADAPTNONE) != 0);
}

/* Keeps ten bits, so that round-off, which differs between rank counts and vector widths, leaves the step alone. */
static PetscReal Coarsen(PetscReal step)
{
  int             exponent;
  const PetscReal fraction = frexp(step, &exponent);

  return ldexp(floor(1024 * fraction), exponent - 10);
}

static PetscReal Work(const FrvmsCandidate *candidate, PetscReal steps)
{
  return (PetscReal)candidate->scheme->stageCount * steps;
}

void FrvmsControlFindStableStep(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  /* The eddy viscosity is the largest of any point, but a mode feels a mean over its cell. */
  const PetscReal margin = 0.95, eddyShare = 0.8;
  const PetscReal diffusion = verdict->diffusionRate + eddyShare * verdict->eddyRate;

  stepper->state.memory.eddyRate = verdict->eddyRate;
  stepper->best = stepper->candidates;
  for (FrvmsCandidate *candidate = stepper->candidates; candidate < stepper->candidates + stepper->candidateCount;
       candidate++) {
    const PetscReal largest =
        FrvmsLargestStableStep(&candidate->limit, verdict->waveRate, verdict->upwindRate, diffusion);

    candidate->step = Coarsen(stepper->safety * margin * largest);
    if (Work(candidate, 1 / candidate->step) < Work(stepper->best, 1 / stepper->best->step)) stepper->best = candidate;
  }
}

static PetscBool SameTime(PetscReal a, PetscReal b)
{
  return (PetscBool)(fabs(a - b) <= 16 * PETSC_MACHINE_EPSILON * fmin(fabs(a), fabs(b)));
}

/* The scheme with the fewest stages that is stable at this step, or else the one that comes nearest. */
static const FrvmsRungeKutta *CheapestAt(FrvmsStepper stepper, PetscReal step)
{
  const FrvmsCandidate *choice = stepper->candidates;

  for (const FrvmsCandidate *other = choice; other < stepper->candidates + stepper->candidateCount; other++)
    if (choice->step < step ? other->step > choice->step : other->step >= step && Work(other, 1) < Work(choice, 1))
      choice = other;
  return choice->scheme;
}

static FrvmsStepPlan PlanFixed(FrvmsStepper stepper, PetscReal time, PetscReal landing, PetscReal step)
{
  const FrvmsRungeKutta *scheme = CheapestAt(stepper, step);
  const PetscReal        count = round(time / step);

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
static FrvmsStepPlan PlanShare(PetscReal time, PetscReal landing, FrvmsCandidate first, PetscReal reach)
{
  if (reach == first.step) return (FrvmsStepPlan){landing - time, landing, first.scheme};
  const PetscReal size = reach < 1e9 * first.step ? (landing - time) / (reach / first.step) : first.step;

  return (FrvmsStepPlan){size, time + size, first.scheme};
}

/* Equal steps would waste up to a whole step of many stages at each landing. Where there are other schemes, the last
   few steps may be theirs. */
static FrvmsStepPlan PlanLeastWork(FrvmsStepper stepper, PetscReal time, PetscReal landing)
{
  const FrvmsCandidate *best = stepper->best, *first = best;
  const PetscReal       remaining = landing - time, count = StepsToCover(remaining, best->step);
  PetscReal             least = Work(best, count), reach = count * best->step;

  for (int replaced = 1; replaced <= fmin(count, 3); replaced++) {
    const PetscReal kept = count - replaced;

    for (const FrvmsCandidate *other = stepper->candidates; other < stepper->candidates + stepper->candidateCount;
         other++) {
      const PetscReal added = StepsToCover(remaining - kept * best->step, other->step);
      const PetscReal work = Work(best, kept) + Work(other, added);

      if (other == best || !(work < least)) continue;
      least = work;
      reach = kept * best->step + added * other->step;
      first = kept > 0 ? best : other;
    }
  }
  return PlanShare(time, landing, *first, reach);
}

/* Takes over what a program has set on the TS. TSSolve itself may cut the step to the end time. */
static void FollowTS(FrvmsStepper stepper)
{
  FrvmsStepperState *state = &stepper->state;
  TS                 ts = state->ts;
  const PetscBool    cut =
      (PetscBool)(ts->exact_final_time == TS_EXACTFINALTIME_MATCHSTEP && ts->time_step == ts->max_time - ts->ptime);

  state->endTime = ts->max_time;
  state->maxSteps = ts->max_steps;
  if (ts->time_step == stepper->announcedStep || ts->time_step <= 0 || cut) return;
  state->fixedStep = ts->time_step;
  state->memory.controlledStep = 0;
}

PetscErrorCode FrvmsControlPlan(FrvmsStepper stepper, FrvmsStepPlan *plan)
{
  FrvmsStepperState *state = &stepper->state;
  const PetscReal    time = state->ts->ptime;
  PetscReal          landing = PETSC_MAX_REAL;
  const PetscBool    byError = FrvmsControlIsByError(stepper);

  PetscFunctionBeginUser;
  FollowTS(stepper);
  if (stepper->hooks.nextLanding) PetscCall(stepper->hooks.nextLanding(stepper->hooks.context, time, &landing));
  if (time < state->endTime && (landing > state->endTime || SameTime(landing, state->endTime)))
    landing = state->endTime;
  landing = fmin(landing, 1e100); /* so that counts of steps stay finite */
  state->nextStep = state->fixedStep > 0 ? state->fixedStep : stepper->best->step;
  if (byError) {
    if (state->memory.controlledStep > 0) state->nextStep = state->memory.controlledStep;
    const FrvmsCandidate controlled = {.scheme = stepper->best->scheme, .step = state->nextStep};

    *plan = PlanShare(time, landing, controlled, StepsToCover(landing - time, controlled.step) * controlled.step);
  } else if (state->fixedStep > 0) *plan = PlanFixed(stepper, time, landing, state->fixedStep);
  else *plan = PlanLeastWork(stepper, time, landing);
  state->ts->time_step = stepper->announcedStep = plan->size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A proportional-integral controller, which stays calm where stability rather than accuracy limits the step.
   PETSc's TSAdapt supplies the settings only: it would need the estimate as a Vec, and a reduction of its own. */
PetscErrorCode FrvmsControlJudge(FrvmsStepper stepper, PetscReal size, const FrvmsVerdict *verdict, PetscBool *accept)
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
  memory->controlledStep = PetscClipInterval(Coarsen(next), adapt->dt_min, adapt->dt_max);
  if (adapt->monitor)
    PetscCall(PetscViewerASCIIPrintf(adapt->monitor, "    TSAdapt step %3d %s t=%-11g+%10.3e dt=%-10.3e wlte=%5.3g\n",
                                     (int)ts->steps, *accept ? "accepted" : "rejected", ts->ptime, size,
                                     memory->controlledStep, error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
