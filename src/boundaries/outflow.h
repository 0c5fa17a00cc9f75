/* What the two files of the outflow share. */
#pragma once
#include "boundaries/convection.h"
#include "boundaries/equilibrium.h"
#include "boundaries/open.h"

/* What checkpoints keep of a node of a non-reflecting outflow. */
typedef struct {
  PetscReal pressure;    /* that the entering wave has at the normal velocity of the last step's end */
  PetscReal velocity[3]; /* a running mean */
} FrvmsOutflowNode;

typedef struct {
  PetscBool        radial, centered;
  PetscReal        center[3];
  FrvmsEquilibrium equilibrium;
  PetscReal       *rises; /* [node]: the equilibrium's part of the pressure */
  FrvmsFormula    *massFlow;
  FrvmsMemory      memory;
  struct {
    PetscReal        swirl[FRVMS_SWIRL_MODES]; /* running means, as is the next */
    PetscReal        speed;    /* the mean over the boundary of the normal velocity, where it is outward */
    PetscReal        gradient; /* the entering wave's steady drift, over the speed that carries it */
    FrvmsPersistence persistence;
  } kept;
  /* The rest is for an outflow that does not reflect. */
  FrvmsOutflowNode *nodes;
  FrvmsForecast    *forecasts;
  PetscReal        *outwards, *errors; /* [node]: the normal velocity at the last step's end; the pressure's excess */
  FrvmsConvection  *convection;
} FrvmsOutflow;

/* Not collective. The outside state at a node of the layer, with the pressure that is to hold there. */
static inline FrvmsPrimitive FrvmsOutflowTarget(const FrvmsOutside *outside, PetscInt n, PetscReal time)
{
  const FrvmsOutflow *outflow = outside->own;
  FrvmsPrimitive      beyond = FrvmsOutsideState(outside, time, outside->layer.nodes[n].position);

  if (outflow->rises) {
    beyond.density *= 1 + outflow->rises[n] / beyond.pressure;
    beyond.pressure += outflow->rises[n];
  }
  return beyond;
}

/* quiet_outflow.c. These are collective, and do as their namesakes in FrvmsOutsideMethods. */
PetscErrorCode FrvmsQuietOutflowSetUp(FrvmsOutside *outside, const char name[]);
PetscErrorCode FrvmsQuietOutflowStart(FrvmsOutside *outside, const PetscReal state[]);
PetscErrorCode FrvmsQuietOutflowAdvance(FrvmsOutside *outside, const PetscReal state[], PetscReal step);
PetscErrorCode FrvmsQuietOutflowDestroy(FrvmsOutflow *outflow);
/* Not collective. The pressure on the boundary at a node. */
PetscReal FrvmsQuietOutflowPressure(const FrvmsOutside *outside, PetscInt n, PetscReal time,
                                    const FrvmsPrimitive *inside);
