/* The second pointwise pass over the volume: the fluxes through surfaces of constant xi. */
#include "kernel/volume.h"

enum { NO_MODEL, SHARED_GRADIENTS, OWN_GRADIENTS };

INLINE void OverRun(const Kernel *kernel, const Run run, Strip modelled, const RunView out, const int curved,
                    const int model)
{
  const Gas gas = kernel->gas;
  const int count = run.lines * kernel->points, filtered = kernel->filtered;

  for (int n = 0; n < count; n++) {
    const PointMetric *metric = curved ? run.metrics + n : NULL;
    const Diffusion   *point = &run.points[n].diffusion;
    const Gradients    strain = Strain(&point->gradients);
    const Gradients    modelStrain = model == OWN_GRADIENTS ? Strain((const Gradients *)At(modelled, n)) : strain;
    const Vector       velocity[3] = {point->velocity[0], point->velocity[1], point->velocity[2]};
    const Vector       viscosity = point->viscosity, eddy = model ? point->density * run.eddyViscosity[n] : Splat(0);

    FetchAhead(run.fetch, n, 1);
    if (curved) FetchPointMetric(metric, 1);
    UNROLL (d, 3) {
      const Vector area = curved ? Splat(1) : run.cell->area[d];
      Vector       across[DIFFUSED], flux[DIFFUSED], modelFlux[DIFFUSED];

      Across(&strain, metric, d, curved, across);
      ViscousFlux(&gas, area * viscosity, velocity, across, flux);
      if (model) {
        if (model == OWN_GRADIENTS) Across(&modelStrain, metric, d, curved, across);
        ModelFlux(&gas, area * eddy, across, modelFlux);
        UNROLL (i, DIFFUSED) flux[i] += modelFlux[i];
        if (filtered)
          UNROLL (i, DIFFUSED) run.points[n].model[d][i] = modelFlux[i];
      }
      UNROLL (i, DIFFUSED) At(out.along[d], n)[i] = flux[i];
    }
  }
}

INLINE void ForModel(const Kernel *kernel, const Run *run, Strip modelled, const RunView *out, const int curved)
{
  if (!run->eddyViscosity) OverRun(kernel, *run, modelled, *out, curved, NO_MODEL);
  else if (kernel->fields == VARIABLES) OverRun(kernel, *run, modelled, *out, curved, SHARED_GRADIENTS);
  else OverRun(kernel, *run, modelled, *out, curved, OWN_GRADIENTS);
}

void FindDiffusiveFluxes(const Kernel *kernel, const Run *run, Strip modelled, const RunView *out)
{
  if (run->metrics) ForModel(kernel, run, modelled, out, 1);
  else ForModel(kernel, run, modelled, out, 0);
}

void AddEulerFluxes(const Kernel *kernel, const Run *run, const RunView *out)
{
  const Gas gas = kernel->gas;

  for (int n = 0; n < run->lines * kernel->points; n++) {
    const State state = StateOf(&gas, At(out->value, n));

    UNROLL (d, 3) {
      Vector *total = At(out->along[d], n), area[3], flux[VARIABLES];

      AreaVector(run, n, d, area);
      EulerFlux(&gas, &state, area, flux);
      UNROLL (v, VARIABLES) total[v] = v == DENSITY ? -flux[v] : total[v] - flux[v];
    }
  }
}

const Vector *FindSplitResidual(Kernel *kernel, PetscInt batch)
{
  const Gas   gas = kernel->gas;
  const int   size = kernel->points, nodes = kernel->nodes;
  SplitPoint *points = (SplitPoint *)kernel->cellWork;
  SplitLines  lines = {
       size, 0, kernel->splitSlope, points, PointMetricsOf(kernel, batch), .residual = (void *)(points + Cube(size))};

  for (int plane = 0; plane < size; plane++) {
    Strip values = PlaneOf(&kernel->state, plane);

    if (!kernel->solution.identity) {
      Contract(&kernel->interpolate, values, kernel->state.plane, 1, nodes, VARIABLES);
      values = (Strip){lines.residual[plane * size * size], VARIABLES};
      Contract(&kernel->interpolate, kernel->state.plane, values, size, 1, VARIABLES);
    }
    for (int n = 0; n < size * size; n++) {
      const State state = StateOf(&gas, At(values, n));

      if (lines.metrics) FetchVectors(lines.metrics + plane * size * size + n, 0, VECTORS(PointMetric));
      points[plane * size * size + n] = SplitPointOf(&gas, &state);
      UNROLL (v, VARIABLES) lines.residual[plane * size * size + n][v] = Splat(0);
    }
  }
  for (; lines.direction < 3; lines.direction++) {
    lines.area = CellMetricOf(kernel, batch)->area[lines.direction];
    if (kernel->skew.apply && !lines.metrics) kernel->skew.apply(&kernel->skew, &lines);
    else kernel->split->volume(&gas, &lines);
  }
  if (!kernel->solution.identity)
    BalanceKineticEnergy(kernel, batch, points, lines.residual, lines.residual[Cube(size)]);
  return lines.residual[0];
}
