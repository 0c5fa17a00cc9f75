/* The inviscid flux through a face: the mean of both sides' fluxes, less alpha / 2 times a dissipation.
   A Riemann solver is its dissipation, a pure function of one point, wrapped by DEFINE_RIEMANN_SOLVER. */
#pragma once
#include "basis/polynomials.h"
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
  Vector density, velocity[3], across, kinetic, enthalpy, sound, inverseSound;
} RoeAverage;

typedef struct {
  State         left, right;
  Vector        leftShare; /* in the average */
  RoeAverage    average;
  const Vector *halfJump; /* of right less left */
  const Vector *normal;
} RiemannProblem;

INLINE void FindSides(const Gas *gas, const FaceStates *states, int n, RiemannProblem *problem)
{
  const Vector *mean = At(states->mean, n), *jump = At(states->jump, n);
  Vector        left[VARIABLES], right[VARIABLES];

  UNROLL (v, VARIABLES) {
    left[v] = mean[v] - jump[v];
    right[v] = mean[v] + jump[v];
  }
  problem->halfJump = jump;
  problem->normal = states->metrics[n * states->metricStep].normal;
  problem->left = StateOf(gas, left);
  problem->right = StateOf(gas, right);
}

INLINE void FindRoeWeights(RiemannProblem *problem)
{
  problem->average.density = Root(problem->left.density * problem->right.density);
  problem->leftShare = problem->left.density / (problem->left.density + problem->average.density);
}

INLINE void FindRoeAverage(const Gas *gas, RiemannProblem *problem)
{
  const State *left = &problem->left, *right = &problem->right;
  const Vector leftShare = problem->leftShare, rightShare = 1 - leftShare;
  RoeAverage  *average = &problem->average;
  Vector       soundSquared;

  UNROLL (i, 3) average->velocity[i] = leftShare * left->velocity[i] + rightShare * right->velocity[i];
  average->kinetic = HALF * Dot(average->velocity, average->velocity);
  average->enthalpy = leftShare * left->inverseDensity * Enthalpy(gas, left) +
                      rightShare * right->inverseDensity * Enthalpy(gas, right);
  soundSquared = gas->gammaLessOne * (average->enthalpy - average->kinetic);
  average->across = Dot(average->velocity, problem->normal);
  average->inverseSound = InverseRoot(soundSquared);
  average->sound = soundSquared * average->inverseSound;
}

INLINE void SolveRiemannProblems(const Gas gas, const FaceStates states,
                                 void (*dissipate)(const Gas *, const RiemannProblem *, Vector[VARIABLES]))
{
  RiemannProblem problems[FRVMS_MAX_POINTS];

  /* In short loops of their own, the roots and divisions of several points overlap. */
  for (int n = 0; n < states.count; n++) {
    FindSides(&gas, &states, n, &problems[n]);
    FindRoeWeights(&problems[n]);
  }
  for (int n = 0; n < states.count; n++) FindRoeAverage(&gas, &problems[n]);
  for (int n = 0; n < states.count; n++) {
    const RiemannProblem *problem = &problems[n];
    const Vector          halfArea = HALF * states.metrics[n * states.metricStep].area;
    Vector               *out = At(states.out, n), dissipation[VARIABLES], leftFlux[VARIABLES], rightFlux[VARIABLES];

    dissipate(&gas, problem, dissipation);
    EulerFlux(&gas, &problem->left, problem->normal, leftFlux);
    EulerFlux(&gas, &problem->right, problem->normal, rightFlux);
    UNROLL (v, VARIABLES) {
      const Vector upwind = states.alpha * dissipation[v];

      if (states.inside) {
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

#define DEFINE_RIEMANN_SOLVER(name, dissipate)                                                                         \
  void name(const Gas *gas, const FaceStates *states)                                                                  \
  {                                                                                                                    \
    SolveRiemannProblems(*gas, *states, dissipate);                                                                    \
  }

INLINE Vector SoundSpeed(const Gas *gas, const State *state)
{
  return Root(gas->gamma * Temperature(gas, state));
}
