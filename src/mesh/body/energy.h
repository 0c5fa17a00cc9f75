/* What the fit of the layer minimises: the distortion of the cells, and the wall's distance from the surface. */
#pragma once
#include "mesh/body/layer.h"

enum { FRVMS_MOST_SAMPLES = 5 };

/* Lobatto's points on [0, 1], at which a face of the wall is sampled each way. */
typedef struct {
  int       count;
  PetscReal points[FRVMS_MOST_SAMPLES], weights[FRVMS_MOST_SAMPLES];
  PetscReal values[FRVMS_MOST_SAMPLES][3], slopes[FRVMS_MOST_SAMPLES][3];
} FrvmsSamples;

/* The surface near a sample, as a plane: the sample x costs (normal . x - offset)^2, so the normal's length is the root
   of the spring's stiffness. */
typedef struct {
  PetscReal normal[3], offset;
} FrvmsSpring;

/* `count` is from 3 to FRVMS_MOST_SAMPLES. */
FrvmsSamples FrvmsSamplesCreate(int count);

/* Returns a cell's energy, and adds its derivatives to gradient[node]. A column has springs[count^2], or NULL for its
   distortion alone. */
PetscReal FrvmsCellEnergy(const FrvmsFittedLayer *layer, PetscInt cell, const FrvmsSamples *samples,
                          const FrvmsSpring springs[], PetscReal (*gradient)[3]);
