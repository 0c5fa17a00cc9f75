/* The cells' paces, and the tiers that they form; see FrvmsPace. */
#pragma once
#include "mesh/mesh.h"

/* Collective. For `count` cells with these nodes, laid out as the mesh's coordinates, tiers[cell] gets the tier of
   its pace, from 0 for the fastest cells of all ranks. `pays` tells whether to spread and order the cells by that; if
   the run takes no local steps, nothing else is set. `tiers` may be NULL. */
PetscErrorCode FrvmsFindTiers(const FrvmsMesh *mesh, PetscInt count, const PetscReal coordinates[], int tiers[],
                              PetscBool *pays);
