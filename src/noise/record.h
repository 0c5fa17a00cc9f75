/* The surface's record: files noise_record_TIME.h5, each with the samples since the one before. None is ever changed.
   docs/noise.md describes them. */
#pragma once
#include "io/files.h"
#include "noise/surface.h"
#include <petscsf.h>

#define FRVMS_NOISE_STEM "noise_record"
#define FRVMS_NOISE_EXTENSION ".h5"

/* The samples that are not yet in a file. */
typedef struct {
  const FrvmsNoiseSurface *surface;
  PetscSF                  dealing;      /* from this rank's sites to the points that it writes */
  PetscInt                 first, share; /* of those */
  PetscInt                 count, capacity;
  PetscReal               *values, *dealt; /* [site or point][capacity][FRVMS_NOISE_VALUES] */
  PetscReal (*clock)[2];                   /* each sample's time, and the step that led to it */
  PetscReal previous;                      /* the time of the sample before them; negative if there is none */
} FrvmsNoiseRecorder;

/* All are collective. */
PetscErrorCode FrvmsNoiseRecorderCreate(Frvms run, const FrvmsNoiseSurface *surface, FrvmsNoiseRecorder *recorder);
PetscErrorCode FrvmsNoiseRecorderDestroy(FrvmsNoiseRecorder *recorder);
/* Takes a sample of the present state. `previous` is the time of the record's last one, or negative. */
PetscErrorCode FrvmsNoiseRecorderSample(Frvms run, PetscReal previous, FrvmsNoiseRecorder *recorder);
PetscErrorCode FrvmsNoiseRecorderFlush(Frvms run, FrvmsNoiseRecorder *recorder);

/* The unbroken series of files that ends with the last sample. */
typedef struct {
  const char     *folder;
  PetscInt        fileCount, *sampleCounts;
  FrvmsTimedFile *files;
  PetscInt        count; /* of samples */
  PetscReal (*clock)[2];
  PetscBool whole; /* no earlier file is missing */
} FrvmsNoiseRecord;

/* Finds what there is of the record of `pointCount` points whose last sample is at `last`. It may be empty. */
PetscErrorCode FrvmsNoiseRecordOpen(Frvms run, const char folder[], PetscInt pointCount, PetscReal last,
                                    FrvmsNoiseRecord *record);
/* Neither is collective. The first fills values[point][sample][FRVMS_NOISE_VALUES] for `count` points. */
PetscErrorCode FrvmsNoiseRecordRead(const FrvmsNoiseRecord *record, PetscInt first, PetscInt count, PetscReal values[],
                                    FrvmsFault *fault);
PetscErrorCode FrvmsNoiseRecordClose(FrvmsNoiseRecord *record);
