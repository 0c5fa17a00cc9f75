/* The open boundaries before, between and after the steps. */
#include "boundaries/open.h"
#include "boundaries/sponge.h"

PetscErrorCode FrvmsOutsideSetUp(Frvms run, FrvmsOutside *outside)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsLayerCreate(run, outside, &outside->layer));
  if (outside->layer.area == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      PetscSNPrintf(outside->name, sizeof outside->name, "boundary_%d", (int)(outside->boundary - run->boundaries)));
  /* The bits that the ranks' order of summing changes would otherwise enter the flow. */
  if (outside->crossing == 0) outside->crossing = (float)(outside->layer.depth * run->gas.mach);
  if (outside->eddies) PetscCall(FrvmsOutsideDrawEddies(outside));
  if (outside->methods->setUp) PetscCall(outside->methods->setUp(outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LimitStep(Frvms run)
{
  PetscReal longest = PETSC_MAX_REAL;
  PetscBool limits = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
    const FrvmsOutside *outside = FrvmsOwnOutside(run, b);

    if (!outside || outside->longestStep == 0) continue;
    longest = fmin(longest, outside->longestStep);
    limits = PETSC_TRUE;
  }
  if (!limits) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &longest, 1, MPIU_REAL, MPI_MIN, run->comm));
  PetscCall(FrvmsStepperLimitStep(run->stepper, "a non-reflecting outflow", longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesStart(Frvms run)
{
  const PetscReal *state;

  PetscFunctionBeginUser;
  if (run->conditions->sponge) PetscCall(FrvmsSpongeStart(run, run->conditions->sponge));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
    FrvmsOutside *outside = FrvmsOwnOutside(run, b);

    if (!outside) continue;
    outside->time = run->time;
    if (outside->methods->start) PetscCall(outside->methods->start(outside, state));
    outside->started = PETSC_TRUE;
    if (outside->eddies) PetscCall(FrvmsOutsideCarryEddies(outside));
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(LimitStep(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesAdvance(Frvms run)
{
  const PetscReal *state;
  PetscBool        moved = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &state));
  if (run->conditions->sponge) PetscCall(FrvmsSpongeAdvance(run, run->conditions->sponge, state));
  for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
    FrvmsOutside *outside = FrvmsOwnOutside(run, b);

    if (!outside) continue;
    if (outside->methods->advance) PetscCall(outside->methods->advance(outside, state, run->time - outside->time));
    if (outside->eddies) PetscCall(FrvmsOutsideCarryEddies(outside));
    outside->time = run->time;
    moved = (PetscBool)(moved || outside->methods->advance || outside->eddies);
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  if (moved) PetscCall(FrvmsStepperFollowBoundaries(run->stepper, run->time));
  PetscCall(LimitStep(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesReview(Frvms run)
{
  const PetscReal *state;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt b = 0; b <= run->mesh->boundaryCount && run->status == FRVMS_FINISHED; b++) {
    FrvmsOutside *outside = FrvmsOwnOutside(run, b);

    if (outside && outside->methods->review) PetscCall(outside->methods->review(outside, state));
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}
