/* The first pointwise pass over the volume: the BR2 gradients, and the chain rule for the inviscid term. Where nothing
   else needs the gradients, it goes straight on to the diffusive fluxes. */
#include "kernel/volume.h"

/* The chain rule needs the derivatives before their correction. Without it, g2 corrects only the ends of a line. */
typedef enum { PLAIN, WITH_CHAIN, AT_ENDS, GRADIENT_KINDS } GradientKind;

/* How the six faces correct the derivatives at one point. */
typedef struct {
  const Vector *lower[3], *upper[3];
  Vector        lowerLift[3], upperLift[3];
} Correction;

/* At the start of a line. */
INLINE Correction CorrectionAt(const Kernel *kernel, const Run *run, int j)
{
  const long size = kernel->points, k = run->plane, along[3] = {0, j, k},
             onFace[3] = {j + size * k, size * k, size * j};
  Correction correction;

  UNROLL (d, 3) {
    correction.lower[d] = run->jumps[2 * d] + onFace[d] * kernel->fields;
    correction.upper[d] = run->jumps[2 * d + 1] + onFace[d] * kernel->fields;
    correction.lowerLift[d] = Splat(kernel->gradientLift[size - 1 - along[d]]);
    correction.upperLift[d] = Splat(kernel->gradientLift[along[d]]);
  }
  return correction;
}

INLINE Correction MovedAlong(Correction correction, const Real lift[], long size, long fields, long i)
{
  correction.lowerLift[0] = Splat(lift[size - 1 - i]);
  correction.upperLift[0] = Splat(lift[i]);
  UNROLL (d, 2) {
    correction.lower[d + 1] += i * fields;
    correction.upper[d + 1] += i * fields;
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
  const Vector kinetic = KineticChange(state, slope), internal = slope[ENERGY] - gas->kineticShare * kinetic;
  const Vector pressure = gas->gammaLessOne * internal;

  sum->expansion += mass - across * slope[DENSITY];
  sum->residual[DENSITY] -= mass;
  UNROLL (i, 3) {
    sum->residual[MOMENTUM + i] -= across * slope[MOMENTUM + i];
    if (curved || i == d) sum->residual[MOMENTUM + i] -= area[i] * pressure;
  }
  sum->residual[ENERGY] -= across * (gas->gamma * internal + kinetic);
}

/* With constant steps, a few pointers reach all that a line of points reads and writes. */
INLINE RunView ViewLine(const Kernel *kernel, const Run *run, int line, const int identity, const int width)
{
  const long  size = kernel->points, first = (run->line + line) * size;
  const Strip points = {run->points[line * size].value, VECTORS(RunPoint)};
  const Strip nodal = From((Strip){PlaneOf(&kernel->state, run->plane).data, 2 * VARIABLES}, first);
  const Strip plane = From((Strip){kernel->state.plane.data, 3 * VARIABLES}, first);

  return ViewOf(points, identity ? plane : points, identity ? nodal : points, width);
}

/* For a correction that is zero at all points but its face's. */
INLINE void CorrectEnds(const Kernel *kernel, const Correction *start, const RunView *view, int j, int k)
{
  const long size = kernel->points, fields = kernel->fields, along[3] = {0, j, k};

  UNROLL (face, 6) {
    const int     d = face / 2, upper = face % 2;
    const Real    lift = upper ? kernel->gradientLift[size - 1] : -kernel->gradientLift[size - 1];
    const Vector *jumps = upper ? start->upper[d] : start->lower[d];

    if (d == 0)
      UNROLL (v, VARIABLES) At(view->along[0], upper * (size - 1))[v] += lift * jumps[v];
    else if (along[d] == upper * (size - 1))
      for (long i = 0; i < size; i++)
        UNROLL (v, VARIABLES) At(view->along[d], i)[v] += lift * jumps[i * fields + v];
  }
}

/* A fused pass gets specific slopes, and in a curved cell these carry the Jacobian too. */
INLINE Gradients GradientsAt(const Gas *gas, const CellMetric *cell, const PointMetric *metric, const RunView *view,
                             const Correction *correction, const State *state, long n, const int curved,
                             const GradientKind kind, const int fused)
{
  Vector   *value = At(view->value, n);
  ChainRule sum = {0};
  Gradients gradients;

  UNROLL (d, 3) {
    Vector slope[VARIABLES], area[3];

    UNROLL (v, VARIABLES) slope[v] = At(view->along[d], n)[v];
    UNROLL (i, 3) area[i] = curved ? metric->contravariant[d][i] : cell->area[d];
    if (kind == WITH_CHAIN) AddChainTerm(&sum, gas, state, slope, area, d, curved);
    if (kind != AT_ENDS)
      UNROLL (v, VARIABLES) slope[v] = Corrected(correction, d, v, slope[v]);
    if (fused) SpecificSlope(gas, state, slope, gradients.of[d]);
    if (fused && !curved)
      UNROLL (i, DIFFUSED) gradients.of[d][i] *= cell->scale[d];
    if (!fused) PrimitiveSlope(gas, state, slope, curved ? metric->inverseJacobian : cell->scale[d], gradients.of[d]);
  }
  if (kind == WITH_CHAIN) {
    value[DENSITY] = sum.residual[DENSITY];
    UNROLL (i, 3) value[MOMENTUM + i] = sum.residual[MOMENTUM + i] - state->velocity[i] * sum.expansion;
    value[ENERGY] = sum.residual[ENERGY] - Enthalpy(gas, state) * state->inverseDensity * sum.expansion;
  }
  return curved ? Transform(metric, &gradients) : gradients;
}

INLINE void OverLine(const Kernel *kernel, const Run *run, int line, const int curved, const int identity,
                     const GradientKind kind, const Fusion fused)
{
  const Gas          gas = fused ? ForSpecificSlopes(GasOfJob(kernel)) : GasOfJob(kernel);
  const long         size = kernel->points, fields = kernel->fields, first = line * size;
  const RunView      in = ViewLine(kernel, run, line, identity, VARIABLES);
  const RunView      out = ViewLine(kernel, run, line, identity, DIFFUSED);
  const Correction   start = CorrectionAt(kernel, run, run->line + line);
  const CellMetric  *cell = run->cell;
  const PointMetric *metrics = curved ? run->metrics + first : NULL;
  Vector            *eddyViscosity = run->eddyViscosity ? run->eddyViscosity + first : NULL;
  Gradients         *kept = (Gradients *)run->gradients.data;
  const Fetch        fetch = run->fetch;
  RunPoint          *points = run->points + first;

  /* In a short loop of their own, the divisions of several points overlap. */
  for (long n = 0; n < size; n++) {
    const State state = StateOf(&gas, At(in.value, n));

    points[n].diffusion.density = state.inverseDensity; /* for the time being */
    points[n].diffusion.viscosity = Viscosity(&gas, &state);
  }
  if (kind == AT_ENDS) CorrectEnds(kernel, &start, &in, run->line + line, run->plane);
  for (long n = 0; n < size; n++) {
    Diffusion         *point = &points[n].diffusion;
    const PointMetric *metric = curved ? metrics + n : NULL;
    const Correction   correction = MovedAlong(start, kernel->gradientLift, size, fields, n);
    const State        state = StateWith(&gas, At(in.value, n), point->density);

    FetchAhead(fetch, first + n, 0);
    if (curved) FetchPointMetric(metric, 0);
    const Gradients gradients = GradientsAt(&gas, cell, metric, &in, &correction, &state, n, curved, kind, fused);

    if (!fused) {
      UNROLL (d, 3)
        UNROLL (i, DIFFUSED) point->gradients.of[d][i] = gradients.of[d][i];
      UNROLL (i, 3) point->velocity[i] = state.velocity[i];
      point->density = state.density;
      continue;
    }
    FetchAhead(fetch, first + n, 1);
    if (curved) FetchPointMetric(metric, 1);
    const Vector scale = curved ? state.inverseDensity * metric->inverseJacobian : state.inverseDensity;
    Vector       eddy = fused == FUSED_STRAIN_RATE || eddyViscosity ? eddyViscosity[n] : Splat(0);

    if (kind != WITH_CHAIN && __builtin_expect(kept != NULL, 0))
      UNROLL (d, 3)
        UNROLL (i, DIFFUSED) kept[first + n].of[d][i] = (i < 3 ? scale : gas.gammaLessOne * scale) * gradients.of[d][i];
    if (fused == FUSED_STRAIN_RATE) eddyViscosity[n] = eddy *= scale * StrainRate(&gradients);
    const Gradients strain = Strain(&gradients);
    const Vector    viscosity = point->viscosity * scale;

    if (curved) eddy *= metric->inverseJacobian;
    UNROLL (d, 3) {
      const Vector area = curved ? Splat(1) : cell->area[d];
      Vector       across[DIFFUSED];

      Across(&strain, metric, d, curved, across);
      if (fused == FUSED_STRAIN_RATE)
        SeparateFluxes(&gas, area * viscosity, area * eddy, state.velocity, across, At(out.along[d], n),
                       points[n].model[d]);
      else DiffusiveFlux(&gas, area * viscosity, area * eddy, state.velocity, across, At(out.along[d], n));
    }
  }
}

/* clang-format off */
#define EACH_FUSION(X, ...) X(__VA_ARGS__, 0) X(__VA_ARGS__, 1) X(__VA_ARGS__, 2)
#define EACH_KIND(X, ...) EACH_FUSION(X, __VA_ARGS__, PLAIN) EACH_FUSION(X, __VA_ARGS__, WITH_CHAIN) \
  EACH_FUSION(X, __VA_ARGS__, AT_ENDS)
#define EACH_PASS(X) EACH_KIND(X, 0, 0) EACH_KIND(X, 0, 1) EACH_KIND(X, 1, 0) EACH_KIND(X, 1, 1)
#define PASS_FUNCTION(curved, identity, kind, fused) \
  static void Gradients_##kind##_##curved##identity##fused(const Kernel *kernel, const Run *run, int line) \
  { OverLine(kernel, run, line, curved, identity, kind, fused); }
#define PASS_ENTRY(curved, identity, kind, fused) [curved][identity][kind][fused] = Gradients_##kind##_##curved##identity##fused,
EACH_PASS(PASS_FUNCTION)
static GradientPass *const passes[2][2][GRADIENT_KINDS][FUSIONS] = {EACH_PASS(PASS_ENTRY)};
/* clang-format on */

GradientPass *PickGradientPass(const Kernel *kernel, int curved, int chain, Fusion fused)
{
  const GradientKind kind = chain ? WITH_CHAIN : kernel->correctsEndsOnly ? AT_ENDS : PLAIN;

  return passes[curved != 0][kernel->solution.identity][kind][fused];
}

void FindLargeGradients(const Kernel *kernel, const Run *run, const RunView *view, Gradients large[])
{
  const int size = kernel->points;

  for (int n = 0; n < run->lines * size; n++) {
    const Correction correction = MovedAlong(CorrectionAt(kernel, run, run->line + n / size), kernel->gradientLift,
                                             size, kernel->fields, n % size);
    Gradients        reference;

    UNROLL (d, 3) {
      const Vector scale = run->metrics ? run->metrics[n].inverseJacobian : run->cell->scale[d];

      UNROLL (i, DIFFUSED)
        reference.of[d][i] = scale * Corrected(&correction, d, VARIABLES + i, At(view->along[d], n)[i]);
    }
    large[n] = run->metrics ? Transform(&run->metrics[n], &reference) : reference;
  }
}

void FindDensityGradients(const Kernel *kernel, const Run *run, const RunView *view, ObservedPoint observed[])
{
  const int size = kernel->points;

  for (int n = 0; n < run->lines * size; n++) {
    const Correction correction = MovedAlong(CorrectionAt(kernel, run, run->line + n / size), kernel->gradientLift,
                                             size, kernel->fields, n % size);
    const Vector     inverseJacobian = run->metrics ? run->metrics[n].inverseJacobian : run->cell->inverseJacobian;
    Vector          *gradient = observed[n].densityGradient;

    UNROLL (i, 3) gradient[i] = Splat(0);
    UNROLL (d, 3) {
      const Vector slope = inverseJacobian * Corrected(&correction, d, DENSITY, At(view->along[d], n)[DENSITY]);
      Vector       area[3];

      AreaVector(run, n, d, area);
      UNROLL (i, 3) gradient[i] += slope * area[i];
    }
  }
}
