/* The layers along open boundaries that damp sound and eddies. */
#pragma once
#include "run/run.h"

typedef struct FrvmsSponge FrvmsSponge;

/* All are collective. The result stays NULL if no boundary has a width. */
PetscErrorCode FrvmsSpongeCreate(Frvms run, FrvmsSponge **sponge);
PetscErrorCode FrvmsSpongeDestroy(FrvmsSponge **sponge);
/* The running mean begins as the run's state, unless a checkpoint has it. */
PetscErrorCode FrvmsSpongeStart(Frvms run, FrvmsSponge *sponge);
/* After each step; `state` is the run's array. */
PetscErrorCode FrvmsSpongeAdvance(Frvms run, FrvmsSponge *sponge, const PetscReal state[]);
