/* Local steps: each cell's limit and level, and the coarsest level's step. operator/levels.h has the plain scheme, and
   operator/level_sound.h the multirate one. */
#include "time/private.h"

const char *const frvmsLocalNames[FRVMS_LOCAL_KINDS] = {"local steps", "local multirate steps"};

/* The verdict counts cells by their step, in bins of an eighth of an octave. */
enum { BINS_PER_OCTAVE = 8, OCTAVES_BELOW_REST = 12 };

/* Wicker and Skamarock's scheme, whose second stage may take back a part of the first. A step then multiplies by
   1 + z + z^2 / 2 + b z^3 / 6. It is of second order for any b, and cells with different b still share their fluxes.
   A smaller b reaches further along the real axis, for diffusion. */
static const FrvmsLevelStage blendedStages[] = {
    {0, 0, 1.0 / 3, 0, PETSC_FALSE}, {1.0 / 3, 0, 0.5, 0, PETSC_TRUE}, {0.5, 0, 1, 1, PETSC_FALSE}};
static const PetscReal blends[FRVMS_LOCAL_SCHEMES] = {1, 0.75, 0.54, 0.43};
/* Shu and Osher's scheme keeps the limiter's work at shocks. */
static const FrvmsLevelStage convexStages[] = {{0, 0, 1, 1.0 / 6, PETSC_FALSE},
                                               {1, 0.25, 0.25, 1.0 / 6, PETSC_FALSE},
                                               {0.5, 2.0 / 3, 2.0 / 3, 2.0 / 3, PETSC_FALSE}};

/* A fit to timings. A cell costs more than in a global stage, and each level has lanes and neighbours that idle. */
static const PetscReal cellCost = 1.25, idleCells = 8;
/* How far the batches that hold a patch of cells reach beyond it, in cells. */
static const PetscReal rim = 1.5;

/* Without sub-steps. The last blend's region is too slender for sound that is strongly damped. */
static int SchemeCount(FrvmsStepper stepper)
{
  return stepper->scheme.shockCapturing ? 1 : FRVMS_LOCAL_SCHEMES - 1;
}

static int MostLevels(FrvmsStepper stepper)
{
  return stepper->local.fixedCount > 0 ? (int)stepper->local.fixedCount : FRVMS_MAX_LEVELS;
}

void FrvmsLocalSetLimits(FrvmsStepper stepper, FrvmsLocalKind kind, const FrvmsSpectra *spectra)
{
  for (int n = 0; n < FRVMS_LOCAL_SCHEMES; n++)
    stepper->local.limits[kind][n] =
        FrvmsStabilityLimitOf(spectra, &(FrvmsAmplification){3, {1, 1, 0.5, blends[n] / 6}});
}

PetscErrorCode FrvmsLocalSetUp(FrvmsStepper stepper)
{
  FrvmsLocalSteps *local = &stepper->local;
  const FrvmsGas  *gas = &stepper->gas;
  const PetscInt   count = stepper->mesh->cellCount;
  PetscReal        fastest = 0;

  PetscFunctionBeginUser;
  for (const FrvmsCellScales *scales = stepper->scales; scales < stepper->scales + count; scales++)
    fastest = fmax(fastest, stepper->radii.wave * scales->wave * sqrt(gas->gamma * gas->pressure) +
                                stepper->radii.diffusion * scales->diffusion * gas->viscosity);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPIU_REAL, MPI_MAX, stepper->comm));
  local->binOrigin = ldexp(FrvmsCoarsenStep(1 / fastest), -OCTAVES_BELOW_REST);
  for (int kind = 0; kind < FRVMS_LOCAL_KINDS; kind++)
    local->candidates[kind] = (FrvmsCandidate){.kind = kind, .order = 2};
  PetscCall(PetscCalloc3(count, &local->ofCells, count, &local->blends, count, &local->leads));
  PetscCall(FrvmsLevelsCreate(stepper->op, &local->levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLocalReset(FrvmsStepper stepper)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsLevelsDestroy(&stepper->local.levels));
  PetscCall(PetscFree3(stepper->local.ofCells, stepper->local.blends, stepper->local.leads));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The longest step for each of the blends. */
typedef struct {
  PetscReal of[FRVMS_LOCAL_SCHEMES];
} Limits;

/* A shock may reach any cell before the levels are found again, so all allow for one. */
static Limits PlainLimits(FrvmsStepper stepper, FrvmsRates rates)
{
  Limits limits = {0};

  if (stepper->scheme.shockCapturing)
    rates.shock = frvmsMargins.shockDecay * rates.upwind / FrvmsOperatorGetFacts(stepper->op)->element.nodeWeights[0];
  for (int n = 0; n < SchemeCount(stepper); n++)
    limits.of[n] = FrvmsOneRateLargestStep(stepper, &stepper->local.limits[FRVMS_LOCAL_PLAIN][n], &rates);
  return limits;
}

/* All blends but the first amplify what is undamped. */
static Limits MultirateLimits(FrvmsStepper stepper, FrvmsSlowRates slow, PetscReal subStep)
{
  Limits limits = {0};

  for (int n = 0; n < (slow.remainder > slow.diffusion ? 1 : FRVMS_LOCAL_SCHEMES); n++)
    limits.of[n] = fmin(FrvmsMultirateSlowStep(&stepper->local.limits[FRVMS_LOCAL_MULTIRATE][n], &slow),
                        frvmsMargins.localSubSteps * subStep);
  /* The last blend leaves too little in reserve where levels meet, unless sound relieves the stiffest modes. */
  if (limits.of[FRVMS_LOCAL_SCHEMES - 1] < subStep) limits.of[FRVMS_LOCAL_SCHEMES - 1] = 0;
  return limits;
}

static Limits LimitsOf(FrvmsStepper stepper, FrvmsLocalKind kind, PetscInt cell, const FrvmsRates *rates)
{
  if (kind == FRVMS_LOCAL_PLAIN) return PlainLimits(stepper, *rates);
  return MultirateLimits(stepper, FrvmsMultirateCellRates(stepper, cell, rates),
                         FrvmsMultirateCellSubStep(stepper, cell));
}

static PetscReal Longest(Limits limits)
{
  PetscReal longest = 0;

  for (int n = 0; n < FRVMS_LOCAL_SCHEMES; n++) longest = fmax(longest, limits.of[n]);
  return longest;
}

PetscReal FrvmsLocalLargestStep(FrvmsStepper stepper, FrvmsLocalKind kind, PetscInt cell, const FrvmsRates *rates)
{
  return Longest(LimitsOf(stepper, kind, cell, rates));
}

PetscReal FrvmsLocalFinestStep(FrvmsStepper stepper, FrvmsLocalKind kind)
{
  if (kind == FRVMS_LOCAL_PLAIN) return Longest(PlainLimits(stepper, stepper->rates));
  return Longest(MultirateLimits(stepper, stepper->subSteps.slow, stepper->subSteps.largest));
}

void FrvmsLocalCount(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates, FrvmsVerdict *verdict)
{
  const FrvmsLocalSteps *local = &stepper->local;

  for (FrvmsLocalKind kind = 0; kind < (FrvmsLocalOffersSubSteps(stepper) ? FRVMS_LOCAL_KINDS : 1); kind++) {
    const PetscReal largest = FrvmsLocalLargestStep(stepper, kind, cell, rates);
    const PetscReal bin = floor(BINS_PER_OCTAVE * log2(frvmsMargins.step * largest / local->binOrigin));

    verdict->cellsByStep[kind][(int)fmax(0, fmin(bin, FRVMS_STEP_BINS - 1))]++;
    if (kind == local->kind)
      verdict->overrun = fmax(verdict->overrun, ldexp(local->size, -local->ofCells[cell]) / largest);
  }
}

static PetscReal StepOfBin(FrvmsStepper stepper, int bin)
{
  return stepper->local.binOrigin * exp2((PetscReal)bin / BINS_PER_OCTAVE);
}

/* Of one cell's step, in its evaluations. */
static PetscReal CellWork(FrvmsStepper stepper, FrvmsLocalKind kind)
{
  return cellCost * (FRVMS_LEVEL_STAGES + (kind == FRVMS_LOCAL_PLAIN ? 0 : FrvmsLocalSoundCellWork(stepper)));
}

/* For a unit of time, if level 0 takes the step of the bin `top`. Each step also inspects and stores the whole mesh. */
static PetscReal WorkAt(FrvmsStepper stepper, FrvmsLocalKind kind, const PetscReal counts[], int lowest, int top)
{
  const PetscReal total = (PetscReal)stepper->mesh->globalCellCount, step = StepOfBin(stepper, top);
  const int       finest = (top - lowest + BINS_PER_OCTAVE - 1) / BINS_PER_OCTAVE;
  PetscReal       cells = total / 8;

  for (int bin = lowest; bin < FRVMS_STEP_BINS; bin++) {
    const int       level = PetscMax(top - bin + BINS_PER_OCTAVE - 1, 0) / BINS_PER_OCTAVE;
    const PetscBool opens = (PetscBool)(level > 0 && (bin == lowest || (top - bin) % BINS_PER_OCTAVE == 0));

    cells += ldexp(counts[bin] + (opens ? idleCells : 0), level);
  }
  return CellWork(stepper, kind) * cells / (total * step) +
         (kind == FRVMS_LOCAL_PLAIN ? 0 : FrvmsLocalSoundWork(stepper, ldexp(step, -finest)));
}

/* The levels stay as they are for a whole step, so a longer one must save a tenth of the work for each doubling. */
static void ChooseStep(FrvmsStepper stepper, FrvmsLocalKind kind, const PetscReal counts[])
{
  FrvmsStepMemory *memory = &stepper->state.memory;
  PetscReal        least = PETSC_MAX_REAL;
  int              lowest = 0, highest = FRVMS_STEP_BINS - 1;

  memory->localSteps[kind] = memory->localWork[kind] = 0;
  while (lowest < highest && counts[lowest] == 0) lowest++;
  while (highest > lowest && counts[highest] == 0) highest--;
  if (counts[lowest] == 0) return;
  highest = PetscMin(highest, lowest + BINS_PER_OCTAVE * (MostLevels(stepper) - 1));
  for (int top = stepper->local.fixedCount > 0 ? highest : lowest; top <= highest; top++) {
    const PetscReal work = WorkAt(stepper, kind, counts, lowest, top);
    const PetscReal score = work * pow(1.1, (PetscReal)top / BINS_PER_OCTAVE);

    if (score >= least) continue;
    least = score;
    memory->localSteps[kind] = StepOfBin(stepper, top);
    memory->localWork[kind] = work;
  }
}

void FrvmsLocalChoose(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  for (int kind = 0; kind < FRVMS_LOCAL_KINDS; kind++) ChooseStep(stepper, kind, verdict->cellsByStep[kind]);
}

/* A shorter step moves the finest level's cells up, but leaves the coarsest level's where they are. */
PetscReal FrvmsLocalWork(FrvmsStepper stepper, FrvmsLocalKind kind, PetscReal size)
{
  const PetscReal step = stepper->state.memory.localSteps[kind], whole = CellWork(stepper, kind);

  return whole + fmax(stepper->state.memory.localWork[kind] * step - whole, 0) * size / (stepper->safety * step);
}

/* The lanes of all the batches that hold any of `count` cells, out of a tier's `total`. Those cells form a patch, with
   a rim of others. */
static PetscReal TouchedLanes(PetscReal count, PetscReal total)
{
  return count > 0 ? fmin(total, PetscPowRealInt(cbrt(count) + rim, 3)) : 0;
}

/* A batch is evaluated for each level of its lanes, so it may pay to raise a tier's cells to a common floor. */
static int CheapestFloor(const PetscReal counts[FRVMS_MAX_LEVELS])
{
  PetscReal total = 0, above = 0, least = PETSC_MAX_REAL;
  int       best = 0;

  for (int level = 0; level < FRVMS_MAX_LEVELS; level++) total += counts[level];
  PetscReal below = total;

  for (int level = FRVMS_MAX_LEVELS - 1; level >= 0; level--) {
    if (counts[level] == 0) continue;
    const PetscReal work = above + ldexp(TouchedLanes(below, total), level);

    if (work <= least) best = level;
    least = fmin(least, work);
    above += ldexp(TouchedLanes(counts[level], total), level);
    below -= counts[level];
  }
  return best;
}

/* From the counts of the whole mesh, so that the levels do not depend on the ranks. */
static PetscErrorCode RaiseToFloors(FrvmsStepper stepper, int ofCells[])
{
  const FrvmsMesh *mesh = stepper->mesh;
  PetscReal        counts[FRVMS_MAX_TIERS][FRVMS_MAX_LEVELS] = {0};
  int              floors[FRVMS_MAX_TIERS];

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) counts[mesh->tiers[cell]][ofCells[cell]]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, FRVMS_MAX_TIERS * FRVMS_MAX_LEVELS, MPIU_REAL, MPI_SUM, mesh->comm));
  for (int tier = 0; tier < FRVMS_MAX_TIERS; tier++) floors[tier] = CheapestFloor(counts[tier]);
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    ofCells[cell] = PetscMax(ofCells[cell], floors[mesh->tiers[cell]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The most accurate scheme that is stable at this step, or else the one that comes nearest. */
static PetscReal ChooseBlend(Limits limits, PetscReal step)
{
  PetscReal longest = 0, blend = 1;

  for (int n = 0; n < FRVMS_LOCAL_SCHEMES && longest < step; n++) {
    if (limits.of[n] > longest) blend = blends[n];
    longest = fmax(longest, limits.of[n]);
  }
  return blend;
}

PetscErrorCode FrvmsLocalAssign(FrvmsStepper stepper, const FrvmsStepPlan *plan)
{
  FrvmsLocalSteps     *local = &stepper->local;
  FrvmsStepResult     *last = &stepper->state.last;
  const FrvmsLocalKind kind = plan->candidate->kind;
  const PetscReal      needed = ldexp(plan->size, plan->halvings) / (frvmsMargins.step * stepper->safety);

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++) {
    const FrvmsRates rates = FrvmsCellRates(stepper, cell);
    const PetscReal  level = ceil(log2(needed / FrvmsLocalLargestStep(stepper, kind, cell, &rates)));

    local->ofCells[cell] = (int)fmax(0, fmin(level, MostLevels(stepper) - 1));
  }
  if (local->fixedCount == 0) PetscCall(RaiseToFloors(stepper, local->ofCells));
  PetscCall(FrvmsLevelsSet(local->levels, local->ofCells, last->cellsOnLevel));
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++) {
    const FrvmsRates rates = FrvmsCellRates(stepper, cell);

    local->blends[cell] = ChooseBlend(LimitsOf(stepper, kind, cell, &rates), ldexp(needed, -local->ofCells[cell]));
  }
  last->levelCount = FRVMS_MAX_LEVELS;
  while (last->cellsOnLevel[last->levelCount - 1] == 0) last->levelCount--;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The rates are found afresh, since only an evaluation at this very state gives an eddy viscosity that a restart can
   repeat. */
PetscErrorCode FrvmsLocalStep(FrvmsStepper stepper, PetscReal time, const FrvmsStepPlan *plan)
{
  FrvmsLocalSteps *local = &stepper->local;
  FrvmsSubSteps   *subSteps = &stepper->subSteps;

  PetscFunctionBeginUser;
  local->size = plan->size;
  local->kind = plan->candidate->kind;
  if (local->kind == FRVMS_LOCAL_PLAIN) PetscCall(FrvmsLevelsBegin(local->levels, time));
  else PetscCall(FrvmsLevelSoundBegin(local->levels, subSteps->acoustics, &subSteps->stage, time));
  PetscCall(FrvmsOperatorInspect(stepper->op, &(FrvmsHealth){0}));
  FrvmsOperatorGetFlows(stepper->op, time, stepper->flows);
  PetscCall(FrvmsLocalAssign(stepper, plan));
  if (local->kind == FRVMS_LOCAL_MULTIRATE) PetscFunctionReturn(FrvmsLocalSoundAdvance(stepper, time));
  PetscCall(FrvmsLevelsAdvance(local->levels, stepper->scheme.shockCapturing ? convexStages : blendedStages,
                               local->blends, time, local->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}
