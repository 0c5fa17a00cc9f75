/* The defaults that flows share. */
#include "flows/flows.h"

PetscErrorCode FrvmsSuggestDomain(const FrvmsDomain *domain, PetscBool *isBox)
{
  const PetscInt  *cells = domain->cells;
  const PetscReal *lower = domain->lower, *upper = domain->upper;
  const char      *ends[3];
  PetscBool        fromFile;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-dm_plex_filename", &fromFile));
  if (!fromFile) PetscCall(PetscOptionsHasName(NULL, NULL, "-mesh_body", &fromFile));
  if (isBox) *isBox = (PetscBool)!fromFile;
  if (fromFile) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) ends[d] = domain->closed[d] ? "none" : "periodic";
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_faces", "%d,%d,%d", (int)cells[0], (int)cells[1], (int)cells[2]));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_lower", "%.17g,%.17g,%.17g", lower[0], lower[1], lower[2]));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_upper", "%.17g,%.17g,%.17g", upper[0], upper[1], upper[2]));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_bd", "%s,%s,%s", ends[0], ends[1], ends[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSuggestLaminar(PetscReal reynolds, PetscReal mach, PetscReal endTime)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionSuggest("-flow_reynolds", "%.6g", reynolds));
  PetscCall(FrvmsOptionSuggest("-flow_mach", "%.6g", mach));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "%.6g", endTime));
  PetscCall(FrvmsOptionSuggest("-vms_small_modes", "0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
