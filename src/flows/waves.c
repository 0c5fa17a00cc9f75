#include "flows/waves.h"

/* A cell's edge is integrated in this many pieces, each with the largest rule. */
enum { PIECES = 2 };

/* The mean over a cell's edge of exp(-i turn s) times each node's polynomial, with s from 0 to 1. */
static void IntegrateEdge(PetscInt size, PetscReal turn, FrvmsComplex means[])
{
  FrvmsLine   rule, weights, points;
  FrvmsMatrix basis;

  FrvmsLobatto(FRVMS_MAX_POINTS, rule, weights);
  for (PetscInt n = 0; n < size; n++) means[n] = 0;
  for (PetscInt piece = 0; piece < PIECES; piece++) {
    for (PetscInt p = 0; p < FRVMS_MAX_POINTS; p++) points[p] = (2 * piece + rule[p] + 1) / PIECES - 1;
    FrvmsTransferMatrix(size, size, 0, FRVMS_MAX_POINTS, points, basis);
    for (PetscInt p = 0; p < FRVMS_MAX_POINTS; p++) {
      const FrvmsComplex factor = weights[p] / (2 * PIECES) * cexp(-_Complex_I * (turn * (points[p] + 1) / 2));

      for (PetscInt n = 0; n < size; n++) means[n] += factor * basis[p * size + n];
    }
  }
}

static PetscErrorCode CreateAxis(Frvms run, PetscInt d, FrvmsWaves *waves)
{
  const FrvmsBox *box = &run->mesh->box;
  const PetscInt  size = run->scheme.degree + 1, last = waves->last;
  const PetscInt  cellStride = (d > 0 ? box->blockShape[0] : 1) * (d > 1 ? box->blockShape[1] : 1);
  const PetscInt  count = run->mesh->cellCount ? box->blockShape[d] * size : 0, stride = 3 * PetscPowInt(size, d);
  const PetscReal side = box->upper[0] - box->lower[0], fundamental = 2 * PETSC_PI / side;
  PetscReal      *position;

  PetscFunctionBeginUser;
  waves->counts[d] = count;
  PetscCall(PetscMalloc2((2 * last + 1) * count, &waves->values[d], (2 * last + 1) * count, &waves->weights[d]));
  PetscCall(PetscMalloc1(3 * size * size * size, &position));
  for (PetscInt first = 0; first < count; first += size) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, first / size * cellStride, position, NULL));
    const PetscReal width = position[(size - 1) * stride + d] - position[d];

    for (PetscInt k = -last; k <= last; k++) {
      FrvmsComplex *values = &waves->values[d][(k + last) * count + first];
      FrvmsComplex *weights = &waves->weights[d][(k + last) * count + first];

      IntegrateEdge(size, k * fundamental * width, weights);
      for (PetscInt n = 0; n < size; n++) {
        values[n] = cexp(_Complex_I * (k * (fundamental * position[n * stride + d])));
        weights[n] *= conj(values[0]) * width / side;
      }
    }
  }
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWavesCreate(Frvms run, PetscInt last, FrvmsWaves *waves)
{
  PetscFunctionBeginUser;
  waves->last = last;
  for (PetscInt d = 0; d < 3; d++) PetscCall(CreateAxis(run, d, waves));
  PetscCall(PetscMalloc3(3 * waves->counts[0], &waves->line, 3 * waves->counts[0] * waves->counts[1], &waves->plane,
                         3 * PetscSqr(2 * last + 1), &waves->modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWavesDestroy(FrvmsWaves *waves)
{
  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree2(waves->values[d], waves->weights[d]));
  PetscCall(PetscFree3(waves->line, waves->plane, waves->modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* out[node along d][size] += exp(i k x) in[size] */
static void Spread(const FrvmsWaves *waves, PetscInt d, PetscInt k, PetscInt size, const FrvmsComplex in[],
                   FrvmsComplex out[])
{
  const PetscInt count = waves->counts[d];

  for (PetscInt n = 0; n < count; n++)
    for (PetscInt i = 0; i < size; i++) out[n * size + i] += waves->values[d][(k + waves->last) * count + n] * in[i];
}

/* out[size] = the coefficient of exp(i k x) in in[node along d][size] */
static void Gather(const FrvmsWaves *waves, PetscInt d, PetscInt k, PetscInt size, const FrvmsComplex in[],
                   FrvmsComplex out[])
{
  const PetscInt count = waves->counts[d];

  for (PetscInt i = 0; i < size; i++) out[i] = 0;
  for (PetscInt n = 0; n < count; n++)
    for (PetscInt i = 0; i < size; i++) out[i] += waves->weights[d][(k + waves->last) * count + n] * in[n * size + i];
}

/* A node's place in the plane, and its index along z. */
static PetscInt Place(Frvms run, const FrvmsWaves *waves, PetscInt cell, PetscInt node, PetscInt *z)
{
  const PetscInt size = run->scheme.degree + 1, *shape = run->mesh->box.blockShape;
  const PetscInt x = cell % shape[0] * size + node % size, y = cell / shape[0] % shape[1] * size + node / size % size;

  *z = cell / shape[0] / shape[1] * size + node / size / size;
  return 3 * (y * waves->counts[0] + x);
}

static void Clear(PetscInt count, FrvmsComplex values[])
{
  for (PetscInt n = 0; n < count; n++) values[n] = 0;
}

void FrvmsWavesAdd(Frvms run, FrvmsWaves *waves, PetscInt kz, PetscReal velocity[])
{
  const PetscInt last = waves->last, lineSize = 3 * waves->counts[0], nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscInt       mode[3], z;

  Clear(lineSize * waves->counts[1], waves->plane);
  for (mode[1] = -last; mode[1] <= last; mode[1]++) {
    Clear(lineSize, waves->line);
    for (mode[0] = -last; mode[0] <= last; mode[0]++)
      Spread(waves, 0, mode[0], 3, FrvmsWavesMode(waves, mode), waves->line);
    Spread(waves, 1, mode[1], lineSize, waves->line, waves->plane);
  }
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    for (PetscInt node = 0; node < nodes; node++, velocity += 3) {
      const FrvmsComplex *place = &waves->plane[Place(run, waves, cell, node, &z)];

      for (PetscInt d = 0; d < 3; d++)
        velocity[d] += creal(waves->values[2][(kz + last) * waves->counts[2] + z] * place[d]);
    }
}

void FrvmsWavesMeasure(Frvms run, FrvmsWaves *waves, PetscInt kz, const PetscReal velocity[])
{
  const PetscInt last = waves->last, lineSize = 3 * waves->counts[0], nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscInt       mode[3], z;

  Clear(lineSize * waves->counts[1], waves->plane);
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    for (PetscInt node = 0; node < nodes; node++, velocity += 3) {
      FrvmsComplex *place = &waves->plane[Place(run, waves, cell, node, &z)];

      for (PetscInt d = 0; d < 3; d++) place[d] += waves->weights[2][(kz + last) * waves->counts[2] + z] * velocity[d];
    }
  for (mode[1] = -last; mode[1] <= last; mode[1]++) {
    Gather(waves, 1, mode[1], lineSize, waves->plane, waves->line);
    for (mode[0] = -last; mode[0] <= last; mode[0]++)
      Gather(waves, 0, mode[0], 3, waves->line, FrvmsWavesMode(waves, mode));
  }
}
