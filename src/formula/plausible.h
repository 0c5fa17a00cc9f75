/* Values that are plainly in other units than the run's. */
#pragma once
#include "run/run.h"

/* The largest of the values that the user gave, as multiples of the reference; 0 for none. */
typedef struct {
  PetscReal speed, pressure, temperature;
} FrvmsExtremes;

/* Collective: takes the largest of all ranks, and warns about those of the options `source` if they cannot be meant. */
PetscErrorCode FrvmsWarnOfUnits(Frvms run, const char source[], FrvmsExtremes largest);
