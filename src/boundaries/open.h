/* What the open boundaries share: the state outside, and the sound waves that cross them. */
#pragma once
#include "base/vector3.h"
#include "boundaries/boundaries.h"

typedef struct {
  Frvms     run;
  PetscBool hasVelocity;
  PetscReal velocity[3];
  PetscReal pressure, temperature; /* over the reference; 0 for the flow's own */
  PetscReal spongeWidth, spongeStrength;
} FrvmsOutside;

/* Makes `boundary` an open one, with a FrvmsOutside as its context. The caller sets `state`. */
PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary);
/* NULL unless FrvmsOpenBoundaryCreate made it. */
const FrvmsOutside *FrvmsGetOutside(const FrvmsBoundary *boundary);

/* The flow's exact solution, or else its first state, or else the reference state at rest; options win over all. */
FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);

static inline PetscReal FrvmsSoundSpeed(const FrvmsOutside *outside, const FrvmsPrimitive *state)
{
  return sqrt(outside->run->gas.gamma * state->pressure / state->density);
}

/* The state at `pressure` that carries the inside's outgoing sound wave. Its entropy and its velocity along the
   boundary come from upstream. */
FrvmsPrimitive FrvmsCharacteristicState(const FrvmsOutside *outside, const PetscReal normal[3],
                                        const FrvmsPrimitive *inside, const FrvmsPrimitive *beyond, PetscReal pressure);

/* Damps the flow towards the outside state near each boundary whose `outsides` entry has a width. */
PetscErrorCode FrvmsSpongeSetUp(Frvms run, const FrvmsOutside *const outsides[]);
