#include "analysis/budget.h"
#include "base/vector3.h"

PetscErrorCode FrvmsReportError(Frvms run)
{
  static const char *const keys[] = {"error_density", "error_velocity", "error_pressure"};
  const PetscInt           nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal         *state;
  PetscReal               *position, *weight, sums[3] = {0};

  PetscFunctionBeginUser;
  if (!run->flow.exact || run->stateReplaced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(3 * nodes, &position, nodes, &weight));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, weight));
    for (PetscInt n = 0; n < nodes; n++) {
      const FrvmsPrimitive found = FrvmsGasToPrimitive(&run->gas, &state[FRVMS_VARIABLES * (cell * nodes + n)]);
      const FrvmsPrimitive exact = run->flow.exact(run->flow.context, run->time, &position[3 * n]);
      PetscReal            slip[3];

      FrvmsSubtract3(found.velocity, exact.velocity, slip);
      sums[0] += weight[n] * PetscSqr(found.density - exact.density);
      sums[1] += weight[n] * FrvmsDot3(slip, slip);
      sums[2] += weight[n] * PetscSqr(found.pressure - exact.pressure);
    }
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(PetscFree2(position, weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt i = 0; i < 3; i++)
    PetscCall(FrvmsSummarySet(run, keys[i], sqrt(sums[i] / FrvmsOperatorGetFacts(run->op)->volume)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
