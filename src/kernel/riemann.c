/* Each Riemann solver's loop over a run of face points. */
#include "kernel/riemann.h"
#include "physics/riemann/hllc.h"
#include "physics/riemann/lax_friedrichs.h"
#include "physics/riemann/low_mach_roe.h"
#include "physics/riemann/roe.h"

INLINE void SolveRiemannProblems(const Gas gas, const FaceStates states, Dissipation *dissipate, const int averages,
                                 const int split)
{
  RiemannProblem problems[FRVMS_MAX_POINTS];

  /* In short loops of their own, the roots and divisions of several points overlap. */
  for (int n = 0; n < states.count; n++) {
    FindSides(&gas, &states, n, &problems[n]);
    if (averages) FindRoeWeights(&problems[n]);
  }
  for (int n = 0; averages && n < states.count; n++) FindRoeAverage(&gas, &problems[n]);
  if (split && states.count > 0) states.meanFlux(&gas, problems, states.count, states.out);
  for (int n = 0; n < states.count; n++) {
    const RiemannProblem *problem = &problems[n];
    const Vector          halfArea = HALF * states.metrics[n * states.metricStep].area;
    Vector               *out = At(states.out, n), dissipation[VARIABLES], leftFlux[VARIABLES], rightFlux[VARIABLES];

    dissipate(&gas, problem, dissipation);
    EulerFlux(&gas, &problem->left, problem->normal, leftFlux);
    EulerFlux(&gas, &problem->right, problem->normal, rightFlux);
    UNROLL (v, VARIABLES) {
      const Vector upwind = states.alpha * dissipation[v];

      if (split) {
        const Vector common = 2 * out[v] - upwind;

        out[v] = halfArea * ((states.inside ? 2 * leftFlux[v] : Splat(0)) - common);
        out[VARIABLES + v] = halfArea * (common - (states.inside ? 2 * rightFlux[v] : Splat(0)));
      } else if (states.inside) {
        const Vector change = rightFlux[v] - leftFlux[v];

        out[v] = halfArea * (upwind - change);
        out[VARIABLES + v] = -halfArea * (upwind + change);
      } else {
        out[v] = halfArea * (upwind - leftFlux[v] - rightFlux[v]);
        out[VARIABLES + v] = -out[v];
      }
    }
  }
}

#define DEFINE(name, function, dissipation, averages, damping)                                                         \
  void function(const Gas *gas, const FaceStates *states)                                                              \
  {                                                                                                                    \
    if (states->meanFlux) SolveRiemannProblems(*gas, *states, dissipation, averages, 1);                               \
    else SolveRiemannProblems(*gas, *states, dissipation, averages, 0);                                                \
  }
FRVMS_RIEMANN_SOLVERS(DEFINE)
