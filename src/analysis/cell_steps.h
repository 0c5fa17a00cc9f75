/* Fields that show which cells set the step. */
#pragma once
#include "run/run.h"

/* Offers step_level, stable_step and cell_quality. */
PetscErrorCode FrvmsOfferCellSteps(Frvms run);
