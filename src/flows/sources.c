/* -source_force, -source_heat and -source_mass. A formula without t or the local state is evaluated once, and added on
   the kernels' vector path. */
#include "operator/sources.h"
#include "boundaries/boundaries.h"
#include "flows/amend.h"
#include "mesh/distance.h"

enum { FORCE, HEAT = 3, MASS, VALUES };
static const PetscInt places[FRVMS_SOURCE_FORMULAS] = {FORCE, HEAT, MASS};

PetscErrorCode FrvmsSourceFormulasSetFromOptions(Frvms run, FrvmsSourceFormulas *sources)
{
  const FrvmsUnits      *units = &run->units;
  const FrvmsFormulaRule rules[FRVMS_SOURCE_FORMULAS] = {
      {"-source_force", "A force per unit volume", 3, PETSC_TRUE, units->stress / units->length},
      {"-source_heat", "Heat per unit volume and time", 1, PETSC_TRUE, units->stress / units->time},
      {"-source_mass", "Gas in the local state, per unit volume and time", 1, PETSC_TRUE,
       units->density / units->time}};

  PetscFunctionBeginUser;
  sources->run = run;
  for (PetscInt f = 0; f < FRVMS_SOURCE_FORMULAS; f++) {
    FrvmsFormula **formula = &sources->formulas[f];

    PetscCall(FrvmsOptionLocalFormula(run, &rules[f], FRVMS_KNOWS_STATE | FRVMS_KNOWS_WALL_DISTANCE, formula));
    sources->any = (PetscBool)(sources->any || *formula);
    sources->useState = (PetscBool)(sources->useState || FrvmsFormulaUses(*formula, FRVMS_KNOWS_STATE));
    sources->varying[f] = (PetscBool)(FrvmsFormulaUsesTime(*formula) || FrvmsFormulaUses(*formula, FRVMS_KNOWS_STATE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ShowNode(const FrvmsSourceFormulas *sources, FrvmsFormula *formula, size_t node,
                     const FrvmsPrimitive *state)
{
  if (FrvmsFormulaUses(formula, FRVMS_KNOWS_STATE | FRVMS_KNOWS_WALL_DISTANCE))
    FrvmsFormulaSetLocals(formula, state, sources->wallDistances ? sources->wallDistances[node] : 0);
}

void FrvmsSourceFormulasAdd(const FrvmsSourceFormulas *sources, PetscReal time, size_t node,
                            const PetscReal position[3], const PetscReal q[], PetscReal rate[])
{
  const FrvmsPrimitive state = FrvmsGasToPrimitive(&sources->run->gas, q);
  PetscReal            values[VALUES] = {0};

  for (PetscInt f = 0; f < FRVMS_SOURCE_FORMULAS; f++) {
    if (!sources->varying[f]) continue;
    ShowNode(sources, sources->formulas[f], node, &state);
    FrvmsFormulaEvaluate(sources->formulas[f], time, position, &values[places[f]]);
  }
  rate[FRVMS_DENSITY] += values[MASS];
  for (PetscInt i = 0; i < 3; i++) rate[FRVMS_MOMENTUM_X + i] += values[FORCE + i] + values[MASS] * state.velocity[i];
  /* New gas brings its enthalpy, so that it leaves the entropy as it is. */
  rate[FRVMS_ENERGY] += values[HEAT] + FrvmsDot3(&values[FORCE], state.velocity) +
                        values[MASS] * (q[FRVMS_ENERGY] + state.pressure) / state.density;
}

static void AddVarying(void *context, PetscReal time, PetscInt count, const PetscReal position[],
                       const PetscReal state[], PetscReal rate[])
{
  const FrvmsSourceFormulas *sources = context;
  const size_t               first = FrvmsOperatorNodeOfSource(sources->run->op, position);

  for (size_t n = 0; n < (size_t)count; n++)
    FrvmsSourceFormulasAdd(sources, time, first + n, &position[3 * n], &state[FRVMS_VARIABLES * n],
                           &rate[FRVMS_VARIABLES * n]);
}

static PetscErrorCode FindWallDistances(Frvms run, FrvmsSourceFormulas *sources, PetscInt count,
                                        const PetscReal positions[])
{
  FrvmsSurfaceDistance tree;
  PetscBool           *walls, any = PETSC_FALSE, needed = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < FRVMS_SOURCE_FORMULAS; f++)
    needed = (PetscBool)(needed || FrvmsFormulaUses(sources->formulas[f], FRVMS_KNOWS_WALL_DISTANCE));
  if (!needed) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) any = (PetscBool)(any || FrvmsIsWall(&run->boundaries[b]));
  FrvmsRequire(any, run->comm, "A source formula uses wall_distance, but no boundary is a wall");
  PetscCall(PetscMalloc1(run->mesh->boundaryCount, &walls));
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) walls[b] = FrvmsIsWall(&run->boundaries[b]);
  PetscCall(PetscMalloc1(count, &sources->wallDistances));
  PetscCall(FrvmsSurfaceDistanceCreate(run->mesh, walls, &tree));
  for (size_t n = 0; n < (size_t)count; n++)
    sources->wallDistances[n] = FrvmsSurfaceDistanceAt(tree, &positions[3 * n]);
  PetscCall(FrvmsSurfaceDistanceDestroy(&tree));
  PetscCall(PetscFree(walls));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks the formulas at every node, and keeps the values of the steady ones. */
static PetscErrorCode Sample(Frvms run, const FrvmsSourceFormulas *sources, size_t count, const PetscReal positions[],
                             PetscReal forceAndHeat[], PetscReal mass[], char fault[])
{
  const PetscReal *q;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &q));
  for (size_t n = 0; n < count; n++) {
    const FrvmsPrimitive state = FrvmsGasToPrimitive(&run->gas, &q[FRVMS_VARIABLES * n]);
    PetscReal            values[VALUES] = {0}, passing[3];

    for (PetscInt f = 0; f < FRVMS_SOURCE_FORMULAS; f++) {
      if (!sources->formulas[f]) continue;
      ShowNode(sources, sources->formulas[f], n, &state);
      FrvmsFormulaCheck(sources->formulas[f], PETSC_FALSE, run->time, &positions[3 * n],
                        sources->varying[f] ? passing : &values[places[f]], fault);
    }
    PetscCall(PetscArraycpy(&forceAndHeat[FRVMS_SOURCE_FIELDS * n], values, FRVMS_SOURCE_FIELDS));
    mass[n] = values[MASS];
  }
  PetscCall(VecRestoreArrayRead(run->state, &q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSourceFormulasStart(Frvms run, FrvmsSourceFormulas *sources)
{
  const size_t nodes = PetscPowInt(run->scheme.degree + 1, 3), count = nodes * run->mesh->cellCount;
  char         fault[FRVMS_FAULT_SIZE] = "";
  PetscBool    steady[FRVMS_SOURCE_FORMULAS];
  PetscReal   *positions, *forceAndHeat, *mass;

  PetscFunctionBeginUser;
  if (!sources->any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc3(3 * count, &positions, FRVMS_SOURCE_FIELDS * count, &forceAndHeat, count, &mass));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, &positions[3 * nodes * cell], NULL));
  PetscCall(FindWallDistances(run, sources, (PetscInt)count, positions));
  PetscCall(Sample(run, sources, count, positions, forceAndHeat, mass, fault));
  for (PetscInt f = 0; f < FRVMS_SOURCE_FORMULAS; f++)
    steady[f] = (PetscBool)(sources->formulas[f] && !sources->varying[f]);
  if (steady[0] || steady[1]) PetscCall(FrvmsOperatorSetSteadySource(run->op, forceAndHeat));
  if (steady[2]) PetscCall(FrvmsOperatorSetSteadyMassSource(run->op, mass));
  PetscCall(PetscFree3(positions, forceAndHeat, mass));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  if (sources->varying[0] || sources->varying[1] || sources->varying[2])
    PetscCall(FrvmsOperatorAddSource(run->op, AddVarying, sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}
