/* Options that nothing has read by the end of the set-up. */
#include "app/application.h"
#include "app/vocabulary.h"

typedef struct {
  FrvmsVocabulary frvms, petsc;
} Vocabularies;

/* Inner solvers have prefixes, as in -sub_pc_type and -mg_levels_ksp_type. */
static bool PetscKnows(const Vocabularies *known, const char name[])
{
  static const char *const nested[] = {"_ksp_", "_pc_", "_snes_", "_mat_"};
  bool                     knows = FrvmsIsAmong(name, known->petsc.names);

  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(nested); n++)
    for (const char *start = strstr(name, nested[n]); start && !knows; start = strstr(start + 1, nested[n])) {
      char *inner = FrvmsFormat("-%s", start + 1);

      knows = FrvmsIsAmong(inner, known->petsc.names);
      free(inner);
    }
  return knows;
}

/* The mesh and the TS are complete by now, so of their options only the reports are still to come. */
static bool IsTooLate(const char name[])
{
  return (FrvmsStartsWith(name, "-dm_") || FrvmsStartsWith(name, "-ts_")) && !strstr(name, "_view") &&
         !strstr(name, "_reason");
}

static PetscErrorCode RefuseUnused(Frvms run, const char name[])
{
  for (const char **flow = FrvmsFlowRegistry.names; *flow; flow++)
    if (*flow != run->flowName && FrvmsStartsWith(name + 1, *flow) && name[1 + strlen(*flow)] == '_')
      return FrvmsOptionRefuse(name,
                               "this run does not use the option. It belongs to -flow_type %s, and the flow is %s",
                               *flow, run->flowName);
  return FrvmsOptionRefuse(name, "this run does not use the option. See -help for what it belongs to");
}

static PetscErrorCode Refuse(Frvms run, const Vocabularies *known, const char name[])
{
  FrvmsGuess guess = {.word = name};

  if (FrvmsIsAmong(name, known->frvms.names)) return RefuseUnused(run, name);
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) FrvmsGuessOffer(&guess, FrvmsOptions.declarations[d].name);
  for (size_t n = 0; n < known->frvms.count; n++) FrvmsGuessOffer(&guess, known->frvms.names[n]);
  for (size_t n = 0; n < known->petsc.count; n++) FrvmsGuessOffer(&guess, known->petsc.names[n]);
  if (!guess.nearest) return FrvmsOptionRefuse(name, "unknown option. -help lists them all");
  const FrvmsDeclaration *declared = FrvmsDeclarationFind(guess.nearest);

  return FrvmsOptionRefuse(name, "unknown option. Did you mean %s%s%s%s?", guess.nearest, declared ? " (" : "",
                           declared ? declared->allowed : "", declared ? ")" : "");
}

static PetscErrorCode Judge(Frvms run, const Vocabularies *known, const FrvmsSetting *setting)
{
  const bool forPetsc = PetscKnows(known, setting->name);

  PetscFunctionBeginUser;
  if (setting->origin == FRVMS_GIVEN && !forPetsc) PetscCall(Refuse(run, known, setting->name));
  if (setting->origin == FRVMS_GIVEN && IsTooLate(setting->name))
    PetscCall(
        PetscFPrintf(run->comm, PETSC_STDERR, "Warning: PETSc's option %s has no effect on this run\n", setting->name));
  if (setting->origin != FRVMS_GIVEN && (!forPetsc || IsTooLate(setting->name)))
    PetscCall(PetscOptionsClearValue(NULL, setting->name));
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
  PetscCall(ListUnread(&unread));
  if (!unread.count) PetscFunctionReturn(PETSC_SUCCESS);
  const Vocabularies known = {FrvmsVocabularyAround(FRVMS_VERSION), FrvmsVocabularyAround(TSConvergedReasons[0])};

  for (size_t s = 0; s < unread.count && !verdict; s++) verdict = Judge(run, &known, &unread.items[s]);
  free(known.frvms.names);
  free(known.petsc.names);
  FrvmsSettingListClear(&unread);
  PetscCall(verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}
