/* line_N.csv and plane_N.csv: the solution and its time averages on evenly spaced points. The averages are those of
   the nodes, interpolated, so a set can be added to a finished run. */
#include "analysis/analysis.h"
#include "analysis/favre.h"
#include "analysis/point_values.h"
#include "base/vector3.h"
#include "io/declared.h"
#include "io/outputs.h"
#include "mesh/capacity.h"
#include "mesh/locate.h"
#include "physics/totals.h"

enum { LINE_NUMBERS = 7, PLANE_NUMBERS = 11, MOST_SETS = 64, MOST_POINTS = 1 << 20 };
enum { QUANTITIES = FRVMS_POINT_QUANTITIES };
enum { POSITION, DISTANCE = POSITION + 3, STATE, MEANS = STATE + QUANTITIES };
enum { STRESSES = MEANS + QUANTITIES, MACH = STRESSES + FRVMS_STRESSES, TOTAL_PRESSURE, ENTROPY };
enum { FAVRE = ENTROPY + 1, COLUMNS = FAVRE + FRVMS_FAVRE_VALUES };
typedef PetscReal Row[COLUMNS];

/* A line is a plane of one row. */
typedef struct {
  char       name[32];
  PetscInt   along, across; /* points */
  PetscReal  length;        /* of a row */
  PetscReal *positions, *references;
  PetscInt  *cells;
  PetscBool *found;
} Set;

typedef struct {
  PetscReal lines[MOST_SETS * LINE_NUMBERS], planes[MOST_SETS * PLANE_NUMBERS];
  PetscInt  lineNumbers, planeNumbers, count;
  Set       sets[2 * MOST_SETS];
} Sets;

static void Derive(Frvms run, const PetscReal position[3], Row row)
{
  FrvmsPrimitive state = {row[STATE], {row[STATE + 1], row[STATE + 2], row[STATE + 3]}, row[STATE + 4]};

  row[MACH] = FrvmsMach(&run->gas, &state);
  row[ENTROPY] = FrvmsEntropy(&run->gas, &state);
  FrvmsFrameCarry(&run->frame, position, 1, state.velocity);
  row[TOTAL_PRESSURE] = FrvmsTotalPressure(&run->gas, &state);
}

/* This rank's points of the fields, one after another from `column` on. */
static PetscErrorCode Interpolate(Frvms run, const Set *set, PetscInt count, const Vec fields[], PetscInt column,
                                  Row rows[])
{
  const PetscReal *values;
  PetscInt         components;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < count; f++, column += components) {
    PetscCall(VecGetBlockSize(fields[f], &components));
    PetscCall(VecGetArrayRead(fields[f], &values));
    for (PetscInt p = 0; p < set->along * set->across; p++) {
      if (set->cells[p] < 0) continue;
      const FrvmsPoint point = FrvmsPointIn(run, set->cells[p], &set->references[3 * p]);

      FrvmsPointMean(run, &point, components, values, &rows[p][column]);
    }
    PetscCall(VecRestoreArrayRead(fields[f], &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(Frvms run, const Set *set, Row rows[])
{
  const PetscInt   count = set->along * set->across;
  const PetscReal *state;
  Vec              means[FRVMS_AVERAGE_FIELDS], favre[FRVMS_FAVRE_FIELDS];

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt p = 0; p < count; p++) {
    if (set->cells[p] < 0) continue;
    const FrvmsPoint point = FrvmsPointIn(run, set->cells[p], &set->references[3 * p]);

    FrvmsPointState(run, &point, state, &rows[p][STATE]);
    Derive(run, &set->positions[3 * p], rows[p]);
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  if (FrvmsFindAverages(run, means)) PetscCall(Interpolate(run, set, FRVMS_AVERAGE_FIELDS, means, MEANS, rows));
  if (FrvmsFindFavre(run, favre)) PetscCall(Interpolate(run, set, FRVMS_FAVRE_FIELDS, favre, FAVRE, rows));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rows, (PetscMPIInt)count * COLUMNS, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt p = 0; p < count; p++) {
    PetscCall(PetscArraycpy(&rows[p][POSITION], &set->positions[3 * p], 3));
    rows[p][DISTANCE] = set->length * (PetscReal)(p % set->along) / (PetscReal)(set->along - 1);
    for (PetscInt c = STATE; c < COLUMNS && !set->found[p]; c++) rows[p][c] = NAN;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The trapezoidal rule, which is exact to high order over a period. */
static PetscReal Weight(const Set *set, PetscInt p)
{
  return !set->found[p] ? 0 : p < set->along || p / set->along == set->across - 1 ? 0.5 : 1;
}

/* Puts the mean of the plane's rows into its first. The stresses are then about that mean. */
static void AverageAcross(const Set *set, Row rows[])
{
  const PetscInt count = set->along * set->across;

  for (PetscInt first = 0; first < set->along; first++) {
    Row       mean = {0};
    PetscReal total = 0;

    for (PetscInt p = first; p < count; p += set->along) total += Weight(set, p);
    for (PetscInt p = first; p < count; p += set->along)
      for (PetscInt c = 0; c < FAVRE; c++)
        if (c < STATE) mean[c] += rows[p][c] / (PetscReal)set->across;
        else if (set->found[p]) mean[c] += Weight(set, p) / total * rows[p][c];
    for (PetscInt p = first; p < count; p += set->along) {
      PetscReal swing[3];

      if (set->found[p]) FrvmsFavreAdd(&rows[p][FAVRE], Weight(set, p), &mean[FAVRE]);
      FrvmsSubtract3(&rows[p][MEANS + 1], &mean[MEANS + 1], swing);
      for (PetscInt s = 0; s < FRVMS_STRESSES && set->found[p]; s++)
        mean[STRESSES + s] += Weight(set, p) / total * swing[FrvmsStressPairs[s][0]] * swing[FrvmsStressPairs[s][1]];
    }
    if (mean[FAVRE] > 0) FrvmsFavreFinish(&mean[FAVRE]);
    for (PetscInt c = 0; c < COLUMNS; c++) rows[first][c] = c < STATE || total > 0 ? mean[c] : NAN;
  }
}

static PetscErrorCode NameColumns(Frvms run, FrvmsColumn columns[COLUMNS])
{
  Vec means[FRVMS_AVERAGE_FIELDS], favre[FRVMS_FAVRE_FIELDS];

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < 3; i++) columns[POSITION + i] = (FrvmsColumn){{"xyz"[i]}, FRVMS_UNIT_LENGTH};
  columns[DISTANCE] = (FrvmsColumn){"distance", FRVMS_UNIT_LENGTH};
  for (PetscInt q = 0; q < QUANTITIES; q++) {
    columns[STATE + q] = columns[MEANS + q] = FrvmsPointColumns[q];
    PetscCall(PetscSNPrintf(columns[MEANS + q].name, sizeof columns->name, "mean_%s", FrvmsPointColumns[q].name));
  }
  for (PetscInt s = 0; s < FRVMS_STRESSES; s++) columns[STRESSES + s] = FrvmsStressColumn(s);
  if (!FrvmsFindAverages(run, means)) PetscCall(PetscArrayzero(&columns[MEANS], MACH - MEANS));
  columns[MACH] = (FrvmsColumn){"mach", FRVMS_UNIT_NONE};
  columns[TOTAL_PRESSURE] = (FrvmsColumn){"total_pressure", FRVMS_UNIT_PRESSURE};
  columns[ENTROPY] = (FrvmsColumn){"entropy", FRVMS_UNIT_NONE};
  if (FrvmsFindFavre(run, favre)) FrvmsFavreColumns(&columns[FAVRE]);
  for (PetscInt c = MACH; c < COLUMNS; c++) columns[c].appended = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteAll(Frvms run, const Sets *all, PetscBool timed)
{
  FrvmsColumn columns[COLUMNS] = {0};
  char        file[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(NameColumns(run, columns));
  for (const Set *set = all->sets; set < all->sets + all->count; set++) {
    Row *rows;

    PetscCall(PetscCalloc1(set->along * set->across, &rows));
    PetscCall(Evaluate(run, set, rows));
    if (timed) PetscCall(FrvmsTimedFileName(run, set->name, ".csv", file));
    else PetscCall(PetscSNPrintf(file, sizeof file, "%s.csv", set->name));
    PetscCall(FrvmsColumnsWrite(run, file, COLUMNS, columns, set->along * set->across, COLUMNS, (PetscReal *)rows));
    if (set->across > 1 && !timed) {
      AverageAcross(set, rows);
      PetscCall(PetscSNPrintf(file, sizeof file, "%s.profile.csv", set->name));
      PetscCall(FrvmsColumnsWrite(run, file, COLUMNS, columns, set->along, COLUMNS, (PetscReal *)rows));
    }
    PetscCall(PetscFree(rows));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  return run->postprocess ? PETSC_SUCCESS : WriteAll(run, context, PETSC_TRUE);
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  return WriteAll(run, context, PETSC_FALSE);
}

/* `numbers` are a corner, the far end of each of the `edges` that start there, and the points on each. */
static PetscErrorCode Add(Frvms run, PetscInt edges, PetscInt index, const PetscReal numbers[], Set *set)
{
  const char *const kind = edges == 1 ? "line" : "plane";
  PetscReal         counts[2] = {1, 1}, spans[2][3] = {{0}};
  PetscInt          inside = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(set->name, sizeof set->name, "%s_%d", kind, (int)index));
  for (PetscInt e = 0; e < edges; e++) {
    counts[e] = numbers[3 * (edges + 1) + e];
    FrvmsSubtract3(&numbers[3 * (e + 1)], numbers, spans[e]);
    FrvmsRequire(counts[e] >= 2 && counts[e] == floor(counts[e]) && counts[0] * counts[1] <= MOST_POINTS, run->comm,
                 "-probe_%ss: %s has %g points along an edge. Give a whole number from 2, and at most %d in all", kind,
                 set->name, counts[e], MOST_POINTS);
    FrvmsRequire(FrvmsDot3(spans[e], spans[e]) > 0, run->comm, "-probe_%ss: an edge of %s ends where it starts", kind,
                 set->name);
  }
  set->along = (PetscInt)counts[0];
  set->across = (PetscInt)counts[1];
  set->length = sqrt(FrvmsDot3(spans[0], spans[0]));
  const PetscInt count = set->along * set->across;

  PetscCall(FrvmsDeclareOutput("%s.csv", set->name));
  PetscCall(FrvmsDeclareTimedOutput(set->name, ".csv"));
  if (edges > 1) PetscCall(FrvmsDeclareOutput("%s.profile.csv", set->name));
  PetscCall(
      PetscMalloc4(3 * count, &set->positions, 3 * count, &set->references, count, &set->cells, count, &set->found));
  for (PetscInt p = 0; p < count; p++) {
    const PetscInt steps[2] = {p % set->along, p / set->along};

    for (PetscInt i = 0; i < 3; i++) {
      set->positions[3 * p + i] = numbers[i];
      for (PetscInt e = 0; e < edges; e++)
        set->positions[3 * p + i] += (PetscReal)steps[e] / (counts[e] - 1) * spans[e][i];
    }
  }
  PetscCall(FrvmsMeshLocatePoints(run->mesh, count, set->positions, set->cells, set->references, set->found));
  for (PetscInt p = 0; p < count; p++) inside += set->found[p];
  FrvmsRequire(inside, run->comm, "-probe_%ss: no point of %s, from (%g, %g, %g), is in the mesh", kind, set->name,
               numbers[0], numbers[1], numbers[2]);
  if (inside < count)
    PetscCall(FrvmsNote(run->comm, "%d of the %d points of %s are not in the mesh; their values are nan",
                        (int)(count - inside), (int)count, set->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank holds all the points, and the rows of one set at a time, which MPI and the writer may each copy. */
static PetscErrorCode Reserve(Frvms run, const Sets *all)
{
  PetscReal total = 0, largest = 0;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < all->lineNumbers / LINE_NUMBERS + all->planeNumbers / PLANE_NUMBERS; n++) {
    const PetscInt   plane = n - all->lineNumbers / LINE_NUMBERS;
    const PetscReal *last =
        plane < 0 ? &all->lines[LINE_NUMBERS * (n + 1) - 1] : &all->planes[PLANE_NUMBERS * (plane + 1) - 1];
    const PetscReal points = PetscClipInterval(plane < 0 ? last[0] : last[0] * last[-1], 0, MOST_POINTS);

    total += points;
    largest = PetscMax(largest, points);
  }
  FrvmsMeshRequest request = {0};

  PetscCall(FrvmsSolverBytesPerCell(run, (PetscBool)!run->mesh->axisAligned, &request.bytesPerCell));
  PetscCall(FrvmsRequireMemoryBeside(run->mesh, &request, run->mesh->cellCount,
                                     total * (6 * sizeof(PetscReal) + sizeof(PetscInt) + sizeof(PetscBool)) +
                                         3 * largest * sizeof(Row),
                                     "the points of -probe_lines and -probe_planes"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Sets *all = context;

  PetscFunctionBeginUser;
  PetscCall(Reserve(run, all));
  for (PetscInt n = 0; n < all->lineNumbers / LINE_NUMBERS; n++)
    PetscCall(Add(run, 1, n, &all->lines[LINE_NUMBERS * n], &all->sets[all->count++]));
  for (PetscInt n = 0; n < all->planeNumbers / PLANE_NUMBERS; n++)
    PetscCall(Add(run, 2, n, &all->planes[PLANE_NUMBERS * n], &all->sets[all->count++]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Sets *all = context;

  PetscFunctionBeginUser;
  for (Set *set = all->sets; set < all->sets + all->count; set++)
    PetscCall(PetscFree4(set->positions, set->references, set->cells, set->found));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsProbeSetsCreate(Frvms run, FrvmsMonitor *monitor)
{
  Sets *all;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&all));
  *monitor = (FrvmsMonitor){.context = all, .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("Probes"));
  PetscCall(FrvmsOptionRealList(
      "-probe_lines", "Write the solution and its means on lines: x,y,z of both ends, and the points", -PETSC_MAX_REAL,
      PETSC_MAX_REAL, 1, MOST_SETS * LINE_NUMBERS, all->lines, &all->lineNumbers));
  PetscCall(FrvmsOptionRealList(
      "-probe_planes", "The same on planes: x,y,z of a corner and of the two next to it, and the points towards each",
      -PETSC_MAX_REAL, PETSC_MAX_REAL, 1, MOST_SETS * PLANE_NUMBERS, all->planes, &all->planeNumbers));
  PetscCall(FrvmsOptionReal("-probe_set_interval",
                            "Also write lines and planes at this interval, and not only at the end", 0, PETSC_MAX_REAL,
                            &monitor->interval, NULL));
  FrvmsRequire(all->lineNumbers % LINE_NUMBERS == 0, run->comm,
               "-probe_lines takes 7 numbers for each line (x,y,z of both ends, and the points), but has %d",
               (int)all->lineNumbers);
  FrvmsRequire(all->planeNumbers % PLANE_NUMBERS == 0, run->comm,
               "-probe_planes takes 11 numbers for each plane (x,y,z of three corners, and the points along two "
               "edges), but has %d",
               (int)all->planeNumbers);
  if (!all->lineNumbers && !all->planeNumbers) {
    FrvmsRequire(monitor->interval == 0, run->comm, "-probe_set_interval needs -probe_lines or -probe_planes");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  monitor->setUp = SetUp;
  monitor->write = Write;
  monitor->finish = Finish;
  PetscFunctionReturn(PETSC_SUCCESS);
}
