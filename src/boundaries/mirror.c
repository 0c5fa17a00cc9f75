/* A slip wall or a plane of symmetry: the operator reflects the state and its gradient. */
#include "boundaries/boundaries.h"

PetscErrorCode FrvmsBoundaryCreateMirror(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  boundary->kind = FRVMS_BOUNDARY_MIRROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}
