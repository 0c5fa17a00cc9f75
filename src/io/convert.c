/* Making a stored state fit the run that takes it up. */
#include "io/checkpoint.h"
#include <frvms/messages.h>

/* Of the level, or of a cell's mean: what is left of a pressure or density that would not be positive. */
static const PetscReal least = 0.05;

typedef struct {
  PetscReal volume, mass, pressure;
} Totals;

static PetscErrorCode Integrate(Frvms run, const FrvmsGas *gas, const PetscReal state[], Totals *totals)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *weight;

  PetscFunctionBeginUser;
  *totals = (Totals){0};
  PetscCall(PetscMalloc1(nodes, &weight));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weight));
    for (PetscInt n = 0; n < nodes; n++, state += FRVMS_VARIABLES) {
      totals->volume += weight[n];
      totals->mass += weight[n] * state[FRVMS_DENSITY];
      totals->pressure += weight[n] * FrvmsGasToPrimitive(gas, state).pressure;
    }
  }
  PetscCall(PetscFree(weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 3, MPIU_REAL, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsOpen(Frvms run)
{
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++)
    if (run->boundaries[b].kind == FRVMS_BOUNDARY_OPEN) return true;
  return false;
}

/* The pressure is a level P, which goes with the reference pressure, and a part that balances the flow's inertia, which
   does not depend on the Mach number. The density follows the pressure at constant entropy:
     P' = P p_ref' / p_ref,   p' = P' + p - P,   rho' = rho (p' / P')^(1 / gamma') / (p / P)^(1 / gamma).
   Returns how many nodes would have had no pressure left. */
static PetscInt64 Convert(const FrvmsGas *from, const FrvmsGas *to, PetscReal level, size_t count, PetscReal state[])
{
  const PetscReal newLevel = level * to->pressure / from->pressure;
  PetscInt64      raised = 0;

  for (size_t n = 0; n < count; n++, state += FRVMS_VARIABLES) {
    FrvmsPrimitive  point = FrvmsGasToPrimitive(from, state);
    const PetscReal ratio = point.pressure / level, lowest = least * newLevel * PetscMin(ratio, 1);

    point.pressure += newLevel - level;
    raised += point.pressure < lowest;
    point.pressure = PetscMax(point.pressure, lowest);
    point.density *= pow(point.pressure / newLevel, 1 / to->gamma) / pow(ratio, 1 / from->gamma);
    FrvmsGasToConservative(to, &point, state);
  }
  return raised;
}

static void ScaleDensity(const FrvmsGas *gas, PetscReal factor, size_t count, PetscReal state[])
{
  for (size_t n = 0; n < count; n++, state += FRVMS_VARIABLES) {
    FrvmsPrimitive point = FrvmsGasToPrimitive(gas, state);

    point.density *= factor;
    FrvmsGasToConservative(gas, &point, state);
  }
}

PetscErrorCode FrvmsConvertGas(Frvms run)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;
  const FrvmsGas              *to = &run->gas,
                 from = {.gamma = header->gamma, .pressure = 1 / (header->gamma * PetscSqr(header->mach))};
  const size_t count = (size_t)run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal   *state;
  Totals       before, after;

  PetscFunctionBeginUser;
  if (header->mach == to->mach && header->gamma == to->gamma) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(run->state, &state));
  PetscCall(Integrate(run, &from, state, &before));
  /* Open boundaries tie the level to the reference. A closed domain keeps its mass, and has a level of its own if its
     mean pressure is further from the reference than the flow's own friction could have brought it. */
  const PetscReal mean = before.pressure / before.volume;
  const bool      ownLevel = !IsOpen(run) && fabs(mean - from.pressure) > 0.5;
  PetscInt64      raised = Convert(&from, to, ownLevel ? mean : from.pressure, count, state);

  PetscCall(Integrate(run, to, state, &after));
  if (!IsOpen(run)) ScaleDensity(to, before.mass / after.mass, count, state);
  PetscCall(VecRestoreArray(run->state, &state));
  PetscCall(
      FrvmsNote(run->comm,
                "The state was converted from Mach %g and gamma %g to Mach %g and gamma %g. It keeps its velocity "
                "and its differences of pressure; the mean pressure goes from %.6g to %.6g",
                header->mach, header->gamma, to->mach, to->gamma, mean, after.pressure / after.volume));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &raised, 1, MPIU_INT64, MPI_SUM, run->comm));
  if (raised)
    PetscCall(FrvmsWarn(run->comm,
                        "At Mach %g the stored suction would leave almost no pressure at %" PetscInt64_FMT
                        " nodes, where it was raised. Expect a strong transient, or change the Mach number in stages",
                        to->mach, raised));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsAbove(const FrvmsGas *gas, PetscInt nodes, const PetscReal state[], PetscReal density, PetscReal pressure)
{
  for (PetscInt n = 0; n < nodes; n++) {
    const FrvmsPrimitive point = FrvmsGasToPrimitive(gas, &state[FRVMS_VARIABLES * n]);

    if (!(point.density > density && point.pressure > pressure)) return false;
  }
  return true;
}

/* This keeps the cell's integrals. A cell whose very mean is unphysical is left for the stepper to refuse. */
static void Shrink(const FrvmsGas *gas, PetscInt nodes, const PetscReal weight[], PetscReal state[])
{
  PetscReal mean[FRVMS_VARIABLES] = {0}, volume = 0;

  for (PetscInt n = 0; n < nodes; n++) volume += weight[n];
  for (PetscInt v = 0; v < nodes * FRVMS_VARIABLES; v++)
    mean[v % FRVMS_VARIABLES] += weight[v / FRVMS_VARIABLES] / volume * state[v];
  const FrvmsPrimitive middle = FrvmsGasToPrimitive(gas, mean);

  for (int pass = 0; pass < 200 && !IsAbove(gas, nodes, state, least * middle.density, least * middle.pressure); pass++)
    for (PetscInt v = 0; v < nodes * FRVMS_VARIABLES; v++) state[v] += 0.1 * (mean[v % FRVMS_VARIABLES] - state[v]);
}

PetscErrorCode FrvmsRestorePositivity(Frvms run)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *state, *weight;
  PetscInt       shrunk = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(nodes, &weight));
  PetscCall(VecGetArray(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscReal *own = &state[(size_t)cell * nodes * FRVMS_VARIABLES];

    if (IsAbove(&run->gas, nodes, own, 0, 0)) continue;
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weight));
    Shrink(&run->gas, nodes, weight, own);
    shrunk++;
  }
  PetscCall(VecRestoreArray(run->state, &state));
  PetscCall(PetscFree(weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &shrunk, 1, MPIU_INT, MPI_SUM, run->comm));
  if (shrunk)
    PetscCall(FrvmsNote(run->comm,
                        "In %" PetscInt_FMT " cells the state was drawn towards the cell's mean, to keep its density "
                        "and pressure positive",
                        shrunk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
