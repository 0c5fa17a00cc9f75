/* The distance from any point to some of the mesh's boundaries, such as its walls. */
#pragma once
#include "mesh/mesh.h"

typedef struct FrvmsSurfaceTree *FrvmsSurfaceDistance;

/* Collective. Every rank learns the faces of the boundaries that are chosen[boundaryCount], as flat triangles: two for
   a straight face, and 8 degree^2 for a curved one. Periodic images do not count. */
PetscErrorCode FrvmsSurfaceDistanceCreate(const FrvmsMesh *mesh, const PetscBool chosen[], FrvmsSurfaceDistance *tree);
/* Not collective, either of them. With no faces the distance is PETSC_MAX_REAL. */
PetscErrorCode FrvmsSurfaceDistanceDestroy(FrvmsSurfaceDistance *tree);
PetscReal      FrvmsSurfaceDistanceAt(FrvmsSurfaceDistance tree, const PetscReal position[3]);
