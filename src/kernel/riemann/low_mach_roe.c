/* Rieper's low-Mach fix. Roe's solver damps a jump of the normal velocity at the speed of sound; scaling that jump
   by the local Mach number damps it at the speed of the flow. */
#include "kernel/riemann/roe.h"

INLINE void Dissipate(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const Vector mach = Root(2 * Larger(problem->left.kinetic, problem->right.kinetic)) * problem->average.inverseSound;

  RoeDissipation(problem, Smaller(mach, Splat(1)), out);
}

DEFINE_RIEMANN_SOLVER(RiemannLowMachRoe, Dissipate)
