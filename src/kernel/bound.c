/* The model term in a bent cell. Where its strain holds large scales, these force the small ones, and a bent cell lets
   that run away. Whatever work the term would do on a cell's small scales is therefore taken out of it again.
   docs/method.md has the equations. */
#include "kernel/kernel.h"

typedef struct {
  Vector residual[DIFFUSED], field[DIFFUSED];
} BoundPoint;

static void GatherCell(const Kernel *kernel, PetscInt batch, BoundPoint points[])
{
  const int     area = kernel->nodes * kernel->nodes;
  const Vector *state = Operand(kernel, batch);

  for (int plane = 0; plane < kernel->nodes; plane++) {
    for (int n = 0; n < area; n++, points++, state += VARIABLES) {
      UNROLL (i, DIFFUSED) points->residual[i] = At(PlaneOf(&kernel->model, plane), n)[i];
      FindDiffusedFields(kernel, state, points->field);
    }
  }
}

/* Leaves the small scales in `points`. The result times the nodes' weights is the cube's mass matrix times those. */
static Strip SeparateFields(const Kernel *kernel, const BoundPoint large[], BoundPoint points[], Vector work[])
{
  const int   size = kernel->nodes;
  const Strip small = {points->field, VECTORS(BoundPoint)}, weighed = {work, DIFFUSED};

  for (int n = 0; n < Cube(size); n++)
    UNROLL (i, DIFFUSED) points[n].field[i] -= large[n].field[i];
  if (kernel->solution.identity) return small;
  Contract(&kernel->unlump, small, weighed, size * size, 1, DIFFUSED);
  Contract(&kernel->unlump, weighed, weighed, size, size, DIFFUSED);
  Contract(&kernel->unlump, weighed, weighed, 1, size * size, DIFFUSED);
  return weighed;
}

/* Finds the multiples of the velocity's and the temperature's small scales that do the same work as the residual, or
   zero where that work is negative. */
static void FindForcing(const Kernel *kernel, const BoundPoint large[], const BoundPoint points[], Strip weighed,
                        Vector forcing[2])
{
  const PetscReal *weights = kernel->input.element->nodeWeights;
  const int        size = kernel->nodes;
  /* Small scales that are only round-off have no direction, and must not choose what is taken out. */
  const Real noise = (Real)1e-22 * kernel->gas.pressure;
  Vector     work[2] = {0}, norm[2] = {Splat(noise), Splat(noise * kernel->gas.pressure)};

  for (int line = 0; line < size * size; line++) {
    for (int a = 0; a < size; a++, points++, large++) {
      const Real weight = (Real)(weights[a] * weights[line % size] * weights[line / size]);

      UNROLL (i, DIFFUSED) {
        const Vector weighted = weight * At(weighed, line * size + a)[i];

        work[i / 3] += weighted * (points->residual[i] - large->residual[i]);
        norm[i / 3] += weighted * points->field[i];
      }
    }
  }
  UNROLL (n, 2) forcing[n] = Larger(work[n], Splat(0)) / norm[n];
}

void BoundModel(Kernel *kernel, PetscInt batch)
{
  const int   area = kernel->nodes * kernel->nodes, count = area * kernel->nodes;
  BoundPoint *points = (BoundPoint *)kernel->cellWork, *large = points + count, *coarse = large + count;
  Vector      forcing[2];

  GatherCell(kernel, batch, points);
  ContractCube(&kernel->coarsen, points->residual, coarse->residual, VECTORS(BoundPoint), coarse[count].residual);
  ContractCube(&kernel->refine, coarse->residual, large->residual, VECTORS(BoundPoint), coarse[count].residual);
  FindForcing(kernel, large, points, SeparateFields(kernel, large, points, coarse->residual), forcing);
  UNROLL (n, 2) forcing[n] *= CellMetricOf(kernel, batch)->bent;
  for (int plane = 0; plane < kernel->nodes; plane++)
    for (int n = 0; n < area; n++, points++, large++)
      UNROLL (i, DIFFUSED)
        At(PlaneOf(&kernel->model, plane), n)[i] = large->residual[i] + forcing[i / 3] * points->field[i];
}
