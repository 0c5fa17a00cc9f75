/* The step that the sources allow: Coriolis's force turns the velocity, and a formula of the local state may damp it.
 */
#include "flows/amend.h"

/* The angle, or the logarithm of the decay, of one step. A third-order scheme then errs by 0.1 % in each radian. */
static const PetscReal largestChange = 0.3;

/* The largest row sum of the Jacobian's diagonal blocks. It is taken in a reference stream, so a restart finds it too.
 */
static PetscReal RateAtNode(const FrvmsSourceFormulas *sources, size_t node, const PetscReal position[3])
{
  const FrvmsGas *gas = &sources->run->gas;
  PetscReal       q[FRVMS_VARIABLES], base[FRVMS_VARIABLES] = {0}, rows[FRVMS_VARIABLES] = {0}, largest = 0;

  FrvmsGasToConservative(gas, &(FrvmsPrimitive){1, {0.6, 0.6, 0.6}, gas->pressure}, q);
  FrvmsSourceFormulasAdd(sources, 0, node, position, q, base);
  for (int column = 0; column < FRVMS_VARIABLES; column++) {
    const bool      isMomentum = column > FRVMS_DENSITY && column < FRVMS_ENERGY;
    const PetscReal kept = q[column], change = 1e-4 * kept;
    PetscReal       rate[FRVMS_VARIABLES] = {0};

    q[column] += change;
    FrvmsSourceFormulasAdd(sources, 0, node, position, q, rate);
    q[column] = kept;
    for (int row = isMomentum ? FRVMS_MOMENTUM_X : column; row < (isMomentum ? FRVMS_ENERGY : column + 1); row++)
      rows[row] += fabs(rate[row] - base[row]) / change;
  }
  for (int row = 0; row < FRVMS_VARIABLES; row++)
    if (isfinite(rows[row])) largest = fmax(largest, rows[row]);
  return largest;
}

PetscErrorCode FrvmsSourcesLimitStep(Frvms run, const FrvmsSourceFormulas *sources)
{
  const size_t    nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal turning = 2 * sqrt(FrvmsDot3(run->frame.angularVelocity, run->frame.angularVelocity));
  PetscReal      *positions, rate = 0;

  PetscFunctionBeginUser;
  if (turning > 0) PetscCall(FrvmsStepperLimitStep(run->stepper, "the frame's rotation", largestChange / turning));
  if (!sources->useState) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (size_t n = 0; n < nodes; n++) rate = fmax(rate, RateAtNode(sources, cell * nodes + n, &positions[3 * n]));
  }
  PetscCall(PetscFree(positions));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &rate, 1, MPIU_REAL, MPI_MAX, run->comm));
  if (rate > 0) PetscCall(FrvmsStepperLimitStep(run->stepper, "a source of the local state", largestChange / rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}
