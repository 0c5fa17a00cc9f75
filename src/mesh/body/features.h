/* What the cells are too large for: narrow gaps and thin parts; and holes in the surface. Nothing is collective. */
#pragma once
#include "mesh/body/octree.h"

/* Of the faces of the staircase that lie over one kind of feature. */
typedef struct {
  PetscInt  faces, part;
  PetscReal place[3], thickness, size; /* of the thinnest of them, and of the cell there */
} FrvmsFeature;

/* Makes and carves the recipe's octree, with smaller cells at its details. Sets `fault` if it has no fluid, or if the
   fluid gets inside the surface. `thin` gets the parts that are thinner than half a cell. */
PetscErrorCode FrvmsOctreeCreateCarved(const FrvmsRecipe *recipe, char fault[], FrvmsOctree *tree, FrvmsFeature *thin);
