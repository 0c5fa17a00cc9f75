/* What the sub-steps need of the mesh and its boundaries. */
#include "base/vector3.h"
#include "operator/acoustic_private.h"
#include "operator/mapping.h"
#include "operator/private.h"

typedef struct {
  FrvmsAcoustics acoustics;
  PetscReal      upwinding;
  FrvmsMapping   mapping; /* at the nodes, where these metric terms keep a uniform pressure free of force */
  PetscReal     *work;
} Builder;

static PetscErrorCode LinkFace(FrvmsAcoustics acoustics, PetscInt index, PetscSegBuffer buffer)
{
  FrvmsOperator      op = acoustics->op;
  const FrvmsLayout *layout = &op->layout;
  FrvmsSoundLink     links[FRVMS_MAX_LANES] = {0}, *stored;
  int                count = 0;

  PetscFunctionBeginUser;
  for (int lane = 0; lane < layout->lanes; lane++) {
    const PetscInt cell = layout->batches[index / 6].cells[lane];

    if (cell < 0 || op->mesh->neighbors[cell][index % 6].boundary >= 0) continue;
    if (op->halo.indices[6 * cell + index % 6] >= 0) continue;
    const FrvmsNeighbor *neighbor = &op->mesh->neighbors[cell][index % 6];
    const PetscInt       place = layout->places[neighbor->cell], source = 6 * (place / layout->lanes) + neighbor->face;
    FrvmsSoundLink      *link = links;

    while (link < links + count && (link->source != source || link->orientation != neighbor->orientation)) link++;
    if (link == links + count) {
      links[count++] = (FrvmsSoundLink){.source = source, .orientation = neighbor->orientation};
      for (int n = 0; n < layout->lanes; n++) link->lanes[n] = (signed char)(layout->lanes + n);
    }
    link->lanes[lane] = (signed char)(place % layout->lanes);
  }
  links->whole = (PetscBool)(links->orientation == 0);
  for (int lane = 0; lane < layout->lanes; lane++)
    if (links->lanes[lane] != lane) links->whole = PETSC_FALSE;
  PetscCall(PetscSegBufferGet(buffer, count, &stored));
  PetscCall(PetscArraycpy(stored, links, count));
  acoustics->linkStarts[index + 1] = acoustics->linkStarts[index] + count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LinkFaces(FrvmsAcoustics acoustics)
{
  const PetscInt batches = acoustics->op->layout.batchCount;
  PetscSegBuffer buffer;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(6 * batches + 1, &acoustics->linkStarts));
  PetscCall(PetscSegBufferCreate(sizeof(FrvmsSoundLink), 64, &buffer));
  for (PetscInt index = 0; index < 6 * batches; index++) PetscCall(LinkFace(acoustics, index, buffer));
  PetscCall(PetscSegBufferExtractAlloc(buffer, &acoustics->links));
  PetscCall(PetscSegBufferDestroy(&buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const PetscReal *AreaVector(const Builder *builder, int node, int d)
{
  return builder->mapping.points[builder->mapping.count > 1 ? node : 0].contravariant[d];
}

static PetscReal Length(const PetscReal vector[3])
{
  return sqrt(FrvmsDot3(vector, vector));
}

static PetscErrorCode FindReflection(const Builder *builder, PetscInt cell, int face, PetscReal *reflection)
{
  FrvmsOperator        op = builder->acoustics->op;
  const FrvmsBoundary *boundary = &op->boundaries[op->mesh->neighbors[cell][face].boundary];
  const int            size = builder->acoustics->size, node = FrvmsFacePoint(face, size, size / 2, size / 2);
  const PetscReal     *area = AreaVector(builder, node, face / 2);
  PetscReal            normal[3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorGetCellNodes(op, cell, builder->work, NULL));
  for (int i = 0; i < 3; i++) normal[i] = (face % 2 ? 1 : -1) * area[i] / Length(area);
  *reflection = FrvmsBoundaryReflection(&op->gas, boundary, &builder->work[3 * node], normal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFace(const Builder *builder, PetscInt cell, PetscInt batch, int lane, int face)
{
  FrvmsAcoustics acoustics = builder->acoustics;
  FrvmsOperator  op = acoustics->op;
  PetscReal      weights[FRVMS_SOUND_WEIGHTS] = {0}, reflection = 0;

  PetscFunctionBeginUser;
  if (face >= 4 && op->mesh->dummySpan) PetscFunctionReturn(PETSC_SUCCESS);
  if (FrvmsIsOpenFace(op, cell, face)) {
    PetscCall(FindReflection(builder, cell, face, &reflection));
    weights[FRVMS_SOUND_SHARE] = weights[FRVMS_SOUND_OPEN] = (1 + reflection) / 2;
    weights[FRVMS_SOUND_PRESSURE_JUMP] = (1 - reflection) / 2;
  } else if (op->mesh->neighbors[cell][face].boundary >= 0) {
    weights[FRVMS_SOUND_SHARE] = weights[FRVMS_SOUND_CLOSED] = 1;
  } else {
    weights[FRVMS_SOUND_SHARE] = weights[FRVMS_SOUND_CLOSED] = 0.5;
    weights[FRVMS_SOUND_PRESSURE_JUMP] = builder->upwinding / 2;
  }
  weights[FRVMS_SOUND_AREA] = Length(AreaVector(builder, 0, face / 2));
  FrvmsInterleave(op, acoustics->weights, 6 * batch + face, lane, FRVMS_SOUND_WEIGHTS, weights);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RaiseScales(const Builder *builder, PetscInt cell, int node, PetscReal jacobian)
{
  FrvmsOperator        op = builder->acoustics->op;
  FrvmsAcousticScales *scales = &builder->acoustics->cellScales[cell];
  PetscReal            pressureJump = 0;

  for (int d = 0; d < 3; d++) {
    const PetscReal scale = Length(AreaVector(builder, node, d)) / jacobian;
    const PetscBool open = (PetscBool)(FrvmsIsOpenFace(op, cell, 2 * d) || FrvmsIsOpenFace(op, cell, 2 * d + 1));

    pressureJump += (open ? 1 : builder->upwinding) * scale;
    scales->thinnest = fmax(scales->thinnest, scale);
    if (open) scales->thinnestOpen = fmax(scales->thinnestOpen, scale);
  }
  scales->pressureJump = fmax(scales->pressureJump, pressureJump);
  scales->wave = fmax(scales->wave, FrvmsLongestDiagonal(&builder->mapping.points[node]) / jacobian);
}

static PetscErrorCode FindLargestScales(FrvmsAcoustics acoustics)
{
  const FrvmsMesh     *mesh = acoustics->op->mesh;
  FrvmsAcousticScales *all = &acoustics->facts.scales;

  PetscFunctionBeginUser;
  for (const FrvmsAcousticScales *own = acoustics->cellScales; own < acoustics->cellScales + mesh->cellCount; own++)
    *all = (FrvmsAcousticScales){fmax(all->wave, own->wave), fmax(all->pressureJump, own->pressureJump),
                                 fmax(all->thinnest, own->thinnest), fmax(all->thinnestOpen, own->thinnestOpen)};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, sizeof(*all) / sizeof(PetscReal), MPIU_REAL, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t MetricCount(FrvmsAcoustics acoustics, const FrvmsBatch *batch)
{
  const size_t size = acoustics->size, planes = FrvmsMetricPlanes(batch, acoustics->size);

  return planes ? (FRVMS_SOUND_METRICS * planes * size + 6 * acoustics->planes) * size : FRVMS_SOUND_BRICK_METRICS;
}

static void FindCurvedMetrics(const Builder *builder, int planes, const PetscReal jacobians[], PetscReal values[])
{
  const int  size = builder->acoustics->size, count = planes * size * size;
  PetscReal *area = values + FRVMS_SOUND_METRICS * count;

  for (int node = 0; node < count; node++) {
    for (int term = 0; term < 9; term++) values[9 * node + term] = AreaVector(builder, node, term / 3)[term % 3];
    values[FRVMS_SOUND_INVERSE_JACOBIAN * count + node] = 1 / jacobians[node];
  }
  for (int face = 0; face < 6; face++)
    for (int n = 0; n < size * builder->acoustics->planes; n++)
      *area++ = Length(AreaVector(builder, FrvmsFacePoint(face, size, n % size, n / size), face / 2));
}

static PetscErrorCode FillCell(Builder *builder, PetscInt batch, int lane)
{
  FrvmsAcoustics   acoustics = builder->acoustics;
  FrvmsOperator    op = acoustics->op;
  const PetscInt   cell = FrvmsLaneCell(&op->layout.batches[batch], lane), count = builder->mapping.count;
  const PetscReal *jacobians = op->geometry.jacobians + (size_t)cell * count;
  const size_t    *starts = acoustics->metricStarts + batch;
  const int        planes = FrvmsMetricPlanes(&op->layout.batches[batch], acoustics->size);
  PetscReal       *values = builder->work;

  PetscFunctionBeginUser;
  PetscCall(FrvmsMappingSetCell(&builder->mapping, cell));
  for (int face = 0; face < 6; face++) PetscCall(FillFace(builder, cell, batch, lane, face));
  for (int node = 0; node < count; node++) RaiseScales(builder, cell, node, jacobians[node]);
  for (int d = 0; d < FRVMS_SOUND_BRICK_METRICS; d++)
    values[d] = (d < 3 ? AreaVector(builder, 0, d)[d] : 1) / jacobians[0];
  if (planes) FindCurvedMetrics(builder, planes, jacobians, values);
  FrvmsInterleaveAt(op, acoustics->metrics, starts[0], lane, starts[1] - starts[0], values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With any correction but g2, a Jacobian that varies within a cell lets a few sound waves of L grow. So L damps more,
   where R's own upwinding is too weak to stop that. The stages take the excess back. */
static void ChooseUpwinding(Builder *builder)
{
  FrvmsOperator       op = builder->acoustics->op;
  FrvmsAcousticFacts *facts = &builder->acoustics->facts;
  const FrvmsScheme  *scheme = &op->scheme;
  const PetscReal     distortion = FrvmsSchemeSumsByParts(scheme) ? 0 : log(op->facts.jacobianRatio);

  builder->upwinding = fmax(scheme->alpha, fmin(0.4 * distortion, 1));
  facts->leastMomentumUpwinding = fmin(0.1 * distortion, 1);
}

PetscErrorCode FrvmsAcousticsReadMesh(FrvmsAcoustics acoustics)
{
  FrvmsOperator op = acoustics->op;
  const size_t  vector = (size_t)op->layout.lanes * op->scheme.kernels->realSize, batches = op->layout.batchCount;
  Builder       builder = {.acoustics = acoustics};
  FrvmsElement *element;

  PetscFunctionBeginUser;
  ChooseUpwinding(&builder);
  PetscCall(LinkFaces(acoustics));
  PetscCall(FrvmsAllocate(batches * 6 * FRVMS_SOUND_WEIGHTS * vector, &acoustics->weights));
  PetscCall(PetscCalloc1(op->mesh->cellCount, &acoustics->cellScales));
  PetscCall(PetscCalloc1(batches + 1, &acoustics->metricStarts));
  for (size_t batch = 0; batch < batches; batch++)
    acoustics->metricStarts[batch + 1] =
        acoustics->metricStarts[batch] + MetricCount(acoustics, &op->layout.batches[batch]);
  PetscCall(FrvmsAllocate(acoustics->metricStarts[batches] * vector, &acoustics->metrics));
  PetscCall(PetscCalloc2(1, &element, MetricCount(acoustics, &(FrvmsBatch){.shape = FRVMS_BENT}), &builder.work));
  PetscCall(FrvmsElementBuild(op->scheme.degree, op->scheme.degree, 0, &op->scheme.correction, element));
  PetscCall(FrvmsMappingCreate(op->mesh, element, &builder.mapping));
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++)
    for (int lane = 0; lane < op->layout.lanes; lane++) PetscCall(FillCell(&builder, batch, lane));
  PetscCall(FrvmsMappingDestroy(&builder.mapping));
  PetscCall(PetscFree2(element, builder.work));
  PetscCall(FindLargestScales(acoustics));
  PetscFunctionReturn(PETSC_SUCCESS);
}
