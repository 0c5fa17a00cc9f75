/* Running time averages. */
#include "analysis/analysis.h"
#include "analysis/averages.h"
#include "analysis/resolution.h"
#include "analysis/sampler.h"
#include "io/declared.h"

static const char *const fieldNames[FRVMS_AVERAGE_FIELDS] = {"mean_density", "mean_velocity", "mean_pressure",
                                                             "mean_temperature", "reynolds_stress"};

#define DURATION "statistics_duration"

typedef struct {
  FrvmsSampler    sampler;
  FrvmsPlanes     planes; /* its axis is -1 without profiles */
  FrvmsAverages   averages;
  FrvmsResolution resolution;
  PetscReal       keptAxis; /* the one that the walls' means belong to */
  PetscReal       duration, wallDuration;
  PetscReal motionDuration; /* release 0.1 kept the walls' stress along the first axis only; this is for the rest */
} Statistics;

PetscBool FrvmsFindAverages(Frvms run, Vec fields[])
{
  PetscBool found = PETSC_FALSE;

  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    if (strcmp(kept->name, DURATION) == 0) found = (PetscBool)(*kept->number > 0);
    for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++)
      if (strcmp(kept->name, fieldNames[f]) == 0) fields[f] = kept->field;
  }
  return found;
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

    FrvmsBlend(&fields[FRVMS_MEAN_DENSITY][n], point.density, share);
    FrvmsBlend(&fields[FRVMS_MEAN_PRESSURE][n], point.pressure, share);
    FrvmsBlend(&fields[FRVMS_MEAN_TEMPERATURE][n], point.pressure / point.density, share);
    for (PetscInt i = 0; i < 3; i++) {
      swing[i] = point.velocity[i] - velocity[i];
      velocity[i] += share * swing[i];
    }
    for (PetscInt s = 0; s < FRVMS_STRESSES; s++)
      FrvmsBlend(&stress[s], (1 - share) * swing[FrvmsStressPairs[s][0]] * swing[FrvmsStressPairs[s][1]], share);
  }
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecRestoreArray(averages->fields[f], &fields[f]));
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Blends in all that motionDuration covers, and gives the present values. */
static PetscErrorCode SampleWalls(Statistics *statistics, Frvms run, PetscReal share, FrvmsWallMeans present[2])
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsMeasureWalls(run, &statistics->planes, present));
  for (PetscInt side = 0; side < 2; side++) {
    FrvmsWallMeans *mean = &statistics->averages.walls[side];

    FrvmsBlend(&mean->stress[1], present[side].stress[1], share);
    for (PetscInt d = 0; d < 2; d++) FrvmsBlend(&mean->velocity[d], present[side].velocity[d], share);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearWalls(Statistics *statistics)
{
  statistics->keptAxis = statistics->planes.axis;
  statistics->wallDuration = statistics->motionDuration = 0;
  return PetscArrayzero(statistics->averages.walls, 2);
}

static PetscErrorCode Clear(Statistics *statistics)
{
  PetscFunctionBeginUser;
  statistics->duration = statistics->resolution.duration = 0;
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecZeroEntries(statistics->averages.fields[f]));
  PetscCall(ClearWalls(statistics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Statistics    *statistics = context;
  FrvmsWallMeans present[2];

  PetscFunctionBeginUser;
  if (FrvmsSamplerHasMoved(run, &statistics->sampler)) PetscCall(Clear(statistics));
  const PetscReal span = FrvmsSamplerTake(run, &statistics->sampler);

  if (span == 0) PetscFunctionReturn(PETSC_SUCCESS);
  statistics->duration += span;
  PetscCall(SampleFields(&statistics->averages, run, span / statistics->duration));
  PetscCall(FrvmsResolutionSample(&statistics->resolution, run, span));
  if (statistics->planes.axis < 0) PetscFunctionReturn(PETSC_SUCCESS);
  statistics->wallDuration += span;
  statistics->motionDuration += span;
  PetscCall(SampleWalls(statistics, run, span / statistics->motionDuration, present));
  for (PetscInt side = 0; side < 2; side++)
    FrvmsBlend(&statistics->averages.walls[side].stress[0], present[side].stress[0], span / statistics->wallDuration);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepWall(Frvms run, const char end[], FrvmsWallMeans *wall)
{
  static const char *const stems[] = {"wall_stress", "wall_second_stress", "wall_velocity", "wall_second_velocity"};
  PetscReal *const         numbers[] = {&wall->stress[0], &wall->stress[1], &wall->velocity[0], &wall->velocity[1]};
  char                     name[64];

  PetscFunctionBeginUser;
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(stems); n++) {
    PetscCall(PetscSNPrintf(name, sizeof name, "%s_%s", stems[n], end));
    PetscCall(FrvmsKeepNumber(run, name, numbers[n]));
  }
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
  PetscCall(FrvmsResolutionSetUp(&statistics->resolution, run));
  PetscCall(FrvmsSamplerKeep(run, "statistics", &statistics->sampler));
  PetscCall(FrvmsKeepNumber(run, DURATION, &statistics->duration));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_axis", &statistics->keptAxis));
  PetscCall(FrvmsKeepNumber(run, "wall_stress_duration", &statistics->wallDuration));
  PetscCall(FrvmsKeepNumber(run, "wall_velocity_duration", &statistics->motionDuration));
  PetscCall(KeepWall(run, "lower", &statistics->averages.walls[0]));
  PetscCall(KeepWall(run, "upper", &statistics->averages.walls[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart with another -profile_axis begins afresh on the walls only. */
static PetscErrorCode Start(void *context, Frvms run)
{
  Statistics    *statistics = context;
  FrvmsWallMeans present[2];

  PetscFunctionBeginUser;
  if (FrvmsSamplerBegin(run, &statistics->sampler)) PetscCall(Clear(statistics));
  if (statistics->keptAxis != statistics->planes.axis) PetscCall(ClearWalls(statistics));
  if (statistics->wallDuration > 0 && statistics->motionDuration == 0)
    PetscCall(SampleWalls(statistics, run, 1, present));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  const Statistics *statistics = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSummarySet(run, DURATION, statistics->duration));
  if (statistics->duration == 0)
    PetscCall(FrvmsWarn(run->comm,
                        "There are no averages: the run ended before its first sample after -statistics_start %g. "
                        "Samples are up to %" PetscInt_FMT " steps apart (-statistics_every)",
                        statistics->sampler.start, statistics->sampler.stride ? statistics->sampler.stride : 10));
  PetscCall(FrvmsResolutionWrite(&statistics->resolution, run));
  if (statistics->planes.axis >= 0 && statistics->duration > 0)
    PetscCall(FrvmsWriteProfiles(run, &statistics->planes, &statistics->averages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Statistics *statistics = context;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) PetscCall(VecDestroy(&statistics->averages.fields[f]));
  PetscCall(FrvmsResolutionDestroy(&statistics->resolution));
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
  *monitor = (FrvmsMonitor){.context = statistics, .destroy = Destroy};
  PetscCall(FrvmsSamplerReadOptions(&statistics->sampler));
  PetscCall(
      FrvmsOptionChoice("-profile_axis", "Also average over the planes normal to this axis", axes, &choice, NULL));
  statistics->planes.axis = choice - 1;
  if (choice) PetscCall(FrvmsDeclareOutput("profiles.csv"));
  FrvmsRequire(statistics->sampler.start >= 0 || choice == 0, run->comm, "-profile_axis needs -statistics_start TIME");
  if (statistics->sampler.start < 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt f = 0; f < FRVMS_AVERAGE_FIELDS; f++) {
    run->extraBytesPerNode += (PetscReal)(FrvmsAverageComponents[f] * sizeof(PetscReal));
    run->widestPerNode = PetscMax(run->widestPerNode, FrvmsAverageComponents[f]);
  }
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->afterStep = AfterStep;
  monitor->finish = Finish;
  PetscFunctionReturn(PETSC_SUCCESS);
}
