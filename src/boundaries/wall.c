/* A no-slip wall, which may slide in its own plane. */
#include "boundaries/wall.h"
#include "base/settings.h"
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "boundaries/given.h"

typedef struct {
  const FrvmsGas *gas;
  FrvmsGiven     *given;
  PetscReal       angularVelocity[3], center[3];
} Wall;

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const Wall             *wall = context;
  const FrvmsGivenValues *values = FrvmsGivenValuesAt(wall->given, time, position);
  FrvmsPrimitive          state = *inside;
  PetscReal               arm[3];

  FrvmsSubtract3(position, wall->center, arm);
  FrvmsCross3(wall->angularVelocity, arm, state.velocity);
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] += values->velocity[i];
  /* The mesh stands still, so only the motion along the wall counts. */
  const PetscReal through = FrvmsDot3(state.velocity, normal);

  for (PetscInt i = 0; i < 3; i++) state.velocity[i] -= through * normal[i];
  if (wall->given->formulas[FRVMS_GIVEN_TEMPERATURE])
    state.density = state.pressure / FrvmsPositive(values->temperature * wall->gas->pressure);
  return state;
}

static PetscReal HeatFlux(void *context, PetscReal time, const PetscReal position[3])
{
  return FrvmsGivenValuesAt(((Wall *)context)->given, time, position)->heatFlux;
}

/* A flow may suggest a temperature for its walls. That gives way to a heat flux. */
static PetscErrorCode ReadHeating(Frvms run, const char prefix[], FrvmsGiven *given)
{
  const FrvmsSetting *temperature;
  char                option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsGivenRead(run, given, FRVMS_GIVEN_HEAT_FLUX, "Heat per unit area and time into the fluid"));
  FrvmsBoundaryOptionName(prefix, "temperature", option);
  PetscCall(FrvmsSettingGet(option, &temperature));
  const PetscBool heated = (PetscBool)(given->formulas[FRVMS_GIVEN_HEAT_FLUX] != NULL);

  if (heated && temperature && temperature->origin == FRVMS_SUGGESTED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGivenRead(run, given, FRVMS_GIVEN_TEMPERATURE,
                           "Wall temperature over the reference; without it or a heat flux, adiabatic"));
  if (heated && given->formulas[FRVMS_GIVEN_TEMPERATURE])
    PetscCall(FrvmsOptionRefuse(option, "a wall has a temperature or a heat flux, not both; set one to none"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryCreateWall(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  Wall *wall;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&wall));
  wall->gas = &run->gas;
  *boundary = (FrvmsBoundary){.context = wall, .state = State, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsGivenCreate(run, prefix, &wall->given));
  PetscCall(ReadHeating(run, prefix, wall->given));
  PetscCall(FrvmsGivenRead(run, wall->given, FRVMS_GIVEN_VELOCITY, "Velocity of the wall"));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "angular_velocity", "Rotation of the wall", wall->angularVelocity, NULL));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "center", "A point on the axis of rotation", wall->center, NULL));
  for (PetscInt i = 0; i < 3; i++) wall->angularVelocity[i] *= run->units.time;
  boundary->kind = wall->given->formulas[FRVMS_GIVEN_TEMPERATURE] ? FRVMS_BOUNDARY_WALL : FRVMS_BOUNDARY_ADIABATIC_WALL;
  if (wall->given->formulas[FRVMS_GIVEN_HEAT_FLUX]) boundary->heatFlux = HeatFlux;
  const FrvmsGivenValues *values = &wall->given->uniform.values;

  boundary->resting = (PetscBool)(!wall->given->varies && FrvmsDot3(values->velocity, values->velocity) == 0 &&
                                  FrvmsDot3(wall->angularVelocity, wall->angularVelocity) == 0);
  boundary->temperature = values->temperature;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL unless the boundary is one of these walls. */
static const Wall *WallOf(Frvms run, PetscInt boundary)
{
  return boundary >= 0 && run->boundaries[boundary].state == State ? run->boundaries[boundary].context : NULL;
}

/* Flat patches on a true surface of revolution sweep a little too, so the measure is a mean over the wall. */
static PetscErrorCode CheckRevolution(Frvms run, PetscInt boundary, const Wall *wall)
{
  const PetscReal allowedSlope = 0.1;
  PetscReal       sums[2] = {0};

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < 6 * run->mesh->cellCount; n++) {
    if (run->mesh->neighbors[n / 6][n % 6].boundary != boundary) continue;
    const FrvmsPatch patch = FrvmsFacePatch(run->mesh, n / 6, n % 6);
    PetscReal        arm[3], velocity[3], carried[3] = {0};

    FrvmsSubtract3(patch.center, wall->center, arm);
    FrvmsCross3(wall->angularVelocity, arm, velocity);
    FrvmsFrameCarry(&run->frame, patch.center, 1, carried);
    sums[0] += fabs(FrvmsDot3(velocity, patch.area) - FrvmsDot3(carried, patch.area));
    sums[1] += sqrt(FrvmsDot3(carried, carried) * FrvmsDot3(patch.area, patch.area));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, run->comm));
  FrvmsRequire(sums[0] <= allowedSlope * sums[1], run->comm,
               "%s_frame absolute needs a surface of revolution about the axis of -frame_angular_velocity, and %s is "
               "none. Any other wall rotates with the mesh",
               wall->given->prefix, run->mesh->boundaryNames[boundary]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWallsCheckFrame(Frvms run)
{
  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    const Wall *wall = WallOf(run, b);

    if (wall && wall->given->absolute) PetscCall(CheckRevolution(run, b, wall));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsWallSpin(Frvms run, PetscInt boundary, PetscReal spin[3])
{
  const Wall *wall = WallOf(run, boundary);

  for (PetscInt i = 0; i < 3; i++)
    spin[i] = wall ? wall->angularVelocity[i] - (wall->given->absolute ? run->frame.angularVelocity[i] : 0) : 0;
}

FrvmsFrame FrvmsRotorOf(Frvms run)
{
  FrvmsFrame rotor = run->frame;

  for (PetscInt b = 0; b < run->mesh->boundaryCount && !rotor.rotating; b++) {
    const Wall *wall = WallOf(run, b);

    if (!wall) continue;
    rotor.rotating = (PetscBool)(FrvmsDot3(wall->angularVelocity, wall->angularVelocity) > 0);
    memcpy(rotor.angularVelocity, wall->angularVelocity, sizeof rotor.angularVelocity);
    memcpy(rotor.center, wall->center, sizeof rotor.center);
  }
  return rotor;
}
