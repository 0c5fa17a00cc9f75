#include "formula/plausible.h"
#include "base/text.h"
#include <frvms/messages.h>

/* Each lies between what flows have and what a room's air has in m/s, kPa or degrees Celsius. */
static const PetscReal fastest = 8, highestPressure = 50, hottest = 12;
/* In SI units, these are what a scaled value, a gauge pressure or degrees Celsius would mean. */
static const PetscReal lowestPressure = 0.02, coldest = 0.15;

PetscErrorCode FrvmsWarnOfUnits(Frvms run, const char source[], FrvmsExtremes largest)
{
  const PetscBool si = run->units.si;
  char           *found = NULL;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 3, MPIU_REAL, MPI_MAX, run->comm));
  if (largest.speed > fastest && largest.speed * run->gas.mach > 0.5)
    FrvmsAppend(&found, ", a speed of Mach %.3g", largest.speed * run->gas.mach);
  if (largest.pressure > highestPressure || (si && largest.pressure > 0 && largest.pressure < lowestPressure))
    FrvmsAppend(&found, ", a pressure of %.6g times the reference", largest.pressure);
  if (largest.temperature > hottest || (si && largest.temperature > 0 && largest.temperature < coldest))
    FrvmsAppend(&found, ", a temperature of %.6g times the reference", largest.temperature);
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsWarn(run->comm, "%s gives%s. %s", source, found + 1,
                      si ? "With -units_speed, values are in m/s, absolute Pa and K"
                         : "Values are multiples of the reference ones; for SI units, give -units_speed"));
  free(found);
  PetscFunctionReturn(PETSC_SUCCESS);
}
