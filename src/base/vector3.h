/* Vectors in space. */
#pragma once
#include <frvms/types.h>

static inline PetscReal FrvmsDot3(const PetscReal a[3], const PetscReal b[3])
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void FrvmsSubtract3(const PetscReal a[3], const PetscReal b[3], PetscReal difference[3])
{
  for (PetscInt i = 0; i < 3; i++) difference[i] = a[i] - b[i];
}

static inline void FrvmsCross3(const PetscReal a[3], const PetscReal b[3], PetscReal product[3])
{
  for (PetscInt i = 0; i < 3; i++) product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}
