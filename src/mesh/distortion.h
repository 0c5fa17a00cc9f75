/* How well shaped a cell of degree 2 is. Not collective. */
#pragma once
#include "mesh/build.h"

/* Enough intervals for a cell on a wall. Its Jacobian has degree 5 along the wall, and 2 across it. */
enum { FRVMS_WALL_INTERVALS = 8 };

typedef struct {
  PetscReal scaled;         /* the least determinant over the lengths of its columns: 1 in a brick */
  PetscReal least, largest; /* determinants */
} FrvmsJacobians;

/* Of nodes[27][3], at the ends of so many intervals along the first two axes, and of two along the third. */
FrvmsJacobians FrvmsSampleJacobians(const PetscReal nodes[], int intervals);

/* The quadratic through 0, 1/2 and 1: its basis at t, and the basis' slope. */
static inline void FrvmsQuadraticBasis(PetscReal t, PetscReal values[3], PetscReal slopes[3])
{
  values[0] = (1 - t) * (1 - 2 * t), values[1] = 4 * t * (1 - t), values[2] = t * (2 * t - 1);
  slopes[0] = 4 * t - 3, slopes[1] = 4 - 8 * t, slopes[2] = 4 * t - 1;
}

/* A point of a face of nine nodes, and the derivatives along its two axes. */
void FrvmsQuadraticFacePoint(const PetscReal nodes[], PetscReal u, PetscReal v, PetscReal point[3],
                             PetscReal tangents[2][3]);
