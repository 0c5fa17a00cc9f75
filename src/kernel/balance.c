/* What keeps a de-aliased split form from making kinetic energy.

   The two-point flux balances the kinetic energy against the density's rate at the points, but the projection drops
   that rate's higher modes, xi. The kinetic energy then gains the integral of |u|^2 xi / 2, and gamma - 1 times as much
   again through the higher modes of a pressure that is not interpolated. At a low Mach number nothing bounds that, so
   the force -u xi / 2, or gamma times that, takes it back, as Temam's term does in incompressible flow. Its mean, which
   is zero at a uniform density, is left out. */
#include "kernel/volume.h"

/* The faces' part of the density's rate, as the quadrature sees it: on their own points. */
static void AddMassThroughFaces(const Kernel *kernel, PetscInt batch, Vector rate[])
{
  const int          size = kernel->points;
  const PointMetric *metrics = PointMetricsOf(kernel, batch, 0);
  const long         skipped = size * size - MetricPlaneStep(kernel, batch, size); /* in each plane */

  for (int face = 0; face < 6; face++) {
    const Real    lift = (Real)((face % 2 ? -1 : 1) / kernel->input.element->pointWeights[0]);
    const Vector *jump = Slot(kernel, kernel->input.layout->batches[batch].slots[face]) + kernel->slot.jump + MOMENTUM;
    const Vector  area = CellMetricOf(kernel, batch)->area[face / 2];

    for (int b = 0; b < size; b++) {
      for (int a = 0; a < size; a++, jump += kernel->fields) {
        const int point = FrvmsFacePoint(face, size, a, b), plane = face < 4 ? b : face % 2 * (size - 1);

        rate[point] += lift * (metrics ? Dot(metrics[point - plane * skipped].contravariant[face / 2], jump)
                                       : area * jump[face / 2]);
      }
    }
  }
}

void BalanceKineticEnergy(const Kernel *kernel, PetscInt batch, const SplitPoint points[], Vector residual[][VARIABLES],
                          Vector work[])
{
  const int        size = kernel->points, count = Cube(size);
  const PetscReal *weights = kernel->input.element->pointWeights;
  const Real       factor = HALF * (1 + kernel->gas.kineticShare * kernel->gas.gammaLessOne);
  Vector          *rate = work, *kept = rate + count, mean[3] = {0};

  for (int n = 0; n < count; n++) rate[n] = residual[n][DENSITY];
  AddMassThroughFaces(kernel, batch, rate);
  ContractCube(&kernel->solution.project, rate, kept, 1, kept + count);
  ContractCube(&kernel->interpolate, kept, kept, 1, kept + count);
  for (int line = 0, n = 0; line < size * size; line++) {
    const PetscReal lineWeight = weights[line % size] * weights[line / size] / 8;

    for (int i = 0; i < size; i++, n++) {
      rate[n] = factor * (kept[n] - rate[n]);
      UNROLL (c, 3) mean[c] += (Real)(lineWeight * weights[i]) * rate[n] * points[n].velocity[c];
    }
  }
  for (int n = 0; n < count; n++)
    UNROLL (c, 3) residual[n][MOMENTUM + c] += rate[n] * points[n].velocity[c] - mean[c];
}
