/* From the fitted layer to cells of degree 2, with their boundaries. */
#include "mesh/body/layer.h"

typedef struct {
  const FrvmsFittedLayer *layer;
  FrvmsFile              *file;
  FrvmsNumbering          bricks; /* their nodes, by their places on the lattice */
  PetscInt               *lines;  /* for each node of the wall, the first of the file's nodes on its line, or -1 */
  PetscInt64              sides[6], *parts; /* the tags of the boundaries */
} Output;

static PetscErrorCode AddNode(FrvmsFile *file, const PetscReal position[3])
{
  return FrvmsFileAddNode(file, (FrvmsFileNode){file->nodeCount + 1, {position[0], position[1], position[2]}});
}

/* In a duct, a side of the domain has the name of the part that lies in it. */
static PetscInt64 SideTag(const Output *out, int side, const PetscReal centre[3])
{
  const FrvmsRecipe *recipe = out->layer->tree->recipe;
  const FrvmsHit     cap = FrvmsTrianglesNearest(&recipe->caps, centre, 0.1 * recipe->size, NULL);

  return cap.triangle && recipe->inside && recipe->parts.count > 1 ? out->parts[cap.triangle->part] : out->sides[side];
}

static PetscErrorCode AddBoundaryFace(const Output *out, const PetscInt nodes[27], int face, PetscInt64 tag)
{
  FrvmsFileQuadrangle quadrangle = {.surface = tag, .group = tag};

  PetscFunctionBeginUser;
  for (int c = 0; c < 4; c++) quadrangle.corners[c] = nodes[FrvmsNodeOfFace(2, face, FrvmsCornerNode(2, c ^ c >> 1))];
  PetscCall(FrvmsFileAddQuadrangle(out->file, quadrangle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSideFace(const Output *out, const PetscInt nodes[27], int face, int side)
{
  return AddBoundaryFace(out, nodes, face,
                         SideTag(out, side, out->file->nodes[nodes[FrvmsNodeOfFace(2, face, 4)]].position));
}

static PetscErrorCode AddBrick(Output *out, PetscInt cell)
{
  const FrvmsFittedLayerCell *brick = &out->layer->cells[cell];
  const FrvmsOctree          *tree = out->layer->tree;
  PetscReal                   points[27][3];
  PetscInt                    nodes[27], *number;
  int                         at[3];

  PetscFunctionBeginUser;
  FrvmsFittedLayerFillCell(out->layer, cell, points);
  for (int n = 0; n < 27; n++) {
    FrvmsOctantPoint(tree, brick->octant, n, at);
    PetscCall(FrvmsNumberingEnter(&out->bricks, at, &number));
    if (*number < 0) {
      *number = out->file->nodeCount;
      PetscCall(AddNode(out->file, points[n]));
    }
    nodes[n] = *number;
  }
  PetscCall(FrvmsFileAddCell(out->file, nodes));
  for (int face = 0; face < 6; face++)
    if (FrvmsOctreeAcross(tree, brick->octant, face, 0) < 0) PetscCall(AddSideFace(out, nodes, face, face));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The nodes on the line from a node of the wall to the staircase, less the last. */
static PetscErrorCode AddLine(Output *out, PetscInt wallNode, PetscInt top)
{
  const FrvmsRecipe *recipe = out->layer->tree->recipe;
  const PetscReal   *foot = out->layer->positions[wallNode];
  PetscReal          total = 0, height = 0, step = 1, rise[3];

  PetscFunctionBeginUser;
  out->lines[wallNode] = out->file->nodeCount;
  FrvmsSubtract3(out->file->nodes[top].position, foot, rise);
  for (PetscInt k = 0; k < recipe->layers; k++) total = 1 + total * recipe->growth;
  for (PetscInt k = 0; k < 2 * recipe->layers; k++) {
    const PetscReal t = height / total;

    PetscCall(AddNode(out->file, (PetscReal[]){foot[0] + t * rise[0], foot[1] + t * rise[1], foot[2] + t * rise[2]}));
    height += 0.5 * step;
    if (k % 2) step *= recipe->growth;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The side of the domain in which a column's face lies, or -1. */
static int SideOfColumn(const FrvmsOctree *tree, PetscInt octant, int stair, int face)
{
  static const int middles[4] = {3, 5, 1, 7};
  int              at[3];

  FrvmsOctantPoint(tree, octant, FrvmsPointOverWall(stair, middles[face]), at);
  for (int side = 0; side < 6; side++)
    if (at[side / 2] == side % 2 * tree->ends[side / 2]) return side;
  return -1;
}

static PetscErrorCode AddColumn(Output *out, PetscInt column)
{
  const FrvmsFittedLayer *layer = out->layer;
  const FrvmsWallFace    *wall = &layer->faces[column];
  const PetscInt octant = layer->cells[layer->brickCount + column].octant, layers = layer->tree->recipe->layers;
  PetscInt       tops[9], nodes[27];
  int            at[3];

  PetscFunctionBeginUser;
  for (int n = 0; n < 9; n++) {
    FrvmsOctantPoint(layer->tree, octant, FrvmsPointOverWall(wall->face, n), at);
    tops[n] = FrvmsNumberingFind(&out->bricks, at);
    if (out->lines[wall->nodes[n]] < 0) PetscCall(AddLine(out, wall->nodes[n], tops[n]));
  }
  for (PetscInt k = 0; k < layers; k++) {
    for (int n = 0; n < 27; n++)
      nodes[n] = 2 * k + n / 9 == 2 * layers ? tops[n % 9] : out->lines[wall->nodes[n % 9]] + 2 * k + n / 9;
    PetscCall(FrvmsFileAddCell(out->file, nodes));
    if (k == 0) PetscCall(AddBoundaryFace(out, nodes, 4, out->parts[wall->part]));
    for (int face = 0; face < 4; face++) {
      const int side = SideOfColumn(layer->tree, octant, wall->face, face);

      if (side >= 0) PetscCall(AddSideFace(out, nodes, face, side));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFittedLayerDescribe(const FrvmsFittedLayer *layer, FrvmsFile *file)
{
  static const char *const sides[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  const FrvmsParts        *parts = &layer->tree->recipe->parts;
  Output                   out = {.layer = layer, .file = file};

  PetscFunctionBeginUser;
  file->degree = 2;
  file->hasHangingNodes = PETSC_TRUE; /* or not; but only a forest follows the surface when it is refined */
  PetscCall(PetscMalloc2(layer->nodeCount, &out.lines, parts->count, &out.parts));
  for (PetscInt n = 0; n < layer->nodeCount; n++) out.lines[n] = -1;
  for (int side = 0; side < 6; side++) PetscCall(FrvmsFileAddGroup(file, sides[side], &out.sides[side]));
  for (PetscInt p = 0; p < parts->count; p++) PetscCall(FrvmsFileAddGroup(file, parts->names[p], &out.parts[p]));
  for (PetscInt cell = 0; cell < layer->brickCount; cell++) PetscCall(AddBrick(&out, cell));
  for (PetscInt column = 0; column < layer->columnCount; column++) PetscCall(AddColumn(&out, column));
  PetscCall(PetscFree(out.bricks.slots));
  PetscCall(PetscFree2(out.lines, out.parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
