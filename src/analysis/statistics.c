/* Running time averages. Samples are taken by step number, so a restart changes neither them nor the steps. */
#include "analysis/analysis.h"
#include "analysis/averages.h"

static const char *const fieldNames[FRVMS_AVERAGE_FIELDS] = {"mean_density", "mean_velocity", "mean_pressure",
                                                             "mean_temperature", "reynolds_stress"};

typedef struct {
  PetscReal     start;
  PetscInt      stride;
  FrvmsPlanes   planes; /* its axis is -1 without profiles */
  FrvmsAverages averages;
  PetscReal     keptStart, keptAxis; /* the options that the averages belong to */
  PetscReal     duration, wallDuration, lastSample;
} Statistics;

static void Blend(PetscReal *mean, PetscReal value, PetscReal share)
{
  *mean += share * (value - *mean);
}

/* West's weighted update, which never subtracts two large sums. `share` is the new sample's part of all the time. */
static PetscErrorCode SampleFields(FrvmsAverages *averages, Frvms run, PetscReal share)
{
  const PetscReal *state;
  PetscReal       *fields[FRVMS_AVERAGE_FIELDS];
  PetscInt         count;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(averages->fields[FRVMS_MEAN_DENSITY], &count));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecGetArray(averages->fields[f], &fields[f]));
  for (size_t n = 0; n < (size_t)count; n++) {
    const FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, &state[FRVMS_VARIABLES * n]);
    PetscReal           *velocity = &fields[FRVMS_MEAN_VELOCITY][3 * n], swing[3];
    PetscReal           *stress = &fields[FRVMS_REYNOLDS_STRESS][FRVMS_STRESSES * n];

    Blend(&fields[FRVMS_MEAN_DENSITY][n], point.density, share);
    Blend(&fields[FRVMS_MEAN_PRESSURE][n], point.pressure, share);
    Blend(&fields[FRVMS_MEAN_TEMPERATURE][n], point.pressure / point.density, share);
    for (PetscInt i = 0; i < 3; i++) {
      swing[i] = point.velocity[i] - velocity[i];
      velocity[i] += share * swing[i];
    }
    for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
      Blend(&stress[s], (1 - share) * swing[FrvmsStressPairs[s][0]] * swing[FrvmsStressPairs[s][1]], share);
  }
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecRestoreArray(averages->fields[f], &fields[f]));
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each sample stands for the time since the one before. */
static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Statistics     *statistics = context;
  const PetscReal span = run->time - statistics->lastSample;
  PetscReal       stress[2];

  PetscFunctionBeginUser;
  if (run->step % statistics->stride || span <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  statistics->lastSample = run->time;
  statistics->duration += span;
  PetscCall(SampleFields(&statistics->averages, run, span / statistics->duration));
  if (statistics->planes.axis < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsMeasureWallStress(run, &statistics->planes, stress));
  statistics->wallDuration += span;
  for (PetscInt side = 0; side < 2; side++)
    Blend(&statistics->averages.wallStress[side], stress[side], span / statistics->wallDuration);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Statistics    *statistics = context;
  const PetscInt nodes = run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3);

  PetscFunctionBeginUser;
  if (statistics->planes.axis >= 0) PetscCall(FrvmsFindPlanes(run, &statistics->planes));
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) {
    Vec *field = &statistics->averages.fields[f];

    PetscCall(VecCreate(run->comm, field));
    PetscCall(VecSetSizes(*field, nodes * FrvmsAverageComponents[f], PETSC_DECIDE));
    PetscCall(VecSetBlockSize(*field, FrvmsAverageComponents[f]));
    PetscCall(VecSetType(*field, VECSTANDARD));
    PetscCall(FrvmsKeepField(run, fieldNames[f], *field));
  }
  PetscCall(FrvmsKeepNumber(run, "statistics_start", &statistics->keptStart));
  PetscCall(FrvmsKeepNumber(run, "statistics_duration", &statistics->duration));
  PetscCall(FrvmsKeepNumber(run, "statistics_last_sample", &statistics->lastSample));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_axis", &statistics->keptAxis));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_duration", &statistics->wallDuration));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_lower", &statistics->averages.wallStress[0]));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_upper", &statistics->averages.wallStress[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart with another -statistics_start begins afresh; one with another -profile_axis, for the wall stress only. */
static PetscErrorCode Start(void *context, Frvms run)
{
  Statistics *statistics = context;

  PetscFunctionBeginUser;
  if (statistics->keptStart != statistics->start || statistics->keptAxis != statistics->planes.axis) {
    statistics->keptAxis = statistics->planes.axis;
    statistics->wallDuration = statistics->averages.wallStress[0] = statistics->averages.wallStress[1] = 0;
  }
  if (statistics->keptStart == statistics->start) PetscFunctionReturn(PETSC_SUCCESS);
  statistics->keptStart = statistics->start;
  statistics->lastSample = fmax(statistics->start, run->time);
  statistics->duration = 0;
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecZeroEntries(statistics->averages.fields[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  const Statistics *statistics = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSummarySet(run, "statistics_duration", statistics->duration));
  if (statistics->planes.axis >= 0 && statistics->duration > 0)
    PetscCall(FrvmsWriteProfiles(run, &statistics->planes, &statistics->averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Statistics *statistics = context;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecDestroy(&statistics->averages.fields[f]));
  PetscCall(PetscFree(statistics->planes.levels));
  PetscCall(PetscFree(statistics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStatisticsCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const char *const axes[] = {"none", "x", "y", "z", NULL};
  Statistics              *statistics;
  PetscInt                 choice = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&statistics));
  *statistics = (Statistics){.start = -1, .stride = 10, .keptStart = -1};
  *monitor = (FrvmsMonitor){.context = statistics, .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("Statistics"));
  PetscCall(FrvmsOptionReal("-statistics_start", "Average over time, from this time on", 0, PETSC_MAX_REAL,
                            &statistics->start, NULL));
  PetscCall(FrvmsOptionInt("-statistics_every", "Steps between samples", 1, PETSC_MAX_INT, &statistics->stride, NULL));
  PetscCall(
      FrvmsOptionChoice("-profile_axis", "Also average over the planes normal to this axis", axes, &choice, NULL));
  statistics->planes.axis = choice - 1;
  FrvmsRequire(statistics->start >= 0 || choice == 0, run->comm, "-profile_axis needs -statistics_start TIME");
  if (statistics->start < 0) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->afterStep = AfterStep;
  monitor->finish = Finish;
  PetscFunctionReturn(PETSC_SUCCESS);
}
