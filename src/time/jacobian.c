/* The linearised operator, as a finite difference of the right-hand side. */
#include "time/private.h"

typedef struct {
  FrvmsOperator op;
  PetscReal     time;
  PetscReal     displacement; /* the largest change that a product makes to a value of the state */
  Vec           state, rate, displaced;
} Linearization;

static PetscErrorCode Multiply(Mat jacobian, Vec direction, Vec product)
{
  Linearization *point;
  PetscReal      largest;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(jacobian, &point));
  PetscCall(VecNorm(direction, NORM_INFINITY, &largest));
  if (largest == 0) PetscFunctionReturn(VecZeroEntries(product));
  const PetscReal distance = point->displacement / largest;

  PetscCall(VecWAXPY(point->displaced, distance, direction, point->state));
  PetscCall(FrvmsOperatorApply(point->op, point->time, FRVMS_ALL_TERMS, point->displaced, product));
  PetscCall(VecAXPY(product, -1, point->rate));
  PetscCall(VecScale(product, 1 / distance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Mat jacobian)
{
  Linearization *point;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(jacobian, &point));
  PetscCall(VecDestroy(&point->state));
  PetscCall(VecDestroy(&point->rate));
  PetscCall(VecDestroy(&point->displaced));
  PetscCall(PetscFree(point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsJacobianCreate(FrvmsStepper stepper, Mat *jacobian)
{
  Linearization *point;
  PetscInt       local, global;
  Vec            state;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&point));
  point->op = stepper->op;
  PetscCall(TSGetSolution(stepper->state.ts, &state));
  PetscCall(VecGetLocalSize(state, &local));
  PetscCall(VecGetSize(state, &global));
  PetscCall(MatCreateShell(stepper->comm, local, local, global, global, point, jacobian));
  /* The type of this argument differs between PETSc's versions. */
  PetscCall(MatShellSetOperation(*jacobian, MATOP_MULT, (void *)Multiply));
  PetscCall(MatShellSetOperation(*jacobian, MATOP_DESTROY, (void *)Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsJacobianUpdate(TS ts, PetscReal time, Vec state, Mat jacobian, Mat preconditioner, void *context)
{
  Linearization *point;
  PetscReal      largest;

  PetscFunctionBeginUser;
  /* Under -snes_mf_operator the first Mat is PETSc's own. */
  PetscCall(MatShellGetContext(preconditioner, &point));
  if (!point->state) {
    PetscCall(VecDuplicate(state, &point->state));
    PetscCall(VecDuplicate(state, &point->rate));
    PetscCall(VecDuplicate(state, &point->displaced));
  }
  point->time = time;
  PetscCall(VecCopy(state, point->state));
  PetscCall(FrvmsOperatorApply(point->op, time, FRVMS_ALL_TERMS, state, point->rate));
  /* Round-off goes with the large mean energy; the fluxes bend on the scale of density and momentum, which is 1. */
  PetscCall(VecNorm(state, NORM_INFINITY, &largest));
  point->displacement = sqrt(FrvmsOperatorGetFacts(point->op)->roundOff * (1 + largest));
  /* Assembly clears the shift and the scale that the TS gave the Mat. */
  PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsJacobianUpdateShifted(TS ts, PetscReal time, Vec state, Vec rate, PetscReal shift, Mat jacobian,
                                          Mat preconditioner, void *context)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsJacobianUpdate(ts, time, state, jacobian, preconditioner, context));
  PetscCall(MatScale(preconditioner, -1));
  PetscCall(MatShift(preconditioner, shift));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperCreateJacobian(FrvmsStepper stepper, PetscReal time, Vec state, Mat *jacobian)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsJacobianCreate(stepper, jacobian));
  PetscCall(FrvmsJacobianUpdate(stepper->state.ts, time, state, *jacobian, *jacobian, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
