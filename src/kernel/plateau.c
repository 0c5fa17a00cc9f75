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
INLINE void LineToModes(const ModeTables *tables, const int size, long stride, Vector line[])
{
  Vector folded[2][HALF_NODES];

  OPAQUE(tables);
  UNROLL (j, (size + 1) / 2) {
    const Vector near = line[j * stride], far = 2 * j + 1 == size ? Splat(0) : line[(size - 1 - j) * stride];

    folded[0][j] = near + far;
    folded[1][j] = near - far;
  }
  UNROLL (mode, size) {
    Vector sum = tables->analysis[mode][0] * folded[mode % 2][0];

    UNROLL (j, (size + 1 - mode % 2) / 2 - 1) sum += tables->analysis[mode][j + 1] * folded[mode % 2][j + 1];
    line[mode * stride] = sum;
  }
}

INLINE void CubeToModes(const ModeTables *tables, const int size, Vector velocity[])
{
  const long count = 3L * size * size * size;

  for (long stride = 3; stride < count; stride *= size)
    for (long outer = 0; outer < count; outer += size * stride)
      for (long start = outer; start < outer + stride; start++) LineToModes(tables, size, stride, velocity + start);
}

static CellSpectrum SumModes(const ModeTables *tables, const CellMetric *cell, int size, const Vector *mode)
{
  CellSpectrum spectrum = {0};
  Vector       scales[3], all = Splat(0);

  UNROLL (d, 3) scales[d] = cell->scale[d] * cell->scale[d];
  for (int k = 0; k < size; k++) {
    for (int j = 0; j < size; j++) {
      const Vector across = tables->wavenumberSquared[j] * scales[1] + tables->wavenumberSquared[k] * scales[2];

      for (int i = 0; i < size; i++, mode += 3) {
        const Real   upper = UpperShare(tables, i, j, k);
        const Vector gradient = Dot(mode, mode) * (across + tables->wavenumberSquared[i] * scales[0]);

        UNROLL (c, 3) {
          const Vector weighted = upper * mode[c];

          spectrum.normal[c] += weighted * mode[c];
          spectrum.shear[c] += weighted * mode[(c + 1) % 3];
        }
        spectrum.flatness += upper * gradient;
        all += gradient;
      }
    }
  }
  spectrum.flatness /= tables->kolmogorovShare * all + REAL_TINY;
  return spectrum;
}

/* The gas's kinematic viscosity, as the mean over the corners. */
static Vector CornerViscosity(const Kernel *kernel, const Vector *values)
{
  const long size = kernel->nodes;
  Vector     sum = Splat(0);

  for (int corner = 0; corner < 8; corner++) {
    const long  node = (size - 1) * (corner % 2 + size * (corner / 2 % 2 + size * (corner / 4)));
    const State state = StateAt(kernel, &kernel->gas, values + node * VARIABLES);

    sum += Viscosity(&kernel->gas, &state) * state.inverseDensity;
  }
  return sum / 8;
}

/* The nodes' spacing across a modelled wall, in the lanes that lie on one. */
static Vector WallSpacing(const Kernel *kernel, PetscInt batch)
{
  const FrvmsKernelInput *input = &kernel->input;
  Vector                  spacing = Splat(0);

  for (int lane = 0; *input->wallModel && input->layout->batches[batch].boundaryFaces && lane < LANES; lane++) {
    const FrvmsNeighbor *across = input->mesh->neighbors[FrvmsLaneCell(&input->layout->batches[batch], lane)];

    for (int face = 0; face < 6; face++)
      if (across[face].boundary >= 0 && input->boundaries[across[face].boundary].modelled)
        spacing[lane] =
            PetscMax(spacing[lane], 2 / (kernel->nodes * CellMetricOf(kernel, batch)->scale[face / 2][lane]));
  }
  return spacing;
}

Vector FindPlateauViscosity(Kernel *kernel, PetscInt batch)
{
  const CellMetric *cell = CellMetricOf(kernel, batch);
  const Vector     *values = Operand(kernel, batch);
  const int         size = kernel->nodes, count = Cube(size);
  const Vector      viscosity = CornerViscosity(kernel, values);
  Vector           *velocity = kernel->cellWork;

  for (int n = 0; n < count; n++, values += VARIABLES) {
    const Vector volume = 1 / DensityOf(values);

    UNROLL (i, 3) velocity[3 * n + i] = volume * values[MOMENTUM + i];
  }
#define SIZED_CASE(nodes)                                                                                              \
  if (size == (nodes)) CubeToModes(&kernel->modes, nodes, velocity);
  EACH_SIZE(SIZED_CASE)
  const CellSpectrum spectrum = SumModes(&kernel->modes, cell, size, velocity);

  return (Real)kernel->input.scheme->eddyConstant *
         PlateauViscosity(&spectrum, size, Root(cell->widthSquared), WallSpacing(kernel, batch), viscosity);
}
