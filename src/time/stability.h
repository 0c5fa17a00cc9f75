/* The largest stable step, from the Bloch waves of the spatial scheme on a line of equal cells.

   The tables have a row for each of a few directions of sound, from a cell's axis to its diagonal, and a column for
   each of a few mixtures of sound and diffusion. */
#pragma once
#include "time/schemes.h"
#include <complex.h>

enum { FRVMS_BLOCH_ANGLES = 7, FRVMS_WAVE_FIELDS = 3, FRVMS_DIRECTIONS = 3, FRVMS_MIXTURES = 6 };

typedef struct {
  PetscInt       count;
  double complex values[FRVMS_BLOCH_ANGLES * FRVMS_WAVE_FIELDS * (FRVMS_MAX_DEGREE + 1)];
} FrvmsEigenvalues;

typedef struct {
  PetscReal        diffusionWeight; /* the wave rate with the spectral radius of a unit diffusion rate */
  PetscReal        openFaces;       /* see FrvmsRateModel */
  FrvmsEigenvalues values[FRVMS_DIRECTIONS][FRVMS_MIXTURES];
} FrvmsSpectra;

typedef struct {
  PetscReal diffusionWeight, rates[FRVMS_DIRECTIONS][FRVMS_MIXTURES];
} FrvmsStabilityLimit;

PetscErrorCode      FrvmsSpectraFind(const FrvmsScheme *scheme, const FrvmsElement *element, FrvmsSpectra *spectra);
FrvmsStabilityLimit FrvmsStabilityLimitOf(const FrvmsSpectra *spectra, const FrvmsAmplification *amplification);
/* For the rates of FrvmsHealth. */
PetscReal FrvmsLargestStableStep(const FrvmsStabilityLimit *limit, PetscReal wave, PetscReal upwind,
                                 PetscReal diffusion);
