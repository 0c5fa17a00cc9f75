#include "operator/mapping.h"
#include "base/vector3.h"
#include "operator/layout.h"

PetscErrorCode FrvmsMappingCreate(const FrvmsMesh *mesh, const FrvmsElement *element, FrvmsMapping *mapping)
{
  const PetscInt count = mesh->axisAligned ? 1 : PetscPowInt(element->pointCount, 3);

  PetscFunctionBeginUser;
  *mapping = (FrvmsMapping){.mesh = mesh, .element = element, .count = count};
  PetscCall(PetscCalloc5(count, &mapping->tangents[0], count, &mapping->tangents[1], count, &mapping->tangents[2],
                         count, &mapping->points, 3 * count, &mapping->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMappingDestroy(FrvmsMapping *mapping)
{
  return PetscFree5(mapping->tangents[0], mapping->tangents[1], mapping->tangents[2], mapping->points, mapping->work);
}

static void Differentiate(const FrvmsElement *element, int d, PetscReal (*in)[3], PetscReal (*out)[3])
{
  const PetscInt size = element->pointCount;

  FrvmsContract(element->pointSlope, size, size, PetscPowInt(size, 2 - d), 3 * PetscPowInt(size, d), in[0], out[0]);
}

/* A face's whole area vector is the integral of the moment x x dx round its edges. Where the points cannot hold the
   cell's map, they miss that integral, and a split face would not have the area of its parts. So each line of points
   along d gets a constant that makes its integral exact. */
static void CompleteMoments(const FrvmsMapping *mapping, PetscInt cell, int d, const PetscReal origin[3],
                            PetscReal (*moment)[3])
{
  enum { MOST = (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1) };
  const PetscInt size = mapping->mesh->geometryDegree + 1, points = mapping->element->pointCount;
  PetscReal      values[2][MOST][3], work[2 * 3 * MOST], miss[3], product[3];
  FrvmsMatrix    across = {0}, along;
  FrvmsLine      nodes, weights;

  FrvmsLobatto(size, nodes, weights);
  FrvmsTransferMatrix(size, size, 0, points, mapping->element->points, across);
  for (int derivative = 0; derivative < 2; derivative++) {
    FrvmsTransferMatrix(size, size, derivative, size, nodes, along);
    FrvmsTensorApply(d == 0 ? along : across, d == 1 ? along : across, d == 2 ? along : across, size, size, 3,
                     mapping->mesh->coordinates + (size_t)3 * cell * size * size * size, values[derivative][0], work);
  }
  for (int line = 0; line < points * points; line++) {
    const int exact = FrvmsFacePoint(2 * d, (int)size, line % points, line / points);
    PetscReal(*first)[3] = moment + FrvmsFacePoint(2 * d, (int)points, line % points, line / points);

    memset(miss, 0, sizeof(miss));
    for (PetscInt k = 0; k < size; k++) {
      PetscReal *position = values[0][exact + k * PetscPowInt(size, d)];

      FrvmsSubtract3(position, origin, position);
      FrvmsCross3(position, values[1][exact + k * PetscPowInt(size, d)], product);
      for (int i = 0; i < 3; i++) miss[i] += weights[k] * product[i];
    }
    for (PetscInt n = 0; n < 3 * points; n++)
      miss[n % 3] -= mapping->element->pointWeights[n / 3] * first[n / 3 * PetscPowInt(points, d)][n % 3];
    for (PetscInt n = 0; n < 3 * points; n++) first[n / 3 * PetscPowInt(points, d)][n % 3] += miss[n % 3] / 2;
  }
}

/* One plane's metric terms can stand for all only if the mesher's noise is gone. */
static void Straighten(const FrvmsMapping *mapping, PetscReal (*position)[3])
{
  const PetscInt  area = PetscSqr(mapping->element->pointCount);
  const PetscReal lower = position[0][2], height = position[mapping->count - area][2] - lower;

  for (PetscInt n = 0; n < mapping->count; n++) {
    for (int i = 0; i < 2; i++) position[n][i] = position[n % area][i];
    position[n][2] = lower + height * (1 + mapping->element->points[n / area]) / 2;
  }
}

/* Kopriva's invariant curl form, whose discrete divergence vanishes, so that a uniform stream stays uniform. */
static PetscErrorCode MapCurvedCell(FrvmsMapping *mapping, PetscInt cell)
{
  const PetscInt count = mapping->count;
  PetscReal(*position)[3] = mapping->work, (*moment)[3] = position + count, (*slope)[3] = moment + count;
  PetscReal origin[3];

  PetscFunctionBeginUser;
  PetscCall(
      FrvmsMeshSampleCell(mapping->mesh, cell, mapping->element->pointCount, mapping->element->points, position[0]));
  if (FrvmsShapeOfCell(mapping->mesh, cell) == FRVMS_EXTRUDED) Straighten(mapping, position);
  memcpy(origin, position[count / 2], sizeof(origin)); /* a near origin keeps round-off small */
  for (PetscInt n = 0; n < count; n++)
    for (int i = 0; i < 3; i++) position[n][i] -= origin[i];
  memset(mapping->points, 0, count * sizeof(PointMetric));
  for (int d = 0; d < 3; d++) {
    Differentiate(mapping->element, d, position, mapping->tangents[d]);
    for (PetscInt n = 0; n < count; n++) FrvmsCross3(position[n], mapping->tangents[d][n], moment[n]);
    if (mapping->mesh->splitFaceCount && mapping->mesh->geometryDegree >= mapping->element->pointCount)
      CompleteMoments(mapping, cell, d, origin, moment);
    for (int turn = 1; turn < 3; turn++) {
      Differentiate(mapping->element, (d + 3 - turn) % 3, moment, slope);
      for (PetscInt n = 0; n < count; n++)
        for (int i = 0; i < 3; i++)
          mapping->points[n].contravariant[(d + turn) % 3][i] += (turn == 1 ? 0.5 : -0.5) * slope[n][i];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MapBrick(FrvmsMapping *mapping, PetscInt cell)
{
  const PetscReal ends[2] = {-1, 1};
  PetscReal       corners[8][3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshSampleCell(mapping->mesh, cell, 2, ends, corners[0]));
  for (int d = 0; d < 3; d++) mapping->tangents[d][0][d] = 0.5 * (corners[7][d] - corners[0][d]);
  for (int d = 0; d < 3; d++)
    FrvmsCross3(mapping->tangents[(d + 1) % 3][0], mapping->tangents[(d + 2) % 3][0],
                mapping->points[0].contravariant[d]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing passes along a dummy span, and the width is that of the plane cell. */
static void RemoveSpan(FrvmsMapping *mapping)
{
  CellMetric *whole = &mapping->cell;

  whole->widthSquared = whole->volume * whole->scale[2] / 2 / PetscSqr(mapping->element->nodeCount);
  whole->scale[2] = whole->area[2] = 0;
  memset(whole->gradient[2], 0, sizeof(whole->gradient[2]));
  for (PetscInt n = 0; n < mapping->count; n++) memset(mapping->points[n].contravariant[2], 0, 3 * sizeof(PetscReal));
}

PetscReal FrvmsLongestDiagonal(const PointMetric *point)
{
  const PetscReal(*sides)[3] = point->contravariant;
  PetscReal longest = 0;

  for (int signs = 0; signs < 4; signs++) {
    PetscReal diagonal[3];

    for (int i = 0; i < 3; i++)
      diagonal[i] = (signs & 1 ? -sides[0][i] : sides[0][i]) + (signs & 2 ? -sides[1][i] : sides[1][i]) + sides[2][i];
    longest = fmax(longest, FrvmsDot3(diagonal, diagonal));
  }
  return sqrt(longest);
}

/* In a sheared cell the waves along its axes add up by more than their squares. Such a wave can sit on a single node,
   but under de-aliasing it cannot gather on the outermost points. */
static void SetDiagonal(FrvmsMapping *mapping)
{
  const PetscInt size = mapping->element->pointCount, rim = size > mapping->element->nodeCount;

  for (PetscInt k = rim; k < size - rim; k++) {
    for (PetscInt j = rim; j < size - rim; j++) {
      for (PetscInt i = rim; i < size - rim; i++) {
        const PointMetric *point = &mapping->points[i + size * (j + size * k)];

        mapping->cell.diagonal = fmax(mapping->cell.diagonal, FrvmsLongestDiagonal(point) * point->inverseJacobian);
      }
    }
  }
}

PetscErrorCode FrvmsMappingSetCell(FrvmsMapping *mapping, PetscInt cell)
{
  const PetscReal *w = mapping->element->pointWeights;
  const PetscInt   size = mapping->element->pointCount;
  CellMetric      *whole = &mapping->cell;

  PetscFunctionBeginUser;
  *whole = (CellMetric){.active = 1};
  mapping->smallestJacobian = PETSC_MAX_REAL;
  if (mapping->mesh->axisAligned) PetscCall(MapBrick(mapping, cell));
  else PetscCall(MapCurvedCell(mapping, cell));
  for (PetscInt n = 0; n < mapping->count; n++) {
    PointMetric *point = &mapping->points[n];
    PetscReal    normal[3], jacobian;

    FrvmsCross3(mapping->tangents[1][n], mapping->tangents[2][n], normal);
    jacobian = FrvmsDot3(mapping->tangents[0][n], normal);
    point->inverseJacobian = 1 / jacobian;
    mapping->smallestJacobian = PetscMin(mapping->smallestJacobian, jacobian);
    whole->volume += jacobian * (mapping->count == 1 ? 8 : w[n % size] * w[n / size % size] * w[n / size / size]);
    for (int d = 0; d < 3; d++) {
      const PetscReal length = PetscSqrtReal(FrvmsDot3(point->contravariant[d], point->contravariant[d])) / jacobian;

      if (length <= whole->scale[d]) continue;
      whole->scale[d] = length;
      for (int i = 0; i < 3; i++) whole->gradient[d][i] = point->contravariant[d][i] / jacobian;
    }
  }
  for (int d = 0; d < 3; d++) whole->area[d] = mapping->points[0].contravariant[d][d];
  whole->inverseJacobian = mapping->points[0].inverseJacobian;
  whole->widthSquared = PetscSqr(PetscCbrtReal(whole->volume) / mapping->element->nodeCount);
  if (mapping->mesh->dummySpan) RemoveSpan(mapping);
  if (!mapping->mesh->axisAligned) SetDiagonal(mapping);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TransferJacobians(FrvmsMapping *mapping, const PetscReal matrix[], PetscReal jacobians[])
{
  const FrvmsElement *element = mapping->element;
  PetscReal          *values = mapping->work[0];

  for (PetscInt n = 0; n < mapping->count; n++) values[n] = 1 / mapping->points[n].inverseJacobian;
  FrvmsTensorApply(matrix, matrix, matrix, element->nodeCount, element->pointCount, 1, values, jacobians,
                   values + mapping->count);
}

void FrvmsMappingNodeJacobians(FrvmsMapping *mapping, PetscReal jacobians[])
{
  const FrvmsElement *element = mapping->element;
  const PetscInt      nodes = element->nodeCount, points = element->pointCount;
  FrvmsMatrix         lump;

  for (PetscInt i = 0; i < nodes; i++)
    for (PetscInt j = 0; j < points; j++)
      lump[i * points + j] = element->interpolate[j * nodes + i] * element->pointWeights[j] / element->nodeWeights[i];
  TransferJacobians(mapping, lump, jacobians);
}

void FrvmsMappingGaussJacobians(FrvmsMapping *mapping, PetscReal jacobians[])
{
  const FrvmsElement *element = mapping->element;
  FrvmsMatrix         project;

  FrvmsContract(element->toGauss, element->nodeCount, element->nodeCount, 1, element->pointCount,
                element->solution.project, project);
  TransferJacobians(mapping, project, jacobians);
}

void FrvmsMappingFacePoint(const FrvmsMapping *mapping, int face, PetscInt point, FaceMetric *metric,
                           TraceMetric *trace)
{
  const int          d = face / 2, along[2] = {d == 0 ? 1 : 0, d == 2 ? 1 : 2};
  const PetscInt     n = mapping->count == 1 ? 0 : point;
  const PointMetric *terms = &mapping->points[n];

  if (d == 2 && mapping->mesh->dummySpan) {
    *metric = (FaceMetric){.normal = {0, 0, face % 2 ? 1 : -1}};
    *trace = (TraceMetric){0};
    return;
  }
  metric->area = PetscSqrtReal(FrvmsDot3(terms->contravariant[d], terms->contravariant[d]));
  for (int i = 0; i < 3; i++) metric->normal[i] = (face % 2 ? 1 : -1) * terms->contravariant[d][i] / metric->area;
  trace->across = metric->area * terms->inverseJacobian;
  for (int t = 0; t < 2; t++) {
    PetscReal direction[3];

    FrvmsCross3(mapping->tangents[along[1 - t]][n], metric->normal, direction);
    for (int i = 0; i < 3; i++)
      metric->dual[t][i] = direction[i] / FrvmsDot3(direction, mapping->tangents[along[t]][n]);
    trace->along[t] = FrvmsDot3(metric->normal, terms->contravariant[along[t]]) * terms->inverseJacobian;
  }
}
