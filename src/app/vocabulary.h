/* The option names that a loaded library could ask for.

   PETSc keeps no list of its options, and reads many only late, or only in some runs. But each name is a string
   constant in the library, so the library's constants are that list, in whichever version is installed. */
#pragma once
#include <stddef.h>

typedef struct {
  size_t       count;
  const char **names; /* ends with NULL; release it with free */
} FrvmsVocabulary;

/* `constant` is any string constant of that library. */
FrvmsVocabulary FrvmsVocabularyAround(const char constant[]);
