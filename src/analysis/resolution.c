#include "analysis/resolution.h"
#include "analysis/columns.h"
#include "io/declared.h"
#include "io/tree.h"
#include "mesh/forest/forest.h"

enum { MAX_CELL_NODES = (FRVMS_MAX_DEGREE + 1) * (FRVMS_MAX_DEGREE + 1) * (FRVMS_MAX_DEGREE + 1) };
enum { UNRESOLVED, CELL, X, Y, Z, SIZE, LEVEL, COLUMNS };
/* The table is for people and plots, so it holds the worst cells alone. Snapshots have all. */
enum { MOST_ROWS = 2000 };

/* Takes the highest Legendre mode along one axis out of a field, and returns the mean square of what it took. */
static PetscReal RemoveTopMode(const FrvmsElement *element, const PetscReal mode[], int axis, PetscReal field[][3])
{
  const PetscInt   size = element->nodeCount, stride = PetscPowInt(size, axis), degree = size - 1;
  const PetscInt   alongA = axis == 0 ? size : 1, alongB = axis == 2 ? size : size * size;
  const PetscReal *weights = element->nodeWeights;
  PetscReal        sum = 0;

  for (PetscInt b = 0; b < size; b++)
    for (PetscInt a = 0; a < size; a++) {
      PetscReal(*line)[3] = field + a * alongA + b * alongB, amplitude[3] = {0, 0, 0};

      for (PetscInt i = 0; i < size; i++)
        for (int c = 0; c < 3; c++) amplitude[c] += 0.5 * degree * weights[i] * mode[i] * line[i * stride][c];
      for (PetscInt i = 0; i < size; i++)
        for (int c = 0; c < 3; c++) line[i * stride][c] -= amplitude[c] * mode[i];
      for (int c = 0; c < 3; c++) sum += weights[a] * weights[b] / 4 * PetscSqr(amplitude[c]);
    }
  return sum / (2 * degree + 1);
}

/* A wall model stands for the flow in the cells at its wall, so they are not meant to resolve it. */
static PetscBool IsModelled(Frvms run, PetscInt cell)
{
  for (int face = 0; face < 6; face++) {
    const PetscInt boundary = run->mesh->neighbors[cell][face].boundary;

    if (boundary >= 0 && run->boundaries[boundary].modelled) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

PetscErrorCode FrvmsResolutionSample(FrvmsResolution *resolution, Frvms run, PetscReal span)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      nodes = PetscPowInt(element->nodeCount, 3);
  const PetscReal    *state, share = span / (resolution->duration + span);
  PetscReal          *squares, momentum[MAX_CELL_NODES][3] = {{0}};
  FrvmsLine           mode = {0};

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < element->nodeCount; i++)
    mode[i] = FrvmsLegendre(element->nodeCount - 1, 0, element->nodes[i]);
  PetscCall(VecGetArrayRead(run->state, &state));
  PetscCall(VecGetArrayWrite(resolution->local, &squares));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    squares[cell] = 0;
    if (IsModelled(run, cell)) continue;
    for (PetscInt n = 0; n < nodes; n++)
      memcpy(momentum[n], &state[((size_t)cell * nodes + n) * FRVMS_VARIABLES + FRVMS_MOMENTUM_X], sizeof(momentum[n]));
    for (int axis = 0; axis < (run->mesh->dummySpan ? 2 : 3); axis++)
      squares[cell] += share * RemoveTopMode(element, mode, axis, momentum);
  }
  PetscCall(VecRestoreArrayWrite(resolution->local, &squares));
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(VecScale(resolution->squares, 1 - share));
  PetscCall(VecScatterBegin(resolution->toGlobal, resolution->local, resolution->squares, ADD_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(resolution->toGlobal, resolution->local, resolution->squares, ADD_VALUES, SCATTER_FORWARD));
  resolution->duration += span;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillMeasure(void *context, Frvms run, PetscReal values[])
{
  const FrvmsResolution *resolution = context;
  const PetscReal       *squares;

  PetscFunctionBeginUser;
  PetscCall(
      VecScatterBegin(resolution->toGlobal, resolution->squares, resolution->local, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(
      VecScatterEnd(resolution->toGlobal, resolution->squares, resolution->local, INSERT_VALUES, SCATTER_REVERSE));
  PetscCall(VecGetArrayRead(resolution->local, &squares));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    values[cell] = resolution->duration > 0 ? sqrt(squares[cell]) : 0;
  PetscCall(VecRestoreArrayRead(resolution->local, &squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsResolutionSetUp(FrvmsResolution *resolution, Frvms run)
{
  const FrvmsMesh *mesh = run->mesh;
  IS               numbers;

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(run->comm, PETSC_DECIDE, mesh->globalCellCount, &resolution->squares));
  PetscCall(VecCreateMPI(run->comm, mesh->cellCount, mesh->globalCellCount, &resolution->local));
  PetscCall(ISCreateGeneral(run->comm, mesh->cellCount, mesh->cellNumbers, PETSC_COPY_VALUES, &numbers));
  PetscCall(VecScatterCreate(resolution->local, NULL, resolution->squares, numbers, &resolution->toGlobal));
  PetscCall(ISDestroy(&numbers));
  PetscCall(FrvmsKeepVector(run, FRVMS_UNRESOLVED, resolution->squares));
  PetscCall(FrvmsKeepNumber(run, FRVMS_UNRESOLVED_DURATION, &resolution->duration));
  PetscCall(FrvmsOfferCellFieldOnRequest(run, "unresolved", resolution, FillMeasure));
  PetscCall(FrvmsDeclareOutput("resolution.csv"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareNumbers(const void *a, const void *b)
{
  const PetscReal *first = a, *second = b;

  return (first[CELL] > second[CELL]) - (first[CELL] < second[CELL]);
}

/* The worst first. */
static int CompareRows(const void *a, const void *b)
{
  const PetscReal *first = a, *second = b;

  if (first[UNRESOLVED] != second[UNRESOLVED]) return first[UNRESOLVED] > second[UNRESOLVED] ? -1 : 1;
  return CompareNumbers(a, b);
}

static PetscErrorCode FillRow(const FrvmsMesh *mesh, PetscInt cell, PetscReal measure, PetscReal row[COLUMNS])
{
  PetscReal points[27][3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshSampleCell(mesh, cell, 3, (PetscReal[]){-1, 0, 1}, points[0]));
  row[UNRESOLVED] = measure;
  row[CELL] = mesh->cellNumbers[cell];
  row[LEVEL] = FrvmsTreeCellOf(mesh, cell).level;
  memcpy(&row[X], points[13], sizeof(points[13]));
  for (int stride = 1; stride < (mesh->dummySpan ? 9 : 27); stride *= 3) {
    const PetscReal *from = points[13 - stride], *to = points[13 + stride];

    row[SIZE] = fmax(row[SIZE], hypot(hypot(to[0] - from[0], to[1] - from[1]), to[2] - from[2]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsResolutionWrite(const FrvmsResolution *resolution, Frvms run)
{
  static const FrvmsColumn columns[COLUMNS] = {{.name = "unresolved"},   {.name = "cell"},
                                               {"x", FRVMS_UNIT_LENGTH}, {"y", FRVMS_UNIT_LENGTH},
                                               {"z", FRVMS_UNIT_LENGTH}, {"size", FRVMS_UNIT_LENGTH},
                                               {.name = "level"}};
  const PetscInt           count = run->mesh->cellCount, rowCount = PetscMin(run->mesh->globalCellCount, MOST_ROWS);
  PetscReal               *measures, (*mine)[COLUMNS], (*all)[COLUMNS];

  PetscFunctionBeginUser;
  if (resolution->duration == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      PetscCalloc3(count, &measures, PetscMax(count, rowCount), &mine, run->rank ? 1 : rowCount * run->size, &all));
  PetscCall(FillMeasure((void *)resolution, run, measures));
  for (PetscInt cell = 0; cell < count; cell++) PetscCall(FillRow(run->mesh, cell, measures[cell], mine[cell]));
  for (PetscInt row = count; row < rowCount; row++) mine[row][UNRESOLVED] = -1;
  qsort(mine, count, sizeof(*mine), CompareRows);
  PetscCallMPI(
      MPI_Gather(mine, (int)rowCount * COLUMNS, MPIU_REAL, all, (int)rowCount * COLUMNS, MPIU_REAL, 0, run->comm));
  if (run->rank == 0) qsort(all, (size_t)rowCount * run->size, sizeof(*all), CompareRows);
  if (run->rank == 0) qsort(all, rowCount, sizeof(*all), CompareNumbers); /* an order that round-off cannot change */
  PetscCall(FrvmsColumnsWrite(run, "resolution.csv", COLUMNS, columns, rowCount, COLUMNS, all[0]));
  PetscCall(PetscFree3(measures, mine, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsResolutionDestroy(FrvmsResolution *resolution)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&resolution->squares));
  PetscCall(VecDestroy(&resolution->local));
  PetscCall(VecScatterDestroy(&resolution->toGlobal));
  PetscFunctionReturn(PETSC_SUCCESS);
}
