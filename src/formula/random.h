/* Random numbers that depend on their keys alone, so that a field is the same on any partition and any machine. */
#pragma once
#include <frvms/options.h>
#include <stdint.h>

typedef uint64_t FrvmsRandom;

/* The next number of the SplitMix64 sequence. */
static inline uint64_t FrvmsRandomBits(FrvmsRandom *random)
{
  uint64_t bits = *random += 0x9e3779b97f4a7c15U;

  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
  return bits ^ bits >> 31;
}

/* A sequence of its own for each key. */
static inline FrvmsRandom FrvmsRandomBranch(FrvmsRandom random, PetscInt key)
{
  return FrvmsRandomBits(&random) + (uint64_t)key;
}

static inline PetscReal FrvmsRandomBetween(FrvmsRandom *random, PetscReal lowest, PetscReal highest)
{
  return lowest + (highest - lowest) * 0x1p-53 * (PetscReal)(FrvmsRandomBits(random) >> 11);
}

static inline PetscErrorCode FrvmsRandomSetFromOptions(FrvmsRandom *random)
{
  PetscInt seed = 1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionInt("-flow_seed", "Seed of the random start", 0, PETSC_MAX_INT, &seed, NULL));
  *random = FrvmsRandomBranch((FrvmsRandom)seed, 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
