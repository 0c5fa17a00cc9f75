/* forces_BOUNDARY.csv: the force and the moment that the fluid exerts on a boundary. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "analysis/columns.h"
#include "analysis/places.h"
#include "analysis/selection.h"
#include "analysis/wind_axes.h"
#include "base/vector3.h"
#include "io/declared.h"
#include "io/outputs.h"

#define SERIES "forces_%s.csv"
#define PLACES "moments_places.csv"
/* There are three moments for each centre that the run has had. */
enum { STEP, TIME, FORCE, PRESSURE = FORCE + 3, VISCOUS = PRESSURE + 3, MOMENTS = VISCOUS + 3 };

typedef struct {
  FrvmsCadence     cadence;
  char             names[FRVMS_NAME_LIST_SIZE];
  PetscReal        center[3];
  FrvmsWindOptions wind;
  FrvmsPlaces      centers;
  PetscInt         centerNumber, width;
  PetscInt         count; /* of the mesh's boundaries, and of each array below */
  PetscBool       *chosen;
  FrvmsRecord     *records;
  PetscReal       *rows; /* [count][width] */
} Forces;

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
    for (PetscInt c = 0; c < forces->centers.count; c++) {
      FrvmsSubtract3(points[n].position, forces->centers.positions[c], arm);
      FrvmsCross3(arm, force, moment);
      for (PetscInt i = 0; i < 3; i++) row[MOMENTS + 3 * c + i] += points[n].weight * moment[i];
    }
  }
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

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Forces        *forces = context;
  const PetscInt count = run->mesh->boundaryCount;

  PetscFunctionBeginUser;
  PetscCall(NumberCenter(run, forces));
  forces->width = MOMENTS + 3 * forces->centers.count;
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
  PetscCall(PetscMalloc1(forces->width, &columns));
  PetscCall(NameColumns(forces->width, columns));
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
  if (!forces->names[0] && interval == 0 && !forces->wind.given) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
