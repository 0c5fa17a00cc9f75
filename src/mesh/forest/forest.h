/* Meshes with hanging nodes. Each cell of the source is the root of a tree, whose leaves are the mesh's cells.

   A leaf knows its place in its root, and which other roots that one meets. That is enough to find its neighbours, so
   leaves move freely between ranks, and no rank holds more than its share. */
#pragma once
#include "mesh/mesh.h"

enum { FRVMS_MAX_LEVEL = 15, FRVMS_ROOT_WIDTH = 1 << FRVMS_MAX_LEVEL };

/* On a DMPlex's split faces: 1 for a small one, and for a large one the count of its parts. */
#define FRVMS_SPLIT_LABEL "Split Face"

/* Files store these members in this order, as they do those of the next. */
typedef struct {
  PetscInt root, level;
  PetscInt corner[3]; /* its lowest, where the root reaches from 0 to FRVMS_ROOT_WIDTH */
  PetscInt span;      /* the axis that is never halved, or -1 */
} FrvmsTreeCell;
enum { FRVMS_TREE_COLUMNS = sizeof(FrvmsTreeCell) / sizeof(PetscInt) };

/* Roots meet on interfaces. One is as large as the largest face on it, and has axes a and b of its own. */
typedef struct {
  PetscInt interface, side; /* any number that is the same for all its faces; 0 or 1 */
  PetscInt orientation;     /* from the face to the interface */
  PetscInt part;            /* of the interface, along its axes */
  PetscInt mark;            /* as in FrvmsLinks */
} FrvmsRootFace;

typedef struct FrvmsLeaf {
  FrvmsTreeCell cell;
  FrvmsRootFace faces[6]; /* of its root */
  PetscInt      number;
  /* The source's cell that gives it its shape. That is its root, unless the source is a saved forest. */
  PetscInt sourceRank, sourceCell, sourceLevel;
  PetscInt isNew; /* it has not yet been asked whether it should be halved */
} FrvmsLeaf;

typedef struct FrvmsForest {
  FrvmsLeaf *leaves; /* one for each of the mesh's cells */
  PetscInt   deepestLevel;
  char       rootIdentity[64];
} FrvmsForest;

/* A cell of an earlier run, and how much of the flow it failed to resolve. */
typedef struct {
  FrvmsTreeCell cell;
  PetscReal     measure;
} FrvmsEarlierCell;

/* What a run asks for. Cells are halved wherever the formula or the earlier mesh wants it, and then wherever a face
   would else meet more than two along an edge. */
typedef struct FrvmsRefinement {
  void *context;
  /* Collective; it sees the source's cells, and which of their faces are boundaries. */
  PetscErrorCode (*prepare)(void *context, const FrvmsMesh *mesh);
  PetscReal (*level)(void *context, const PetscReal position[3]); /* NULL without a formula */
  PetscBool inPlane;                                              /* cells are not halved along z */

  const char             *earlierPath, *earlierIdentity; /* NULL without an earlier mesh */
  PetscInt                earlierCount;                  /* this rank's share of its cells, in any order */
  const FrvmsEarlierCell *earlier;
  PetscReal               growth; /* in cells, over that mesh; 0 to rebuild it as it was */
} FrvmsRefinement;

/* The place of one of the mesh's cells, which is a root unless the mesh has a forest. */
static inline FrvmsTreeCell FrvmsTreeCellOf(const FrvmsMesh *mesh, PetscInt cell)
{
  return mesh->forest ? mesh->forest->leaves[cell].cell : (FrvmsTreeCell){.root = mesh->cellNumbers[cell], .span = -1};
}
