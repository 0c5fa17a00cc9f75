/* The viscous and model fluxes through a run of face points. */
#include "kernel/face.h"

INLINE Gradients ToGradients(const FaceMetric *metric, const Gradients *slopes)
{
  Gradients gradients;

  UNROLL (c, 3) Combine(slopes, metric->dual[0][c], metric->dual[1][c], metric->normal[c], gradients.of[c]);
  return gradients;
}

static void FindFaceGradients(const Kernel *kernel, const FaceStates *states, const Strip along[3], Diffusion points[],
                              Gradients large[])
{
  const Gas gas = GasOfJob(kernel);

  for (int n = 0; n < states->count; n++) {
    const State state = StateOf(&gas, At(states->mean, n));
    Gradients   slopes;

    UNROLL (d, 3) PrimitiveSlope(&gas, &state, At(along[d], n), Splat(1), slopes.of[d]);
    slopes = ToGradients(&states->metrics[n * states->metricStep], &slopes);
    UNROLL (d, 3)
      UNROLL (i, DIFFUSED) points[n].gradients.of[d][i] = slopes.of[d][i];
    UNROLL (i, 3) points[n].velocity[i] = state.velocity[i];
    points[n].density = state.density;
    points[n].viscosity = Viscosity(&gas, &state);
  }
  for (int n = 0; kernel->fields > VARIABLES && n < states->count; n++) {
    Gradients slopes;

    UNROLL (d, 3)
      UNROLL (i, DIFFUSED) slopes.of[d][i] = At(along[d], n)[VARIABLES + i];
    large[n] = ToGradients(&states->metrics[n * states->metricStep], &slopes);
  }
}

/* The strain through a face, less the shear and the heat flux where the boundary carries none. */
INLINE void StrainAcross(const Gradients *gradients, const Vector normal[3], FrvmsBoundaryKind kind,
                         Vector out[DIFFUSED])
{
  const Gradients strain = Strain(gradients);

  Combine(&strain, normal[0], normal[1], normal[2], out);
  if (kind == FRVMS_BOUNDARY_MIRROR) {
    const Vector push = Dot(normal, out);

    UNROLL (i, 3) out[i] = push * normal[i];
  }
  if (kind == FRVMS_BOUNDARY_MIRROR || kind == FRVMS_BOUNDARY_ADIABATIC_WALL) out[3] = Splat(0);
}

static void AddFluxesInTurn(const Kernel *kernel, const Face *face, const FaceStates *states, const Strip along[3],
                            int first)
{
  const Gas               gas = kernel->gas;
  const FrvmsBoundaryKind kind = face->boundary ? face->boundary->kind : FRVMS_BOUNDARY_OPEN;
  const int               model = HasModel(kernel), ownGradients = kernel->fields > VARIABLES;
  Diffusion               points[MAX_RUN];
  Gradients               large[MAX_RUN];
  Vector                  eddyViscosity[MAX_RUN];
  Strip                   modelled = {points->gradients.of[0], VECTORS(Diffusion)};

  FindFaceGradients(kernel, states, along, points, large);
  if (model) modelled = CloseModel(kernel, states->count, modelled, large, face->lengthSquared, eddyViscosity);
  for (int n = 0; n < states->count; n++) {
    const FaceMetric *metric = &states->metrics[n * states->metricStep];
    Vector           *out = At(states->out, n), across[DIFFUSED], flux[DIFFUSED];

    if (states->ahead) FetchVectors(states->ahead + n, 0, VECTORS(FaceMetric));
    StrainAcross(&points[n].gradients, metric->normal, kind, across);
    ViscousFlux(&gas, metric->area * points[n].viscosity, points[n].velocity, across, flux);
    if (kind == FRVMS_BOUNDARY_MIRROR) flux[3] = Splat(0);
    if (model) {
      if (ownGradients) StrainAcross((const Gradients *)At(modelled, n), metric->normal, kind, across);
      ModelFlux(&gas, metric->area * points[n].density * eddyViscosity[n], across, out + MODEL);
      UNROLL (i, DIFFUSED) flux[i] += out[MODEL + i];
    }
    if (face->wall) BlendWallFlux(&face->wall[first + n], kind, metric->area, points[n].velocity, flux);
    UNROLL (i, DIFFUSED) {
      out[LEFT + MOMENTUM + i] += flux[i];
      out[RIGHT + MOMENTUM + i] -= flux[i];
    }
  }
  if (face->boundary && face->boundary->heatFlux) AddWallHeat(kernel, face->batch, first, states);
}

/* The strain across a face, without the whole gradient, from the slopes along a, b and the normal n:
     du/dn + the sum over those three directions g of (g n.du/dg - 2/3 n g.du/dg). */
INLINE void NormalStrain(const FaceMetric *metric, const Gradients *slopes, Vector across[DIFFUSED])
{
  const Vector *normal = metric->normal;
  Vector        stretch = (Real)(1.0 / 3) * Dot(normal, slopes->of[2]);

  UNROLL (i, DIFFUSED) across[i] = slopes->of[2][i];
  UNROLL (d, 2) {
    const Vector turn = Dot(normal, slopes->of[d]);

    stretch -= (Real)(2.0 / 3) * Dot(metric->dual[d], slopes->of[d]);
    UNROLL (i, 3) across[i] += turn * metric->dual[d][i];
  }
  UNROLL (i, 3) across[i] += stretch * normal[i];
}

/* Between two cells, the usual models need one pass only. */
INLINE void AddFusedFluxes(const Kernel *kernel, const Face *face, const FaceStates states, const Strip along[3],
                           const Fusion fused)
{
  const Gas    gas = ForSpecificSlopes(GasOfJob(kernel));
  const Strip  alongA = along[0], alongB = along[1];
  const Vector factor = HasModel(kernel) ? face->lengthSquared : Splat(0);
  Vector       inverseDensities[MAX_RUN];

  for (int n = 0; n < states.count; n++) inverseDensities[n] = 1 / (1 + At(states.mean, n)[DENSITY]);
  for (int n = 0; n < states.count; n++) {
    const FaceMetric *metric = &states.metrics[n * states.metricStep];
    const Vector     *mean = At(states.mean, n);
    const State       state = StateWith(&gas, mean, inverseDensities[n]);
    const Vector      scale = metric->area * state.inverseDensity, viscosity = scale * Viscosity(&gas, &state);
    Vector           *out = At(states.out, n), across[DIFFUSED], flux[DIFFUSED];
    Gradients         slopes;

    if (states.ahead) FetchVectors(states.ahead + n, 0, VECTORS(FaceMetric));
    SpecificSlope(&gas, &state, At(alongA, n), slopes.of[0]);
    SpecificSlope(&gas, &state, At(alongB, n), slopes.of[1]);
    SpecificSlope(&gas, &state, mean + (NORMAL_SLOPE - MEAN) * VARIABLES, slopes.of[2]);
    if (fused == FUSED_STRAIN_RATE) {
      const Gradients gradients = ToGradients(metric, &slopes);
      const Vector    eddyViscosity = scale * factor * StrainRate(&gradients);

      StrainAcross(&gradients, metric->normal, FRVMS_BOUNDARY_OPEN, across);
      across[3] = slopes.of[2][3];
      SeparateFluxes(&gas, viscosity, eddyViscosity, state.velocity, across, flux, out + MODEL);
    } else {
      NormalStrain(metric, &slopes, across);
      DiffusiveFlux(&gas, viscosity, metric->area * factor, state.velocity, across, flux);
    }
    UNROLL (i, DIFFUSED) {
      out[LEFT + MOMENTUM + i] += flux[i];
      out[RIGHT + MOMENTUM + i] -= flux[i];
    }
  }
}

void AddDiffusiveFluxes(const Kernel *kernel, const Face *face, const FaceStates *states, const Strip along[3],
                        int first)
{
  if (face->fused == FUSED_UNIT_RATE) AddFusedFluxes(kernel, face, *states, along, FUSED_UNIT_RATE);
  else if (face->fused == FUSED_STRAIN_RATE) AddFusedFluxes(kernel, face, *states, along, FUSED_STRAIN_RATE);
  else AddFluxesInTurn(kernel, face, states, along, first);
}
