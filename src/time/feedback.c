/* Multirate steps beyond their estimated limit, under feedback.

   The estimate is that of an endless shear flow at the speed of a cell's fastest node. Round a body a growing wave
   soon leaves the fast places, so a step of two or three times that is stable. Whether it is shows in the step itself.
   A mode at the limit of the stages has a second difference in time of at least 0.58 times its change in the step,
   where one that the step resolves has a small part of that. */
#include "time/private.h"
#include <stdbool.h>

/* By how much a cell's second difference exceeds what a resolved change has. */
static PetscReal Excess(const FrvmsCellFlow *flow)
{
  return sqrt(flow->secondDifferenceSquared) - frvmsFeedback.resolvedRatio * sqrt(flow->changeSquared);
}

void FrvmsFeedbackCount(FrvmsStepper stepper, PetscInt cell, PetscReal estimate, FrvmsVerdict *verdict)
{
  const FrvmsCellFlow *flow = &stepper->flows[cell];

  verdict->changeSquared = fmax(verdict->changeSquared, flow->changeSquared);
  if (stepper->subSteps.tried.size <= fmin(stepper->safety, 1) * estimate) {
    verdict->trustedSquared = fmax(verdict->trustedSquared, flow->secondDifferenceSquared);
    return;
  }
  verdict->cellsBeyond++;
  verdict->excess = fmax(verdict->excess, Excess(flow));
}

/* 1 where an oscillation begins to stand out from the time error of the cells that are within their estimate. */
static PetscReal Alarm(const FrvmsVerdict *verdict)
{
  return verdict->excess / (frvmsFeedback.tolerated * sqrt(verdict->trustedSquared) + PETSC_SMALL);
}

PetscBool FrvmsFeedbackApplies(FrvmsStepper stepper)
{
  return (PetscBool)(stepper->subSteps.hasExit && stepper->state.fixedStep == 0);
}

PetscReal FrvmsFeedbackFactor(FrvmsStepper stepper)
{
  return FrvmsFeedbackApplies(stepper) ? fmax(stepper->state.memory.cflFactor, 1) : 1;
}

static void BackOff(FrvmsStepper stepper)
{
  FrvmsStepMemory *memory = &stepper->state.memory;

  memory->cflCeiling = fmax(frvmsFeedback.ceilingRetreat * memory->cflFactor, 1);
  memory->cflFactor = fmax(frvmsFeedback.retreat * memory->cflFactor, 1);
}

PetscBool FrvmsFeedbackRejects(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  if (stepper->subSteps.tried.size == 0 || FrvmsFeedbackFactor(stepper) == 1 ||
      (verdict->faulty == 0 && Alarm(verdict) <= frvmsFeedback.rejectedAlarm))
    return PETSC_FALSE;
  BackOff(stepper);
  return PETSC_TRUE;
}

/* A calm flow keeps to the estimate. Its time error is so small that an oscillation would grow out of round-off. */
void FrvmsFeedbackRemember(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  FrvmsStepMemory     *memory = &stepper->state.memory;
  const FrvmsStepPlan *tried = &stepper->subSteps.tried;
  const PetscReal      factor = FrvmsFeedbackFactor(stepper), rise = frvmsFeedback.rise;
  const PetscReal      ceiling = memory->cflCeiling > 0 ? memory->cflCeiling : frvmsFeedback.largestFactor;
  const bool calm = verdict->changeSquared < PetscSqr(frvmsFeedback.calm) * fmax(verdict->rates.speedSquared, 1);

  if (tried->size == 0) return;
  memory->cflCeiling = fmin(frvmsFeedback.recovery * ceiling, frvmsFeedback.largestFactor);
  if (Alarm(verdict) > 1) BackOff(stepper);
  else if (calm || verdict->cellsBeyond > frvmsFeedback.largestShare * (PetscReal)stepper->mesh->globalCellCount)
    memory->cflFactor = fmax(factor / rise, 1);
  /* A step that something else has cut short proves nothing. */
  else if (2 * tried->size > stepper->safety * tried->candidate->largest)
    memory->cflFactor = fmin(factor * rise, memory->cflCeiling);
}
