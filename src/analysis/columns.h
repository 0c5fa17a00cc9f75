/* The columns of a table, with their units. In a run with SI units, each column that has a unit gets a twin in SI
   units, such as time_s for time. The twins follow the columns. A column without a name is left out. */
#pragma once
#include "io/series.h"

typedef enum {
  FRVMS_UNIT_NONE,
  FRVMS_UNIT_LENGTH,
  FRVMS_UNIT_AREA,
  FRVMS_UNIT_TIME,
  FRVMS_UNIT_SPEED,
  FRVMS_UNIT_SPEED_SQUARED,
  FRVMS_UNIT_DENSITY,
  FRVMS_UNIT_PRESSURE,
  FRVMS_UNIT_TEMPERATURE,
  FRVMS_UNIT_FORCE,
  FRVMS_UNIT_MOMENT,
  FRVMS_UNIT_POWER,
  FRVMS_UNIT_HEAT_FLUX,
  FRVMS_UNIT_MASS_FLOW,
  FRVMS_UNIT_CP, /* its twin is the pressure, and has that word in place of cp */
  FRVMS_UNIT_CF  /* its twin is the stress, likewise */
} FrvmsUnit;

typedef struct {
  char      name[48];
  FrvmsUnit unit;
  PetscBool appended; /* it follows the twins of the others, which so keep their released places */
} FrvmsColumn;

typedef struct {
  PetscInt  source;
  PetscReal factor, offset;
} FrvmsTwin;

/* A time series of such columns. */
typedef struct {
  FrvmsSeries series;
  PetscInt    count;   /* of the columns that are written, twins included */
  FrvmsTwin  *sources; /* of each of them */
  PetscReal  *row;
} FrvmsRecord;

/* All are collective, and do as their namesakes in io/series.h. A zeroed record may be closed. */
PetscErrorCode FrvmsRecordOpen(Frvms run, const char file[], PetscInt count, const FrvmsColumn columns[],
                               FrvmsRecord *record);
PetscErrorCode FrvmsRecordAppend(FrvmsRecord *record, const PetscReal values[]);
PetscErrorCode FrvmsRecordClose(FrvmsRecord *record);

/* Collective. Writes the first `count` columns of rank 0's values[rows][stride]. */
PetscErrorCode FrvmsColumnsWrite(Frvms run, const char file[], PetscInt count, const FrvmsColumn columns[],
                                 PetscInt rows, size_t stride, const PetscReal values[]);
