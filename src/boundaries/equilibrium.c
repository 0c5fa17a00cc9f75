#include "boundaries/equilibrium.h"
#include "base/vector3.h"
#include <petscblaslapack.h>

enum { MODES = FRVMS_SWIRL_MODES };

/* Legendre's polynomials on the range of radii, up to the degree MODES. */
static void Evaluate(const FrvmsEquilibrium *equilibrium, PetscReal radius, PetscReal values[MODES + 1])
{
  const PetscReal x =
      (2 * radius - equilibrium->inner - equilibrium->outer) / (equilibrium->outer - equilibrium->inner);

  values[0] = 1;
  values[1] = x;
  for (int k = 1; k < MODES; k++) values[k + 1] = ((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1);
}

static void Normalize(const PetscReal vector[3], PetscReal unit[3])
{
  const PetscReal length = sqrt(FrvmsDot3(vector, vector));

  for (int i = 0; i < 3; i++) unit[i] = length > 1e-9 ? vector[i] / length : 0;
}

PetscErrorCode FrvmsFindMachineAxis(Frvms run, FrvmsAxis *axis)
{
  PetscFunctionBeginUser;
  if (!run->frame.rotating) PetscFunctionReturn(FrvmsFindRotationAxis(run->mesh, axis));
  Normalize(run->frame.angularVelocity, axis->direction);
  PetscCall(PetscArraycpy(axis->center, run->frame.center, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Round a ring or a disc, the directions from its middle have no second, third or fourth harmonic. */
static PetscErrorCode IsRound(Frvms run, const FrvmsLayer *layer, const FrvmsAxis *axis, PetscBool *round)
{
  const PetscReal other[3] = {axis->direction[1] + 0.3, axis->direction[2] - 0.5, axis->direction[0] + 0.7};
  PetscReal       sums[3][2] = {{0}}, first[3], second[3], along[3];

  PetscFunctionBeginUser;
  FrvmsCross3(axis->direction, other, first);
  FrvmsCross3(axis->direction, first, second);
  for (const FrvmsLayerNode *node = layer->nodes; node < layer->nodes + layer->count; node++) {
    const PetscReal weight = FrvmsAxisRadius(axis, node->position, along) > 0 ? node->weight / layer->area : 0;
    const PetscReal angle = atan2(FrvmsDot3(along, first), FrvmsDot3(along, second));

    for (int k = 0; k < 3; k++) {
      sums[k][0] += weight * cos((k + 2) * angle);
      sums[k][1] += weight * sin((k + 2) * angle);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 6, MPIU_REAL, MPI_SUM, run->comm));
  *round = PETSC_TRUE;
  for (int k = 0; k < 3; k++)
    if (hypot(sums[k][0], sums[k][1]) > 0.02) *round = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factor(Frvms run, const FrvmsLayer *layer, FrvmsEquilibrium *equilibrium)
{
  PetscBLASInt size = MODES, info;
  PetscReal    values[MODES + 1], along[3];

  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(equilibrium->factor, sizeof equilibrium->factor));
  for (const FrvmsLayerNode *node = layer->nodes; node < layer->nodes + layer->count; node++) {
    Evaluate(equilibrium, FrvmsAxisRadius(&equilibrium->axis, node->position, along), values);
    for (int n = 0; n < MODES * MODES; n++)
      equilibrium->factor[n / MODES][n % MODES] += node->weight * values[n / MODES] * values[n % MODES];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, equilibrium->factor, MODES * MODES, MPIU_REAL, MPI_SUM, run->comm));
  /* Where the nodes lie on fewer circles than there are modes, this picks the smoothest fit. */
  for (int k = 0; k < MODES; k++) equilibrium->factor[k][k] += 1e-10 * layer->area * pow(k, 6);
  LAPACKpotrf_("L", &size, equilibrium->factor[0], &size, &info);
  PetscCheck(info == 0, run->comm, PETSC_ERR_LIB, "The fit of the swirl is singular");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsEquilibriumSetUp(Frvms run, const FrvmsLayer *layer, const PetscReal center[3],
                                     FrvmsEquilibrium *equilibrium, PetscBool *found)
{
  FrvmsAxis *axis = &equilibrium->axis;
  PetscReal  ends[2] = {-PETSC_MAX_REAL, 0}, along[3];

  PetscFunctionBeginUser;
  *found = PETSC_TRUE;
  PetscCall(FrvmsFindMachineAxis(run, axis));
  if (center || FrvmsDot3(axis->direction, axis->direction) == 0) {
    Normalize(layer->normal, axis->direction);
    PetscCall(PetscArraycpy(axis->center, center ? center : layer->center, 3));
    if (!center) PetscCall(IsRound(run, layer, axis, found));
  }
  for (const FrvmsLayerNode *node = layer->nodes; node < layer->nodes + layer->count; node++) {
    const PetscReal radius = FrvmsAxisRadius(axis, node->position, along);

    ends[0] = fmax(ends[0], -radius);
    ends[1] = fmax(ends[1], radius);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPIU_REAL, MPI_MAX, run->comm));
  equilibrium->inner = -ends[0];
  equilibrium->outer = ends[1];
  if (equilibrium->radius == 0) equilibrium->radius = (equilibrium->inner + equilibrium->outer) / 2;
  if (equilibrium->outer <= 1.001 * equilibrium->inner) *found = PETSC_FALSE;
  if (*found) PetscCall(Factor(run, layer, equilibrium));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsEquilibriumAdd(Frvms run, const FrvmsEquilibrium *equilibrium, const FrvmsLayerNode *node,
                         const FrvmsPrimitive *state, PetscReal moments[])
{
  PetscReal       along[3], carried[3] = {0}, values[MODES + 1];
  const PetscReal radius = FrvmsAxisRadius(&equilibrium->axis, node->position, along);

  /* On the axis of a pipe the swirl vanishes, but a fluctuation does not. */
  if (radius < 0.02 * equilibrium->outer) return;
  FrvmsFrameCarry(&run->frame, node->position, 1, carried);
  const PetscReal frame = FrvmsDot3(carried, along), swirl = FrvmsDot3(state->velocity, along) + frame;
  const PetscReal slope = state->density * (swirl * swirl - (run->frame.centrifugal ? 0 : frame * frame)) / radius;

  Evaluate(equilibrium, radius, values);
  for (int k = 0; k < MODES; k++) moments[k] += node->weight * slope * values[k];
}

void FrvmsEquilibriumFit(const FrvmsEquilibrium *equilibrium, PetscReal moments[])
{
  PetscBLASInt size = MODES, one = 1, info;

  LAPACKpotrs_("L", &size, &one, (PetscReal *)equilibrium->factor[0], &size, moments, &size, &info);
}

static PetscReal Integral(const FrvmsEquilibrium *equilibrium, const PetscReal modes[], PetscReal radius)
{
  PetscReal values[MODES + 1], sum = 0;

  Evaluate(equilibrium, radius, values);
  for (int k = 0; k < MODES; k++) sum += modes[k] * (values[k + 1] - (k ? values[k - 1] : 0)) / (2 * k + 1);
  return sum * (equilibrium->outer - equilibrium->inner) / 2;
}

PetscReal FrvmsEquilibriumRise(const FrvmsEquilibrium *equilibrium, const PetscReal modes[], PetscReal radius)
{
  return Integral(equilibrium, modes, radius) - Integral(equilibrium, modes, equilibrium->radius);
}
