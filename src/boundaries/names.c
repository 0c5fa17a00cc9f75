/* Boundary names in options and messages. */
#include "boundaries/boundaries.h"

void FrvmsPlainName(const char name[], char plain[FRVMS_NAME_SIZE])
{
  size_t length = 0;

  for (; name[length] && length < FRVMS_NAME_SIZE - 1; length++) {
    const char letter = name[length];

    /* Bytes beyond ASCII stay, so that names in other alphabets stay apart. */
    if (letter >= 'A' && letter <= 'Z') plain[length] = (char)(letter - 'A' + 'a');
    else if ((letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9') || letter & 0x80)
      plain[length] = letter;
    else plain[length] = '_';
  }
  plain[length] = '\0';
}

PetscErrorCode FrvmsListBoundaries(const FrvmsMesh *mesh, size_t size, char list[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(list, mesh->boundaryCount ? "its boundaries are " : "it has no boundaries", size));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    if (b) PetscCall(PetscStrlcat(list, ", ", size));
    PetscCall(PetscStrlcat(list, mesh->boundaryNames[b], size));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryOptionPositive(const char prefix[], const char name[], const char help[], PetscReal *value)
{
  char option[2 * FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(option, sizeof option, "%s_%s", prefix, name));
  PetscCall(FrvmsOptionReal(option, help, FRVMS_POSITIVE, PETSC_MAX_REAL, value, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryOptionVector(const char prefix[], const char name[], const char help[], PetscReal value[3],
                                         PetscBool *given)
{
  char     option[2 * FRVMS_NAME_SIZE];
  PetscInt count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(option, sizeof option, "%s_%s", prefix, name));
  PetscCall(FrvmsOptionRealList(option, help, -PETSC_MAX_REAL, PETSC_MAX_REAL, 3, 3, value, &count));
  if (given) *given = (PetscBool)(count > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}
