/* The density and the momentum of a cell at other points than its nodes. */
#pragma once
#include "basis/polynomials.h"

typedef struct {
  PetscReal density, momentum[3];
} FrvmsMotion;

typedef struct {
  PetscInt     nodes, points; /* along one axis */
  FrvmsMatrix  matrix;
  PetscBool    identity;
  FrvmsMotion *work;
} FrvmsResampler;

PetscErrorCode FrvmsResamplerCreate(PetscInt nodes, PetscInt pointCount, const PetscReal points[],
                                    FrvmsResampler *resampler);
PetscErrorCode FrvmsResamplerDestroy(FrvmsResampler *resampler);

/* Takes one cell's values[node][FRVMS_VARIABLES] to `out`, which has an entry for each point. */
void FrvmsResample(const FrvmsResampler *resampler, const PetscReal values[], FrvmsMotion out[]);
