/* Drives a simulation's TS as a user's program would, and prints one line "name value" for each finding. */
#include "run/run.h"

static PetscInt postSteps;

static PetscErrorCode CountStep(TS ts)
{
  postSteps++;
  return PETSC_SUCCESS;
}

static PetscErrorCode Print(const char name[], PetscReal value)
{
  return PetscPrintf(PETSC_COMM_WORLD, "%s %.17g\n", name, value);
}

static PetscErrorCode PrintDistance(const char name[], Vec a, Vec b)
{
  Vec       difference;
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(a, &difference));
  PetscCall(VecWAXPY(difference, -1, a, b));
  PetscCall(VecNorm(difference, NORM_INFINITY, &norm));
  PetscCall(VecDestroy(&difference));
  PetscCall(Print(name, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Jacobian's product with the rate, against a central difference of the right-hand side. */
static PetscErrorCode CheckJacobian(Frvms run, TS ts)
{
  const PetscReal distance = 1e-5;
  Mat             jacobian;
  Vec            *work;
  PetscReal       size;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicateVecs(run->state, 4, &work));
  PetscCall(TSComputeRHSFunction(ts, 0, run->state, work[0]));
  for (int side = 0; side < 2; side++) {
    PetscCall(VecWAXPY(work[1], side ? -distance : distance, work[0], run->state));
    PetscCall(TSComputeRHSFunction(ts, 0, work[1], work[2 + side]));
  }
  PetscCall(VecAXPBY(work[2], -0.5 / distance, 0.5 / distance, work[3]));
  PetscCall(FrvmsStepperCreateJacobian(run->stepper, 0, run->state, &jacobian));
  PetscCall(MatMult(jacobian, work[0], work[1]));
  PetscCall(VecNorm(work[2], NORM_INFINITY, &size));
  PetscCall(Print("product_size", size));
  PetscCall(PrintDistance("product_error", work[1], work[2]));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(VecDestroyVecs(4, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Rewind(TS ts, Vec first, Vec state)
{
  PetscFunctionBeginUser;
  PetscCall(VecCopy(first, state));
  PetscCall(TSSetTime(ts, 0));
  PetscCall(TSSetStepNumber(ts, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintClock(TS ts, const char timeName[], const char stepsName[])
{
  PetscReal time;
  PetscInt  steps;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(ts, &time));
  PetscCall(TSGetStepNumber(ts, &steps));
  PetscCall(Print(timeName, time));
  PetscCall(Print(stepsName, steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Drive(TS ts, Vec state)
{
  Vec first, solved;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(state, &first));
  PetscCall(VecDuplicate(state, &solved));
  PetscCall(VecCopy(state, first));
  PetscCall(TSSetPostStep(ts, CountStep));
  PetscCall(TSSetMaxTime(ts, 0.1));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(VecCopy(state, solved));
  PetscCall(PrintClock(ts, "solve_time", "solve_steps"));
  PetscCall(Print("post_steps", postSteps));
  PetscCall(PrintDistance("solve_change", first, solved));

  PetscCall(Rewind(ts, first, state));
  for (PetscInt step = 0; step < postSteps; step++) PetscCall(TSStep(ts));
  PetscCall(PrintDistance("step_distance", state, solved));

  PetscCall(Rewind(ts, first, state));
  PetscCall(TSSetType(ts, TSRK));
  PetscCall(TSSetTimeStep(ts, 0.004));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(PrintClock(ts, "rk_time", "rk_steps"));
  PetscCall(PrintDistance("rk_distance", state, solved));
  PetscCall(VecDestroy(&first));
  PetscCall(VecDestroy(&solved));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Frvms run;
  TS    ts;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &run));
  PetscCall(FrvmsSetFromOptions(run));
  PetscCall(FrvmsSetUp(run));
  PetscCall(FrvmsGetTS(run, &ts));
  PetscCall(CheckJacobian(run, ts));
  PetscCall(Drive(ts, run->state));
  PetscCall(FrvmsDestroy(&run));
  return FrvmsFinalize();
}
