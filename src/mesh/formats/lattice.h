/* The order in which CGNS, Exodus II and HOPR list a cell's nodes and sides. Nothing here is collective. */
#pragma once
#include "mesh/formats/description.h"

/* places[n] = i + (degree + 1) (j + (degree + 1) k) for CGNS's node n of a quadrangle (dimension 2) or hexahedron of
   degree 1 to 4. A serendipity cell has the first few. */
void FrvmsCgnsNodePlaces(int dimension, PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES]);

/* The places of the corners of CGNS's side 0 to 5 of a hexahedron, anticlockwise from outside. */
void FrvmsCgnsSidePlaces(PetscInt degree, int side, PetscInt places[4]);

/* The nodes at those corners of a cell. A plane cell has the sides 1 to 4, each as a, b, b, a. */
void FrvmsFileSide(const FrvmsFile *file, PetscInt cell, int side, PetscInt corners[4]);
