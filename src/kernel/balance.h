/* The pressure of a de-aliased split form; balance.c says why it has one of its own. */
#pragma once
#include "kernel/kernel.h"

INLINE int BalancesPressure(const Kernel *kernel)
{
  return kernel->split && !kernel->solution.identity;
}

/* `kinetic` is the nodes' kinetic energy per unit volume, interpolated to this point. */
INLINE void BalanceState(const Gas *gas, Vector kinetic, State *state)
{
  const Vector change = gas->gamma * (state->density * state->kinetic - kinetic);

  state->pressure += change;
  state->energy += change * (1 / gas->gammaLessOne);
}

/* kinetic[point]; `work` holds three vectors for each point. */
void InterpolateKineticInCell(const Kernel *kernel, PetscInt batch, Vector kinetic[], Vector work[]);
/* kinetic[point][side], followed by as much room for work. */
void InterpolateKineticOnFace(const Kernel *kernel, Strip mean, Strip jump, Vector kinetic[][2]);
/* BalanceState for both sides of a run of face points. The new states lie in `work`. */
void BalanceStates(const Gas *gas, Vector kinetic[][2], FaceStates *states, Vector work[]);
