/* Measuring the cells, and the wall's distance from the surface. */
#include "mesh/body/layer.h"

/* Intervals along the wall. The Jacobian of a column has degree 5 there, and 2 across. */
enum { COLUMN_INTERVALS = 8, BRICK_INTERVALS = 2 };

/* A point of the bilinear face of four corners, and the derivatives. */
static void FlatPoint(const FrvmsLayer *layer, const PetscInt corners[4], PetscReal u, PetscReal v, PetscReal point[3],
                      PetscReal tangents[2][3])
{
  for (int d = 0; d < 3; d++) {
    const PetscReal origin = layer->positions[corners[0]][d], first = layer->positions[corners[1]][d] - origin;
    const PetscReal second = layer->positions[corners[2]][d] - origin;
    const PetscReal twist = layer->positions[corners[3]][d] - origin - first - second;

    point[d] = origin + u * first + v * (second + u * twist);
    tangents[0][d] = first + v * twist;
    tangents[1][d] = second + u * twist;
  }
}

PetscReal FrvmsLayerQuality(const FrvmsLayer *layer, PetscInt cell, PetscReal *evenness)
{
  const PetscInt *corners = layer->cells[cell].corners;
  const int       intervals = cell < layer->brickCount ? BRICK_INTERVALS : COLUMN_INTERVALS;
  PetscReal       scaled = 1, least = PETSC_MAX_REAL, largest = 1e-300;

  for (int j = 0; j <= intervals; j++)
    for (int i = 0; i <= intervals; i++) {
      const PetscReal u = (PetscReal)i / intervals, v = (PetscReal)j / intervals;
      PetscReal       ends[2][3], tangents[2][2][3], a[3], b[3], c[3];

      if (cell < layer->brickCount) FlatPoint(layer, corners, u, v, ends[0], tangents[0]);
      else FrvmsWallPoint(layer, cell - layer->brickCount, u, v, ends[0], tangents[0]);
      FlatPoint(layer, corners + 4, u, v, ends[1], tangents[1]);
      FrvmsSubtract3(ends[1], ends[0], c);
      for (int k = 0; k <= 2; k++) {
        for (int d = 0; d < 3; d++) {
          a[d] = (2 - k) * tangents[0][0][d] + k * tangents[1][0][d];
          b[d] = (2 - k) * tangents[0][1][d] + k * tangents[1][1][d];
        }
        const PetscReal jacobian = FrvmsTriple(a, b, c);
        const PetscReal share = jacobian / sqrt(FrvmsDot3(a, a) * FrvmsDot3(b, b) * FrvmsDot3(c, c));

        if (!(share >= scaled)) scaled = isnan(share) ? -1 : share;
        least = PetscMin(least, jacobian);
        largest = PetscMax(largest, jacobian);
      }
    }
  *evenness = least / largest;
  return scaled;
}

/* By Gauss's rule of three points each way. */
static void MeasureFace(FrvmsLayer *layer, PetscInt column, FrvmsLayerFacts *facts)
{
  static const PetscReal points[3] = {0.1127016653792583, 0.5, 0.8872983346207417},
                         weights[3] = {5.0 / 18, 8.0 / 18, 5.0 / 18};
  const FrvmsOctree *tree = layer->tree;
  FrvmsWallFace     *face = &layer->faces[column];
  const PetscReal    size = FrvmsLevelSize(tree, tree->octants[layer->cells[layer->brickCount + column].octant].level);

  for (int n = 0; n < 9; n++) {
    PetscReal point[3], tangents[2][3], normal[3], area[3];

    FrvmsWallPoint(layer, column, points[n % 3], points[n / 3], point, tangents);
    FrvmsCross3(tangents[0], tangents[1], area);
    const FrvmsHit  hit = FrvmsTrianglesFacing(&tree->recipe->walls, point, face->eye, size, normal);
    const PetscReal weight = weights[n % 3] * weights[n / 3] * FrvmsMakeUnit(area), distance = fabs(hit.distance);

    if (n == 4) face->part = hit.triangle->part;
    facts->area += weight;
    facts->meanDistance += weight * distance * distance;
    facts->gainedVolume += weight * hit.distance;
    facts->largestDistance = PetscMax(facts->largestDistance, distance);
    if (distance <= facts->largestShare * size) continue;
    facts->largestShare = distance / size;
    facts->size = size;
    facts->farthestPart = hit.triangle->part;
    memcpy(facts->farthestPlace, point, sizeof(point));
  }
}

void FrvmsLayerMeasure(FrvmsLayer *layer, FrvmsLayerFacts *facts)
{
  *facts = (FrvmsLayerFacts){.leastJacobian = 2};
  for (PetscInt cell = 0; cell < layer->brickCount + layer->columnCount; cell++) {
    PetscReal       evenness;
    const PetscReal quality = FrvmsLayerQuality(layer, cell, &evenness);

    if (quality >= facts->leastJacobian) continue;
    facts->leastJacobian = quality;
    for (int d = 0; d < 3; d++) {
      facts->worstCell[d] = 0;
      for (int c = 0; c < 8; c++) facts->worstCell[d] += layer->positions[layer->cells[cell].corners[c]][d] / 8;
    }
  }
  for (PetscInt column = 0; column < layer->columnCount; column++) MeasureFace(layer, column, facts);
  if (facts->area > 0) facts->meanDistance = sqrt(facts->meanDistance / facts->area);
}
