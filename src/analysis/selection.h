/* Picking boundaries by name. */
#pragma once
#include "boundaries/boundaries.h"

enum { FRVMS_NAME_LIST_SIZE = 4096 };

/* Collective. Sets chosen[boundary] for each of the `names`, which commas separate, or for all walls if there is none.
   Refuses `option` if a name is not the mesh's, or if nothing is chosen. */
PetscErrorCode FrvmsChooseBoundaries(Frvms run, const char option[], const char names[], PetscBool chosen[]);
