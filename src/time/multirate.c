/* The multirate schemes: how long their steps and sub-steps may be, and what they cost. operator/acoustic.h says what
   a stage does. */
#include "time/private.h"

/* A longer step than this many sub-steps would save little. */
enum { MOST_SUB_STEPS = 64, PROBED_SUB_STEPS = 16, TRIED_SUB_STEPS = 12, BISECTIONS = 4 };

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

static const FrvmsAcousticScales *LargestScales(FrvmsStepper stepper)
{
  return &FrvmsAcousticsGetFacts(stepper->subSteps.acoustics)->scales;
}

/* With w the highest frequency, and a and b the damping rates of pressure and momentum, a sub-step h is stable while
   (2 - h a) (2 - h b) >= g h^2 w^2, where g is 1 plus twice the off-centring. */
static PetscReal EstimatedSubStep(FrvmsStepper stepper, const FrvmsAcousticScales *scales,
                                  const FrvmsAcousticStage *stage)
{
  const PetscReal g = 1 + 2 * stage->offCentering, w = stepper->radii.wave * scales->wave;
  const PetscReal a = stepper->radii.upwinding * scales->pressureJump;
  const PetscReal b =
      stepper->radii.upwinding * fmax(stage->momentumUpwinding * scales->thinnest, scales->thinnestOpen);

  return 4 / (a + b + sqrt(PetscSqr(a - b) + 4 * g * w * w)) / sqrt(stage->soundSquared);
}

/* On any mesh 2 / h is the largest eigenvalue of the symmetric operator [a, sqrt(g) w; sqrt(g) w, b]. So from that of
   the proven stage it grows at most as the root of g, and by what b gains. */
static PetscReal LargestSubStep(FrvmsStepper stepper, const FrvmsAcousticStage *stage)
{
  const FrvmsAcousticStage *proven = &stepper->subSteps.proven;
  PetscReal                 largest = EstimatedSubStep(stepper, LargestScales(stepper), stage);

  if (proven->subSteps > 0) {
    const PetscReal rate = 2 * (PetscReal)proven->subSteps / (proven->duration * sqrt(proven->soundSquared));
    const PetscReal rise = fmax((1 + 2 * stage->offCentering) / (1 + 2 * proven->offCentering), 1);
    const PetscReal gain = fmax(stage->momentumUpwinding - proven->momentumUpwinding, 0) * stepper->radii.upwinding *
                           LargestScales(stepper)->thinnest;

    largest = fmax(largest, 2 / ((sqrt(rise) * rate + gain) * sqrt(stage->soundSquared)));
  }
  return frvmsMargins.subStep * largest;
}

PetscReal FrvmsMultirateCellSubStep(FrvmsStepper stepper, PetscInt cell)
{
  const FrvmsSubSteps       *subSteps = &stepper->subSteps;
  const FrvmsAcousticScales *scales = FrvmsAcousticsGetCellScales(subSteps->acoustics, cell);

  return fmax(subSteps->largest, frvmsMargins.subStep * EstimatedSubStep(stepper, scales, &subSteps->stage));
}

static PetscReal MomentumUpwinding(FrvmsStepper stepper, PetscReal mach)
{
  const FrvmsScheme *scheme = &stepper->scheme;
  const PetscReal    own = scheme->alpha * (scheme->damping == FRVMS_DAMPS_PRESSURE ? fmin(mach, 1) : 1);

  return fmax(own, FrvmsAcousticsGetFacts(stepper->subSteps.acoustics)->leastMomentumUpwinding);
}

/* The estimate takes the worst point of the worst cell for the whole mesh, which only equal bricks live up to. So
   longer sub-steps are tried on noise, with the damping of a flow whose fastest places have twice the unit speed. */
static PetscErrorCode ProveSubSteps(FrvmsStepper stepper)
{
  const FrvmsGas    *gas = &stepper->gas;
  FrvmsAcousticStage stage = {.subSteps = TRIED_SUB_STEPS,
                              .last = PETSC_TRUE,
                              .shown = PETSC_TRUE,
                              .fromRest = PETSC_TRUE,
                              .soundSquared = gas->gamma * gas->pressure,
                              .momentumUpwinding = MomentumUpwinding(stepper, 2 * gas->mach),
                              .offCentering = fmin(2 * gas->mach, frvmsMargins.offCentering)};
  PetscReal          stable = stage.subSteps * EstimatedSubStep(stepper, LargestScales(stepper), &stage), factor = 2;

  PetscFunctionBeginUser;
  for (int bisections = 0, tries = 0; bisections <= BISECTIONS && tries < 2 * BISECTIONS; tries++) {
    PetscBool grows;

    stage.duration = factor * stable;
    PetscCall(FrvmsMeasureGrowth(stepper, &stage, &grows));
    if (!grows) stepper->subSteps.proven = stage, stable = stage.duration;
    if (grows || bisections > 0) factor = sqrt(factor), bisections++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A long stage from rest shows the rates of R - L. */
static PetscErrorCode MeasureRemainder(FrvmsStepper stepper)
{
  const PetscReal    sound = sqrt(stepper->gas.gamma * stepper->gas.pressure);
  FrvmsAcousticStage stage = {.subSteps = PROBED_SUB_STEPS,
                              .terms = FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING,
                              .shown = PETSC_TRUE,
                              .fromRest = PETSC_TRUE,
                              .soundSquared = sound * sound,
                              .momentumUpwinding = MomentumUpwinding(stepper, 0),
                              .offCentering = 0.02};
  PetscReal          remainder, thinness = 0;

  PetscFunctionBeginUser;
  stage.duration = stage.subSteps * LargestSubStep(stepper, &stage);
  PetscCall(FrvmsMeasureStage(stepper, &stage, &remainder));
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++)
    thinness = fmax(thinness, FrvmsThinness(&stepper->scales[cell]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &thinness, 1, MPIU_REAL, MPI_MAX, stepper->comm));
  stepper->subSteps.remainderRate = (1 + frvmsMargins.thinRemainder * thinness) * remainder / sound;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMultirateSetUp(FrvmsStepper stepper)
{
  FrvmsSubSteps *subSteps = &stepper->subSteps;

  PetscFunctionBeginUser;
  subSteps->proven = (FrvmsAcousticStage){0};
  subSteps->remainderRate = subSteps->soundScale = subSteps->meanScale = subSteps->stage.soundSquared = 0;
  for (const FrvmsCellScales *scales = stepper->scales; scales < stepper->scales + stepper->mesh->cellCount; scales++) {
    subSteps->soundScale = fmax(subSteps->soundScale, fmax(scales->wave, scales->shear));
    subSteps->meanScale += fmax(scales->wave, scales->shear) / (PetscReal)stepper->mesh->globalCellCount;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &subSteps->meanScale, 1, MPIU_REAL, MPI_SUM, stepper->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &subSteps->soundScale, 1, MPIU_REAL, MPI_MAX, stepper->comm));
  PetscCall(FrvmsAcousticsCreate(stepper->op, &subSteps->acoustics));
  subSteps->hasExit = (PetscBool)(LargestScales(stepper)->thinnestOpen > 0);
  if (!stepper->mesh->isBox || !stepper->mesh->box.uniform) PetscCall(ProveSubSteps(stepper));
  if (!stepper->mesh->axisAligned) PetscCall(MeasureRemainder(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `scale` is the larger of the cell's `wave` and `shear`, or the largest of the mesh. */
static FrvmsSlowRates SlowRates(FrvmsStepper stepper, const FrvmsRates *rates, PetscReal scale)
{
  const FrvmsRadii     radii = stepper->radii;
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscReal      own = subSteps->stage.soundSquared, sound = sqrt(own) * scale;
  const PetscReal      mismatch = fmax(rates->soundSquared / own - 1, 1 - 1 / (own * rates->inverseSoundSquared));
  /* The sub-steps do not damp shear and entropy. */
  const PetscReal upwinding =
      stepper->scheme.damping == FRVMS_DAMPS_ALL ? stepper->scheme.alpha * rates->upwind * radii.upwinding : 0;

  return (FrvmsSlowRates){.advection = frvmsMargins.advection * rates->advection,
                          .mismatch = frvmsMargins.mismatch * fmax(mismatch, 0) * sound,
                          .diffusion = rates->slowDiffusion + FrvmsModelledDiffusion(stepper, rates) +
                                       upwinding / radii.diffusion,
                          .remainder = frvmsMargins.remainder * sqrt(rates->soundSquared) * subSteps->remainderRate *
                                       scale / (subSteps->soundScale * radii.diffusion)};
}

/* The fastest node counts, since in a parallel shear flow each streamline has modes of its own. */
FrvmsSlowRates FrvmsMultirateCellRates(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates)
{
  return SlowRates(stepper, rates, PetscMax(stepper->scales[cell].wave, stepper->scales[cell].shear));
}

PetscReal FrvmsMultirateSlowStep(const FrvmsStabilityLimit *limit, const FrvmsSlowRates *rates)
{
  const PetscReal waves = rates->advection + rates->mismatch;

  return FrvmsLargestStableStep(limit, waves, waves, rates->diffusion + rates->remainder);
}

void FrvmsMultirateFit(FrvmsStepper stepper, const FrvmsRates *rates)
{
  const FrvmsRadii      radii = stepper->radii;
  FrvmsSubSteps        *subSteps = &stepper->subSteps;
  FrvmsAcousticStage   *stage = &subSteps->stage;
  const FrvmsSlowRates *slow = &subSteps->slow;
  const PetscReal       hottest = rates->soundSquared, coldest = 1 / rates->inverseSoundSquared;

  subSteps->suitable = (PetscBool)(rates->speedSquared < PetscSqr(frvmsMargins.highestMach) * coldest &&
                                   hottest < frvmsMargins.widestRatio * coldest);
  stage->soundSquared = (hottest + coldest) / 2;
  stage->momentumUpwinding = MomentumUpwinding(stepper, sqrt(rates->speedSquared / coldest));
  subSteps->slow = SlowRates(stepper, rates, subSteps->soundScale);
  subSteps->undamped = (PetscBool)(slow->remainder > slow->diffusion);
  const PetscReal slowness =
      (slow->advection + slow->mismatch + (slow->diffusion + slow->remainder) * radii.diffusion / radii.wave) /
      (sqrt(stage->soundSquared) * subSteps->soundScale);

  stage->offCentering =
      fmin(slowness, frvmsMargins.offCentering) + frvmsMargins.resonance * (hottest - coldest) / (hottest + coldest);
  subSteps->largest = LargestSubStep(stepper, stage);
}

/* They are the last candidates. */
const FrvmsCandidate *FrvmsMultirateCandidate(FrvmsStepper stepper, int scheme)
{
  return &stepper->candidates[stepper->candidateCount - FRVMS_MULTIRATE_SCHEMES + scheme];
}

void FrvmsMultirateCount(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates, FrvmsVerdict *verdict)
{
  if (stepper->subSteps.stage.soundSquared == 0) return; /* no step has been planned yet */
  const FrvmsSlowRates slow = FrvmsMultirateCellRates(stepper, cell, rates);

  for (int n = 0; n < FRVMS_MULTIRATE_SCHEMES; n++) {
    const PetscReal rate = 1 / FrvmsMultirateSlowStep(&FrvmsMultirateCandidate(stepper, n)->limit, &slow);

    verdict->slowRates[n] = PetscMax(verdict->slowRates[n], rate);
    if (FrvmsMultirateCandidate(stepper, n) == stepper->subSteps.tried.candidate)
      FrvmsFeedbackCount(stepper, cell, 1 / rate, verdict);
  }
}

void FrvmsMultirateRemember(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  const FrvmsSlowRates slow = SlowRates(stepper, &verdict->rates, stepper->subSteps.soundScale);

  for (int n = 0; n < FRVMS_MULTIRATE_SCHEMES; n++)
    stepper->state.memory.reliefs[n] =
        1 / (verdict->slowRates[n] * FrvmsMultirateSlowStep(&FrvmsMultirateCandidate(stepper, n)->limit, &slow));
}

PetscReal FrvmsMultirateLargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate)
{
  const FrvmsSubSteps *subSteps = &stepper->subSteps;
  const PetscReal      count = subSteps->fixedCount > 0 ? (PetscReal)subSteps->fixedCount : MOST_SUB_STEPS;
  const PetscReal      relief = fmax(stepper->state.memory.reliefs[candidate->multirate - FrvmsMultirateSchemes], 1);
  const PetscReal      estimate = relief * FrvmsMultirateSlowStep(&candidate->limit, &subSteps->slow);
  /* The estimate for viscosity alone is sharp, so feedback stops there. */
  const PetscReal viscous = FrvmsMultirateSlowStep(
      &candidate->limit, &(FrvmsSlowRates){.advection = PETSC_SMALL, .diffusion = stepper->rates.slowDiffusion});

  return fmin(count * subSteps->largest, fmax(estimate, fmin(FrvmsFeedbackFactor(stepper) * estimate, viscous)));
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
