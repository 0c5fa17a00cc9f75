/* The size of a cell. */
#pragma once
#include "base/vector3.h"
#include "boundaries/faces.h"

/* edges[d] leads from the middle of face 2 d to that of the face opposite. */
static inline void FrvmsCellEdges(const FrvmsMesh *mesh, PetscInt cell, PetscReal edges[3][3])
{
  for (int d = 0; d < 3; d++)
    FrvmsSubtract3(FrvmsFacePatch(mesh, cell, 2 * d + 1).center, FrvmsFacePatch(mesh, cell, 2 * d).center, edges[d]);
}
