/* -frame_angular_velocity and -source_gravity. */
#include "base/settings.h"
#include "boundaries/faces.h"
#include "flows/amend.h"
#include "operator/sources.h"

/* Mesh files give periodic faces with errors of their own. */
static const PetscReal tolerance = 1e-4;

static PetscErrorCode ReadVector(const char name[], const char help[], PetscReal unit, PetscReal vector[3])
{
  PetscInt count = 3;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionRealList(name, help, -1e30, 1e30, 3, 3, vector, &count));
  for (PetscInt i = 0; i < 3; i++) vector[i] /= unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFrameSetFromOptions(Frvms run, PetscBool *startsAbsolute)
{
  static const char *const frames[] = {"relative", "absolute", NULL};
  FrvmsFrame              *frame = &run->frame;
  PetscInt                 first = 0;

  PetscFunctionBeginUser;
  frame->centrifugal = PETSC_TRUE;
  PetscCall(ReadVector("-source_gravity", "A force per unit mass", run->units.speed / run->units.time, frame->gravity));
  PetscCall(ReadVector("-frame_angular_velocity", "The mesh rotates at this rate; velocities are relative to it",
                       1 / run->units.time, frame->angularVelocity));
  PetscCall(ReadVector("-frame_center", "A point on the axis of that rotation", 1, frame->center));
  PetscCall(FrvmsOptionBool("-frame_centrifugal", "False leaves only Coriolis's force, as periodic flows need",
                            &frame->centrifugal, NULL));
  PetscCall(
      FrvmsOptionChoice("-initial_frame", "The frame in which the initial velocity is given", frames, &first, NULL));
  frame->rotating = (PetscBool)(FrvmsDot3(frame->angularVelocity, frame->angularVelocity) > 0);
  frame->centrifugal = (PetscBool)(frame->centrifugal && frame->rotating);
  *startsAbsolute = (PetscBool)(first == 1 && frame->rotating);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *const FrvmsFrameKeys[FRVMS_FRAME_NUMBERS] = {"frame_rotation_x", "frame_rotation_y", "frame_rotation_z",
                                                         "frame_center_x",   "frame_center_y",   "frame_center_z",
                                                         "frame_centrifugal"};

void FrvmsFrameToNumbers(const FrvmsFrame *frame, PetscReal numbers[FRVMS_FRAME_NUMBERS])
{
  memcpy(numbers, frame->angularVelocity, sizeof frame->angularVelocity);
  memcpy(numbers + 3, frame->center, sizeof frame->center);
  numbers[6] = frame->centrifugal;
}

FrvmsFrame FrvmsFrameOfNumbers(const PetscReal numbers[FRVMS_FRAME_NUMBERS])
{
  return (FrvmsFrame){.rotating = (PetscBool)(FrvmsDot3(numbers, numbers) > 0),
                      .centrifugal = (PetscBool)(numbers[6] > 0),
                      .angularVelocity = {numbers[0], numbers[1], numbers[2]},
                      .center = {numbers[3], numbers[4], numbers[5]}};
}

static PetscBool IsSmall(const PetscReal vector[3], PetscReal squaredScale)
{
  return (PetscBool)(FrvmsDot3(vector, vector) <= PetscSqr(tolerance) * squaredScale);
}

static PetscBool Keeps(PetscReal rotation[3][3], const PetscReal vector[3])
{
  PetscReal change[3];

  for (PetscInt i = 0; i < 3; i++) change[i] = FrvmsDot3(rotation[i], vector) - vector[i];
  return IsSmall(change, FrvmsDot3(vector, vector));
}

/* Both sides of a periodic face must feel the same centrifugal force, so they lie equally far from the axis. */
static PetscErrorCode CheckPeriodicRadii(Frvms run)
{
  const FrvmsMesh *mesh = run->mesh;
  PetscReal(*shifts)[3];
  char fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindShifts(mesh, &shifts));
  for (PetscInt n = 0; n < 6 * mesh->cellCount && !fault[0]; n++) {
    const FrvmsPatch patch = FrvmsFacePatch(mesh, n / 6, n % 6);
    const PetscInt   rotation = mesh->neighbors[n / 6][n % 6].rotation;
    PetscReal        across[3], mine[3] = {0}, other[3] = {0}, difference[3];

    if (FrvmsDot3(shifts[n], shifts[n]) == 0) continue;
    for (PetscInt i = 0; i < 3; i++) across[i] = patch.center[i] + shifts[n][i];
    FrvmsFrameCarry(&run->frame, patch.center, 1, mine);
    FrvmsFrameCarry(&run->frame, across, 1, other);
    for (PetscInt i = 0; i < 3; i++)
      difference[i] = mine[i] - (rotation < 0 ? other[i] : FrvmsDot3(mesh->rotations[rotation][i], other));
    if (IsSmall(difference,
                FrvmsDot3(shifts[n], shifts[n]) * FrvmsDot3(run->frame.angularVelocity, run->frame.angularVelocity)))
      continue;
    (void)snprintf(fault, sizeof fault,
                   "The centrifugal force differs on the two sides of the periodic face at (%g, %g, %g). %s",
                   patch.center[0], patch.center[1], patch.center[2],
                   rotation < 0 ? "Give -frame_centrifugal false, which leaves only Coriolis's force"
                                : "Put -frame_center on the axis of the sector");
  }
  PetscCall(PetscFree(shifts));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMesh(Frvms run)
{
  const FrvmsFrame *frame = &run->frame;
  const FrvmsMesh  *mesh = run->mesh;
  const char       *fault = NULL;

  PetscFunctionBeginUser;
  FrvmsRequire(!mesh->dummySpan || (frame->angularVelocity[0] == 0 && frame->angularVelocity[1] == 0), run->comm,
               "A plane mesh can rotate about z only. For another -frame_angular_velocity give it a span, with "
               "-mesh_span and -mesh_span_cells");
  FrvmsRequire(!mesh->dummySpan || frame->gravity[2] == 0, run->comm,
               "A plane mesh has no z, so -source_gravity must lie in its plane");
  for (PetscInt r = 0; r < mesh->rotationCount; r++) {
    if (!Keeps(mesh->rotations[r], frame->angularVelocity))
      fault = "-frame_angular_velocity must point along the axis about which the mesh repeats";
    if (!Keeps(mesh->rotations[r], frame->gravity))
      fault = "-source_gravity must point along the axis about which the mesh repeats";
  }
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  if (frame->centrifugal) PetscCall(CheckPeriodicRadii(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsFrameActs(const FrvmsFrame *frame)
{
  return (PetscBool)(frame->rotating || FrvmsDot3(frame->gravity, frame->gravity) > 0);
}

PetscErrorCode FrvmsFrameSetUp(Frvms run, PetscBool startsAbsolute)
{
  const FrvmsFrame *frame = &run->frame;
  PetscReal         across[3];

  PetscFunctionBeginUser;
  if (!FrvmsFrameActs(frame)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckMesh(run));
  FrvmsCross3(frame->angularVelocity, frame->gravity, across);
  if (frame->centrifugal && !IsSmall(across, FrvmsDot3(frame->angularVelocity, frame->angularVelocity) *
                                                 FrvmsDot3(frame->gravity, frame->gravity)))
    PetscCall(FrvmsWarn(run->comm, "-source_gravity is not along the axis of -frame_angular_velocity, and rotates with "
                                   "the mesh. Gravity that stands still is a -source_force with t and density"));
  PetscCall(FrvmsOperatorSetFrame(run->op, frame));
  /* A gas at rest in the absolute frame has one pressure, and is steady only with the true centrifugal force. */
  PetscCall(startsAbsolute ? FrvmsFrameAccelerate(run) : FrvmsFrameBalance(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFrameChangeState(Frvms run, const FrvmsFrame *earlier, Vec state)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *positions, *conserved;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  PetscCall(VecGetArray(state, &conserved));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (PetscInt n = 0; n < nodes; n++) {
      PetscReal     *q = &conserved[FRVMS_VARIABLES * ((size_t)cell * nodes + n)];
      FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, q);

      FrvmsFrameCarry(earlier, &positions[3 * n], 1, point.velocity);
      FrvmsFrameCarry(&run->frame, &positions[3 * n], -1, point.velocity);
      FrvmsGasToConservative(&run->gas, &point, q);
    }
  }
  PetscCall(VecRestoreArray(state, &conserved));
  PetscCall(PetscFree(positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}
