/* The whole state outside, for the viscous terms too: the condition for checks against an exact solution. */
#include "boundaries/open.h"

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  return FrvmsOutsideState(context, time, position);
}

PetscErrorCode FrvmsBoundaryCreatePrescribed(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  FrvmsGetOutside(boundary)->streamRank = 1;
  boundary->state = State;
  PetscFunctionReturn(PETSC_SUCCESS);
}
