/* The translations under which a mesh repeats. */
#pragma once
#include "mesh/mesh.h"

/* Collective. Up to three independent translations that take periodic faces to each other; the other rows are zero.
   They do not depend on the partition. Faces that are joined by a rotation do not count. */
PetscErrorCode FrvmsFindLattice(const FrvmsMesh *mesh, PetscReal periods[3][3]);
