/* A program that drives the TS itself, and applies the linearised operator. It writes no files. */
#include <frvms.h>

static PetscErrorCode Report(TS ts, PetscInt step, PetscReal time, Vec state, void *context)
{
  PetscReal norm;

  PetscFunctionBeginUser;
  PetscCall(VecStrideNorm(state, FRVMS_MOMENTUM_X, NORM_2, &norm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "step %d, time %.4f: |x momentum| = %.15e\n", (int)step, time, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With dq/dt = R(q), the second derivative in time is J R. */
static PetscErrorCode ReportAcceleration(Frvms simulation, TS ts, Vec state)
{
  PetscReal time, norm;
  Mat       jacobian;
  Vec       rate, acceleration;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetTime(simulation, &time, NULL));
  PetscCall(FrvmsCreateJacobian(simulation, &jacobian));
  PetscCall(VecDuplicate(state, &rate));
  PetscCall(VecDuplicate(state, &acceleration));
  PetscCall(TSComputeRHSFunction(ts, time, state, rate));
  PetscCall(MatMult(jacobian, rate, acceleration));
  PetscCall(VecNorm(acceleration, NORM_2, &norm));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "|d2q/dt2| = %.6e\n", norm));
  PetscCall(VecDestroy(&acceleration));
  PetscCall(VecDestroy(&rate));
  PetscCall(MatDestroy(&jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Frvms simulation;
  TS    ts;
  Vec   state;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(FrvmsSetFromOptions(simulation));
  PetscCall(FrvmsSetUp(simulation));
  PetscCall(FrvmsGetTS(simulation, &ts));
  PetscCall(FrvmsGetState(simulation, &state));

  PetscCall(TSMonitorSet(ts, Report, NULL, NULL));
  PetscCall(TSSolve(ts, state));
  PetscCall(ReportAcceleration(simulation, ts, state));

  PetscCall(FrvmsDestroy(&simulation));
  PetscCall(FrvmsFinalize());
  return 0;
}
