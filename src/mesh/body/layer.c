#include "mesh/body/layer.h"

/* In cells: the thickness that the layer starts with, which is less than the staircase's clearance. */
static const PetscReal firstThickness = 0.2;

void FrvmsFittedLayerPlace(FrvmsFittedLayer *layer, PetscInt node)
{
  const FrvmsFittedLayerNode *rule = &layer->nodes[node];
  PetscReal                   sum[3] = {rule->own[0], rule->own[1], rule->own[2]};

  for (int m = 0; m < rule->masterCount; m++)
    for (int d = 0; d < 3; d++) sum[d] += rule->weights[m] * layer->positions[rule->masters[m]][d];
  memcpy(layer->positions[node], sum, sizeof(sum));
}

/* The axes of a column: two along the wall, and the octant's axis across it. They are right-handed. */
static int ColumnAxis(int face, int n)
{
  return (face / 2 + (n == 2 ? 0 : 1 + (n ^ face % 2))) % 3;
}

int FrvmsPointOverWall(int face, int n)
{
  static const int strides[3] = {1, 3, 9};

  return n % 3 * strides[ColumnAxis(face, 0)] + n / 3 * strides[ColumnAxis(face, 1)] +
         2 * (face % 2) * strides[face / 2];
}

/* A node on a side of the domain stays in it. */
static int8_t FreeAxes(const FrvmsOctree *tree, const int at[3])
{
  int axes = 0;

  for (int d = 0; d < 3; d++) axes |= (at[d] > 0 && at[d] < tree->ends[d]) << d;
  return (int8_t)axes;
}

static PetscErrorCode AddNode(FrvmsFittedLayer *layer, const FrvmsFittedLayerNode *node, PetscInt *number)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(layer->nodeCount, sizeof(*node), &layer->nodes));
  layer->nodes[ *number = layer->nodeCount++] = *node;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex in the middle of an edge or a face of a larger brick is the mean of its corners. */
static FrvmsFittedLayerNode Hang(const FrvmsNumbering *vertices, const int at[3], int axes, int half)
{
  FrvmsFittedLayerNode node = {0};

  for (int corner = 0; corner < 8; corner++) {
    int end[3];

    if (corner & ~axes) continue;
    for (int d = 0; d < 3; d++) end[d] = at[d] + (axes >> d & 1) * (corner >> d & 1 ? half : -half);
    node.masters[node.masterCount++] = FrvmsNumberingFind(vertices, end);
  }
  for (int m = 0; m < node.masterCount; m++) node.weights[m] = 1.0 / node.masterCount;
  return node;
}

static FrvmsFittedLayerNode MakeVertex(const FrvmsOctree *tree, const FrvmsNumbering *vertices, const int at[3])
{
  FrvmsFittedLayerNode node = {0};
  PetscInt             leaves[8];

  FrvmsOctreeSurround(tree, at, leaves);
  FrvmsOctreePlace(tree, at, node.own);
  for (int c = 0; c < 8; c++) {
    const int axes = FrvmsAxesWithin(tree, leaves[c], at);

    if (!tree->octants[leaves[c]].isFluid) node.freeAxes = FreeAxes(tree, at);
    else if (axes) return Hang(vertices, at, axes, FrvmsOctantWidth(tree, leaves[c]) / 2);
  }
  return node;
}

static PetscErrorCode AddCell(FrvmsFittedLayer *layer, const FrvmsFittedLayerCell *cell)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(layer->brickCount + layer->columnCount, sizeof(*cell), &layer->cells));
  layer->cells[layer->brickCount + layer->columnCount] = *cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBrick(FrvmsFittedLayer *layer, FrvmsNumbering *vertices, PetscInt octant)
{
  const FrvmsBounds    bounds = FrvmsOctantBounds(layer->tree, octant);
  FrvmsFittedLayerCell brick = {.octant = octant, .weight = 1};

  PetscFunctionBeginUser;
  FrvmsSubtract3(bounds.upper, bounds.lower, brick.sizes);
  for (int corner = 0; corner < 8; corner++) {
    PetscInt *number;
    int       at[3];

    FrvmsOctantPoint(layer->tree, octant, (int)FrvmsCornerNode(2, corner), at);
    PetscCall(FrvmsNumberingEnter(vertices, at, &number));
    if (*number < 0) {
      const FrvmsFittedLayerNode node = MakeVertex(layer->tree, vertices, at);

      PetscCall(AddNode(layer, &node, number));
    }
    brick.corners[corner] = *number;
  }
  PetscCall(AddCell(layer, &brick));
  layer->brickCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsFittedLayerNode MakeWallVertex(const FrvmsOctree *tree, const int at[3], const PetscReal sizes[3])
{
  FrvmsFittedLayerNode node = {.freeAxes = FreeAxes(tree, at)};
  PetscInt             leaves[8];

  FrvmsOctreeSurround(tree, at, leaves);
  FrvmsOctreePlace(tree, at, node.own);
  for (int d = 0; d < 3; d++) {
    int excess = 0; /* of fluid above the vertex, over that below it */

    for (int c = 0; c < 8; c++) excess += tree->octants[leaves[c]].isFluid ? 2 * (c >> d & 1) - 1 : 0;
    node.own[d] -= firstThickness * sizes[d] * PetscSign(excess);
  }
  return node;
}

/* An edge that is half of a larger one lies on that one's parabola. */
static FrvmsFittedLayerNode MakeEdgeNode(const FrvmsFittedLayer *layer, const int at[3], const PetscInt ends[2])
{
  for (int e = 0; e < 2; e++) {
    const FrvmsFittedLayerNode *middle = &layer->nodes[ends[e]];

    for (int m = 0; m < 2 && middle->masterCount == 2; m++)
      if (middle->masters[m] == ends[!e])
        return (FrvmsFittedLayerNode){
            .weights = {0.375, 0.75, -0.125}, .masters = {ends[!e], ends[e], middle->masters[!m]}, .masterCount = 3};
  }
  return (FrvmsFittedLayerNode){
      .weights = {0.5, 0.5}, .masters = {ends[0], ends[1]}, .masterCount = 2, .freeAxes = FreeAxes(layer->tree, at)};
}

static PetscErrorCode AddWallNodes(FrvmsFittedLayer *layer, FrvmsNumbering *wall, const FrvmsFittedLayerCell *brick,
                                   FrvmsWallFace *face)
{
  static const int order[9] = {0, 2, 6, 8, 1, 3, 5, 7, 4};
  const PetscInt  *nodes = face->nodes;

  PetscFunctionBeginUser;
  for (int step = 0; step < 9; step++) {
    const int            n = order[step], stride = n % 3 == 1 ? 1 : 3;
    FrvmsFittedLayerNode node = {{0}, {0.25, 0.25, 0.25, 0.25}, {nodes[1], nodes[3], nodes[5], nodes[7]}, 4, 7};
    PetscInt            *number;
    int                  at[3];

    FrvmsOctantPoint(layer->tree, brick->octant, FrvmsPointOverWall(face->face, n), at);
    PetscCall(FrvmsNumberingEnter(wall, at, &number));
    if (*number < 0 && step < 4) node = MakeWallVertex(layer->tree, at, brick->sizes);
    else if (*number < 0 && step < 8)
      node = MakeEdgeNode(layer, at, (PetscInt[]){nodes[n - stride], nodes[n + stride]});
    if (*number < 0) PetscCall(AddNode(layer, &node, number));
    face->nodes[n] = *number;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddColumn(FrvmsFittedLayer *layer, FrvmsNumbering *wall, FrvmsFittedLayerCell brick, int side)
{
  FrvmsFittedLayerCell column = {.octant = brick.octant, .weight = 1};
  FrvmsWallFace        face = {.face = side};
  int                  at[3];

  PetscFunctionBeginUser;
  PetscCall(AddWallNodes(layer, wall, &brick, &face));
  for (int c = 0; c < 4; c++) {
    const int n = (int)FrvmsCornerNode(2, c), over = FrvmsPointOverWall(side, n);

    column.corners[c] = face.nodes[n];
    column.corners[c + 4] = brick.corners[over % 3 / 2 + over / 3 % 3 + over / 9 * 2];
  }
  for (int n = 0; n < 3; n++) column.sizes[n] = brick.sizes[ColumnAxis(side, n)];
  FrvmsOctantPoint(layer->tree, brick.octant, FrvmsPointOverWall(side, 4), at);
  FrvmsOctreePlace(layer->tree, at, face.eye);
  PetscCall(AddCell(layer, &column));
  PetscCall(FrvmsGrow(layer->columnCount, sizeof(face), &layer->faces));
  layer->faces[layer->columnCount++] = face;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The larger cells come first, so that each node follows its masters. */
PetscErrorCode FrvmsFittedLayerCreate(const FrvmsOctree *tree, FrvmsFittedLayer *layer)
{
  FrvmsNumbering vertices = {0}, wall = {0};

  PetscFunctionBeginUser;
  *layer = (FrvmsFittedLayer){.tree = tree};
  for (int level = 0; level < tree->depth; level++)
    for (PetscInt octant = 0; octant < tree->count; octant++)
      if (tree->octants[octant].level == level && FrvmsIsFluidLeaf(tree, octant))
        PetscCall(AddBrick(layer, &vertices, octant));
  layer->vertexCount = layer->nodeCount;
  for (PetscInt n = 0; n < 6 * layer->brickCount; n++)
    if (FrvmsIsStair(tree, layer->cells[n / 6].octant, (int)(n % 6)))
      PetscCall(AddColumn(layer, &wall, layer->cells[n / 6], (int)(n % 6)));
  PetscCall(PetscFree(vertices.slots));
  PetscCall(PetscFree(wall.slots));
  PetscCall(PetscMalloc1(layer->nodeCount, &layer->positions));
  for (PetscInt node = 0; node < layer->nodeCount; node++) FrvmsFittedLayerPlace(layer, node);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsWallPoint(const FrvmsFittedLayer *layer, PetscInt column, PetscReal u, PetscReal v, PetscReal point[3],
                    PetscReal tangents[2][3])
{
  PetscReal nodes[9][3];

  for (int n = 0; n < 9; n++) memcpy(nodes[n], layer->positions[layer->faces[column].nodes[n]], sizeof(*nodes));
  FrvmsQuadraticFacePoint(nodes[0], u, v, point, tangents);
}

/* Halving one axis after the other keeps a flat face exactly flat. */
void FrvmsFittedLayerFillCell(const FrvmsFittedLayer *layer, PetscInt cell, PetscReal points[27][3])
{
  memset(points, 0, 27 * sizeof(*points));
  for (int c = 0; c < 8; c++)
    memcpy(points[FrvmsCornerNode(2, c)], layer->positions[layer->cells[cell].corners[c]], sizeof(*points));
  for (int stride = 1; stride < 27; stride *= 3) {
    for (int n = 0; n < 9 && stride == 9 && cell >= layer->brickCount; n++)
      memcpy(points[n], layer->positions[layer->faces[cell - layer->brickCount].nodes[n]], sizeof(*points));
    for (int n = 0; n < 27; n++)
      for (int d = 0; d < 3 && n / stride % 3 == 1; d++)
        points[n][d] = 0.5 * (points[n - stride][d] + points[n + stride][d]);
  }
}

PetscErrorCode FrvmsFittedLayerRelease(FrvmsFittedLayer *layer)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(layer->nodes));
  PetscCall(PetscFree(layer->positions));
  PetscCall(PetscFree(layer->cells));
  PetscCall(PetscFree(layer->faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}
