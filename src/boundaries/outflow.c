/* An outflow at the pressure of the state outside. */
#include "boundaries/open.h"

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  if (FrvmsDot3(inside->velocity, normal) >= FrvmsSoundSpeed(context, inside)) return *inside;
  const FrvmsPrimitive beyond = FrvmsOutsideState(context, time, position);

  return FrvmsCharacteristicState(context, normal, inside, &beyond, beyond.pressure);
}

PetscErrorCode FrvmsBoundaryCreateOutflow(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  boundary->state = State;
  boundary->zeroGradient = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
