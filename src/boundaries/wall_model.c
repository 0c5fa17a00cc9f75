/* A wall whose stress and heat flux come from the law of the wall. The operator does the modelling. */
#include "boundaries/wall_model.h"
#include "boundaries/boundaries.h"
#include "boundaries/faces.h"
#include "boundaries/wall.h"
#include "operator/wall_model.h"

PetscErrorCode FrvmsBoundaryCreateWallModel(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsBoundaryCreateWall(run, prefix, boundary));
  boundary->modelled = PETSC_TRUE;
  PetscCall(FrvmsBoundaryOptionPositive(
      prefix, "sampling_height",
      "Height at which the wall model samples the flow; by default the top of the wall's cell",
      &boundary->samplingHeight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWallModelsSetUp(Frvms run)
{
  FrvmsTranslations translations;
  FrvmsWallPeriods  periods;
  PetscBool         wanted = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) wanted = wanted || run->boundaries[b].modelled;
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFindTranslations(run->mesh, &translations));
  periods.count = PetscMin(translations.count, 3);
  memcpy(periods.shifts, translations.shifts, sizeof(periods.shifts));
  PetscCall(FrvmsOperatorSetUpWallModel(run->op, &periods));
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    PetscReal range[2], spin[3];

    FrvmsWallSpin(run, b, spin);
    FrvmsOperatorSetWallSpin(run->op, b, spin);
    if (!run->boundaries[b].modelled || run->boundaries[b].samplingHeight > 0) continue;
    FrvmsOperatorGetSamplingHeights(run->op, b, range);
    PetscCall(FrvmsNote(run->comm, "The wall model on %s samples the flow at heights from %.4g to %.4g",
                        run->mesh->boundaryNames[b], range[0], range[1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
