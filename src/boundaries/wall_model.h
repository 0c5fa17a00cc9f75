/* The condition wall_model. */
#pragma once
#include "run/run.h"

/* The create function of the condition: a wall with all of its options, and a sampling height. */
PetscErrorCode FrvmsBoundaryCreateWallModel(Frvms run, const char prefix[], FrvmsBoundary *boundary);

/* Collective; call it once the operator has every condition. Finds the samples, and tells their heights. */
PetscErrorCode FrvmsWallModelsSetUp(Frvms run);
