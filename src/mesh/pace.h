/* The cells' paces; see FrvmsPace. */
#pragma once
#include "mesh/mesh.h"

/* Collective. For `count` cells with these nodes, laid out as the mesh's coordinates, octaves[cell] gets the logarithm
   of the fastest pace of all ranks over the cell's own. `pays` tells whether to spread and order the cells by that; if
   the run takes no local steps, nothing else is set. `octaves` may be NULL. */
PetscErrorCode FrvmsFindPaces(const FrvmsMesh *mesh, PetscInt count, const PetscReal coordinates[], PetscReal octaves[],
                              PetscBool *pays);
