/* Which octants are fluid. The fluid is flooded from cell to cell, so the triangles' orientation, copies of them,
   solids that overlap and gaps smaller than a cell do not matter. */
#include "mesh/body/octree.h"

/* Of its own width: how far a cell of the fluid stays from the surface. No round share, which CAD would hit exactly. */
static const PetscReal clearance = 0.27;
/* A region lies inside if the surface stops more than this share of its rays. An open tube stops two thirds. */
static const PetscReal enclosed = 0.55;
enum { RAYS_FROM = 48 };

static void CentreOf(const FrvmsOctree *tree, PetscInt octant, PetscReal centre[3])
{
  int at[3];

  FrvmsOctantPoint(tree, octant, 13, at);
  FrvmsOctreePlace(tree, at, centre);
}

static bool IsEnclosed(const FrvmsOctree *tree, PetscInt count, const PetscInt leaves[])
{
  const FrvmsRecipe *recipe = tree->recipe;
  const FrvmsBounds  beyond = FrvmsBoundsWiden(recipe->domain, recipe->size);
  PetscInt           rays = 0, stopped = 0;

  for (PetscInt n = 0; n < count; n += count / RAYS_FROM + 1)
    for (int side = 0; side < 6; side++, rays++) {
      PetscReal from[3], to[3];

      CentreOf(tree, leaves[n], from);
      memcpy(to, from, sizeof(to));
      to[side / 2] = side % 2 ? beyond.upper[side / 2] : beyond.lower[side / 2];
      stopped += FrvmsTrianglesCross(&recipe->walls, from, to).triangle ||
                 (recipe->inside && FrvmsTrianglesCross(&recipe->caps, from, to).triangle);
    }
  return stopped > enclosed * rays;
}

typedef struct {
  PetscInt  first, count; /* in the queue */
  PetscReal volume;
  bool      reachesSide;
} Region;

/* Takes the region of a leaf out of the fluid, and appends it to the queue. */
static Region Drain(FrvmsOctree *tree, PetscInt seed, PetscInt first, PetscInt queue[])
{
  Region region = {.first = first, .count = 1};

  queue[first] = seed;
  tree->octants[seed].isFluid = false;
  for (PetscInt n = first; n < first + region.count; n++) {
    const FrvmsBounds box = FrvmsOctantBounds(tree, queue[n]);

    region.volume += (box.upper[0] - box.lower[0]) * (box.upper[1] - box.lower[1]) * (box.upper[2] - box.lower[2]);
    for (int quarter = 0; quarter < 24; quarter++) {
      const PetscInt across = FrvmsOctreeAcross(tree, queue[n], quarter / 4, quarter % 4);

      if (across < 0) region.reachesSide = true;
      if (!FrvmsIsFluidLeaf(tree, across)) continue;
      tree->octants[across].isFluid = false;
      queue[first + region.count++] = across;
    }
  }
  return region;
}

/* The leaf of the fluid that the recipe's point sees, or -1. The point may lie nearer to the wall than any. */
static PetscInt FindSeed(const FrvmsOctree *tree)
{
  PetscReal least = PETSC_MAX_REAL, centre[3];
  PetscInt  seed = -1;

  for (PetscInt octant = 0; octant < tree->count; octant++) {
    if (!FrvmsIsFluidLeaf(tree, octant)) continue;
    CentreOf(tree, octant, centre);
    const PetscReal distance = FrvmsDistance(centre, tree->recipe->point);

    if (distance >= least || FrvmsTrianglesCross(&tree->recipe->walls, tree->recipe->point, centre).triangle) continue;
    least = distance;
    seed = octant;
  }
  return seed;
}

/* Keeps one region: that of the recipe's point, or the largest on the side of the surface that it asks for. */
static PetscErrorCode Flood(FrvmsOctree *tree)
{
  const FrvmsRecipe *recipe = tree->recipe;
  const PetscInt     seed = recipe->hasPoint ? FindSeed(tree) : -1;
  Region             best = {0};
  PetscInt          *queue, used = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(tree->count, &queue));
  if (seed >= 0) used = (best = Drain(tree, seed, 0, queue)).count;
  for (PetscInt octant = 0; octant < tree->count; octant++) {
    if (!FrvmsIsFluidLeaf(tree, octant)) continue;
    const Region region = Drain(tree, octant, used, queue);

    used += region.count;
    if (recipe->hasPoint || region.volume <= best.volume) continue;
    if (recipe->inside ? IsEnclosed(tree, region.count, &queue[region.first])
                       : region.reachesSide &&
                             (region.count > tree->count / 2 || !IsEnclosed(tree, region.count, &queue[region.first])))
      best = region;
  }
  for (PetscInt n = 0; n < best.count; n++) tree->octants[queue[best.first + n]].isFluid = true;
  PetscCall(PetscFree(queue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Bit c of `fluid` is leaf c round a vertex. Whether the staircase has faces there that look at each other, or away. */
static bool FacesBothWays(unsigned fluid)
{
  static const unsigned lowerHalves[3] = {0x55, 0x33, 0x0F};

  for (int d = 0; d < 3; d++) {
    const unsigned below = fluid & lowerHalves[d], above = fluid >> (1 << d) & lowerHalves[d];

    if (below & ~above && above & ~below) return true;
  }
  return false;
}

static bool ChangesAlong(unsigned fluid, int axes)
{
  for (int n = 0; n < 24; n++)
    if (axes >> n / 8 & 1 && (fluid >> n % 8 ^ fluid >> (n % 8 ^ 1 << n / 8)) & 1) return true;
  return false;
}

/* Gives up the leaf nearest to the surface, of those that mend the vertex if any does. */
static void GiveUpLeaf(FrvmsOctree *tree, const PetscInt leaves[8], unsigned fluid)
{
  FrvmsKeyed best = {PETSC_MAX_REAL, 0};

  for (int c = 0; c < 8; c++) {
    PetscReal centre[3];
    unsigned  left = fluid;

    if (!(fluid >> c & 1)) continue;
    for (int other = 0; other < 8; other++) left &= ~((unsigned)(leaves[other] == leaves[c]) << other);
    CentreOf(tree, leaves[c], centre);
    const PetscReal cost =
        FrvmsTrianglesNearest(&tree->recipe->walls, centre, 1e100, NULL).distance * (FacesBothWays(left) ? 100 : 1);

    if (cost < best.key) best = (FrvmsKeyed){cost, leaves[c]};
  }
  tree->octants[best.index].isFluid = false;
}

static PetscErrorCode MendVertex(FrvmsOctree *tree, const int at[3], bool *changed)
{
  PetscInt leaves[8];
  unsigned fluid = 0;

  PetscFunctionBeginUser;
  FrvmsOctreeSurround(tree, at, leaves);
  for (int c = 0; c < 8; c++) fluid |= (unsigned)tree->octants[leaves[c]].isFluid << c;
  if (fluid == 0 || fluid == 0xFF) PetscFunctionReturn(PETSC_SUCCESS);
  for (int c = 0; c < 8; c++)
    if (fluid >> c & 1 && ChangesAlong(fluid, FrvmsAxesWithin(tree, leaves[c], at))) {
      *changed = true;
      PetscCall(FrvmsOctreeSplit(tree, leaves[c]));
      PetscFunctionReturn(PETSC_SUCCESS);
    }
  if (!FacesBothWays(fluid)) PetscFunctionReturn(PETSC_SUCCESS);
  *changed = true;
  GiveUpLeaf(tree, leaves, fluid);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOctreeCarve(FrvmsOctree *tree)
{
  PetscFunctionBeginUser;
  for (PetscInt octant = 0; octant < tree->count && !tree->fault[0]; octant++) {
    if (tree->octants[octant].children) continue;
    const FrvmsBounds near = FrvmsBoundsWiden(FrvmsOctantBounds(tree, octant),
                                              clearance * FrvmsLevelSize(tree, tree->octants[octant].level));

    tree->octants[octant].isFluid = !FrvmsTrianglesTouch(&tree->recipe->walls, &near, NULL, 0);
  }
  for (bool changed = true; changed && !tree->fault[0];) {
    changed = false;
    PetscCall(Flood(tree));
    for (PetscInt octant = 0; octant < tree->count; octant++)
      for (int corner = 0; corner < 8 && !tree->octants[octant].children; corner++) {
        int at[3];

        FrvmsOctantPoint(tree, octant, (int)FrvmsCornerNode(2, corner), at);
        PetscCall(MendVertex(tree, at, &changed));
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
