/* What each cell fails to resolve: the momentum in its highest modes, averaged over time. */
#pragma once
#include "run/run.h"

typedef struct {
  Vec        squares; /* the mean square for each cell, in the order of the global numbers */
  Vec        local;   /* one value for each of this rank's cells */
  VecScatter toGlobal;
  PetscReal  duration; /* setting it to 0 begins the average afresh */
} FrvmsResolution;

/* All are collective. The first has the average kept, and offers it to the snapshots. */
PetscErrorCode FrvmsResolutionSetUp(FrvmsResolution *resolution, Frvms run);
/* Adds the present state, as standing for that much time. */
PetscErrorCode FrvmsResolutionSample(FrvmsResolution *resolution, Frvms run, PetscReal span);
/* Writes resolution.csv, if there is an average. */
PetscErrorCode FrvmsResolutionWrite(const FrvmsResolution *resolution, Frvms run);
/* A zeroed one may be destroyed. */
PetscErrorCode FrvmsResolutionDestroy(FrvmsResolution *resolution);
