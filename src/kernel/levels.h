/* What the kernels of both kinds of local steps share. The lanes of a batch may be on different levels. */
#pragma once
#include "kernel/kernel.h"
#include "operator/levels_private.h"

INLINE Vector *OwedAt(FrvmsLevels levels, PetscInt batch, int face)
{
  return (Vector *)levels->owed + (size_t)(6 * batch + face) * levels->main->nodes * levels->main->nodes * VARIABLES;
}

INLINE Mask WantedLanes(FrvmsLevels levels, PetscInt batch)
{
  const int *own = levels->ofPlaces + batch * LANES;
  Mask       wanted;

  for (int lane = 0; lane < LANES; lane++)
    wanted[lane] = own[lane] >= 0 && levels->selection.wanted >> own[lane] & 1 ? -1 : 0;
  return wanted;
}

/* How much an evaluation's flux through this face of a lane counts in its account. */
INLINE Real AccountWeight(FrvmsLevels levels, PetscInt batch, int lane, int face)
{
  const int own = levels->ofPlaces[batch * LANES + lane], other = levels->across[6 * (batch * LANES + lane) + face];

  return own >= 0 && other > own ? (Real)(levels->ofFlux[other] - levels->ofFlux[own]) : 0;
}

/* The volume has just found the eddy viscosity of all lanes, but only the wanted ones had their true neighbours. */
INLINE void KeepEddyViscosity(FrvmsLevels levels, PetscInt batch, Mask wanted)
{
  Vector *kept = (Vector *)levels->eddies + batch, *found = &FlowOf(levels->main, batch)->eddyViscosity;

  *found = *kept = Select(wanted, *found, *kept);
}
