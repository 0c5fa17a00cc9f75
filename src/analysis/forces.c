/* forces_BOUNDARY.csv: the force and the moment that the fluid exerts on a boundary. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "base/vector3.h"
#include "boundaries/boundaries.h"
#include "io/series.h"

enum { STEP, TIME, FORCE, PRESSURE = FORCE + 3, VISCOUS = PRESSURE + 3, MOMENT = VISCOUS + 3, COLUMNS = MOMENT + 3 };
enum { LIST_SIZE = 4096 };

typedef struct {
  FrvmsCadence cadence;
  char         names[LIST_SIZE];
  PetscReal    center[3];
  PetscInt     count; /* of the mesh's boundaries, and of each array below */
  PetscBool   *chosen;
  FrvmsSeries *series;
  PetscReal (*rows)[COLUMNS];
} Forces;

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  const Forces *forces = context;
  PetscReal    *row = forces->rows[boundary];

  for (PetscInt n = 0; n < count; n++) {
    PetscReal force[3], arm[3], moment[3];

    for (PetscInt i = 0; i < 3; i++) force[i] = points[n].inviscid[i] + points[n].viscous[i];
    FrvmsSubtract3(points[n].position, forces->center, arm);
    FrvmsCross3(arm, force, moment);
    for (PetscInt i = 0; i < 3; i++) {
      row[FORCE + i] += points[n].weight * force[i];
      row[PRESSURE + i] += points[n].weight * points[n].inviscid[i];
      row[VISCOUS + i] += points[n].weight * points[n].viscous[i];
      row[MOMENT + i] += points[n].weight * moment[i];
    }
  }
}

static PetscErrorCode Record(void *context, Frvms run)
{
  Forces             *forces = context;
  const FrvmsObserver observer = {.context = forces, .face = ObserveFace};

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(forces->rows, forces->count));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, forces->rows, (PetscMPIInt)forces->count * COLUMNS, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt b = 0; b < forces->count; b++) {
    forces->rows[b][STEP] = run->step;
    forces->rows[b][TIME] = run->time;
    if (forces->chosen[b]) PetscCall(FrvmsSeriesAppend(forces->series[b], forces->rows[b]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Choose(Forces *forces, const FrvmsMesh *mesh, const char name[])
{
  char wanted[FRVMS_NAME_SIZE], found[FRVMS_NAME_SIZE];

  FrvmsPlainName(name + strspn(name, " "), wanted);
  for (PetscInt b = 0; b < forces->count; b++) {
    FrvmsPlainName(mesh->boundaryNames[b], found);
    if (strcmp(wanted, found) == 0) return forces->chosen[b] = PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Forces   *forces = context;
  char      list[LIST_SIZE], *rest;
  PetscBool any = PETSC_FALSE;

  PetscFunctionBeginUser;
  forces->count = run->mesh->boundaryCount;
  PetscCall(PetscCalloc3(forces->count, &forces->chosen, forces->count, &forces->series, forces->count, &forces->rows));
  PetscCall(FrvmsListBoundaries(run->mesh, sizeof list, list));
  if (!forces->names[0])
    for (PetscInt b = 0; b < forces->count; b++) forces->chosen[b] = FrvmsIsWall(&run->boundaries[b]);
  for (const char *name = strtok_r(forces->names, ",", &rest); name; name = strtok_r(NULL, ",", &rest))
    FrvmsRequire(Choose(forces, run->mesh, name), run->comm, "-forces_boundaries names %s, which the mesh lacks; %s",
                 name, list);
  for (PetscInt b = 0; b < forces->count; b++) any = (PetscBool)(any || forces->chosen[b]);
  FrvmsRequire(any, run->comm, "There is no wall to measure forces on. Name others with -forces_boundaries; %s", list);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  static const char *const columns[COLUMNS] = {"step",
                                               "time",
                                               "force_x",
                                               "force_y",
                                               "force_z",
                                               "pressure_force_x",
                                               "pressure_force_y",
                                               "pressure_force_z",
                                               "viscous_force_x",
                                               "viscous_force_y",
                                               "viscous_force_z",
                                               "moment_x",
                                               "moment_y",
                                               "moment_z"};
  Forces                  *forces = context;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < forces->count; b++) {
    char name[FRVMS_NAME_SIZE], file[2 * FRVMS_NAME_SIZE];

    if (!forces->chosen[b]) continue;
    FrvmsPlainName(run->mesh->boundaryNames[b], name);
    PetscCall(PetscSNPrintf(file, sizeof file, "forces_%s.csv", name));
    PetscCall(FrvmsSeriesOpen(run, file, COLUMNS, columns, &forces->series[b]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Forces *forces = context;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < forces->count; b++) PetscCall(FrvmsSeriesClose(&forces->series[b]));
  PetscCall(PetscFree3(forces->chosen, forces->series, forces->rows));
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
  if (!forces->names[0] && interval == 0) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->setUp = SetUp;
  monitor->start = Start;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
