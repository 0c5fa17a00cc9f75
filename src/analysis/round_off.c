#include "analysis/round_off.h"
#include <frvms/messages.h>

PetscErrorCode FrvmsWarnOfFaintSound(Frvms run, const char place[], PetscReal range)
{
  const PetscReal swing = range / sqrt(8); /* the root mean square of a tone */

  if (!FrvmsIsMixedPrecision(run) || !(swing > 0 && swing < FRVMS_ABOVE_FLOOR * FrvmsPressureFloor(run)))
    return PETSC_SUCCESS;
  return FrvmsWarn(run->comm,
                   "The pressure at the %s varies by only %.0f dB, and -precision mixed has a noise of up to %.0f dB. "
                   "For sound this faint give -precision double",
                   place, FrvmsSoundLevel(run, swing), FrvmsSoundLevel(run, FrvmsPressureFloor(run)));
}
