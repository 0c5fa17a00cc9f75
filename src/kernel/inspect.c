/* What the step control needs to know of the state: its health, each cell's flow and the momentum. */
#include "kernel/kernel.h"

INLINE Mask IsHealthy(Vector value)
{
  return (value > 0) & (value < REAL_LARGEST);
}

static void ReportFault(const Kernel *kernel, PetscInt batch, int first, int count)
{
  const PetscInt *cells = kernel->input.layout->batches[batch].cells;
  FrvmsHealth    *health = kernel->job->health;
  PetscReal      *positions = (PetscReal *)kernel->cellWork;

  for (int node = first; node < first + count; node++) {
    const State  state = StateAt(kernel, &kernel->gas, Operand(kernel, batch) + node * VARIABLES);
    const Vector pressure = kernel->gas.pressure + state.pressure;
    const Mask   goodDensity = IsHealthy(state.density), goodPressure = IsHealthy(pressure);

    for (int lane = 0; lane < LANES; lane++) {
      if (cells[lane] < 0 || (goodDensity[lane] && goodPressure[lane])) continue;
      health->fault = goodDensity[lane] ? "pressure" : "density";
      health->faultValue = goodDensity[lane] ? pressure[lane] : state.density[lane];
      (void)FrvmsMeshSampleCell(kernel->input.mesh, cells[lane], kernel->nodes, kernel->input.element->nodes,
                                positions);
      UNROLL (i, 3) health->faultPosition[i] = positions[3 * node + i];
      return;
    }
  }
}

static double SumActive(const CellMetric *cell, Vector values)
{
  double sum = 0;

  for (int lane = 0; lane < LANES; lane++) sum += cell->active[lane] > 0 ? values[lane] : 0;
  return sum;
}

static double ErrorSquared(const Kernel *kernel, PetscInt batch, int first, int count)
{
  const Real  absolute = (Real)kernel->job->tolerances->absolute, relative = (Real)kernel->job->tolerances->relative;
  const Wide *u = Register(kernel, 0, batch), *e = Register(kernel, 2, batch);
  Vector      sum = Splat(0);

  for (int n = first * VARIABLES; n < (first + count) * VARIABLES; n++) {
    const Vector scaled = Narrow(&e[n], 0) / (absolute + relative * Absolute(Narrow(&u[n], 0)));

    sum += scaled * scaled;
  }
  return SumActive(CellMetricOf(kernel, batch), sum);
}

/* The enriched point that is nearest to a node. */
INLINE int NearestPoint(const Kernel *kernel, int node)
{
  return (2 * node * (kernel->points - 1) + kernel->nodes - 1) / (2 * kernel->nodes - 2);
}

static Vector StrongestSponge(const Kernel *kernel, PetscInt batch, int first, int count, Vector strongest)
{
  const Vector *sponge = SpongeOf(kernel, batch);

  for (int node = first; sponge && node < first + count; node++)
    strongest = Larger(strongest, sponge[node * FRVMS_SPONGE_FIELDS]);
  return strongest;
}

void InspectPlane(Kernel *kernel, PetscInt batch, int plane)
{
  const CellMetric  *cell = CellMetricOf(kernel, batch);
  const PointMetric *metrics = PointMetricsOf(kernel, batch, NearestPoint(kernel, plane));
  const PetscReal   *weights = kernel->input.element->nodeWeights;
  const Gas          gas = kernel->gas;
  const int          size = kernel->nodes, first = plane * size * size;
  FrvmsHealth       *health = kernel->job->health;
  CellFlow           flow = *FlowOf(kernel, batch);
  Vector             momentum[3] = {0};
  Mask               healthy = ~(Mask){0};
  int                nearest[MAX_NODES];

  if (plane == 0) {
    flow.advection = flow.speedSquared = flow.hottest = flow.viscosity = flow.sponge = Splat(0);
    flow.coldest = Splat(REAL_LARGEST);
  }
  for (int i = 0; metrics && i < size; i++) nearest[i] = NearestPoint(kernel, i);
  for (int j = 0, node = first; j < size; j++) {
    for (int i = 0; i < size; i++, node++) {
      const State  state = StateAt(kernel, &gas, Operand(kernel, batch) + node * VARIABLES);
      const Vector soundSquared = gas.gamma * Temperature(&gas, &state);
      Vector       weight = (Real)(weights[i] * weights[j] * weights[plane]) * state.density, advection = Splat(0);

      if (metrics) {
        const PointMetric *point = metrics + nearest[i] + kernel->points * nearest[j];
        const Vector       inverseJacobian = InverseJacobianAt(kernel, batch, plane, node - first);

        UNROLL (d, 3) advection += Absolute(Dot(state.velocity, point->contravariant[d]));
        advection *= inverseJacobian;
        weight /= inverseJacobian;
      } else
        UNROLL (d, 3) advection += cell->scale[d] * Absolute(state.velocity[d]);
      UNROLL (d, 3) momentum[d] += weight * state.velocity[d];
      flow.advection = Larger(flow.advection, advection);
      flow.speedSquared = Larger(flow.speedSquared, 2 * state.kinetic);
      flow.hottest = Larger(flow.hottest, soundSquared);
      flow.coldest = Smaller(flow.coldest, soundSquared);
      flow.viscosity = Larger(flow.viscosity, Viscosity(&gas, &state) * state.inverseDensity);
      healthy &= IsHealthy(state.density) & IsHealthy(gas.pressure + state.pressure);
    }
  }
  flow.sponge = StrongestSponge(kernel, batch, first, size * size, flow.sponge);
  *FlowOf(kernel, batch) = flow;
  if (!health->fault && Any(~healthy)) ReportFault(kernel, batch, first, size * size);
  UNROLL (d, 3) health->momentum[d] += SumActive(cell, metrics ? momentum[d] : momentum[d] / cell->inverseJacobian);
  if (kernel->job->stage && kernel->job->stage->estimate)
    health->errorSquared += ErrorSquared(kernel, batch, first, size * size);
}

void KernelInspect(Kernel *kernel, PetscInt batch)
{
  for (int plane = 0; plane < kernel->nodes; plane++) InspectPlane(kernel, batch, plane);
}
