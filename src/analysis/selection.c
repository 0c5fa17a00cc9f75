#include "analysis/selection.h"
#include "base/text.h"

PetscErrorCode FrvmsChooseBoundaries(Frvms run, const char option[], const char names[], PetscBool chosen[])
{
  char      list[FRVMS_NAME_LIST_SIZE], words[FRVMS_NAME_LIST_SIZE], *rest;
  PetscBool any = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(FrvmsListBoundaries(run->mesh, sizeof list, list));
  PetscCall(PetscStrncpy(words, names, sizeof words));
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++)
    chosen[b] = (PetscBool)(!names[0] && FrvmsIsWall(&run->boundaries[b]));
  for (char *word = strtok_r(words, ",", &rest); word; word = strtok_r(NULL, ",", &rest)) {
    const char    *name = FrvmsTrim(word);
    const PetscInt boundary = FrvmsFindBoundary(run->mesh, name);

    FrvmsRequire(boundary >= 0, run->comm, "%s names %s, which is not one boundary of the mesh; %s", option, name,
                 list);
    chosen[boundary] = PETSC_TRUE;
  }
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) any = (PetscBool)(any || chosen[b]);
  FrvmsRequire(any, run->comm, "There is no wall to measure. Name boundaries with %s; %s", option, list);
  PetscFunctionReturn(PETSC_SUCCESS);
}
