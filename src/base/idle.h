/* Options that a run reads, but that other options leave without effect. */
#pragma once
#include <frvms/options.h>
#include <stdbool.h>

/* Call it after the option is read. Unless `met`, it warns "-NAME has no effect on this run: it needs WHAT", if the
   user gave the option another value than its default. A warning, and no refusal, lets one file serve a whole sweep.
   Not collective. */
PetscErrorCode FrvmsOptionNeeds(MPI_Comm comm, const char name[], bool met, const char what[]);
