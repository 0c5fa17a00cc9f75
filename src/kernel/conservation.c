#include "kernel/volume.h"

void AddOutflow(const Kernel *kernel, const Run *run, Strip state, Vector outflow[VARIABLES])
{
  const PetscReal *weights = kernel->input.element->pointWeights;
  const int        size = kernel->points;

  for (int n = 0; n < run->lines * size; n++) {
    const int index[3] = {n % size, run->line + n / size, run->plane};

    for (int d = 0; d < 3; d++) {
      if (index[d] > 0 && index[d] < size - 1) continue;

      const State inside = StateOf(&kernel->gas, At(state, n));
      const Real  weight = (Real)((index[d] ? 1 : -1) * weights[index[(d + 1) % 3]] * weights[index[(d + 2) % 3]]);
      Vector      area[3], flux[VARIABLES];

      AreaVector(run, n, d, area);
      EulerFlux(&kernel->gas, &inside, area, flux);
      UNROLL (v, VARIABLES) outflow[v] += weight * flux[v];
    }
  }
}

/* The weak divergence of the viscous flux, which the residual also holds, integrates to zero. */
void RestoreConservation(Kernel *kernel, PetscInt batch, const Vector outflow[VARIABLES])
{
  const PetscReal *weights = kernel->input.element->nodeWeights;
  const int        size = kernel->nodes, area = size * size;
  const Vector     volume = CellMetricOf(kernel, batch)->volume;
  Vector           excess[VARIABLES];

  UNROLL (v, VARIABLES) excess[v] = outflow[v];
  for (int n = 0; n < Cube(size); n++) {
    const Real weight = (Real)(weights[n % size] * weights[n / size % size] * weights[n / area]);

    UNROLL (v, VARIABLES) excess[v] += weight * At(PlaneOf(&kernel->state, n / area), n % area)[v];
  }
  for (int n = 0; n < Cube(size); n++) {
    const Vector share = 1 / (volume * InverseJacobianAt(kernel, batch, n / (size * size), n % (size * size)));

    UNROLL (v, VARIABLES) At(PlaneOf(&kernel->state, n / area), n % area)[v] -= share * excess[v];
  }
}
