/* A grid of bricks, even round the body and stretched beyond, each the root of an octree. Places are points of a
   lattice, on which the smallest possible octant is two units wide. Octants that touch differ by one level at most.
   Nothing here is collective. */
#pragma once
#include "mesh/body/recipe.h"

typedef struct {
  int      at[3]; /* the lower corner */
  uint8_t  level;
  bool     isFluid;
  PetscInt children; /* the first of eight, or 0 for a leaf */
} FrvmsOctant;

typedef struct {
  const FrvmsRecipe *recipe;
  char              *fault;             /* [FRVMS_FAULT_SIZE]; after a fault each step ends soon */
  int                roots[3], ends[3]; /* the domain in roots, and in units of the lattice */
  PetscReal         *planes[3];         /* between the roots */
  int                depth;             /* a root is 2^depth units wide */
  int                wallLevel;         /* at which octants have the recipe's size */
  PetscInt           count;
  FrvmsOctant       *octants; /* the roots come first, x fastest */
} FrvmsOctree;

/* Grades the octants from the surface and the wake. On the surface they are `finer` levels below the recipe's sizes. */
PetscErrorCode FrvmsOctreeCreate(const FrvmsRecipe *recipe, int finer, char fault[], FrvmsOctree *tree);
PetscErrorCode FrvmsOctreeRelease(FrvmsOctree *tree);

/* Splits a leaf, and the neighbours that would be too large. Children are fluid if their parent was. */
PetscErrorCode FrvmsOctreeSplit(FrvmsOctree *tree, PetscInt octant);
/* Brings the octants that meet the box and lie near the surface to this level. */
PetscErrorCode FrvmsOctreeRefineAt(FrvmsOctree *tree, const FrvmsBounds *box, int level);

/* The leaf that holds the unit cube above this point of the lattice; beyond the domain, the nearest leaf. */
PetscInt FrvmsOctreeLocate(const FrvmsOctree *tree, const int at[3]);
/* The same for a point in space, but -1 beyond the domain. */
PetscInt FrvmsOctreeLocatePoint(const FrvmsOctree *tree, const PetscReal point[3]);
/* The leaves round a point of the lattice, x fastest. */
void FrvmsOctreeSurround(const FrvmsOctree *tree, const int at[3], PetscInt leaves[8]);
/* The leaf across one quarter of a face, or -1 on a side of the domain. */
PetscInt FrvmsOctreeAcross(const FrvmsOctree *tree, PetscInt octant, int face, int quarter);

void        FrvmsOctreePlace(const FrvmsOctree *tree, const int at[3], PetscReal position[3]);
FrvmsBounds FrvmsOctantBounds(const FrvmsOctree *tree, PetscInt octant);

/* carve.c: marks as fluid the leaves that are clear of the surface and connected to the flow. Their faces towards the
   others form the staircase: a closed surface that can be moved outwards at every vertex, and that has a smaller
   face beside a larger one only along a straight edge. */
PetscErrorCode FrvmsOctreeCarve(FrvmsOctree *tree);

/* In units of the lattice. */
static inline int FrvmsOctantWidth(const FrvmsOctree *tree, PetscInt octant)
{
  return 1 << (tree->depth - tree->octants[octant].level);
}

/* Of the octants of a level, near the body. */
static inline PetscReal FrvmsLevelSize(const FrvmsOctree *tree, int level)
{
  return ldexp(tree->recipe->size, tree->wallLevel - level);
}

static inline bool FrvmsIsFluidLeaf(const FrvmsOctree *tree, PetscInt octant)
{
  return octant >= 0 && !tree->octants[octant].children && tree->octants[octant].isFluid;
}

static inline bool FrvmsIsStair(const FrvmsOctree *tree, PetscInt octant, int face)
{
  const PetscInt across = FrvmsIsFluidLeaf(tree, octant) ? FrvmsOctreeAcross(tree, octant, face, 0) : -1;

  return across >= 0 && !tree->octants[across].isFluid;
}

/* Bit d is set if the point lies strictly within the octant along axis d. */
static inline int FrvmsAxesWithin(const FrvmsOctree *tree, PetscInt octant, const int at[3])
{
  const int below = FrvmsOctantWidth(tree, octant) - 1;

  return (at[0] & below ? 1 : 0) | (at[1] & below ? 2 : 0) | (at[2] & below ? 4 : 0);
}

/* The point of the 3 x 3 x 3 lattice of an octant that is i + 3 j + 9 k. */
static inline void FrvmsOctantPoint(const FrvmsOctree *tree, PetscInt octant, int point, int at[3])
{
  for (int d = 0; d < 3; d++, point /= 3)
    at[d] = tree->octants[octant].at[d] + point % 3 * FrvmsOctantWidth(tree, octant) / 2;
}
