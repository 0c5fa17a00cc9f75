/* The shape of one cell: its nodes, its map, and the inverse of that. Nothing here is collective. */
#pragma once
#include "mesh/build.h"

/* Fills in positions[k][j][i][3], evenly spaced, where nodes[k][j][i] is -1, by blending the cell's edges. */
void FrvmsShapeComplete(PetscInt degree, const PetscInt nodes[], PetscReal positions[]);

/* The Lagrange polynomials on the GLL nodes of a mesh's geometry. */
typedef struct {
  PetscInt  size;
  FrvmsLine nodes, scales;
} FrvmsCellMap;

FrvmsCellMap FrvmsCellMapOfDegree(PetscInt degree);

/* The image of `reference` in the cell with these nodes, and the slopes there along each axis. */
void FrvmsCellMapEvaluate(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal reference[3],
                          PetscReal image[3], PetscReal slopes[3][3]);

/* Whether the cell holds the position, to round-off; if so, `reference` is its place in [-1, 1]^3. Only a
   thorough search is sure to succeed in a strongly bent cell. */
PetscBool FrvmsCellHolds(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                         PetscBool thorough, PetscReal reference[3]);

/* Returns the distance to the cell's nearest point, whose place is `reference`. */
PetscReal FrvmsCellApproach(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                            PetscReal reference[3]);

/* How far node n lies from the trilinear cell on the same corners. */
void FrvmsCellBulge(const FrvmsCellMap *map, const PetscReal nodes[], PetscInt n, PetscReal bulge[3]);
