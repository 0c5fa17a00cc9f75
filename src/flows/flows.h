/* The built-in flows. */
#pragma once
#include "base/context.h"
#include "run/run.h"

/* Not collective. Registers them under their names. */
PetscErrorCode FrvmsFlowsRegisterAll(void);
/* Collective, once the flow and the gas are read. Wraps run->flow in one that follows -initial_*, -source_force,
   -source_heat and -flow_rate. */
PetscErrorCode FrvmsFlowAmend(Frvms run);
/* Collective, after the set-up of the boundaries. The mean velocity outside the far fields, or else the inflows; or
   else the unit vector along which the flow is driven, or x. */
PetscErrorCode FrvmsFreeStream(Frvms run, PetscReal velocity[3]);

/* Collective: the FrvmsFlowCreateFunction of each. */
PetscErrorCode FrvmsFlowCreateTaylorGreen(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateUniform(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateVortex(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateManufactured(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateCouette(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateChannel(Frvms run, FrvmsFlow *flow);
PetscErrorCode FrvmsFlowCreateIsotropic(Frvms run, FrvmsFlow *flow);

/* The box that a flow runs in, unless options say otherwise. */
typedef struct {
  PetscInt  cells[3];
  PetscReal lower[3], upper[3];
  PetscBool closed[3]; /* else periodic */
} FrvmsDomain;

/* Suggests nothing if the mesh comes from a file. `isBox` may be NULL. */
PetscErrorCode FrvmsSuggestDomain(const FrvmsDomain *domain, PetscBool *isBox);
/* For a flow whose exact solution knows no subgrid model. */
PetscErrorCode FrvmsSuggestLaminar(PetscReal reynolds, PetscReal mach, PetscReal endTime);
