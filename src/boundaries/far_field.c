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
  FrvmsOutside *outside = FrvmsGetOutside(boundary);

  outside->streamRank = 2;
  /* A rotor's tones are steady in its frame, so a running mean would hold them too. */
  outside->spongeFixed = (PetscBool)(run->frame.rotating && outside->spongeTime == 0);
  boundary->state = State;
  PetscFunctionReturn(PETSC_SUCCESS);
}
