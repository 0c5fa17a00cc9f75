/* The Fourier modes of the velocity, sampled at the centres of a uniform grid with `oversampling` points for each node.
   A direction between two mirror planes stands for the periodic one of twice its length. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal energy;          /* its share of the mean of u_i^2 / 2, for one component i */
  PetscReal waveSquared;     /* |k|^2 */
  PetscReal radius, largest; /* |k| and max |k_i|, over the fundamental */
} FrvmsMode;

/* Collective. Refuses `option` on a mesh that has no such modes. */
PetscErrorCode FrvmsFourierCheck(Frvms run, const char option[]);
/* Not collective. The wavenumber of the longest period, and the largest radius of any mode. */
void FrvmsFourierRange(Frvms run, PetscInt oversampling, PetscReal *fundamental, PetscReal *radius);
/* Collective. Each mode is shown on one rank. */
PetscErrorCode FrvmsVisitOversampledModes(Frvms run, PetscInt                                        oversampling,
                                          void (*visit)(void *context, const FrvmsMode *mode), void *context);
/* The same, with one point for each node. */
PetscErrorCode FrvmsVisitModes(Frvms run, void (*visit)(void *context, const FrvmsMode *mode), void *context);

/* In a setUp: enters a transform into the estimate of the memory. */
PetscErrorCode FrvmsFourierReserve(Frvms run, PetscInt oversampling);
