/* The stiffness of a curved mesh, measured by the power method on the operator itself, about the gas at rest.

   The estimates take the worst point of the worst cell for the whole mesh, which is several times too cautious at a
   cell's sharp corner. They also cannot tell how far the sub-steps' operator is from the de-aliased one. Nothing here
   depends on the state or the ranks, so a restart finds the same numbers.

   A cell's own radius is its response when all cells are disturbed alike. That is the condition on local steps: with
   D the diagonal of those radii, the largest eigenvalue of D^-1 R is 1. */
#include "time/private.h"

enum { ITERATIONS = 16, AVERAGED = 4, TRIED_STAGES = 6, LAST = FRVMS_VARIABLES - 1 };
static const PetscReal harmlessGrowth = 8;

/* Spectral radii about the gas at rest. */
typedef struct {
  PetscReal frequency, damping; /* of undamped sound, and of the pressure's upwinding */
} SoundRadii;

/* The variables that a disturbance may hold. In PRESSURE the density follows the energy, as in sound. */
typedef enum { MOMENTUM = 1, PRESSURE = 2, ENTROPY = 4, EVERYTHING = 7 } Parts;

typedef struct {
  FrvmsStepper              stepper;
  int                       terms;
  const FrvmsAcousticStage *stage; /* if set, the response is what this stage leaves, not the rate */
  PetscReal *radii; /* [cell]; if set, each cell's part of the wave is scaled by itself, and gets its own radius */
  PetscReal  rest[FRVMS_VARIABLES], unit[FRVMS_VARIABLES];
  Vec        wave, state; /* the first in those units */
} Probe;

/* Noise that depends on the cell's number alone. */
static PetscErrorCode Seed(const Probe *probe)
{
  const FrvmsMesh *mesh = probe->stepper->mesh;
  const PetscInt   size = FRVMS_VARIABLES * PetscPowInt(probe->stepper->scheme.degree + 1, 3);
  PetscScalar     *values;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(probe->wave, &values));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    uint64_t random = 0x9E3779B97F4A7C15U * ((uint64_t)mesh->cellNumbers[cell] + 1);

    for (PetscInt n = 0; n < size; n++) {
      random = 6364136223846793005U * random + 1442695040888963407U;
      values[cell * size + n] = ldexp((double)(random >> 40), -23) - 1;
    }
  }
  PetscCall(VecRestoreArrayWrite(probe->wave, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the wave by the response to these parts of it. */
static PetscErrorCode Respond(const Probe *probe, Parts parts)
{
  FrvmsOperator      op = probe->stepper->op;
  const PetscScalar *wave;
  PetscScalar       *state;
  PetscInt           count;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(probe->wave, &count));
  PetscCall(VecGetArrayRead(probe->wave, &wave));
  PetscCall(VecGetArrayWrite(probe->state, &state));
  for (PetscInt n = 0; n < count; n++) {
    const int      variable = (int)(n % FRVMS_VARIABLES);
    const Parts    part = variable == 0 || variable == LAST ? PRESSURE : MOMENTUM;
    const PetscInt source = variable == 0 && !(parts & ENTROPY) ? n + LAST : n;

    state[n] = probe->rest[variable] + (parts & part ? probe->unit[variable] * wave[source] : 0);
  }
  PetscCall(VecRestoreArrayWrite(probe->state, &state));
  PetscCall(VecRestoreArrayRead(probe->wave, &wave));
  if (!probe->stage) PetscFunctionReturn(FrvmsOperatorApply(op, 0, probe->terms, probe->state, probe->wave));
  PetscCall(FrvmsOperatorLoad(op, probe->state));
  PetscCall(FrvmsAcousticsStage(probe->stepper->subSteps.acoustics, probe->stage));
  PetscCall(FrvmsOperatorStore(op, probe->wave));
  /* A last stage takes the disturbance, as the sub-steps have carried it on, away from Q. */
  if (probe->stage->last) PetscFunctionReturn(VecAYPX(probe->wave, -1, probe->state));
  PetscCall(VecGetArray(probe->wave, &state));
  for (PetscInt n = 0; n < count; n++) state[n] -= probe->rest[n % FRVMS_VARIABLES];
  PetscCall(VecRestoreArray(probe->wave, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes one cell's response to the wave's units, and finds the largest value of these parts. In that norm a mode of a
   single node stands out at once, however large the mesh. */
static PetscReal WeighCell(const Probe *probe, Parts parts, PetscInt count, PetscScalar wave[])
{
  PetscReal largest = 0;

  for (int variable = 0; variable < FRVMS_VARIABLES; variable++) {
    const PetscBool counts = (PetscBool)((parts & (variable == 0      ? ENTROPY
                                                   : variable == LAST ? PRESSURE
                                                                      : MOMENTUM)) != 0);
    const PetscReal scale = 1 / probe->unit[variable];

    for (PetscInt n = variable; n < count; n += FRVMS_VARIABLES) {
      wave[n] *= scale;
      if (counts) largest = PetscMax(largest, fabs(wave[n]));
    }
  }
  return isfinite(largest) ? largest : 0;
}

/* Scales the response back to a size of 1, and adds `weight` times the logarithm of its size to the radii. */
static PetscErrorCode Normalize(const Probe *probe, Parts parts, PetscReal weight, PetscReal *logarithm)
{
  const PetscInt size = FRVMS_VARIABLES * PetscPowInt(probe->stepper->scheme.degree + 1, 3);
  PetscReal      largest = PETSC_SMALL * PETSC_SMALL;
  PetscScalar   *wave;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(probe->wave, &wave));
  for (PetscInt cell = 0; cell < probe->stepper->mesh->cellCount; cell++) {
    const PetscReal own = fmax(WeighCell(probe, parts, size, wave + cell * size), PETSC_SMALL * PETSC_SMALL);

    largest = fmax(largest, own);
    if (!probe->radii) continue;
    probe->radii[cell] += weight * log2(own);
    for (PetscInt n = 0; n < size; n++) wave[cell * size + n] *= 1 / own;
  }
  PetscCall(VecRestoreArray(probe->wave, &wave));
  if (probe->radii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, probe->stepper->comm));
  PetscCall(VecScale(probe->wave, 1 / largest));
  *logarithm += weight * log2(largest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(Probe *probe)
{
  const FrvmsGas *gas = &probe->stepper->gas;
  const PetscReal amplitude = 1e-4;
  Vec             solution;

  PetscFunctionBeginUser;
  FrvmsGasToConservative(gas, &(FrvmsPrimitive){.density = 1, .pressure = gas->pressure}, probe->rest);
  for (int v = 0; v < FRVMS_VARIABLES; v++)
    probe->unit[v] = amplitude * (v == 0      ? 1
                                  : v == LAST ? gas->gamma * probe->rest[LAST]
                                              : sqrt(gas->gamma * gas->pressure));
  if (probe->radii) PetscCall(PetscArrayzero(probe->radii, probe->stepper->mesh->cellCount));
  PetscCall(TSGetSolution(probe->stepper->state.ts, &solution));
  PetscCall(VecDuplicate(solution, &probe->wave));
  PetscCall(VecDuplicate(solution, &probe->state));
  PetscCall(Seed(probe));
  PetscCall(FrvmsOperatorSetQuietBoundaries(probe->stepper->op, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Finish(Probe *probe)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorSetQuietBoundaries(probe->stepper->op, PETSC_FALSE));
  PetscCall(VecDestroy(&probe->wave));
  PetscCall(VecDestroy(&probe->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Few bits, so that round-off leaves them alone. */
static PetscReal RoundUp(PetscReal logarithm)
{
  return exp2(ceil(16 * logarithm) / 16);
}

/* The spectral radius of the map from the `even` parts to the `odd` ones and back: into the probe's radii if it has
   them, and else into `radius`. */
static PetscErrorCode FindRadius(Probe probe, Parts even, Parts odd, PetscReal *radius)
{
  PetscReal logarithm = 0;

  PetscFunctionBeginUser;
  PetscCall(Prepare(&probe));
  for (int n = 0; n < ITERATIONS; n++) {
    PetscCall(Respond(&probe, n % 2 ? odd : even));
    PetscCall(Normalize(&probe, n % 2 ? even : odd, n < ITERATIONS - AVERAGED ? 0 : 1.0 / AVERAGED, &logarithm));
  }
  for (PetscInt cell = 0; probe.radii && cell < probe.stepper->mesh->cellCount; cell++)
    probe.radii[cell] = RoundUp(probe.radii[cell]);
  if (!probe.radii) *radius = RoundUp(logarithm) * (probe.stage ? 2 / probe.stage->duration : 1);
  PetscCall(Finish(&probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sound keeps the proportions of its estimates, which are bounds. So is a brick's estimate of diffusion. */
static void FitScales(FrvmsStepper stepper, SoundRadii sound, PetscReal diffusion, FrvmsCellScales *scales)
{
  const FrvmsGas  *gas = &stepper->gas;
  const FrvmsRadii radii = stepper->radii;
  const PetscReal  alpha = stepper->scheme.alpha, margin = frvmsMargins.powerMethod;
  const PetscReal  damping = radii.upwinding * (alpha * scales->upwind + (1 - alpha) * scales->open);
  const PetscReal  diffusivity = FrvmsDiffusivityRatio(stepper, gas->prandtl) * gas->viscosity;
  const PetscReal  wave = margin / sqrt(gas->gamma * gas->pressure) *
                         fmax(sound.frequency / radii.wave, damping > 0 ? scales->wave * sound.damping / damping : 0);

  diffusion *= 1 + frvmsMargins.thinDiffusion * FrvmsThinness(scales);
  if (diffusivity > 0)
    scales->diffusion =
        fmin(margin * diffusion / (radii.diffusion * diffusivity), scales->bent ? INFINITY : scales->diffusion);
  if (!scales->bent) return;
  scales->shear = fmin(scales->shear, wave);
  if (wave >= scales->wave) return;
  scales->upwind *= wave / scales->wave;
  scales->open *= wave / scales->wave;
  scales->wave = wave;
  scales->stiffening = 1;
}

PetscErrorCode FrvmsMeasureScales(FrvmsStepper stepper)
{
  const PetscInt count = stepper->mesh->cellCount;
  const int      inviscid = FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING;
  PetscReal     *radii;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * count + 1, &radii)); /* never NULL, which would ask for a reduction */
  PetscReal *frequencies = radii, *dampings = radii + count, *diffusions = dampings + count;

  PetscCall(FindRadius((Probe){stepper, inviscid, .radii = frequencies}, PRESSURE, MOMENTUM, NULL));
  PetscCall(FindRadius((Probe){stepper, inviscid, .radii = dampings}, PRESSURE, PRESSURE, NULL));
  PetscCall(FindRadius((Probe){stepper, FRVMS_TERM_VISCOUS, .radii = diffusions}, EVERYTHING, EVERYTHING, NULL));
  for (PetscInt cell = 0; cell < count; cell++)
    FitScales(stepper, (SoundRadii){frequencies[cell], dampings[cell]}, diffusions[cell], &stepper->scales[cell]);
  PetscCall(PetscFree(radii));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Stable sub-steps may focus noise a little, but unstable ones multiply it in each. */
PetscErrorCode FrvmsMeasureGrowth(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscBool *grows)
{
  Probe     probe = {.stepper = stepper, .stage = stage};
  PetscReal logarithm = 0;

  PetscFunctionBeginUser;
  PetscCall(Prepare(&probe));
  for (int n = 0; n < TRIED_STAGES && logarithm < log2(harmlessGrowth); n++) {
    PetscCall(Respond(&probe, PRESSURE | MOMENTUM));
    PetscCall(Normalize(&probe, PRESSURE | MOMENTUM, 1, &logarithm));
  }
  *grows = (PetscBool)(logarithm >= log2(harmlessGrowth));
  PetscCall(Finish(&probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeasureStage(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscReal *radius)
{
  return FindRadius((Probe){.stepper = stepper, .stage = stage}, EVERYTHING, EVERYTHING, radius);
}
