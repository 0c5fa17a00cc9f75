/* The largest stable step, from the Bloch waves of the spatial scheme on a line of equal cells.

   The tables have a row for each of a few directions of sound, from a cell's axis to its diagonal, and a column for
   each of a few mixtures of sound and diffusion. */
#pragma once
#include "time/schemes.h"
#include <complex.h>

enum { FRVMS_BLOCH_ANGLES = 7, FRVMS_WAVE_FIELDS = 3, FRVMS_DIRECTIONS = 3, FRVMS_MIXTURES = 8 };
enum { FRVMS_CORNER_MODES = 4 };

typedef struct {
  PetscInt       count;
  PetscInt       cornerCount; /* those that follow, which matter in the narrow regions of optimised polynomials */
  double complex values[FRVMS_BLOCH_ANGLES * FRVMS_WAVE_FIELDS * (FRVMS_MAX_DEGREE + 1) + FRVMS_CORNER_MODES];
} FrvmsEigenvalues;

typedef struct {
  PetscReal wave, upwinding, diffusion; /* the spectral radii of the three operators, at unit rates */
} FrvmsRadii;

typedef struct {
  FrvmsRadii       radii;
  FrvmsEigenvalues values[FRVMS_DIRECTIONS][FRVMS_MIXTURES];
} FrvmsSpectra;

typedef struct {
  PetscReal diffusionWeight, rates[FRVMS_DIRECTIONS][FRVMS_MIXTURES];
} FrvmsStabilityLimit;

/* Without `sound` they are the spectra of a scalar that the flow carries, which are the same in every row. */
PetscErrorCode      FrvmsSpectraFind(const FrvmsScheme *scheme, const FrvmsElement *element, PetscBool sound,
                                     FrvmsSpectra *spectra);
FrvmsStabilityLimit FrvmsStabilityLimitOf(const FrvmsSpectra *spectra, const FrvmsAmplification *amplification);
/* For the members of FrvmsRates. */
PetscReal FrvmsLargestStableStep(const FrvmsStabilityLimit *limit, PetscReal wave, PetscReal upwind,
                                 PetscReal diffusion);
/* Ten bits of a step: round-off, which differs between rank counts and vector widths, leaves those alone. */
PetscReal FrvmsCoarsenStep(PetscReal step);
