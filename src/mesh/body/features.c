#include "mesh/body/features.h"

/* In cells: a part is thin below the first, and a mere sheet below the second. Fluid that lies farther than the third
   from any cell of the fluid is in a gap; in a square corner it lies up to 1.8 away. */
static const PetscReal thinPart = 0.5, sheet = 1e-5, gapDepth = 2;

/* A ray that meets either side of the body at a smaller cosine than this passes a blunt edge, and no thin part. */
static const PetscReal parallel = 0.85;

static PetscReal Squareness(const FrvmsTriangle *triangle, const PetscReal direction[3])
{
  PetscReal normal[3];

  FrvmsTriangleNormal(triangle, normal);
  (void)FrvmsMakeUnit(normal);
  return fabs(FrvmsDot3(direction, normal));
}

/* The thickness of the body under a face of the staircase, if fluid lies close behind it. Else no triangle is found. */
static FrvmsHit MeasureThickness(const FrvmsOctree *tree, PetscInt octant, int face)
{
  const FrvmsTriangles *walls = &tree->recipe->walls;
  const PetscReal       size = FrvmsLevelSize(tree, tree->octants[octant].level);
  PetscReal             eye[3], down[3], behind[3], before[3];
  int                   at[3];

  FrvmsOctantPoint(tree, octant, (int)FrvmsNodeOfFace(2, face, 4), at);
  FrvmsOctreePlace(tree, at, eye);
  FrvmsHit front = FrvmsTrianglesNearest(walls, eye, 1e100, NULL);

  FrvmsSubtract3(front.point, eye, down);
  (void)FrvmsMakeUnit(down);
  if (Squareness(front.triangle, down) < parallel) return (FrvmsHit){0};
  for (int step = 1; step <= 6; step++) {
    for (int d = 0; d < 3; d++) {
      behind[d] = front.point[d] + 0.5 * step * size * down[d];
      before[d] = front.point[d] - 0.01 * size * down[d];
    }
    if (!FrvmsIsFluidLeaf(tree, FrvmsOctreeLocatePoint(tree, behind))) continue;
    const FrvmsHit back = FrvmsTrianglesCross(walls, behind, before);

    front.distance = FrvmsDistance(front.point, back.point);
    if (!back.triangle || Squareness(back.triangle, down) < parallel) break;
    /* Through an edge, the ray has no thickness either; so a sheet is one that the eye lies squarely over. */
    return front.distance > sheet * size || Squareness(front.triangle, down) > 1 - 1e-9 ? front : (FrvmsHit){0};
  }
  return (FrvmsHit){0};
}

/* Keeps the thinnest place. */
static void Record(FrvmsFeature *feature, const FrvmsHit *hit, PetscReal size)
{
  if (feature->faces++ && hit->distance / size >= feature->thickness / feature->size) return;
  *feature = (FrvmsFeature){feature->faces, hit->triangle->part, {0}, hit->distance, size};
  memcpy(feature->place, hit->point, sizeof(feature->place));
}

/* `open` gets the triangles with fluid on both sides. */
static void FindThinParts(const FrvmsOctree *tree, FrvmsFeature *thin, FrvmsFeature *open)
{
  *thin = *open = (FrvmsFeature){0};
  for (PetscInt n = 0; n < 6 * tree->count; n++) {
    if (!FrvmsIsStair(tree, n / 6, (int)(n % 6))) continue;
    const PetscReal size = FrvmsLevelSize(tree, tree->octants[n / 6].level);
    const FrvmsHit  hit = MeasureThickness(tree, n / 6, (int)(n % 6));

    if (hit.triangle && hit.distance < thinPart * size) Record(hit.distance <= sheet * size ? open : thin, &hit, size);
  }
}

/* Fewer faces than this over a sheet are a stray triangle, or the very edge of a wedge. */
static bool Leaks(const FrvmsFeature *open)
{
  return open->faces > 4;
}

static bool HasFluidNear(const FrvmsOctree *tree, const PetscReal point[3], PetscReal size)
{
  for (int n = 0; n < 125; n++) {
    const int       steps[3] = {n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2};
    const PetscReal step = 0.5 * gapDepth * size;

    if (FrvmsIsFluidLeaf(
            tree, FrvmsOctreeLocatePoint(tree, (PetscReal[]){point[0] + steps[0] * step, point[1] + steps[1] * step,
                                                             point[2] + steps[2] * step})))
      return true;
  }
  return false;
}

typedef struct {
  FrvmsBounds box;
  int         level;
} Spot;

/* Halves the cells of `tree` where the finer `probe` has fluid that they miss, or a part too thin for them. */
static PetscErrorCode RefineDetails(FrvmsOctree *tree, const FrvmsOctree *probe, PetscInt *count)
{
  Spot *spots = NULL;

  PetscFunctionBeginUser;
  *count = 0;
  for (PetscInt n = 0; n < 6 * probe->count; n++) {
    if (!FrvmsIsStair(probe, n / 6, (int)(n % 6))) continue;
    const FrvmsHit hit = MeasureThickness(probe, n / 6, (int)(n % 6));
    FrvmsBounds    box = FRVMS_NO_BOUNDS;
    int            at[3];

    FrvmsOctantPoint(probe, n / 6, 13, at);
    FrvmsOctreePlace(probe, at, box.lower);
    FrvmsBoundsInclude(&box, box.lower);
    const int       level = tree->octants[FrvmsOctreeLocate(tree, at)].level;
    const PetscReal size = FrvmsLevelSize(tree, level);
    const bool      isThin = hit.triangle && hit.distance < thinPart * size;

    if (level >= probe->octants[n / 6].level || (!isThin && HasFluidNear(tree, box.lower, size))) continue;
    PetscCall(FrvmsGrow(*count, sizeof(*spots), &spots));
    spots[(*count)++] = (Spot){FrvmsBoundsWiden(box, (isThin ? 1 : gapDepth + 1) * size), level + 1};
  }
  for (PetscInt s = 0; s < *count; s++) PetscCall(FrvmsOctreeRefineAt(tree, &spots[s].box, spots[s].level));
  PetscCall(PetscFree(spots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hole that only the smaller cells get through is a gap to be closed, and then no details are sought. */
static PetscErrorCode FollowDetails(FrvmsOctree *tree)
{
  const FrvmsRecipe *recipe = tree->recipe;
  char               fault[FRVMS_FAULT_SIZE] = "";
  FrvmsOctree        probe;
  FrvmsFeature       thin, open = {0};

  PetscFunctionBeginUser;
  PetscCall(FrvmsOctreeCreate(recipe, (int)recipe->detail, fault, &probe));
  PetscCall(FrvmsOctreeCarve(&probe));
  if (!fault[0]) FindThinParts(&probe, &thin, &open);
  for (PetscInt pass = 0, spots = 1; pass <= recipe->detail && spots && !fault[0] && !tree->fault[0] && !Leaks(&open);
       pass++) {
    PetscCall(RefineDetails(tree, &probe, &spots));
    if (spots) PetscCall(FrvmsOctreeCarve(tree));
  }
  PetscCall(FrvmsOctreeRelease(&probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `text` gets words on the widest rim of the surface, or "" if it has none as wide as a cell. */
static PetscErrorCode DescribeHole(const FrvmsRecipe *recipe, char text[256])
{
  FrvmsBounds *rims;
  PetscInt     count;
  PetscReal    widest = recipe->size;

  PetscFunctionBeginUser;
  text[0] = 0;
  if (!recipe->walls.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsTrianglesFindRims(&recipe->walls, &count, &rims));
  for (PetscInt r = 0; r < count; r++) {
    const PetscReal *lower = rims[r].lower, *upper = rims[r].upper;
    bool             isCut = false;
    PetscReal        width = 0;

    for (int d = 0; d < 3; d++) {
      isCut = isCut || upper[d] < recipe->domain.lower[d] + 0.01 * recipe->size ||
              lower[d] > recipe->domain.upper[d] - 0.01 * recipe->size;
      width = PetscMax(width, upper[d] - lower[d]);
    }
    if (isCut || width <= widest) continue;
    widest = width;
    (void)snprintf(text, 256, "a hole about %.3g wide round (%.6g, %.6g, %.6g)", width, 0.5 * (lower[0] + upper[0]),
                   0.5 * (lower[1] + upper[1]), 0.5 * (lower[2] + upper[2]));
  }
  PetscCall(PetscFree(rims));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseLeak(const FrvmsRecipe *recipe, const FrvmsFeature *open, char fault[])
{
  char hole[256];

  PetscFunctionBeginUser;
  PetscCall(DescribeHole(recipe, hole));
  (void)snprintf(
      fault, FRVMS_FAULT_SIZE,
      "The surface %.100s is open, so its inside cannot be told from its outside%s%s. The fluid reaches both "
      "sides of it, as at (%.6g, %.6g, %.6g). Close the hole in the CAD program, and give a sheet a "
      "thickness. A body that ends in the ground or a mirror plane needs a side of the domain there: give "
      "-dm_plex_box_lower or -dm_plex_box_upper. For the flow in a duct give -mesh_body_inside",
      recipe->parts.names[open->part], hole[0] ? ": it has " : "", hole, open->place[0], open->place[1],
      open->place[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RefuseDry(const FrvmsRecipe *recipe, char fault[])
{
  char hole[256];

  PetscFunctionBeginUser;
  PetscCall(DescribeHole(recipe, hole));
  if (recipe->inside && hole[0] && !recipe->hasPoint)
    (void)snprintf(
        fault, FRVMS_FAULT_SIZE,
        "The surface has no inside, since it has %s. Close it, or let a side of the domain cut the duct there", hole);
  else
    (void)snprintf(fault, FRVMS_FAULT_SIZE, "No cell of size %g fits %s. Give a smaller -mesh_body_size, or %s",
                   recipe->size,
                   recipe->hasPoint ? "round -mesh_body_point"
                   : recipe->inside ? "inside the surface"
                                    : "outside the surface",
                   recipe->hasPoint ? "another point" : "a point in the fluid with -mesh_body_point");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOctreeCreateCarved(const FrvmsRecipe *recipe, char fault[], FrvmsOctree *tree, FrvmsFeature *thin)
{
  FrvmsFeature open;
  bool         hasFluid = false;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOctreeCreate(recipe, 0, fault, tree));
  PetscCall(FrvmsOctreeCarve(tree));
  if (recipe->detail && !fault[0]) PetscCall(FollowDetails(tree));
  if (fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt octant = 0; octant < tree->count; octant++) hasFluid = hasFluid || FrvmsIsFluidLeaf(tree, octant);
  FindThinParts(tree, thin, &open);
  if (!hasFluid) PetscCall(RefuseDry(recipe, fault));
  else if (Leaks(&open)) PetscCall(RefuseLeak(recipe, &open, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
