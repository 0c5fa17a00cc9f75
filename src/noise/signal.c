#include "noise/signal.h"

enum { STENCIL = FRVMS_STENCIL };

PetscInt FrvmsEvenWeights(PetscReal place, PetscReal weights[STENCIL])
{
  /* (-1)^(7 - k) / (k! (7 - k)!) */
  static const PetscReal scales[STENCIL] = {-1.0 / 5040, 1.0 / 720, -1.0 / 240, 1.0 / 144,
                                            -1.0 / 144,  1.0 / 240, -1.0 / 720, 1.0 / 5040};
  const PetscReal        first = floor(place) - (FRVMS_HALF_STENCIL - 1), x = place - first;
  PetscReal              below = 1, above = 1;

  for (int k = 0; k < STENCIL; below *= x - k, k++) weights[k] = scales[k] * below;
  for (int k = STENCIL - 1; k >= 0; above *= x - k, k--) weights[k] *= above;
  return (PetscInt)first;
}

PetscReal FrvmsEvenDerivative(const PetscReal x[], PetscReal interval)
{
  return (672 * (x[1] - x[-1]) - 168 * (x[2] - x[-2]) + 32 * (x[3] - x[-3]) - 3 * (x[4] - x[-4])) / (840 * interval);
}

PetscReal FrvmsRoundDown(PetscReal value)
{
  static const PetscReal steps[] = {8, 6.4, 5, 4, 3.2, 2.5, 2, 1.6, 1.25, 1};
  const PetscReal        raised = value * (1 + 1e-6), decade = pow(10, floor(log10(raised)));

  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(steps); s++)
    if (steps[s] * decade <= raised) return steps[s] * decade;
  return decade;
}

/* Samples that lie close together would magnify their noise, so only one of them is kept. */
static PetscErrorCode Thin(PetscInt count, PetscReal (*clock)[2], PetscReal start, PetscInt *keptCount, PetscInt kept[],
                           PetscReal *usualGap)
{
  PetscInt   first = 0;
  PetscReal *gaps;

  PetscFunctionBeginUser;
  while (first < count && clock[first][0] < start * (1 - 1e-12)) first++;
  *keptCount = 0;
  if (count - first < STENCIL) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count - first - 1, &gaps));
  for (PetscInt n = first + 1; n < count; n++) gaps[n - first - 1] = clock[n][0] - clock[n - 1][0];
  PetscCall(PetscSortReal(count - first - 1, gaps));
  *usualGap = gaps[(count - first - 1) / 2];
  PetscCall(PetscFree(gaps));
  for (PetscInt n = first; n < count; n++)
    if (n == first || clock[n][0] - clock[kept[*keptCount - 1]][0] > 0.4 * *usualGap) kept[(*keptCount)++] = n;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FindWeights(PetscReal (*clock)[2], const PetscInt samples[STENCIL], PetscReal time,
                        PetscReal weights[STENCIL])
{
  for (int k = 0; k < STENCIL; k++) {
    weights[k] = 1;
    for (int j = 0; j < STENCIL; j++)
      if (j != k) weights[k] *= (time - clock[samples[j]][0]) / (clock[samples[k]][0] - clock[samples[j]][0]);
  }
}

PetscErrorCode FrvmsResamplingCreate(PetscInt count, PetscReal (*clock)[2], PetscReal start, PetscReal interval,
                                     FrvmsResampling *resampling)
{
  PetscInt  keptCount, *kept;
  PetscReal usualGap = 0;

  PetscFunctionBeginUser;
  *resampling = (FrvmsResampling){0};
  PetscCall(PetscMalloc1(count, &kept));
  PetscCall(Thin(count, clock, start, &keptCount, kept, &usualGap));
  if (keptCount >= STENCIL) {
    resampling->interval = interval = interval > 0 ? interval : FrvmsRoundDown(usualGap);
    resampling->first = (PetscInt64)ceil(clock[kept[0]][0] / interval - 1e-9);
    resampling->count =
        (PetscInt)((PetscInt64)floor(clock[kept[keptCount - 1]][0] / interval + 1e-9) - resampling->first + 1);
    for (PetscInt n = 1; n < keptCount; n++)
      resampling->longestGap = fmax(resampling->longestGap, clock[kept[n]][0] - clock[kept[n - 1]][0]);
  }
  PetscCall(PetscMalloc2(resampling->count, &resampling->samples, resampling->count, &resampling->weights));
  for (PetscInt n = 0, first = 0; n < resampling->count; n++) {
    const PetscReal time = (PetscReal)(resampling->first + n) * interval;

    while (first + STENCIL < keptCount && clock[kept[first + FRVMS_HALF_STENCIL]][0] <= time) first++;
    PetscCall(PetscArraycpy(resampling->samples[n], &kept[first], STENCIL));
    FindWeights(clock, resampling->samples[n], time, resampling->weights[n]);
  }
  PetscCall(PetscFree(kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsResamplingDestroy(FrvmsResampling *resampling)
{
  return PetscFree2(resampling->samples, resampling->weights);
}
