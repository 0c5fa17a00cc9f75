#include "boundaries/layer.h"
#include "base/vector3.h"
#include "operator/layout.h"

static PetscBool Belongs(Frvms run, const void *context, PetscInt face)
{
  const PetscInt boundary = run->mesh->neighbors[face / 6][face % 6].boundary;

  return (PetscBool)(boundary >= 0 && run->boundaries[boundary].context == context);
}

static void FillNode(const FrvmsElement *element, const FrvmsMatrix slope, const PetscReal positions[], PetscInt face,
                     PetscInt n, FrvmsLayerNode *node)
{
  const int size = (int)element->nodeCount, strides[3] = {1, size, size * size};
  const int at = FrvmsFacePoint((int)(face % 6), size, (int)n % size, (int)n / size);
  const int axes[3] = {FrvmsFaceAxis(face, 0), FrvmsFaceAxis(face, 1), (int)(face % 6 / 2)};
  PetscReal tangents[3][3] = {{0}};

  for (int d = 0; d < 3; d++) {
    const int stride = strides[axes[d]], row = at / stride % size, sign = d == 2 && face % 2 == 0 ? -1 : 1;

    for (int m = 0; m < 3 * size; m++)
      tangents[d][m % 3] += sign * slope[row * size + m / 3] * positions[3 * (at + (m / 3 - row) * stride) + m % 3];
  }
  for (int d = 0; d < 3; d++) FrvmsCross3(tangents[(d + 1) % 3], tangents[(d + 2) % 3], node->gradients[d]);
  const PetscReal jacobian = FrvmsDot3(tangents[2], node->gradients[2]);
  const PetscReal area = sqrt(FrvmsDot3(node->gradients[2], node->gradients[2]));

  for (int i = 0; i < 3; i++) {
    node->position[i] = positions[3 * at + i];
    node->normal[i] = node->gradients[2][i] / copysign(area, jacobian);
    for (int d = 0; d < 3; d++) node->gradients[d][i] /= jacobian;
  }
  node->weight = area * element->nodeWeights[n % size] * element->nodeWeights[n / size];
  node->index = face / 6 * size * size * size + at;
}

/* With M the mean of n n^T, the root of r^T M r is the distance from a plane boundary, and half the side of a cube
   that is all one boundary. It does not depend on the axes. */
static PetscErrorCode MeasureDepth(Frvms run, PetscReal (*moments)[3], FrvmsLayer *layer)
{
  const FrvmsMesh *mesh = run->mesh;
  const size_t     nodes = (size_t)mesh->cellCount * PetscPowInt(mesh->geometryDegree + 1, 3);
  PetscReal        largest = 0;

  PetscFunctionBeginUser;
  for (size_t n = 0; n < nodes; n++) {
    PetscReal offset[3], square = 0;

    FrvmsSubtract3(&mesh->coordinates[3 * n], layer->center, offset);
    for (int i = 0; i < 3; i++) square += offset[i] * FrvmsDot3(moments[i], offset);
    largest = fmax(largest, square / layer->area);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, run->comm));
  layer->depth = (2 - sqrt(FrvmsDot3(layer->normal, layer->normal))) * sqrt(largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(Frvms run, FrvmsLayer *layer)
{
  enum { AREA, POSITION, NORMAL, MOMENTS, ROWS = MOMENTS + 3 };
  PetscReal sums[ROWS][3] = {{0}};

  PetscFunctionBeginUser;
  for (const FrvmsLayerNode *node = layer->nodes; node < layer->nodes + layer->count; node++) {
    sums[AREA][0] += node->weight;
    for (int i = 0; i < 3; i++) {
      sums[POSITION][i] += node->weight * node->position[i];
      sums[NORMAL][i] += node->weight * node->normal[i];
      for (int j = 0; j < 3; j++) sums[MOMENTS + i][j] += node->weight * node->normal[i] * node->normal[j];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3 * ROWS, MPIU_REAL, MPI_SUM, run->comm));
  layer->area = sums[AREA][0];
  if (layer->area == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (int i = 0; i < 3; i++) {
    layer->center[i] = sums[POSITION][i] / layer->area;
    layer->normal[i] = sums[NORMAL][i] / layer->area;
  }
  PetscCall(MeasureDepth(run, &sums[MOMENTS], layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLayerCreate(Frvms run, const void *context, FrvmsLayer *layer)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      size = element->nodeCount, area = size * size;
  PetscReal          *positions;
  FrvmsMatrix         slope;

  PetscFunctionBeginUser;
  *layer = (FrvmsLayer){.size = size};
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) layer->count += area * Belongs(run, context, face);
  PetscCall(PetscMalloc2(layer->count / area, &layer->faces, layer->count, &layer->nodes));
  PetscCall(PetscMalloc1(3 * area * size, &positions));
  FrvmsTransferMatrix(size, size, 1, size, element->nodes, slope);
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) {
    if (!Belongs(run, context, face)) continue;
    PetscCall(FrvmsOperatorGetCellNodes(run->op, face / 6, positions, NULL));
    for (PetscInt n = 0; n < area; n++)
      FillNode(element, slope, positions, face, n, &layer->nodes[layer->faceCount * area + n]);
    layer->faces[layer->faceCount++] = face;
  }
  PetscCall(PetscFree(positions));
  PetscCall(Measure(run, layer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLayerDestroy(FrvmsLayer *layer)
{
  return PetscFree2(layer->faces, layer->nodes);
}

PetscInt FrvmsLayerFind(const FrvmsLayer *layer, PetscInt face, PetscInt node)
{
  PetscInt lower = 0, upper = layer->faceCount;

  while (upper - lower > 1) {
    const PetscInt middle = (lower + upper) / 2;

    if (layer->faces[middle] <= face) lower = middle;
    else upper = middle;
  }
  return lower * layer->size * layer->size + node;
}
