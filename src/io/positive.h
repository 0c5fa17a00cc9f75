/* Next to a shock, a cell's polynomial can be negative between nodes that are all positive. */
#pragma once
#include "run/run.h"
#include <stdbool.h>

/* The eight nodes round a point, with the weights of trilinear interpolation. */
typedef struct {
  size_t    nodes[8]; /* counted over all of this rank's cells */
  PetscReal weights[8];
} FrvmsNearNodes;

/* Not collective, like the others. For the point at `reference` in a cell of this rank. */
FrvmsNearNodes FrvmsNearNodesOf(Frvms run, PetscInt cell, const PetscReal reference[3]);
/* `value` is the polynomial's state at the point. If its density or pressure lies well below those of all the near
   nodes, it gives way to their trilinear interpolant, which cannot undershoot. A resolved flow is left as it is. */
void FrvmsBoundState(Frvms run, const FrvmsNearNodes *near, const PetscReal state[], PetscReal value[]);
/* Whether a kept field of this name is a mean density, pressure or temperature. */
bool FrvmsIsPositiveMean(const char name[]);
/* The same bound for a positive field of one component. */
void FrvmsBoundScalar(Frvms run, const FrvmsNearNodes *near, const PetscReal field[], PetscReal *value);
