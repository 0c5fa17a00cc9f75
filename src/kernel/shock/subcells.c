/* Finite volumes of second order on the subcells of a batch. Like the split form, they leave the cell's own flux on
   its faces, so the faces' corrections serve any blend of the two, and the blend is conservative. */
#include "kernel/shock/private.h"

/* One line of nodes. */
typedef struct {
  SplitLines        split;
  const CellMetric *cell;
  Vector            weight;
  Vector           *residual; /* of its first node, in the state's volume */
  long              residualStride;
} Line;

/* Interface -1 is the cell's lower face. */
INLINE void InterfaceArea(const Shocks *shocks, const SplitLines *line, int interface, const int curved, Vector area[3])
{
  const int d = line->direction;

  UNROLL (c, 3) area[c] = !curved && c == d ? line->area : Splat(0);
  if (!curved) return;
  if (interface < 0) {
    UNROLL (c, 3) area[c] = line->metrics[0].contravariant[d][c];
    return;
  }
  for (int m = 0; m < line->size; m++)
    UNROLL (c, 3) area[c] += shocks->areas[interface][m] * line->metrics[m].contravariant[d][c];
}

INLINE Primitive LimitedSlope(const Shocks *shocks, const Primitive nodes[], int i)
{
  Primitive below, above, slope;

  UNROLL (v, VARIABLES) below.of[v] = shocks->inverseGaps[i - 1] * (nodes[i].of[v] - nodes[i - 1].of[v]);
  UNROLL (v, VARIABLES) above.of[v] = shocks->inverseGaps[i] * (nodes[i + 1].of[v] - nodes[i].of[v]);
  slope.of[DENSITY] = Minmod(below.of[DENSITY], above.of[DENSITY]);
  slope.of[PRESSURE] = Minmod(below.of[PRESSURE], above.of[PRESSURE]);
  MinmodOfVectors(below.of + MOMENTUM, above.of + MOMENTUM, slope.of + MOMENTUM);
  return slope;
}

/* fluxes[i] enters subcell i from below. The two end nodes lie on the faces, and have no slope. */
INLINE void FindFluxes(const Gas *gas, const Shocks *shocks, const SplitLines *line, const Primitive nodes[],
                       const Vector sound[], const int curved, Vector fluxes[][VARIABLES])
{
  const int last = line->size - 1;
  Primitive slopes[MAX_NODES];
  Vector    area[3];

  slopes[0] = slopes[last] = (Primitive){0};
  for (int i = 1; i < last; i++) slopes[i] = LimitedSlope(shocks, nodes, i);
  InterfaceArea(shocks, line, -1, curved, area);
  PrimitiveFlux(gas, &nodes[0], area, fluxes[0]);
  for (int i = 0; i < last; i++) {
    Primitive left, right;

    UNROLL (v, VARIABLES) left.of[v] = nodes[i].of[v] + shocks->below[i] * slopes[i].of[v];
    UNROLL (v, VARIABLES) right.of[v] = nodes[i + 1].of[v] - shocks->above[i] * slopes[i + 1].of[v];
    InterfaceArea(shocks, line, i, curved, area);
    HllFlux(gas, &left, &right, area, Larger(sound[i], sound[i + 1]) * (curved ? Root(Dot(area, area)) : line->area),
            fluxes[i + 1]);
  }
}

/* The line's weight goes to the interfaces in proportion to their jumps, and so spares the smooth part of a cell.
   A blast, whose weight is 1, spares nothing. */
INLINE void FindWeights(const Gas *gas, int size, const Primitive nodes[], Vector weight, Vector weights[])
{
  Vector largest = Splat(REAL_TINY);

  for (int i = 0; i < size - 1; i++) {
    const Vector *a = nodes[i].of, *b = nodes[i + 1].of;
    const Vector  pressure = Larger(2 * gas->pressure + a[PRESSURE] + b[PRESSURE], Splat(REAL_TINY));

    weights[i] = Larger(Absolute(b[PRESSURE] - a[PRESSURE]) / pressure,
                        DENSITY_SHARE * Absolute(b[DENSITY] - a[DENSITY]) / (a[DENSITY] + b[DENSITY]));
    largest = Larger(largest, weights[i]);
  }
  const Vector scale = INTERFACE_GAIN / largest, least = Ramp(weight, WEIGHT_CAP, 1);

  for (int i = 0; i < size - 1; i++) weights[i] = weight * Smaller(least + scale * weights[i], Splat(1));
}

/* Blends the two schemes' fluxes between the subcells, and returns the largest (|u| + c) |grad xi|. */
static Vector BlendLine(const Kernel *kernel, const Gas *gas, PetscInt batch, const Line *line, int start, int stride)
{
  const int     size = kernel->nodes, d = line->split.direction;
  const Shocks *shocks = kernel->shocks;
  const int     curved = IsCurved(kernel, batch);
  SplitLines    split = line->split;
  SplitPoint    points[MAX_NODES];
  PointMetric   lineMetrics[MAX_NODES];
  Primitive     nodes[MAX_NODES];
  Vector        sound[MAX_NODES], residual[MAX_NODES][VARIABLES], fluxes[MAX_NODES][VARIABLES];
  Vector        weights[MAX_NODES], splitFlux[VARIABLES], fastest = Splat(0);

  for (int i = 0; i < size; i++) {
    points[i] = SplitPoints(kernel)[start + i * stride];
    nodes[i] = PrimitiveOf(&points[i]);
    sound[i] = SafeSoundSpeed(gas, &nodes[i]);
    fastest =
        Larger(fastest, line->cell->scale[d] * sound[i] + Absolute(Dot(points[i].velocity, line->cell->gradient[d])));
    UNROLL (v, VARIABLES) residual[i][v] = Splat(0);
    if (curved)
      UNROLL (c, 3)
        lineMetrics[i].contravariant[d][c] = PointMetricAt(kernel, batch, start + i * stride)->contravariant[d][c];
  }
  split.points = points;
  split.metrics = curved ? lineMetrics : NULL;
  split.residual = residual;
  kernel->split->volume(gas, &split);
  if (curved) FindFluxes(gas, shocks, &split, nodes, sound, 1, fluxes);
  else FindFluxes(gas, shocks, &split, nodes, sound, 0, fluxes);
  FindWeights(gas, size, nodes, line->weight, weights);
  UNROLL (v, VARIABLES) splitFlux[v] = fluxes[0][v];
  for (int i = 0; i < size - 1; i++) {
    Vector *below = line->residual + i * line->residualStride, *above = below + line->residualStride;

    UNROLL (v, VARIABLES) {
      /* The split form is a difference of fluxes between the subcells too. */
      splitFlux[v] -= shocks->weights[i] * residual[i][v];
      const Vector change = weights[i] * (fluxes[i + 1][v] - splitFlux[v]);

      below[v] -= shocks->inverseWeights[i] * change;
      above[v] += shocks->inverseWeights[i + 1] * change;
    }
  }
  return fastest;
}

/* Returns the largest weight, and adds the largest weight times (|u| + c) |grad xi| to `rate`. */
static Vector BlendDirection(const Kernel *kernel, PetscInt batch, int d, Vector *rate)
{
  const Gas         gas = kernel->gas;
  const int         size = kernel->nodes, strides[3] = {1, size, size * size};
  const long        step = kernel->state.volume.step, steps[3] = {step, step * size, kernel->state.planeStride};
  const int         first = d == 0, second = d == 2 ? 1 : 2; /* the other two directions */
  const CellMetric *cell = CellMetricOf(kernel, batch);
  Line              line = {.cell = cell, .residualStride = steps[d]};
  Vector            largest = Splat(0), fastest = Splat(0);

  line.split = (SplitLines){size,      d,           kernel->splitSlope, .count = 1,
                            .step = 1, .stride = 1, .metricStride = 1,  .area = cell->area[d]};
  for (int b = 0; b < size; b++) {
    for (int a = 0; a < size; a++) {
      const int start = a * strides[first] + b * strides[second];

      line.weight = FindLineWeight(kernel, batch, d, start, strides[d]);
      if (!Any(line.weight > 0)) continue;
      line.residual = kernel->state.volume.data + a * steps[first] + b * steps[second];
      largest = Larger(largest, line.weight);
      fastest = Larger(fastest, line.weight * BlendLine(kernel, &gas, batch, &line, start, strides[d]));
    }
  }
  *rate += fastest;
  return largest;
}

void BlendSubcells(Kernel *kernel, PetscInt batch)
{
  const PetscInt *cells = kernel->input.layout->batches[batch].cells;
  Vector          weight = Splat(0), rate = Splat(0);

  for (int d = 0; d < 3; d++) weight = Larger(weight, BlendDirection(kernel, batch, d, &rate));
  RaiseShockRate(kernel, rate);
  for (int lane = 0; kernel->job->observer && lane < LANES; lane++)
    if (cells[lane] >= 0) kernel->input.findings->shockWeights[cells[lane]] = weight[lane];
}
