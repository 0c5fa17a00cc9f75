/* What options change in any flow: its first state, and the forces that drive it. */
#pragma once
#include "formula/formula.h"

typedef struct {
  FrvmsFormula *density, *velocity, *pressure, *temperature;
  FrvmsFormula *added; /* to the velocity, wherever that came from */
} FrvmsFirstState;

/* Collective. Reads -initial_density and its like; `any` tells whether one is set. */
PetscErrorCode FrvmsFirstStateSetFromOptions(Frvms run, FrvmsFirstState *first, PetscBool *any);
/* Not collective. `state` with the parts that have a formula replaced. */
FrvmsPrimitive FrvmsFirstStateAt(Frvms run, const FrvmsFirstState *first, const PetscReal position[3],
                                 FrvmsPrimitive state);
/* Collective. Does the same at every node, and refuses values that are not finite or positive. */
PetscErrorCode FrvmsFirstStateReplace(Frvms run, const FrvmsFirstState *first, Vec state);
/* Collective. Adds -initial_added_velocity to run->state. */
PetscErrorCode FrvmsFirstStateDisturb(Frvms run, const FrvmsFirstState *first);

typedef struct {
  FrvmsFormula *force, *heat;
} FrvmsSourceFormulas;

/* Collective. Reads -source_force and -source_heat. */
PetscErrorCode FrvmsSourceFormulasSetFromOptions(Frvms run, FrvmsSourceFormulas *sources);
/* Collective. Gives them to the operator, which keeps the pointer. */
PetscErrorCode FrvmsSourceFormulasSetUp(Frvms run, FrvmsSourceFormulas *sources);

/* Collective, once the boundaries exist. `fits` is false, with a warning, if the flow's own first state or exact
   solution is at odds with the mesh's periods, mirror planes or walls. */
PetscErrorCode FrvmsFlowCheckFit(Frvms run, const FrvmsFlow *flow, PetscBool *fits);
/* Collective. Refuses a first state that varies along z, which a plane mesh cannot hold. */
PetscErrorCode FrvmsFlowCheckPlane(Frvms run, Vec state);

/* jumps.c: where the formulas' gas jumps between two of a cell's nodes, mixes the two states in the subcell it cuts. */
void FrvmsFirstStatePlaceJumps(Frvms run, const FrvmsFirstState *first, const PetscReal positions[], PetscReal state[]);
