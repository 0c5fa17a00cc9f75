/* What the open boundaries share: the state outside, and the sound waves that cross them. */
#pragma once
#include "base/vector3.h"
#include "boundaries/eddies.h"
#include "boundaries/given.h"

typedef struct {
  Frvms        run;
  FrvmsGiven  *given;
  FrvmsEddies *eddies;     /* or NULL */
  PetscReal    inward[3];  /* the direction of the speed in the eddies' table */
  PetscInt     streamRank; /* how well its velocity stands for the free stream: 2 for a far field, 1 for an inflow */
  PetscReal    spongeWidth, spongeStrength;
} FrvmsOutside;

/* The outside at one of the boundary's points. */
typedef struct {
  FrvmsPrimitive   mean;
  PetscReal        eddies[3];
  FrvmsGivenValues values;
} FrvmsOutsidePoint;

/* Collective. Makes `boundary` an open one, with a FrvmsOutside as its context. The caller sets `state`. */
PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary);
/* Collective, once run->boundaries is filled. Checks an inflow's direction, and draws its eddies. */
PetscErrorCode FrvmsOutsideSetUp(Frvms run, FrvmsOutside *outside);

/* None of the rest but the sponge is collective. This is NULL unless FrvmsOpenBoundaryCreate made the boundary. */
FrvmsOutside *FrvmsGetOutside(const FrvmsBoundary *boundary);

/* At any place: the flow's exact solution, or else its first state; options win over both. */
FrvmsPrimitive FrvmsOutsideMean(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);
/* The same at one of the boundary's points, where all that does not depend on the time is remembered. */
FrvmsOutsidePoint FrvmsOutsideAt(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);
/* The mean and the eddies together. */
FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);

static inline PetscReal FrvmsSoundSpeed(const FrvmsOutside *outside, const FrvmsPrimitive *state)
{
  return sqrt(outside->run->gas.gamma * state->pressure / state->density);
}

/* The state at `pressure` that carries the inside's outgoing sound wave. Its entropy and its velocity along the
   boundary come from upstream. */
FrvmsPrimitive FrvmsCharacteristicState(const FrvmsOutside *outside, const PetscReal normal[3],
                                        const FrvmsPrimitive *inside, const FrvmsPrimitive *beyond, PetscReal pressure);

/* Collective. Damps the flow towards the outside state near each boundary whose `outsides` entry has a width. */
PetscErrorCode FrvmsSpongeSetUp(Frvms run, const FrvmsOutside *const outsides[]);
