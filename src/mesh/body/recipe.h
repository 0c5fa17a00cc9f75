/* What the mesher is given. Lengths are in the units of the surface. */
#pragma once
#include "mesh/body/triangles.h"

typedef struct {
  FrvmsTriangles walls; /* those that reach into the domain */
  FrvmsTriangles caps;  /* those that lie in its sides */
  FrvmsParts     parts;
  FrvmsBounds    domain;
  PetscReal      size, *partSizes; /* of the cells on the surface */
  PetscReal      wake, stream[3];  /* how far the finest cells reach behind the body, along this unit vector */
  PetscInt       levels;           /* the most times that the largest cells are halved to reach `size` */
  PetscInt       detail;           /* and the most times that those are halved again, in gaps and at thin parts */
  PetscInt       layers;           /* into which the fitted layer is split */
  PetscReal      growth;           /* of their thickness */
  PetscBool      inside, hasPoint;
  PetscReal      point[3];  /* in the fluid */
  PetscReal      mostCells; /* that the machine can hold */
} FrvmsRecipe;
