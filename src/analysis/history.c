/* history.csv: the energy budget over time. */
#include "analysis/analysis.h"
#include "analysis/budget.h"
#include "analysis/cadence.h"
#include "analysis/cell_steps.h"
#include "analysis/fourier.h"
#include "analysis/settling.h"
#include "analysis/shocks.h"
#include "io/declared.h"
#include "io/series.h"

enum { STEP, TIME, STEP_SIZE, BUDGET, FILTERED = BUDGET + FRVMS_COMMON_TERMS };
enum { MOST_CUTOFFS = 16, MOST_COLUMNS = BUDGET + FRVMS_BUDGET_SIZE + 2 * MOST_CUTOFFS + 1 };

typedef struct {
  FrvmsCadence cadence;
  FrvmsSeries  series;
  PetscReal    peak, peakTime;
  PetscInt     cutoffCount, cutoffs[MOST_CUTOFFS];
  PetscReal    filtered[MOST_CUTOFFS][2]; /* energy and viscous dissipation */
  PetscReal    viscosity;
  PetscReal    interval;
  PetscReal    longestStep; /* since the last row; the very last is often cut short to land on this one */
  PetscErrorCode (*afterStep)(void *context, Frvms run); /* the cadence's, or NULL */
} History;

static void AddMode(void *context, const FrvmsMode *mode)
{
  History *history = context;

  for (PetscInt c = 0; c < history->cutoffCount; c++) {
    if (mode->largest > history->cutoffs[c] + 1e-9) continue;
    history->filtered[c][0] += mode->energy;
    history->filtered[c][1] += 2 * history->viscosity * mode->waveSquared * mode->energy;
  }
}

static PetscErrorCode MeasureFiltered(History *history, Frvms run, PetscReal values[])
{
  PetscFunctionBeginUser;
  history->viscosity = run->gas.viscosity;
  PetscCall(PetscMemzero(history->filtered, sizeof history->filtered));
  PetscCall(FrvmsVisitModes(run, AddMode, history));
  PetscCallMPI(
      MPI_Allreduce(history->filtered, values, 2 * (PetscMPIInt)history->cutoffCount, MPIU_REAL, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The budget's later terms follow the filtered ones, so that those keep their places. */
static PetscInt TermCount(Frvms run)
{
  return run->scheme.shockCapturing ? FRVMS_BUDGET_SIZE : FRVMS_COMMON_TERMS;
}

static PetscErrorCode Record(void *context, Frvms run)
{
  History                 *history = context;
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  PetscReal                row[MOST_COLUMNS] = {[STEP] = run->step, [TIME] = run->time};
  PetscReal                means[FRVMS_BUDGET_SIZE];
  PetscInt                 count = FILTERED + 2 * history->cutoffCount;

  PetscFunctionBeginUser;
  row[STEP_SIZE] = history->longestStep > 0 ? history->longestStep : stepper->nextStep;
  /* A row that only ends a run must not change the next one, or a restart would differ. */
  if (history->interval == 0 || fabs(remainder(run->time, history->interval)) < 1e-9 * history->interval)
    history->longestStep = 0;
  PetscCall(FrvmsMeasureBudget(run, means));
  PetscCall(PetscArraycpy(&row[BUDGET], means, FRVMS_COMMON_TERMS));
  if (history->cutoffCount) PetscCall(MeasureFiltered(history, run, &row[FILTERED]));
  for (PetscInt term = FRVMS_COMMON_TERMS; term < TermCount(run); term++) row[count++] = means[term];
  if (run->units.si) row[count] = run->time * run->units.time;
  PetscCall(FrvmsSeriesAppend(history->series, row));
  PetscCall(FrvmsSettlingAdd(run, PETSC_FALSE,
                             (PetscReal[FRVMS_SIGNALS]){means[FRVMS_EPS_VISCOUS], means[FRVMS_KINETIC_ENERGY]}));
  run->kineticEnergy = row[BUDGET + FRVMS_KINETIC_ENERGY];
  if (row[BUDGET + FRVMS_DISSIPATION] > history->peak) {
    history->peak = row[BUDGET + FRVMS_DISSIPATION];
    history->peakTime = run->time;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  History *history = context;

  history->longestStep = fmax(history->longestStep, FrvmsStepperGetState(run->stepper)->last.step);
  return history->afterStep ? history->afterStep(context, run) : PETSC_SUCCESS;
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  const History *history = context;

  PetscFunctionBeginUser;
  if (history->cutoffCount) PetscCall(FrvmsFourierCheck(run, "-history_cutoffs"));
  for (PetscInt c = 1; c < history->cutoffCount; c++)
    FrvmsRequire(history->cutoffs[c] > history->cutoffs[c - 1], run->comm, "-history_cutoffs must ascend");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  History    *history = context;
  const char *columns[MOST_COLUMNS] = {[STEP] = "step", [TIME] = "time", [STEP_SIZE] = "dt"};
  char        names[2 * MOST_CUTOFFS][32];
  PetscInt    count = FILTERED + 2 * history->cutoffCount;

  PetscFunctionBeginUser;
  for (PetscInt term = 0; term < FRVMS_COMMON_TERMS; term++) columns[BUDGET + term] = FrvmsBudgetNames[term];
  for (PetscInt n = 0; n < 2 * history->cutoffCount; n++) {
    const char *quantity = FrvmsBudgetNames[n % 2 ? FRVMS_EPS_VISCOUS : FRVMS_KINETIC_ENERGY];

    PetscCall(PetscSNPrintf(names[n], sizeof names[n], "%s_k%d", quantity, (int)history->cutoffs[n / 2]));
    columns[FILTERED + n] = names[n];
  }
  for (PetscInt term = FRVMS_COMMON_TERMS; term < TermCount(run); term++) columns[count++] = FrvmsBudgetNames[term];
  if (run->units.si) columns[count++] = "time_s";
  PetscCall(FrvmsSeriesOpen(run, "history.csv", count, columns, &history->series));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  const History *history = context;

  PetscFunctionBeginUser;
  if (history->peak > PETSC_MIN_REAL) {
    PetscCall(FrvmsSummarySet(run, "peak_dissipation", history->peak));
    PetscCall(FrvmsSummarySet(run, "peak_dissipation_time", history->peakTime));
  }
  PetscCall(FrvmsReportError(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSeriesClose(&((History *)context)->series));
  PetscCall(PetscFree(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHistoryCreate(Frvms run, FrvmsMonitor *monitor)
{
  History  *history;
  PetscReal interval = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&history));
  history->peak = PETSC_MIN_REAL;
  *monitor = (FrvmsMonitor){.context = history, .setUp = SetUp, .start = Start, .finish = Finish, .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("History"));
  PetscCall(FrvmsOptionReal("-history_interval", "Time between rows; by default 0.05, in whole steps under -ts_dt",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &interval, NULL));
  PetscCall(FrvmsOptionIntList("-history_cutoffs", "Also record energy and viscous dissipation up to these wavenumbers",
                               0, PETSC_MAX_INT, 1, MOST_CUTOFFS, history->cutoffs, &history->cutoffCount));
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscCall(FrvmsDeclareOutput("history.csv"));
  history->interval = monitor->interval;
  history->afterStep = monitor->afterStep;
  monitor->afterStep = AfterStep;
  PetscCall(FrvmsKeepNumber(run, "longest_step", &history->longestStep));
  PetscCall(FrvmsOfferShockBlending(run));
  PetscCall(FrvmsOfferCellSteps(run));
  PetscCall(FrvmsKeepNumber(run, "peak_dissipation", &history->peak));
  PetscCall(FrvmsKeepNumber(run, "peak_dissipation_time", &history->peakTime));
  PetscCall(FrvmsKeepNumber(run, "kinetic_energy", &run->kineticEnergy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
