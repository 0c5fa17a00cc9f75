#include "io/grid.h"
#include "io/positive.h"
#include "physics/totals.h"

enum { VTK_HEXAHEDRON = 12, VTK_LAGRANGE_HEXAHEDRON = 72 };
enum { POINT_SIZE = sizeof(FrvmsCellPoint) / sizeof(PetscReal) };

typedef enum {
  DENSITY,
  VELOCITY,
  PRESSURE,
  TEMPERATURE,
  VORTICITY,
  Q_CRITERION,
  EDDY_VISCOSITY,
  MACH,
  TOTAL_PRESSURE,
  TOTAL_TEMPERATURE,
  ENTROPY,
  FLOW_FIELDS
} Field;
enum { USUAL_FIELDS = MACH }; /* the others must be asked for */

static const struct {
  const char *name;
  int         components;
} flowFields[FLOW_FIELDS] = {{"density", 1},        {"velocity", 3},          {"pressure", 1},       {"temperature", 1},
                             {"vorticity", 3},      {"q_criterion", 1},       {"eddy_viscosity", 1}, {"mach", 1},
                             {"total_pressure", 1}, {"total_temperature", 1}, {"entropy", 1}};

PetscErrorCode FrvmsGridReadOptions(Frvms run, const char prefix[], FrvmsGridCells cells, FrvmsGridOptions *options)
{
  static const char *const cellNames[] = {"lagrange", "linear", NULL};
  PetscInt                 count = 0;
  char                     name[64];

  PetscFunctionBeginUser;
  *options = (FrvmsGridOptions){.cells = cells, .fieldCount = USUAL_FIELDS};
  for (; count < FLOW_FIELDS; count++) {
    options->names[count] = flowFields[count].name;
    options->fields[count] = count;
  }
  for (const FrvmsKept *kept = run->kept; kept && count < FRVMS_GRID_MAX_FIELDS; kept = kept->next)
    if (kept->field) options->names[count++] = kept->name;
  for (const FrvmsOffer *offer = run->offers; offer && count < FRVMS_GRID_MAX_FIELDS; offer = offer->next) {
    if (!offer->fill) continue;
    if (!offer->onRequest) options->fields[options->fieldCount++] = count;
    options->names[count++] = offer->name;
  }
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s_fields", prefix));
  PetscCall(FrvmsOptionChoiceList(name, "Point fields; time averages and shock capturing offer more", options->names, 1,
                                  FRVMS_GRID_MAX_FIELDS, options->fields, &options->fieldCount));
  PetscCall(PetscSortRemoveDupsInt(&options->fieldCount, options->fields));
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s_cells", prefix));
  PetscCall(FrvmsOptionChoice(name, "One Lagrange hexahedron for each cell, or linear sub-cells", cellNames,
                              &options->cells, NULL));
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s_degree", prefix));
  PetscCall(FrvmsOptionInt(name, "Intervals along a cell's edge; unset, the degree of the solution or of the geometry",
                           1, FRVMS_MAX_POINTS - 1, &options->degree, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where VTK lists node (i, j, k) of a Lagrange hexahedron: corners, then the insides of edges, faces and the cell. */
static int64_t LagrangePlace(int64_t degree, int64_t i, int64_t j, int64_t k)
{
  const int64_t inner = degree - 1, edges = 8, faces = edges + 12 * inner, body = faces + 6 * inner * inner;
  const int64_t ring = j ? 3 - (i > 0) : (i > 0); /* the corners of a layer, counterclockwise */
  const int64_t top = k ? 4 : 0;

  switch ((i % degree != 0) + 2 * (j % degree != 0) + 4 * (k % degree != 0)) {
  case 0:
    return top + ring;
  case 1:
    return edges + (top + (j ? 2 : 0)) * inner + i - 1;
  case 2:
    return edges + (top + (i ? 1 : 3)) * inner + j - 1;
  case 4:
    return edges + (8 + ring) * inner + k - 1;
  case 6:
    return faces + ((i ? 1 : 0) * inner + k - 1) * inner + j - 1;
  case 5:
    return faces + ((j ? 3 : 2) * inner + k - 1) * inner + i - 1;
  case 3:
    return faces + ((k ? 5 : 4) * inner + j - 1) * inner + i - 1;
  default:
    return body + ((k - 1) * inner + j - 1) * inner + i - 1;
  }
}

/* Points stay in the solver's order, x fastest. A linear sub-cell is a Lagrange cell of degree 1. */
static PetscErrorCode Connect(PetscInt cellCount, int64_t degree, PetscBool linear, FrvmsGrid *grid)
{
  const int64_t size = degree + 1, order = linear ? 1 : degree, parts = degree / order;
  const int64_t partsPerCell = parts * parts * parts, nodes = (order + 1) * (order + 1) * (order + 1);

  PetscFunctionBeginUser;
  grid->cellCount = cellCount * partsPerCell;
  PetscCall(PetscMalloc3(grid->cellCount + 1, &grid->offsets, grid->cellCount * nodes, &grid->connectivity,
                         grid->cellCount, &grid->types));
  grid->offsets[0] = 0;
  for (int64_t c = 0; c < grid->cellCount; c++) {
    const int64_t first =
        c % parts + size * (c / parts % parts + size * (c / parts / parts % parts + size * (c / partsPerCell)));

    grid->types[c] = linear ? VTK_HEXAHEDRON : VTK_LAGRANGE_HEXAHEDRON;
    grid->offsets[c + 1] = (c + 1) * nodes;
    for (int64_t k = 0; k <= order; k++)
      for (int64_t j = 0; j <= order; j++)
        for (int64_t i = 0; i <= order; i++)
          grid->connectivity[c * nodes + LagrangePlace(order, i, j, k)] = first + i + size * (j + size * k);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Evaluate(Frvms run, Field field, const PetscReal position[3], const FrvmsCellPoint *point,
                     const FrvmsPrimitive *state, PetscReal value[])
{
  const PetscReal(*gradient)[3] = point->gradient;
  FrvmsPrimitive absolute = *state;

  switch (field) {
  case DENSITY:
    *value = state->density;
    break;
  case VELOCITY:
    memcpy(value, state->velocity, sizeof(state->velocity));
    break;
  case PRESSURE:
    *value = state->pressure;
    break;
  case TEMPERATURE:
    *value = state->pressure / state->density;
    break;
  case VORTICITY:
    for (int d = 0; d < 3; d++) value[d] = gradient[(d + 2) % 3][(d + 1) % 3] - gradient[(d + 1) % 3][(d + 2) % 3];
    break;
  case Q_CRITERION: /* (|rotation|^2 - |strain|^2) / 2 */
    *value = 0;
    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) *value -= 0.5 * gradient[i][j] * gradient[j][i];
    break;
  case MACH:
    *value = FrvmsMach(&run->gas, state);
    break;
  case TOTAL_PRESSURE:
  case TOTAL_TEMPERATURE:
    FrvmsFrameCarry(&run->frame, position, 1, absolute.velocity);
    *value = (field == TOTAL_PRESSURE ? FrvmsTotalPressure : FrvmsTotalTemperature)(&run->gas, &absolute);
    break;
  case ENTROPY:
    *value = FrvmsEntropy(&run->gas, state);
    break;
  default: /* interpolation can undershoot */
    *value = PetscMax(point->eddyViscosity, 0);
  }
}

typedef struct {
  Frvms                   run;
  const FrvmsGridOptions *options;
  FrvmsGrid              *grid;
  PetscInt                size, nodes; /* of a grid cell: along an edge, and in all */
  FrvmsLine               line;
  FrvmsMatrix             matrix;
  FrvmsCellPoint         *samples;
  PetscReal              *work;
  FrvmsNearNodes         *near; /* of each sample, in the first cell */
  const PetscReal        *state;
} Sampler;

/* Derived fields are formed after the interpolation, so they are those of the solution's own polynomial. */
static void SampleCell(void *context, PetscInt cell, const FrvmsCellPoint points[])
{
  const Sampler   *sampler = context;
  const PetscReal *own =
      sampler->state + (size_t)cell * FRVMS_VARIABLES * PetscPowInt(sampler->run->scheme.degree + 1, 3);

  FrvmsTensorApply(sampler->matrix, sampler->matrix, sampler->matrix, sampler->size,
                   sampler->run->scheme.dealiasDegree + 1, POINT_SIZE, (const PetscReal *)points,
                   (PetscReal *)sampler->samples, sampler->work);
  for (PetscInt n = 0; n < sampler->nodes; n++) {
    FrvmsBoundState(sampler->run, &sampler->near[n], own, sampler->samples[n].state);
    const FrvmsPrimitive state = FrvmsGasToPrimitive(&sampler->run->gas, sampler->samples[n].state);

    for (int f = 0; f < sampler->grid->fieldCount && sampler->options->fields[f] < FLOW_FIELDS; f++) {
      const FrvmsGridField *field = &sampler->grid->fields[f];

      Evaluate(sampler->run, (Field)sampler->options->fields[f],
               sampler->grid->points + 3 * ((size_t)cell * sampler->nodes + n), &sampler->samples[n], &state,
               field->values + ((size_t)cell * sampler->nodes + n) * field->components);
    }
  }
}

static PetscErrorCode SampleFlow(Sampler *sampler)
{
  Frvms               run = sampler->run;
  const PetscInt      count = run->scheme.dealiasDegree + 1;
  const FrvmsObserver observer = {.context = sampler, .cell = SampleCell};

  PetscFunctionBeginUser;
  FrvmsTransferMatrix(count, count, 0, sampler->size, sampler->line, sampler->matrix);
  PetscCall(PetscMalloc2(sampler->nodes, &sampler->samples,
                         (size_t)2 * POINT_SIZE * PetscPowInt(PetscMax(count, sampler->size), 3), &sampler->work));
  PetscCall(VecGetArrayRead(run->state, &sampler->state));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCall(VecRestoreArrayRead(run->state, &sampler->state));
  PetscCall(PetscFree2(sampler->samples, sampler->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleKept(Sampler *sampler, Vec kept, const FrvmsGridField *field)
{
  const PetscInt   count = sampler->run->scheme.degree + 1;
  const bool       positive = field->components == 1 && FrvmsIsPositiveMean(field->name);
  const PetscReal *values;

  PetscFunctionBeginUser;
  FrvmsTransferMatrix(count, count, 0, sampler->size, sampler->line, sampler->matrix);
  PetscCall(
      PetscMalloc1((size_t)2 * field->components * PetscPowInt(PetscMax(count, sampler->size), 3), &sampler->work));
  PetscCall(VecGetArrayRead(kept, &values));
  for (PetscInt cell = 0; cell < sampler->run->mesh->cellCount; cell++) {
    const size_t offset = (size_t)cell * field->components;

    FrvmsTensorApply(sampler->matrix, sampler->matrix, sampler->matrix, sampler->size, count, field->components,
                     values + offset * count * count * count, field->values + offset * sampler->nodes, sampler->work);
    for (PetscInt n = 0; positive && n < sampler->nodes; n++)
      FrvmsBoundScalar(sampler->run, &sampler->near[n], values + offset * count * count * count,
                       &field->values[offset * sampler->nodes + n]);
  }
  PetscCall(VecRestoreArrayRead(kept, &values));
  PetscCall(PetscFree(sampler->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleOffered(const Sampler *sampler, const FrvmsOffer *offer, const FrvmsGridField *field)
{
  PetscReal *values;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(sampler->run->mesh->cellCount, &values));
  PetscCall(offer->fill(offer->context, sampler->run, values));
  for (int64_t n = 0; n < sampler->grid->pointCount; n++) field->values[n] = values[n / sampler->nodes];
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `kept` is NULL unless the choice is a kept field. */
static PetscErrorCode FindField(Frvms run, const FrvmsGridOptions *options, PetscInt choice, Vec *kept,
                                PetscInt *components)
{
  PetscFunctionBeginUser;
  *kept = NULL;
  *components = choice < FLOW_FIELDS ? flowFields[choice].components : 1;
  for (const FrvmsKept *item = run->kept; item; item = item->next)
    if (item->name == options->names[choice]) *kept = item->field;
  if (*kept) PetscCall(VecGetBlockSize(*kept, components));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A kept or offered field is filled here; the flow's own wait for SampleFlow. */
static PetscErrorCode AddField(Sampler *sampler, PetscInt choice)
{
  FrvmsGridField *field = &sampler->grid->fields[sampler->grid->fieldCount++];
  PetscInt        components;
  Vec             kept;

  PetscFunctionBeginUser;
  PetscCall(FindField(sampler->run, sampler->options, choice, &kept, &components));
  field->name = sampler->options->names[choice];
  field->components = (int)components;
  PetscCall(PetscMalloc1(sampler->grid->pointCount * components, &field->values));
  if (kept) PetscCall(SampleKept(sampler, kept, field));
  for (const FrvmsOffer *offer = sampler->run->offers; offer; offer = offer->next)
    if (offer->name == field->name) PetscCall(SampleOffered(sampler, offer, field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt FindDegree(Frvms run, const FrvmsGridOptions *options)
{
  return options->degree ? options->degree : PetscMax(run->scheme.degree, run->mesh->geometryDegree);
}

PetscErrorCode FrvmsGridReserve(Frvms run, const FrvmsGridOptions *options, int copies)
{
  const PetscInt  degree = FindDegree(run, options);
  const PetscReal points = PetscPowRealInt(degree + 1, 3);
  /* A linear sub-cell has eight corners and an offset. */
  PetscReal words = 3 * points + (options->cells == FRVMS_GRID_LINEAR ? 9 * PetscPowRealInt(degree, 3) : points);
  PetscInt  components;
  Vec       kept;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < options->fieldCount; f++) {
    PetscCall(FindField(run, options, options->fields[f], &kept, &components));
    words += components * points;
  }
  run->outputBytesPerCell = PetscMax(run->outputBytesPerCell, copies * words * sizeof(double));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGridCreate(Frvms run, const FrvmsGridOptions *options, FrvmsGrid *grid)
{
  const FrvmsMesh *mesh = run->mesh;
  const PetscInt   degree = FindDegree(run, options);
  Sampler          sampler = {
               .run = run, .options = options, .grid = grid, .size = degree + 1, .nodes = PetscPowInt(degree + 1, 3)};

  PetscFunctionBeginUser;
  *grid = (FrvmsGrid){.time = run->time, .step = run->step, .mirrored = run->mirrored};
  grid->pointCount = (int64_t)mesh->cellCount * sampler.nodes;
  for (PetscInt i = 0; i <= degree; i++) sampler.line[i] = (PetscReal)(2 * i - degree) / degree;
  PetscCall(PetscMalloc1(3 * grid->pointCount, &grid->points));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    PetscCall(
        FrvmsMeshSampleCell(mesh, cell, sampler.size, sampler.line, grid->points + (size_t)3 * cell * sampler.nodes));
  PetscCall(Connect(mesh->cellCount, degree, options->cells == FRVMS_GRID_LINEAR ? PETSC_TRUE : PETSC_FALSE, grid));
  PetscCall(PetscMalloc1(sampler.nodes, &sampler.near));
  for (PetscInt n = 0, size = sampler.size; n < sampler.nodes; n++)
    sampler.near[n] = FrvmsNearNodesOf(
        run, 0, (PetscReal[]){sampler.line[n % size], sampler.line[n / size % size], sampler.line[n / size / size]});
  for (PetscInt f = 0; f < options->fieldCount; f++) PetscCall(AddField(&sampler, options->fields[f]));
  PetscCall(SampleFlow(&sampler));
  PetscCall(PetscFree(sampler.near));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGridDestroy(FrvmsGrid *grid)
{
  PetscFunctionBeginUser;
  for (int f = 0; f < grid->fieldCount; f++) PetscCall(PetscFree(grid->fields[f].values));
  PetscCall(PetscFree3(grid->offsets, grid->connectivity, grid->types));
  PetscCall(PetscFree(grid->points));
  PetscFunctionReturn(PETSC_SUCCESS);
}
