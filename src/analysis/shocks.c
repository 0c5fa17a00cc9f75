#include "analysis/shocks.h"
#include "base/vector3.h"
#include "operator/shocks.h"

/* A normal shock at Mach 1.2 has the first ratio, and a flow beyond the second number may hold such a shock. */
static const PetscReal strongRatio = 1.5, highMach = 1.2;

/* A run that diverges has wild values at a few nodes, whatever the cause. The cells' means show the flow itself. */
static PetscErrorCode FindMean(Frvms run, PetscInt cell, const PetscReal state[], PetscReal weights[],
                               FrvmsPrimitive *mean)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal      sums[FRVMS_VARIABLES] = {0}, volume = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weights));
  state += (size_t)cell * nodes * FRVMS_VARIABLES;
  for (PetscInt n = 0; n < nodes; n++) {
    volume += weights[n];
    for (PetscInt v = 0; v < FRVMS_VARIABLES; v++) sums[v] += weights[n] * state[n * FRVMS_VARIABLES + v];
  }
  for (PetscInt v = 0; v < FRVMS_VARIABLES; v++) sums[v] /= volume;
  *mean = FrvmsGasToPrimitive(&run->gas, sums);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFindStrongCompression(Frvms run, PetscBool *found)
{
  enum { HIGHEST, LOWEST_NEGATED, MACH_SQUARED, EXTREMES };
  PetscReal        extremes[EXTREMES] = {0, PETSC_MIN_REAL, 0}, *weights;
  const PetscReal *state;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(PetscPowInt(run->scheme.degree + 1, 3), &weights));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    FrvmsPrimitive mean;

    PetscCall(FindMean(run, cell, state, weights, &mean));
    extremes[HIGHEST] = fmax(extremes[HIGHEST], mean.pressure);
    extremes[LOWEST_NEGATED] = fmax(extremes[LOWEST_NEGATED], -mean.pressure);
    extremes[MACH_SQUARED] = fmax(extremes[MACH_SQUARED], mean.density * FrvmsDot3(mean.velocity, mean.velocity) /
                                                              (run->gas.gamma * mean.pressure));
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(PetscFree(weights));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, EXTREMES, MPIU_REAL, MPI_MAX, run->comm));
  *found = (PetscBool)(extremes[HIGHEST] > -strongRatio * extremes[LOWEST_NEGATED] ||
                       extremes[MACH_SQUARED] > PetscSqr(highMach));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillBlending(void *context, Frvms run, PetscReal values[])
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &(FrvmsObserver){0}));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    values[cell] = FrvmsOperatorGetShockWeight(run->op, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOfferShockBlending(Frvms run)
{
  return run->scheme.shockCapturing ? FrvmsOfferCellField(run, "shock_blending", NULL, FillBlending) : PETSC_SUCCESS;
}
