/* -initial_density, -initial_velocity, -initial_pressure and -initial_temperature. */
#include "base/vector3.h"
#include "flows/amend.h"
#include "formula/plausible.h"

/* The formulas' values at one point, as multiples of the reference. */
enum { DENSITY, VELOCITY, PRESSURE = VELOCITY + 3, TEMPERATURE, VALUES };

PetscErrorCode FrvmsFirstStateSetFromOptions(Frvms run, FrvmsFirstState *first, PetscBool *any)
{
  const FrvmsUnits      *units = &run->units;
  const FrvmsFormulaRule rules[] = {
      {"-initial_density", "The initial density, in place of the flow's", 1, PETSC_FALSE, units->density},
      {"-initial_velocity", "The initial velocity", 3, PETSC_FALSE, units->speed},
      {"-initial_pressure", "The initial pressure over the reference", 1, PETSC_FALSE, units->pressure},
      {"-initial_temperature", "The initial temperature over the reference", 1, PETSC_FALSE, units->temperature},
      {"-initial_added_velocity", "Added to the initial velocity, also to that of -initial_from", 3, PETSC_FALSE,
       units->speed}};
  FrvmsFormula **const formulas[] = {&first->density, &first->velocity, &first->pressure, &first->temperature,
                                     &first->added};

  PetscFunctionBeginUser;
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(rules); f++)
    PetscCall(FrvmsOptionFormula(run, &rules[f], formulas[f]));
  FrvmsRequire(!first->density || !first->pressure || !first->temperature, run->comm,
               "Give at most two of -initial_density, -initial_pressure and -initial_temperature: the third follows");
  *any = (PetscBool)(first->density || first->velocity || first->pressure || first->temperature);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Evaluate(const FrvmsFirstState *first, const PetscReal position[3], PetscReal values[VALUES], char fault[])
{
  for (PetscInt v = 0; v < VALUES; v++) values[v] = 0;
  if (first->density) FrvmsFormulaCheck(first->density, PETSC_TRUE, 0, position, &values[DENSITY], fault);
  if (first->velocity) FrvmsFormulaCheck(first->velocity, PETSC_FALSE, 0, position, &values[VELOCITY], fault);
  if (first->pressure) FrvmsFormulaCheck(first->pressure, PETSC_TRUE, 0, position, &values[PRESSURE], fault);
  if (first->temperature) FrvmsFormulaCheck(first->temperature, PETSC_TRUE, 0, position, &values[TEMPERATURE], fault);
}

static FrvmsPrimitive Combine(Frvms run, const FrvmsFirstState *first, const PetscReal values[VALUES],
                              FrvmsPrimitive state)
{
  const PetscReal temperature = values[TEMPERATURE] * run->gas.pressure;

  for (PetscInt i = 0; i < 3 && first->velocity; i++) state.velocity[i] = values[VELOCITY + i];
  if (first->density) state.density = values[DENSITY];
  if (first->pressure) state.pressure = values[PRESSURE] * run->gas.pressure;
  if (first->temperature && first->density) state.pressure = state.density * temperature;
  else if (first->temperature) state.density = state.pressure / temperature;
  return state;
}

FrvmsPrimitive FrvmsFirstStateAt(Frvms run, const FrvmsFirstState *first, const PetscReal position[3],
                                 FrvmsPrimitive state)
{
  char      ignored[FRVMS_FAULT_SIZE] = "-";
  PetscReal values[VALUES];

  Evaluate(first, position, values, ignored);
  return Combine(run, first, values, state);
}

/* Where a formula jumps on a cell's face, the node there takes the value from within its cell. */
static void TakeInnerSide(const FrvmsFirstState *first, const PetscReal position[3], const PetscReal center[3],
                          PetscReal values[VALUES])
{
  char      fault[FRVMS_FAULT_SIZE] = "";
  PetscReal inner[3], others[VALUES];

  for (PetscInt d = 0; d < 3; d++) inner[d] = position[d] + 1e-10 * (center[d] - position[d]);
  Evaluate(first, inner, others, fault);
  for (PetscInt v = 0; v < VALUES && !fault[0]; v++)
    if (fabs(others[v] - values[v]) > 1e-4) values[v] = others[v];
}

static PetscBool IsOnFace(PetscInt size, PetscInt node)
{
  const PetscInt last = size - 1;

  return (PetscBool)(node % size % last == 0 || node / size % size % last == 0 || node / size / size % last == 0);
}

PetscErrorCode FrvmsFirstStateReplace(Frvms run, const FrvmsFirstState *first, Vec state)
{
  const PetscInt size = run->scheme.degree + 1, nodes = size * size * size;
  char           fault[FRVMS_FAULT_SIZE] = "";
  FrvmsExtremes  largest = {0};
  PetscReal     *positions, *conserved;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  PetscCall(VecGetArray(state, &conserved));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscReal center[3] = {0}, values[VALUES];

    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (PetscInt n = 0; n < 3 * nodes; n++) center[n % 3] += positions[n] / nodes;
    for (PetscInt n = 0; n < nodes; n++) {
      PetscReal *q = &conserved[FRVMS_VARIABLES * ((size_t)cell * nodes + n)];

      Evaluate(first, &positions[3 * n], values, fault);
      if (IsOnFace(size, n)) TakeInnerSide(first, &positions[3 * n], center, values);
      const FrvmsPrimitive point = Combine(run, first, values, FrvmsGasToPrimitive(&run->gas, q));

      FrvmsGasToConservative(&run->gas, &point, q);
      largest.speed = fmax(largest.speed, sqrt(FrvmsDot3(&values[VELOCITY], &values[VELOCITY])));
      largest.pressure = fmax(largest.pressure, values[PRESSURE]);
      largest.temperature = fmax(largest.temperature, values[TEMPERATURE]);
    }
    if (run->scheme.shockCapturing && !fault[0])
      FrvmsFirstStatePlaceJumps(run, first, positions, &conserved[FRVMS_VARIABLES * (size_t)cell * nodes]);
  }
  PetscCall(VecRestoreArray(state, &conserved));
  PetscCall(PetscFree(positions));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCall(FrvmsWarnOfUnits(run, "-initial_*", largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFirstStateDisturb(Frvms run, const FrvmsFirstState *first)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  char           fault[FRVMS_FAULT_SIZE] = "";
  PetscReal     *positions, *conserved, added[3];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  PetscCall(VecGetArray(run->state, &conserved));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (PetscInt n = 0; n < nodes; n++) {
      PetscReal     *q = &conserved[FRVMS_VARIABLES * ((size_t)cell * nodes + n)];
      FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, q);

      FrvmsFormulaCheck(first->added, PETSC_FALSE, 0, &positions[3 * n], added, fault);
      for (PetscInt i = 0; i < 3; i++) point.velocity[i] += added[i];
      FrvmsGasToConservative(&run->gas, &point, q);
    }
  }
  PetscCall(VecRestoreArray(run->state, &conserved));
  PetscCall(PetscFree(positions));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCall(FrvmsStepperBegin(run->stepper, run->time, run->step));
  PetscFunctionReturn(PETSC_SUCCESS);
}
