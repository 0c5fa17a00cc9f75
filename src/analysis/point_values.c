#include "analysis/point_values.h"

FrvmsPoint FrvmsPointIn(Frvms run, PetscInt cell, const PetscReal reference[3])
{
  FrvmsPoint point = {.cell = cell, .size = run->scheme.degree + 1, .near = FrvmsNearNodesOf(run, cell, reference)};

  for (PetscInt d = 0; d < 3; d++) FrvmsTransferMatrix(point.size, point.size, 0, 1, &reference[d], point.basis[d]);
  return point;
}

void FrvmsPointInterpolate(const FrvmsPoint *point, PetscInt components, const PetscReal field[], PetscReal values[])
{
  const size_t size = (size_t)point->size, nodes = size * size * size;

  for (PetscInt c = 0; c < components; c++) values[c] = 0;
  for (size_t n = 0; n < nodes; n++) {
    const PetscReal share =
        point->basis[0][n % size] * point->basis[1][n / size % size] * point->basis[2][n / size / size];

    for (PetscInt c = 0; c < components; c++) values[c] += share * field[components * (point->cell * nodes + n) + c];
  }
}

void FrvmsPointMean(Frvms run, const FrvmsPoint *point, PetscInt components, const PetscReal field[],
                    PetscReal values[])
{
  FrvmsPointInterpolate(point, components, field, values);
  if (components == 1) FrvmsBoundScalar(run, &point->near, field, values);
}

void FrvmsPointState(Frvms run, const FrvmsPoint *point, const PetscReal state[], PetscReal values[])
{
  PetscReal conserved[FRVMS_VARIABLES];

  FrvmsPointInterpolate(point, FRVMS_VARIABLES, state, conserved);
  FrvmsBoundState(run, &point->near, state, conserved);
  const FrvmsPrimitive primitive = FrvmsGasToPrimitive(&run->gas, conserved);

  values[0] = primitive.density;
  for (PetscInt i = 0; i < 3; i++) values[1 + i] = primitive.velocity[i];
  values[4] = primitive.pressure;
  values[5] = primitive.pressure / primitive.density;
}
