/* What limits the step, where, and what a unit of time will cost. */
#include "time/private.h"
#include <time.h>

enum { SOUND, CONVECTION, VISCOSITY, EDDIES, SPONGE, SHOCKS, TEMPERATURE, DISTORTION, PROCESSES };
static const char *const processNames[PROCESSES] = {"sound",
                                                    "convection",
                                                    "viscosity",
                                                    "eddy viscosity",
                                                    "the sponge",
                                                    "shock capturing",
                                                    "the spread of temperature",
                                                    "the distortion of cells"};

static PetscReal LimitOf(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscInt cell)
{
  const FrvmsRates rates = FrvmsCellRates(stepper, cell);

  if (FrvmsIsLocal(candidate)) return FrvmsLocalLargestStep(stepper, candidate->kind, cell, &rates);
  if (!candidate->multirate) return FrvmsOneRateLargestStep(stepper, &candidate->limit, &rates);
  const FrvmsSlowRates slow = FrvmsMultirateCellRates(stepper, cell, &rates);

  return FrvmsMultirateSlowStep(&candidate->limit, &slow);
}

/* Whether a step is as long as its most sub-steps. */
static PetscBool CountLimits(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscInt cell)
{
  if (candidate->multirate)
    return (PetscBool)(candidate->largest <
                       (1 - 1e-6) * FrvmsMultirateSlowStep(&candidate->limit, &stepper->subSteps.slow));
  return (PetscBool)(LimitOf(stepper, candidate, cell) >=
                     frvmsMargins.localSubSteps * FrvmsMultirateCellSubStep(stepper, cell));
}

/* A stability region reaches about twice as far along the real axis as along the imaginary one. */
static int FastestProcess(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscInt cell)
{
  const FrvmsRates rates = FrvmsCellRates(stepper, cell);
  const PetscReal  wave = 2 * stepper->radii.wave, diffusion = stepper->radii.diffusion;
  const PetscReal  sponge = frvmsMargins.sponge * stepper->flows[cell].sponge;
  const PetscReal  flow = stepper->scales[cell].stiffening * stepper->flows[cell].advection;
  PetscReal        speeds[PROCESSES] = {[SOUND] = wave * (rates.wave - flow),
                                        [CONVECTION] = wave * flow,
                                        [VISCOSITY] = diffusion * rates.slowDiffusion - sponge,
                                        [EDDIES] = diffusion * FrvmsModelledDiffusion(stepper, &rates),
                                        [SPONGE] = sponge,
                                        [SHOCKS] = stepper->rates.shock};
  int              fastest = 0;

  if (candidate->multirate || candidate->kind == FRVMS_LOCAL_MULTIRATE) {
    const FrvmsSlowRates slow = FrvmsMultirateCellRates(stepper, cell, &rates);

    speeds[SOUND] = CountLimits(stepper, candidate, cell) ? PETSC_MAX_REAL : 0;
    speeds[CONVECTION] = wave * slow.advection;
    speeds[TEMPERATURE] = wave * slow.mismatch;
    speeds[DISTORTION] = diffusion * slow.remainder;
  }
  for (int n = 1; n < PROCESSES; n++)
    if (speeds[n] > speeds[fastest]) fastest = n;
  return fastest;
}

/* Of equal cells it names the one with the lowest number, on any count of ranks. */
static PetscErrorCode FindWorstCell(FrvmsStepper stepper, const FrvmsCandidate *candidate, FrvmsStepAccount *account)
{
  const FrvmsMesh *mesh = stepper->mesh;
  PetscInt         worst = -1;
  PetscReal        found[4] = {0};
  struct {
    double step;
    int    number;
  } least = {PETSC_MAX_REAL, INT_MAX};

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscReal step = FrvmsCoarsenStep(LimitOf(stepper, candidate, cell));

    if (!(step < least.step)) continue;
    least.step = step;
    least.number = (int)mesh->cellNumbers[worst = cell];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_DOUBLE_INT, MPI_MINLOC, stepper->comm));
  if (worst >= 0 && mesh->cellNumbers[worst] == least.number) {
    PetscCall(FrvmsMeshSampleCell(mesh, worst, 1, (PetscReal[]){0}, found));
    found[3] = FastestProcess(stepper, candidate, worst);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 4, MPIU_REAL, MPI_SUM, stepper->comm));
  PetscCall(PetscArraycpy(account->position, found, 3));
  account->cause = processNames[(int)found[3]];
  account->hasPlace = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FindTightestCap(FrvmsStepper stepper, const FrvmsCandidate *candidate, FrvmsStepAccount *account)
{
  FrvmsStepCap tightest = {"a formula in t", stepper->forced.reach > 0 ? stepper->forced.longest : PETSC_MAX_REAL};

  for (const FrvmsStepCap *cap = stepper->caps; cap < stepper->caps + FRVMS_MAX_CAPS && cap->reason; cap++)
    if (cap->longest < tightest.longest) tightest = *cap;
  if (stepper->state.fixedStep > 0 || stepper->byError || account->levelCount > 1 ||
      tightest.longest >= (FrvmsIsLocal(candidate) ? stepper->state.memory.localSteps[candidate->kind]
                                                   : frvmsMargins.step * candidate->largest))
    return;
  account->cause = tightest.reason;
  account->hasPlace = PETSC_FALSE;
}

/* Finds the eddy viscosity and any levels. The processor's time leaves out what other programs take. */
static PetscErrorCode Evaluate(FrvmsStepper stepper, const FrvmsStepPlan *plan, FrvmsStepAccount *account,
                               double *seconds)
{
  const FrvmsStepResult last = stepper->state.last;
  PetscReal             time;
  Vec                   solution;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(stepper->state.ts, &time));
  PetscCall(TSGetSolution(stepper->state.ts, &solution));
  PetscCall(FrvmsOperatorLoad(stepper->op, solution));
  const clock_t start = clock();

  PetscCall(FrvmsOperatorApply(stepper->op, time, FRVMS_ALL_TERMS, solution, NULL));
  *seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 1, MPI_DOUBLE, MPI_SUM, stepper->comm));
  PetscCall(FrvmsOperatorLoad(stepper->op, solution));
  PetscCall(FrvmsOperatorInspect(stepper->op, &(FrvmsHealth){0}));
  FrvmsOperatorGetFlows(stepper->op, time, stepper->flows);
  *account = (FrvmsStepAccount){.levelCount = 1, .cellsOnLevel = {stepper->mesh->globalCellCount}};
  if (!FrvmsIsLocal(plan->candidate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsLocalAssign(stepper, plan));
  account->levelCount = stepper->state.last.levelCount;
  PetscCall(PetscArraycpy(account->cellsOnLevel, stepper->state.last.cellsOnLevel, FRVMS_MAX_LEVELS));
  stepper->state.last = last;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperExplain(FrvmsStepper stepper, FrvmsStepAccount *account, PetscReal levels[],
                                   PetscReal limits[])
{
  FrvmsStepPlan plan;
  double        seconds;

  PetscFunctionBeginUser;
  PetscCall(FrvmsControlPlanUsual(stepper, &plan));
  PetscCall(Evaluate(stepper, &plan, account, &seconds));
  PetscCall(FindWorstCell(stepper, plan.candidate, account));
  FindTightestCap(stepper, plan.candidate, account);
  if (stepper->hasLimit) account->evaluations = FrvmsControlWork(stepper, plan.candidate, plan.size) / plan.size;
  account->coreSeconds = account->evaluations * seconds;
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++) {
    if (levels) levels[cell] = account->levelCount > 1 ? stepper->local.ofCells[cell] : 0;
    if (limits) limits[cell] = LimitOf(stepper, plan.candidate, cell);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
