/* A far field: each wave that enters comes from the state outside, and each that leaves from the inside. */
#include "boundaries/open.h"

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const FrvmsPrimitive beyond = FrvmsOutsideState(context, time, position);

  return FrvmsUpwindState(context, normal, inside, &beyond);
}

PetscErrorCode FrvmsBoundaryCreateFarField(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  PetscCall(FrvmsEddiesSetFromOptions(run, prefix, &FrvmsGetOutside(boundary)->eddies));
  FrvmsGetOutside(boundary)->streamRank = 2;
  boundary->state = State;
  PetscFunctionReturn(PETSC_SUCCESS);
}
