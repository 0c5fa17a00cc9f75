/* Split forms: the inviscid term as differences of a symmetric two-point flux along each line of a cell.
   A split flux is a pure function of two points and an area vector, wrapped by DEFINE_SPLIT_FLUX. */
#pragma once
#include "kernel/riemann.h"

typedef struct {
  Vector density, velocity[3];
  Vector pressure; /* above that at rest */
  Vector enthalpy; /* total, per unit mass */
} SplitPoint;

INLINE SplitPoint SplitPointOf(const Gas *gas, const State *state)
{
  return (SplitPoint){state->density,
                      {state->velocity[0], state->velocity[1], state->velocity[2]},
                      state->pressure,
                      Enthalpy(gas, state) * state->inverseDensity};
}

/* The lines of a cell along one direction. */
typedef struct {
  int                size, direction;
  const Real        *slope; /* [size][size]: -2 times the derivative matrix */
  const SplitPoint  *points;
  const PointMetric *metrics; /* or NULL in an axis-aligned cell */
  Vector             area;    /* which has this instead */
  Vector (*residual)[VARIABLES];
} SplitLines;

typedef struct {
  void (*volume)(const Gas *gas, const SplitLines *lines);
  void (*face)(const Gas *gas, const FaceStates *states); /* puts it in place of a Riemann solver's mean flux */
} SplitFlux;
#define DECLARE(name, object) extern const SplitFlux object;
FRVMS_SPLIT_FLUXES(DECLARE)
#undef DECLARE

typedef void TwoPointFlux(const Gas *gas, const SplitPoint *a, const SplitPoint *b, const Vector area[3],
                          Vector flux[VARIABLES]);

INLINE void DifferenceLine(const Gas *gas, const SplitLines *lines, int start, int stride, const int curved,
                           TwoPointFlux *twoPointFlux)
{
  const int size = lines->size, d = lines->direction;
  Vector    area[3];

  UNROLL (c, 3) area[c] = c == d ? lines->area : Splat(0);
  for (int i = 0; i < size; i++) {
    const int        a = start + i * stride;
    const SplitPoint first = lines->points[a];
    Vector           sum[VARIABLES];

    UNROLL (v, VARIABLES) sum[v] = lines->residual[a][v];
    /* The derivative matrix has a diagonal at the two ends only. */
    for (int j = i == 0 || i == size - 1 ? i : i + 1; j < size; j++) {
      const int b = start + j * stride;
      Vector    flux[VARIABLES];

      if (curved)
        UNROLL (c, 3) area[c] = HALF * (lines->metrics[a].contravariant[d][c] + lines->metrics[b].contravariant[d][c]);
      twoPointFlux(gas, &first, &lines->points[b], area, flux);
      UNROLL (v, VARIABLES) {
        sum[v] += lines->slope[i * size + j] * flux[v];
        lines->residual[b][v] += lines->slope[j * size + i] * flux[v];
      }
    }
    UNROLL (v, VARIABLES) lines->residual[a][v] = sum[v];
  }
}

INLINE void DifferenceLines(const Gas gas, const SplitLines lines, TwoPointFlux *twoPointFlux)
{
  const int size = lines.size, stride = lines.direction == 0 ? 1 : lines.direction == 1 ? size : size * size;

  for (int outer = 0; outer < size * size * size; outer += size * stride) {
    for (int start = outer; start < outer + stride; start++) {
      if (lines.metrics) DifferenceLine(&gas, &lines, start, stride, 1, twoPointFlux);
      else DifferenceLine(&gas, &lines, start, stride, 0, twoPointFlux);
    }
  }
}

INLINE void ReplaceMeanFlux(const Gas gas, const FaceStates states, TwoPointFlux *twoPointFlux)
{
  for (int n = 0; n < states.count; n++) {
    RiemannProblem problem;
    Vector        *out = At(states.out, n), flux[VARIABLES], leftFlux[VARIABLES], rightFlux[VARIABLES];

    FindSides(&gas, &states, n, &problem);
    const SplitPoint left = SplitPointOf(&gas, &problem.left), right = SplitPointOf(&gas, &problem.right);

    EulerFlux(&gas, &problem.left, problem.normal, leftFlux);
    EulerFlux(&gas, &problem.right, problem.normal, rightFlux);
    twoPointFlux(&gas, &left, &right, problem.normal, flux);
    UNROLL (v, VARIABLES) {
      const Vector change =
          states.metrics[n * states.metricStep].area * (flux[v] - HALF * (leftFlux[v] + rightFlux[v]));

      out[v] -= change;
      out[VARIABLES + v] += change;
    }
  }
}

#define DEFINE_SPLIT_FLUX(name, twoPointFlux)                                                                          \
  static void Volume(const Gas *gas, const SplitLines *lines)                                                          \
  {                                                                                                                    \
    DifferenceLines(*gas, *lines, twoPointFlux);                                                                       \
  }                                                                                                                    \
  static void Face(const Gas *gas, const FaceStates *states)                                                           \
  {                                                                                                                    \
    ReplaceMeanFlux(*gas, *states, twoPointFlux);                                                                      \
  }                                                                                                                    \
  const SplitFlux name = {Volume, Face}
