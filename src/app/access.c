/* The public look into a simulation. */
#include "app/application.h"

PetscErrorCode FrvmsGetComm(Frvms run, MPI_Comm *comm)
{
  *comm = run->comm;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsGetDM(Frvms run, DM *dm)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, mesh);
  *dm = run->mesh->dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetState(Frvms run, Vec *state)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, state);
  *state = run->state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetTS(Frvms run, TS *ts)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, stepper);
  *ts = FrvmsStepperGetState(run->stepper)->ts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetGas(Frvms run, const FrvmsGas **gas)
{
  *gas = &run->gas;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsGetStatus(Frvms run, FrvmsStatus *status)
{
  *status = run->status;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsGetTime(Frvms run, PetscReal *time, PetscInt *step)
{
  PetscFunctionBeginUser;
  /* Until FrvmsSolve takes over, the caller may drive the TS. */
  if (run->application->stage == FRVMS_SET_UP) {
    PetscCall(TSGetTime(FrvmsStepperGetState(run->stepper)->ts, &run->time));
    PetscCall(TSGetStepNumber(FrvmsStepperGetState(run->stepper)->ts, &run->step));
  }
  if (time) *time = run->time;
  if (step) *step = run->step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsIsRestarted(Frvms run, PetscBool *restarted)
{
  *restarted = run->restarted;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsGetOutputDirectory(Frvms run, const char **path)
{
  *path = run->outputDirectory;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsGetSizes(Frvms run, PetscInt *cells, PetscInt *nodesPerCell)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, mesh);
  if (cells) *cells = run->mesh->cellCount;
  if (nodesPerCell) *nodesPerCell = PetscPowInt(run->scheme.degree + 1, 3);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetCellNodes(Frvms run, PetscInt cell, PetscReal position[], PetscReal weight[])
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, op);
  PetscCheck(cell >= 0 && cell < run->mesh->cellCount, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "This rank has no cell %" PetscInt_FMT, cell);
  PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetCellNumber(Frvms run, PetscInt cell, PetscInt *number)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, mesh);
  PetscCheck(cell >= 0 && cell < run->mesh->cellCount, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "This rank has no cell %" PetscInt_FMT, cell);
  *number = run->mesh->cellNumbers[cell];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetBoundaries(Frvms run, PetscInt *count, const char *const *names[])
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, mesh);
  if (count) *count = run->mesh->boundaryCount;
  if (names) *names = (const char *const *)run->mesh->boundaryNames;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCreateJacobian(Frvms run, Mat *jacobian)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, stepper);
  PetscCall(FrvmsGetTime(run, NULL, NULL));
  PetscCall(FrvmsStepperCreateJacobian(run->stepper, run->time, run->state, jacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}
