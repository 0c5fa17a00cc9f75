/* -statistics_start auto and -statistics_tolerance. The run watches a body's force and moment, or without a body in a
   stream its viscous dissipation and kinetic energy. All of these do nothing in a run that has neither option. */
#pragma once
#include "analysis/stationarity.h"
#include "run/run.h"

/* Collective. The monitor; it comes before the statistics and the forces. */
PetscErrorCode FrvmsSettlingCreate(Frvms run, FrvmsMonitor *monitor);
/* On all ranks, in `start`, if there is a `run->settling`. From now on the signals are a body's coefficients of drag,
   lift, side force and moment. `signature` changes whenever their definition does, and then the record begins afresh.
 */
void FrvmsSettlingWatchBody(Frvms run, PetscReal convectiveTime, PetscReal signature);
/* Collective. The present values of a body's signals or of the volume's; those that are not watched are ignored. */
PetscErrorCode FrvmsSettlingAdd(Frvms run, PetscBool ofBody, const PetscReal values[FRVMS_SIGNALS]);

/* The rest are not collective, and give the same on all ranks. Whether the mean is known to the tolerance. */
PetscBool FrvmsSettlingIsDone(Frvms run);
/* For the progress line, on rank 0: prints what is known of the mean. Returns whether that decides the run's end. */
PetscBool FrvmsSettlingShow(Frvms run);
