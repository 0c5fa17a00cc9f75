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

/* Advances the momentum along a line that runs along its own axis, with `scale` for its grad xi. Returns the slope of
   the new momentum, and leaves that at the ends, times `area`. */
INLINE void PushStraightLine(const Sweep *sweep, const int size, int direction, Line line, Vector scale, Vector area,
                             Vector slope[])
{
  const Vector  step = sweep->step * scale;
  const long    field = (long)direction * sweep->fieldStride + line.start;
  const Vector *pressure = sweep->change + LAST * sweep->fieldStride + line.start;
  Vector        values[MAX_NODES];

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
  *line.lower = -area * values[0];
  *line.upper = area * values[size - 1];
  Differentiate(&sweep->line->weak, size, values, slope);
}

/* The directions go from the last to x. The work space holds their sum, until x puts it in the pressure's place. */
INLINE void BrickLine(const Sweep *sweep, const int size, int direction, Line line)
{
  const Vector scale = sweep->metrics[direction];
  Vector      *sum = sweep->work + line.start, slope[MAX_NODES];
  Vector      *out = direction ? sum : sweep->change + LAST * sweep->fieldStride + line.start;

  PushStraightLine(sweep, size, direction, line, scale, Splat(1), slope);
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

/* The lines of curved cells take the number of `axes` that bend: 3, or 2 in an extruded cell. There all planes share
   the first one's metric terms and work space. */
INLINE long PlaceOf(const int size, const int axes, int direction, int a, int b)
{
  return FrvmsFacePoint(2 * direction, size, a, axes == 3 ? b : 0);
}

INLINE const Vector *AreaAt(const Sweep *sweep, long place, int direction)
{
  return sweep->metrics + 9 * place + 3 * direction;
}

/* `metrics` are a batch's. */
INLINE const Vector *InverseJacobiansOf(const Vector metrics[], const int size, const int axes)
{
  return metrics + FRVMS_SOUND_INVERSE_JACOBIAN * size * size * (axes == 3 ? size : 1);
}

/* The force on the top mode of the line through (a, b) along a direction. */
INLINE Vector *ModeForce(const Sweep *sweep, const int size, const int axes, int direction, int a, int b)
{
  return sweep->work + 3 * sweep->fieldStride + 3 * (a + size * ((axes == 3 ? b : 0) + size * direction));
}

/* The correction's mode takes the metric terms of the ends, for only then does it conserve momentum. */
INLINE void PressureSlope(const Sweep *sweep, const int size, const int axes, int direction, int a, int b)
{
  const Line    line = LineAt(sweep, size, direction, a, b);
  const long    place = PlaceOf(size, axes, direction, a, b);
  const Vector *pressure = sweep->change + LAST * sweep->fieldStride + line.start;
  const Vector *lowerArea = AreaAt(sweep, place, direction);
  const Vector *upperArea = AreaAt(sweep, place + (size - 1) * line.stride, direction);
  Vector        values[MAX_NODES], slope[MAX_NODES], *force = ModeForce(sweep, size, axes, direction, a, b);

  UNROLL (i, size) values[i] = Load(&pressure[i * line.stride]);
  const Vector lower = values[0] - *line.lower, upper = *line.upper - values[size - 1];

  UNROLL (c, axes) force[c] = Joined(size, lowerArea[c] * lower, upperArea[c] * upper);
  Differentiate(&sweep->line->slope, size, values, slope);
  slope[0] += sweep->line->end * lower;
  slope[size - 1] += sweep->line->end * upper;
  UNROLL (i, size) sweep->work[direction * sweep->fieldStride + place + i * line.stride] = slope[i];
}

/* Work field d holds the pressure's slope along d before, and the momentum's flux across d after. */
INLINE void PushLine(const Sweep *sweep, const int size, const int axes, int j, int k, const int offset)
{
  const Coefficient *mode = sweep->line->mode;
  const long         stride = sweep->fieldStride;

  REPEAT (i, size) {
    const long    node = i + size * (j + size * k), place = i + PlaceOf(size, axes, 0, j, k);
    const Vector *area = AreaAt(sweep, place, 0),
                 step = sweep->step * InverseJacobiansOf(sweep->metrics, size, axes)[place];
    Vector *work = sweep->work + place, momentum[3];

    if (axes == 3) FetchVectors(sweep->nextMetrics + 9 * node, 0, 9);
    UNROLL (c, axes) {
      Vector force = area[c] * work[0] + area[3 + c] * work[stride] +
                     mode[i] * ModeForce(sweep, size, axes, 0, j, k)[c] +
                     mode[j] * ModeForce(sweep, size, axes, 1, i, k)[c];

      if (axes == 3) force += area[6 + c] * work[2 * stride] + mode[k] * ModeForce(sweep, size, axes, 2, i, j)[c];
      momentum[c] = Forced(sweep, c * stride + node, offset) - step * force;
    }
    UNROLL (c, axes) sweep->change[c * stride + node] = momentum[c];
    UNROLL (d, axes)
      work[d * stride] =
          axes == 3 ? Dot(area + 3 * d, momentum) : area[3 * d] * momentum[0] + area[3 * d + 1] * momentum[1];
  }
}

/* Along x it starts the sum, which in an extruded cell takes the part along z from the work space. */
INLINE void FluxSlope(const Sweep *sweep, const int size, const int axes, int direction, int a, int b)
{
  const Line    line = LineAt(sweep, size, direction, a, b);
  const Vector *flux = sweep->work + direction * sweep->fieldStride + PlaceOf(size, axes, direction, a, b);
  Vector       *sum = sweep->change + LAST * sweep->fieldStride + line.start, values[MAX_NODES], slope[MAX_NODES];
  const Vector *before = direction ? sum : sweep->work + 2 * sweep->fieldStride + line.start;

  UNROLL (i, size) values[i] = Load(&flux[i * line.stride]);
  *line.lower = -values[0];
  *line.upper = values[size - 1];
  Differentiate(&sweep->line->weak, size, values, slope);
  UNROLL (i, size) sum[i * line.stride] = direction || axes == 2 ? before[i * line.stride] + slope[i] : slope[i];
}

INLINE void WorkAlongX(const Sweep *sweep, const int size, const int axes, int j, int k)
{
  PressureSlope(sweep, size, axes, 0, j, k);
  if (sweep->offset) PushLine(sweep, size, axes, j, k, 1);
  else PushLine(sweep, size, axes, j, k, 0);
  FluxSlope(sweep, size, axes, 0, j, k);
}

/* The slopes along y and z touch little memory, so they fetch what x needs. */
INLINE void BentMomentum(const Sweep sweep, const int size)
{
  EACH_LINE (&sweep, size) {
    UNROLL (c, 2) FetchField(&sweep, size, c, a, b, 1);
    PressureSlope(&sweep, size, 3, 2, a, b);
  }
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, 2, a, b, 1);
    PressureSlope(&sweep, size, 3, 1, a, b);
  }
  EACH_LINE (&sweep, size) WorkAlongX(&sweep, size, 3, a, b);
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, a, b, 0);
    FetchField(&sweep, size, PRESSURE, a, b, 0);
    FluxSlope(&sweep, size, 3, 1, a, b);
  }
  EACH_LINE (&sweep, size) {
    FetchVectors(InverseJacobiansOf(sweep.nextMetrics, size, 3) + size * (a + size * b), 0, size);
    FluxSlope(&sweep, size, 3, 2, a, b);
  }
}

/* Along z the lines are straight. The rest is done plane by plane, in the L1 cache. */
INLINE void ExtrudedMomentum(const Sweep sweep, const int size)
{
  Vector *alongZ = sweep.work + 2 * sweep.fieldStride;

  if (sweep.directions < 3) {
    ForceSpan(&sweep, size * size);
    for (int n = 0; n < size * size; n++) alongZ[n] = Splat(0);
  } else
    EACH_LINE (&sweep, size) {
      const Line   line = LineAt(&sweep, size, 2, a, b);
      const Vector area = AreaAt(&sweep, line.start, 2)[2];
      Vector       slope[MAX_NODES];

      FetchField(&sweep, size, 0, a, b, 1);
      PushStraightLine(&sweep, size, 2, line, area * InverseJacobiansOf(sweep.metrics, size, 2)[line.start], area,
                       slope);
      UNROLL (i, size) alongZ[line.start + i * line.stride] = area * slope[i];
    }
  REPEAT (k, sweep.planes) {
    REPEAT (i, size) {
      FetchField(&sweep, size, 1, i, k, 1);
      PressureSlope(&sweep, size, 2, 1, i, k);
    }
    REPEAT (j, size) {
      FetchField(&sweep, size, FRVMS_SOUND_FIELDS + 2, j, k, 1);
      FetchVectors(sweep.nextMetrics + 9 * (j + size * k), 0, 9);
      WorkAlongX(&sweep, size, 2, j, k);
    }
    REPEAT (i, size) {
      FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, i, k, 0);
      FetchField(&sweep, size, PRESSURE, i, k, 0);
      FluxSlope(&sweep, size, 2, 1, i, k);
    }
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

/* In a brick no axes bend. */
INLINE void Pressure(const Sweep sweep, const int size, const int axes)
{
  const Coefficient *mode = sweep.line->mode;
  const long         stride = sweep.fieldStride, area = (long)size * sweep.planes;
  const Vector      *alongX = sweep.faces, *alongY = alongX + 2 * area, *alongZ = alongY + 2 * area;

  UNROLL (d, 3)
    if (d < sweep.directions) LiftEnds(&sweep, size, d, axes ? Splat(1) : sweep.metrics[3]);
  EACH_LINE (&sweep, size) {
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + PRESSURE, a, b, 1);
    FetchField(&sweep, size, FRVMS_SOUND_FIELDS + LAST, a, b, 0);
    UNROLL (i, size) {
      const long   node = i + size * (a + size * b), at = PRESSURE * stride + node;
      const Vector scale =
          axes ? -sweep.soundSquared * InverseJacobiansOf(sweep.metrics, size, axes)[i + PlaceOf(size, axes, 0, a, b)]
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
  static void ExtrudedMomentum##size(const Sweep *sweep) { ExtrudedMomentum(*sweep, size); } \
  static void BentMomentum##size(const Sweep *sweep) { BentMomentum(*sweep, size); } \
  static void BrickPressure##size(const Sweep *sweep) { Pressure(*sweep, size, 0); } \
  static void ExtrudedPressure##size(const Sweep *sweep) { Pressure(*sweep, size, 2); } \
  static void BentPressure##size(const Sweep *sweep) { Pressure(*sweep, size, 3); }
#define SIZED_SWEEPS(size) \
  [size] = {{BrickMomentum##size, BrickPressure##size}, {ExtrudedMomentum##size, ExtrudedPressure##size}, \
            {BentMomentum##size, BentPressure##size}},
EACH_SIZE(SIZED_FUNCTIONS)
static const Sweeps sweeps[MAX_NODES + 1][FRVMS_CELL_SHAPES] = {EACH_SIZE(SIZED_SWEEPS)};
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
