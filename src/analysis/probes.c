/* probes.csv: the solution's polynomials, evaluated at fixed points. */
#include "analysis/analysis.h"
#include "analysis/cadence.h"
#include "analysis/places.h"
#include "analysis/point_values.h"
#include "analysis/round_off.h"
#include "base/table.h"
#include "base/text.h"
#include "io/declared.h"
#include "io/files.h"
#include "io/outputs.h"
#include "mesh/locate.h"

#define SERIES "probes.csv"
#define PLACES "probes_places.csv"
enum { STEP, TIME, FIRST };
enum { QUANTITIES = FRVMS_POINT_QUANTITIES, MOST_INLINE = 256 };

typedef struct {
  FrvmsCadence cadence;
  char         path[PETSC_MAX_PATH_LEN];
  PetscReal    coordinates[3 * MOST_INLINE];
  PetscInt     coordinateCount, count;
  FrvmsTable   table; /* of -probe_file */
  FrvmsPlaces  places;
  PetscReal   *positions, *references, *row;
  PetscInt    *cells, *numbers; /* the cell is -1 on all ranks but the owner */
  PetscBool   *found;
  FrvmsPoint  *points;
  FrvmsRecord  record;
  PetscInt     width; /* the columns of each probe */
  PetscInt64   rowCount;
  PetscReal (*extremes)[2][2]; /* [probe][since rowCount last doubled, and in the span before][least, largest] */
} Probes;

/* The pressure's extremes over the later half of the rows or more, so that those of the start are forgotten. */
static void FollowPressures(Probes *probes)
{
  const bool doubled = (probes->rowCount & (probes->rowCount - 1)) == 0;

  for (PetscInt p = 0; p < probes->count; p++) {
    const PetscReal pressure = probes->row[FIRST + probes->width * probes->numbers[p] + FRVMS_POINT_PRESSURE];
    PetscReal(*extremes)[2] = probes->extremes[p];

    for (int end = 0; end < 2 && doubled; end++) {
      extremes[1][end] = probes->rowCount ? extremes[0][end] : pressure;
      extremes[0][end] = pressure;
    }
    extremes[0][0] = fmin(extremes[0][0], pressure);
    extremes[0][1] = fmax(extremes[0][1], pressure);
  }
  probes->rowCount++;
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  const Probes  *probes = context;
  const PetscInt fewestRows = 16;
  PetscReal      range = 0;

  for (PetscInt p = 0; p < probes->count && probes->rowCount >= fewestRows; p++) {
    PetscReal(*extremes)[2] = probes->extremes[p];

    range = fmax(range, fmax(extremes[0][1], extremes[1][1]) - fmin(extremes[0][0], extremes[1][0]));
  }
  return FrvmsWarnOfFaintSound(run, "probes", range);
}

/* Probes that a restart gave up keep their columns, which then hold no number. */
static PetscErrorCode Record(void *context, Frvms run)
{
  Probes          *probes = context;
  const PetscInt   count = FIRST + probes->width * probes->places.count;
  const PetscReal *state;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < count; c++) probes->row[c] = NAN;
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt p = 0; p < probes->count; p++) {
    PetscReal *values = &probes->row[FIRST + probes->width * probes->numbers[p]];

    PetscCall(PetscArrayzero(values, probes->width));
    if (probes->cells[p] < 0) continue;
    FrvmsPointState(run, &probes->points[p], state, values);
    if (!run->frame.rotating) continue;
    PetscCall(PetscArraycpy(&values[QUANTITIES], &values[FRVMS_POINT_VELOCITY], 3));
    FrvmsFrameCarry(&run->frame, &probes->positions[3 * p], 1, &values[QUANTITIES]);
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, probes->row, (PetscMPIInt)count, MPIU_REAL, MPI_SUM, run->comm));
  probes->row[STEP] = run->step;
  probes->row[TIME] = run->time;
  FollowPressures(probes);
  PetscCall(FrvmsRecordAppend(&probes->record, probes->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Locate(Frvms run, Probes *probes)
{
  const PetscInt listed = probes->coordinateCount / 3;

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshLocatePoints(run->mesh, probes->count, probes->positions, probes->cells, probes->references,
                                  probes->found));
  for (PetscInt p = 0; p < probes->count; p++) {
    const PetscReal *position = &probes->positions[3 * p];

    FrvmsRequire(probes->found[p], run->comm, "%s, %s %d: the probe at (%g, %g, %g) is not in the mesh",
                 p < listed ? "-probe_points" : probes->path, p < listed ? "point" : "line",
                 (int)(p < listed ? p + 1 : probes->table.lines[p - listed]), position[0], position[1], position[2]);
    if (probes->cells[p] >= 0) probes->points[p] = FrvmsPointIn(run, probes->cells[p], &probes->references[3 * p]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How many probes the run before the restart has columns for. */
static PetscErrorCode CountEarlier(Frvms run, PetscInt *count)
{
  char  *path = FrvmsFormat("%s/" SERIES, run->restartFolder), *header = NULL;
  FILE  *stream = run->rank == 0 ? fopen(path, "r") : NULL;
  size_t capacity = 0;

  PetscFunctionBeginUser;
  *count = 0;
  if (stream && getline(&header, &capacity, stream) > 0)
    for (const char *column = header; (column = strstr(column, ",u_")); column++) ++*count;
  if (stream) (void)fclose(stream);
  free(header);
  free(path);
  PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a table of places, the checkpoint's options tell where the columns were measured. */
static PetscErrorCode InferEarlier(Frvms run, Probes *probes)
{
  const char  *stored = FrvmsStoredOption(run, "-probe_file");
  FrvmsPlaces *places = &probes->places;
  PetscInt     count;
  int          sameFile = run->rank == 0 && stored && probes->path[0] && FrvmsSameFile(stored, probes->path);

  PetscFunctionBeginUser;
  PetscCall(CountEarlier(run, &count));
  PetscCallMPI(MPI_Bcast(&sameFile, 1, MPI_INT, 0, run->comm));
  if (count == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsPlacesAppendStored(run, "-probe_points", places));
  if (sameFile && places->count + probes->table.rows == count)
    PetscCall(FrvmsPlacesAppend(places, probes->table.rows, probes->table.values));
  PetscCall(FrvmsPlacesAppend(places, count - places->count, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Number(Frvms run, Probes *probes)
{
  PetscBool lacking;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlacesRecall(run, PLACES, &probes->places, &lacking));
  if (lacking) PetscCall(InferEarlier(run, probes));
  const PetscInt earlier = probes->places.count;

  PetscCall(FrvmsPlacesNumber(&probes->places, probes->count, probes->positions, probes->numbers));
  if (earlier && probes->places.count > earlier)
    PetscCall(FrvmsNote(run->comm,
                        "New probes have new columns in " SERIES ", from number %d on; " PLACES " lists them",
                        (int)earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Probes *probes = context;

  PetscFunctionBeginUser;
  FrvmsRequire(probes->coordinateCount % 3 == 0, run->comm,
               "-probe_points takes x,y,z for each point, but has %d numbers", (int)probes->coordinateCount);
  if (probes->path[0]) PetscCall(FrvmsTableRead(run->comm, "-probe_file", probes->path, &probes->table));
  FrvmsRequire(!probes->path[0] || probes->table.columns == 3, run->comm,
               "%s has %d columns, but -probe_file takes x, y and z on each line, or a heading that names them",
               probes->path, (int)probes->table.columns);
  const PetscInt count = probes->count = probes->coordinateCount / 3 + probes->table.rows;

  PetscCall(PetscMalloc6(3 * count, &probes->positions, 3 * count, &probes->references, count, &probes->cells, count,
                         &probes->numbers, count, &probes->found, count, &probes->points));
  PetscCall(PetscArraycpy(probes->positions, probes->coordinates, probes->coordinateCount));
  PetscCall(PetscArraycpy(&probes->positions[probes->coordinateCount], probes->table.values, 3 * probes->table.rows));
  PetscCall(Locate(run, probes));
  PetscCall(Number(run, probes));
  probes->width = QUANTITIES + (run->frame.rotating ? 3 : 0);
  PetscCall(PetscMalloc2(FIRST + probes->width * probes->places.count, &probes->row, count, &probes->extremes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Probes        *probes = context;
  const PetscInt width = probes->width, count = width * probes->places.count;
  FrvmsColumn   *columns;

  PetscFunctionBeginUser;
  PetscCall(FrvmsPlacesWrite(run, PLACES, &probes->places));
  PetscCall(PetscCalloc1(FIRST + count, &columns));
  columns[STEP] = (FrvmsColumn){"step", FRVMS_UNIT_NONE};
  columns[TIME] = (FrvmsColumn){"time", FRVMS_UNIT_TIME};
  for (PetscInt n = 0; n < count; n++) {
    const FrvmsColumn *quantity =
        n % width < QUANTITIES ? &FrvmsPointColumns[n % width] : &FrvmsAbsoluteColumns[n % width - QUANTITIES];

    columns[FIRST + n].unit = quantity->unit;
    PetscCall(PetscSNPrintf(columns[FIRST + n].name, sizeof columns->name, "%s_%d", quantity->name, (int)(n / width)));
  }
  PetscCall(FrvmsRecordOpen(run, SERIES, FIRST + count, columns, &probes->record));
  PetscCall(PetscFree(columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Probes *probes = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsRecordClose(&probes->record));
  PetscCall(FrvmsTableDestroy(&probes->table));
  PetscCall(
      PetscFree6(probes->positions, probes->references, probes->cells, probes->numbers, probes->found, probes->points));
  PetscCall(PetscFree(probes->places.positions));
  PetscCall(PetscFree2(probes->row, probes->extremes));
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
  PetscCall(FrvmsDeclareOutput(SERIES));
  PetscCall(FrvmsDeclareOutput(PLACES));
  monitor->setUp = SetUp;
  monitor->start = Start;
  monitor->finish = Finish;
  PetscCall(FrvmsCadenceAttach(monitor, interval, Record));
  PetscFunctionReturn(PETSC_SUCCESS);
}
