/* The law of the wall, on the nodes of a batch of faces. */
#include "kernel/wall_model.h"
#include "operator/wall_model_private.h"

_Static_assert(VECTORS(WallFlux) == FRVMS_WALL_FIELDS, "the operator reserves room for these");

/* In wall units: up to the first height, the first node off the wall lies in the viscous sublayer, and the wall is a
   no-slip one. From the second on it is wholly modelled. */
static const Real resolved = 3, unresolved = 7;

/* Of the sample's height over the wall's radius. In a tight concave corner the normals cross, and round a sharp edge
   the cell's curvature is not the wall's. */
static const Real mostConcave = -HALF, mostConvex = 2;

typedef struct {
  State  state;
  Vector height, spacing, curvature[6];
} Sample;

/* Idle lanes repeat the first. */
INLINE Sample SampleAt(const Kernel *kernel, const FrvmsFaceBatch *faces, size_t node)
{
  const FrvmsWallModel *model = *kernel->input.wallModel;
  Vector                q[VARIABLES];
  Sample                sample = {0};

  for (int lane = 0; lane < LANES; lane++) {
    const size_t site = node * LANES + (lane < faces->count ? lane : 0);

    UNROLL (v, VARIABLES) q[v][lane] = (Real)model->samples[site][v];
    sample.height[lane] = (Real)model->heights[site];
    sample.spacing[lane] = (Real)model->spacings[site];
    if (kernel->curved)
      UNROLL (c, 6) sample.curvature[c][lane] = (Real)model->curvatures[site][c];
  }
  sample.state = ConservativeStateOf(&kernel->gas, q);
  return sample;
}

/* The temperature less that at rest, which keeps its digits at low Mach numbers. */
INLINE Vector Warmth(const Gas *gas, const State *state)
{
  return (state->pressure + gas->pressure * (1 - state->density)) * state->inverseDensity;
}

/* Rao's law: over a wall of radius a across the flow, the plane law holds at the height a log(1 + h / a). The Pade
   approximant is within 4 % of that, which is 1 % in the stress. */
INLINE Vector PlaneHeight(const Sample *sample, const Vector slip[3], Vector squared)
{
  Vector form = Splat(0);

  UNROLL (i, 3) form += slip[i] * (sample->curvature[i] * slip[i] + sample->curvature[3 + i] * slip[(i + 1) % 3]);
  const Vector ratio =
      Smaller(Larger(sample->height * form / (squared + REAL_TINY), Splat(mostConcave)), Splat(mostConvex));

  return sample->height * (6 + ratio) / (6 + 4 * ratio);
}

/* The law takes the density of the logarithmic layer and the viscosity of the sublayer, at these shares of the sample's
   speed. They are fitted to the equations of an equilibrium layer, and tests/test_wall_model.py holds them to those. */
static const Real logarithmicShare = (Real)0.7, viscousShare = (Real)0.2;

/* Walz's temperature where the speed is a share of the sample's, less the sample's. `excess` is that of the wall. */
INLINE Vector WalzExcess(Real share, Vector excess, Vector recovered)
{
  return (1 - share) * (excess + share * recovered);
}

INLINE WallFlux ApplyLaw(const Kernel *kernel, const Sample *sample, const State *wall, const Vector normal[3],
                         int isothermal, Real recovery)
{
  const Gas   *gas = &kernel->gas;
  const Real   heatCapacity = gas->gamma / gas->gammaLessOne;
  const Vector pressure = gas->pressure + sample->state.pressure, warmth = Warmth(gas, &sample->state);
  Vector       slip[3], friction, conduction, ownRecovery;

  UNROLL (i, 3) slip[i] = sample->state.velocity[i] - wall->velocity[i];
  const Vector across = Dot(slip, normal);

  UNROLL (i, 3) slip[i] -= across * normal[i];
  const Vector squared = Dot(slip, slip), heating = HALF / heatCapacity * squared;
  const Vector excess = isothermal ? Warmth(gas, wall) - warmth : recovery * heating;
  const Vector temperature = gas->pressure + warmth + WalzExcess(logarithmicShare, excess, recovery * heating);
  const Vector sublayer = warmth + WalzExcess(viscousShare, excess, recovery * heating);
  const Vector viscosity = Viscosity(gas, &(State){.pressure = sublayer, .inverseDensity = Splat(1)});
  const Vector height = PlaneHeight(sample, slip, squared);
  const Vector reynolds = pressure * Root(squared) * height / (temperature * viscosity);

  for (int lane = 0; lane < LANES; lane++) {
    const FrvmsWallFactors factors = FrvmsWallLawAt(&(*kernel->input.wallModel)->law, reynolds[lane]);

    friction[lane] = (Real)factors.friction;
    conduction[lane] = (Real)factors.conduction;
    ownRecovery[lane] = (Real)factors.recovery;
  }
  const Vector inverseHeight = 1 / height, firstNode = Root(reynolds * friction) * sample->spacing * inverseHeight;
  const Vector scale = kernel->job->terms & FRVMS_TERM_VISCOUS ? viscosity * inverseHeight : Splat(0);
  WallFlux     flux = {.share = (firstNode - resolved) / (unresolved - resolved),
                       .heat = scale * gas->conduction * conduction * (excess - ownRecovery * heating)};

  UNROLL (i, 3) flux.stress[i] = -scale * friction * slip[i];
  return flux;
}

const WallFlux *FindWallFluxes(const Kernel *kernel, const FrvmsFaceBatch *faces, Strip wall)
{
  const FrvmsKernelInput *input = &kernel->input;
  const int               nodes = kernel->nodes, count = kernel->points * kernel->points, width = VECTORS(WallFlux);
  const int               isothermal = input->boundaries[faces->kind].kind == FRVMS_BOUNDARY_WALL;
  const size_t            first = (size_t)faces->boundaryIndex * nodes * nodes;
  const BoundaryMetric   *metrics = (const BoundaryMetric *)input->geometry->boundaries + first;
  const FaceMetric       *pointMetrics =
      (const FaceMetric *)input->geometry->faces + (faces - input->layout->faceBatches) * (kernel->curved ? count : 1);
  const Real       recovery = (Real)cbrt(input->gas->prandtl); /* near enough for the gas's properties */
  const PetscReal *spin = (*input->wallModel)->spins[faces->kind];
  WallFlux        *points = (*input->wallModel)->work, *half = points + count;
  WallFlux        *nodal = kernel->solution.identity ? points : half + count;

  for (int n = 0; n < nodes * nodes; n++) {
    Sample      sample = SampleAt(kernel, faces, first + n);
    const State state = StateOf(&kernel->gas, At(wall, n));

    /* Less the wall's rigid motion from its foot to the sample, so that the stress is the same in any frame. */
    UNROLL (i, 3)
      sample.state.velocity[i] += sample.height * ((Real)spin[(i + 1) % 3] * metrics[n].normal[(i + 2) % 3] -
                                                   (Real)spin[(i + 2) % 3] * metrics[n].normal[(i + 1) % 3]);
    nodal[n] = ApplyLaw(kernel, &sample, &state, metrics[n].normal, isothermal, recovery);
  }
  if (!kernel->solution.identity) {
    Contract(&kernel->interpolate, (Strip){&nodal->share, width}, (Strip){&half->share, width}, 1, nodes, width);
    Contract(&kernel->interpolate, (Strip){&half->share, width}, (Strip){&points->share, width}, kernel->points, 1,
             width);
  }
  for (int n = 0; n < count; n++) {
    points[n].share = Smaller(Larger(points[n].share, Splat(0)), Splat(1));
    UNROLL (i, 3) points[n].normal[i] = pointMetrics[kernel->curved ? n : 0].normal[i];
  }
  return points;
}

void RelaxWallJumps(const Kernel *kernel, const WallFlux fluxes[], Vector jumps[])
{
  for (int n = 0; n < kernel->points * kernel->points; n++, jumps += kernel->fields) {
    const Vector kept = fluxes[n].share * Dot(fluxes[n].normal, jumps + MOMENTUM);

    for (int f = 0; f < kernel->fields; f++) jumps[f] *= 1 - fluxes[n].share;
    UNROLL (i, 3) jumps[MOMENTUM + i] += kept * fluxes[n].normal[i];
  }
}
