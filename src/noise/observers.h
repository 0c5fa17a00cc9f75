/* Where the far field is wanted. */
#pragma once
#include "noise/images.h"
#include "noise/medium.h"

enum { FRVMS_MOST_LISTED_OBSERVERS = 1024, FRVMS_RING_NUMBERS = 5 };

typedef struct {
  PetscReal  listed[3 * FRVMS_MOST_LISTED_OBSERVERS], ring[FRVMS_RING_NUMBERS];
  PetscInt   listedNumbers, ringNumbers;
  char       path[PETSC_MAX_PATH_LEN];
  PetscInt   count;
  PetscReal *positions; /* [count][3]; free them with PetscFree */
} FrvmsObservers;

/* Both are collective. The second fills the positions, and refuses those at which the integral does not hold. */
PetscErrorCode FrvmsObserversSetFromOptions(Frvms run, FrvmsObservers *observers);
PetscErrorCode FrvmsObserversSetUp(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsImages *images,
                                   FrvmsObservers *observers);
