/* An isentropic vortex along z, carried by a uniform stream. */
#pragma once
#include "flows/flows.h"

typedef struct {
  Frvms     run;
  PetscReal velocity[3], center[2], radius, speed;
  PetscReal periods[2]; /* of the mesh along x and y, or 0 */
} FrvmsVortex;

/* Fills all of `flow` but `exact`. `speed` is the default of -vortex_speed. */
PetscErrorCode FrvmsVortexCreate(Frvms run, PetscReal speed, FrvmsFlow *flow);
