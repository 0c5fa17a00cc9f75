/* Whether the precision of the fluxes can hold the flow. */
#pragma once
#include "run/run.h"

/* Collective. Warns if the pressure lies so far from the reference that its round-off drives the flow. */
PetscErrorCode FrvmsCheckPrecision(Frvms run);
