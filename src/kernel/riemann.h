/* The inviscid flux through a face: the mean of both sides' fluxes, less alpha / 2 times a dissipation.
   A Riemann solver is its dissipation, a pure function of one point, wrapped by DEFINE_RIEMANN_SOLVER. */
#pragma once
#include "kernel/gas.h"
#include "operator/models.h"
typedef Vector MetricValue;
#include "operator/metrics.h"

/* A run of face points. The states on the left and the right are mean - jump and mean + jump. */
typedef struct {
  int               count;
  Strip             mean, jump;
  const FaceMetric *metrics;
  int               metricStep; /* 0 where all points share one */
  Real              alpha;
  int               inside; /* whether to subtract each side's own flux from the common one */
  Strip             out;    /* what enters the left cell, then what enters the right one */
} FaceStates;

typedef void RiemannSolver(const Gas *gas, const FaceStates *states);
#define DECLARE(name, function) RiemannSolver function;
FRVMS_RIEMANN_SOLVERS(DECLARE)
#undef DECLARE

typedef struct {
  State  left, right;
  Vector jump[VARIABLES]; /* right less left */
  Vector leftFlux[VARIABLES], rightFlux[VARIABLES];
  Vector normal[3];
} RiemannProblem;

INLINE RiemannProblem RiemannProblemAt(const Gas *gas, const FaceStates *states, int n)
{
  const Vector  *mean = At(states->mean, n), *jump = At(states->jump, n);
  Vector         left[VARIABLES], right[VARIABLES];
  RiemannProblem problem;

  UNROLL (v, VARIABLES) {
    left[v] = mean[v] - jump[v];
    right[v] = mean[v] + jump[v];
    problem.jump[v] = 2 * jump[v];
  }
  UNROLL (i, 3) problem.normal[i] = states->metrics[n * states->metricStep].normal[i];
  problem.left = StateOf(gas, left);
  problem.right = StateOf(gas, right);
  EulerFlux(gas, &problem.left, problem.normal, problem.leftFlux);
  EulerFlux(gas, &problem.right, problem.normal, problem.rightFlux);
  return problem;
}

INLINE void SolveRiemannProblems(const Gas gas, const FaceStates states,
                                 void (*dissipate)(const Gas *, const RiemannProblem *, Vector[VARIABLES]))
{
  for (int n = 0; n < states.count; n++) {
    const RiemannProblem problem = RiemannProblemAt(&gas, &states, n);
    const Vector         halfArea = HALF * states.metrics[n * states.metricStep].area;
    Vector              *out = At(states.out, n), dissipation[VARIABLES];

    dissipate(&gas, &problem, dissipation);
    UNROLL (v, VARIABLES) {
      const Vector upwind = states.alpha * dissipation[v];

      if (states.inside) {
        const Vector change = problem.rightFlux[v] - problem.leftFlux[v];

        out[v] = halfArea * (upwind - change);
        out[VARIABLES + v] = -halfArea * (upwind + change);
      } else {
        out[v] = halfArea * (upwind - problem.leftFlux[v] - problem.rightFlux[v]);
        out[VARIABLES + v] = -out[v];
      }
    }
  }
}

#define DEFINE_RIEMANN_SOLVER(name, dissipate)                                                                         \
  void name(const Gas *gas, const FaceStates *states)                                                                  \
  {                                                                                                                    \
    SolveRiemannProblems(*gas, *states, dissipate);                                                                    \
  }

INLINE Vector SoundSpeed(const Gas *gas, const State *state)
{
  return Root(gas->gamma * Temperature(gas, state));
}
