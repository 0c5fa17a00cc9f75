/* What the open boundaries share: the state outside, and the sound waves that cross them. */
#pragma once
#include "base/vector3.h"
#include "boundaries/eddies.h"
#include "boundaries/given.h"
#include "boundaries/memory.h"

typedef struct FrvmsOutside FrvmsOutside;

/* What a condition does besides giving its state. Each is optional and collective; `state` is the run's array. */
typedef struct {
  PetscErrorCode (*setUp)(FrvmsOutside *outside);
  PetscErrorCode (*start)(FrvmsOutside *outside, const PetscReal state[]); /* may be called again */
  PetscErrorCode (*advance)(FrvmsOutside *outside, const PetscReal state[], PetscReal step);
  PetscErrorCode (*review)(FrvmsOutside *outside, const PetscReal state[]); /* warns, after the last step */
  PetscErrorCode (*destroy)(FrvmsOutside *outside);
  /* Not collective. The mean velocity at a node of the layer, where it is not the outside state's. */
  void (*stream)(const FrvmsOutside *outside, PetscInt n, PetscReal time, PetscReal velocity[3]);
} FrvmsOutsideMethods;

struct FrvmsOutside {
  Frvms                      run;
  FrvmsBoundary             *boundary;
  FrvmsGiven                *given;
  FrvmsLayer                 layer;
  const FrvmsOutsideMethods *methods;
  void                      *own;      /* the condition's, from PetscMalloc */
  char                       name[32]; /* the stem of what checkpoints keep */
  PetscBool                  started, nonreflecting;
  PetscReal                  time; /* of the last step's end */
  PetscReal    crossing;           /* the unit of its relaxation's times: by default what sound needs for the mesh */
  PetscReal    longestStep;        /* that the condition can follow on this rank, or 0 if it can follow any */
  FrvmsEddies *eddies;             /* or NULL */
  struct {
    PetscReal time, distance[3], velocity[3];
  } travel;             /* of the eddies */
  PetscReal inward[3];  /* the direction of the speed in the eddies' table */
  PetscInt  streamRank; /* how well its velocity stands for the free stream: 2 for a far field, 1 for an inflow */
  PetscReal spongeWidth, spongeStrength, spongeTime;
  PetscBool spongeFixed; /* it pulls towards the outside state, and not the running mean */
};

/* The outside at one of the boundary's points. */
typedef struct {
  FrvmsPrimitive   mean;
  PetscReal        eddies[3]; /* see FrvmsAddEddies */
  FrvmsGivenValues values;
} FrvmsOutsidePoint;

/* Collective. Makes `boundary` an open one, with a FrvmsOutside as its context. The caller sets `state`. */
PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary);
/* Collective. Reads PREFIX_nonreflecting and PREFIX_relaxation_time. */
PetscErrorCode FrvmsOutsideReadRelaxation(FrvmsOutside *outside);
/* Collective, once run->boundaries is filled. Finds the faces, draws the eddies, and sets up the condition. */
PetscErrorCode FrvmsOutsideSetUp(Frvms run, FrvmsOutside *outside);
/* Collective. That function's part for the eddies. */
PetscErrorCode FrvmsOutsideDrawEddies(FrvmsOutside *outside);
/* Collective. From now on the eddies travel with the present stream, if that can change. */
PetscErrorCode FrvmsOutsideCarryEddies(FrvmsOutside *outside);

/* None of the rest is collective. This is NULL unless FrvmsOpenBoundaryCreate made the boundary. */
FrvmsOutside *FrvmsGetOutside(const FrvmsBoundary *boundary);
/* The same for an entry of run->boundaries, the default's included, if it owns a condition that has faces. */
FrvmsOutside *FrvmsOwnOutside(Frvms run, PetscInt entry);
/* The same for a boundary of the mesh, whose condition may be the default. */
FrvmsOutside *FrvmsOutsideOf(Frvms run, PetscInt boundary);

/* At any place: the flow's exact solution, or else its first state; options win over both. */
FrvmsPrimitive FrvmsOutsideMean(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);
/* The same at one of the boundary's points, where all that does not depend on the time is remembered. */
FrvmsOutsidePoint FrvmsOutsideAt(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);
/* Adds the point's eddies to a mean velocity, whose size scales those of an intensity. */
void FrvmsAddEddies(const FrvmsOutside *outside, const FrvmsOutsidePoint *point, PetscReal velocity[3]);
/* The mean and the eddies together. */
FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3]);
/* What the condition makes of the run's state at node n of its layer, now. */
FrvmsPrimitive FrvmsOutsideImposed(const FrvmsOutside *outside, PetscInt n, const PetscReal state[]);

static inline PetscReal FrvmsSoundSpeed(const FrvmsOutside *outside, const FrvmsPrimitive *state)
{
  return sqrt(outside->run->gas.gamma * state->pressure / state->density);
}

static inline PetscReal FrvmsImpedance(const FrvmsOutside *outside, const FrvmsPrimitive *state)
{
  return sqrt(outside->run->gas.gamma * state->pressure * state->density);
}

/* The state at `pressure` that carries the inside's outgoing sound wave. Its entropy and its velocity along the
   boundary come from upstream. */
FrvmsPrimitive FrvmsCharacteristicState(const FrvmsOutside *outside, const PetscReal normal[3],
                                        const FrvmsPrimitive *inside, const FrvmsPrimitive *beyond, PetscReal pressure);
/* What a non-reflecting condition gives away from its nodes, where it remembers nothing: the sub-steps ask only how it
   reflects. */
FrvmsPrimitive FrvmsQuietState(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside);
/* The state with each wave that enters from `beyond`, and each that leaves from the inside. */
FrvmsPrimitive FrvmsUpwindState(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside,
                                const FrvmsPrimitive *beyond);
