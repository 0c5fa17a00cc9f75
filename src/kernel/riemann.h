/* The inviscid flux through a run of face points. */
#pragma once
#include "basis/polynomials.h"
#include "operator/models.h"
#include "physics/riemann.h"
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
#define DECLARE(name, function, dissipation, averages) RiemannSolver function;
FRVMS_RIEMANN_SOLVERS(DECLARE)
#undef DECLARE

INLINE void FindSides(const Gas *gas, const FaceStates *states, int n, RiemannProblem *problem)
{
  PoseProblem(gas, At(states->mean, n), At(states->jump, n), states->metrics[n * states->metricStep].normal, problem);
}
