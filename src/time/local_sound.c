/* The sub-steps within local multirate steps: their counts, their damping and their cost. */
#include "time/private.h"

/* A fit to timings, in sub-steps: what a cell's step adds to begin and to close its predictors and to find N, and what
   the predictors take for each sub-step that a cell needs. */
static const PetscReal fixedSubSteps = 16, predictedSubSteps = 5;

/* The sub-steps have no limiter, and would hold a boundary's entering wave for a whole step. */
PetscBool FrvmsLocalOffersSubSteps(FrvmsStepper stepper)
{
  FrvmsAcoustics acoustics = stepper->subSteps.acoustics;

  return (PetscBool)(acoustics && stepper->subSteps.stage.soundSquared > 0 && !stepper->scheme.shockCapturing &&
                     !FrvmsAcousticsGetFacts(acoustics)->followsBoundaries);
}

static PetscInt CountSubSteps(FrvmsStepper stepper, PetscReal step, PetscReal largest)
{
  const PetscReal ratio = step / FrvmsCoarsenStep(largest), least = ratio > frvmsMargins.singleSubStep ? 2 : 1;

  return (PetscInt)fmin(fmax(ceil(ratio), fmax(least, (PetscReal)stepper->subSteps.fixedCount)), 10000);
}

PetscReal FrvmsLocalSoundCellWork(FrvmsStepper stepper)
{
  return fixedSubSteps * FrvmsAcousticsGetFacts(stepper->subSteps.acoustics)->work;
}

/* The sub-steps' limit changes a little from step to step, so the count allows for that. */
PetscReal FrvmsLocalSoundWork(FrvmsStepper stepper, PetscReal finestStep)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscReal      marched = (PetscReal)CountSubSteps(stepper, finestStep, frvmsMargins.step * subSteps->largest);
  const PetscReal      predicted = predictedSubSteps * FrvmsCoarsenStep(subSteps->meanScale / subSteps->soundScale);

  return FrvmsAcousticsGetFacts(subSteps->acoustics)->work * (marched / finestStep + predicted / subSteps->largest);
}

/* The march's sub-step is short for a large cell, and would hardly damp what that cell's long step feeds. So its
   pressure leads by more, as far as the sub-step stays stable in a cell whose own limit is `largest`. */
static PetscReal LeadOf(PetscReal offCentering, PetscReal subStep, PetscReal step, PetscReal largest)
{
  const PetscReal wanted = frvmsMargins.localLead * fmin(fmin(offCentering, frvmsMargins.offCentering) * step, largest);
  const PetscReal stable = ((1 + 2 * offCentering) * largest * largest / subStep - subStep) / 2;

  return fmax(offCentering * subStep, fmin(wanted, stable));
}

PetscErrorCode FrvmsLocalSoundAdvance(FrvmsStepper stepper, PetscReal time)
{
  const FrvmsLocalSteps *local = &stepper->local;
  FrvmsStepResult       *last = &stepper->state.last;
  const PetscReal        finest = ldexp(local->size, 1 - (int)last->levelCount);
  FrvmsLevelSoundStep    step = {.time = time, .size = local->size, .blends = local->blends, .leads = local->leads};

  PetscFunctionBeginUser;
  last->subSteps = step.subSteps = CountSubSteps(stepper, finest, stepper->subSteps.largest);
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++) {
    const int       level = local->ofCells[cell];
    const PetscReal own = ldexp(local->size, -level), largest = FrvmsMultirateCellSubStep(stepper, cell);

    step.predicted[level] = PetscMax(step.predicted[level], CountSubSteps(stepper, own, largest));
    local->leads[cell] = LeadOf(stepper->subSteps.stage.offCentering, finest / (PetscReal)step.subSteps, own, largest);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, step.predicted, FRVMS_MAX_LEVELS, MPIU_INT, MPI_MAX, stepper->comm));
  PetscCall(FrvmsLevelSoundAdvance(local->levels, &step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
