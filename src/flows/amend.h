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

enum { FRVMS_SOURCE_FORMULAS = 3 };
typedef struct {
  Frvms         run;
  FrvmsFormula *formulas[FRVMS_SOURCE_FORMULAS]; /* of force, heat and mass; NULL where there is none */
  PetscBool     varying[FRVMS_SOURCE_FORMULAS];  /* it uses the time or the local state */
  PetscBool     any, useState;
  PetscReal    *wallDistances; /* [cell][node], or NULL; free it with PetscFree */
} FrvmsSourceFormulas;

/* Collective. Reads -source_force, -source_heat and -source_mass. */
PetscErrorCode FrvmsSourceFormulasSetFromOptions(Frvms run, FrvmsSourceFormulas *sources);
/* Collective, once the first state exists. Gives them to the operator, which keeps the pointer. */
PetscErrorCode FrvmsSourceFormulasStart(Frvms run, FrvmsSourceFormulas *sources);
/* Not collective. Adds the varying ones to the rate at a node, which counts through this rank's cells. */
void FrvmsSourceFormulasAdd(const FrvmsSourceFormulas *sources, PetscReal time, size_t node,
                            const PetscReal position[3], const PetscReal q[], PetscReal rate[]);

/* frame.c. Collective. Fills run->frame, and tells whether the first velocity is given in the absolute frame. */
PetscErrorCode FrvmsFrameSetFromOptions(Frvms run, PetscBool *startsAbsolute);
/* What checkpoints keep of a frame that rotates. Without any of them it is fixed. */
enum { FRVMS_FRAME_NUMBERS = 7 };
extern const char *const FrvmsFrameKeys[FRVMS_FRAME_NUMBERS];
void                     FrvmsFrameToNumbers(const FrvmsFrame *frame, PetscReal numbers[FRVMS_FRAME_NUMBERS]);
FrvmsFrame               FrvmsFrameOfNumbers(const PetscReal numbers[FRVMS_FRAME_NUMBERS]);
/* balance.c. Collective, before the operator has its boundaries: gives it the acceleration at each node. */
PetscErrorCode FrvmsFrameBalance(Frvms run);
/* Collective. The same, but with the true gravity and centrifugal force. */
PetscErrorCode FrvmsFrameAccelerate(Frvms run);
/* Collective. Refuses a frame that the mesh's periods contradict, and gives it to the operator. */
PetscErrorCode FrvmsFrameSetUp(Frvms run, PetscBool startsAbsolute);
/* Not collective. Whether there is rotation or gravity. */
PetscBool FrvmsFrameActs(const FrvmsFrame *frame);
/* Not collective. Makes velocities that were relative to an `earlier` frame relative to the run's. */
PetscErrorCode FrvmsFrameChangeState(Frvms run, const FrvmsFrame *earlier, Vec state);

/* Collective, once the boundaries exist. `fits` is false, with a warning, if the flow's own first state or exact
   solution is at odds with the mesh's periods, mirror planes or walls. */
PetscErrorCode FrvmsFlowCheckFit(Frvms run, const FrvmsFlow *flow, PetscBool *fits);
/* Collective. Refuses a first state that varies along z, which a plane mesh cannot hold. */
PetscErrorCode FrvmsFlowCheckPlane(Frvms run, Vec state);

/* jumps.c: where the formulas' gas jumps between two of a cell's nodes, mixes the two states in the subcell it cuts. */
void FrvmsFirstStatePlaceJumps(Frvms run, const FrvmsFirstState *first, const PetscReal positions[], PetscReal state[]);

/* source_rate.c. Collective, once the sources have started: limits the step to what they and the frame allow. */
PetscErrorCode FrvmsSourcesLimitStep(Frvms run, const FrvmsSourceFormulas *sources);
