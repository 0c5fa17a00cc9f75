/* FrvmsTensorApply would do, but this runs for each history row, and four values at a time are several times faster. */
#include "analysis/resample.h"

enum { WIDTH = sizeof(FrvmsMotion) / sizeof(PetscReal) };

#define EACH_VALUE(i) _Pragma("GCC unroll 4") for (size_t i = 0; i < WIDTH; i++)

/* The first half of each row becomes its even part, and the mirrored half its odd part. */
static void Fold(FrvmsResampler *resampler)
{
  for (PetscInt point = 0; point < resampler->points; point++) {
    PetscReal *near = resampler->matrix + point * resampler->nodes, *far = near + resampler->nodes - 1;

    for (; near <= far; near++, far--) {
      const PetscReal even = near == far ? *near / 2 : (*near + *far) / 2;

      *far = (*near - *far) / 2;
      *near = even;
    }
  }
}

PetscErrorCode FrvmsResamplerCreate(PetscInt nodes, PetscInt pointCount, const PetscReal points[],
                                    FrvmsResampler *resampler)
{
  PetscFunctionBeginUser;
  resampler->nodes = nodes;
  resampler->points = pointCount;
  FrvmsTransferMatrix(nodes, nodes, 0, pointCount, points, resampler->matrix);
  resampler->identity = (PetscBool)(nodes == pointCount);
  for (PetscInt n = 0; n < nodes && resampler->identity; n++)
    resampler->identity = (PetscBool)(fabs(resampler->matrix[n * (nodes + 1)] - 1) < 1e-13);
  Fold(resampler);
  PetscCall(PetscMalloc1(nodes * pointCount * (nodes + pointCount), &resampler->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsResamplerDestroy(FrvmsResampler *resampler)
{
  return PetscFree(resampler->work);
}

/* Takes in[line][node][stride] to out[point][line], so that three passes bring the axes back to their order. */
static void Pass(const FrvmsResampler *resampler, PetscInt lines, size_t stride, const PetscReal *restrict in,
                 PetscReal *restrict out)
{
  const size_t nodes = (size_t)resampler->nodes, points = (size_t)resampler->points, half = (nodes + 1) / 2;

  for (size_t line = 0; line < (size_t)lines; line++, in += nodes * stride) {
    PetscReal sums[FRVMS_MAX_DEGREE + 1][WIDTH], differences[FRVMS_MAX_DEGREE + 1][WIDTH];

    for (size_t node = 0; node < half; node++)
      EACH_VALUE (i) {
        sums[node][i] = in[node * stride + i] + in[(nodes - 1 - node) * stride + i];
        differences[node][i] = in[node * stride + i] - in[(nodes - 1 - node) * stride + i];
      }
    for (size_t point = 0; 2 * point < points; point++) {
      const PetscReal *row = resampler->matrix + point * nodes;
      PetscReal        even[WIDTH] = {0}, odd[WIDTH] = {0};

      for (size_t node = 0; node < half; node++)
        EACH_VALUE (i) {
          even[i] += row[node] * sums[node][i];
          odd[i] += row[nodes - 1 - node] * differences[node][i];
        }
      EACH_VALUE (i) out[((points - 1 - point) * lines + line) * WIDTH + i] = even[i] - odd[i];
      EACH_VALUE (i) out[(point * lines + line) * WIDTH + i] = even[i] + odd[i];
    }
  }
}

void FrvmsResample(const FrvmsResampler *resampler, const PetscReal values[], FrvmsMotion out[])
{
  const PetscInt nodes = resampler->nodes, points = resampler->points;
  PetscReal     *first = (PetscReal *)resampler->work, *second = first + (size_t)WIDTH * nodes * nodes * points;

  if (resampler->identity) {
    for (PetscInt n = 0; n < nodes * nodes * nodes; n++, values += FRVMS_VARIABLES)
      out[n] = (FrvmsMotion){values[0], {values[1], values[2], values[3]}};
    return;
  }
  Pass(resampler, nodes * nodes, FRVMS_VARIABLES, values, first);
  Pass(resampler, nodes * points, WIDTH, first, second);
  Pass(resampler, points * points, WIDTH, second, (PetscReal *)out);
}
