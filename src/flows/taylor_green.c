/* The Taylor-Green vortex, isothermal at the start. */
#include "base/vector3.h"
#include "flows/flows.h"
#include "formula/random.h"

enum { WAVES = 4, MODES = WAVES * WAVES * WAVES };

typedef struct {
  const FrvmsGas *gas;
  PetscReal       perturbation;
  PetscReal       modes[MODES][3]; /* of wavenumbers 1 to WAVES along each axis, x fastest */
} TaylorGreen;

/* Each component is a sine along its own axis and a cosine along the others, as the mirror planes require. */
static void Perturb(const TaylorGreen *vortex, const PetscReal position[3], PetscReal velocity[3])
{
  PetscReal sines[3][WAVES], cosines[3][WAVES];

  for (PetscInt d = 0; d < 3; d++)
    for (PetscInt k = 0; k < WAVES; k++) {
      sines[d][k] = sin((k + 1) * position[d]);
      cosines[d][k] = cos((k + 1) * position[d]);
    }
  for (PetscInt m = 0; m < MODES; m++) {
    const PetscInt i = m % WAVES, j = m / WAVES % WAVES, k = m / WAVES / WAVES;

    velocity[0] += vortex->modes[m][0] * sines[0][i] * cosines[1][j] * cosines[2][k];
    velocity[1] += vortex->modes[m][1] * cosines[0][i] * sines[1][j] * cosines[2][k];
    velocity[2] += vortex->modes[m][2] * cosines[0][i] * cosines[1][j] * sines[2][k];
  }
}

/* Amplitudes across the wave vector are free of divergence. A mode's mean square is an eighth of theirs. */
static void DrawModes(TaylorGreen *vortex, FrvmsRandom random)
{
  for (PetscInt m = 0; m < MODES; m++) {
    const PetscInt  j = m / WAVES % WAVES, k = m / WAVES / WAVES;
    const PetscReal wave[3] = {m % WAVES + 1, j + 1, k + 1};
    PetscReal       any[3], *mode = vortex->modes[m];

    for (PetscInt d = 0; d < 3; d++) any[d] = FrvmsRandomBetween(&random, -1, 1);
    FrvmsCross3(wave, any, mode);
    const PetscReal scale = vortex->perturbation * sqrt(8 / (MODES * FrvmsDot3(mode, mode)));

    for (PetscInt d = 0; d < 3; d++) mode[d] *= scale;
  }
}

static FrvmsPrimitive Initial(void *context, PetscReal time, const PetscReal position[3])
{
  const TaylorGreen *vortex = context;
  const PetscReal    reference = vortex->gas->pressure, x = position[0], y = position[1], z = position[2];
  const PetscReal    pressure = reference + (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16;
  FrvmsPrimitive     state = {pressure / reference, {sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0}, pressure};

  if (vortex->perturbation > 0) Perturb(vortex, position, state.velocity);
  return state;
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  const FrvmsBox *box = &run->mesh->box;

  PetscFunctionBeginUser;
  if (!run->mirrored) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(!box->periodic[0] && !box->periodic[1] && !box->periodic[2], run->comm,
               "-tgv_octant lies between mirror planes, but -dm_plex_box_bd makes it periodic; leave that option out");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCreateTaylorGreen(Frvms run, FrvmsFlow *flow)
{
  FrvmsDomain  domain;
  TaylorGreen *vortex;
  FrvmsRandom  random = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&vortex));
  vortex->gas = &run->gas;
  *flow = (FrvmsFlow){.context = vortex, .initial = Initial, .setUp = SetUp, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsOptionBool("-tgv_octant", "Solve [0, pi]^3 between mirror planes, for an eighth of the work",
                            &run->mirrored, NULL));
  for (PetscInt d = 0; d < 3; d++) {
    domain.cells[d] = run->mirrored ? 6 : 12;
    domain.lower[d] = run->mirrored ? 0 : -PETSC_PI;
    domain.upper[d] = PETSC_PI;
    domain.closed[d] = run->mirrored;
  }
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  if (run->mirrored) PetscCall(FrvmsOptionSuggest("-bc_default", "symmetry"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "20"));
  PetscCall(FrvmsOptionReal("-tgv_perturbation", "Root mean square of a random velocity that keeps the mirror planes",
                            0, 1, &vortex->perturbation, NULL));
  PetscCall(FrvmsRandomSetFromOptions(&random));
  DrawModes(vortex, random);
  PetscFunctionReturn(PETSC_SUCCESS);
}
