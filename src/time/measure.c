/* The stiffness of a curved mesh, measured by the power method on the operator itself, about the gas at rest.

   The estimates take the worst point of the worst cell for the whole mesh, which is several times too cautious at a
   cell's sharp corner. They also cannot tell how far the sub-steps' operator is from the de-aliased one. Nothing here
   depends on the state or the ranks, so a restart finds the same numbers. */
#include "time/private.h"

enum { ITERATIONS = 16, AVERAGED = 4, LAST = FRVMS_VARIABLES - 1 };

/* The variables that a disturbance may hold. In PRESSURE the density follows the energy, as in sound. */
typedef enum { MOMENTUM = 1, PRESSURE = 2, ENTROPY = 4, EVERYTHING = 7 } Parts;

typedef struct {
  FrvmsStepper              stepper;
  int                       terms;
  const FrvmsAcousticStage *stage; /* if set, the response is what this stage leaves, not the rate */
  const PetscReal          *rest;
  PetscReal                 unit[FRVMS_VARIABLES];
  Vec                       wave, state, background; /* the first in those units; the last is the response to none */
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

/* Replaces the wave by the response to `scale` times these parts of it. */
static PetscErrorCode Respond(const Probe *probe, Parts parts, PetscReal scale)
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

    state[n] = probe->rest[variable] + (parts & part ? scale * probe->unit[variable] * wave[source] : 0);
  }
  PetscCall(VecRestoreArrayWrite(probe->state, &state));
  PetscCall(VecRestoreArrayRead(probe->wave, &wave));
  if (!probe->stage) PetscFunctionReturn(FrvmsOperatorApply(op, 0, probe->terms, probe->state, probe->wave));
  PetscCall(FrvmsOperatorLoad(op, probe->state));
  PetscCall(FrvmsAcousticsStage(probe->stepper->subSteps.acoustics, probe->stage));
  PetscCall(FrvmsOperatorStore(op, probe->wave));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a response to the wave's units, and finds the largest value of these parts. In that norm a mode of a single
   cell stands out at once, however large the mesh. */
static PetscErrorCode Weigh(const Probe *probe, Parts parts, PetscReal *largest)
{
  PetscScalar *wave;
  PetscInt     count;

  PetscFunctionBeginUser;
  *largest = 0;
  PetscCall(VecGetLocalSize(probe->wave, &count));
  PetscCall(VecGetArray(probe->wave, &wave));
  for (PetscInt n = 0; n < count; n++) {
    const int variable = (int)(n % FRVMS_VARIABLES);

    wave[n] /= probe->unit[variable];
    if (parts & (variable == 0 ? ENTROPY : variable == LAST ? PRESSURE : MOMENTUM))
      *largest = isfinite(wave[n]) ? fmax(*largest, fabs(wave[n])) : INFINITY;
  }
  PetscCall(VecRestoreArray(probe->wave, &wave));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 1, MPIU_REAL, MPI_MAX, probe->stepper->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The boundaries may drive the gas at rest, so the response to no wave is kept. */
static PetscErrorCode Prepare(Probe *probe)
{
  const FrvmsAcousticFacts *facts = FrvmsAcousticsGetFacts(probe->stepper->subSteps.acoustics);
  const PetscReal           amplitude = 1e-4, energy = facts->rest[LAST];
  Vec                       solution;

  PetscFunctionBeginUser;
  probe->rest = facts->rest;
  for (int v = 0; v < FRVMS_VARIABLES; v++)
    probe->unit[v] = amplitude * (v == 0 ? 1 : v == LAST ? facts->gamma * energy : facts->sound);
  PetscCall(TSGetSolution(probe->stepper->state.ts, &solution));
  PetscCall(VecDuplicate(solution, &probe->wave));
  PetscCall(VecDuplicate(solution, &probe->state));
  PetscCall(VecDuplicate(solution, &probe->background));
  PetscCall(Seed(probe));
  PetscCall(Respond(probe, EVERYTHING, 0));
  PetscCall(VecCopy(probe->wave, probe->background));
  PetscCall(Seed(probe));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The spectral radius of the map from the `even` parts to the `odd` ones and back. */
static PetscErrorCode FindRadius(Probe probe, Parts even, Parts odd, PetscReal *radius)
{
  PetscReal size = 1, logarithm = 0;

  PetscFunctionBeginUser;
  PetscCall(Prepare(&probe));
  for (int n = 0; n < ITERATIONS && size > 0 && isfinite(size); n++) {
    PetscCall(Respond(&probe, n % 2 ? odd : even, 1 / size));
    PetscCall(VecAXPY(probe.wave, -1, probe.background));
    PetscCall(Weigh(&probe, n % 2 ? even : odd, &size));
    if (n >= ITERATIONS - AVERAGED) logarithm += log2(size) / AVERAGED;
  }
  /* Few bits, so that round-off leaves them alone. */
  *radius = size > 0 && isfinite(size) ? exp2(ceil(16 * logarithm) / 16) : size;
  if (probe.stage) *radius *= 2 / probe.stage->duration;
  PetscCall(VecDestroy(&probe.wave));
  PetscCall(VecDestroy(&probe.state));
  PetscCall(VecDestroy(&probe.background));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindSoundRadii(Probe probe, FrvmsMeasuredRadii *radii)
{
  PetscFunctionBeginUser;
  PetscCall(FindRadius(probe, PRESSURE, MOMENTUM, &radii->frequency));
  PetscCall(FindRadius(probe, PRESSURE, PRESSURE, &radii->damping));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeasureRadii(FrvmsStepper stepper, FrvmsMeasuredRadii *radii)
{
  const Probe viscous = {.stepper = stepper, .terms = FRVMS_TERM_VISCOUS};

  PetscFunctionBeginUser;
  PetscCall(FindRadius(viscous, EVERYTHING, EVERYTHING, &radii->diffusion));
  PetscCall(FindSoundRadii((Probe){.stepper = stepper, .terms = FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING}, radii));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeasureStageSound(FrvmsStepper stepper, const FrvmsAcousticStage *stage, FrvmsMeasuredRadii *radii)
{
  return FindSoundRadii((Probe){.stepper = stepper, .stage = stage}, radii);
}

PetscErrorCode FrvmsMeasureStage(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscReal *radius)
{
  return FindRadius((Probe){.stepper = stepper, .stage = stage}, EVERYTHING, EVERYTHING, radius);
}
