/* Recursive coordinate bisection of cells that lie on all ranks. It never gathers them. */
#pragma once
#include "mesh/mesh.h"

/* Collective. Finds ranks[cell] for `count` cells with these numbers and nodes, the latter laid out as the mesh's. If
   local steps would pay on them, each rank gets its share of the cells of every pace. */
PetscErrorCode FrvmsBisectCells(const FrvmsMesh *mesh, PetscInt count, const PetscInt numbers[],
                                const PetscReal coordinates[], PetscMPIInt ranks[]);
