/* The weakest sound that a run can hold. */
#pragma once
#include "run/run.h"

/* Sound must be this many times as strong as the floor to be right within 1 dB. */
enum { FRVMS_ABOVE_FLOOR = 10 };

/* The noise of the pressure, from the round-off of the fluxes. The validation case noise_limits measures it. */
static inline PetscReal FrvmsPressureFloor(Frvms run)
{
  return 2 * FrvmsOperatorGetFacts(run->op)->roundOff * run->gas.pressure;
}

static inline PetscBool FrvmsIsMixedPrecision(Frvms run)
{
  return (PetscBool)(FrvmsOperatorGetFacts(run->op)->roundOff > PETSC_MACHINE_EPSILON);
}

/* In dB above 20 micropascals. A run without SI units is taken to be at one atmosphere. */
static inline PetscReal FrvmsSoundLevel(Frvms run, PetscReal pressure)
{
  return 20 * log10(pressure / run->gas.pressure * (run->units.si ? run->units.pressure : 101325) / 2e-5);
}

/* Collective. Warns if the largest range of the pressure at some `place`, such as "probes", is sound that mixed
   precision blurs. */
PetscErrorCode FrvmsWarnOfFaintSound(Frvms run, const char place[], PetscReal range);
