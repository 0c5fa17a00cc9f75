/* How walls move. */
#pragma once
#include "boundaries/boundaries.h"

/* Collective. Refuses a wall that is to stand still in the absolute frame, but would sweep through the turning mesh. */
PetscErrorCode FrvmsWallsCheckFrame(Frvms run);
/* Not collective. A boundary's angular velocity in the mesh's frame; zero unless it is a wall. */
void FrvmsWallSpin(Frvms run, PetscInt boundary, PetscReal spin[3]);
/* Not collective. The rotation that torques are taken about: the frame's, or else that of the first wall that turns. */
FrvmsFrame FrvmsRotorOf(Frvms run);
