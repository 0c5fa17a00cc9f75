/* Each two-point flux's loops, over a cell's lines and over a run of face points. */
#include "kernel/split.h"
#include "physics/split/entropy.h"
#include "physics/split/kinetic_energy.h"

INLINE void DifferenceLine(const Gas *gas, const SplitLines *lines, long start, const int curved,
                           TwoPointFlux *twoPointFlux)
{
  const int  size = lines->size, d = lines->direction;
  const long stride = lines->stride;
  Vector     area[3];

  UNROLL (c, 3) area[c] = c == d ? lines->area : Splat(0);
  for (int i = 0; i < size; i++) {
    const long       a = start + i * stride;
    const SplitPoint first = lines->points[a];
    Vector           sum[VARIABLES];

    UNROLL (v, VARIABLES) sum[v] = lines->residual[a][v];
    /* The derivative matrix has a diagonal at the two ends only. */
    for (int j = i == 0 || i == size - 1 ? i : i + 1; j < size; j++) {
      const long b = start + j * stride;
      Vector     flux[VARIABLES];

      if (curved)
        UNROLL (c, 3)
          area[c] = HALF * (lines->metrics[start + i * lines->metricStride].contravariant[d][c] +
                            lines->metrics[start + j * lines->metricStride].contravariant[d][c]);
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
  for (long start = 0; start < lines.count * lines.step; start += lines.step) {
    if (lines.metrics) DifferenceLine(&gas, &lines, start, 1, twoPointFlux);
    else DifferenceLine(&gas, &lines, start, 0, twoPointFlux);
  }
}

INLINE void FindMeanFluxes(const Gas gas, const RiemannProblem problems[], int count, Strip out,
                           TwoPointFlux *twoPointFlux)
{
  for (int n = 0; n < count; n++) {
    const SplitPoint left = SplitPointOf(&gas, &problems[n].left), right = SplitPointOf(&gas, &problems[n].right);
    Vector           flux[VARIABLES];

    twoPointFlux(&gas, &left, &right, problems[n].normal, flux);
    UNROLL (v, VARIABLES) At(out, n)[v] = flux[v];
  }
}

#define DEFINE(name, object, twoPointFlux)                                                                             \
  static void object##Volume(const Gas *gas, const SplitLines *lines)                                                  \
  {                                                                                                                    \
    DifferenceLines(*gas, *lines, twoPointFlux);                                                                       \
  }                                                                                                                    \
  static void object##Face(const Gas *gas, const RiemannProblem problems[], int count, Strip out)                      \
  {                                                                                                                    \
    FindMeanFluxes(*gas, problems, count, out, twoPointFlux);                                                          \
  }                                                                                                                    \
  const SplitFlux object = {object##Volume, object##Face};
FRVMS_SPLIT_FLUXES(DEFINE)
