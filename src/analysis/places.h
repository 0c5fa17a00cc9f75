/* The points that the numbered columns of a time series belong to. A number is given out once, so a column keeps its
   meaning across restarts. A table beside the series lists them. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscInt count;
  PetscReal (*positions)[3]; /* by number; NaN where an earlier run left no trace of it. Free it with PetscFree. */
} FrvmsPlaces;

/* Collective, in `setUp`. Reads the table of the run that this one continues. `lacking` tells that there is such a
   run, but no table: release 0.1 wrote none. */
PetscErrorCode FrvmsPlacesRecall(Frvms run, const char file[], FrvmsPlaces *places, PetscBool *lacking);
/* Collective, in `start`. */
PetscErrorCode FrvmsPlacesWrite(Frvms run, const char file[], const FrvmsPlaces *places);

/* The others are not collective. This gives the next numbers to positions[count][3], or to unknown places if NULL. */
PetscErrorCode FrvmsPlacesAppend(FrvmsPlaces *places, PetscInt count, const PetscReal positions[]);
/* The same for the points that the restart's checkpoint has under `option`. */
PetscErrorCode FrvmsPlacesAppendStored(Frvms run, const char option[], FrvmsPlaces *places);
/* numbers[count], all different: that of the same place in an earlier run, or else a new one. */
PetscErrorCode FrvmsPlacesNumber(FrvmsPlaces *places, PetscInt count, const PetscReal positions[], PetscInt numbers[]);
