/* probes.csv: the solution's polynomials, evaluated at fixed points. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "base/table.h"
#include "io/series.h"
#include "mesh/locate.h"

enum { STEP, TIME, FIRST };
enum { QUANTITIES = 6, MOST_INLINE = 256, COLUMN_NAME_SIZE = 32 };

typedef struct {
  PetscInt  cell; /* -1 on all ranks but the owner */
  FrvmsLine basis[3];
} Probe;

typedef struct {
  FrvmsCadence cadence;
  char         path[PETSC_MAX_PATH_LEN];
  PetscReal    coordinates[3 * MOST_INLINE];
  PetscInt     coordinateCount, count;
  Probe       *probes;
  PetscReal   *row;
  FrvmsSeries  series;
} Probes;

static void Evaluate(Frvms run, const Probe *probe, const PetscReal state[], PetscReal values[QUANTITIES])
{
  const PetscInt size = run->scheme.degree + 1, nodes = size * size * size;
  PetscReal      q[FRVMS_VARIABLES] = {0};

  for (PetscInt n = 0; n < nodes; n++) {
    const PetscReal share =
        probe->basis[0][n % size] * probe->basis[1][n / size % size] * probe->basis[2][n / size / size];

    for (PetscInt v = 0; v < FRVMS_VARIABLES; v++)
      q[v] += share * state[FRVMS_VARIABLES * (probe->cell * nodes + n) + v];
  }
  const FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, q);

  values[0] = point.density;
  for (PetscInt i = 0; i < 3; i++) values[1 + i] = point.velocity[i];
  values[4] = point.pressure;
  values[5] = point.pressure / point.density;
}

static PetscErrorCode Record(void *context, Frvms run)
{
  Probes          *probes = context;
  const PetscInt   count = FIRST + QUANTITIES * probes->count;
  const PetscReal *state;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(probes->row, count));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt p = 0; p < probes->count; p++)
    if (probes->probes[p].cell >= 0) Evaluate(run, &probes->probes[p], state, &probes->row[FIRST + QUANTITIES * p]);
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, probes->row, (PetscMPIInt)count, MPIU_REAL, MPI_SUM, run->comm));
  probes->row[STEP] = run->step;
  probes->row[TIME] = run->time;
  PetscCall(FrvmsSeriesAppend(probes->series, probes->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `origin` and `number` say where the user wrote the point. */
static PetscErrorCode Place(Frvms run, const PetscReal position[3], const char origin[], PetscInt number, Probe *probe)
{
  const PetscInt size = run->scheme.degree + 1;
  PetscReal      reference[3];
  PetscBool      found = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (isfinite(position[0] + position[1] + position[2]))
    PetscCall(FrvmsMeshLocate(run->mesh, position, &probe->cell, reference, &found));
  FrvmsRequire(found, run->comm, "%s %d: the probe at (%g, %g, %g) is not in the mesh", origin, (int)number,
               position[0], position[1], position[2]);
  for (PetscInt d = 0; d < 3; d++) FrvmsTransferMatrix(size, size, 0, 1, &reference[d], probe->basis[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Probes        *probes = context;
  const PetscInt listed = probes->coordinateCount / 3;
  FrvmsTable     table = {.columns = 3};
  char           origin[PETSC_MAX_PATH_LEN + 8];

  PetscFunctionBeginUser;
  FrvmsRequire(probes->coordinateCount % 3 == 0, run->comm,
               "-probe_points takes x,y,z for each point, but has %d numbers", (int)probes->coordinateCount);
  if (probes->path[0]) PetscCall(FrvmsTableRead(run->comm, "-probe_file", probes->path, &table));
  FrvmsRequire(table.columns == 3, run->comm, "%s has %d columns, but -probe_file takes x, y and z on each line",
               probes->path, (int)table.columns);
  probes->count = listed + table.rows;
  PetscCall(PetscMalloc2(probes->count, &probes->probes, FIRST + QUANTITIES * probes->count, &probes->row));
  for (PetscInt p = 0; p < listed; p++)
    PetscCall(Place(run, &probes->coordinates[3 * p], "-probe_points, point", p + 1, &probes->probes[p]));
  PetscCall(PetscSNPrintf(origin, sizeof origin, "%s, line", probes->path));
  for (PetscInt row = 0; row < table.rows; row++)
    PetscCall(Place(run, &table.values[3 * row], origin, table.lines[row], &probes->probes[listed + row]));
  if (probes->path[0]) PetscCall(FrvmsTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  static const char *const quantities[QUANTITIES] = {"density", "u", "v", "w", "pressure", "temperature"};
  Probes                  *probes = context;
  const PetscInt           count = QUANTITIES * probes->count;
  const char             **columns;
  char(*names)[COLUMN_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(FIRST + count, &columns, count, &names));
  columns[STEP] = "step";
  columns[TIME] = "time";
  for (PetscInt n = 0; n < count; n++) {
    PetscCall(PetscSNPrintf(names[n], COLUMN_NAME_SIZE, "%s_%d", quantities[n % QUANTITIES], (int)(n / QUANTITIES)));
    columns[FIRST + n] = names[n];
  }
  PetscCall(FrvmsSeriesOpen(run, "probes.csv", FIRST + count, columns, &probes->series));
  PetscCall(PetscFree2(columns, names));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Probes *probes = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSeriesClose(&probes->series));
  PetscCall(PetscFree2(probes->probes, probes->row));
  PetscCall(PetscFree(probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsProbesCreate(Frvms run, FrvmsMonitor *monitor)
{
  Probes   *probes;
  PetscReal interval = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&probes));
  *monitor = (FrvmsMonitor){.context = probes, .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("Probes"));
  PetscCall(FrvmsOptionRealList("-probe_points", "Record the solution at these points: x,y,z,x,y,z,...",
                                -PETSC_MAX_REAL, PETSC_MAX_REAL, 1, 3 * MOST_INLINE, probes->coordinates,
                                &probes->coordinateCount));
  PetscCall(FrvmsOptionString("-probe_file", "Record the solution at the points of this table, one on each line",
                              sizeof probes->path, probes->path, NULL));
  PetscCall(FrvmsOptionReal("-probe_interval", "Time between the probes' rows; by default as the history's default",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &interval, NULL));
  if (!probes->coordinateCount && !probes->path[0]) {
    FrvmsRequire(interval == 0, run->comm, "-probe_interval needs -probe_points or -probe_file");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  monitor->setUp = SetUp;
  monitor->start = Start;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
