/* What a run can tell of its shocks. */
#pragma once
#include "run/run.h"

/* Collective. Whether run->state has shocks, or is about to form them. It evaluates nothing, so it also serves the
   last good state of a run that diverged. */
PetscErrorCode FrvmsFindStrongCompression(Frvms run, PetscBool *found);

/* Not collective. Under -shock_capturing, gives snapshots and Catalyst the field shock_blending. */
PetscErrorCode FrvmsOfferShockBlending(Frvms run);
