/* The derivatives of the sub-steps, unrolled for each degree. In a curved cell they take the split form
   (D (a f) + a D f) / 2, with a the metric term, so that the gradient is the divergence's adjoint and both conserve. */
#include "kernel/acoustic/acoustic.h"

INLINE void Differentiate(const LineOperator *line, const int size, const Vector in[], const int corrected,
                          Vector lower, Vector upper, Vector out[])
{
  UNROLL (i, (size + 1) / 2) {
    Vector even = line->slope[0][i][0] * (in[0] + in[size - 1]), odd = line->slope[0][i][1] * (in[0] - in[size - 1]);

    UNROLL (j, (size + 1) / 2) {
      if (j == 0) continue;
      even += line->slope[j][i][0] * (2 * j + 1 == size ? in[j] : in[j] + in[size - 1 - j]);
      if (2 * j + 1 < size) odd += line->slope[j][i][1] * (in[j] - in[size - 1 - j]);
    }
    if (corrected) {
      even += line->lift[i][0] * (upper - lower);
      odd += line->lift[i][1] * (upper + lower);
    }
    out[size - 1 - i] = odd - even;
    out[i] = 2 * i + 1 == size ? odd : odd + even;
  }
}

INLINE void BrickLine(const Sweep *sweep, const int size, long start, long stride, int onFace)
{
  Vector in[MAX_NODES], slope[MAX_NODES];

  UNROLL (i, size) in[i] = sweep->in[start + i * stride];
  Differentiate(sweep->line, size, in, 1, sweep->lower[onFace], sweep->upper[onFace], slope);
  UNROLL (i, size) sweep->out[start + i * stride] += sweep->scale * slope[i];
}

INLINE void GradientLine(const Sweep *sweep, const int size, long start, long stride, int onFace)
{
  Vector in[MAX_NODES], slope[MAX_NODES], flux[MAX_NODES], fluxSlope[MAX_NODES];

  UNROLL (i, size) in[i] = sweep->in[start + i * stride];
  Differentiate(sweep->line, size, in, 0, in[0], in[0], slope);
  for (long c = 0; c < 3; c++) {
    const Vector *metric = sweep->metrics + c * sweep->fieldStride + start;
    Vector       *out = sweep->out + c * sweep->fieldStride + start;

    UNROLL (i, size) flux[i] = metric[i * stride] * in[i];
    Differentiate(sweep->line, size, flux, 1, 2 * metric[0] * sweep->lower[onFace],
                  2 * metric[(size - 1) * stride] * sweep->upper[onFace], fluxSlope);
    UNROLL (i, size)
      out[i * stride] += HALF * sweep->scale * sweep->inverseJacobians[start + i * stride] *
                         (fluxSlope[i] + metric[i * stride] * slope[i]);
  }
}

INLINE void DivergenceLine(const Sweep *sweep, const int size, long start, long stride, int onFace)
{
  Vector in[MAX_NODES], slope[MAX_NODES], flux[MAX_NODES], sum[MAX_NODES];

  UNROLL (i, size) flux[i] = sum[i] = Splat(0);
  for (long c = 0; c < 3; c++) {
    const Vector *metric = sweep->metrics + c * sweep->fieldStride + start;

    UNROLL (i, size) in[i] = sweep->in[c * sweep->fieldStride + start + i * stride];
    Differentiate(sweep->line, size, in, 0, in[0], in[0], slope);
    UNROLL (i, size) {
      flux[i] += metric[i * stride] * in[i];
      sum[i] += metric[i * stride] * slope[i];
    }
  }
  Differentiate(sweep->line, size, flux, 1, 2 * sweep->lower[onFace], 2 * sweep->upper[onFace], slope);
  UNROLL (i, size) {
    const long at = start + i * stride;

    sweep->out[at] += HALF * sweep->scale * sweep->inverseJacobians[at] * (slope[i] + sum[i]);
  }
}

INLINE void OverLines(const Sweep sweep, const int size, void (*work)(const Sweep *, int, long, long, int))
{
  const long stride = sweep.direction == 0 ? 1 : sweep.direction == 1 ? size : size * size;
  const long alongA = sweep.direction == 0 ? size : 1, alongB = sweep.direction == 2 ? size : size * size;

  _Pragma("GCC unroll 1") for (int n = 0; n < sweep.lineCount; n++)
      work(&sweep, size, n % size * alongA + n / size * alongB, stride, n);
}

/* clang-format off */
#define EACH_SIZE(X) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12)
#define SIZED_FUNCTIONS(size) \
  static void Brick##size(const Sweep *sweep) { OverLines(*sweep, size, BrickLine); } \
  static void Gradient##size(const Sweep *sweep) { OverLines(*sweep, size, GradientLine); } \
  static void Divergence##size(const Sweep *sweep) { OverLines(*sweep, size, DivergenceLine); }
#define SIZED_SWEEPS(size) [size] = {Brick##size, Gradient##size, Divergence##size},
EACH_SIZE(SIZED_FUNCTIONS)
static const Sweeps sweeps[MAX_NODES + 1] = {EACH_SIZE(SIZED_SWEEPS)};
/* clang-format on */

void SetSweeps(const FrvmsElement *element, SoundKernel *kernel)
{
  const PetscInt   size = element->nodeCount;
  const PetscReal *lift = element->solution.lift;
  LineOperator    *line = &kernel->line;

  kernel->sweeps = sweeps[size];
  for (PetscInt i = 0; 2 * i < size; i++) {
    line->lift[i][0] = (Coefficient){0} + (Real)(0.5 * (lift[i] - lift[size - 1 - i]));
    line->lift[i][1] = (Coefficient){0} + (Real)(0.5 * (lift[i] + lift[size - 1 - i]));
    for (PetscInt j = 0; 2 * j < size; j++) {
      const PetscReal near = element->nodeSlope[i * size + j], far = element->nodeSlope[i * size + size - 1 - j];

      line->slope[j][i][0] = (Coefficient){0} + (Real)(2 * j + 1 == size ? near : 0.5 * (near + far));
      line->slope[j][i][1] = (Coefficient){0} + (Real)(0.5 * (near - far));
    }
  }
}
