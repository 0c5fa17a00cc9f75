/* Which names are PETSc's. It keeps no list of its options, and a run reads only some, so this is a short list of its
   prefixes and of the names that people use and misspell. */
#pragma once
#include "base/text.h"

/* Ends with NULL. */
extern const char *const FrvmsCommonPetscOptions[];

/* Whether a name is a common one of PETSc, or has one of its prefixes and is no slip of a common one. */
bool FrvmsMayBeForPetsc(const char name[]);
/* Whether PETSc could still read such an option once the mesh and the TS are complete. */
bool FrvmsPetscReadsLate(const char name[]);
