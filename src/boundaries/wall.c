/* A no-slip wall, which may slide in its own plane. */
#include "base/vector3.h"
#include "boundaries/boundaries.h"

typedef struct {
  const FrvmsGas *gas;
  PetscReal       temperature; /* over the reference; 0 for an adiabatic wall */
  PetscReal       velocity[3], angularVelocity[3], center[3];
} Wall;

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const Wall    *wall = context;
  FrvmsPrimitive state = *inside;
  PetscReal      arm[3];

  FrvmsSubtract3(position, wall->center, arm);
  FrvmsCross3(wall->angularVelocity, arm, state.velocity);
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] += wall->velocity[i];
  /* The mesh stands still, so only the motion along the wall counts. */
  const PetscReal through = FrvmsDot3(state.velocity, normal);

  for (PetscInt i = 0; i < 3; i++) state.velocity[i] -= through * normal[i];
  if (wall->temperature > 0) state.density = state.pressure / (wall->temperature * wall->gas->pressure);
  return state;
}

PetscErrorCode FrvmsBoundaryCreateWall(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  Wall *wall;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&wall));
  wall->gas = &run->gas;
  *boundary = (FrvmsBoundary){.context = wall, .state = State, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsBoundaryOptionPositive(
      prefix, "temperature", "Wall temperature over the reference; without it, adiabatic", &wall->temperature));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "velocity", "Velocity of the wall", wall->velocity, NULL));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "angular_velocity", "Rotation of the wall", wall->angularVelocity, NULL));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "center", "A point on the axis of rotation", wall->center, NULL));
  boundary->kind = wall->temperature > 0 ? FRVMS_BOUNDARY_WALL : FRVMS_BOUNDARY_ADIABATIC_WALL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
