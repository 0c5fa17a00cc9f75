/* flux_BOUNDARY.csv: what flows through a boundary. Its values are means weighted by the mass flux, over the boundary,
   and in flux_BOUNDARY.mean.csv over the time too. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "analysis/columns.h"
#include "analysis/sampler.h"
#include "analysis/selection.h"
#include "boundaries/equilibrium.h"
#include "boundaries/memory.h"
#include "io/declared.h"
#include "physics/totals.h"

#define SERIES "flux_%s.csv"
#define MEANS "flux_%s.mean.csv"

/* What is averaged. The angles' places hold the velocities across the normal. */
enum { TOTAL_PRESSURE, TOTAL_TEMPERATURE, FLOW_ANGLE, SPAN_ANGLE, MACH, ENTROPY, VELOCITY, OUTWARD = VELOCITY + 3 };
enum { RELATIVE_PRESSURE = OUTWARD + 1, RELATIVE_TEMPERATURE, RELATIVE_ANGLE, ROTHALPY, QUANTITIES };
enum { STEP, TIME, MASS_FLOW, AVERAGES, PRESSURE = AVERAGES + QUANTITIES, AREA, COLUMNS };

static const FrvmsColumn columns[COLUMNS] = {{"step", FRVMS_UNIT_NONE},
                                             {"time", FRVMS_UNIT_TIME},
                                             {"mass_flow", FRVMS_UNIT_MASS_FLOW},
                                             {"total_pressure", FRVMS_UNIT_PRESSURE},
                                             {"total_temperature", FRVMS_UNIT_TEMPERATURE},
                                             {"flow_angle", FRVMS_UNIT_NONE},
                                             {"span_angle", FRVMS_UNIT_NONE},
                                             {"mach", FRVMS_UNIT_NONE},
                                             {"entropy", FRVMS_UNIT_NONE},
                                             {"u", FRVMS_UNIT_SPEED},
                                             {"v", FRVMS_UNIT_SPEED},
                                             {"w", FRVMS_UNIT_SPEED},
                                             {"normal_velocity", FRVMS_UNIT_SPEED},
                                             {"relative_total_pressure", FRVMS_UNIT_PRESSURE},
                                             {"relative_total_temperature", FRVMS_UNIT_TEMPERATURE},
                                             {"relative_flow_angle", FRVMS_UNIT_NONE},
                                             {"rothalpy", FRVMS_UNIT_SPEED_SQUARED},
                                             {"pressure", FRVMS_UNIT_PRESSURE},
                                             {"area", FRVMS_UNIT_AREA}};

typedef struct {
  PetscReal area, pressure, massFlow, traffic; /* the last counts both ways */
  PetscReal byMass[QUANTITIES], byArea[QUANTITIES];
} Sums;
enum { SUMS_SIZE = sizeof(Sums) / sizeof(PetscReal) };

typedef struct {
  char        name[FRVMS_NAME_SIZE];
  PetscInt    span; /* the axis that a flow angle turns about, without a machine's */
  FrvmsRecord record;
  struct {
    Sums      sums;
    PetscReal duration;
  } mean;
} Section;

typedef struct {
  FrvmsCadence cadence;
  FrvmsSampler sampler;
  Frvms        run;
  char         names[FRVMS_NAME_LIST_SIZE];
  FrvmsAxis    axis;
  FrvmsColumn  columns[COLUMNS];
  PetscInt     count; /* of the mesh's boundaries, and of each array below */
  PetscBool   *chosen;
  Section     *sections;
  Sums        *sums;
  PetscBool    averaged;
  PetscErrorCode (*recordByStep)(void *context, Frvms run); /* the cadence's, or NULL */
} Fluxes;

static PetscBool IsAnnular(const Fluxes *fluxes)
{
  return (PetscBool)(FrvmsDot3(fluxes->axis.direction, fluxes->axis.direction) > 0);
}

/* The directions of the two angles, for a flow along the normal: round the machine's axis and away from it, or else
   about the span and along it. */
static void FindDirections(const Fluxes *fluxes, PetscInt span, const FrvmsBoundaryPoint *point, PetscReal across[3],
                           PetscReal along[3])
{
  if (IsAnnular(fluxes)) {
    (void)FrvmsAxisRadius(&fluxes->axis, point->position, across);
    FrvmsCross3(across, point->normal, along);
    return;
  }
  FrvmsCross3((const PetscReal[]){span == 0, span == 1, span == 2}, point->normal, across);
  const PetscReal length = sqrt(FrvmsDot3(across, across));

  for (PetscInt i = 0; i < 3 && length > 0; i++) across[i] /= length;
  FrvmsCross3(point->normal, across, along);
}

static void AddPoint(const Fluxes *fluxes, PetscInt span, const FrvmsBoundaryPoint *point, Sums *sums)
{
  const FrvmsGas      *gas = &fluxes->run->gas;
  const FrvmsPrimitive relative = FrvmsGasToPrimitive(gas, point->state);
  FrvmsPrimitive       state = relative;
  PetscReal            across[3], along[3], blade[3];

  FrvmsFrameCarry(&fluxes->run->frame, point->position, 1, state.velocity);
  FrvmsSubtract3(state.velocity, relative.velocity, blade);
  FindDirections(fluxes, span, point, across, along);
  const PetscReal values[QUANTITIES] = {FrvmsTotalPressure(gas, &state),
                                        FrvmsTotalTemperature(gas, &state),
                                        FrvmsDot3(state.velocity, across),
                                        FrvmsDot3(state.velocity, along),
                                        FrvmsMach(gas, &state),
                                        FrvmsEntropy(gas, &state),
                                        state.velocity[0],
                                        state.velocity[1],
                                        state.velocity[2],
                                        FrvmsDot3(state.velocity, point->normal),
                                        FrvmsTotalPressure(gas, &relative),
                                        FrvmsTotalTemperature(gas, &relative),
                                        FrvmsDot3(relative.velocity, across),
                                        FrvmsHeatCapacity(gas) * FrvmsTotalTemperature(gas, &relative) -
                                            FrvmsDot3(blade, blade) / 2};

  sums->area += point->weight;
  sums->pressure += point->weight * state.pressure;
  sums->massFlow += point->weight * point->massFlux;
  sums->traffic += point->weight * fabs(point->massFlux);
  for (PetscInt q = 0; q < QUANTITIES; q++) {
    sums->byMass[q] += point->weight * point->massFlux * values[q];
    sums->byArea[q] += point->weight * values[q];
  }
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  const Fluxes *fluxes = context;

  for (PetscInt n = 0; n < count && fluxes->chosen[boundary]; n++)
    AddPoint(fluxes, fluxes->sections[boundary].span, &points[n], &fluxes->sums[boundary]);
}

static PetscErrorCode Measure(Fluxes *fluxes, Frvms run)
{
  const FrvmsObserver observer = {.context = fluxes, .face = ObserveFace};

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(fluxes->sums, fluxes->count));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, fluxes->sums, (PetscMPIInt)fluxes->count * SUMS_SIZE, MPIU_REAL, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where about as much comes in as goes out, the mass flux is no weight, and the area takes its place. */
static void FillRow(const Fluxes *fluxes, const Sums *sums, PetscReal row[COLUMNS])
{
  const PetscBool flows = (PetscBool)(fabs(sums->massFlow) > fmax(0.1 * sums->traffic, 1e-9 * sums->area));
  PetscReal      *means = &row[AVERAGES];

  row[STEP] = fluxes->run->step;
  row[TIME] = fluxes->run->time;
  row[MASS_FLOW] = sums->massFlow;
  row[PRESSURE] = sums->pressure / sums->area;
  row[AREA] = sums->area;
  for (PetscInt q = 0; q < QUANTITIES; q++)
    means[q] = flows ? sums->byMass[q] / sums->massFlow : sums->byArea[q] / sums->area;
  /* At an inlet the flow runs against the normal, which turns one of the directions round. */
  const PetscReal sense = means[OUTWARD] < 0 ? -1 : 1, through = fabs(means[OUTWARD]), degree = PETSC_PI / 180;
  const PetscReal across = IsAnnular(fluxes) ? 1 : sense;

  means[FLOW_ANGLE] = atan2(across * means[FLOW_ANGLE], through) / degree;
  means[RELATIVE_ANGLE] = atan2(across * means[RELATIVE_ANGLE], through) / degree;
  means[SPAN_ANGLE] = atan2(across * sense * means[SPAN_ANGLE], through) / degree;
}

static PetscErrorCode Record(void *context, Frvms run)
{
  Fluxes   *fluxes = context;
  PetscReal row[COLUMNS];

  PetscFunctionBeginUser;
  PetscCall(Measure(fluxes, run));
  for (PetscInt b = 0; b < fluxes->count; b++) {
    if (!fluxes->chosen[b]) continue;
    FillRow(fluxes, &fluxes->sums[b], row);
    PetscCall(FrvmsRecordAppend(&fluxes->sections[b].record, row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ClearMeans(Fluxes *fluxes)
{
  for (PetscInt b = 0; b < fluxes->count; b++) memset(&fluxes->sections[b].mean, 0, sizeof fluxes->sections->mean);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Fluxes *fluxes = context;

  PetscFunctionBeginUser;
  if (FrvmsSamplerHasMoved(run, &fluxes->sampler)) ClearMeans(fluxes);
  const PetscReal span = FrvmsSamplerTake(run, &fluxes->sampler);

  if (fluxes->recordByStep) PetscCall(fluxes->recordByStep(context, run));
  if (span == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Measure(fluxes, run));
  for (PetscInt b = 0; b < fluxes->count; b++) {
    Section *section = &fluxes->sections[b];

    section->mean.duration += span;
    for (PetscInt n = 0; n < SUMS_SIZE; n++)
      FrvmsBlend((PetscReal *)&section->mean.sums + n, ((const PetscReal *)&fluxes->sums[b])[n],
                 span / section->mean.duration);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The span is along z, unless the boundary faces that way. */
static PetscErrorCode ChooseSpans(Fluxes *fluxes, Frvms run)
{
  PetscReal(*sizes)[3];

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(fluxes->count, &sizes));
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) {
    const PetscInt boundary = run->mesh->neighbors[face / 6][face % 6].boundary;

    for (PetscInt d = 0; d < 3 && boundary >= 0; d++)
      sizes[boundary][d] += fabs(FrvmsFacePatch(run->mesh, face / 6, face % 6).area[d]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sizes, 3 * (PetscMPIInt)fluxes->count, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt b = 0; b < fluxes->count; b++)
    fluxes->sections[b].span = sizes[b][2] > 1.001 * hypot(sizes[b][0], sizes[b][1]) ? 1 : 2;
  PetscCall(PetscFree(sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Fluxes        *fluxes = context;
  const PetscInt count = run->mesh->boundaryCount;
  char           name[64];

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc3(count, &fluxes->chosen, count, &fluxes->sections, count, &fluxes->sums));
  fluxes->count = count;
  PetscCall(FrvmsChooseBoundaries(run, "-flux_boundaries", fluxes->names, fluxes->chosen));
  PetscCall(FrvmsFindMachineAxis(run, &fluxes->axis));
  PetscCall(ChooseSpans(fluxes, run));
  PetscCall(PetscArraycpy(fluxes->columns, columns, COLUMNS));
  for (PetscInt q = RELATIVE_PRESSURE; q < QUANTITIES && !run->frame.rotating; q++)
    fluxes->columns[AVERAGES + q].name[0] = 0;
  if (fluxes->averaged) PetscCall(FrvmsSamplerKeep(run, "flux", &fluxes->sampler));
  for (PetscInt b = 0; b < count; b++) {
    Section *section = &fluxes->sections[b];

    if (!fluxes->chosen[b]) continue;
    FrvmsBoundaryStem(run->mesh, b, section->name);
    PetscCall(FrvmsDeclareOutput(SERIES, section->name));
    if (!fluxes->averaged) continue;
    PetscCall(FrvmsDeclareOutput(MEANS, section->name));
    PetscCall(PetscSNPrintf(name, sizeof name, "flux_%d", (int)b));
    PetscCall(FrvmsKeepReals(run, name, sizeof section->mean, &section->mean));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Fluxes *fluxes = context;
  char    file[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  if (fluxes->averaged && FrvmsSamplerBegin(run, &fluxes->sampler)) ClearMeans(fluxes);
  for (PetscInt b = 0; b < fluxes->count; b++) {
    Section *section = &fluxes->sections[b];

    if (!fluxes->chosen[b]) continue;
    PetscCall(PetscSNPrintf(file, sizeof file, SERIES, section->name));
    PetscCall(FrvmsRecordOpen(run, file, COLUMNS, fluxes->columns, &section->record));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The time that the means cover stands in the place of the step and the time. */
static PetscErrorCode Finish(void *context, Frvms run)
{
  const Fluxes *fluxes = context;
  FrvmsColumn   named[COLUMNS];
  PetscReal     row[COLUMNS];
  char          file[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(named, fluxes->columns, COLUMNS));
  named[STEP].name[0] = 0;
  named[TIME] = (FrvmsColumn){"duration", FRVMS_UNIT_TIME};
  for (PetscInt b = 0; b < fluxes->count; b++) {
    const Section *section = &fluxes->sections[b];

    if (!fluxes->chosen[b] || section->mean.duration == 0) continue;
    FillRow(fluxes, &section->mean.sums, row);
    row[TIME] = section->mean.duration;
    PetscCall(PetscSNPrintf(file, sizeof file, MEANS, section->name));
    PetscCall(FrvmsColumnsWrite(run, file, COLUMNS, named, 1, COLUMNS, row));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Fluxes *fluxes = context;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < fluxes->count; b++) PetscCall(FrvmsRecordClose(&fluxes->sections[b].record));
  PetscCall(PetscFree3(fluxes->chosen, fluxes->sections, fluxes->sums));
  PetscCall(PetscFree(fluxes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFluxesCreate(Frvms run, FrvmsMonitor *monitor)
{
  Fluxes   *fluxes;
  PetscReal interval = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&fluxes));
  *monitor = (FrvmsMonitor){.context = fluxes, .destroy = Destroy};
  fluxes->run = run;
  PetscCall(FrvmsSamplerReadOptions(&fluxes->sampler));
  fluxes->averaged = (PetscBool)(fluxes->sampler.start >= 0);
  PetscCall(FrvmsOptionsHeading("Fluxes"));
  PetscCall(FrvmsOptionString("-flux_boundaries",
                              "Record the mass flow, total values and flow angle on these boundaries",
                              sizeof fluxes->names, fluxes->names, NULL));
  PetscCall(FrvmsOptionReal("-flux_interval", "Record them at this interval; by default as the history's default",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &interval, NULL));
  FrvmsRequire(fluxes->names[0] || interval == 0, run->comm, "-flux_interval needs -flux_boundaries NAMES");
  if (!fluxes->names[0]) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->finish = Finish;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  fluxes->recordByStep = monitor->afterStep;
  if (fluxes->averaged) monitor->afterStep = AfterStep;
  PetscFunctionReturn(PETSC_SUCCESS);
}
