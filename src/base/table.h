/* Tables of numbers as people save them. Labels, columns of text and brackets round a row are left out. */
#pragma once
#include <frvms/types.h>

enum { FRVMS_MOST_COLUMN_NAMES = 32 };

typedef struct {
  PetscInt   rows, columns;
  PetscReal *values; /* [rows][columns]; NaN for a missing value: a lone dash or an empty field */
  PetscInt  *lines;  /* each row's line in the file, for messages */
  PetscInt   named[FRVMS_MOST_COLUMN_NAMES];  /* the column that the heading gives each name asked for, or -1 */
  char headings[FRVMS_MOST_COLUMN_NAMES][32]; /* over the first columns; "" unless a line has one of those names */
} FrvmsTable;

/* Collective: one rank reads, and all get the table or the refusal. `option` names the file's role in messages.
   `names` ends with NULL, and each may list spellings, as "uv|u'v'". Letter case, underscores, angle brackets and units
   in brackets do not count. */
PetscErrorCode FrvmsTableReadNamed(MPI_Comm comm, const char option[], const char path[], const char *const names[],
                                   FrvmsTable *table);
/* The same for points or a spectrum. Where the heading names x, y and z, the table is just those, in this order.
   Where it names the wavenumber k, that comes first, and then any E. */
PetscErrorCode FrvmsTableRead(MPI_Comm comm, const char option[], const char path[], FrvmsTable *table);
PetscErrorCode FrvmsTableDestroy(FrvmsTable *table);

/* Not collective. NULL, or the fault from malloc, which calls the text `path`. Destroy the table in both cases.
   With NULL for `names` it arranges the columns as FrvmsTableRead does. */
char *FrvmsTableParse(const char text[], const char path[], const char *const names[], FrvmsTable *table);
