/* Telling the user of something that does not stop the run. Write no "Warning:" and no final newline.

   Neither function communicates: rank 0 of `comm` prints, and the others do nothing. The same words are printed only
   once in a simulation. */
#pragma once
#include <frvms/types.h>

/* The result may not be what the user meant. It goes to standard error, and into summary.json. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsWarn(MPI_Comm comm, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* What the solver did of its own accord, and rightly. It goes to standard output. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsNote(MPI_Comm comm, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
