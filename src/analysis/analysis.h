/* The built-in measurements. Each is a monitor that is always created, and idle unless its options ask.
   All are collective: they read their options, and fill in the monitor. */
#pragma once
#include "run/run.h"

PetscErrorCode FrvmsHistoryCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsSpectrumCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsStatisticsCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsFavreCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsFluxesCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsForcesCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsProbesCreate(Frvms run, FrvmsMonitor *monitor);
/* These two also serve -postprocess, and come after the statistics. */
PetscErrorCode FrvmsProbeSetsCreate(Frvms run, FrvmsMonitor *monitor);
PetscErrorCode FrvmsSurfacesCreate(Frvms run, FrvmsMonitor *monitor);
