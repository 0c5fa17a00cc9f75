/* The size of a step. It depends only on the time, the state, FrvmsStepMemory and the next time to land on, so a
   restart repeats the steps of the unbroken run. */
#include "time/private.h"

/* A step may be this much longer than asked for, rather than leave a sliver. */
static const PetscReal stretch = 1e-6;

PetscErrorCode FrvmsControlIsByError(FrvmsStepper stepper, PetscBool *byError)
{
  TSAdapt   adapt;
  PetscBool none;

  PetscFunctionBeginUser;
  PetscCall(TSGetAdapt(stepper->state.ts, &adapt));
  PetscCall(PetscObjectTypeCompare((PetscObject)adapt, TSADAPTNONE, &none));
  *byError = (PetscBool)(((PetscObject)adapt)->type_name && !none);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps ten bits, so that round-off, which differs between rank counts and vector widths, leaves the step alone. */
static PetscReal Coarsen(PetscReal step)
{
  int             exponent;
  const PetscReal fraction = frexp(step, &exponent);

  return ldexp(floor(1024 * fraction), exponent - 10);
}

void FrvmsControlFindStableStep(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  const PetscReal margin = 0.9;

  stepper->state.memory.eddyRate = verdict->eddyRate;
  stepper->stableStep = Coarsen(stepper->safety * margin / (verdict->rate + verdict->eddyRate));
}

static PetscBool SameTime(PetscReal a, PetscReal b)
{
  return (PetscBool)(fabs(a - b) <= 16 * PETSC_MACHINE_EPSILON * fmin(fabs(a), fabs(b)));
}

static FrvmsStepPlan PlanFixed(PetscReal time, PetscReal landing, PetscReal step)
{
  const PetscReal count = round(time / step);

  if (SameTime(time + step, landing)) return (FrvmsStepPlan){step, landing};
  if (landing - time <= (1 + stretch) * step) return (FrvmsStepPlan){landing - time, landing};
  /* A product does not drift, as a sum would. */
  return (FrvmsStepPlan){step, SameTime(time, count * step) ? (count + 1) * step : time + step};
}

static FrvmsStepPlan PlanEqual(PetscReal time, PetscReal landing, PetscReal step)
{
  const PetscReal remaining = landing - time;

  if (remaining <= (1 + stretch) * step) return (FrvmsStepPlan){remaining, landing};
  if (remaining < 1e9 * step) step = remaining / ceil(remaining / step - stretch);
  return (FrvmsStepPlan){step, time + step};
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
  PetscBool          byError;

  PetscFunctionBeginUser;
  FollowTS(stepper);
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  if (stepper->hooks.nextLanding) PetscCall(stepper->hooks.nextLanding(stepper->hooks.context, time, &landing));
  if (time < state->endTime && (landing > state->endTime || SameTime(landing, state->endTime)))
    landing = state->endTime;
  state->nextStep = state->fixedStep > 0 ? state->fixedStep : stepper->stableStep;
  if (byError && state->memory.controlledStep > 0) state->nextStep = state->memory.controlledStep;
  *plan = (state->fixedStep > 0 && !byError ? PlanFixed : PlanEqual)(time, landing, state->nextStep);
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
