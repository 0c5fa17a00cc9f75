/* Finding the cell that holds a point. */
#pragma once
#include "mesh/mesh.h"

/* Collective. `found` and `reference`, the point's place in [-1, 1]^3, are the same on every rank; `cell` is -1 on
   all but the owner. Of cells that share the point the lowest global number wins, whatever the partition. */
PetscErrorCode FrvmsMeshLocate(const FrvmsMesh *mesh, const PetscReal position[3], PetscInt *cell,
                               PetscReal reference[3], PetscBool *found);
