/* The steps from a source's cells to a finished forest. They are collective. */
#pragma once
#include "mesh/forest/forest.h"
#include "mesh/plex.h"

/* This rank's leaves, while the mesh still holds the source's cells. */
typedef struct {
  const FrvmsBuild *build;
  MPI_Comm          comm;
  PetscMPIInt       rank, size;
  PetscInt          rootCount, count, total;
  FrvmsLeaf        *leaves;
  PetscBool         inPlane, isTrial; /* a trial is only counted, and so need not leave room for the solver */
} FrvmsLeaves;

static inline PetscInt FrvmsTreeWidth(const FrvmsTreeCell *cell, int axis)
{
  return axis == cell->span ? FRVMS_ROOT_WIDTH : FRVMS_ROOT_WIDTH >> cell->level;
}

/* The face of the root that a leaf's face lies on, or NULL. */
static inline const FrvmsRootFace *FrvmsRootFaceOf(const FrvmsLeaf *leaf, int face)
{
  const PetscInt place = leaf->cell.corner[face / 2] + face % 2 * FrvmsTreeWidth(&leaf->cell, face / 2);

  return place % FRVMS_ROOT_WIDTH == 0 ? &leaf->faces[face] : NULL;
}

/* Morton's order of the lowest corners: in it the descendants of a cell follow one another. */
static inline int64_t FrvmsTreeKey(const FrvmsTreeCell *cell)
{
  int64_t key = 0;

  for (int bit = 0; bit < 3 * FRVMS_MAX_LEVEL; bit++) key |= (int64_t)(cell->corner[bit % 3] >> bit / 3 & 1) << bit;
  return key;
}

/* Where all that concerns one tree meets. */
static inline PetscMPIInt FrvmsHomeOfRoot(const FrvmsLeaves *leaves, PetscInt root)
{
  return (PetscMPIInt)((int64_t)PetscClipInterval(root, 0, leaves->rootCount - 1) * leaves->size / leaves->rootCount);
}

/* For qsort. */
typedef struct {
  int64_t  key;
  PetscInt root, index;
} FrvmsTreeOrder;

static inline int FrvmsCompareTreeOrder(const void *a, const void *b)
{
  const FrvmsTreeOrder *first = a, *second = b;

  if (first->root != second->root) return first->root < second->root ? -1 : 1;
  return (first->key > second->key) - (first->key < second->key);
}

/* ---- route.c: items go to the ranks that they name, and an answer to each comes back ---- */

typedef struct {
  MPI_Comm     comm;
  PetscInt     count, arrivals, *places;
  PetscMPIInt *counts[2], *starts[2]; /* by rank: of what leaves, and of what arrives */
} FrvmsRoute;

/* Release *arrived with PetscFree. */
PetscErrorCode FrvmsRouteSend(MPI_Comm comm, PetscInt count, const PetscMPIInt ranks[], size_t itemSize,
                              const void *items, FrvmsRoute *route, void *arrived);
/* One answer for each arrival. Unless `itemSize` is 0, replies[count] gets them. This ends the route. */
PetscErrorCode FrvmsRouteReply(FrvmsRoute *route, size_t itemSize, const void *answers, void *replies);

/* ---- leaves.c ---- */

/* Halves the marked leaves, and evens out the ranks' shares. Their children are new, and no others. */
PetscErrorCode FrvmsLeavesSplit(FrvmsLeaves *leaves, const PetscBool marks[], PetscBool *anyMarked);
/* Sends each leaf to that rank. */
PetscErrorCode FrvmsLeavesMove(FrvmsLeaves *leaves, const PetscMPIInt ranks[]);
/* Their nodes, laid out as the mesh's. Release them with PetscFree. */
PetscErrorCode FrvmsLeavesPlace(const FrvmsLeaves *leaves, PetscReal **coordinates);
/* Equal for equal trees on equal roots, whatever the ranks. */
PetscErrorCode FrvmsLeavesIdentify(const FrvmsLeaves *leaves, const char rootIdentity[], char identity[64]);

/* ---- match.c ---- */

/* Halves leaves until no face meets more than two along an edge, or there are more than `most`. */
PetscErrorCode FrvmsLeavesBalance(FrvmsLeaves *leaves, PetscReal most);
/* Fills the mesh's neighbours, once its cells are these leaves. */
PetscErrorCode FrvmsLeavesFindNeighbors(const FrvmsLeaves *leaves, FrvmsMesh *mesh);

/* ---- adapt.c: follows the earlier mesh of the request ---- */

PetscErrorCode FrvmsLeavesRequireEarlier(const FrvmsLeaves *leaves, const char rootIdentity[]);
PetscErrorCode FrvmsLeavesAdapt(FrvmsLeaves *leaves);

/* ---- spread.c: numbers the leaves, partitions them, and sorts each rank's by number ---- */

PetscErrorCode FrvmsLeavesSpread(FrvmsLeaves *leaves);

/* ---- points.c and surface.c: for a mesh that has its forest and its neighbours ---- */

PetscErrorCode FrvmsForestBuildPlex(FrvmsBuild *build);
PetscErrorCode FrvmsForestFollowSurface(const FrvmsBuild *build);
