/* The largest stable step, from the Bloch waves of the spatial scheme on a line of equal cells. */
#pragma once
#include "time/schemes.h"

enum { FRVMS_BLOCH_ANGLES = 9, FRVMS_MAX_EIGENVALUES = FRVMS_BLOCH_ANGLES * 4 * (FRVMS_MAX_DEGREE + 1) };

typedef struct {
  PetscInt  count;
  PetscReal real[FRVMS_MAX_EIGENVALUES], imaginary[FRVMS_MAX_EIGENVALUES];
} FrvmsEigenvalues;

/* For a unit speed or diffusivity on cells of width 2. */
typedef struct {
  FrvmsEigenvalues soundAlongAxis, soundAlongDiagonal, advection, diffusion;
} FrvmsSpectra;

PetscErrorCode FrvmsSpectraFind(const FrvmsScheme *scheme, const FrvmsElement *element, FrvmsSpectra *spectra);
FrvmsRateModel FrvmsSpectraFit(const FrvmsSpectra *spectra, const FrvmsAmplification *amplification);
