/* FrvmsTensorApply would do, but this runs for each history row, and four values at a time are several times faster. */
#include "analysis/resample.h"

enum { WIDTH = sizeof(FrvmsMotion) / sizeof(PetscReal) };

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
  const size_t nodes = (size_t)resampler->nodes;

  for (size_t point = 0; point < (size_t)resampler->points; point++)
    for (size_t line = 0; line < (size_t)lines; line++, out += WIDTH) {
      PetscReal sum[WIDTH] = {0};

      for (size_t node = 0; node < nodes; node++)
#pragma GCC unroll 4
        for (size_t i = 0; i < WIDTH; i++)
          sum[i] += resampler->matrix[point * nodes + node] * in[(line * nodes + node) * stride + i];
      for (size_t i = 0; i < WIDTH; i++) out[i] = sum[i];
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
