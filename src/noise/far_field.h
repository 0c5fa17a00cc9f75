/* From the record to noise.csv. */
#pragma once
#include "noise/integral.h"
#include "noise/record.h"

#define FRVMS_NOISE_SERIES "noise.csv"
#define FRVMS_NOISE_OBSERVERS "noise_observers.csv"

typedef struct {
  const FrvmsNoiseSurface *surface;
  const FrvmsImages       *images;
  FrvmsMedium              medium;
  PetscInt                 count;
  const PetscReal         *observers;       /* [count][3] */
  PetscReal                start, interval; /* the user's; the second may be 0 */
} FrvmsFarField;

/* The pressures, less the reference, at the times (first + n) interval. */
typedef struct {
  PetscReal  interval, longestGap, longestStep; /* the last two are the record's */
  PetscInt64 first;
  PetscInt   count;
  PetscReal *pressures; /* [observer][count] on every rank; free it with PetscFree */
} FrvmsSound;

/* Collective. With a warning, the sound has no times if the record is too short. */
PetscErrorCode FrvmsFarFieldIntegrate(Frvms run, const FrvmsFarField *field, const FrvmsNoiseRecord *record,
                                      FrvmsSound *sound);

/* trust.c. Collective: writes both tables, and warns of sound that cannot be trusted. */
PetscErrorCode FrvmsFarFieldWrite(Frvms run, const FrvmsFarField *field, const FrvmsSound *sound);
/* Not collective. The time between samples that the surface's cells call for. */
PetscReal FrvmsNoiseInterval(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsMedium *medium);
