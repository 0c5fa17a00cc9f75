#include "base/idle.h"
#include "base/settings.h"
#include <frvms/messages.h>

PetscErrorCode FrvmsOptionNeeds(MPI_Comm comm, const char name[], bool met, const char what[])
{
  const FrvmsSetting     *setting = FrvmsSettingListFind(&FrvmsOptions.settings, name);
  const FrvmsDeclaration *declared = FrvmsDeclarationFind(name);

  /* options.used spells out every default, and whoever overrides a part of the recommended setting means to. */
  if (met || !setting || setting->origin != FRVMS_GIVEN || (declared && declared->isDefault) ||
      strstr(setting->place, "recommended.opts:"))
    return PETSC_SUCCESS;
  return FrvmsWarn(comm, "%s%s%s has no effect on this run: it needs %s", setting->place, setting->place[0] ? ": " : "",
                   name, what);
}
