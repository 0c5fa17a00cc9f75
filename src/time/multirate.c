/* The multirate schemes: how long their steps and sub-steps may be, and what they cost. operator/acoustic.h says what
   a stage does. */
#include "time/private.h"

/* Any scheme whose last two fractions are 1/2 and 1 is of second order. The first is Wicker and Skamarock's. */
const FrvmsMultirateScheme FrvmsMultirateSchemes[] = {{"advective3", 3, {1.0 / 3, 0.5, 1}}, {NULL, 0, {0}}};

FrvmsAmplification FrvmsMultirateAmplification(const FrvmsMultirateScheme *scheme)
{
  FrvmsAmplification result = {scheme->stageCount, {1}};

  for (PetscInt power = 1; power <= scheme->stageCount; power++)
    result.coefficients[power] = result.coefficients[power - 1] * scheme->fractions[scheme->stageCount - power];
  return result;
}

static PetscReal PressureUpwinding(const FrvmsScheme *scheme)
{
  return scheme->alpha;
}

PetscErrorCode FrvmsMultirateSetUp(FrvmsStepper stepper)
{
  return FrvmsAcousticsCreate(stepper->op, PressureUpwinding(&stepper->scheme), &stepper->subSteps.acoustics);
}

/* With w the highest frequency, and a and b the damping rates of pressure and momentum, a sub-step h is stable while
   (2 - g h a) (2 - h b) >= g h^2 w^2, where g is 1 plus twice the off-centring. */
static PetscReal LargestSubStep(FrvmsStepper stepper)
{
  const FrvmsAcousticScales *scales = FrvmsAcousticsGetScales(stepper->subSteps.acoustics);
  const FrvmsAcousticStage  *stage = &stepper->subSteps.stage;
  const PetscReal            g = 1 + 2 * stage->offCentering, w = stepper->radii.wave * scales->wave;
  const PetscReal            a = g * stepper->radii.upwinding * scales->pressureJump;
  const PetscReal            b =
      stepper->radii.upwinding * fmax(stage->momentumUpwinding * scales->thinnest, scales->thinnestOpen);

  return 0.95 * 4 / (a + b + sqrt(PetscSqr(a - b) + 4 * g * w * w)) / sqrt(stage->soundSquared);
}

void FrvmsMultirateFit(FrvmsStepper stepper, const FrvmsVerdict *verdict, PetscReal diffusion)
{
  const FrvmsScheme    *scheme = &stepper->scheme;
  const FrvmsFlowRates *flow = &verdict->flow;
  const FrvmsRadii      radii = stepper->radii;
  FrvmsSubSteps        *subSteps = &stepper->subSteps;
  FrvmsAcousticStage   *stage = &subSteps->stage;
  const PetscReal       hottest = flow->soundSquared, coldest = 1 / flow->inverseSoundSquared;
  const PetscReal       spread = fmax(hottest - coldest, 0) / (hottest + coldest);

  stage->soundSquared = (hottest + coldest) / 2;
  const PetscReal soundRate = sqrt(stage->soundSquared) * FrvmsAcousticsGetScales(subSteps->acoustics)->wave;
  const PetscReal mach = fmin(sqrt(flow->speedSquared / coldest), 1);

  stage->momentumUpwinding = scheme->alpha * (strcmp(scheme->riemann, "low_mach_roe") == 0 ? mach : 1);
  subSteps->advectionRate = flow->advectionRate + spread * soundRate;
  subSteps->diffusionRate = diffusion + flow->spongeRate / radii.diffusion;
  /* This solver damps shear and entropy at the speed of sound too, which the sub-steps do not. */
  if (strcmp(scheme->riemann, "llf") == 0)
    subSteps->diffusionRate += scheme->alpha * verdict->upwindRate * radii.upwinding / radii.diffusion;
  const PetscReal slowness =
      (subSteps->advectionRate + subSteps->diffusionRate * radii.diffusion / radii.wave) / soundRate;

  stage->offCentering = fmin(slowness, 0.2);
  subSteps->largest = LargestSubStep(stepper);
}

PetscReal FrvmsMultirateLargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscReal      count = subSteps->fixedCount > 0 ? (PetscReal)subSteps->fixedCount : 128;

  return fmin(count * subSteps->largest, FrvmsLargestStableStep(&candidate->limit, subSteps->advectionRate,
                                                                subSteps->advectionRate, subSteps->diffusionRate));
}

/* An even count gives the last two stages the same sub-step, so that the one finds each wave at the other's middle. */
static PetscInt SubStepCount(FrvmsStepper stepper, PetscReal size)
{
  if (stepper->subSteps.fixedCount > 0) return stepper->subSteps.fixedCount;
  return 2 * (PetscInt)fmax(2, fmin(ceil(size / (2 * FrvmsCoarsenStep(stepper->subSteps.largest))), 5000));
}

FrvmsAcousticStage FrvmsMultirateStage(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size,
                                       PetscInt index)
{
  FrvmsAcousticStage stage = stepper->subSteps.stage;

  stage.duration = scheme->fractions[index] * size;
  stage.subSteps = (PetscInt)ceil(scheme->fractions[index] * (PetscReal)SubStepCount(stepper, size) - 1e-9);
  stage.first = (PetscBool)(index == 0);
  stage.last = (PetscBool)(index == scheme->stageCount - 1);
  return stage;
}

PetscReal FrvmsMultirateWork(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size)
{
  const PetscReal subStep = 1.0 / 12;
  PetscReal       work = 0;

  for (PetscInt s = 0; s < scheme->stageCount; s++)
    work += 1 + subStep * (PetscReal)(FrvmsMultirateStage(stepper, scheme, size, s).subSteps + 1);
  return work;
}
