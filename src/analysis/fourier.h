/* The Fourier modes of the velocity, sampled at the centres of a uniform grid with as many points as there are nodes.
   A direction between two mirror planes stands for the periodic one of twice its length. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal energy;          /* its share of the mean of u_i^2 / 2, for one component i */
  PetscReal waveSquared;     /* |k|^2 */
  PetscReal radius, largest; /* |k| and max |k_i|, over the fundamental */
} FrvmsMode;

/* Refuses `option` on a mesh that has no such modes. */
PetscErrorCode FrvmsFourierCheck(Frvms run, const char option[]);
/* The wavenumber of the longest period, and the largest radius of any mode. */
void FrvmsFourierRange(Frvms run, PetscReal *fundamental, PetscReal *radius);
/* Collective. Each mode is shown on one rank. */
PetscErrorCode FrvmsVisitModes(Frvms run, void (*visit)(void *context, const FrvmsMode *mode), void *context);
