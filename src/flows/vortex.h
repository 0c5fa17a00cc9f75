/* An isentropic vortex along z, carried by a uniform stream. */
#pragma once
#include "flows/flows.h"

typedef struct {
  Frvms     run;
  PetscReal velocity[3], center[2], radius, speed;
} FrvmsVortex;

/* Fills all of `flow` but `exact`. `speed` is the default of -vortex_speed. */
PetscErrorCode FrvmsVortexCreate(Frvms run, PetscReal speed, FrvmsFlow *flow);
