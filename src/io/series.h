/* A CSV file in the output folder that gains rows as time goes on. All calls are collective; rank 0 writes. */
#pragma once
#include "run/run.h"

typedef struct _n_FrvmsSeries *FrvmsSeries;

/* Call it in a monitor's `start`. One column is named "time". On a restart the rows after the restart time go. */
PetscErrorCode FrvmsSeriesOpen(Frvms run, const char file[], PetscInt count, const char *const columns[],
                               FrvmsSeries *series);
/* One row, to full precision, flushed. */
PetscErrorCode FrvmsSeriesAppend(FrvmsSeries series, const PetscReal values[]);
/* Closes the file and frees the series, which may be NULL. */
PetscErrorCode FrvmsSeriesClose(FrvmsSeries *series);

/* Writes a whole CSV file of values[rows][count], under a temporary name first. */
PetscErrorCode FrvmsWriteTable(Frvms run, const char file[], PetscInt count, const char *const columns[], PetscInt rows,
                               const PetscReal values[]);

/* For outputs with one file for each time, such as "spectrum" and ".csv": file[PETSC_MAX_PATH_LEN] = the name, without
   the folder, for the present time. */
PetscErrorCode FrvmsTimedFileName(Frvms run, const char stem[], const char extension[], char file[]);
