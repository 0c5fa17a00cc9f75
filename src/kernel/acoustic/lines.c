/* The sweeps of the sub-steps, unrolled for each degree. In a curved cell, with a_d = J grad xi_d, the gradient is
   sum a_d D_d p and the divergence sum D_d (a_d . m). Each is the other's adjoint, and both conserve. */
#include "kernel/acoustic/acoustic.h"
#include "kernel/fetch.h"

/* One of a batch's lines: node i is start + i stride, and `lower` and `upper` are its ends among the faces. */
typedef struct {
  long    start, stride;
  Vector *lower, *upper;
} Line;

INLINE Line LineAt(const Sweep *sweep, const int size, int direction, int a, int b)
{
  const long area = (long)size * sweep->planes;
  Vector    *lower = sweep->faces + 2 * direction * area + a + size * b;

  return (Line){FrvmsFacePoint(2 * direction, size, a, b),
                direction == 0   ? 1
                : direction == 1 ? size
                                 : size * size,
                lower, lower + area};
}

#define EACH_LINE(sweep, size)                                                                                         \
  REPEAT (b, (sweep)->planes)                                                                                          \
    REPEAT (a, size)

INLINE Vector Joined(const int size, Vector lower, Vector upper)
{
  return size % 2 ? upper + lower : upper - lower;
}

INLINE Vector Forced(const Sweep *sweep, long at, const int offset)
{
  const Vector value = sweep->change[at] + sweep->ofForcing * sweep->forcing[at];

  return offset ? value + sweep->ofOffset * sweep->offset[at] : value;
}

/* Lines across x are no stream that the processor could foresee, so each fetches its share of the field that is next.
   `field` counts on into the next batch. */
INLINE void FetchField(const Sweep *sweep, const int size, int field, int a, int b, const int forced)
{
  const long at = (long)field * sweep->fieldStride + size * (a + size * b);

  FetchVectors(sweep->change + at, 0, size);
  if (forced) FetchVectors(sweep->forcing + at, 0, size);
  if (forced && sweep->offset) FetchVectors(sweep->offset + at, 0, size);
}

/* Across a dummy span nothing varies. */
static void ForceSpan(const Sweep *sweep, int count)
{
  for (int n = 0; n < count; n++)
    sweep->change[2 * sweep->fieldStride + n] = Forced(sweep, 2 * sweep->fieldStride + n, sweep->offset != NULL);
}

/* The directions go from the last to x. The work space holds their sum, until x puts it in the pressure's place. */
INLINE void BrickLine(const Sweep *sweep, const int size, int direction, Line line)
{
  const Vector scale = sweep->metrics[direction], step = sweep->step * scale;
  const long   field = (long)direction * sweep->fieldStride + line.start;
  Vector      *pressure = sweep->change + LAST * sweep->fieldStride + line.start, *sum = sweep->work + line.start;
  Vector      *out = direction ? sum : pressure;
  Vector       values[MAX_NODES], slope[MAX_NODES];

  UNROLL (i, size) values[i] = Load(&pressure[i * line.stride]);
  Differentiate(&sweep->line->weak, size, values, slope);
  const Vector joined = Joined(size, -*line.lower, *line.upper);

  UNROLL (i, size) slope[i] += sweep->line->mode[i] * joined;
  slope[0] -= sweep->line->end * *line.lower;
  slope[size - 1] += sweep->line->end * *line.upper;
  UNROLL (i, size) values[i] = Forced(sweep, field + i * line.stride, 0) - step * slope[i];
  if (sweep->offset)
    UNROLL (i, size) values[i] += sweep->ofOffset * sweep->offset[field + i * line.stride];
  UNROLL (i, size) sweep->change[field + i * line.stride] = values[i];
  *line.lower = -values[0];
  *line.upper = values[size - 1];
  Differentiate(&sweep->line->weak, size, values, slope);
  if (direction == sweep->directions - 1)
    UNROLL (i, size) out[i * line.stride] = scale * slope[i];
  else
    UNROLL (i, size) out[i * line.stride] = sum[i * line.stride] + scale * slope[i];
}

INLINE void BrickMomentum(const Sweep sweep, const int size)
{
  if (sweep.directions < 3) ForceSpan(&sweep, size * size);
  else
    EACH_LINE (&sweep, size) {
      FetchField(&sweep, size, 1, a, b, 1);
      BrickLine(&sweep, size, 2, LineAt(&sweep, size, 2, a, b));
    }
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, 0, a, b, 1);
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, a, b, 0);
    BrickLine(&sweep, size, 1, LineAt(&sweep, size, 1, a, b));
  }
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + 2, a, b, 1);
    FetchField(&sweep, size, PRESSURE, a, b, 0);
    BrickLine(&sweep, size, 0, LineAt(&sweep, size, 0, a, b));
  }
}

INLINE const Vector *AreaAt(const Sweep *sweep, long node, int direction)
{
  return sweep->metrics + 9 * node + 3 * direction;
}

/* The force on the top mode of the line through (a, b) along a direction. */
INLINE Vector *ModeForce(const Sweep *sweep, const int size, int direction, int a, int b)
{
  return sweep->work + 3 * sweep->fieldStride + 3 * (a + size * (b + size * direction));
}

/* The correction's mode takes the metric terms of the ends, for only then does it conserve momentum. */
INLINE void PressureSlope(const Sweep *sweep, const int size, int direction, Line line, Vector slope[], Vector force[3])
{
  const Vector *pressure = sweep->change + LAST * sweep->fieldStride + line.start;
  const Vector *lowerArea = AreaAt(sweep, line.start, direction);
  const Vector *upperArea = AreaAt(sweep, line.start + (size - 1) * line.stride, direction);
  Vector        values[MAX_NODES];

  UNROLL (i, size) values[i] = Load(&pressure[i * line.stride]);
  const Vector lower = values[0] - *line.lower, upper = *line.upper - values[size - 1];

  UNROLL (c, 3) force[c] = Joined(size, lowerArea[c] * lower, upperArea[c] * upper);
  Differentiate(&sweep->line->slope, size, values, slope);
  slope[0] += sweep->line->end * lower;
  slope[size - 1] += sweep->line->end * upper;
}

/* Work field d holds the pressure's slope along d before, and the momentum's flux across d after. */
INLINE void PushLine(const Sweep *sweep, const int size, int j, int k, const int offset)
{
  const Coefficient *mode = sweep->line->mode;
  const long         stride = sweep->fieldStride;
  const Vector      *inverseJacobians = sweep->metrics + FRVMS_SOUND_INVERSE_JACOBIAN * stride;

  REPEAT (i, size) {
    const long    node = i + size * (j + size * k);
    const Vector *area = AreaAt(sweep, node, 0), step = sweep->step * inverseJacobians[node];
    Vector       *work = sweep->work + node, momentum[3];

    FetchVectors(sweep->nextMetrics + 9 * node, 0, 9);
    UNROLL (c, 3) {
      const Vector inside = area[c] * work[0] + area[3 + c] * work[stride] + area[6 + c] * work[2 * stride];
      const Vector lifted = mode[i] * ModeForce(sweep, size, 0, j, k)[c] +
                            mode[j] * ModeForce(sweep, size, 1, i, k)[c] + mode[k] * ModeForce(sweep, size, 2, i, j)[c];

      momentum[c] = Forced(sweep, c * stride + node, offset) - step * (inside + lifted);
    }
    UNROLL (c, 3) sweep->change[c * stride + node] = momentum[c];
    UNROLL (d, 3) work[d * stride] = Dot(area + 3 * d, momentum);
  }
}

INLINE void FluxSlope(const Sweep *sweep, const int size, int direction, Line line)
{
  const Vector *flux = sweep->work + direction * sweep->fieldStride + line.start;
  Vector       *sum = sweep->change + LAST * sweep->fieldStride + line.start, values[MAX_NODES], slope[MAX_NODES];

  UNROLL (i, size) values[i] = Load(&flux[i * line.stride]);
  *line.lower = -values[0];
  *line.upper = values[size - 1];
  Differentiate(&sweep->line->weak, size, values, slope);
  UNROLL (i, size) sum[i * line.stride] = direction ? sum[i * line.stride] + slope[i] : slope[i];
}

INLINE void StoreSlope(const Sweep *sweep, const int size, int direction, int a, int b)
{
  const Line line = LineAt(sweep, size, direction, a, b);
  Vector     slope[MAX_NODES];

  PressureSlope(sweep, size, direction, line, slope, ModeForce(sweep, size, direction, a, b));
  UNROLL (i, size) sweep->work[direction * sweep->fieldStride + line.start + i * line.stride] = slope[i];
}

/* The slopes along y and z touch little memory, so they fetch what x needs. Across a dummy span the slope is zero. */
INLINE void CurvedMomentum(const Sweep sweep, const int size)
{
  if (sweep.directions < 3)
    for (int n = 0; n < size * size; n++) sweep.work[2 * sweep.fieldStride + n] = Splat(0);
  else
    EACH_LINE (&sweep, size) {
      UNROLL (c, 2) FetchField(&sweep, size, c, a, b, 1);
      StoreSlope(&sweep, size, 2, a, b);
    }
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, 2, a, b, 1);
    StoreSlope(&sweep, size, 1, a, b);
  }
  EACH_LINE (&sweep, size) {
    StoreSlope(&sweep, size, 0, a, b);
    if (sweep.offset) PushLine(&sweep, size, a, b, 1);
    else PushLine(&sweep, size, a, b, 0);
    FluxSlope(&sweep, size, 0, LineAt(&sweep, size, 0, a, b));
  }
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, a, b, 0);
    FetchField(&sweep, size, PRESSURE, a, b, 0);
    FluxSlope(&sweep, size, 1, LineAt(&sweep, size, 1, a, b));
  }
  if (sweep.directions == 3)
    EACH_LINE (&sweep, size) {
      FetchVectors(sweep.nextMetrics + FRVMS_SOUND_INVERSE_JACOBIAN * sweep.fieldStride + size * (a + size * b), 0,
                   size);
      FluxSlope(&sweep, size, 2, LineAt(&sweep, size, 2, a, b));
    }
}

/* Adds the fluxes to the ends of the lines, and leaves what they add to each line's top mode in the work space. */
INLINE void LiftEnds(const Sweep *sweep, const int size, int direction, Vector scale)
{
  Vector *sum = sweep->change + LAST * sweep->fieldStride;

  EACH_LINE (sweep, size) {
    const Line   line = LineAt(sweep, size, direction, a, b);
    const Vector lower = scale * *line.lower, upper = scale * *line.upper;

    sum[line.start] += sweep->line->end * lower;
    sum[line.start + (size - 1) * line.stride] += sweep->line->end * upper;
    *line.lower = Joined(size, lower, upper);
  }
}

INLINE void Pressure(const Sweep sweep, const int size, const int curved)
{
  const Coefficient *mode = sweep.line->mode;
  const long         stride = sweep.fieldStride, area = (long)size * sweep.planes;
  const Vector      *alongX = sweep.faces, *alongY = alongX + 2 * area, *alongZ = alongY + 2 * area;

  UNROLL (d, 3)
    if (d < sweep.directions) LiftEnds(&sweep, size, d, curved ? Splat(1) : sweep.metrics[3]);
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + PRESSURE, a, b, 1);
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, a, b, 0);
    UNROLL (i, size) {
      const long   node = i + size * (a + size * b), at = PRESSURE * stride + node;
      const Vector scale = curved ? -sweep.soundSquared * sweep.metrics[FRVMS_SOUND_INVERSE_JACOBIAN * stride + node]
                                  : Splat(-sweep.soundSquared);
      const Vector rate = scale * (sweep.change[LAST * stride + node] + mode[i] * alongX[a + size * b] +
                                   mode[a] * alongY[i + size * b] + mode[b] * alongZ[i + size * a]);
      const Vector pressure = Forced(&sweep, at, sweep.offset != NULL) + sweep.step * rate;

      sweep.change[at] = pressure;
      sweep.change[LAST * stride + node] = pressure + sweep.ahead * (sweep.bias ? rate + sweep.bias[node] : rate);
    }
  }
}

/* clang-format off */
#define SIZED_FUNCTIONS(size) \
  static void BrickMomentum##size(const Sweep *sweep) { BrickMomentum(*sweep, size); } \
  static void CurvedMomentum##size(const Sweep *sweep) { CurvedMomentum(*sweep, size); } \
  static void BrickPressure##size(const Sweep *sweep) { Pressure(*sweep, size, 0); } \
  static void CurvedPressure##size(const Sweep *sweep) { Pressure(*sweep, size, 1); }
#define SIZED_SWEEPS(size) \
  [size] = {{BrickMomentum##size, BrickPressure##size}, {CurvedMomentum##size, CurvedPressure##size}},
EACH_SIZE(SIZED_FUNCTIONS)
static const Sweeps sweeps[MAX_NODES + 1][2] = {EACH_SIZE(SIZED_SWEEPS)};
/* clang-format on */

void SetSweeps(FrvmsAcoustics acoustics)
{
  const FrvmsElement *element = acoustics->main->input.element;
  const int           size = acoustics->size;
  const PetscReal    *lift = element->solution.lift, farEnd = size % 2 ? lift[0] : -lift[0];
  LineOperator       *line = &acoustics->kernel->line;
  PetscReal           weak[MAX_NODES * MAX_NODES];

  memcpy(acoustics->kernel->sweeps, sweeps[size], sizeof(sweeps[size]));
  for (int i = 0; i < size; i++) {
    line->mode[i] = (Coefficient){0} + (Real)(i < size - 1 ? lift[i] : farEnd);
    for (int j = 0; j < size; j++)
      weak[i * size + j] = element->nodeSlope[i * size + j] + (j == 0          ? lift[size - 1 - i]
                                                               : j == size - 1 ? -lift[i]
                                                                               : 0);
  }
  line->end = (Coefficient){0} + (Real)(lift[size - 1] - farEnd);
  line->slope = acoustics->main->nodeSlope;
  ContractionSet(&line->weak, CONTRACT_SLOPE, size, size, weak);
}
