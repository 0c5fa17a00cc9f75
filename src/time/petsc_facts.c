/* What is known of PETSc's types: which cannot be used, and the stability polynomial of the explicit ones. */
#include "time/private.h"

static const char *const unusable[][2] = {{"alpha2", "is for equations of second order"},
                                          {"basicsymplectic", "is for Hamiltonian systems"},
                                          {"discgrad", "is for gradient systems"},
                                          {"eimex", "needs an equation in implicit form"},
                                          {"mimex", "needs an equation in implicit form"},
                                          {"irk", "needs the entries of the Jacobian"},
                                          {"mprk", "needs the unknowns split into slow and fast ones"},
                                          {"pseudo", "seeks a steady state, and does not follow time"},
                                          {"glle", "cannot take single steps, which the solver needs"},
                                          {"radau5", "cannot take single steps, which the solver needs"},
                                          {"sundials", "chooses its steps itself"},
                                          {"python", "needs a class written in Python"}};

const char *FrvmsPetscTypeObjection(const char type[])
{
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(unusable); n++)
    if (strcmp(type, unusable[n][0]) == 0) return unusable[n][1];
  return NULL;
}

PetscErrorCode FrvmsPetscTypeCheck(MPI_Comm comm, const char type[])
{
  PetscFunctionBeginUser;
  FrvmsRequire(!FrvmsPetscTypeObjection(type), comm,
               "-ts_type %s %s; allowed: lowstorage, multirate, euler, rk, ssp, glee, beuler, cn, theta, alpha, bdf, "
               "arkimex, rosw",
               type, FrvmsPetscTypeObjection(type));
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
  TSAdapt     adapt;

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
  PetscCall(TSGetAdapt(copy, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An explicit type shows its polynomial in one step of y' = z y. For the others it stays as it is. */
PetscErrorCode FrvmsPetscTypeAmplification(TS ts, FrvmsAmplification *amplification, PetscBool *isExplicit)
{
  TS  probe;
  Vec polynomial;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ts, isExplicit, TSEULER, TSRK, TSSSP, ""));
  if (!*isExplicit) PetscFunctionReturn(PETSC_SUCCESS);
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
