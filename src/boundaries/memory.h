/* What a condition remembers from step to step, and how fast it forgets. Checkpoints hold all of it. */
#pragma once
#include "boundaries/layer.h"
#include <petscsf.h>

/* Values at each node of a layer. Checkpoints hold them in the order of the cells' global numbers. */
typedef struct {
  PetscReal    filled; /* the number of nodes along an edge when the values were stored, or 0 */
  Vec          kept;
  PetscSF      dealing;
  MPI_Datatype face;
} FrvmsMemory;

/* All four are collective. A node has `width` reals. */
PetscErrorCode FrvmsMemoryCreate(Frvms run, const FrvmsLayer *layer, const char name[], PetscInt width,
                                 FrvmsMemory *memory);
PetscErrorCode FrvmsMemoryDestroy(FrvmsMemory *memory);
PetscErrorCode FrvmsMemoryStore(FrvmsMemory *memory, const FrvmsLayer *layer, const void *values);
/* `found` is false, and `values` stay as they are, unless the run continues a checkpoint of the same flow. */
PetscErrorCode FrvmsMemoryRecall(Frvms run, FrvmsMemory *memory, const FrvmsLayer *layer, void *values,
                                 PetscBool *found);

/* Collective. FrvmsKeepNumber for a struct of reals, under the names NAME_0, NAME_1 and so on. */
PetscErrorCode FrvmsKeepReals(Frvms run, const char name[], size_t bytes, void *reals);

/* What a running mean with this rate takes up of a new value in one step. */
static inline PetscReal FrvmsUptake(PetscReal rate, PetscReal step)
{
  return -expm1(-rate * step);
}

/* A slow relaxation lets sound pass, but takes long to forget a poor first state. So it hastens while its error
   persists: the square of the error's running mean, over the running mean of its square, is then near 1. For a pulse,
   a tone or turbulence it is near 0, whatever their size. */
typedef struct {
  PetscReal mean[FRVMS_VARIABLES], square;
} FrvmsPersistence;

/* Not collective. Takes in a step's errors, of at most FRVMS_VARIABLES parts, and returns the factor on the rate.
   `crossings` is the step over the time that sound needs to cross the mesh. */
PetscReal FrvmsHaste(FrvmsPersistence *persistence, PetscInt count, const PetscReal errors[], PetscReal crossings);

/* The rate of an unhastened relaxation, in crossings of the mesh by sound. A plane wave of frequency omega then
   returns with K / (2 omega) of its height. The case `quiet_duct` of the validation checks this and the haste. */
static const PetscReal FrvmsRelaxationRate = 0.2;
/* Steps feed back late, so one step removes no more than this part of an error. */
static const PetscReal FrvmsLargestUptake = 0.5;
