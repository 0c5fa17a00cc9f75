/* forces_BOUNDARY.csv: the force and the moment that the fluid exerts on a boundary. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "analysis/columns.h"
#include "analysis/places.h"
#include "analysis/selection.h"
#include "analysis/settling.h"
#include "analysis/wind_axes.h"
#include "base/vector3.h"
#include "boundaries/wall.h"
#include "io/declared.h"
#include "io/outputs.h"

#define SERIES "forces_%s.csv"
#define PLACES "moments_places.csv"
/* There are three moments for each centre that the run has had. */
enum { STEP, TIME, FORCE, PRESSURE = FORCE + 3, VISCOUS = PRESSURE + 3, MOMENTS = VISCOUS + 3 };
/* These follow them, if the frame or a wall rotates. */
enum { TORQUE, POWER, SHAFT_COLUMNS };

typedef struct {
  FrvmsCadence     cadence;
  char             names[FRVMS_NAME_LIST_SIZE];
  PetscReal        center[3];
  FrvmsWindOptions wind;
  FrvmsWindAxes    axes;    /* their area is 0 unless the run watches the body */
  FrvmsMonitor    *unasked; /* this monitor, if only -statistics_start auto or a tolerance wants the forces */
  FrvmsPlaces      centers;
  PetscInt         centerNumber, width;
  PetscInt         count; /* of the mesh's boundaries, and of each array below */
  PetscBool       *chosen;
  FrvmsRecord     *records;
  PetscReal       *rows; /* [count][width] */
  Frvms            run;
  FrvmsFrame       rotor;
} Forces;

static void AddShaft(const Forces *forces, const FrvmsBoundaryPoint *point, const PetscReal force[3], PetscReal shaft[])
{
  const PetscReal *spin = forces->rotor.angularVelocity;
  PetscReal        lever[3] = {0}, velocity[3];

  FrvmsFrameCarry(&forces->rotor, point->position, 1 / sqrt(FrvmsDot3(spin, spin)), lever);
  for (PetscInt i = 0; i < 3; i++) velocity[i] = point->state[FRVMS_MOMENTUM_X + i] / point->state[FRVMS_DENSITY];
  FrvmsFrameCarry(&forces->run->frame, point->position, 1, velocity);
  shaft[TORQUE] += point->weight * FrvmsDot3(force, lever);
  shaft[POWER] += point->weight * FrvmsDot3(force, velocity);
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  const Forces *forces = context;
  PetscReal    *row = &forces->rows[boundary * forces->width];

  for (PetscInt n = 0; n < count; n++) {
    PetscReal force[3], arm[3], moment[3];

    for (PetscInt i = 0; i < 3; i++) {
      force[i] = points[n].inviscid[i] + points[n].viscous[i];
      row[FORCE + i] += points[n].weight * force[i];
      row[PRESSURE + i] += points[n].weight * points[n].inviscid[i];
      row[VISCOUS + i] += points[n].weight * points[n].viscous[i];
    }
    if (forces->rotor.rotating) AddShaft(forces, &points[n], force, &row[forces->width - SHAFT_COLUMNS]);
    for (PetscInt c = 0; c < forces->centers.count; c++) {
      FrvmsSubtract3(points[n].position, forces->centers.positions[c], arm);
      FrvmsCross3(arm, force, moment);
      for (PetscInt i = 0; i < 3; i++) row[MOMENTS + 3 * c + i] += points[n].weight * moment[i];
    }
  }
}

static bool IsOfBody(Frvms run, const Forces *forces, PetscInt boundary)
{
  return forces->chosen[boundary] && run->boundaries[boundary].kind != FRVMS_BOUNDARY_OPEN;
}

/* The signature holds only what the user chose, since the stream that a restart finds may have changed a little. */
static PetscErrorCode WatchBody(Frvms run, Forces *forces)
{
  const FrvmsWindOptions *given = &forces->wind;
  const FrvmsWindAxes    *axes = &forces->axes;
  PetscReal               signature = 0;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < forces->count; b++) signature += IsOfBody(run, forces, b) ? sqrt(b + 2.5) : 0;
  if (signature > 0) PetscCall(FrvmsWindFindAxes(run, &forces->wind, forces->chosen, &forces->axes));
  if (axes->area == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) signature += sqrt(d + 2.3) * (given->drag[d] + PETSC_PI * given->lift[d]);
  FrvmsSettlingWatchBody(run, fmin(axes->length, sqrt(axes->area)) / (axes->speed > 0 ? axes->speed : 1),
                         signature + log1p(given->area) + 0.7 * log(given->length) + forces->centerNumber);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCoefficients(Frvms run, const Forces *forces)
{
  const FrvmsWindAxes *axes = &forces->axes;
  PetscReal            side[3], values[FRVMS_SIGNALS] = {0};

  FrvmsCross3(axes->drag, axes->lift, side);
  for (PetscInt b = 0; b < forces->count; b++) {
    const PetscReal *row = &forces->rows[b * forces->width];
    const PetscReal  own[FRVMS_SIGNALS] = {FrvmsDot3(axes->drag, &row[FORCE]), FrvmsDot3(axes->lift, &row[FORCE]),
                                           FrvmsDot3(side, &row[FORCE]),
                                           -FrvmsDot3(side, &row[MOMENTS + 3 * forces->centerNumber]) / axes->length};

    for (PetscInt s = 0; s < FRVMS_SIGNALS && IsOfBody(run, forces, b); s++) values[s] += 2 * own[s] / axes->area;
  }
  return FrvmsSettlingAdd(run, PETSC_TRUE, values);
}

static PetscErrorCode Record(void *context, Frvms run)
{
  Forces             *forces = context;
  const FrvmsObserver observer = {.context = forces, .face = ObserveFace};
  const PetscInt      size = forces->count * forces->width;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(forces->rows, size));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, forces->rows, (PetscMPIInt)size, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt b = 0; b < forces->count; b++) {
    PetscReal *row = &forces->rows[b * forces->width];

    row[STEP] = run->step;
    row[TIME] = run->time;
    if (forces->chosen[b]) PetscCall(FrvmsRecordAppend(&forces->records[b], row));
  }
  if (forces->axes.area > 0) PetscCall(AddCoefficients(run, forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberCenter(Frvms run, Forces *forces)
{
  static const PetscReal origin[3] = {0};
  PetscBool              lacking;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlacesRecall(run, PLACES, &forces->centers, &lacking));
  if (lacking && (FrvmsStoredOption(run, "-forces_boundaries") || FrvmsStoredOption(run, "-forces_interval"))) {
    PetscCall(FrvmsPlacesAppendStored(run, "-forces_center", &forces->centers));
    if (forces->centers.count == 0) PetscCall(FrvmsPlacesAppend(&forces->centers, 1, origin));
  }
  PetscCall(FrvmsPlacesNumber(&forces->centers, 1, forces->center, &forces->centerNumber));
  if (forces->centerNumber > 0)
    PetscCall(FrvmsNote(run->comm,
                        "The moments about this -forces_center are the columns moment_*_%d. The others keep their "
                        "centres, which " PLACES " lists",
                        (int)forces->centerNumber));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasWallInStream(Frvms run)
{
  bool wall = false, open = false;

  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    wall = wall || FrvmsIsWall(&run->boundaries[b]);
    open = open || run->boundaries[b].kind == FRVMS_BOUNDARY_OPEN;
  }
  return wall && open;
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Forces        *forces = context;
  const PetscInt count = run->mesh->boundaryCount;

  PetscFunctionBeginUser;
  if (forces->unasked && !HasWallInStream(run)) {
    *forces->unasked = (FrvmsMonitor){.context = forces, .destroy = forces->unasked->destroy};
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(NumberCenter(run, forces));
  forces->run = run;
  forces->rotor = FrvmsRotorOf(run);
  forces->width = MOMENTS + 3 * forces->centers.count + (forces->rotor.rotating ? SHAFT_COLUMNS : 0);
  PetscCall(PetscCalloc3(count, &forces->chosen, count, &forces->records, count * forces->width, &forces->rows));
  forces->count = count;
  PetscCall(FrvmsChooseBoundaries(run, "-forces_boundaries", forces->names, forces->chosen));
  PetscCall(FrvmsDeclareOutput(PLACES));
  PetscCall(FrvmsDeclareOutput("wind_axes.csv"));
  for (PetscInt b = 0; b < count; b++) {
    char name[FRVMS_NAME_SIZE];

    FrvmsBoundaryStem(run->mesh, b, name);
    if (forces->chosen[b]) PetscCall(FrvmsDeclareOutput(SERIES, name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameColumns(PetscInt width, FrvmsColumn columns[])
{
  static const char *const stems[] = {"force", "pressure_force", "viscous_force", "moment"};

  PetscFunctionBeginUser;
  columns[STEP] = (FrvmsColumn){"step", FRVMS_UNIT_NONE};
  columns[TIME] = (FrvmsColumn){"time", FRVMS_UNIT_TIME};
  for (PetscInt c = FORCE; c < width; c++) {
    const int  center = (int)(c - MOMENTS) / 3;
    const char axis = "xyz"[(c - FORCE) % 3];

    columns[c].unit = c < MOMENTS ? FRVMS_UNIT_FORCE : FRVMS_UNIT_MOMENT;
    if (center > 0) PetscCall(PetscSNPrintf(columns[c].name, sizeof columns->name, "moment_%c_%d", axis, center));
    else PetscCall(PetscSNPrintf(columns[c].name, sizeof columns->name, "%s_%c", stems[(c - FORCE) / 3], axis));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Forces      *forces = context;
  FrvmsColumn *columns;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlacesWrite(run, PLACES, &forces->centers));
  PetscCall(FrvmsWindWriteAxes(run, &forces->wind, forces->chosen, forces->centerNumber));
  if (run->settling) PetscCall(WatchBody(run, forces));
  PetscCall(PetscCalloc1(forces->width, &columns));
  PetscCall(NameColumns(MOMENTS + 3 * forces->centers.count, columns));
  if (forces->rotor.rotating) {
    columns[forces->width - SHAFT_COLUMNS + TORQUE] = (FrvmsColumn){"torque", FRVMS_UNIT_MOMENT, PETSC_TRUE};
    columns[forces->width - SHAFT_COLUMNS + POWER] = (FrvmsColumn){"power", FRVMS_UNIT_POWER, PETSC_TRUE};
  }
  for (PetscInt b = 0; b < forces->count; b++) {
    char name[FRVMS_NAME_SIZE], file[2 * FRVMS_NAME_SIZE];

    if (!forces->chosen[b]) continue;
    FrvmsBoundaryStem(run->mesh, b, name);
    PetscCall(PetscSNPrintf(file, sizeof file, SERIES, name));
    PetscCall(FrvmsRecordOpen(run, file, forces->width, columns, &forces->records[b]));
  }
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only now is the stream known that a reservoir has driven. */
static PetscErrorCode Finish(void *context, Frvms run)
{
  const Forces *forces = context;

  return run->status == FRVMS_DIVERGED ? PETSC_SUCCESS
                                       : FrvmsWindWriteAxes(run, &forces->wind, forces->chosen, forces->centerNumber);
}

static PetscErrorCode Destroy(void *context)
{
  Forces *forces = context;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < forces->count; b++) PetscCall(FrvmsRecordClose(&forces->records[b]));
  PetscCall(PetscFree3(forces->chosen, forces->records, forces->rows));
  PetscCall(PetscFree(forces->centers.positions));
  PetscCall(PetscFree(forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsForcesCreate(Frvms run, FrvmsMonitor *monitor)
{
  Forces   *forces;
  PetscReal interval = 0;
  PetscInt  three = 3;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&forces));
  *monitor = (FrvmsMonitor){.context = forces, .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("Forces"));
  PetscCall(FrvmsOptionString("-forces_boundaries", "Record forces on these boundaries; by default on all walls",
                              sizeof forces->names, forces->names, NULL));
  PetscCall(FrvmsOptionReal("-forces_interval", "Record forces at this interval; by default as the history's default",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &interval, NULL));
  PetscCall(FrvmsOptionRealList("-forces_center", "The point about which moments are taken", -PETSC_MAX_REAL,
                                PETSC_MAX_REAL, 3, 3, forces->center, &three));
  PetscCall(FrvmsWindReadOptions(run, &forces->wind));
  if (!forces->names[0] && interval == 0 && !forces->wind.given) forces->unasked = monitor;
  if (forces->unasked && !run->settling) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->finish = Finish;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
