/* What the files of shock capturing share. */
#pragma once
#include "kernel/shock/shocks.h"
#include "physics/shock.h"

typedef struct {
  Vector compression, rotation; /* min(div u, 0)^2 and |curl u|^2 */
  Vector front[3];              /* grad T, which is normal to a shock and to a contact */
} Motion;

/* Subcell i surrounds node i, and is as wide as that node's weight. Interface i lies between nodes i and i + 1. */
typedef struct Shocks {
  Real modes[2][MAX_NODES]; /* from a line's values to the jump that each top mode stands for */
  Real weights[MAX_NODES], inverseWeights[MAX_NODES];
  Real inverseGaps[MAX_NODES];             /* 1 / the distance from node i to node i + 1 */
  Real below[MAX_NODES], above[MAX_NODES]; /* how far those two nodes' slopes reach towards interface i */
  Real areas[MAX_NODES][MAX_NODES];        /* from a line's area vectors to interface i's */

  /* Of the batch at hand. */
  Vector range;    /* of the density and the pressure in each cell, as a relative jump */
  Motion motion[]; /* [node] */
} Shocks;

INLINE const SplitPoint *SplitPoints(const Kernel *kernel)
{
  return (const SplitPoint *)kernel->cellWork;
}

INLINE Primitive PrimitiveOf(const SplitPoint *point)
{
  return (Primitive){{point->density, point->velocity[0], point->velocity[1], point->velocity[2], point->pressure}};
}

/* The share of finite volumes on a line of nodes along the direction d. */
Vector FindLineWeight(const Kernel *kernel, PetscInt batch, int d, int start, int stride);

/* Tells the step control of upwinding at `rate`, a speed times |grad xi|, on the smallest subcells. */
INLINE void RaiseShockRate(const Kernel *kernel, Vector rate)
{
  const double added = SUBCELL_RATE_SHARE * kernel->shocks->inverseWeights[0] * LargestLane(rate);

  kernel->input.findings->shockRate = fmax(kernel->input.findings->shockRate, added);
}
