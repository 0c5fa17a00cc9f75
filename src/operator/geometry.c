/* Fills the kernels' arrays of metric terms, cell by cell. */
#include "operator/mapping.h"
#include "operator/private.h"
#include <frvms/options.h>

#define REALS(type) (sizeof(type) / sizeof(PetscReal))
enum { MAX_FACE_POINTS = FRVMS_MAX_POINTS * FRVMS_MAX_POINTS };

typedef struct {
  FrvmsOperator op;
  FrvmsMapping  mapping;
  int           nodes, points;
  FrvmsMatrix   toNodes;    /* from the points */
  PetscInt     *facePlaces; /* [6 cell + face]: lanes * face batch + lane where it is the left side, else -1 */
  PetscReal    *work;       /* a cell's positions, or its nodes' Jacobians */
  PetscReal     stiffness;  /* of the viscous penalty */
  char          fault[400];
} Builder;

/* Interpolates three components from a face's points to its nodes. */
static void FaceToNodes(const Builder *builder, const PetscReal in[], PetscReal out[])
{
  PetscReal half[3 * MAX_FACE_POINTS];

  FrvmsContract(builder->toNodes, builder->nodes, builder->points, builder->points, 3, in, half);
  FrvmsContract(builder->toNodes, builder->nodes, builder->points, 1, 3 * builder->nodes, half, out);
}

static PetscErrorCode FillBoundary(Builder *builder, PetscInt cell, int face, const FaceMetric metrics[],
                                   PetscInt index, int lane)
{
  FrvmsOperator op = builder->op;
  const int     nodes = PetscSqr(builder->nodes), size = builder->points, points = size * size;
  const size_t  place = (size_t)index * op->layout.lanes + lane;
  PetscReal    *positions = op->geometry.boundaryPoints + 3 * place * points;
  PetscReal     normals[MAX_FACE_POINTS][3], nodeNormals[MAX_FACE_POINTS][3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshSampleCell(op->mesh, cell, size, op->facts.element.points, builder->work));
  for (int n = 0; n < points; n++) {
    memcpy(&positions[3 * n], &builder->work[3 * FrvmsFacePoint(face, size, n % size, n / size)],
           3 * sizeof(PetscReal));
    memcpy(normals[n], metrics[op->geometry.curved ? n : 0].normal, sizeof(normals[n]));
  }
  FaceToNodes(builder, positions, op->geometry.boundaryNodes + 3 * place * nodes);
  FaceToNodes(builder, normals[0], nodeNormals[0]);
  for (int n = 0; n < nodes; n++) {
    PetscReal      *normal = nodeNormals[n];
    const PetscReal length = PetscSqrtReal(PetscSqr(normal[0]) + PetscSqr(normal[1]) + PetscSqr(normal[2]));

    for (int i = 0; i < 3; i++) normal[i] /= length;
  }
  FrvmsInterleave(op, op->geometry.boundaries, index, lane, nodes * REALS(BoundaryMetric), nodeNormals[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFace(Builder *builder, PetscInt batch, int lane, int face)
{
  FrvmsOperator  op = builder->op;
  const int      lanes = op->layout.lanes, size = builder->points, count = op->geometry.curved ? size * size : 1;
  const PetscInt cell = op->layout.batches[batch].cells[lane];
  const PetscInt place = cell < 0 ? -1 : builder->facePlaces[6 * cell + face];
  FaceMetric     metrics[MAX_FACE_POINTS];
  TraceMetric    traces[MAX_FACE_POINTS];

  PetscFunctionBeginUser;
  for (int n = 0; n < count; n++)
    FrvmsMappingFacePoint(&builder->mapping, face, FrvmsFacePoint(face, size, n % size, n / size), &metrics[n],
                          &traces[n]);
  if (op->geometry.curved) {
    FaceToNodes(builder, (PetscReal *)traces, builder->work);
    FrvmsInterleave(op, op->geometry.traces, 6 * batch + face, lane, PetscSqr(builder->nodes) * REALS(TraceMetric),
                    builder->work);
  }
  for (int faceLane = 0; place >= 0 && faceLane < lanes; faceLane++) {
    const FrvmsFaceBatch *faces = &op->layout.faceBatches[place / lanes];

    if (faces->faces[faceLane] != 6 * cell + face) continue; /* idle lanes repeat a face */
    FrvmsInterleave(op, op->geometry.faces, place / lanes, faceLane, count * REALS(FaceMetric), (PetscReal *)metrics);
    if (faces->kind >= 0) PetscCall(FillBoundary(builder, cell, face, metrics, faces->boundaryIndex, faceLane));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Spread(PetscInt count, const PetscReal values[])
{
  PetscReal least = values[0], most = values[0];

  for (PetscInt n = 1; n < count; n++) {
    least = fmin(least, values[n]);
    most = fmax(most, values[n]);
  }
  return most / least;
}

/* Stores the inverses of a cell's Jacobians, which may lie in the work space, and returns the smallest Jacobian. */
static PetscReal StoreInverses(Builder *builder, const PetscReal jacobians[], void *array, PetscInt batch, int lane)
{
  PetscReal smallest = PETSC_MAX_REAL;

  for (PetscInt n = 0; n < builder->op->nodesPerCell; n++) {
    smallest = PetscMin(smallest, jacobians[n]);
    builder->work[n] = 1 / jacobians[n];
  }
  const FrvmsMetricStart *starts = builder->op->geometry.starts + batch;

  FrvmsInterleaveAt(builder->op, array, starts->nodes, lane, starts[1].nodes - starts->nodes, builder->work);
  return smallest;
}

static void StoreMap(Builder *builder, PetscInt cell, const FrvmsMetricStart starts[2], int lane)
{
  const size_t count = starts[1].map - starts->map;
  PetscReal   *inverseJacobians = builder->work + count - builder->mapping.count;

  FrvmsCellMonomials(builder->op->mesh, cell, starts->mapDegree, builder->work);
  for (PetscInt n = 0; n < builder->mapping.count; n++)
    inverseJacobians[n] = builder->mapping.points[n].inverseJacobian;
  FrvmsInterleaveAt(builder->op, builder->op->geometry.maps, starts->map, lane, count, builder->work);
}

static PetscErrorCode FillCell(Builder *builder, PetscInt batch, int lane)
{
  FrvmsOperator   op = builder->op;
  FrvmsGeometry  *geometry = &op->geometry;
  FrvmsMapping   *mapping = &builder->mapping;
  const PetscInt  cell = FrvmsLaneCell(&op->layout.batches[batch], lane);
  const PetscBool active = (PetscBool)(op->layout.batches[batch].cells[lane] >= 0);
  PetscReal       smallest, divisor;

  PetscFunctionBeginUser;
  PetscCall(FrvmsMappingSetCell(mapping, cell));
  FrvmsMappingSetPenalty(mapping, &op->scheme, op->gas.reynolds, builder->stiffness);
  smallest = divisor = mapping->smallestJacobian;
  mapping->cell.active = active;
  op->facts.volume += active * mapping->cell.volume;
  op->facts.smallestJacobian = PetscMin(op->facts.smallestJacobian, smallest);
  if (geometry->curved) {
    PetscReal              *jacobians = geometry->jacobians + (size_t)cell * op->nodesPerCell;
    const FrvmsMetricStart *starts = geometry->starts + batch;

    FrvmsMappingNodeJacobians(mapping, jacobians);
    op->facts.jacobianRatio = fmax(op->facts.jacobianRatio, Spread(op->nodesPerCell, jacobians));
    smallest = fmin(smallest, StoreInverses(builder, jacobians, geometry->nodes, batch, lane));
    FrvmsInterleaveAt(op, geometry->points, starts->points * REALS(PointMetric), lane,
                      (starts[1].points - starts->points) * REALS(PointMetric), (PetscReal *)mapping->points);
    if (starts->mapDegree) StoreMap(builder, cell, starts, lane);
  } else geometry->jacobians[cell] = smallest;
  if (geometry->gauss) {
    FrvmsMappingGaussJacobians(mapping, builder->work);
    divisor = StoreInverses(builder, builder->work, geometry->gauss, batch, lane);
    smallest = fmin(smallest, divisor);
  }
  /* A projected Jacobian is a mean with some negative weights, and every rate is divided by it. */
  mapping->cell.stiffening = divisor < (1 - 1e-6) * mapping->smallestJacobian ? mapping->smallestJacobian / divisor : 1;
  mapping->cell.diffusion *= mapping->cell.stiffening;
  FrvmsInterleave(op, geometry->cells, batch, lane, REALS(CellMetric), (PetscReal *)&mapping->cell);
  for (int face = 0; face < 6; face++) PetscCall(FillFace(builder, batch, lane, face));
  if (!(smallest > 0) && !builder->fault[0]) {
    const PetscReal centre = 0;

    PetscCall(FrvmsMeshSampleCell(op->mesh, cell, 1, &centre, builder->work));
    (void)snprintf(builder->fault, sizeof(builder->fault),
                   "The cell at (%g, %g, %g) has the Jacobian %g at this degree; it must be positive. "
                   "Mend the mesh there, or raise -fr_degree.",
                   builder->work[0], builder->work[1], builder->work[2], smallest);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The curl form equals the tangents' cross products only where the points hold twice the map's degree. */
static int MapDegreeOf(FrvmsOperator op, const FrvmsBatch *batch)
{
  const int most = PetscMin(FRVMS_MAX_MAP_DEGREE, (int)(op->facts.element.pointCount - 1) / 2);
  int       degree = 1;

  if (batch->shape != FRVMS_BENT) return 0;
  for (int lane = 0; lane < op->layout.lanes; lane++)
    while (degree <= most && !FrvmsCellHasDegree(op->mesh, FrvmsLaneCell(batch, lane), degree)) degree++;
  return degree <= most ? degree : 0;
}

static PetscErrorCode AllocateArrays(FrvmsOperator op)
{
  const FrvmsLayout *layout = &op->layout;
  FrvmsGeometry     *geometry = &op->geometry;
  const size_t       nodes = op->facts.element.nodeCount, points = op->facts.element.pointCount;
  const size_t       vector = (size_t)layout->lanes * op->scheme.kernels->realSize, batches = layout->batchCount;
  const size_t       boundaries = layout->boundaryBatchCount, faceMetrics = geometry->curved ? points * points : 1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAllocate(batches * REALS(CellMetric) * vector, &geometry->cells));
  PetscCall(FrvmsAllocate(layout->faceBatchCount * faceMetrics * REALS(FaceMetric) * vector, &geometry->faces));
  PetscCall(FrvmsAllocate(boundaries * nodes * nodes * REALS(BoundaryMetric) * vector, &geometry->boundaries));
  PetscCall(PetscMalloc3(3 * boundaries * layout->lanes * nodes * nodes, &geometry->boundaryNodes,
                         3 * boundaries * layout->lanes * points * points, &geometry->boundaryPoints,
                         op->mesh->cellCount * (geometry->curved ? op->nodesPerCell : 1), &geometry->jacobians));
  if (!geometry->curved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(batches + 1, &geometry->starts));
  FrvmsMetricStart *start = geometry->starts;

  for (const FrvmsBatch *batch = layout->batches; batch < layout->batches + batches; batch++, start++) {
    start->mapDegree = MapDegreeOf(op, batch);
    start[1] = (FrvmsMetricStart){start->points, start->nodes + FrvmsMetricPlanes(batch, (int)nodes) * nodes * nodes,
                                  start->map};
    if (start->mapDegree) start[1].map += 3 * PetscPowInt(start->mapDegree + 1, 3) + points * points * points;
    else start[1].points += FrvmsMetricPlanes(batch, (int)points) * points * points;
  }
  PetscCall(FrvmsAllocate(start->map * vector, &geometry->maps));
  PetscCall(FrvmsAllocate(start->points * REALS(PointMetric) * vector, &geometry->points));
  PetscCall(FrvmsAllocate(start->nodes * REALS(NodeMetric) * vector, &geometry->nodes));
  if (points > nodes) PetscCall(FrvmsAllocate(start->nodes * REALS(NodeMetric) * vector, &geometry->gauss));
  PetscCall(FrvmsAllocate(batches * 6 * nodes * nodes * REALS(TraceMetric) * vector, &geometry->traces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGeometryCreate(FrvmsOperator op)
{
  const FrvmsElement *element = &op->facts.element;
  const FrvmsLayout  *layout = &op->layout;
  Builder             builder = {.op = op, .nodes = (int)element->nodeCount, .points = (int)element->pointCount};

  PetscFunctionBeginUser;
  op->geometry.curved = (PetscBool)!op->mesh->axisAligned;
  builder.stiffness = FrvmsPenaltyStiffness(element);
  op->facts.smallestJacobian = PETSC_MAX_REAL;
  op->facts.jacobianRatio = 1;
  PetscCall(AllocateArrays(op));
  PetscCall(FrvmsMappingCreate(op->mesh, element, &builder.mapping));
  PetscCall(
      PetscMalloc2(6 * op->mesh->cellCount, &builder.facePlaces, 3 * PetscPowInt(builder.points, 3), &builder.work));
  FrvmsTransferMatrix(builder.points, builder.points, 0, builder.nodes, element->nodes, builder.toNodes);
  for (PetscInt face = 0; face < 6 * op->mesh->cellCount; face++) builder.facePlaces[face] = -1;
  for (PetscInt n = 0; n < layout->faceBatchCount; n++)
    for (int lane = 0; lane < layout->faceBatches[n].count; lane++)
      builder.facePlaces[layout->faceBatches[n].faces[lane]] = n * layout->lanes + lane;
  for (PetscInt batch = 0; batch < layout->batchCount; batch++)
    for (int lane = 0; lane < layout->lanes; lane++) PetscCall(FillCell(&builder, batch, lane));
  PetscCall(PetscFree2(builder.facePlaces, builder.work));
  PetscCall(FrvmsMappingDestroy(&builder.mapping));
  PetscCall(FrvmsAgree(op->mesh->comm, FRVMS_ERR_INPUT, builder.fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &op->facts.volume, 1, MPIU_REAL, MPI_SUM, op->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &op->facts.smallestJacobian, 1, MPIU_REAL, MPI_MIN, op->mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &op->facts.jacobianRatio, 1, MPIU_REAL, MPI_MAX, op->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGeometryDestroy(FrvmsGeometry *geometry)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(geometry->starts));
  free(geometry->cells);
  free(geometry->points);
  free(geometry->maps);
  free(geometry->nodes);
  free(geometry->gauss);
  free(geometry->traces);
  free(geometry->faces);
  free(geometry->boundaries);
  PetscCall(PetscFree3(geometry->boundaryNodes, geometry->boundaryPoints, geometry->jacobians));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorGetCellNodes(FrvmsOperator op, PetscInt cell, PetscReal position[], PetscReal weight[])
{
  const FrvmsElement *element = &op->facts.element;
  const PetscReal    *w = element->nodeWeights;
  const PetscInt      size = element->nodeCount;

  PetscFunctionBeginUser;
  if (position) PetscCall(FrvmsMeshSampleCell(op->mesh, cell, size, element->nodes, position));
  for (PetscInt n = 0; weight && n < op->nodesPerCell; n++) {
    const PetscReal jacobian = op->geometry.jacobians[op->geometry.curved ? cell * op->nodesPerCell + n : cell];

    weight[n] = jacobian * w[n % size] * w[n / size % size] * w[n / size / size];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
