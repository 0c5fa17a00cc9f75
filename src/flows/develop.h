/* A developed start for isotropic turbulence. Random phases carry no cascade, so the flow runs for a while, each shell
   is scaled back to its energy, and this repeats. */
#pragma once
#include "flows/waves.h"

typedef struct {
  PetscInt         cycles;
  PetscReal        time;         /* of each cycle */
  PetscInt         filled, last; /* shells up to `filled` get their energy; those up to `last` get at most that */
  const PetscReal *energies;     /* of the shells from 0 to `last` */
} FrvmsDevelopment;

/* Collective. Develops run->state, and leaves the stepper as it found it. */
PetscErrorCode FrvmsDevelop(Frvms run, const FrvmsDevelopment *development);
