#include "noise/medium.h"
#include "boundaries/boundaries.h"
#include "boundaries/faces.h"

/* A mean holds some of the body's own field and of its sound. Within these shares of the speed of sound and of the
   reference state, the values that the user gave are the better ones. */
static const PetscReal streamSlack = 0.02, stateSlack = 0.002;

enum { WEIGHT = FRVMS_VARIABLES, SUMS };

static void AddNode(const PetscReal q[], PetscReal weight, PetscReal sums[SUMS], const FrvmsGas *gas)
{
  const FrvmsPrimitive state = FrvmsGasToPrimitive(gas, q);

  sums[FRVMS_DENSITY] += weight * state.density;
  for (int i = 0; i < 3; i++) sums[FRVMS_MOMENTUM_X + i] += weight * state.velocity[i];
  sums[FRVMS_ENERGY] += weight * state.pressure;
  sums[WEIGHT] += weight;
}

/* sums[0] over the open boundaries, and sums[1] over the volume. */
static PetscErrorCode Sum(Frvms run, PetscReal sums[2][SUMS])
{
  const PetscInt   size = run->scheme.degree + 1, nodes = size * size * size;
  const PetscReal *state;
  PetscReal       *weights;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(nodes, &weights));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    const PetscReal *q = &state[(size_t)FRVMS_VARIABLES * nodes * cell];

    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weights));
    for (PetscInt n = 0; n < nodes; n++) AddNode(&q[FRVMS_VARIABLES * n], weights[n], sums[1], &run->gas);
    for (int face = 0; face < 6; face++) {
      const PetscInt boundary = run->mesh->neighbors[cell][face].boundary;

      if (boundary < 0 || run->boundaries[boundary].kind != FRVMS_BOUNDARY_OPEN) continue;
      const FrvmsPatch patch = FrvmsFacePatch(run->mesh, cell, face);

      for (PetscInt n = 0; n < size * size; n++)
        AddNode(&q[FRVMS_VARIABLES * FrvmsNodeOfFace(size, face, n)], sqrt(FrvmsDot3(patch.area, patch.area)), sums[0],
                &run->gas);
    }
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(PetscFree(weights));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2 * SUMS, MPIU_REAL, MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepAxialPart(const FrvmsFrame *frame, PetscReal velocity[3])
{
  const PetscReal *axis = frame->angularVelocity;

  if (!frame->rotating) return;
  const PetscReal share = FrvmsDot3(velocity, axis) / FrvmsDot3(axis, axis);

  for (int i = 0; i < 3; i++) velocity[i] = share * axis[i];
}

PetscErrorCode FrvmsMediumFind(Frvms run, FrvmsMedium *medium)
{
  PetscReal sums[2][SUMS] = {{0}}, given[3], difference[3];

  PetscFunctionBeginUser;
  PetscCall(Sum(run, sums));
  const PetscBool  open = (PetscBool)(sums[0][WEIGHT] > 0);
  const PetscReal *sum = sums[!open];

  medium->density = sum[FRVMS_DENSITY] / sum[WEIGHT];
  medium->pressure = sum[FRVMS_ENERGY] / sum[WEIGHT];
  if (fabs(medium->density - 1) < stateSlack && fabs(medium->pressure / run->gas.pressure - 1) < stateSlack) {
    medium->density = 1;
    medium->pressure = run->gas.pressure;
  }
  medium->sound = sqrt(run->gas.gamma * medium->pressure / medium->density);
  for (int i = 0; i < 3; i++) medium->stream[i] = sum[FRVMS_MOMENTUM_X + i] / sum[WEIGHT];
  PetscCall(FrvmsOutsideVelocity(run, given));
  KeepAxialPart(&run->frame, given);
  KeepAxialPart(&run->frame, medium->stream);
  FrvmsSubtract3(given, medium->stream, difference);
  if (FrvmsDot3(difference, difference) < PetscSqr((open ? streamSlack : 1e-9) * medium->sound))
    PetscCall(PetscArraycpy(medium->stream, given, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}
