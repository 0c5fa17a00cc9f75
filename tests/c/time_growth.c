/* Adds seeded noise to a steady first state, and takes -ts_max_steps steps. After each quarter of them it prints the
   time, the evaluations so far, and the noise's size over its first size. */
#include "run/run.h"

/* In the norm of a sound wave's energy, with the nodes' weights. */
static PetscErrorCode Distance(Frvms run, Vec steady, PetscReal *distance)
{
  const PetscInt     nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal    gamma = run->gas.gamma, sound = 1 / run->gas.mach;
  const PetscScalar *values[2];
  PetscReal         *weights, sum = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(nodes, &weights));
  PetscCall(VecGetArrayRead(run->state, &values[0]));
  PetscCall(VecGetArrayRead(steady, &values[1]));
  for (PetscInt n = 0; n < run->mesh->cellCount * nodes; n++) {
    const FrvmsPrimitive a = FrvmsGasToPrimitive(&run->gas, values[0] + FRVMS_VARIABLES * n);
    const FrvmsPrimitive b = FrvmsGasToPrimitive(&run->gas, values[1] + FRVMS_VARIABLES * n);
    const PetscReal      pressure = (a.pressure - b.pressure) / sound;
    PetscReal square = PetscSqr(pressure) + PetscSqr(sound * (a.density - b.density) - pressure) / (gamma - 1);

    if (n % nodes == 0) PetscCall(FrvmsOperatorGetCellNodes(run->op, n / nodes, NULL, weights));
    for (int i = 0; i < 3; i++) square += PetscSqr(a.velocity[i] - b.velocity[i]);
    sum += weights[n % nodes] * square;
  }
  PetscCall(VecRestoreArrayRead(run->state, &values[0]));
  PetscCall(VecRestoreArrayRead(steady, &values[1]));
  PetscCall(PetscFree(weights));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_REAL, MPI_SUM, run->comm));
  *distance = sqrt(sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Disturb(Frvms run)
{
  const PetscReal mach = run->gas.mach, sizes[FRVMS_VARIABLES] = {mach, 1, 1, 1, 1 / (mach * (run->gas.gamma - 1))};
  PetscScalar    *values, noise;
  PetscInt        count;
  PetscRandom     random;

  PetscFunctionBeginUser;
  PetscCall(PetscRandomCreate(run->comm, &random));
  PetscCall(VecGetLocalSize(run->state, &count));
  PetscCall(VecGetArray(run->state, &values));
  for (PetscInt n = 0; n < count; n++) {
    PetscCall(PetscRandomGetValue(random, &noise));
    values[n] += 1e-6 * sizes[n % FRVMS_VARIABLES] * (noise - 0.5);
  }
  PetscCall(VecRestoreArray(run->state, &values));
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Follow(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscInt           steps = stepper->maxSteps;
  PetscReal                first, distance, time;
  Vec                      steady;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(run->state, &steady));
  PetscCall(VecCopy(run->state, steady));
  PetscCall(Disturb(run));
  PetscCall(Distance(run, steady, &first));
  PetscCall(TSSetErrorIfStepFails(stepper->ts, PETSC_FALSE));
  PetscCall(TSSetMaxTime(stepper->ts, PETSC_MAX_REAL));
  for (PetscInt quarter = 1; quarter <= 4 && !stepper->last.diverged; quarter++) {
    PetscCall(TSSetMaxSteps(stepper->ts, quarter * steps / 4));
    PetscCall(TSSolve(stepper->ts, NULL));
    PetscCall(TSGetTime(stepper->ts, &time));
    PetscCall(Distance(run, steady, &distance));
    PetscCall(PetscPrintf(run->comm, "growth %g %g %" PetscInt_FMT " %g\n", time, (double)stepper->evaluations,
                          stepper->last.subSteps, distance / first));
  }
  PetscCall(VecDestroy(&steady));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Frvms run;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &run));
  PetscCall(FrvmsSetFromOptions(run));
  PetscCall(FrvmsSetUp(run));
  PetscCall(Follow(run));
  PetscCall(FrvmsDestroy(&run));
  return FrvmsFinalize();
}
