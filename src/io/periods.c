#include "io/periods.h"
#include "base/vector3.h"
#include "boundaries/faces.h"

/* Whether `shift` leads out of the span of the first `count` periods. */
static int IsNew(PetscReal periods[3][3], int count, const PetscReal shift[3])
{
  PetscReal normal[3], least = 1e-8 * FrvmsDot3(shift, shift);

  if (count == 0) return least > 0;
  FrvmsCross3(periods[0], count == 1 ? shift : periods[1], normal);
  if (count == 1) return FrvmsDot3(normal, normal) > least * FrvmsDot3(periods[0], periods[0]);
  return PetscSqr(FrvmsDot3(normal, shift)) > least * FrvmsDot3(normal, normal);
}

PetscErrorCode FrvmsFindLattice(const FrvmsMesh *mesh, PetscReal periods[3][3])
{
  FrvmsTranslations all;
  int               count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(mesh, &all));
  memset(periods, 0, sizeof(PetscReal[3][3]));
  for (PetscInt p = 0; p < all.count && count < 3; p++)
    if (IsNew(periods, count, all.shifts[p])) memcpy(periods[count++], all.shifts[p], sizeof(periods[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
