/* What the step control needs to know of the state: its health, its fastest rate and its momentum. */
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
    const State  state = StateAt(kernel, &kernel->gas, Register(kernel, 0, batch) + node * VARIABLES);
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
  const Real absolute = (Real)kernel->job->model->absoluteTolerance,
             relative = (Real)kernel->job->model->relativeTolerance;
  const Wide *u = Register(kernel, 0, batch), *e = Register(kernel, 2, batch);
  Vector      sum = Splat(0);

  for (int n = first * VARIABLES; n < (first + count) * VARIABLES; n++) {
    const Vector scaled = Narrow(&e[n], 0) / (absolute + relative * Absolute(Narrow(&u[n], 0)));

    sum += scaled * scaled;
  }
  return SumActive(CellMetricOf(kernel, batch), sum);
}

/* The sum of |grad xi_d| over the directions in which a cell has an open boundary. */
static Vector OpenScale(const Kernel *kernel, PetscInt batch)
{
  const FrvmsKernelInput *input = &kernel->input;
  Vector                  sum = Splat(0);

  for (int lane = 0; input->mesh->boundaryCount > 0 && lane < LANES; lane++) {
    const FrvmsNeighbor *across = input->mesh->neighbors[FrvmsLaneCell(&input->layout->batches[batch], lane)];
    int                  open[3] = {0};

    for (int face = 0; face < 6; face++)
      open[face / 2] |=
          across[face].boundary >= 0 && input->boundaries[across[face].boundary].kind == FRVMS_BOUNDARY_OPEN;
    for (int d = 0; d < 3; d++) sum[lane] += open[d] ? CellMetricOf(kernel, batch)->scale[d][lane] : 0;
  }
  return sum;
}

static void Raise(PetscReal *largest, const CellMetric *cell, Vector values)
{
  *largest = fmax(*largest, LargestLane(Select(cell->active > 0, values, Splat(0))));
}

void InspectPlane(Kernel *kernel, PetscInt batch, int plane)
{
  const FrvmsRateModel *model = kernel->job->model;
  const CellMetric     *cell = CellMetricOf(kernel, batch);
  const PetscReal      *weights = kernel->input.element->nodeWeights;
  const Gas             gas = kernel->gas;
  const int             size = kernel->nodes, first = plane * size * size;
  const Vector          squares = Dot(cell->scale, cell->scale);
  const Vector          norm = Root(squares), sum = cell->scale[0] + cell->scale[1] + cell->scale[2];
  const Vector          diffusion = (Real)PetscMax(4.0 / 3, gas.gammaLessOne * gas.conduction) * cell->diffusion;
  FrvmsHealth          *health = kernel->job->health;
  Vector                wave = Splat(0), shear = Splat(0), upwind = Splat(0), viscosity = Splat(0), momentum[3] = {0};
  Mask                  healthy = ~(Mask){0};

  for (int j = 0, node = first; j < size; j++) {
    for (int i = 0; i < size; i++, node++) {
      const State  state = StateAt(kernel, &gas, Register(kernel, 0, batch) + node * VARIABLES);
      const Vector mass = (Real)(weights[i] * weights[j] * weights[plane]) * state.density;
      const Vector weight = kernel->curved ? mass / InverseJacobianAt(kernel, batch, node) : mass;
      const Vector sound = SoundSpeed(&gas, &state);
      Vector       advection = Splat(0);

      UNROLL (d, 3) advection += Absolute(Dot(state.velocity, cell->gradient[d]));
      UNROLL (d, 3) momentum[d] += weight * state.velocity[d];
      wave = Larger(wave, norm * sound + advection);
      shear = Larger(shear, cell->diagonal * sound + advection);
      upwind = Larger(upwind, sum * sound + advection);
      viscosity = Larger(viscosity, Viscosity(&gas, &state) * state.inverseDensity);
      healthy &= IsHealthy(state.density) & IsHealthy(gas.pressure + state.pressure);
    }
  }
  if (!health->fault && Any(~healthy)) ReportFault(kernel, batch, first, size * size);
  Raise(&health->waveRate, cell, cell->stiffening * wave);
  Raise(&health->shearRate, cell, cell->stiffening * shear);
  Raise(&health->upwindRate, cell, cell->stiffening * upwind);
  Raise(&health->viscousRate, cell, diffusion * viscosity);
  Raise(&health->diffusionRate, cell,
        diffusion * viscosity + (Real)model->openFaces * OpenScale(kernel, batch) * wave / norm);
  UNROLL (d, 3)
    health->momentum[d] += SumActive(cell, kernel->curved ? momentum[d] : momentum[d] / cell->inverseJacobian);
  if (kernel->job->stage && kernel->job->stage->estimate)
    health->errorSquared += ErrorSquared(kernel, batch, first, size * size);
}

void KernelInspect(Kernel *kernel, PetscInt batch)
{
  for (int plane = 0; plane < kernel->nodes; plane++) InspectPlane(kernel, batch, plane);
}
