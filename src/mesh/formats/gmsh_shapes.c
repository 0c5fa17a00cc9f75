#include "mesh/formats/gmsh_shapes.h"

/* Types and node counts for the degrees 1 to 5. Serendipity elements have nodes on their edges only. */
static const struct {
  int         dimension;
  PetscBool   isTensor;
  const char *name;
  int         types[FRVMS_MAX_GEOMETRY_DEGREE], nodeCounts[FRVMS_MAX_GEOMETRY_DEGREE];
} families[] = {
    {3, PETSC_TRUE, "hexahedra", {5, 12, 92, 93, 94}, {8, 27, 64, 125, 216}},
    {3, PETSC_TRUE, "hexahedra", {5, 17, 99, 100, 101}, {8, 20, 32, 44, 56}},
    {2, PETSC_TRUE, "quadrangles", {3, 10, 36, 37, 38}, {4, 9, 16, 25, 36}},
    {2, PETSC_TRUE, "quadrangles", {3, 16, 39, 40, 41}, {4, 8, 12, 16, 20}},
    {0, PETSC_FALSE, "points", {15}, {1}},
    {1, PETSC_TRUE, "lines", {1, 8, 26, 27, 28}, {2, 3, 4, 5, 6}},
    {2, PETSC_FALSE, "triangles", {2, 9, 21, 23, 25}, {3, 6, 10, 15, 21}},
    {2, PETSC_FALSE, "triangles", {2, 9, 20, 22, 24}, {3, 6, 9, 12, 15}},
    {3, PETSC_FALSE, "tetrahedra", {4, 11, 29, 30, 31}, {4, 10, 20, 35, 56}},
    {3, PETSC_FALSE, "prisms", {6, 13, 90, 91, 106}, {6, 18, 40, 75, 126}},
    {3, PETSC_FALSE, "prisms", {6, 18}, {6, 15}},
    {3, PETSC_FALSE, "pyramids", {7, 14, 118, 119, 120}, {5, 14, 30, 55, 91}},
    {3, PETSC_FALSE, "pyramids", {7, 19}, {5, 13}},
};

/* Gmsh's edges and faces, between our corners. */
static const int cornerOrder[8] = {0, 1, 3, 2, 4, 5, 7, 6};
static const int edges[12][2] = {{0, 1}, {0, 2}, {0, 4}, {1, 3}, {1, 5}, {3, 2},
                                 {3, 7}, {2, 6}, {4, 5}, {4, 6}, {5, 7}, {7, 6}};
static const int faces[6][4] = {{0, 2, 3, 1}, {0, 1, 5, 4}, {0, 4, 6, 2}, {1, 3, 7, 5}, {3, 2, 6, 7}, {4, 5, 7, 6}};

FrvmsShape FrvmsShapeFromGmsh(PetscInt64 type)
{
  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(families) && type > 0; f++)
    for (int d = 0; d < FRVMS_MAX_GEOMETRY_DEGREE; d++)
      if (families[f].types[d] == type)
        return (FrvmsShape){families[f].name, families[f].dimension, families[f].isTensor, d + 1,
                            families[f].nodeCounts[d]};
  return (FrvmsShape){0};
}

/* Places are linear in (i, j, k), so a step along an edge is one number. Each function returns the list's new end. */
static PetscInt *ListEdge(PetscInt length, PetscInt from, PetscInt to, PetscInt *list)
{
  for (PetscInt step = 1; step < length; step++) *list++ = from + step * (to - from) / length;
  return list;
}

/* The inside of a face, ring by ring: four corners, then four edges. */
static PetscInt *ListFace(PetscInt length, PetscInt origin, PetscInt stepU, PetscInt stepV, PetscInt *list)
{
  for (length -= 2; length >= 0; length -= 2) {
    origin += stepU + stepV;
    const PetscInt corners[4] = {origin, origin + length * stepU, origin + length * (stepU + stepV),
                                 origin + length * stepV};

    for (int c = 0; c < (length ? 4 : 1); c++) *list++ = corners[c];
    for (int c = 0; c < 4; c++) list = ListEdge(length, corners[c], corners[(c + 1) % 4], list);
  }
  return list;
}

/* Shell by shell: corners, edges, faces. */
void FrvmsShapeNodePlaces(int dimension, PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES])
{
  PetscInt *list = places, steps[8], corners[8];

  if (dimension == 2) { /* the inside of a face that is one ring wider */
    (void)ListFace(degree + 2, -(degree + 2), 1, degree + 1, list);
    return;
  }
  for (int c = 0; c < 8; c++) steps[c] = FrvmsCornerNode(degree, c) / degree;
  for (PetscInt length = degree, origin = 0; length >= 0; length -= 2, origin += steps[7]) {
    for (int c = 0; c < 8; c++) corners[c] = origin + length * steps[c];
    for (int c = 0; c < (length ? 8 : 1); c++) *list++ = corners[cornerOrder[c]];
    for (int e = 0; e < 12; e++) list = ListEdge(length, corners[edges[e][0]], corners[edges[e][1]], list);
    for (int f = 0; f < 6; f++)
      list = ListFace(length, corners[faces[f][0]], steps[faces[f][1]] - steps[faces[f][0]],
                      steps[faces[f][3]] - steps[faces[f][0]], list);
  }
}
