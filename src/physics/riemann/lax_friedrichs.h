/* Local Lax-Friedrichs: D = max(|u.n| + c) (Q_right - Q_left), with the larger speed of the two sides. */
#pragma once
#include "physics/riemann.h"

INLINE Vector FastestWave(const Gas *gas, const State *state, const Vector normal[3])
{
  return Absolute(Dot(state->velocity, normal)) + SoundSpeed(gas, state);
}

INLINE void LaxFriedrichsDissipation(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const Vector speed =
      Larger(FastestWave(gas, &problem->left, problem->normal), FastestWave(gas, &problem->right, problem->normal));

  UNROLL (v, VARIABLES) out[v] = speed * JumpOf(gas, problem, v);
}
