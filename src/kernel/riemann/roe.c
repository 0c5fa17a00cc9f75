#include "kernel/riemann/roe.h"

INLINE void Dissipate(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  RoeDissipation(problem, Splat(1), out);
}

DEFINE_RIEMANN_SOLVER(RiemannRoe, Dissipate)
