/* The multirate schemes: how long their steps and sub-steps may be, and what they cost. operator/acoustic.h says what
   a stage does. */
#include "time/private.h"

/* A longer step than this many sub-steps would save little. */
enum { MOST_SUB_STEPS = 64, PROBED_SUB_STEPS = 24, PROBED_SHORT_SUB_STEPS = 8 };

/* With little upwinding, sound near the limit of the stages gains from the flow; 1 here would let it grow. */
static const PetscReal advectionMargin = 1.15;
/* The rates of R - L are not all real, and the sub-steps of a moving gas are not quite those measured. */
static const PetscReal remainderMargin = 1.5;
/* The power method comes from below, and misses the momentum's damping and an eighth of the pressure's. */
static const PetscReal subStepMargin = 1.35;

/* Beyond this Mach number, or this ratio of temperatures, sub-steps would save too little to be worth a risk. */
static const PetscReal highestMach = 0.8, widestRatio = 3;

/* Any scheme whose last two fractions are 1/2 and 1 is of second order. The first has Wicker and Skamarock's; a smaller
   first fraction trades reach along the imaginary axis for reach along the real one, and amplifies what is undamped. */
const FrvmsMultirateScheme FrvmsMultirateSchemes[] = {{"advective", 3, {1.0 / 3, 0.5, 1}},
                                                      {"blended", 3, {0.25, 0.5, 1}},
                                                      {"diffusive", 3, {0.18, 0.5, 1}},
                                                      {NULL, 0, {0}}};

FrvmsAmplification FrvmsMultirateAmplification(const FrvmsMultirateScheme *scheme)
{
  FrvmsAmplification result = {scheme->stageCount, {1}};

  for (PetscInt power = 1; power <= scheme->stageCount; power++)
    result.coefficients[power] = result.coefficients[power - 1] * scheme->fractions[scheme->stageCount - power];
  return result;
}

/* With w the highest frequency, and a and b the damping rates of pressure and momentum, a sub-step h is stable while
   (2 - g h a) (2 - h b) >= g h^2 w^2, where g is 1 plus twice the off-centring. */
static PetscReal LargestSubStep(FrvmsStepper stepper, const FrvmsAcousticStage *stage)
{
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(stepper->subSteps.acoustics);
  const PetscReal           g = 1 + 2 * stage->offCentering, w = stepper->radii.wave * facts->wave;
  const PetscReal           a = g * stepper->radii.upwinding * facts->pressureJump;
  const PetscReal b = stepper->radii.upwinding * fmax(stage->momentumUpwinding * facts->thinnest, facts->thinnestOpen);
  const PetscReal sound = stepper->subSteps.subStepShare * sqrt(stage->soundSquared);

  return 0.95 * 4 / (a + b + sqrt(PetscSqr(a - b) + 4 * g * w * w)) / sound;
}

static PetscReal MomentumUpwinding(FrvmsStepper stepper, PetscReal mach)
{
  const FrvmsScheme *scheme = &stepper->scheme;
  const PetscReal    own = scheme->alpha * (strcmp(scheme->riemann, "low_mach_roe") == 0 ? fmin(mach, 1) : 1);

  return fmax(own, FrvmsAcousticsGetFacts(stepper->subSteps.acoustics)->leastMomentumUpwinding);
}

/* What the measured rates of sound make up of the estimated ones. */
static PetscReal SoundShare(FrvmsStepper stepper, const FrvmsMeasuredRadii *measured, PetscReal pressureJump)
{
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(stepper->subSteps.acoustics);
  const PetscReal           damping = stepper->radii.upwinding * pressureJump;

  return fmax(measured->frequency / (stepper->radii.wave * facts->wave),
              damping > 0 ? measured->damping / damping : 0) /
         facts->sound;
}

/* A short stage without any of R's terms shows L itself, and a long one with them the remainder. */
static PetscErrorCode MeasureSubSteps(FrvmsStepper stepper)
{
  FrvmsSubSteps            *subSteps = &stepper->subSteps;
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(subSteps->acoustics);
  FrvmsAcousticStage        stage = {.subSteps = PROBED_SHORT_SUB_STEPS,
                                     .fromRest = PETSC_TRUE,
                                     .soundSquared = PetscSqr(facts->sound),
                                     .momentumUpwinding = MomentumUpwinding(stepper, 0),
                                     .offCentering = 0.02};
  FrvmsMeasuredRadii        measured;
  PetscReal                 remainder;

  PetscFunctionBeginUser;
  stage.duration = 0.02 * LargestSubStep(stepper, &stage);
  PetscCall(FrvmsMeasureStageSound(stepper, &stage, &measured));
  subSteps->subStepShare = fmin(subStepMargin * SoundShare(stepper, &measured, facts->pressureJump), 1);
  stage.terms = FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING;
  stage.subSteps = PROBED_SUB_STEPS;
  stage.duration = stage.subSteps * LargestSubStep(stepper, &stage);
  PetscCall(FrvmsMeasureStage(stepper, &stage, &remainder));
  subSteps->remainderRate = remainder / facts->sound;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMultirateSetUp(FrvmsStepper stepper)
{
  const PetscReal    margin = 1.1; /* the power method comes from below */
  FrvmsSubSteps     *subSteps = &stepper->subSteps;
  FrvmsMeasuredRadii measured;

  PetscFunctionBeginUser;
  subSteps->soundShare = subSteps->subStepShare = 1;
  subSteps->remainderRate = 0;
  PetscCall(FrvmsAcousticsCreate(stepper->op, &subSteps->acoustics));
  if (stepper->mesh->axisAligned) PetscFunctionReturn(PETSC_SUCCESS);
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(subSteps->acoustics);

  PetscCall(FrvmsMeasureRadii(stepper, &measured));
  FrvmsAcousticsFitDiffusion(subSteps->acoustics, margin * measured.diffusion / stepper->radii.diffusion);
  subSteps->soundShare = fmin(margin * SoundShare(stepper, &measured, facts->ownPressureJump), 1);
  PetscCall(MeasureSubSteps(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsMultirateFit(FrvmsStepper stepper, FrvmsVerdict *verdict, PetscReal diffusion)
{
  const FrvmsScheme        *scheme = &stepper->scheme;
  const FrvmsFlowRates     *flow = &verdict->flow;
  const FrvmsRadii          radii = stepper->radii;
  FrvmsSubSteps            *subSteps = &stepper->subSteps;
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(subSteps->acoustics);
  FrvmsAcousticStage       *stage = &subSteps->stage;
  const PetscReal           hottest = flow->soundSquared, coldest = 1 / flow->inverseSoundSquared;
  const PetscReal           spread = fmax(hottest - coldest, 0) / (hottest + coldest);
  const PetscReal           scale = subSteps->soundShare * facts->wave;
  const PetscReal           measured = scale * sqrt(hottest) + flow->advectionRate;

  if (subSteps->soundShare < 1) {
    const PetscReal share = fmin(measured / verdict->waveRate, 1);

    verdict->waveRate *= share;
    verdict->upwindRate *= share;
    verdict->shearRate = share < 1 ? 0 : fmin(verdict->shearRate, measured);
  }
  subSteps->suitable =
      (PetscBool)(flow->speedSquared < PetscSqr(highestMach) * coldest && hottest < widestRatio * coldest);
  stage->soundSquared = (hottest + coldest) / 2;
  stage->momentumUpwinding = MomentumUpwinding(stepper, sqrt(flow->speedSquared / coldest));
  const PetscReal soundRate = sqrt(stage->soundSquared) * scale;

  subSteps->advectionRate = advectionMargin * flow->advectionRate + spread * soundRate;
  subSteps->diffusionRate = diffusion + flow->spongeRate / radii.diffusion;
  /* This solver damps shear and entropy at the speed of sound too, which the sub-steps do not. */
  if (strcmp(scheme->riemann, "llf") == 0)
    subSteps->diffusionRate += scheme->alpha * verdict->upwindRate * radii.upwinding / radii.diffusion;
  const PetscReal remainder = remainderMargin * sqrt(hottest) * subSteps->remainderRate / radii.diffusion;

  subSteps->undamped = (PetscBool)(remainder > subSteps->diffusionRate);
  subSteps->diffusionRate += remainder;
  const PetscReal slowness =
      (subSteps->advectionRate + subSteps->diffusionRate * radii.diffusion / radii.wave) / soundRate;

  stage->offCentering = fmin(slowness, 0.2);
  subSteps->largest = LargestSubStep(stepper, stage);
}

PetscReal FrvmsMultirateLargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscReal      count = subSteps->fixedCount > 0 ? (PetscReal)subSteps->fixedCount : MOST_SUB_STEPS;

  return fmin(count * subSteps->largest, FrvmsLargestStableStep(&candidate->limit, subSteps->advectionRate,
                                                                subSteps->advectionRate, subSteps->diffusionRate));
}

static PetscInt SubStepCount(FrvmsStepper stepper, PetscReal size)
{
  if (stepper->subSteps.fixedCount > 0) return stepper->subSteps.fixedCount;
  return (PetscInt)fmax(3, fmin(ceil(size / FrvmsCoarsenStep(stepper->subSteps.largest)), 10000));
}

FrvmsAcousticStage FrvmsMultirateStage(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size,
                                       PetscInt index)
{
  FrvmsAcousticStage stage = stepper->subSteps.stage;

  stage.terms = FRVMS_ALL_TERMS;
  stage.first = (PetscBool)(index == 0);
  stage.last = (PetscBool)(index == scheme->stageCount - 1);
  /* A mean over twice the fraction stands for the state at the fraction. */
  const PetscReal span = stage.last ? 1 : 2 * scheme->fractions[index];

  stage.duration = span * size;
  stage.subSteps = (PetscInt)ceil(span * (PetscReal)SubStepCount(stepper, size) - 1e-9);
  return stage;
}

/* To begin and to close a stage costs about three sub-steps. */
PetscReal FrvmsMultirateWork(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size)
{
  const PetscReal subStep = FrvmsAcousticsGetFacts(stepper->subSteps.acoustics)->work;
  PetscReal       work = 0;

  for (PetscInt s = 0; s < scheme->stageCount; s++)
    work += 1 + subStep * (PetscReal)(FrvmsMultirateStage(stepper, scheme, size, s).subSteps + 3);
  return work;
}
