/* Gmsh's element types, and the order of a hexahedron's nodes. */
#pragma once
#include "mesh/build.h"

typedef enum {
  FRVMS_SHAPE_IGNORED,
  FRVMS_SHAPE_QUADRANGLE,
  FRVMS_SHAPE_HEXAHEDRON,
  FRVMS_SHAPE_REFUSED
} FrvmsShapeRole;

typedef struct {
  FrvmsShapeRole role;
  const char    *name;
  PetscInt       degree, nodeCount;
} FrvmsShape;

/* `name` is NULL for a type that we do not know. */
FrvmsShape FrvmsShapeFromGmsh(PetscInt64 type);

/* places[n] = i + (degree + 1) (j + (degree + 1) k) for Gmsh's node n. A serendipity cell has the first few. */
void FrvmsShapeNodePlaces(PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES]);

/* Fills in positions[k][j][i][3], evenly spaced, where nodes[k][j][i] is -1, by blending the cell's edges. */
void FrvmsShapeComplete(PetscInt degree, const PetscInt nodes[], PetscReal positions[]);
