/* Taking a field to another polynomial degree. */
#include "io/checkpoint.h"
#include "mesh/build.h"

enum { MOST_PASSES = 200 };

typedef struct {
  PetscInt    components, to, count; /* `to` nodes and `count` quadrature points in each direction */
  FrvmsLine   weights;
  FrvmsMatrix geometry, geometrySlope; /* to the quadrature points, as is `lift` */
  FrvmsMatrix lift, truncate;
  PetscReal  *jacobian, *slopes, *target, *residual, *update, *work;
} Projector;

/* Scaled to a largest value of 1. */
static void FindJacobian(Projector *p, const FrvmsMesh *mesh, PetscInt cell)
{
  const size_t points = (size_t)FrvmsCellNodeCount(p->count - 1);
  PetscReal   *slope[3], largest = 0;

  for (int d = 0; d < 3; d++) {
    slope[d] = p->slopes + 3 * points * d;
    FrvmsTensorApply(d == 0 ? p->geometrySlope : p->geometry, d == 1 ? p->geometrySlope : p->geometry,
                     d == 2 ? p->geometrySlope : p->geometry, p->count, mesh->geometryDegree + 1, 3,
                     FrvmsCellNodes(mesh, cell), slope[d], p->work);
  }
  for (size_t n = 0; n < points; n++) {
    p->jacobian[n] = FrvmsTriple(slope[0] + 3 * n, slope[1] + 3 * n, slope[2] + 3 * n);
    largest = PetscMax(largest, p->jacobian[n]);
  }
  for (size_t n = 0; n < points; n++) p->jacobian[n] /= largest;
}

/* residual = jacobian (target - out), at the quadrature points. */
static void FindResidual(Projector *p, const PetscReal out[])
{
  FrvmsTensorApply(p->lift, p->lift, p->lift, p->count, p->to, p->components, out, p->residual, p->work);
  for (PetscInt v = 0; v < FrvmsCellNodeCount(p->count - 1) * p->components; v++)
    p->residual[v] = p->jacobian[v / p->components] * (p->target[v] - p->residual[v]);
}

/* Adds the constant that makes the integrals agree, however far the iteration got. */
static void MatchIntegrals(Projector *p, PetscReal out[])
{
  const PetscInt count = p->count;

  FindResidual(p, out);
  for (PetscInt c = 0; c < p->components; c++) {
    PetscReal missing = 0, volume = 0;

    for (PetscInt n = 0; n < FrvmsCellNodeCount(count - 1); n++) {
      const PetscReal weight = p->weights[n % count] * p->weights[n / count % count] * p->weights[n / count / count];

      missing += weight * p->residual[n * p->components + c];
      volume += weight * p->jacobian[n];
    }
    for (PetscInt n = 0; n < FrvmsCellNodeCount(p->to - 1); n++) out[n * p->components + c] += missing / volume;
  }
}

/* Richardson's iteration, with the reference cell's mass matrix in place of the weighted one. Where the Jacobian is
   constant its first guess is the answer. */
static void ProjectCell(Projector *p, PetscReal out[])
{
  FrvmsTensorApply(p->truncate, p->truncate, p->truncate, p->to, p->count, p->components, p->target, out, p->work);
  for (PetscInt pass = 0; pass < MOST_PASSES; pass++) {
    PetscReal change = 0, size = 0;

    FindResidual(p, out);
    FrvmsTensorApply(p->truncate, p->truncate, p->truncate, p->to, p->count, p->components, p->residual, p->update,
                     p->work);
    for (PetscInt v = 0; v < FrvmsCellNodeCount(p->to - 1) * p->components; v++) {
      out[v] += p->update[v];
      change = PetscMax(change, PetscAbsReal(p->update[v]));
      size = PetscMax(size, PetscAbsReal(out[v]));
    }
    if (change <= 1e-13 * size) break;
  }
  MatchIntegrals(p, out);
}

PetscErrorCode FrvmsProjectField(const FrvmsMesh *mesh, PetscInt components, PetscInt fromDegree, const PetscReal in[],
                                 PetscInt toDegree, PetscReal out[])
{
  const PetscInt from = fromDegree + 1, shape = mesh->geometryDegree + 1;
  const PetscInt integrandDegree = PetscMax(fromDegree, toDegree) + toDegree + 3 * mesh->geometryDegree - 1;
  Projector      p = {.components = components, .to = toDegree + 1};
  FrvmsLine      points, nodes;
  FrvmsMatrix    sample;

  PetscFunctionBeginUser;
  p.count = PetscMin(FRVMS_MAX_POINTS, PetscMax(integrandDegree / 2 + 2, PetscMax(from, shape)));
  const size_t pointCount = (size_t)FrvmsCellNodeCount(p.count - 1), values = pointCount * PetscMax(components, 3);

  FrvmsLobatto(p.count, points, p.weights);
  FrvmsLobatto(p.to, nodes, NULL);
  FrvmsTransferMatrix(from, from, 0, p.count, points, sample);
  FrvmsTransferMatrix(p.to, p.to, 0, p.count, points, p.lift);
  FrvmsTransferMatrix(p.count, p.to, 0, p.to, nodes, p.truncate);
  FrvmsTransferMatrix(shape, shape, 0, p.count, points, p.geometry);
  FrvmsTransferMatrix(shape, shape, 1, p.count, points, p.geometrySlope);
  PetscCall(PetscMalloc6(pointCount, &p.jacobian, 9 * pointCount, &p.slopes, values, &p.target, values, &p.residual,
                         values, &p.update, 2 * values, &p.work));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const size_t offset = (size_t)cell * components;

    FindJacobian(&p, mesh, cell);
    FrvmsTensorApply(sample, sample, sample, p.count, from, components, in + offset * FrvmsCellNodeCount(fromDegree),
                     p.target, p.work);
    ProjectCell(&p, out + offset * FrvmsCellNodeCount(toDegree));
  }
  PetscCall(PetscFree6(p.jacobian, p.slopes, p.target, p.residual, p.update, p.work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
