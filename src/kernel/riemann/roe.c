#include "kernel/riemann/roe.h"

INLINE void Dissipate(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const RoeAverage average = RoeAverageOf(gas, problem);

  RoeDissipation(problem, &average, Splat(1), out);
}

DEFINE_RIEMANN_SOLVER(RiemannRoe, Dissipate)
