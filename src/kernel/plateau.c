/* The plateau model's viscosity of each cell, from the Legendre modes of its velocity. */
#include "physics/eddy/plateau.h"
#include "kernel/kernel.h"

/* A mode is upper if it is so in any direction. */
static Real UpperShare(const ModeTables *tables, int i, int j, int k)
{
  return tables->upper[PetscMax(i, PetscMax(j, k))];
}

void SetModeTables(const FrvmsElement *element, ModeTables *tables)
{
  const int size = (int)element->nodeCount;
  PetscReal upper = 0, all = 0;

  for (int mode = 0; mode < size; mode++) {
    /* The nodes' quadrature does not integrate the top mode's square exactly. */
    const PetscReal norm = PetscSqrtReal(mode == size - 1 ? mode : 2 * mode + 1) / 2;

    for (int j = 0; j < size; j++)
      tables->analysis[mode][j] = (Real)(norm * element->nodeWeights[j] * FrvmsLegendre(mode, 0, element->nodes[j]));
    tables->upper[mode] = (Real)PetscClipInterval(mode + 1 - size / 2.0, 0.0, 1.0);
    tables->wavenumberSquared[mode] = (Real)(mode * (mode + 1));
  }
  for (int n = 1; n < Cube(size); n++) {
    const int       i = n % size, j = n / size % size, k = n / size / size;
    const PetscReal square = i * (i + 1) + j * (j + 1) + k * (k + 1);
    const PetscReal gradient = square * pow(square + 0.75, -11.0 / 6); /* |k|^(-11/3), with k = mode + 1/2 */

    all += gradient;
    upper += gradient * UpperShare(tables, i, j, k);
  }
  tables->kolmogorovShare = (Real)(upper / all);
}

/* In place. A mode is even or odd, so it needs only the sums or the differences of opposite nodes. */
INLINE void LineToModes(const ModeTables *tables, int size, int stride, Vector line[][3])
{
  Vector folded[2][HALF_POINTS][3];

  for (int j = 0; 2 * j < size; j++)
    UNROLL (i, 3) {
      const Vector near = line[j * stride][i], far = 2 * j + 1 == size ? Splat(0) : line[(size - 1 - j) * stride][i];

      folded[0][j][i] = near + far;
      folded[1][j][i] = near - far;
    }
  for (int mode = 0; mode < size; mode++) {
    Vector sum[3] = {0};

    for (int j = 0; 2 * j < size; j++)
      UNROLL (i, 3) sum[i] += tables->analysis[mode][j] * folded[mode % 2][j][i];
    UNROLL (i, 3) line[mode * stride][i] = sum[i];
  }
}

Vector FindPlateauViscosity(Kernel *kernel, PetscInt batch)
{
  const ModeTables *tables = &kernel->modes;
  const CellMetric *cell = CellMetricOf(kernel, batch);
  const int         size = kernel->nodes, count = Cube(size);
  Vector(*velocity)[3] = (void *)kernel->cellWork;
  Vector energy = Splat(0), upper = Splat(0), all = Splat(0), scales[3];

  for (int n = 0; n < count; n++) {
    const State state = StateAt(kernel, &kernel->gas, Register(kernel, 0, batch) + n * VARIABLES);

    UNROLL (i, 3) velocity[n][i] = state.velocity[i];
  }
  for (int stride = 1; stride < count; stride *= size)
    for (int outer = 0; outer < count; outer += size * stride)
      for (int start = outer; start < outer + stride; start++) LineToModes(tables, size, stride, velocity + start);
  UNROLL (d, 3) scales[d] = cell->scale[d] * cell->scale[d];
  for (int k = 0, n = 0; k < size; k++) {
    for (int j = 0; j < size; j++) {
      const Vector across = tables->wavenumberSquared[j] * scales[1] + tables->wavenumberSquared[k] * scales[2];

      for (int i = 0; i < size; i++, n++) {
        const Vector square = Dot(velocity[n], velocity[n]);
        const Vector gradient = square * (across + tables->wavenumberSquared[i] * scales[0]);

        energy += UpperShare(tables, i, j, k) * square;
        upper += UpperShare(tables, i, j, k) * gradient;
        all += gradient;
      }
    }
  }
  return (Real)kernel->input.scheme->eddyConstant * Root(cell->widthSquared) *
         PlateauSpeed(HALF * energy, upper / (tables->kolmogorovShare * all + REAL_TINY));
}
