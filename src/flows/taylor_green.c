/* The Taylor-Green vortex, isothermal at the start. */
#include "flows/flows.h"

static FrvmsPrimitive Initial(void *context, PetscReal time, const PetscReal position[3])
{
  const PetscReal reference = ((Frvms)context)->gas.pressure, x = position[0], y = position[1], z = position[2];
  const PetscReal pressure = reference + (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2) / 16;

  return (FrvmsPrimitive){pressure / reference, {sin(x) * cos(y) * cos(z), -cos(x) * sin(y) * cos(z), 0}, pressure};
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  const FrvmsBox *box = &run->mesh->box;

  PetscFunctionBeginUser;
  if (!run->mirrored || !run->mesh->isBox) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(!box->periodic[0] && !box->periodic[1] && !box->periodic[2], run->comm,
               "-tgv_octant lies between mirror planes, but -dm_plex_box_bd makes it periodic; leave that option out");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCreateTaylorGreen(Frvms run, FrvmsFlow *flow)
{
  FrvmsDomain domain;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionBool("-tgv_octant", "Solve [0, pi]^3 between mirror planes, for an eighth of the work",
                            &run->mirrored, NULL));
  for (PetscInt d = 0; d < 3; d++) {
    domain.cells[d] = run->mirrored ? 6 : 12;
    domain.lower[d] = run->mirrored ? 0 : -PETSC_PI;
    domain.upper[d] = PETSC_PI;
    domain.closed[d] = run->mirrored;
  }
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  if (run->mirrored) PetscCall(FrvmsOptionSuggest("-bc_default", "symmetry"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "20"));
  *flow = (FrvmsFlow){.context = run, .initial = Initial, .setUp = SetUp};
  PetscFunctionReturn(PETSC_SUCCESS);
}
