/* Searching triangles, through a hierarchy of boxes. It is all in double precision, since a body may lie far from the
   origin, and in operations that round alike on every machine, since a restart makes the mesh again. */
#include "mesh/body/triangles.h"

/* Below BY_PLACE levels a branch is halved by count, which bounds the depth. */
enum { LEAF_SIZE = 4, BY_PLACE = 48, DEPTH = BY_PLACE + 66 };

PetscErrorCode FrvmsTrianglesAdd(FrvmsTriangles *triangles, const FrvmsTriangle *triangle)
{
  const PetscReal(*x)[3] = triangle->corners;
  const PetscReal perimeter = FrvmsDistance(x[0], x[1]) + FrvmsDistance(x[1], x[2]) + FrvmsDistance(x[2], x[0]);
  PetscReal       normal[3];

  PetscFunctionBeginUser;
  FrvmsTriangleNormal(triangle, normal);
  if (FrvmsMakeUnit(normal) <= 1e-12 * perimeter * perimeter) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGrow(triangles->count, sizeof(*triangle), &triangles->items));
  triangles->items[triangles->count++] = *triangle;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal CornerSum(const FrvmsTriangle *triangle, int axis)
{
  return triangle->corners[0][axis] + triangle->corners[1][axis] + triangle->corners[2][axis];
}

/* Puts first the triangles whose centres lie in the lower half of their range, and returns their number. */
static PetscInt Halve(FrvmsTriangle items[], PetscInt count)
{
  FrvmsBounds range = FRVMS_NO_BOUNDS;
  PetscInt    below = 0;
  int         axis = 0;

  for (PetscInt t = 0; t < count; t++)
    FrvmsBoundsInclude(&range,
                       (PetscReal[]){CornerSum(&items[t], 0), CornerSum(&items[t], 1), CornerSum(&items[t], 2)});
  for (int d = 1; d < 3; d++)
    if (range.upper[d] - range.lower[d] > range.upper[axis] - range.lower[axis]) axis = d;
  for (PetscInt t = 0; t < count; t++) {
    if (2 * CornerSum(&items[t], axis) >= range.lower[axis] + range.upper[axis]) continue;
    const FrvmsTriangle moved = items[t];

    items[t] = items[below];
    items[below++] = moved;
  }
  return below > 0 && below < count ? below : count / 2;
}

static void Branch(FrvmsTriangles *triangles, FrvmsBranch *branch, PetscInt first, PetscInt count, int depth)
{
  *branch = (FrvmsBranch){FRVMS_NO_BOUNDS, first, count};
  if (count <= LEAF_SIZE) {
    for (PetscInt n = 0; n < 3 * count; n++)
      FrvmsBoundsInclude(&branch->bounds, triangles->items[first + n / 3].corners[n % 3]);
    return;
  }
  const PetscInt below = depth < BY_PLACE ? Halve(&triangles->items[first], count) : count / 2;
  FrvmsBranch   *pair = &triangles->branches[triangles->branchCount];

  branch->first = triangles->branchCount;
  branch->count = 0;
  triangles->branchCount += 2;
  Branch(triangles, pair, first, below, depth + 1);
  Branch(triangles, pair + 1, first + below, count - below, depth + 1);
  branch->bounds = pair[0].bounds;
  FrvmsBoundsInclude(&branch->bounds, pair[1].bounds.lower);
  FrvmsBoundsInclude(&branch->bounds, pair[1].bounds.upper);
}

PetscErrorCode FrvmsTrianglesIndex(FrvmsTriangles *triangles)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(triangles->branches));
  PetscCall(PetscMalloc1(2 * (size_t)triangles->count + 1, &triangles->branches));
  triangles->branchCount = 1;
  Branch(triangles, triangles->branches, 0, triangles->count, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsTrianglesRelease(FrvmsTriangles *triangles)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(triangles->items));
  PetscCall(PetscFree(triangles->branches));
  *triangles = (FrvmsTriangles){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the squared distance. The nearest point is the foot on the plane, or lies on an edge that the foot is beyond.
 */
static PetscReal NearestOnTriangle(const FrvmsTriangle *triangle, const PetscReal point[3], PetscReal least,
                                   PetscReal nearest[3])
{
  PetscReal normal[3], edge[3], offset[3];
  bool      inside = true;

  FrvmsTriangleNormal(triangle, normal);
  FrvmsSubtract3(point, triangle->corners[0], offset);
  const PetscReal rise = FrvmsDot3(offset, normal), height = rise / FrvmsDot3(normal, normal);

  if (rise * height >= least) return least;
  for (int c = 0; c < 3; c++) {
    FrvmsSubtract3(triangle->corners[(c + 1) % 3], triangle->corners[c], edge);
    FrvmsSubtract3(point, triangle->corners[c], offset);
    if (FrvmsTriple(normal, edge, offset) >= 0) continue;
    const PetscReal along = FrvmsDot3(offset, edge) / FrvmsDot3(edge, edge), share = PetscClipInterval(along, 0, 1);

    inside = false;
    for (int d = 0; d < 3; d++) offset[d] -= share * edge[d];
    if (FrvmsDot3(offset, offset) >= least) continue;
    least = FrvmsDot3(offset, offset);
    FrvmsSubtract3(point, offset, nearest);
  }
  for (int d = 0; d < 3 && inside; d++) nearest[d] = point[d] - height * normal[d];
  return inside ? rise * height : least;
}

static PetscReal SquaredGap(const FrvmsBounds *bounds, const PetscReal point[3])
{
  PetscReal sum = 0;

  for (int d = 0; d < 3; d++) {
    const PetscReal gap = PetscMax(bounds->lower[d] - point[d], point[d] - bounds->upper[d]);

    sum += gap > 0 ? gap * gap : 0;
  }
  return sum;
}

FrvmsHit FrvmsTrianglesNearest(const FrvmsTriangles *triangles, const PetscReal point[3], PetscReal reach,
                               const FrvmsTriangle *skipped)
{
  FrvmsHit   hit = {0};
  PetscReal  least = reach * reach;
  FrvmsKeyed stack[DEPTH];

  stack[0] = (FrvmsKeyed){0, 0};
  for (int top = triangles->count > 0; top > 0;) {
    if (stack[--top].key >= least) continue;
    const FrvmsBranch *branch = &triangles->branches[stack[top].index];

    for (PetscInt t = branch->first; t < branch->first + branch->count; t++) {
      if (&triangles->items[t] == skipped) continue;
      const PetscReal squared = NearestOnTriangle(&triangles->items[t], point, least, hit.point);

      if (squared < least) hit.triangle = &triangles->items[t];
      least = squared;
    }
    if (branch->count) continue;
    const FrvmsKeyed pair[2] = {{SquaredGap(&triangles->branches[branch->first].bounds, point), branch->first},
                                {SquaredGap(&triangles->branches[branch->first + 1].bounds, point), branch->first + 1}};
    const int        nearer = pair[1].key < pair[0].key;

    stack[top++] = pair[!nearer];
    stack[top++] = pair[nearer];
  }
  hit.distance = sqrt(least);
  return hit;
}

/* The share of the segment at which it meets the triangle, or 2. Edges are a little wide, so that no segment slips
   between two triangles. */
static PetscReal CrossTriangle(const FrvmsTriangle *triangle, const PetscReal from[3], const PetscReal along[3])
{
  const PetscReal slack = 1e-9;
  PetscReal       first[3], second[3], offset[3], across[3], turned[3];

  FrvmsSubtract3(triangle->corners[1], triangle->corners[0], first);
  FrvmsSubtract3(triangle->corners[2], triangle->corners[0], second);
  FrvmsSubtract3(from, triangle->corners[0], offset);
  FrvmsCross3(along, second, across);
  const PetscReal volume = FrvmsDot3(first, across);

  if (volume * volume <= 1e-24 * FrvmsDot3(first, first) * FrvmsDot3(across, across)) return 2;
  const PetscReal u = FrvmsDot3(offset, across) / volume;

  if (u < -slack || u > 1 + slack) return 2;
  FrvmsCross3(offset, first, turned);
  const PetscReal v = FrvmsDot3(along, turned) / volume, share = FrvmsDot3(second, turned) / volume;

  return v >= -slack && u + v <= 1 + slack && share >= 0 ? share : 2;
}

static bool CrossesBox(const FrvmsBounds *bounds, const PetscReal from[3], const PetscReal inverse[3], PetscReal end)
{
  PetscReal start = 0;

  for (int d = 0; d < 3; d++) {
    const PetscReal a = (bounds->lower[d] - from[d]) * inverse[d], b = (bounds->upper[d] - from[d]) * inverse[d];

    if (inverse[d] == 0) {
      if (from[d] < bounds->lower[d] || from[d] > bounds->upper[d]) return false;
      continue;
    }
    start = PetscMax(start, PetscMin(a, b));
    end = PetscMin(end, PetscMax(a, b));
  }
  return start <= end + 1e-9;
}

FrvmsHit FrvmsTrianglesCross(const FrvmsTriangles *triangles, const PetscReal from[3], const PetscReal to[3])
{
  FrvmsHit  hit = {0};
  PetscReal along[3], inverse[3], least = 1;
  PetscInt  stack[DEPTH];

  FrvmsSubtract3(to, from, along);
  for (int d = 0; d < 3; d++) inverse[d] = fabs(along[d]) > 1e-200 ? 1 / along[d] : 0;
  stack[0] = 0;
  for (int top = triangles->count > 0; top > 0;) {
    const FrvmsBranch *branch = &triangles->branches[stack[--top]];

    if (!CrossesBox(&branch->bounds, from, inverse, least)) continue;
    for (PetscInt t = branch->first; t < branch->first + branch->count; t++) {
      const PetscReal share = CrossTriangle(&triangles->items[t], from, along);

      if (share > least) continue;
      least = share;
      hit.triangle = &triangles->items[t];
    }
    for (int child = 0; child < 2 && !branch->count; child++) stack[top++] = branch->first + child;
  }
  for (int d = 0; d < 3; d++) hit.point[d] = from[d] + least * along[d];
  hit.distance = least * sqrt(FrvmsDot3(along, along));
  return hit;
}

/* Whether the triangle and the box, whose centre is the origin, lie apart along this axis. */
static bool Separates(const PetscReal axis[3], PetscReal corners[3][3], const PetscReal half[3])
{
  const PetscReal radius = half[0] * fabs(axis[0]) + half[1] * fabs(axis[1]) + half[2] * fabs(axis[2]);
  const PetscReal a = FrvmsDot3(axis, corners[0]), b = FrvmsDot3(axis, corners[1]), c = FrvmsDot3(axis, corners[2]);

  return (a > radius && b > radius && c > radius) || (a < -radius && b < -radius && c < -radius);
}

static bool TouchesBox(const FrvmsTriangle *triangle, const FrvmsBounds *box)
{
  static const PetscReal axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  PetscReal              corners[3][3], half[3], axis[3], edge[3];

  for (int d = 0; d < 3; d++) {
    half[d] = 0.5 * (box->upper[d] - box->lower[d]);
    for (int c = 0; c < 3; c++) corners[c][d] = triangle->corners[c][d] - box->lower[d] - half[d];
  }
  FrvmsTriangleNormal(triangle, axis);
  if (Separates(axis, corners, half)) return false;
  for (int d = 0; d < 3; d++)
    if (Separates(axes[d], corners, half)) return false;
  for (int n = 0; n < 9; n++) {
    FrvmsSubtract3(corners[(n + 1) % 3], corners[n % 3], edge);
    FrvmsCross3(axes[n / 3], edge, axis);
    if (Separates(axis, corners, half)) return false;
  }
  return true;
}

bool FrvmsTrianglesTouch(const FrvmsTriangles *triangles, const FrvmsBounds *box, const PetscInt levels[],
                         PetscInt level)
{
  PetscInt stack[DEPTH];

  stack[0] = 0;
  for (int top = triangles->count > 0; top > 0;) {
    const FrvmsBranch *branch = &triangles->branches[stack[--top]];

    if (!FrvmsBoundsMeet(&branch->bounds, box)) continue;
    for (PetscInt t = branch->first; t < branch->first + branch->count; t++)
      if ((!levels || levels[triangles->items[t].part] > level) && TouchesBox(&triangles->items[t], box)) return true;
    for (int child = 0; child < 2 && !branch->count; child++) stack[top++] = branch->first + child;
  }
  return false;
}

FrvmsHit FrvmsTrianglesFacing(const FrvmsTriangles *triangles, const PetscReal point[3], const PetscReal eye[3],
                              PetscReal size, PetscReal normal[3])
{
  FrvmsHit       hit = FrvmsTrianglesNearest(triangles, point, 1e100, NULL);
  const FrvmsHit screen = FrvmsTrianglesCross(triangles, eye, hit.point);
  const bool     hidden = screen.triangle && FrvmsDistance(screen.point, hit.point) > 1e-3 * size;
  PetscReal      view[3];

  if (hidden) hit = screen;
  FrvmsSubtract3(point, hit.point, normal);
  if (hit.triangle && (hidden || hit.distance < 1e-5 * size)) FrvmsTriangleNormal(hit.triangle, normal);
  (void)FrvmsMakeUnit(normal);
  FrvmsSubtract3(eye, hit.point, view);
  const PetscReal sign = FrvmsDot3(view, normal) < 0 ? -1 : 1;

  for (int d = 0; d < 3; d++) normal[d] *= sign;
  FrvmsSubtract3(point, hit.point, view);
  hit.distance = FrvmsDot3(view, normal);
  return hit;
}
