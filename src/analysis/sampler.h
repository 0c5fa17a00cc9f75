/* When a time average takes a sample. That goes by step number, so a restart changes neither it nor the steps. */
#pragma once
#include "run/run.h"

typedef struct {
  PetscReal start;     /* negative if nothing is averaged */
  PetscBool automatic; /* the start moves on whenever the run finds a transient behind it */
  PetscInt  stride;    /* 0 for about 10 */
  PetscReal keptStart, lastSample;
} FrvmsSampler;

/* Collective. Reads -statistics_start and -statistics_every, under their own heading. */
PetscErrorCode FrvmsSamplerReadOptions(FrvmsSampler *sampler);
/* In `setUp`, on every rank. Checkpoints then hold STEM_start and STEM_last_sample. */
PetscErrorCode FrvmsSamplerKeep(Frvms run, const char stem[], FrvmsSampler *sampler);
/* In `start`; not collective. Whether the averages must begin afresh: in a new run, and on a restart with another
   start or other equations. */
PetscBool FrvmsSamplerBegin(Frvms run, FrvmsSampler *sampler);
/* In `afterStep`, before the next function; not collective. Whether an automatic start has moved, so that the averages
   must begin afresh. */
PetscBool FrvmsSamplerHasMoved(Frvms run, FrvmsSampler *sampler);
/* In `afterStep`; not collective. The time that a sample now stands for, which is that since the one before, or 0 if
   none is due. */
PetscReal FrvmsSamplerTake(Frvms run, FrvmsSampler *sampler);

/* Adds a sample to a running mean. `share` is its part of all the time. */
static inline void FrvmsBlend(PetscReal *mean, PetscReal value, PetscReal share)
{
  *mean += share * (value - *mean);
}
