/* Series in time. Nothing here is collective. */
#pragma once
#include <frvms/types.h>
#include <petscblaslapack.h>

/* Interpolation and differences take this many samples, half on each side. At 6 samples a period they are good to
   0.2 %. */
enum { FRVMS_STENCIL = 8, FRVMS_HALF_STENCIL = FRVMS_STENCIL / 2, FRVMS_SAMPLES_PER_PERIOD = 6 };

/* y += factor x */
static inline void FrvmsAddScaled(PetscInt count, PetscReal factor, const PetscReal x[], PetscReal y[])
{
  const PetscBLASInt length = (PetscBLASInt)count, one = 1;

  if (factor != 0) BLASaxpy_(&length, &factor, x, &one, y, &one);
}

/* Lagrange's weights at `place`, counted in even samples. Returns the first sample that they belong to. */
PetscInt FrvmsEvenWeights(PetscReal place, PetscReal weights[FRVMS_STENCIL]);
/* The derivative at x[0] of samples that are `interval` apart. */
PetscReal FrvmsEvenDerivative(const PetscReal x[], PetscReal interval);

/* Takes a record's samples to the times (first + n) interval. */
typedef struct {
  PetscReal  interval, longestGap; /* the second is between the record's samples */
  PetscInt64 first;
  PetscInt   count;
  PetscInt (*samples)[FRVMS_STENCIL];
  PetscReal (*weights)[FRVMS_STENCIL];
} FrvmsResampling;

/* For the samples from the time `start` on, at clock[sample][0]. An `interval` of 0 follows their usual gap. Too few
   samples give no times. */
PetscErrorCode FrvmsResamplingCreate(PetscInt count, PetscReal (*clock)[2], PetscReal start, PetscReal interval,
                                     FrvmsResampling *resampling);
PetscErrorCode FrvmsResamplingDestroy(FrvmsResampling *resampling);

/* The greatest number that is not above `value`, of ten round ones in each decade. It seldom feels round-off. */
PetscReal FrvmsRoundDown(PetscReal value);
