#include "operator/mortars.h"
#include "base/vector3.h"
#include "operator/mapping.h"
#include "operator/private.h"

enum { METRIC_REALS = sizeof(FaceMetric) / sizeof(PetscReal), MAX_FACE_POINTS = FRVMS_MAX_POINTS * FRVMS_MAX_POINTS };

typedef struct {
  FrvmsOperator op;
  FrvmsMortars *mortars;
  FrvmsMapping  mapping;
  FrvmsExchange metrics;
  FrvmsMatrix   matrices[FRVMS_TRANSFERS][3];
  int           size; /* the points along a face that have metric terms of their own */
} Builder;

static void SetInterpolation(PetscInt size, int half, PetscReal matrix[])
{
  FrvmsLine points;

  FrvmsLobatto(size, points, NULL);
  for (PetscInt i = 0; i < size; i++) points[i] = (points[i] + (half == FRVMS_UPPER_HALF ? 1 : -1)) / 2;
  FrvmsTransferMatrix(size, size, 0, size, points, matrix);
}

/* The scheme's norm N is diagonal in the Legendre modes, and its lift is N^-1 applied to an end of the line. So the
   lift's modes are the inverse of that diagonal, whatever the correction. This sets N^-1 I^T N / 2. */
static void SetProjection(const FrvmsProjection *space, int half, PetscReal matrix[])
{
  const PetscInt size = space->size;
  FrvmsLine      nodes, weights, inverseNorm;
  FrvmsMatrix    analysis, synthesis, interpolation, product, modal, adjoint;

  FrvmsLobatto(size, nodes, weights);
  for (PetscInt n = 0; n < size * size; n++) {
    const PetscInt mode = n / size, node = n % size;

    synthesis[node * size + mode] = FrvmsLegendre(mode, 0, nodes[node]);
    analysis[n] = weights[node] * synthesis[node * size + mode] * (mode < size - 1 ? mode + 0.5 : 0.5 * mode);
  }
  FrvmsContract(analysis, size, size, 1, 1, space->lift, inverseNorm);
  SetInterpolation(size, half, interpolation);
  FrvmsContract(interpolation, size, size, 1, size, synthesis, product);
  FrvmsContract(analysis, size, size, 1, size, product, modal);
  for (PetscInt to = 0; to < size; to++)
    for (PetscInt from = 0; from < size; from++) /* a space of one mode has two nodes */
      adjoint[to * size + from] =
          inverseNorm[from] > 1e-10 ? modal[from * size + to] * inverseNorm[to] / inverseNorm[from] / 2 : 0;
  FrvmsContract(adjoint, size, size, 1, size, analysis, product);
  FrvmsContract(synthesis, size, size, 1, size, product, matrix);
}

static void SetMatrix(Builder *builder, FrvmsTransfer transfer, int half)
{
  FrvmsOperator          op = builder->op;
  const FrvmsElement    *element = &op->facts.element;
  const FrvmsProjection *space =
      transfer == FRVMS_LARGE_MODES_FROM_PART && !FrvmsSchemeBoundsModel(&op->scheme, op->geometry.curved)
          ? &element->large
          : &element->solution;
  const PetscInt size = space->size;
  PetscReal     *matrix = builder->matrices[transfer][half];

  if (half == FRVMS_WHOLE)
    for (PetscInt i = 0; i < size; i++) matrix[i * size + i] = 1;
  else if (transfer == FRVMS_TO_PART) SetInterpolation(size, half, matrix);
  else SetProjection(space, half, matrix);
  for (PetscInt n = 0; n < size * size; n++) {
    const size_t at = ((3 * transfer + half) * FRVMS_PADDED_NODES + n % size) * FRVMS_PADDED_NODES + n / size;

    if (op->scheme.kernels->realSize == sizeof(float)) ((float *)builder->mortars->matrices)[at] = (float)matrix[n];
    else ((double *)builder->mortars->matrices)[at] = matrix[n];
  }
}

static FaceMetric *SentMetrics(const Builder *builder, PetscInt face)
{
  return (FaceMetric *)builder->metrics.outgoing + (size_t)builder->op->halo.indices[face] * PetscSqr(builder->size);
}

/* Both sides of a mortar must use the very same area vectors, or the fluxes would not cancel. */
static PetscErrorCode ExchangeMetrics(Builder *builder)
{
  const FrvmsMesh *mesh = builder->op->mesh;
  const int        size = builder->size;
  TraceMetric      unused;

  PetscFunctionBeginUser;
  PetscCall(FrvmsExchangeCreate(&builder->op->halo, (FrvmsFaceRecord){size, size, METRIC_REALS, 0, sizeof(PetscReal)},
                                &builder->metrics));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    for (int face = 0, mapped = 0; face < 6; face++) {
      if (!mesh->neighbors[cell][face].part) continue;
      if (!mapped++) PetscCall(FrvmsMappingSetCell(&builder->mapping, cell));
      for (int n = 0; n < size * size; n++)
        FrvmsMappingFacePoint(&builder->mapping, face, FrvmsFacePoint(face, size, n % size, n / size),
                              &SentMetrics(builder, 6 * cell + face)[n], &unused);
    }
  PetscCall(FrvmsExchangeBegin(&builder->metrics));
  PetscCall(FrvmsExchangeEnd(&builder->metrics));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Bring(const FrvmsMesh *mesh, const FrvmsNeighbor *small, PetscBool reversed, const PetscReal in[3],
                  PetscReal out[3])
{
  for (int i = 0; i < 3; i++)
    out[i] = (reversed ? -1 : 1) * (small->rotation < 0 ? in[i] : FrvmsDot3(mesh->rotations[small->rotation][i], in));
}

/* The metric terms of one part of a large face, with that face's normal and its directions a and b. */
static void ReadPart(const Builder *builder, PetscInt face, int part, FaceMetric metrics[])
{
  const FrvmsMesh     *mesh = builder->op->mesh;
  const FrvmsNeighbor *small = &mesh->parts[mesh->neighbors[face / 6][face % 6].firstPart + part];
  const int            count = PetscSqr(builder->size), swap = (small->orientation & FRVMS_SWAP) != 0;
  const int           *order = FrvmsExchangeOrder(&builder->metrics, small->orientation);
  const FaceMetric    *received = FrvmsExchangeReceived(&builder->metrics, builder->op->halo.indices[face] + part);

  for (int n = 0; n < count; n++) {
    const FaceMetric *theirs = &received[order[n]];

    metrics[n].area = theirs->area;
    Bring(mesh, small, PETSC_TRUE, theirs->normal, metrics[n].normal);
    for (int t = 0; t < 2; t++)
      Bring(mesh, small, (PetscBool)((small->orientation & (t ? FRVMS_REVERSE_B : FRVMS_REVERSE_A)) != 0),
            theirs->dual[t], metrics[n].dual[t ^ swap]);
  }
}

/* Adds a multiple of a part's area vectors to those at the large face's nodes. */
static void AddAreas(const Builder *builder, const FaceMetric metrics[], int part, PetscReal factor, PetscReal sums[])
{
  const FrvmsElement *element = &builder->op->facts.element;
  const PetscInt      nodes = element->nodeCount, points = element->pointCount;
  PetscReal           areas[3 * MAX_FACE_POINTS], half[3 * MAX_FACE_POINTS];

  for (PetscInt n = 0; n < 3 * points * points; n++) areas[n] = metrics[n / 3].area * metrics[n / 3].normal[n % 3];
  FrvmsContract(element->solution.project, nodes, points, points, 3, areas, half);
  FrvmsContract(element->solution.project, nodes, points, 1, 3 * nodes, half, areas);
  FrvmsContract(builder->matrices[FRVMS_FROM_PART][part % 3], nodes, nodes, nodes, 3, areas, half);
  FrvmsContract(builder->matrices[FRVMS_FROM_PART][part / 3], nodes, nodes, 1, 3 * nodes, half, areas);
  for (PetscInt n = 0; n < 3 * nodes * nodes; n++) sums[n] += factor * areas[n];
}

/* A face of two parts repeats them, so that every lane holds harmless numbers. */
static void FillLane(const Builder *builder, const FrvmsFaceBatch *faces, int lane)
{
  FrvmsOperator        op = builder->op;
  const PetscInt       face = faces->faces[lane];
  int                  count;
  const FrvmsNeighbor *parts = FrvmsFaceNeighbors(op->mesh, face / 6, (int)(face % 6), &count);
  FaceMetric           metrics[MAX_FACE_POINTS];
  PetscReal            defects[3 * MAX_FACE_POINTS] = {0};

  for (int part = 0; part < FRVMS_MAX_PARTS; part++) {
    ReadPart(builder, face, part % count, metrics);
    FrvmsInterleave(op, builder->mortars->metrics, FRVMS_MAX_PARTS * (size_t)faces->largeIndex + part, lane,
                    (size_t)PetscSqr(builder->size) * METRIC_REALS, (PetscReal *)metrics);
    if (op->geometry.curved && part < count) AddAreas(builder, metrics, parts[part].part, -count, defects);
  }
  if (!op->geometry.curved) return;
  AddAreas(builder, SentMetrics(builder, face), 0, 1, defects);
  FrvmsInterleave(op, builder->mortars->defects, faces->largeIndex, lane, 3 * PetscSqr(op->facts.element.nodeCount),
                  defects);
}

static PetscErrorCode Allocate(const Builder *builder)
{
  FrvmsOperator op = builder->op;
  FrvmsMortars *mortars = builder->mortars;
  const size_t  real = op->scheme.kernels->realSize, vector = op->layout.lanes * real;
  const size_t  batches = op->layout.largeBatchCount, nodes = op->facts.element.nodeCount;

  PetscFunctionBeginUser;
  /* A trace, or what a face leaves for one side. */
  mortars->blockSize = (int)PetscSqr(op->facts.element.pointCount) * (2 * FrvmsSchemeFieldCount(&op->scheme) + 5);
  PetscCall(FrvmsAllocate(real * FRVMS_TRANSFERS * 3 * FRVMS_PADDED_NODES * FRVMS_PADDED_NODES, &mortars->matrices));
  PetscCall(FrvmsAllocate(vector * FRVMS_MORTAR_BLOCKS * mortars->blockSize, &mortars->work));
  PetscCall(
      FrvmsAllocate(vector * batches * FRVMS_MAX_PARTS * PetscSqr(builder->size) * METRIC_REALS, &mortars->metrics));
  if (op->geometry.curved) PetscCall(FrvmsAllocate(vector * batches * nodes * nodes * 3, &mortars->defects));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMortarsCreate(FrvmsOperator op, FrvmsMortars **mortars)
{
  const FrvmsLayout *layout = &op->layout;
  Builder           *builder;

  PetscFunctionBeginUser;
  *mortars = NULL;
  if (!op->mesh->splitFaceCount) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(mortars));
  PetscCall(PetscNew(&builder));
  builder->op = op;
  builder->mortars = *mortars;
  builder->size = op->geometry.curved ? (int)op->facts.element.pointCount : 1;
  PetscCall(Allocate(builder));
  for (int n = 0; n < 3 * FRVMS_TRANSFERS; n++) SetMatrix(builder, (FrvmsTransfer)(n / 3), n % 3);
  PetscCall(FrvmsMappingCreate(op->mesh, &op->facts.element, &builder->mapping));
  PetscCall(ExchangeMetrics(builder));
  for (PetscInt n = 0; n < layout->faceBatchCount; n++)
    for (int lane = 0; layout->faceBatches[n].kind == FRVMS_FACE_LARGE && lane < layout->lanes; lane++)
      FillLane(builder, &layout->faceBatches[n], lane);
  PetscCall(FrvmsExchangeDestroy(&builder->metrics));
  PetscCall(FrvmsMappingDestroy(&builder->mapping));
  PetscCall(PetscFree(builder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMortarsDestroy(FrvmsMortars **mortars)
{
  PetscFunctionBeginUser;
  if (!*mortars) PetscFunctionReturn(PETSC_SUCCESS);
  free((*mortars)->matrices);
  free((*mortars)->metrics);
  free((*mortars)->defects);
  free((*mortars)->work);
  PetscCall(PetscFree(*mortars));
  PetscFunctionReturn(PETSC_SUCCESS);
}
