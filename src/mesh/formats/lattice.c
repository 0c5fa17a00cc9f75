#include "mesh/formats/lattice.h"

/* CGNS's corners, edges and sides, in our corners. */
static const int cornerOrder[8] = {0, 1, 3, 2, 4, 5, 7, 6};
static const int edges[12][2] = {{0, 1}, {1, 3}, {3, 2}, {2, 0}, {0, 4}, {1, 5},
                                 {3, 7}, {2, 6}, {4, 5}, {5, 7}, {7, 6}, {6, 4}};
static const int sides[6][4] = {{0, 2, 3, 1}, {0, 1, 5, 4}, {1, 3, 7, 5}, {3, 2, 6, 7}, {0, 4, 6, 2}, {4, 5, 7, 6}};

/* For the inside of each side: the corner that its spiral starts from, the one it heads for, and the one behind. */
static const int spirals[6][3] = {{0, 1, 2}, {0, 1, 4}, {1, 3, 5}, {3, 2, 7}, {2, 0, 6}, {4, 5, 6}};

/* The inside of a square, ring by ring. Returns the list's new end. */
static PetscInt *ListSpiral(PetscInt degree, PetscInt origin, PetscInt stepU, PetscInt stepV, PetscInt *list)
{
  const PetscInt steps[4] = {stepU, stepV, -stepU, -stepV};

  for (PetscInt length = degree - 2; length >= 0; length -= 2) {
    origin += stepU + stepV;
    if (!length) *list++ = origin;
    for (PetscInt n = 0; n < 4 * length; origin += steps[n++ / length]) *list++ = origin;
  }
  return list;
}

void FrvmsCgnsNodePlaces(int dimension, PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES])
{
  PetscInt *list = places, unit[8];

  for (int c = 0; c < 8; c++) unit[c] = FrvmsCornerNode(degree, c) / degree;
  for (int c = 0; c < 1 << dimension; c++) *list++ = degree * unit[cornerOrder[c]];
  for (int e = 0; e < (dimension == 2 ? 4 : 12); e++)
    for (PetscInt step = 1; step < degree; step++)
      *list++ = (degree - step) * unit[edges[e][0]] + step * unit[edges[e][1]];
  for (int s = 0; s < (dimension == 2 ? 1 : 6); s++) {
    const PetscInt start = unit[spirals[s][0]];

    list = ListSpiral(degree, degree * start, unit[spirals[s][1]] - start, unit[spirals[s][2]] - start, list);
  }
  for (PetscInt k = 1; k < degree && dimension == 3; k++)
    list = ListSpiral(degree, k * unit[4], unit[1], unit[2], list);
}

void FrvmsCgnsSidePlaces(PetscInt degree, int side, PetscInt places[4])
{
  for (int c = 0; c < 4; c++) places[c] = FrvmsCornerNode(degree, sides[side][c]);
}

void FrvmsFileSide(const FrvmsFile *file, PetscInt cell, int side, PetscInt corners[4])
{
  for (int c = 0; c < 4; c++) {
    const int corner = file->isPlane ? edges[side - 1][c == 1 || c == 2] : sides[side][c];

    corners[c] = FrvmsFileCell(file, cell)[FrvmsCornerNode(file->degree, corner)];
  }
}
