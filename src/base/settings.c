#include "base/settings.h"

FrvmsOptionBook FrvmsOptions;

/* PETSc 3.25 renamed -ts_dt, and warns of the old name. Users may give either to any version. */
#define STEP "-ts_dt"
#define RENAMED_STEP "-ts_time_step"

const char *FrvmsOwnName(const char name[])
{
  return FrvmsSameWord(name, RENAMED_STEP) ? STEP : name;
}

bool FrvmsIsPassing(const char name[])
{
  return FrvmsIsAmong(name, (const char *[]){"-restart", "-postprocess", "-output_dir", "-output_overwrite",
                                             "-check_only", "-help_topic", "-mesh_save", NULL});
}

static void FreeSetting(FrvmsSetting *setting)
{
  free(setting->name);
  free(setting->value);
  free(setting->place);
  free(setting->folder);
}

static char *Copy(const char text[])
{
  return FrvmsFormat("%s", text ? text : "");
}

FrvmsSetting *FrvmsSettingListFind(const FrvmsSettingList *list, const char name[])
{
  for (size_t s = 0; s < list->count; s++)
    if (FrvmsSameWord(list->items[s].name, name)) return &list->items[s];
  return NULL;
}

void FrvmsSettingListPut(FrvmsSettingList *list, const FrvmsSetting *setting)
{
  const FrvmsSetting copy = {Copy(setting->name), Copy(setting->value), Copy(setting->place), Copy(setting->folder),
                             setting->origin};
  FrvmsSetting      *slot = FrvmsSettingListFind(list, copy.name);

  if (slot) FreeSetting(slot);
  else {
    list->items = FrvmsResize(list->items, (list->count + 1) * sizeof(*list->items));
    slot = &list->items[list->count++];
  }
  *slot = copy;
}

void FrvmsSettingListClear(FrvmsSettingList *list)
{
  for (size_t s = 0; s < list->count; s++) FreeSetting(&list->items[s]);
  free(list->items);
  *list = (FrvmsSettingList){0};
}

/* What a program or PETSc itself put into the database counts as given. */
static const FrvmsSetting *Reconcile(const char name[], const char value[])
{
  const FrvmsSetting *known = FrvmsSettingListFind(&FrvmsOptions.settings, name);

  if (known && strcmp(known->value, value ? value : "") == 0) return known;
  FrvmsSettingListPut(&FrvmsOptions.settings,
                      &(FrvmsSetting){.name = (char *)name, .value = (char *)value, .origin = FRVMS_GIVEN});
  return FrvmsSettingListFind(&FrvmsOptions.settings, name);
}

PetscErrorCode FrvmsSettingGet(const char name[], const FrvmsSetting **setting)
{
  const char *value;
  PetscBool   isSet;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsFindPair(NULL, NULL, name, &value, &isSet));
  if (!isSet && FrvmsSameWord(name, STEP)) PetscCall(PetscOptionsFindPair(NULL, NULL, RENAMED_STEP, &value, &isSet));
  *setting = isSet ? Reconcile(name, value) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettingPassOn(const FrvmsSetting *setting)
{
  PetscFunctionBeginUser;
  if (PETSC_VERSION_LT(3, 25, 0) || !FrvmsSameWord(setting->name, STEP)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsSetValue(NULL, RENAMED_STEP, setting->value));
  PetscCall(PetscOptionsClearValue(NULL, STEP));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ClearValue(const char name[])
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsClearValue(NULL, name));
  if (FrvmsSameWord(name, STEP)) PetscCall(PetscOptionsClearValue(NULL, RENAMED_STEP));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettingRemove(const char name[])
{
  FrvmsSettingList *list = &FrvmsOptions.settings;
  FrvmsSetting     *setting = FrvmsSettingListFind(list, name);

  PetscFunctionBeginUser;
  PetscCall(ClearValue(name));
  if (!setting) PetscFunctionReturn(PETSC_SUCCESS);
  FreeSetting(setting);
  memmove(setting, setting + 1, (size_t)(list->items + --list->count - setting) * sizeof(*setting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettingsTakeDefaults(void)
{
  PetscFunctionBeginUser;
  for (size_t s = FrvmsOptions.settings.count; s-- > 0;) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];

    /* A folder may have that name. */
    if (!FrvmsSameWord(setting->value, "default") || FrvmsIsPassing(setting->name)) continue;
    FrvmsSettingListPut(&FrvmsOptions.reset, setting);
    PetscCall(FrvmsSettingRemove(setting->name));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettingsAdopt(void)
{
  PetscInt count;
  char   **names, **values;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt n = 0; n < count; n++) {
    char *name = FrvmsFormat("-%s", names[n]);

    (void)Reconcile(FrvmsOwnName(name), values[n]);
    free(name);
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettingOffer(const FrvmsSetting *setting)
{
  PetscFunctionBeginUser;
  FrvmsSetting *reset = FrvmsSettingListFind(&FrvmsOptions.reset, setting->name);

  if (setting->origin == FRVMS_SUGGESTED) FrvmsSettingListPut(&FrvmsOptions.suggested, setting);
  if (reset && setting->origin == FRVMS_STORED) {
    reset->origin = FRVMS_STORED; /* which shows that the name is not misspelt */
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* A look-up in the database would mark the option as read, and so hide that nothing uses it. */
  PetscCall(FrvmsSettingsAdopt());
  const FrvmsSetting *present = FrvmsSettingListFind(&FrvmsOptions.settings, setting->name);

  if (!present) PetscCall(FrvmsSettingGet(setting->name, &present));
  if (present && present->origin >= setting->origin) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsSetValue(NULL, setting->name, setting->value));
  FrvmsSettingListPut(&FrvmsOptions.settings, setting);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionSuggest(const char name[], const char format[], ...)
{
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  char *value = FrvmsFormatList(format, arguments);

  va_end(arguments);
  PetscCall(FrvmsSettingOffer(&(FrvmsSetting){(char *)name, value, "the flow's default", NULL, FRVMS_SUGGESTED}));
  free(value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsDeclaration *FrvmsDeclarationFind(const char name[])
{
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++)
    if (FrvmsSameWord(FrvmsOptions.declarations[d].name, name)) return &FrvmsOptions.declarations[d];
  return NULL;
}

PetscErrorCode FrvmsOptionsReset(void)
{
  FrvmsSettingList given = {0};

  PetscFunctionBeginUser;
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];

    if (setting->origin == FRVMS_GIVEN) FrvmsSettingListPut(&given, setting);
    else PetscCall(ClearValue(setting->name));
  }
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    const FrvmsDeclaration *old = &FrvmsOptions.declarations[d];
    char *const             texts[] = {old->name, old->heading, old->help, old->allowed, old->used};

    for (size_t t = 0; t < sizeof(texts) / sizeof(*texts); t++) free(texts[t]);
  }
  free(FrvmsOptions.declarations);
  FrvmsSettingListClear(&FrvmsOptions.settings);
  FrvmsSettingListClear(&FrvmsOptions.reset);
  FrvmsSettingListClear(&FrvmsOptions.suggested);
  FrvmsOptions = (FrvmsOptionBook){.settings = given};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionRefuse(const char name[], const char format[], ...)
{
  const FrvmsSetting *setting = FrvmsSettingListFind(&FrvmsOptions.settings, name);

  if (!setting) setting = FrvmsSettingListFind(&FrvmsOptions.reset, name);
  const char *place = setting ? setting->place : "", *value = setting ? setting->value : "";
  char        reason[1500];
  va_list     arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  (void)vsnprintf(reason, sizeof(reason), format, arguments);
  va_end(arguments);
  SETERRQ(PETSC_COMM_SELF, FRVMS_ERR_INPUT, "%.300s%s%.100s%s%.200s: %s", place, place[0] ? ": " : "", name,
          value[0] ? " " : "", value, reason);
}
