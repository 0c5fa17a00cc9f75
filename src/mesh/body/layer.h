/* The bricks of the fluid, and one column on each face of their staircase. A column's straight lines join a
   biquadratic face on the wall to the staircase. Nothing here is collective. */
#pragma once
#include "mesh/body/numbering.h"
#include "mesh/body/octree.h"
#include "mesh/distortion.h"

/* A node lies at `own` plus a weighted sum of earlier nodes. So the middle nodes of the wall follow its vertices, and
   a hanging node, which has nothing of its own, stays on the larger face. */
typedef struct {
  PetscReal own[3], weights[4];
  PetscInt  masters[4];
  int8_t    masterCount;
  int8_t    freeAxes; /* bit d is set if own[d] may change */
} FrvmsFittedLayerNode;

/* Corners are x fastest; those of a column go from the wall to the staircase along its third axis. */
typedef struct {
  PetscInt  octant, corners[8];
  PetscReal sizes[3]; /* that it should have */
  PetscReal weight;   /* of its shape, which rises where a cell needs mending */
} FrvmsFittedLayerCell;

typedef struct {
  PetscInt  nodes[9];
  int       face; /* of the octant */
  PetscInt  part;
  PetscReal eye[3]; /* a point of the fluid above it */
} FrvmsWallFace;

typedef struct {
  const FrvmsOctree    *tree;
  PetscInt              nodeCount, vertexCount; /* the bricks' vertices come first, and then the wall's nodes */
  FrvmsFittedLayerNode *nodes;
  PetscReal (*positions)[3];
  PetscInt              brickCount, columnCount;
  FrvmsFittedLayerCell *cells; /* the bricks, and then the columns */
  FrvmsWallFace        *faces; /* of each column */
} FrvmsFittedLayer;

/* How good the mesh is. */
typedef struct {
  PetscReal leastJacobian, worstCell[3];
  PetscReal largestShare, farthestPlace[3],
      size; /* the wall's largest distance from the surface, in cells of that size */
  PetscInt farthestPart;
} FrvmsFittedLayerFacts;

/* The wall starts as the staircase, moved a little towards the surface, so all cells are valid. */
PetscErrorCode FrvmsFittedLayerCreate(const FrvmsOctree *tree, FrvmsFittedLayer *layer);
PetscErrorCode FrvmsFittedLayerRelease(FrvmsFittedLayer *layer);
/* Updates a node's position. */
void FrvmsFittedLayerPlace(FrvmsFittedLayer *layer, PetscInt node);
/* The nodes of a cell, of degree 2. */
void FrvmsFittedLayerFillCell(const FrvmsFittedLayer *layer, PetscInt cell, PetscReal points[27][3]);
/* Which point of its octant's 3 x 3 x 3 lattice lies over node n of a face of the wall. */
int FrvmsPointOverWall(int face, int n);

/* fit.c: moves the wall onto the surface, and the staircase to suit. */
PetscErrorCode FrvmsFittedLayerFit(FrvmsFittedLayer *layer);

/* quality.c */
FrvmsJacobians FrvmsFittedLayerJacobians(const FrvmsFittedLayer *layer, PetscInt cell);
/* Also gives each face of the wall its part. */
void FrvmsFittedLayerMeasure(FrvmsFittedLayer *layer, FrvmsFittedLayerFacts *facts);

/* cells.c: fills `file` as a reader would, with cells of degree 2. */
PetscErrorCode FrvmsFittedLayerDescribe(const FrvmsFittedLayer *layer, FrvmsFile *file);

/* Gauss's rule on [0, 1]. */
static const PetscReal frvmsGaussPoints[3] = {0.1127016653792583, 0.5, 0.8872983346207417},
                       frvmsGaussWeights[3] = {5.0 / 18, 8.0 / 18, 5.0 / 18};

/* A point of a face of the wall, and the derivatives along its two axes. */
void FrvmsWallPoint(const FrvmsFittedLayer *layer, PetscInt column, PetscReal u, PetscReal v, PetscReal point[3],
                    PetscReal tangents[2][3]);
