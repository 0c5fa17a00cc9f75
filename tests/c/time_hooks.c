/* Takes one short step without and one with stage hooks, and prints one line "name value" for each finding. */
#include "run/run.h"

static Vec       first, rate, work;
static PetscReal announced, worstValue, worstTime;
static PetscInt  stages;

static PetscErrorCode PreStage(TS ts, PetscReal time)
{
  announced = time;
  return PETSC_SUCCESS;
}

/* In a short step a true stage value lies near the first state's tangent. The evaluation must not disturb the step. */
static PetscErrorCode PostStage(TS ts, PetscReal time, PetscInt index, Vec *values)
{
  PetscReal step, size, error;

  PetscFunctionBeginUser;
  PetscCall(TSComputeRHSFunction(ts, 0, first, rate));
  PetscCall(VecWAXPY(work, time, rate, first));
  PetscCall(VecAXPY(work, -1, values[index]));
  PetscCall(VecNorm(work, NORM_2, &error));
  PetscCall(VecNorm(rate, NORM_2, &size));
  PetscCall(TSGetTimeStep(ts, &step));
  worstValue = fmax(worstValue, error / (step * size));
  worstTime = fmax(worstTime, fabs(time - announced) + (index != stages));
  stages++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(TS ts, Vec state)
{
  Vec       plain;
  PetscReal distance;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(state, &plain));
  PetscCall(VecCopy(state, first));
  PetscCall(TSStep(ts));
  PetscCall(VecSwap(state, plain));
  PetscCall(VecCopy(first, state));
  PetscCall(TSSetTime(ts, 0));
  PetscCall(TSSetPreStage(ts, PreStage));
  PetscCall(TSSetPostStage(ts, PostStage));
  PetscCall(TSStep(ts));
  PetscCall(VecAXPY(plain, -1, state));
  PetscCall(VecNorm(plain, NORM_INFINITY, &distance));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "stages %d\nvalue_error %g\ntime_error %g\ndistance %g\n", (int)stages,
                        worstValue, worstTime, distance));
  PetscCall(VecDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Vec *const vectors[] = {&first, &rate, &work};
  Frvms      run;
  TS         ts;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &run));
  PetscCall(FrvmsSetFromOptions(run));
  PetscCall(FrvmsSetUp(run));
  PetscCall(FrvmsGetTS(run, &ts));
  for (int n = 0; n < 3; n++) PetscCall(VecDuplicate(run->state, vectors[n]));
  PetscCall(Compare(ts, run->state));
  for (int n = 0; n < 3; n++) PetscCall(VecDestroy(vectors[n]));
  PetscCall(FrvmsDestroy(&run));
  return FrvmsFinalize();
}
