/* Measuring the cells, and the wall's distance from the surface. */
#include "mesh/body/layer.h"

FrvmsJacobians FrvmsFittedLayerJacobians(const FrvmsFittedLayer *layer, PetscInt cell)
{
  PetscReal points[27][3];

  FrvmsFittedLayerFillCell(layer, cell, points);
  return FrvmsSampleJacobians(points[0], cell < layer->brickCount ? 2 : FRVMS_WALL_INTERVALS);
}

static void MeasureFace(FrvmsFittedLayer *layer, PetscInt column, FrvmsFittedLayerFacts *facts)
{
  const FrvmsOctree *tree = layer->tree;
  FrvmsWallFace     *face = &layer->faces[column];
  const PetscReal    size = FrvmsLevelSize(tree, tree->octants[layer->cells[layer->brickCount + column].octant].level);

  for (int n = 0; n < 9; n++) {
    PetscReal point[3], tangents[2][3], normal[3];

    FrvmsWallPoint(layer, column, frvmsGaussPoints[n % 3], frvmsGaussPoints[n / 3], point, tangents);
    const FrvmsHit hit = FrvmsTrianglesFacing(&tree->recipe->walls, point, face->eye, size, normal);

    if (n == 4) face->part = hit.triangle->part;
    if (fabs(hit.distance) <= facts->largestShare * size) continue;
    facts->largestShare = fabs(hit.distance) / size;
    facts->size = size;
    facts->farthestPart = hit.triangle->part;
    memcpy(facts->farthestPlace, point, sizeof(point));
  }
}

void FrvmsFittedLayerMeasure(FrvmsFittedLayer *layer, FrvmsFittedLayerFacts *facts)
{
  *facts = (FrvmsFittedLayerFacts){.leastJacobian = 2};
  for (PetscInt cell = 0; cell < layer->brickCount + layer->columnCount; cell++) {
    const PetscReal scaled = FrvmsFittedLayerJacobians(layer, cell).scaled;

    if (scaled >= facts->leastJacobian) continue;
    facts->leastJacobian = scaled;
    memcpy(facts->worstCell, layer->positions[layer->cells[cell].corners[0]], sizeof(facts->worstCell));
  }
  for (PetscInt column = 0; column < layer->columnCount; column++) MeasureFace(layer, column, facts);
}
