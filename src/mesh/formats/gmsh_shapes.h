/* Gmsh's element types, and the order of their nodes. */
#pragma once
#include "mesh/build.h"

typedef struct {
  const char *name; /* in the plural */
  int         dimension;
  PetscBool   isTensor; /* a line, quadrangle or hexahedron */
  PetscInt    degree, nodeCount;
} FrvmsShape;

/* `name` is NULL for a type that we do not know. */
FrvmsShape FrvmsShapeFromGmsh(PetscInt64 type);

/* places[n] = i + (degree + 1) (j + (degree + 1) k) for Gmsh's node n of a quadrangle (dimension 2) or hexahedron.
   A serendipity cell has the first few. */
void FrvmsShapeNodePlaces(int dimension, PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES]);
