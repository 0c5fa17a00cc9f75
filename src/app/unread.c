/* Options that nothing has read by the end of the set-up, or of the run. */
#include "app/application.h"
#include "app/petsc_options.h"
#include "boundaries/boundaries.h"

static PetscErrorCode RefuseUnused(Frvms run, const FrvmsDeclaration *declared)
{
  static const char flow[] = "Flow ";

  if (FrvmsStartsWith(declared->heading, flow))
    return FrvmsOptionRefuse(declared->name,
                             "this run does not use the option. It belongs to -flow_type %s, and the flow is %s",
                             declared->heading + strlen(flow), run->flowName);
  return FrvmsOptionRefuse(declared->name, "this run does not use the option. See -help '%s' for what it belongs to",
                           declared->heading);
}

static PetscErrorCode Refuse(Frvms run, const char name[])
{
  FrvmsGuess guess = {.word = name};

  PetscFunctionBeginUser;
  PetscCall(FrvmsDeclareUnused(run));
  if (FrvmsDeclarationFind(name)) PetscFunctionReturn(RefuseUnused(run, FrvmsDeclarationFind(name)));
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) FrvmsGuessOffer(&guess, FrvmsOptions.declarations[d].name);
  for (const char *const *common = FrvmsCommonPetscOptions; *common; common++) FrvmsGuessOffer(&guess, *common);
  if (!guess.nearest) PetscFunctionReturn(FrvmsOptionRefuse(name, "unknown option. -help lists them all"));
  const FrvmsDeclaration *declared = FrvmsDeclarationFind(guess.nearest);

  PetscFunctionReturn(FrvmsOptionRefuse(name, "unknown option. Did you mean %s%s%s%s?", guess.nearest,
                                        declared ? " (" : "", declared ? declared->allowed : "", declared ? ")" : ""));
}

static PetscErrorCode WarnIdle(Frvms run, const char name[])
{
  return FrvmsWarn(run->comm, "PETSc's option %s has no effect on this run", name);
}

static PetscErrorCode Judge(Frvms run, const FrvmsSetting *setting)
{
  const bool forPetsc = FrvmsMayBeForPetsc(setting->name), late = FrvmsPetscReadsLate(setting->name);

  PetscFunctionBeginUser;
  if (setting->origin == FRVMS_GIVEN && !forPetsc) PetscCall(Refuse(run, setting->name));
  if (setting->origin == FRVMS_GIVEN && !late) PetscCall(WarnIdle(run, setting->name));
  if (setting->origin != FRVMS_GIVEN && (!forPetsc || !late)) PetscCall(PetscOptionsClearValue(NULL, setting->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListUnread(FrvmsSettingList *unread)
{
  PetscInt count;
  char   **names, **values;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingsAdopt());
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++)
    for (PetscInt n = 0; n < count; n++)
      if (FrvmsSameWord(FrvmsOptions.settings.items[s].name + 1, names[n]))
        FrvmsSettingListPut(unread, &FrvmsOptions.settings.items[s]);
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRefuseUnread(Frvms run)
{
  FrvmsSettingList unread = {0};
  PetscErrorCode   verdict = PETSC_SUCCESS;

  PetscFunctionBeginUser;
  for (size_t s = 0; s < FrvmsOptions.reset.count; s++) {
    const FrvmsSetting *reset = &FrvmsOptions.reset.items[s];

    if (reset->origin != FRVMS_STORED && !FrvmsDeclarationFind(reset->name) && !FrvmsMayBeForPetsc(reset->name))
      PetscCall(Refuse(run, reset->name));
    if (FrvmsEndsWith(reset->name, "_boundaries") && FrvmsFindBoundary(run->mesh, "default") >= 0)
      PetscCall(FrvmsWarn(run->comm,
                          "%s default takes the option back. For the boundary of that name, give default,default",
                          reset->name));
  }
  PetscCall(ListUnread(&unread));
  for (size_t s = 0; s < unread.count && !verdict; s++) verdict = Judge(run, &unread.items[s]);
  FrvmsSettingListClear(&unread);
  PetscCall(verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWarnOfUnread(Frvms run)
{
  FrvmsSettingList unread = {0};

  PetscFunctionBeginUser;
  PetscCall(ListUnread(&unread));
  for (size_t s = 0; s < unread.count; s++) {
    const char *name = unread.items[s].name;
    /* PETSc reads the options of its reports and their viewers as it ends. */
    const bool toCome = FrvmsIsAmong(name, FrvmsCommonPetscOptions) || strstr(name, "_view") ||
                        FrvmsStartsWith(name, "-viewer_") || FrvmsStartsWith(name, "-draw_");

    if (unread.items[s].origin == FRVMS_GIVEN && !toCome) PetscCall(WarnIdle(run, name));
  }
  FrvmsSettingListClear(&unread);
  PetscFunctionReturn(PETSC_SUCCESS);
}
