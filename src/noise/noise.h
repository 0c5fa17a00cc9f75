/* Far-field noise by the integral of Ffowcs Williams and Hawkings. A run records the flow on a surface; the integral
   is taken from that record at the end, so observers can be added afterwards. docs/noise.md has the equations. */
#pragma once
#include "run/run.h"

/* Collective. A monitor that is idle unless its options ask. It also serves -postprocess. */
PetscErrorCode FrvmsNoiseCreate(Frvms run, FrvmsMonitor *monitor);
