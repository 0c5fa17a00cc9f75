/* In-situ pipelines, as the simulation object sees them. */
#pragma once
#include "run/run.h"

/* Collective. The monitor that every run has, idle without -catalyst_script. */
PetscErrorCode FrvmsCatalystCreate(Frvms run, FrvmsMonitor *monitor);
