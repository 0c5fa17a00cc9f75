/* What a batch of cells shows on one face. See FrvmsSchemeTraceSize for what a trace holds. */
#include "kernel/fetch.h"
#include "kernel/isothermal_wall.h"

static const TraceMetric *TraceMetricsOf(const Kernel *kernel, PetscInt batch, int face)
{
  return (const TraceMetric *)kernel->input.geometry->traces +
         (size_t)(6 * batch + face) * kernel->nodes * kernel->nodes;
}

/* The outward derivative reads a line from its far end up to the face, so one row serves both sides. */
INLINE long InwardStride(int face, long size)
{
  return (face % 2 ? -1 : 1) * (face < 2 ? 1 : face < 4 ? size : size * size);
}

INLINE void TraceLines(const Kernel *kernel, PetscInt batch, int face, Strip trace, const int size)
{
  const long         fields = kernel->fields, inward = InwardStride(face, size) * VARIABLES;
  const long         alongA = (face < 2 ? size : 1) * VARIABLES, alongB = (face < 4 ? size * size : size) * VARIABLES;
  const Vector      *corner = Operand(kernel, batch) + FrvmsFacePoint(face, size, 0, 0) * VARIABLES;
  const double      *rest = kernel->input.reference;
  const Real        *row = kernel->endSlope;
  const Vector       scale = IsCurved(kernel, batch) ? Splat(1) : CellMetricOf(kernel, batch)->scale[face / 2];
  const TraceMetric *metrics = ShapeOf(kernel, batch) == FRVMS_BENT ? TraceMetricsOf(kernel, batch, face) : NULL;
  Vector            *out = trace.data;

  for (int b = 0; b < size; b++) {
    REPEAT (a, size) {
      const Vector *in = corner + a * alongA + b * alongB;
      Vector        slope[VARIABLES];

      if (metrics) FetchVectors(metrics++, 0, VECTORS(TraceMetric));
      UNROLL (v, VARIABLES) {
        out[v] = Deviation(in[v], rest[v]);
        slope[v] = row[size - 1] * in[v];
      }
      UNROLL (n, size - 1) {
        in += inward;
        UNROLL (v, VARIABLES) slope[v] += row[size - 2 - n] * in[v];
      }
      UNROLL (v, VARIABLES) out[fields + v] = scale * slope[v];
      out += trace.step;
    }
  }
}

/* The derivative follows by the chain rule, since the pressure at all nodes of the line would cost far more. */
static void ToInternalEnergy(const Kernel *kernel, Strip trace)
{
  const int fields = kernel->fields, count = kernel->nodes * kernel->nodes;

  for (int n = 0; n < count; n++) {
    Vector     *value = At(trace, n), *slope = value + fields;
    const State state = ConservativeStateOf(&kernel->gas, value);

    value[ENERGY] -= state.density * state.kinetic;
    slope[ENERGY] -= KineticChange(&state, slope);
  }
}

static void TraceValues(const Kernel *kernel, PetscInt batch, int face, Strip trace)
{
#define SIZED_CASE(size)                                                                                               \
  if (kernel->nodes == (size)) TraceLines(kernel, batch, face, trace, size);
  EACH_SIZE(SIZED_CASE)
  if (kernel->gas.kineticShare == 0) ToInternalEnergy(kernel, trace);
  LimitWallDerivatives(kernel, batch, face, InwardStride(face, kernel->nodes) * VARIABLES,
                       IsCurved(kernel, batch) ? Splat(1) : CellMetricOf(kernel, batch)->scale[face / 2], trace);
}

static void TraceLargeScales(const Kernel *kernel, PetscInt batch, int face, Strip trace)
{
  const int    size = kernel->nodes;
  const long   inward = InwardStride(face, size) * DIFFUSED;
  const Vector scale = IsCurved(kernel, batch) ? Splat(1) : CellMetricOf(kernel, batch)->scale[face / 2];

  for (int point = 0; point < size * size; point++) {
    const int     node = FrvmsFacePoint(face, size, point % size, point / size);
    const Vector *in = kernel->largeScales + ((size_t)batch * Cube(size) + node) * DIFFUSED;
    Vector       *out = At(trace, point) + VARIABLES, sum[DIFFUSED] = {0};

    for (int n = 0; n < size; n++)
      UNROLL (i, DIFFUSED) sum[i] += kernel->endSlope[size - 1 - n] * in[n * inward + i];
    UNROLL (i, DIFFUSED) {
      out[i] = in[i];
      out[MAX_FIELDS + i] = scale * sum[i];
    }
  }
}

/* The corrections of g2 overlap on a cell's edges only, but a penalty that varied along the face would stir a plane
   flow across its span. `scale` is |grad xi|. */
INLINE Vector Penalty(const CellMetric *cell, int face, Vector scale)
{
  return scale * cell->penalty + cell->overlap[face / 2];
}

/* In a curved cell the normal derivative has parts along the face's first `tangents` coordinates. */
INLINE void ApplyTraceMetrics(const Kernel *kernel, PetscInt batch, int face, Strip trace, const int fields,
                              const int tangents)
{
  const int          size = kernel->nodes;
  const CellMetric  *cell = CellMetricOf(kernel, batch);
  const TraceMetric *metrics = TraceMetricsOf(kernel, batch, face);
  const Strip        along = {kernel->faceWork, 2 * fields};

  if (tangents > 0) Contract(&kernel->nodeSlope, trace, along, size, 1, fields);
  if (tangents > 1) Contract(&kernel->nodeSlope, trace, Shifted(along, fields), 1, size, fields);
  for (int b = 0, n = 0; b < size; b++, metrics += tangents == 1 ? 0 : size) {
    for (int a = 0; a < size; a++, n++) {
      const TraceMetric metric = metrics[a];
      Vector           *out = At(trace, n) + fields;

      UNROLL (f, fields) {
        Vector slope = metric.across * out[f];

        UNROLL (t, tangents) slope += metric.along[t] * At(along, n)[t * fields + f];
        out[f] = slope;
      }
      out[fields] = Penalty(cell, face, metric.across);
    }
  }
}

void FindTrace(const Kernel *kernel, PetscInt batch, int face, Vector out[])
{
  const CellMetric *cell = CellMetricOf(kernel, batch);
  const int         fields = kernel->fields, count = kernel->nodes * kernel->nodes;
  const Strip       trace = {out, 2 * fields + 1};

  TraceValues(kernel, batch, face, trace);
  if (fields > VARIABLES) TraceLargeScales(kernel, batch, face, trace);
  if (!IsCurved(kernel, batch)) {
    const Vector penalty = Penalty(cell, face, cell->scale[face / 2]);

    for (int n = 0; n < count; n++) At(trace, n)[2 * fields] = penalty;
  } else if (fields > VARIABLES) ApplyTraceMetrics(kernel, batch, face, trace, MAX_FIELDS, 2);
  else if (ShapeOf(kernel, batch) == FRVMS_BENT) ApplyTraceMetrics(kernel, batch, face, trace, VARIABLES, 2);
  else if (face < 4) ApplyTraceMetrics(kernel, batch, face, trace, VARIABLES, 1);
  else ApplyTraceMetrics(kernel, batch, face, trace, VARIABLES, 0);
  *At(trace, count) = kernel->lengthSquared[batch];
}
