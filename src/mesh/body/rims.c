/* Where a surface is open. The mesher needs no closed surface; this tells the user where to look when the fluid gets
   in, and finds the open ends of a duct. */
#include "mesh/body/numbering.h"
#include "mesh/body/triangles.h"

typedef struct {
  PetscInt ends[2], apex; /* vertices; the ends ascend */
  PetscInt corner;        /* 3 triangle + the corner at which it starts */
} Edge;

static int CompareEdges(const void *a, const void *b)
{
  const Edge *first = a, *second = b;

  for (int e = 0; e < 2; e++)
    if (first->ends[e] != second->ends[e]) return first->ends[e] < second->ends[e] ? -1 : 1;
  return (first->apex > second->apex) - (first->apex < second->apex);
}

/* Corners are one vertex if they round to the same point of a fine lattice. */
static PetscErrorCode ListEdges(const FrvmsTriangles *triangles, Edge edges[], PetscInt *vertexCount)
{
  const FrvmsBounds *all = &triangles->branches[0].bounds;
  const PetscReal    spacing = FrvmsDistance(all->lower, all->upper) / (1 << (FRVMS_LATTICE_BITS - 1));
  FrvmsNumbering     numbering = {0};

  PetscFunctionBeginUser;
  for (PetscInt t = 0; t < triangles->count; t++) {
    PetscInt vertices[3], *number;
    int      at[3];

    for (int c = 0; c < 3; c++) {
      for (int d = 0; d < 3; d++) at[d] = (int)((triangles->items[t].corners[c][d] - all->lower[d]) / spacing + 0.5);
      PetscCall(FrvmsNumberingEnter(&numbering, at, &number));
      if (*number < 0) *number = (*vertexCount)++;
      vertices[c] = *number;
    }
    for (int c = 0; c < 3; c++) {
      const PetscInt from = vertices[c], to = vertices[(c + 1) % 3];

      edges[3 * t + c] = (Edge){{PetscMin(from, to), PetscMax(from, to)}, vertices[(c + 2) % 3], 3 * t + c};
    }
  }
  PetscCall(PetscFree(numbering.slots));
  qsort(edges, 3 * (size_t)triangles->count, sizeof(*edges), CompareEdges);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Patches that were triangulated apart leave cracks, which are no rims. */
static bool IsCrack(const FrvmsTriangles *triangles, const Edge *edge)
{
  const FrvmsTriangle *triangle = &triangles->items[edge->corner / 3];
  const PetscReal     *from = triangle->corners[edge->corner % 3], *to = triangle->corners[(edge->corner + 1) % 3];
  PetscReal            middle[3], normal[3];

  for (int d = 0; d < 3; d++) middle[d] = 0.5 * (from[d] + to[d]);
  FrvmsTriangleNormal(triangle, normal);
  const PetscReal length = FrvmsDistance(from, to), height = FrvmsMakeUnit(normal) / length;

  return FrvmsTrianglesNearest(triangles, middle, 0.05 * PetscMin(length, height), triangle).triangle != NULL;
}

/* Keeps the edges that have one triangle, or copies of one, and returns their number. */
static PetscInt KeepOpen(const FrvmsTriangles *triangles, Edge edges[])
{
  PetscInt count = 0;

  for (PetscInt first = 0, end = 0; first < 3 * triangles->count; first = end) {
    while (end < 3 * triangles->count && !memcmp(edges[end].ends, edges[first].ends, sizeof(edges->ends))) end++;
    if (edges[first].ends[0] == edges[first].ends[1] || edges[first].apex != edges[end - 1].apex) continue;
    if (end > first + 1 || !IsCrack(triangles, &edges[first])) edges[count++] = edges[first];
  }
  return count;
}

static PetscInt FindChain(PetscInt chains[], PetscInt vertex)
{
  while (chains[vertex] != vertex) vertex = chains[vertex] = chains[chains[vertex]];
  return vertex;
}

PetscErrorCode FrvmsTrianglesFindRims(const FrvmsTriangles *triangles, PetscInt *count, FrvmsBounds **rims)
{
  PetscInt vertexCount = 0, *chains, *numbers;
  Edge    *edges;

  PetscFunctionBeginUser;
  *count = 0;
  *rims = NULL;
  PetscCall(PetscMalloc1(3 * (size_t)triangles->count, &edges));
  PetscCall(ListEdges(triangles, edges, &vertexCount));
  const PetscInt open = KeepOpen(triangles, edges);

  PetscCall(PetscMalloc2(vertexCount, &chains, vertexCount, &numbers));
  for (PetscInt v = 0; v < vertexCount; v++) chains[v] = v, numbers[v] = -1;
  for (PetscInt e = 0; e < open; e++) {
    const PetscInt first = FindChain(chains, edges[e].ends[0]), second = FindChain(chains, edges[e].ends[1]);

    chains[first] = second;
  }
  for (PetscInt e = 0; e < open; e++) {
    PetscInt *rim = &numbers[FindChain(chains, edges[e].ends[0])];

    if (*rim < 0) {
      PetscCall(FrvmsGrow(*count, sizeof(**rims), rims));
      (*rims)[ *rim = (*count)++] = FRVMS_NO_BOUNDS;
    }
    for (int c = 0; c < 2; c++)
      FrvmsBoundsInclude(&(*rims)[*rim], triangles->items[edges[e].corner / 3].corners[(edges[e].corner + c) % 3]);
  }
  PetscCall(PetscFree2(chains, numbers));
  PetscCall(PetscFree(edges));
  PetscFunctionReturn(PETSC_SUCCESS);
}
