/* What PETSc's own TS types need in order to work with no further option. */
#include "time/private.h"

/* Many types would otherwise control their step by its error, unasked. */
static PetscErrorCode KeepStep(TS ts)
{
  TSAdapt adapt;

  PetscFunctionBeginUser;
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSolverDefaults(FrvmsStepper stepper)
{
  SNES snes;
  KSP  ksp;
  PC   pc;

  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(stepper->state.ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  if (FrvmsOperatorGetFacts(stepper->op)->roundOff == PETSC_MACHINE_EPSILON) PetscFunctionReturn(PETSC_SUCCESS);
  /* In mixed precision, noise in the residual would keep Newton's method from PETSc's tolerances. */
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-4, 1e-7, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetTolerances(ksp, 1e-3, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPetscTypeSetDefaults(FrvmsStepper stepper)
{
  TS          ts = stepper->state.ts;
  const char *type = ((PetscObject)ts)->type_name;
  Mat         jacobian;

  PetscFunctionBeginUser;
  PetscCall(KeepStep(ts));
  /* The Mat takes no memory until it is used. */
  PetscCall(FrvmsJacobianCreate(stepper, &jacobian));
  /* Left to themselves, arkimex and rosw treat a right-hand side explicitly. */
  if (strcmp(type, TSARKIMEX) == 0) PetscCall(TSARKIMEXSetFullyImplicit(ts, PETSC_TRUE));
  if (strcmp(type, TSROSW) == 0) PetscCall(TSSetIJacobian(ts, jacobian, jacobian, FrvmsJacobianUpdateShifted, NULL));
  else PetscCall(TSSetRHSJacobian(ts, jacobian, jacobian, FrvmsJacobianUpdate, NULL));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(SetSolverDefaults(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplies a polynomial, given by its coefficients, by its variable. */
static PetscErrorCode Shift(TS ts, PetscReal time, Vec in, Vec out, void *context)
{
  const PetscScalar *from;
  PetscScalar       *to;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(in, &from));
  PetscCall(VecGetArrayWrite(out, &to));
  for (PetscInt power = 0; power <= FRVMS_MAX_STAGES; power++) to[power] = power > 0 ? from[power - 1] : 0;
  PetscCall(VecRestoreArrayWrite(out, &to));
  PetscCall(VecRestoreArrayRead(in, &from));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyScheme(TS ts, TS copy)
{
  const char *type, *scheme;
  PetscInt    stages;

  PetscFunctionBeginUser;
  PetscCall(TSGetType(ts, &type));
  PetscCall(TSSetType(copy, type));
  if (strcmp(type, TSRK) == 0) {
    PetscCall(TSRKGetType(ts, &scheme));
    PetscCall(TSRKSetType(copy, scheme));
  } else if (strcmp(type, TSSSP) == 0) {
    PetscCall(TSSSPGetType(ts, &scheme));
    PetscCall(TSSSPSetType(copy, scheme));
    PetscCall(TSSSPGetNumStages(ts, &stages));
    PetscCall(TSSSPSetNumStages(copy, stages));
  }
  PetscCall(KeepStep(copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An explicit type shows its polynomial in one step of y' = z y. For the others it stays as it is.
 */
PetscErrorCode FrvmsPetscTypeAmplification(TS ts, FrvmsAmplification *amplification)
{
  PetscBool explicit;
  TS  probe;
  Vec polynomial;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, &explicit, TSEULER, TSRK, TSSSP, ""));
  if (!explicit) PetscFunctionReturn(PETSC_SUCCESS);
  *amplification = (FrvmsAmplification){FRVMS_MAX_STAGES, {1}};
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, FRVMS_MAX_STAGES + 1, amplification->coefficients, &polynomial));
  PetscCall(TSCreate(PETSC_COMM_SELF, &probe));
  PetscCall(CopyScheme(ts, probe));
  PetscCall(TSSetSolution(probe, polynomial));
  PetscCall(TSSetRHSFunction(probe, NULL, Shift, NULL));
  PetscCall(TSSetTimeStep(probe, 1));
  PetscCall(TSSetMaxSteps(probe, 1));
  PetscCall(TSSetExactFinalTime(probe, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSStep(probe));
  PetscCall(TSDestroy(&probe));
  PetscCall(VecDestroy(&polynomial));
  while (amplification->coefficients[amplification->degree] == 0) amplification->degree--;
  PetscFunctionReturn(PETSC_SUCCESS);
}
