/* An inflow with the velocity and the temperature of the state outside. The outgoing sound wave sets the pressure. */
#include "boundaries/open.h"

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  FrvmsPrimitive  state = FrvmsOutsideState(context, time, position);
  const PetscReal temperature = state.pressure / state.density, outward = FrvmsDot3(state.velocity, normal);
  const PetscReal impedance = inside->density * FrvmsSoundSpeed(context, inside);

  if (-outward >= FrvmsSoundSpeed(context, &state)) return state;
  state.pressure = inside->pressure + impedance * (FrvmsDot3(inside->velocity, normal) - outward);
  state.density = state.pressure / temperature;
  return state;
}

PetscErrorCode FrvmsBoundaryCreateInflow(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  boundary->state = State;
  PetscFunctionReturn(PETSC_SUCCESS);
}
