/* A uniform stream. A vortex may be put into it, to break the symmetry of a wake. */
#include "flows/vortex.h"

PetscErrorCode FrvmsFlowCreateUniform(Frvms run, FrvmsFlow *flow)
{
  const FrvmsDomain domain = {.cells = {4, 4, 4}, .upper = {1, 1, 1}};

  PetscFunctionBeginUser;
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "1"));
  PetscCall(FrvmsVortexCreate(run, 0, flow));
  if (((FrvmsVortex *)flow->context)->speed == 0) flow->exact = flow->initial;
  PetscFunctionReturn(PETSC_SUCCESS);
}
