/* Writing a grid for ParaView. */
#pragma once
#include "run/run.h"

/* Collective. Writes the output folder's `file` as VTKHDF 1.0, with one piece for each rank that has cells. It gets its
   name only once it is whole. `single` stores points and fields in single precision. */
PetscErrorCode FrvmsGridWrite(Frvms run, const FrvmsGrid *grid, const char file[], PetscBool single);
