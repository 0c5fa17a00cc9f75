/* The first pointwise pass over the volume: the BR2 gradients, and the chain rule for the inviscid term. */
#include "kernel/volume.h"

/* How the six faces correct the derivatives at one point. */
typedef struct {
  const Vector *lower[3], *upper[3];
  Real          lowerLift[3], upperLift[3];
} Correction;

INLINE Correction CorrectionAt(const Run *run, const Real lift[], int size, int fields, int i, int j)
{
  const int  k = run->plane, along[3] = {i, j, k}, onFace[3] = {j + size * k, i + size * k, i + size * j};
  Correction correction;

  UNROLL (d, 3) {
    correction.lower[d] = run->jumps[2 * d] + onFace[d] * fields;
    correction.upper[d] = run->jumps[2 * d + 1] + onFace[d] * fields;
    correction.lowerLift[d] = lift[size - 1 - along[d]];
    correction.upperLift[d] = lift[along[d]];
  }
  return correction;
}

INLINE Vector Corrected(const Correction *correction, int d, int field, Vector slope)
{
  return slope + correction->upperLift[d] * correction->upper[d][field] -
         correction->lowerLift[d] * correction->lower[d][field];
}

/* From derivatives along xi, already divided by the Jacobian, to derivatives along x. */
INLINE Gradients Transform(const PointMetric *metric, const Gradients *reference)
{
  Gradients physical;

  UNROLL (c, 3)
    Combine(reference, metric->contravariant[0][c], metric->contravariant[1][c], metric->contravariant[2][c],
            physical.of[c]);
  return physical;
}

/* The flux Jacobian times the derivative, summed over the directions. */
typedef struct {
  Vector residual[VARIABLES];
  Vector expansion; /* J rho div u */
} ChainRule;

INLINE void AddChainTerm(ChainRule *sum, const Gas *gas, const State *state, const Vector slope[VARIABLES],
                         const Vector area[3], int d, const int curved)
{
  const Vector across = curved ? Dot(state->velocity, area) : area[d] * state->velocity[d];
  const Vector mass = curved ? Dot(slope + MOMENTUM, area) : area[d] * slope[MOMENTUM + d];
  const Vector pressure =
      gas->gammaLessOne * ((slope[ENERGY] + state->kinetic * slope[DENSITY] - state->velocity[0] * slope[MOMENTUM]) -
                           (state->velocity[1] * slope[MOMENTUM + 1] + state->velocity[2] * slope[MOMENTUM + 2]));

  sum->expansion += mass - across * slope[DENSITY];
  sum->residual[DENSITY] -= mass;
  UNROLL (i, 3) {
    sum->residual[MOMENTUM + i] -= across * slope[MOMENTUM + i];
    if (curved || i == d) sum->residual[MOMENTUM + i] -= area[i] * pressure;
  }
  sum->residual[ENERGY] -= across * (slope[ENERGY] + pressure);
}

INLINE void AtPoint(const Gas *gas, const Run *run, const RunView *view, const Correction *correction,
                    const State *state, int n, const int curved, const int chain)
{
  Vector    *value = At(view->value, n);
  Diffusion *out = &run->points[n].diffusion;
  ChainRule  sum = {0};
  Gradients  gradients;

  UNROLL (d, 3) {
    Vector slope[VARIABLES], area[3];

    UNROLL (v, VARIABLES) slope[v] = At(view->along[d], n)[v];
    UNROLL (i, 3) area[i] = curved ? run->metrics[n].contravariant[d][i] : run->cell->area[d];
    if (chain) AddChainTerm(&sum, gas, state, slope, area, d, curved);
    UNROLL (v, VARIABLES) slope[v] = Corrected(correction, d, v, slope[v]);
    PrimitiveSlope(gas, state, slope, curved ? run->metrics[n].inverseJacobian : run->cell->scale[d], gradients.of[d]);
  }
  if (curved) gradients = Transform(&run->metrics[n], &gradients);
  UNROLL (d, 3)
    UNROLL (i, DIFFUSED) out->gradients.of[d][i] = gradients.of[d][i];
  UNROLL (i, 3) out->velocity[i] = state->velocity[i];
  if (!chain) return;
  value[DENSITY] = sum.residual[DENSITY];
  UNROLL (i, 3) value[MOMENTUM + i] = sum.residual[MOMENTUM + i] - state->velocity[i] * sum.expansion;
  value[ENERGY] = sum.residual[ENERGY] - Enthalpy(gas, state) * state->inverseDensity * sum.expansion;
}

INLINE void OverRun(const Kernel *kernel, const Run run, const RunView view, const int curved, const int chain)
{
  const Gas gas = GasOfJob(kernel);
  const int size = kernel->points, fields = kernel->fields;
  State     states[MAX_RUN];

  /* In a short loop of their own, the divisions of several points overlap. */
  for (int n = 0; n < run.lines * size; n++) {
    Diffusion *out = &run.points[n].diffusion;

    states[n] = StateOf(&gas, At(view.value, n));
    out->density = states[n].density;
    out->viscosity = Viscosity(&gas, &states[n]);
  }
  for (int line = 0; line < run.lines; line++) {
    for (int i = 0; i < size; i++) {
      const Correction correction = CorrectionAt(&run, kernel->gradientLift, size, fields, i, run.line + line);

      FetchAhead(run.fetch, line * size + i, 0);
      if (curved) FetchPointMetric(run.metrics + line * size + i, 0);
      AtPoint(&gas, &run, &view, &correction, &states[line * size + i], line * size + i, curved, chain);
    }
  }
}

void FindGradients(const Kernel *kernel, const Run *run, const RunView *view, int chain)
{
  if (run->metrics && chain) OverRun(kernel, *run, *view, 1, 1);
  else if (run->metrics) OverRun(kernel, *run, *view, 1, 0);
  else if (chain) OverRun(kernel, *run, *view, 0, 1);
  else OverRun(kernel, *run, *view, 0, 0);
}

void FindLargeGradients(const Kernel *kernel, const Run *run, const RunView *view, Gradients large[])
{
  const int size = kernel->points;

  for (int n = 0; n < run->lines * size; n++) {
    const Correction correction =
        CorrectionAt(run, kernel->gradientLift, size, kernel->fields, n % size, run->line + n / size);
    Gradients reference;

    UNROLL (d, 3) {
      const Vector scale = run->metrics ? run->metrics[n].inverseJacobian : run->cell->scale[d];

      UNROLL (i, DIFFUSED)
        reference.of[d][i] = scale * Corrected(&correction, d, VARIABLES + i, At(view->along[d], n)[i]);
    }
    large[n] = run->metrics ? Transform(&run->metrics[n], &reference) : reference;
  }
}
