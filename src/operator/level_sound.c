/* The order of work in a local multirate step. */
#include "operator/level_sound.h"
#include "operator/acoustic_private.h"
#include "operator/levels_private.h"
#include "operator/private.h"

/* Wicker and Skamarock's: the second and the third evaluation lie this far into a step. */
static const PetscReal second = 1.0 / 3, third = 0.5;

static const FrvmsLevelSoundKernels *KernelsOf(FrvmsLevels levels)
{
  return levels->op->scheme.kernels->levelSound;
}

PetscErrorCode FrvmsLevelSoundBegin(FrvmsLevels levels, FrvmsAcoustics acoustics, const FrvmsAcousticStage *stage,
                                    PetscReal time)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsAcousticsJoinLevels(acoustics, levels, stage));
  levels->march = acoustics;
  PetscCall(FrvmsLevelsBeginWith(levels, time, KernelsOf(levels)->takeRate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ForReadBatches(FrvmsLevels levels, FrvmsSoundFunction *kernel)
{
  FrvmsAcousticsRunBatches(levels->march->predictor, kernel, 0, levels->op->layout.batchCount);
}

/* At this share of a step of the level `own`, on the selected levels. */
static PetscErrorCode Evaluate(FrvmsLevels levels, PetscReal time, int own, PetscReal share, FrvmsLevelSink *sink)
{
  PetscFunctionBeginUser;
  levels->ahead = share * ldexp(levels->step, -own);
  if (share > 0) ForReadBatches(levels, KernelsOf(levels)->compose);
  PetscCall(FrvmsLevelsEvaluate(levels, time + levels->ahead, sink, (PetscBool)(share == third)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From R at the share `known` of their step, finds the slope that takes the selected levels to their mean over twice
   the share `wanted`. */
static PetscErrorCode Predict(FrvmsLevels levels, PetscInt subSteps, PetscReal known, PetscReal wanted)
{
  const FrvmsLevelSoundKernels *kernels = KernelsOf(levels);
  FrvmsAcoustics                predictor = levels->march->predictor;
  FrvmsAcousticStage           *stage = &predictor->stage;

  PetscFunctionBeginUser;
  stage->duration = 2 * wanted;
  stage->subSteps = (PetscInt)ceil(stage->duration * (PetscReal)subSteps - 1e-9);
  predictor->offsetScale = known;
  predictor->followed[0] = 0;
  predictor->followed[1] = -known / 2 / (PetscReal)stage->subSteps;
  ForReadBatches(levels, kernels->startPredictor);
  for (PetscInt n = 1; n <= stage->subSteps; n++) {
    for (int ofPressure = 0; ofPressure < 2; ofPressure++) {
      FrvmsSoundPass pass = FrvmsAcousticsPassOf(stage, n, (PetscBool)ofPressure);

      pass.offset *= known;
      if (ofPressure && n == stage->subSteps) pass.close = kernels->closePredictor;
      predictor->followed[ofPressure] += pass.forcing + pass.offset;
      PetscCall(FrvmsAcousticsPass(predictor, ofPressure ? kernels->predictPressure : kernels->predictMomentum, pass));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets N on one level. */
static PetscErrorCode HoldRemainder(FrvmsLevels levels, PetscReal time, int own)
{
  const FrvmsLevelSoundKernels *kernels = KernelsOf(levels);
  FrvmsAcoustics                predictor = levels->march->predictor;

  PetscFunctionBeginUser;
  for (int level = 0; level < levels->count; level++)
    levels->ofFlux[level] = level == own ? ldexp(levels->step, -own) : 0;
  PetscCall(Evaluate(levels, time, own, third, kernels->holdRate));
  ForReadBatches(levels, kernels->loadMidway);
  PetscCall(FrvmsAcousticsPass(predictor, kernels->subtractDivergence, (FrvmsSoundPass){.ofPressure = PETSC_TRUE}));
  PetscCall(FrvmsAcousticsPass(predictor, kernels->subtractGradient, (FrvmsSoundPass){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts the steps of the level `coarsest` and of all finer ones. */
static PetscErrorCode StartSteps(FrvmsLevels levels, const FrvmsLevelSoundStep *step, PetscReal time, int coarsest)
{
  FrvmsLevelSink *takeRate = KernelsOf(levels)->takeRate;
  const int       finest = levels->count - 1;
  PetscInt        subSteps = 1;

  PetscFunctionBeginUser;
  for (int level = coarsest; level <= finest; level++) subSteps = PetscMax(subSteps, step->predicted[level]);
  FrvmsLevelsSelect(levels, coarsest, finest);
  ForReadBatches(levels, KernelsOf(levels)->assemble);
  if (coarsest > 0) PetscCall(Evaluate(levels, time, coarsest, 0, takeRate));
  PetscCall(Predict(levels, subSteps, 0, second));
  for (int level = coarsest; level <= finest; level++) {
    FrvmsLevelsSelect(levels, level, level);
    if (levels->cellCounts[level] > 0) PetscCall(Evaluate(levels, time, level, second, takeRate));
  }
  FrvmsLevelsSelect(levels, coarsest, finest);
  PetscCall(Predict(levels, subSteps, second, third));
  for (int level = coarsest; level <= finest; level++) {
    FrvmsLevelsSelect(levels, level, level);
    if (levels->cellCounts[level] > 0) PetscCall(HoldRemainder(levels, time, level));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Through one step of the finest level, up to where the selected levels end theirs. The pressure stays half a sub-step
   ahead, so their batches keep the one before, for the mean of the two. */
static PetscErrorCode March(FrvmsLevels levels)
{
  const FrvmsAcousticKernels *kernels = levels->op->scheme.kernels->acoustic;
  FrvmsAcoustics              march = levels->march;
  const PetscReal             size = march->stage.duration / (PetscReal)march->stage.subSteps;
  const FrvmsSoundPass        momentum = {.step = size, .forcing = size, .damping = 1, .marches = PETSC_TRUE};
  FrvmsSoundPass              pressure = momentum;

  PetscFunctionBeginUser;
  pressure.ofPressure = PETSC_TRUE;
  for (PetscInt n = 1; n <= march->stage.subSteps; n++) {
    PetscCall(FrvmsAcousticsPass(march, kernels->momentum, momentum));
    if (n == march->stage.subSteps) ForReadBatches(levels, KernelsOf(levels)->keepPressure);
    PetscCall(FrvmsAcousticsPass(march, kernels->pressure, pressure));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLevelSoundAdvance(FrvmsLevels levels, const FrvmsLevelSoundStep *step)
{
  const int       ticks = FrvmsLevelsTicks(levels, 0);
  const PetscReal finest = step->size / ticks;

  PetscFunctionBeginUser;
  FrvmsInterleaveCells(levels->op, levels->blends, step->blends);
  FrvmsInterleaveCells(levels->op, levels->march->leads, step->leads);
  levels->op->loadedId = 0;
  levels->step = step->size;
  levels->march->stage.duration = finest;
  levels->march->stage.subSteps = step->subSteps;
  PetscCall(PetscArrayzero(levels->elapsed, FRVMS_MAX_LEVELS));
  for (int tick = 0; tick < ticks; tick++) {
    PetscCall(StartSteps(levels, step, step->time + tick * finest, FrvmsLevelsCoarsestAt(levels, tick)));
    FrvmsLevelsSelect(levels, FrvmsLevelsCoarsestAt(levels, tick + 1), levels->count - 1);
    PetscCall(March(levels));
    ForReadBatches(levels, KernelsOf(levels)->finishStep);
    for (int level = 0; level < levels->count; level++)
      levels->elapsed[level] = (tick + 1) % FrvmsLevelsTicks(levels, level) * finest;
  }
  ForReadBatches(levels, KernelsOf(levels)->conclude);
  PetscFunctionReturn(PETSC_SUCCESS);
}
