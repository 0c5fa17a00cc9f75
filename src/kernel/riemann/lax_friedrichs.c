/* Local Lax-Friedrichs: every jump is damped at the fastest wave speed. */
#include "kernel/riemann.h"

INLINE Vector FastestWave(const Gas *gas, const State *state, const Vector normal[3])
{
  return Absolute(Dot(state->velocity, normal)) + SoundSpeed(gas, state);
}

INLINE void Dissipate(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const Vector speed =
      Larger(FastestWave(gas, &problem->left, problem->normal), FastestWave(gas, &problem->right, problem->normal));

  UNROLL (v, VARIABLES) out[v] = 2 * speed * problem->halfJump[v];
}

DEFINE_RIEMANN_SOLVER(RiemannLaxFriedrichs, Dissipate)
