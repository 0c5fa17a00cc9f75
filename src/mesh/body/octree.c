#include "mesh/body/octree.h"
#include "mesh/body/numbering.h"

/* From each root to the next, away from the body. */
static const PetscReal stretching = 1.6;
/* Octants within so many of their own widths of the surface get its level. That takes in the first of the fluid. */
static const PetscReal reach = 1.3;
/* How many roots the domain should at least be long. */
static const PetscReal fewestRoots = 5;

/* The even roots along one axis. */
typedef struct {
  PetscReal lower, upper, count;
} Core;

/* They cover the body and its near wake, and go on to a side of the domain that is less than a root away. */
static Core FindCore(const FrvmsRecipe *recipe, int axis, PetscReal root)
{
  const FrvmsBounds *body = recipe->walls.count ? &recipe->walls.branches[0].bounds : &recipe->domain;
  const PetscReal    lowest = recipe->domain.lower[axis], highest = recipe->domain.upper[axis];
  const PetscReal    margin = PetscMax(0.75 * root, 2.5 * recipe->size), wake = 2 * recipe->wake * recipe->stream[axis];
  const PetscReal    from = PetscMax(lowest, body->lower[axis] - margin + PetscMin(wake, 0));
  const PetscReal    to = PetscMin(highest, body->upper[axis] + margin + PetscMax(wake, 0)), near = 0.6 * root;
  PetscReal          count = ceil((to - from) / root);
  Core               core = {0.5 * (from + to - count * root), 0.5 * (from + to + count * root), count};

  if (core.lower - lowest < near) {
    count = ceil((to - lowest) / root);
    core = (Core){lowest, lowest + count * root, count};
  } else if (highest - core.upper < near) {
    count = ceil((highest - from) / root);
    core = (Core){highest - count * root, highest, count};
  }
  if (core.lower - lowest >= near || highest - core.upper >= near) return core;
  return (Core){lowest, highest, ceil((highest - lowest) / root - 0.1)};
}

/* The most levels whose roots fit the domain, and give cells of nearly the size that is asked for. */
static int ChooseWallLevel(const FrvmsRecipe *recipe)
{
  for (int level = (int)recipe->levels; level > 0; level--) {
    const PetscReal root = ldexp(recipe->size, level);
    bool            fits = true, isSmall = false;

    for (int d = 0; d < 3; d++) {
      const Core      core = FindCore(recipe, d, root);
      const PetscReal share = (core.upper - core.lower) / (PetscMax(core.count, 1) * root);

      fits = fits && share > 0.82 && share < 1.06;
      isSmall = isSmall || fewestRoots * root <= recipe->domain.upper[d] - recipe->domain.lower[d];
    }
    if (fits && isSmall) return level;
  }
  return 0;
}

/* How many growing roots fill a length. `sum` gets their natural length. */
static int CountStretched(PetscReal length, PetscReal root, PetscReal *sum)
{
  int count = 0;

  for (*sum = 0; *sum < 0.8 * length; count++) *sum += root *= stretching;
  return count;
}

static PetscErrorCode PlacePlanes(FrvmsOctree *tree, int axis)
{
  const FrvmsRecipe *recipe = tree->recipe;
  const PetscReal    root = FrvmsLevelSize(tree, 0), ends[2] = {recipe->domain.lower[axis], recipe->domain.upper[axis]};
  const Core         core = FindCore(recipe, axis, root);
  const PetscReal    starts[2] = {core.lower, core.upper};
  const int          even = (int)PetscMax(core.count, 1);
  PetscReal          sums[2];
  const int          counts[2] = {CountStretched(starts[0] - ends[0], root, &sums[0]),
                                  CountStretched(ends[1] - starts[1], root, &sums[1])};

  PetscFunctionBeginUser;
  tree->roots[axis] = counts[0] + even + counts[1];
  PetscCall(PetscMalloc1(tree->roots[axis] + 1, &tree->planes[axis]));
  PetscReal *first = tree->planes[axis] + counts[0];

  for (int n = 0; n <= even; n++) first[n] = core.lower + (core.upper - core.lower) * n / even;
  for (int side = 0; side < 2; side++) {
    PetscReal width = root, sum = 0;

    for (int n = 1; n <= counts[side]; n++) {
      sum += width *= stretching;
      first[side ? even + n : -n] = starts[side] + (ends[side] - starts[side]) * sum / sums[side];
    }
    tree->planes[axis][side * tree->roots[axis]] = ends[side];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasRoom(FrvmsOctree *tree, PetscReal cells, PetscReal units)
{
  if (tree->fault[0]) return false;
  if (cells > tree->recipe->mostCells)
    (void)snprintf(tree->fault, FRVMS_FAULT_SIZE,
                   "With -mesh_body_size %g the mesh would have more than the %.3g cells that this machine can make. "
                   "Give larger sizes; they are in the units of the surface",
                   tree->recipe->size, tree->recipe->mostCells);
  else if (units >= 1 << FRVMS_LATTICE_BITS)
    (void)snprintf(
        tree->fault, FRVMS_FAULT_SIZE,
        "The domain is over a million of the smallest cells long. Give a larger -mesh_body_size or a smaller domain");
  return !tree->fault[0];
}

static PetscErrorCode AddOctant(FrvmsOctree *tree, FrvmsOctant octant)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGrow(tree->count, sizeof(octant), &tree->octants));
  tree->octants[tree->count++] = octant;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlantRoots(FrvmsOctree *tree)
{
  const int *roots = tree->roots;
  PetscReal  cells = 1;

  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) cells *= PetscMax(1, FindCore(tree->recipe, d, FrvmsLevelSize(tree, 0)).count);
  if (!HasRoom(tree, cells, 0)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int d = 0; d < 3; d++) PetscCall(PlacePlanes(tree, d));
  if (!HasRoom(tree, (PetscReal)roots[0] * roots[1] * roots[2],
               ldexp(PetscMax(roots[0], PetscMax(roots[1], roots[2])), tree->depth)))
    PetscFunctionReturn(PETSC_SUCCESS);
  for (int d = 0; d < 3; d++) tree->ends[d] = roots[d] << tree->depth;
  for (int n = 0; n < roots[0] * roots[1] * roots[2]; n++)
    PetscCall(AddOctant(tree, (FrvmsOctant){.at = {n % roots[0] << tree->depth, n / roots[0] % roots[1] << tree->depth,
                                                   n / roots[0] / roots[1] << tree->depth}}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt FrvmsOctreeLocate(const FrvmsOctree *tree, const int at[3])
{
  const int x = PetscClipInterval(at[0], 0, tree->ends[0] - 1), y = PetscClipInterval(at[1], 0, tree->ends[1] - 1),
            z = PetscClipInterval(at[2], 0, tree->ends[2] - 1);
  int      bit = tree->depth;
  PetscInt octant = (x >> bit) + tree->roots[0] * ((y >> bit) + tree->roots[1] * (z >> bit));

  for (bit--; tree->octants[octant].children; bit--)
    octant = tree->octants[octant].children + (x >> bit & 1) + 2 * (y >> bit & 1) + 4 * (z >> bit & 1);
  return octant;
}

PetscInt FrvmsOctreeLocatePoint(const FrvmsOctree *tree, const PetscReal point[3])
{
  int at[3];

  for (int d = 0; d < 3; d++) {
    const PetscReal *planes = tree->planes[d];
    int              root = 0;

    if (point[d] < planes[0] || point[d] > planes[tree->roots[d]]) return -1;
    for (int end = tree->roots[d]; end > root + 1;)
      *(planes[(root + end) / 2] > point[d] ? &end : &root) = (root + end) / 2;
    at[d] = (int)ldexp(root + (point[d] - planes[root]) / (planes[root + 1] - planes[root]), tree->depth);
  }
  return FrvmsOctreeLocate(tree, at);
}

void FrvmsOctreeSurround(const FrvmsOctree *tree, const int at[3], PetscInt leaves[8])
{
  for (int c = 0; c < 8; c++)
    leaves[c] = FrvmsOctreeLocate(tree, (int[]){at[0] - 1 + (c & 1), at[1] - 1 + (c >> 1 & 1), at[2] - 1 + (c >> 2)});
}

PetscInt FrvmsOctreeAcross(const FrvmsOctree *tree, PetscInt octant, int face, int quarter)
{
  const int width = FrvmsOctantWidth(tree, octant), axis = face / 2;
  int       at[3];

  memcpy(at, tree->octants[octant].at, sizeof(at));
  at[axis] += face % 2 ? width : -1;
  at[(axis + 1) % 3] += quarter % 2 * width / 2;
  at[(axis + 2) % 3] += quarter / 2 * width / 2;
  return at[axis] < 0 || at[axis] >= tree->ends[axis] ? -1 : FrvmsOctreeLocate(tree, at);
}

void FrvmsOctreePlace(const FrvmsOctree *tree, const int at[3], PetscReal position[3])
{
  for (int d = 0; d < 3; d++) {
    const PetscReal *plane = &tree->planes[d][at[d] >> tree->depth];
    const int        within = at[d] & ((1 << tree->depth) - 1);

    position[d] = within ? plane[0] + (plane[1] - plane[0]) * within / (1 << tree->depth) : plane[0];
  }
}

FrvmsBounds FrvmsOctantBounds(const FrvmsOctree *tree, PetscInt octant)
{
  FrvmsBounds bounds;
  int         far[3];

  FrvmsOctantPoint(tree, octant, 26, far);
  FrvmsOctreePlace(tree, tree->octants[octant].at, bounds.lower);
  FrvmsOctreePlace(tree, far, bounds.upper);
  return bounds;
}

PetscErrorCode FrvmsOctreeSplit(FrvmsOctree *tree, PetscInt octant)
{
  const FrvmsOctant parent = tree->octants[octant];
  const int         width = FrvmsOctantWidth(tree, octant);

  PetscFunctionBeginUser;
  if (parent.children || !HasRoom(tree, (PetscReal)tree->count, 0)) PetscFunctionReturn(PETSC_SUCCESS);
  for (int n = 0; n < 27 && parent.level > 0; n++) {
    const PetscInt other =
        FrvmsOctreeLocate(tree, (int[]){parent.at[0] + (n % 3 - 1) * width, parent.at[1] + (n / 3 % 3 - 1) * width,
                                        parent.at[2] + (n / 9 - 1) * width});

    if (tree->octants[other].level < parent.level) PetscCall(FrvmsOctreeSplit(tree, other));
  }
  tree->octants[octant].children = tree->count;
  for (int c = 0; c < 8; c++) {
    FrvmsOctant child = {.level = (uint8_t)(parent.level + 1), .isFluid = parent.isFluid};

    for (int d = 0; d < 3; d++) child.at[d] = parent.at[d] + (c >> d & 1) * width / 2;
    PetscCall(AddOctant(tree, child));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the children of an octant would lie within reach of a part that wants them. */
static bool IsNearWall(const FrvmsOctree *tree, PetscInt octant, const PetscInt partLevels[])
{
  const int         level = tree->octants[octant].level;
  const FrvmsBounds near = FrvmsBoundsWiden(FrvmsOctantBounds(tree, octant), reach * FrvmsLevelSize(tree, level + 1));

  return FrvmsTrianglesTouch(&tree->recipe->walls, &near, partLevels, level);
}

/* The wake is the body's shadow along the stream. Cells double at 1, 3, 7, ... times its length. */
static bool IsInWake(const FrvmsOctree *tree, PetscInt octant)
{
  const FrvmsRecipe *recipe = tree->recipe;
  const int          level = tree->octants[octant].level;
  const PetscReal   size = FrvmsLevelSize(tree, level), length = (ldexp(1, tree->wallLevel - level) - 1) * recipe->wake;
  const FrvmsBounds bounds = FrvmsBoundsWiden(FrvmsOctantBounds(tree, octant), 0.25 * size);
  const int         steps = level < tree->wallLevel ? (int)PetscMin(ceil(length / size), 1e4) : 0;

  for (int step = 1; step <= steps; step++) {
    FrvmsBounds upstream = bounds;

    for (int d = 0; d < 3; d++) {
      upstream.lower[d] -= length * step / steps * recipe->stream[d];
      upstream.upper[d] -= length * step / steps * recipe->stream[d];
    }
    if (FrvmsTrianglesTouch(&recipe->walls, &upstream, NULL, 0)) return true;
  }
  return false;
}

PetscErrorCode FrvmsOctreeCreate(const FrvmsRecipe *recipe, int finer, char fault[], FrvmsOctree *tree)
{
  PetscInt *partLevels, deepest;

  PetscFunctionBeginUser;
  *tree = (FrvmsOctree){.recipe = recipe, .fault = fault, .wallLevel = ChooseWallLevel(recipe)};
  PetscCall(PetscMalloc1(recipe->parts.count, &partLevels));
  deepest = 0;
  for (PetscInt p = 0; p < recipe->parts.count; p++) {
    partLevels[p] = PetscMax(0, tree->wallLevel + lround(log2(recipe->size / recipe->partSizes[p]))) + finer;
    deepest = PetscMax(deepest, partLevels[p]);
  }
  tree->depth = (int)(PetscMax(deepest - finer, tree->wallLevel) + recipe->detail) + 1;
  PetscCall(PlantRoots(tree));
  for (PetscInt octant = 0; octant < tree->count && !fault[0]; octant++)
    if (!tree->octants[octant].children &&
        ((tree->octants[octant].level < deepest && IsNearWall(tree, octant, partLevels)) || IsInWake(tree, octant)))
      PetscCall(FrvmsOctreeSplit(tree, octant));
  PetscCall(PetscFree(partLevels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefineBelow(FrvmsOctree *tree, PetscInt octant, const FrvmsBounds *box, int level)
{
  const FrvmsBounds bounds = FrvmsOctantBounds(tree, octant);

  PetscFunctionBeginUser;
  if (tree->octants[octant].level >= level || !FrvmsBoundsMeet(&bounds, box)) PetscFunctionReturn(PETSC_SUCCESS);
  if (!tree->octants[octant].children && IsNearWall(tree, octant, NULL)) PetscCall(FrvmsOctreeSplit(tree, octant));
  for (int c = 0; c < 8 && tree->octants[octant].children; c++)
    PetscCall(RefineBelow(tree, tree->octants[octant].children + c, box, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOctreeRefineAt(FrvmsOctree *tree, const FrvmsBounds *box, int level)
{
  int first[3] = {0}, last[3] = {0};

  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++)
    for (int root = 0; root < tree->roots[d]; root++) {
      if (tree->planes[d][root] <= box->lower[d]) first[d] = root;
      if (tree->planes[d][root] <= box->upper[d]) last[d] = root;
    }
  for (int k = first[2]; k <= last[2]; k++)
    for (int j = first[1]; j <= last[1]; j++)
      for (int i = first[0]; i <= last[0]; i++)
        PetscCall(
            RefineBelow(tree, i + tree->roots[0] * (j + tree->roots[1] * k), box, PetscMin(level, tree->depth - 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOctreeRelease(FrvmsOctree *tree)
{
  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(tree->planes[d]));
  PetscCall(PetscFree(tree->octants));
  PetscFunctionReturn(PETSC_SUCCESS);
}
