/* Which cells hold a shock: those whose top modes show an unresolved jump, unless vorticity explains it. */
#include "kernel/shock/private.h"

/* Of the density, and of the pressure. */
enum { SENSED = 2 };
typedef struct {
  Vector lowest[SENSED], highest[SENSED];
} Range;

static void SetMode(const FrvmsElement *element, int mode, PetscReal share, Real row[])
{
  PetscReal norm = 0;

  for (int i = 0; i < element->nodeCount; i++)
    norm += element->nodeWeights[i] * PetscSqr(FrvmsLegendre(mode, 0, element->nodes[i]));
  /* A step of height h in a line has Legendre coefficients of about h / sqrt(mode + 1). */
  share *= sqrt(mode + 1.0) / norm;
  for (int i = 0; i < element->nodeCount; i++)
    row[i] = (Real)(share * element->nodeWeights[i] * FrvmsLegendre(mode, 0, element->nodes[i]));
}

static void SetModes(const FrvmsElement *element, Shocks *shocks)
{
  const int degree = (int)element->nodeCount - 1;

  SetMode(element, degree, degree > 2 ? 1 : LONE_MODE_SHARE, shocks->modes[0]);
  SetMode(element, degree - 1, degree > 2 ? NEXT_MODE_SHARE : 0, shocks->modes[1]);
}

/* The interfaces' area vectors are the running integrals of the nodes' derivatives. The subcells then obey the same
   metric identities as the cell, and keep a uniform stream. */
static void SetSubcells(const FrvmsElement *element, Shocks *shocks)
{
  const int size = (int)element->nodeCount;
  FrvmsLine area = {1};
  PetscReal place = -1;

  for (int i = 0; i < size; i++) {
    shocks->weights[i] = (Real)element->nodeWeights[i];
    shocks->inverseWeights[i] = (Real)(1 / element->nodeWeights[i]);
    if (i == size - 1) break;
    place += element->nodeWeights[i];
    shocks->inverseGaps[i] = (Real)(1 / (element->nodes[i + 1] - element->nodes[i]));
    shocks->below[i] = (Real)(SLOPE_SHARE * (place - element->nodes[i]));
    shocks->above[i] = (Real)(SLOPE_SHARE * (element->nodes[i + 1] - place));
    for (int m = 0; m < size; m++) {
      area[m] += element->nodeWeights[i] * element->nodeSlope[i * size + m];
      shocks->areas[i][m] = (Real)area[m];
    }
  }
}

PetscErrorCode ShocksCreate(Kernel *kernel)
{
  PetscFunctionBeginUser;
  if (!kernel->input.scheme->shockCapturing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsAllocate(sizeof(Shocks) + Cube(kernel->nodes) * sizeof(Motion), &kernel->shocks));
  SetModes(kernel->input.element, kernel->shocks);
  SetSubcells(kernel->input.element, kernel->shocks);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relative jump that differences of the density and of the pressure stand for. */
INLINE Vector RelativeJump(const Kernel *kernel, const Range *range, Vector density, Vector pressure)
{
  return Larger(DENSITY_SHARE * density / range->lowest[0],
                pressure / Larger(kernel->gas.pressure + range->lowest[1], Splat(REAL_TINY)));
}

INLINE Range RangeOf(const SplitPoint points[], int count, int stride)
{
  Range range = {{points->density, points->pressure}, {points->density, points->pressure}};

  for (int n = 1; n < count; n++) {
    const Vector values[SENSED] = {points[n * stride].density, points[n * stride].pressure};

    UNROLL (s, SENSED) range.lowest[s] = Smaller(range.lowest[s], values[s]);
    UNROLL (s, SENSED) range.highest[s] = Larger(range.highest[s], values[s]);
  }
  return range;
}

int FindRoughCells(Kernel *kernel, PetscInt batch)
{
  const Range  range = RangeOf(SplitPoints(kernel), Cube(kernel->nodes), 1);
  const Vector jump =
      RelativeJump(kernel, &range, range.highest[0] - range.lowest[0], range.highest[1] - range.lowest[1]);

  /* No jump exceeds the cell's range, and flows at low Mach numbers end here. */
  kernel->shocks->range = Select(CellMetricOf(kernel, batch)->active > 0, jump, Splat(0));
  return Any(kernel->shocks->range > SMOOTH_JUMP);
}

void WeighVorticity(const Kernel *kernel, const Run *run)
{
  const int size = kernel->nodes;
  Motion   *motion = kernel->shocks->motion + (run->plane * size + run->line) * size;

  for (int n = 0; n < run->lines * size; n++) {
    const Gradients *g = (const Gradients *)At(run->gradients, n);
    const Vector     divergence = Smaller(g->of[0][0] + g->of[1][1] + g->of[2][2], Splat(0));
    const Vector     curl[3] = {g->of[1][2] - g->of[2][1], g->of[2][0] - g->of[0][2], g->of[0][1] - g->of[1][0]};

    motion[n] = (Motion){divergence * divergence, Dot(curl, curl), {g->of[0][3], g->of[1][3], g->of[2][3]}};
  }
}

/* The relative jump that a line's top modes stand for. */
static Vector FindJump(const Kernel *kernel, int start, int stride)
{
  const Shocks     *shocks = kernel->shocks;
  const SplitPoint *points = SplitPoints(kernel) + start;
  const Range       range = RangeOf(points, kernel->nodes, stride);
  Vector            top[SENSED] = {0}, next[SENSED] = {0}, jumps[SENSED];

  for (int i = 0; i < kernel->nodes; i++) {
    const Vector values[SENSED] = {points[i * stride].density, points[i * stride].pressure};

    UNROLL (s, SENSED) top[s] += shocks->modes[0][i] * values[s];
    UNROLL (s, SENSED) next[s] += shocks->modes[1][i] * values[s];
  }
  UNROLL (s, SENSED) jumps[s] = Root(top[s] * top[s] + next[s] * next[s]);
  return Smaller(RelativeJump(kernel, &range, jumps[0], jumps[1]), shocks->range);
}

/* How squarely a line's interfaces face the front, from 0 to 1. A line may cross a front that they do not face, and
   upwinding there would move gas along the front. A gradient below `least` has no direction. */
static Vector FindFacing(const Kernel *kernel, PetscInt batch, int d, int start, int stride, Vector least)
{
  Vector across = least * least + REAL_TINY, all = across;

  for (int n = start; n < start + kernel->nodes * stride; n += stride) {
    const Vector *front = kernel->shocks->motion[n].front;
    const Vector *area = IsCurved(kernel, batch) ? PointMetricAt(kernel, batch, n)->contravariant[d] : NULL;
    const Vector  product = area ? Dot(front, area) : front[d];

    across += area ? product * product / Dot(area, area) : product * product;
    all += Dot(front, front);
  }
  return Ramp(Root(across / all), GRAZING_COSINE, FACING_COSINE);
}

/* A contact has neither compression nor vorticity. It counts as the compression that its jump would be, if it were one
   of the velocity. */
Vector FindLineWeight(const Kernel *kernel, PetscInt batch, int d, int start, int stride)
{
  const Shocks *shocks = kernel->shocks;
  const Vector  jump = FindJump(kernel, start, stride);
  Vector        compression = Splat(0), rotation = Splat(0);

  if (!Any(jump > SMOOTH_JUMP)) return Splat(0);
  for (int i = 0; i < kernel->nodes; i++) {
    compression += HALF * shocks->weights[i] * shocks->motion[start + i * stride].compression;
    rotation += HALF * shocks->weights[i] * shocks->motion[start + i * stride].rotation;
  }
  Vector soundSquared = Splat(0), speedSquared = Splat(0);

  UNROLL (side, 2) { /* the middle node, or the two next to the middle */
    const SplitPoint *middle = SplitPoints(kernel) + start + (kernel->nodes - side) / 2 * stride;

    soundSquared += HALF * kernel->gas.gamma * Absolute(kernel->gas.pressure + middle->pressure) / middle->density;
    speedSquared += HALF * Dot(middle->velocity, middle->velocity);
  }
  const Vector contact = HALF * Smaller(jump, Splat(1)) * CellMetricOf(kernel, batch)->scale[d];

  compression += contact * contact * Smaller(speedSquared, soundSquared);
  const Vector weight = ShockWeight(jump, compression, rotation);

  if (!Any(weight > 0)) return weight;
  const Vector facing = FindFacing(kernel, batch, d, start, stride, FAINT_GRADIENT * contact * soundSquared);

  return Larger(Smaller(weight, Splat(WEIGHT_CAP)) * facing, Ramp(jump, BLAST_JUMP, STRONG_BLAST_JUMP));
}
