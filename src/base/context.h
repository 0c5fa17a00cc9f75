#pragma once
#include <frvms/types.h>

/* The `destroy` of an extension whose context is one allocation. */
static inline PetscErrorCode FrvmsFreeContext(void *context)
{
  return PetscFree(context);
}
