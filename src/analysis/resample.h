/* The density and the momentum of a cell at other points than its nodes. */
#pragma once
#include "basis/polynomials.h"

typedef struct {
  PetscReal density, momentum[3];
} FrvmsMotion;

enum { FRVMS_MAX_OVERSAMPLING = 4, FRVMS_MAX_SAMPLES = FRVMS_MAX_OVERSAMPLING * (FRVMS_MAX_DEGREE + 1) };

typedef struct {
  PetscInt     nodes, points; /* along one axis */
  PetscReal    matrix[FRVMS_MAX_SAMPLES * (FRVMS_MAX_DEGREE + 1)];
  PetscBool    identity;
  FrvmsMotion *work;
} FrvmsResampler;

/* Not collective, like the others. From `nodes` GLL nodes to at most FRVMS_MAX_SAMPLES points along each axis,
   which lie symmetrically about the middle. */
PetscErrorCode FrvmsResamplerCreate(PetscInt nodes, PetscInt pointCount, const PetscReal points[],
                                    FrvmsResampler *resampler);
PetscErrorCode FrvmsResamplerDestroy(FrvmsResampler *resampler);

/* Takes one cell's values[node][FRVMS_VARIABLES] to `out`, which has an entry for each point. */
void FrvmsResample(const FrvmsResampler *resampler, const PetscReal values[], FrvmsMotion out[]);
