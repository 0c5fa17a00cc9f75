/* The sizes of a body, from rays. They need no closed surface, and count solids that overlap once. */
#include "mesh/body/private.h"

/* The first is the direction; the others are as near to the axes as they can be. */
static void MakeFrame(const PetscReal direction[3], PetscReal frame[3][3])
{
  int least = 2;

  for (int d = 1; d >= 0; d--)
    if (fabs(direction[d]) < fabs(direction[least])) least = d;
  memcpy(frame[0], direction, sizeof(*frame));
  FrvmsCross3(direction, (PetscReal[]){least == 0, least == 1, least == 2}, frame[1]);
  (void)FrvmsMakeUnit(frame[1]);
  FrvmsCross3(frame[0], frame[1], frame[2]);
}

/* In the frame, from the lower corner of the box. */
static FrvmsBounds FindRange(const FrvmsTriangles *triangles, const FrvmsBounds *box, PetscReal frame[3][3])
{
  FrvmsBounds range = FRVMS_NO_BOUNDS;

  for (PetscInt n = 0; n < 3 * triangles->count; n++) {
    const PetscReal *corner = triangles->items[n / 3].corners[n % 3];
    PetscReal        x[3];

    for (int d = 0; d < 3; d++) x[d] = PetscClipInterval(corner[d], box->lower[d], box->upper[d]) - box->lower[d];
    FrvmsBoundsInclude(&range, (PetscReal[]){FrvmsDot3(frame[0], x), FrvmsDot3(frame[1], x), FrvmsDot3(frame[2], x)});
  }
  return range;
}

/* The length of the line through `point` that lies in the box and between triangles; negative if it meets none. */
static PetscReal Chord(const FrvmsTriangles *triangles, const FrvmsBounds *box, const PetscReal point[3],
                       const PetscReal direction[3])
{
  const PetscReal margin = 1e-6 * FrvmsDistance(box->lower, box->upper);
  PetscReal       shares[2] = {-1e300, 1e300}, ends[2][3];

  for (int d = 0; d < 3; d++) {
    const PetscReal a = box->lower[d] - margin - point[d], b = box->upper[d] + margin - point[d];

    if (direction[d] == 0) continue;
    shares[0] = PetscMax(shares[0], (direction[d] > 0 ? a : b) / direction[d]);
    shares[1] = PetscMin(shares[1], (direction[d] > 0 ? b : a) / direction[d]);
  }
  for (int n = 0; n < 6; n++) ends[n / 3][n % 3] = point[n % 3] + shares[n / 3] * direction[n % 3];
  const FrvmsHit first = shares[0] < shares[1] ? FrvmsTrianglesCross(triangles, ends[0], ends[1]) : (FrvmsHit){0};

  if (!first.triangle) return -1;
  return FrvmsDistance(first.point, FrvmsTrianglesCross(triangles, ends[1], ends[0]).point);
}

FrvmsOutline FrvmsOutlineOf(const FrvmsTriangles *triangles, const FrvmsBounds *box, const PetscReal direction[3],
                            int rays)
{
  FrvmsOutline outline = {0};
  PetscReal    frame[3][3], point[3];

  MakeFrame(direction, frame);
  const FrvmsBounds range = FindRange(triangles, box, frame);

  FrvmsSubtract3(range.upper, range.lower, outline.extents);
  /* A lattice turned by the golden ratio has a new row and column for each ray, so straight edges count exactly. */
  for (int n = 0; n < rays * rays; n++) {
    const PetscReal u = range.lower[1] + outline.extents[1] * (n + 0.5) / (rays * rays);
    const PetscReal v = range.lower[2] + outline.extents[2] * fmod((n + 0.5) * 0.6180339887498949, 1);

    for (int d = 0; d < 3; d++) point[d] = box->lower[d] + u * frame[1][d] + v * frame[2][d];
    const PetscReal chord = Chord(triangles, box, point, direction),
                    share = outline.extents[1] * outline.extents[2] / (rays * rays);

    if (chord < 0) continue;
    outline.area += share;
    outline.volume += share * chord;
  }
  return outline;
}
