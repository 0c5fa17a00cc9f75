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

/* The lines along x or y in one plane, or all those along z, which start in the first. */
static void DifferenceAlong(const Kernel *kernel, PetscInt batch, int d, int plane, const SplitPoint points[],
                            Vector residual[][VARIABLES])
{
  const int        size = kernel->points, area = size * size, stride = d == 0 ? 1 : d == 1 ? size : area;
  const SplitLines lines = {.size = size,
                            .direction = d,
                            .slope = kernel->splitSlope,
                            .points = points + plane * area,
                            .count = d == 2 ? area : size,
                            .step = d == 0 ? size : 1,
                            .stride = stride,
                            .metricStride = d == 2 ? MetricPlaneStep(kernel, batch, size) : stride,
                            .shape = ShapeOf(kernel, batch),
                            .metrics = PointMetricsOf(kernel, batch, plane),
                            .area = CellMetricOf(kernel, batch)->area[d],
                            .residual = residual + plane * area};

  if (kernel->skew.apply) kernel->skew.apply(&kernel->skew, &lines);
  else kernel->split->volume(&kernel->gas, &lines);
}

const Vector *FindSplitResidual(Kernel *kernel, PetscInt batch)
{
  const Gas   gas = kernel->gas;
  const int   size = kernel->points, area = size * size;
  SplitPoint *points = (SplitPoint *)kernel->cellWork;
  Vector(*residual)[VARIABLES] = (void *)(points + Cube(size));

  for (int plane = 0; plane < size; plane++) {
    const PointMetric *next = ShapeOf(kernel, batch) == FRVMS_BENT && !IsMapped(kernel, batch)
                                  ? PointMetricsOf(kernel, batch, plane + 1)
                                  : NULL;
    Strip              values = PlaneOf(&kernel->state, plane);

    if (!kernel->solution.identity) {
      Contract(&kernel->interpolate, values, kernel->state.plane, 1, kernel->nodes, VARIABLES);
      values = (Strip){residual[plane * area], VARIABLES};
      Contract(&kernel->interpolate, kernel->state.plane, values, size, 1, VARIABLES);
    }
    for (int n = 0; n < area; n++) {
      const State state = StateOf(&gas, At(values, n));

      if (next) FetchVectors(next + n, 0, VECTORS(PointMetric));
      points[plane * area + n] = SplitPointOf(&gas, &state);
      UNROLL (v, VARIABLES) residual[plane * area + n][v] = Splat(0);
    }
    for (int d = 0; d < 2; d++) DifferenceAlong(kernel, batch, d, plane, points, residual);
  }
  if (!kernel->input.mesh->dummySpan) DifferenceAlong(kernel, batch, 2, 0, points, residual);
  if (!kernel->solution.identity) BalanceKineticEnergy(kernel, batch, points, residual, residual[Cube(size)]);
  return residual[0];
}
