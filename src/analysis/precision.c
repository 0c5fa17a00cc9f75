/* The kernels hold the pressure less the reference. At a low Mach number another level, given or reached by heating,
   leaves too few digits for the differences that drive the flow. */
#include "analysis/precision.h"
#include "base/vector3.h"
#include <frvms/messages.h>

/* Of those differences. A Taylor-Green vortex's velocity is off by about twice this share. */
static const PetscReal toleratedNoise = 1e-4;

enum { HIGHEST, MINUS_LOWEST, DYNAMIC, EXTREMES };

PetscErrorCode FrvmsCheckPrecision(Frvms run)
{
  const PetscReal  roundOff = FrvmsOperatorGetFacts(run->op)->roundOff;
  PetscReal        extremes[EXTREMES] = {PETSC_MIN_REAL, PETSC_MIN_REAL, 1};
  const PetscReal *state;
  PetscInt         size;

  PetscFunctionBeginUser;
  if (roundOff < 10 * PETSC_MACHINE_EPSILON) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetLocalSize(run->state, &size));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (const PetscReal *q = state; q < state + size; q += FRVMS_VARIABLES) {
    const PetscReal dynamic = FrvmsDot3(&q[FRVMS_MOMENTUM_X], &q[FRVMS_MOMENTUM_X]) / q[FRVMS_DENSITY];
    const PetscReal excess = (run->gas.gamma - 1) * (q[FRVMS_ENERGY] - dynamic / 2) - run->gas.pressure;

    extremes[HIGHEST] = PetscMax(extremes[HIGHEST], excess);
    extremes[MINUS_LOWEST] = PetscMax(extremes[MINUS_LOWEST], -excess);
    extremes[DYNAMIC] = PetscMax(extremes[DYNAMIC], dynamic);
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, EXTREMES, MPIU_REAL, MPI_MAX, run->comm));
  if (roundOff * PetscMax(extremes[HIGHEST], extremes[MINUS_LOWEST]) >
      toleratedNoise * PetscMax(extremes[HIGHEST] + extremes[MINUS_LOWEST], extremes[DYNAMIC]))
    PetscCall(FrvmsWarn(run->comm,
                        "the pressure is too far from the reference for -precision mixed at this Mach number: its "
                        "round-off exceeds %g of the differences that drive the flow. Give -precision double, or make "
                        "the flow's pressure the reference",
                        (double)toleratedNoise));
  PetscFunctionReturn(PETSC_SUCCESS);
}
