/* Rieper's low-Mach fix: Roe's D, with the jump of u.n in the acoustic waves times min(1, max|u| / c). That jump is
   then damped at the speed of the flow, not of sound. */
#pragma once
#include "physics/riemann/roe.h"

INLINE void LowMachRoeDissipation(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const Vector mach = Root(2 * Larger(problem->left.kinetic, problem->right.kinetic)) * problem->average.inverseSound;

  ScaledRoeDissipation(problem, Smaller(mach, Splat(1)), out);
}
