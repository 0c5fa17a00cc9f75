/* The inviscid flux through a run of face points. */
#pragma once
#include "basis/polynomials.h"
#include "operator/models.h"
#include "physics/riemann.h"
typedef Vector MetricValue;
#include "operator/metrics.h"

/* Writes a flux to the start of each point of `out`. */
typedef void MeanFlux(const Gas *gas, const RiemannProblem problems[], int count, Strip out);

/* A run of face points. The states on the left and the right are mean - jump and mean + jump. */
typedef struct {
  int               count;
  Strip             mean, jump;
  const FaceMetric *metrics;
  int               metricStep; /* 0 where all points share one */
  const FaceMetric *ahead;      /* as many to fetch for later, or NULL */
  Real              alpha;
  int               inside;   /* whether to subtract each side's own flux from the common one */
  MeanFlux         *meanFlux; /* or NULL for the mean of the two sides' fluxes */
  Strip             out;      /* what enters the left cell, then what enters the right one */
} FaceStates;

typedef void RiemannSolver(const Gas *gas, const FaceStates *states);
#define DECLARE(name, function, ...) RiemannSolver function;
FRVMS_RIEMANN_SOLVERS(DECLARE)
#undef DECLARE

INLINE void FindSides(const Gas *gas, const FaceStates *states, int n, RiemannProblem *problem)
{
  PoseProblem(gas, At(states->mean, n), At(states->jump, n), states->metrics[n * states->metricStep].normal, problem);
}
