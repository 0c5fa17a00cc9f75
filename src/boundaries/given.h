/* The values that options give on a boundary: numbers, or formulas in x, y, z and t. */
#pragma once
#include "boundaries/boundaries.h"
#include "formula/formula.h"

typedef enum {
  FRVMS_GIVEN_VELOCITY,
  FRVMS_GIVEN_DIRECTION,
  FRVMS_GIVEN_PRESSURE,
  FRVMS_GIVEN_TEMPERATURE,
  FRVMS_GIVEN_TOTAL_PRESSURE,
  FRVMS_GIVEN_TOTAL_TEMPERATURE,
  FRVMS_GIVEN_HEAT_FLUX,
  FRVMS_GIVEN_KINDS
} FrvmsGivenKind;

/* In the solver's units, but pressures and temperatures over the reference. What is not given is 0. */
typedef struct {
  PetscReal velocity[3], direction[3], pressure, temperature, totalPressure, totalTemperature, heatFlux;
} FrvmsGivenValues;

/* What is remembered of one point of a boundary, so that nothing is evaluated twice. */
typedef struct {
  PetscReal        position[3], time;
  FrvmsGivenValues values;
  PetscBool        known;    /* whether the condition has filled in the members below */
  FrvmsPrimitive   first;    /* the flow's first state */
  void            *extra;    /* the condition's own, from malloc; freed with the point */
  size_t           follower; /* the point that was last asked for after this one */
} FrvmsGivenPoint;

typedef struct FrvmsGiven {
  char               prefix[FRVMS_NAME_SIZE + 8];
  FrvmsFormula      *formulas[FRVMS_GIVEN_KINDS]; /* NULL for those that are not given */
  PetscBool          varies, timed;               /* whether any depends on the place or the time; on the time */
  const FrvmsFrame  *frame;
  PetscBool          absolute, relative; /* what PREFIX_frame says, if anything. `values` hold relative velocities. */
  FrvmsGivenPoint    uniform;            /* the values, unless they vary */
  size_t             count, slotCount, last;
  FrvmsGivenPoint   *points;
  size_t            *slots; /* a hash table of indices into `points`, plus 1 */
  struct FrvmsGiven *next;
} FrvmsGiven;

/* What FrvmsBoundariesSetUp keeps. Each array has an entry for every boundary, and a last one for -bc_default. */
struct FrvmsConditions {
  FrvmsGiven         *givens;       /* a list */
  char              **descriptions; /* the type and the options that were set; NULL where the default holds */
  struct FrvmsSponge *sponge;       /* or NULL */
};

/* Not collective. The result belongs to the run's conditions. */
PetscErrorCode FrvmsGivenCreate(Frvms run, const char prefix[], FrvmsGiven **given);
PetscErrorCode FrvmsGivenDestroy(FrvmsGiven *given);
/* Collective. Reads the option of one kind, such as PREFIX_velocity. */
PetscErrorCode FrvmsGivenRead(Frvms run, FrvmsGiven *given, FrvmsGivenKind kind, const char help[]);
/* Collective. Refuses values on the boundaries that `has` marks if they are not finite or positive, and warns of those
   in other units. */
PetscErrorCode FrvmsGivenCheck(Frvms run, const FrvmsGiven *given, const PetscBool has[]);

/* None of these is collective. The values at any place; nothing is remembered. */
FrvmsGivenValues FrvmsGivenEvaluate(const FrvmsGiven *given, PetscReal time, const PetscReal position[3]);
/* The record of one of the boundary's points, with its values at that time. It is good until the next call. */
FrvmsGivenPoint *FrvmsGivenPointAt(FrvmsGiven *given, PetscReal time, const PetscReal position[3]);
/* The values alone, which need no record where they do not vary. */
static inline const FrvmsGivenValues *FrvmsGivenValuesAt(FrvmsGiven *given, PetscReal time, const PetscReal position[3])
{
  return &(given->varies ? FrvmsGivenPointAt(given, time, position) : &given->uniform)->values;
}

/* A formula may leave its range after the first step. The run must then diverge, not go on with nonsense. */
static inline PetscReal FrvmsPositive(PetscReal value)
{
  return value > 0 ? value : NAN;
}
