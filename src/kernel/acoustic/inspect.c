/* The rates of the flow, which limit a multirate step. */
#include "kernel/acoustic/acoustic.h"

static void Raise(PetscReal *largest, const CellMetric *cell, Vector values)
{
  *largest = fmax(*largest, LargestLane(Select(cell->active > 0, values, Splat(0))));
}

INLINE Vector AdvectionRate(FrvmsAcoustics acoustics, const Vector metrics[], int node, const Vector velocity[3])
{
  const int stride = acoustics->fieldStride;
  Vector    sum = Splat(0);

  if (!acoustics->areas) {
    UNROLL (d, 3) sum += metrics[d] * Absolute(velocity[d]);
    return sum;
  }
  UNROLL (d, 3) {
    const Vector *area = metrics + 9 * node + 3 * d;

    sum += Absolute(Dot(area, velocity));
  }
  return sum * metrics[FRVMS_SOUND_INVERSE_JACOBIAN * stride + node];
}

void InspectFlow(FrvmsAcoustics acoustics, PetscInt batch)
{
  const Kernel     *kernel = acoustics->main;
  const CellMetric *cell = CellMetricOf(kernel, batch);
  const Gas         gas = kernel->gas;
  const int         count = Cube(acoustics->size);
  const Vector     *metrics = SoundMetricsOf(acoustics, batch), *scale = cell->scale,
               *sponge = acoustics->main->input.sources->sponge;
  const Wide     *values = Register(kernel, 0, batch);
  FrvmsFlowRates *rates = acoustics->rates;
  /* A gas at rest may be set in motion within a step, so allow for half the reference speed along the middle side. */
  Vector advection = HALF * Larger(Smaller(scale[0], scale[1]), Smaller(Larger(scale[0], scale[1]), scale[2]));
  Vector kinetic = Splat(0), hottest = Splat(0), coldest = Splat(REAL_LARGEST), strength = Splat(0);

  for (int node = 0; node < count; node++) {
    const State  state = StateAt(kernel, &gas, values + node * VARIABLES);
    const Vector temperature = Temperature(&gas, &state);

    advection = Larger(advection, AdvectionRate(acoustics, metrics, node, state.velocity));
    kinetic = Larger(kinetic, state.kinetic);
    hottest = Larger(hottest, temperature);
    coldest = Smaller(coldest, temperature);
    if (sponge) strength = Larger(strength, sponge[((size_t)batch * count + node) * FRVMS_SPONGE_FIELDS]);
  }
  Raise(&rates->advectionRate, cell, advection);
  Raise(&rates->spongeRate, cell, strength);
  Raise(&rates->speedSquared, cell, 2 * kinetic);
  Raise(&rates->soundSquared, cell, gas.gamma * hottest);
  Raise(&rates->inverseSoundSquared, cell, 1 / (gas.gamma * coldest));
}
