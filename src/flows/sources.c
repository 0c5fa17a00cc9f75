/* -source_force and -source_heat. A formula without t is evaluated once, and added on the kernels' vector path. */
#include "base/vector3.h"
#include "flows/amend.h"

enum { FORCE, HEAT = 3, VALUES };

PetscErrorCode FrvmsSourceFormulasSetFromOptions(Frvms run, FrvmsSourceFormulas *sources)
{
  const FrvmsUnits      *units = &run->units;
  const FrvmsFormulaRule force = {"-source_force", "A force per unit volume", 3, PETSC_TRUE,
                                  units->stress / units->length};
  const FrvmsFormulaRule heat = {"-source_heat", "Heat per unit volume and time", 1, PETSC_TRUE,
                                 units->stress / units->time};

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionFormula(run, &force, &sources->force));
  PetscCall(FrvmsOptionFormula(run, &heat, &sources->heat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddUnsteady(void *context, PetscReal time, PetscInt count, const PetscReal position[],
                        const PetscReal state[], PetscReal rate[])
{
  const FrvmsSourceFormulas *sources = context;
  const PetscBool forced = FrvmsFormulaUsesTime(sources->force), heated = FrvmsFormulaUsesTime(sources->heat);

  for (PetscInt n = 0; n < count; n++, position += 3, state += FRVMS_VARIABLES, rate += FRVMS_VARIABLES) {
    PetscReal values[VALUES] = {0};

    if (forced) FrvmsFormulaEvaluate(sources->force, time, position, &values[FORCE]);
    if (heated) FrvmsFormulaEvaluate(sources->heat, time, position, &values[HEAT]);
    for (PetscInt i = 0; i < 3; i++) rate[FRVMS_MOMENTUM_X + i] += values[FORCE + i];
    rate[FRVMS_ENERGY] += values[HEAT] + FrvmsDot3(&values[FORCE], &state[FRVMS_MOMENTUM_X]) / state[FRVMS_DENSITY];
  }
}

/* Checks the formula at a node, and keeps its values if they are steady. */
static void Sample(FrvmsFormula *formula, const PetscReal position[3], PetscReal values[], char fault[])
{
  PetscReal passing[3];

  if (formula)
    FrvmsFormulaCheck(formula, PETSC_FALSE, 0, position, FrvmsFormulaUsesTime(formula) ? passing : values, fault);
}

PetscErrorCode FrvmsSourceFormulasSetUp(Frvms run, FrvmsSourceFormulas *sources)
{
  const PetscInt  nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscBool forced = FrvmsFormulaUsesTime(sources->force), heated = FrvmsFormulaUsesTime(sources->heat);
  char            fault[FRVMS_FAULT_SIZE] = "";
  PetscReal      *positions, *values;

  PetscFunctionBeginUser;
  if (!sources->force && !sources->heat) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc2(3 * nodes, &positions, (size_t)VALUES * run->mesh->cellCount * nodes, &values));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (PetscInt n = 0; n < nodes; n++) {
      PetscReal *node = &values[VALUES * ((size_t)cell * nodes + n)];

      Sample(sources->force, &positions[3 * n], &node[FORCE], fault);
      Sample(sources->heat, &positions[3 * n], &node[HEAT], fault);
    }
  }
  if ((sources->force && !forced) || (sources->heat && !heated))
    PetscCall(FrvmsOperatorSetSteadySource(run->op, values));
  PetscCall(PetscFree2(positions, values));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  if (forced || heated) PetscCall(FrvmsOperatorAddSource(run->op, AddUnsteady, sources));
  PetscFunctionReturn(PETSC_SUCCESS);
}
