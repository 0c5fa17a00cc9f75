#include "mesh/shapes.h"

/* Types and node counts for the degrees 1 to 5. Serendipity elements have nodes on their edges only. */
static const struct {
  FrvmsShapeRole role;
  const char    *name;
  int            types[FRVMS_MAX_GEOMETRY_DEGREE], nodeCounts[FRVMS_MAX_GEOMETRY_DEGREE];
} families[] = {
    {FRVMS_SHAPE_HEXAHEDRON, "hexahedra", {5, 12, 92, 93, 94}, {8, 27, 64, 125, 216}},
    {FRVMS_SHAPE_HEXAHEDRON, "hexahedra", {5, 17, 99, 100, 101}, {8, 20, 32, 44, 56}},
    {FRVMS_SHAPE_QUADRANGLE, "quadrangles", {3, 10, 36, 37, 38}, {4, 9, 16, 25, 36}},
    {FRVMS_SHAPE_QUADRANGLE, "quadrangles", {3, 16, 39, 40, 41}, {4, 8, 12, 16, 20}},
    {FRVMS_SHAPE_IGNORED, "points", {15}, {1}},
    {FRVMS_SHAPE_IGNORED, "lines", {1, 8, 26, 27, 28}, {2, 3, 4, 5, 6}},
    {FRVMS_SHAPE_IGNORED, "triangles", {2, 9, 21, 23, 25}, {3, 6, 10, 15, 21}},
    {FRVMS_SHAPE_IGNORED, "triangles", {2, 9, 20, 22, 24}, {3, 6, 9, 12, 15}},
    {FRVMS_SHAPE_REFUSED, "tetrahedra", {4, 11, 29, 30, 31}, {4, 10, 20, 35, 56}},
    {FRVMS_SHAPE_REFUSED, "prisms", {6, 13, 90, 91, 106}, {6, 18, 40, 75, 126}},
    {FRVMS_SHAPE_REFUSED, "prisms", {6, 18}, {6, 15}},
    {FRVMS_SHAPE_REFUSED, "pyramids", {7, 14, 118, 119, 120}, {5, 14, 30, 55, 91}},
    {FRVMS_SHAPE_REFUSED, "pyramids", {7, 19}, {5, 13}},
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
        return (FrvmsShape){families[f].role, families[f].name, d + 1, families[f].nodeCounts[d]};
  return (FrvmsShape){.role = FRVMS_SHAPE_REFUSED};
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
void FrvmsShapeNodePlaces(PetscInt degree, PetscInt places[FRVMS_MAX_CELL_NODES])
{
  PetscInt *list = places, steps[8], corners[8];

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

/* Adds `scale` times the linear blend, along the axes in the bits of `axes`, of the nodes at the ends of those axes. */
static void Blend(PetscInt degree, PetscInt node, int axes, PetscReal scale, PetscReal positions[])
{
  for (int ends = 0; ends < 8; ends++) {
    PetscReal weight = scale;
    PetscInt  source = node;

    if (ends & ~axes) continue;
    for (PetscInt d = 0, stride = 1; d < 3; d++, stride *= degree + 1) {
      const PetscInt index = node / stride % (degree + 1), end = (ends >> d & 1) * degree;

      if (!(axes >> d & 1)) continue;
      weight *= 1 - (PetscReal)PetscAbsInt(end - index) / degree;
      source += (end - index) * stride;
    }
    for (int d = 0; d < 3; d++) positions[3 * node + d] += weight * positions[3 * source + d];
  }
}

/* The three families of parallel edges count the corners three times, which is twice too many. */
void FrvmsShapeComplete(PetscInt degree, const PetscInt nodes[], PetscReal positions[])
{
  for (PetscInt node = 0; node < FrvmsCellNodeCount(degree); node++) {
    if (nodes[node] >= 0) continue;
    memset(&positions[3 * node], 0, sizeof(PetscReal[3]));
    for (int d = 0; d < 3; d++) Blend(degree, node, 7 ^ 1 << d, 1, positions);
    Blend(degree, node, 7, -2, positions);
  }
}
