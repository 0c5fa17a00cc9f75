/* Tables of numbers as people save them. */
#pragma once
#include <frvms/types.h>

typedef struct {
  PetscInt   rows, columns;
  PetscReal *values; /* [rows][columns]; NaN for a missing value: a lone dash or an empty field */
  PetscInt  *lines;  /* each row's line in the file, for messages */
} FrvmsTable;

/* Collective: one rank reads, and all get the table or the refusal. `option` names the file's role in messages. */
PetscErrorCode FrvmsTableRead(MPI_Comm comm, const char option[], const char path[], FrvmsTable *table);
PetscErrorCode FrvmsTableDestroy(FrvmsTable *table);

/* Not collective. NULL, or the fault from malloc, which calls the text `path`. Destroy the table in both cases. */
char *FrvmsTableParse(const char text[], const char path[], FrvmsTable *table);
