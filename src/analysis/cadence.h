/* When a time series gains a row: at the first and the last step, and at each multiple of an interval. A run with a
   fixed step whose user named no interval gets its rows by step number instead, so that no step is shortened. */
#pragma once
#include "run/run.h"

/* It must come first in the monitor's context. */
typedef struct {
  PetscErrorCode (*record)(void *context, Frvms run);
  PetscInt recordedStep;
} FrvmsCadence;

/* Sets the monitor's times, `afterStep` and `write`. `interval` is the user's, or 0. */
PetscErrorCode FrvmsCadenceAttach(FrvmsMonitor *monitor, PetscReal interval,
                                  PetscErrorCode (*record)(void *context, Frvms run));
