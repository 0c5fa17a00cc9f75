/* The options in force as text, for options.used and for checkpoints. */
#include "base/reader.h"

#define DEFAULT_MARK " # default"

static void AppendOption(char **text, const char name[], const char value[], bool chosen)
{
  const char quote = strchr(value, '"') && !strchr(value, '\'') ? '\'' : '"';
  bool       bare = !strchr("!%=", value[0]) && !FrvmsStartsWith(value, "//") && !FrvmsEndsWith(value, ",");

  for (const unsigned char *byte = (const unsigned char *)value; *byte; byte++)
    if (*byte <= ' ' || *byte > '~' || strchr("\"'#", *byte)) bare = false;
  if (value[0] == '-' && !strchr("0123456789.", value[1])) bare = false;
  FrvmsAppend(text, "%s", name);
  if (bare) FrvmsAppend(text, " %s", value);
  else if (value[0]) {
    FrvmsAppend(text, " %c", quote);
    for (const char *letter = value; *letter; letter++)
      FrvmsAppend(text, *letter == quote ? "%c%c" : "%c", *letter, quote);
    FrvmsAppend(text, "%c", quote);
  }
  FrvmsAppend(text, "%s\n", chosen ? "" : DEFAULT_MARK);
}

static void AppendDeclared(char **text)
{
  const char *heading = "";

  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    const FrvmsDeclaration *declared = &FrvmsOptions.declarations[d];
    const FrvmsSetting     *setting = FrvmsSettingListFind(&FrvmsOptions.settings, declared->name);

    if (!declared->used || FrvmsDeclarationFind(declared->name) != declared || FrvmsIsPassing(declared->name)) continue;
    if (strcmp(heading, declared->heading) != 0) FrvmsAppend(text, "\n# %s\n", heading = declared->heading);
    if (declared->isTacit) FrvmsAppend(text, "# "); /* a repeat must not set it either */
    AppendOption(text, declared->name, declared->used, setting && setting->origin > FRVMS_SUGGESTED);
  }
}

/* Without marking the option as read, which would hide it from PETSc's -options_left. */
static PetscErrorCode IsSet(const char name[], PetscBool *isSet)
{
  PetscInt count;
  char   **names, **values;

  PetscFunctionBeginUser;
  *isSet = PETSC_FALSE;
  PetscCall(PetscOptionsLeftGet(NULL, &count, &names, &values));
  for (PetscInt n = 0; n < count; n++)
    if (FrvmsSameWord(names[n], name + 1)) *isSet = PETSC_TRUE;
  PetscCall(PetscOptionsLeftRestore(NULL, &count, &names, &values));
  if (!*isSet) PetscCall(PetscOptionsHasName(NULL, NULL, name, isSet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionsInForce(char **text)
{
  const char *heading = "\n# Read by PETSc\n";
  PetscBool   isSet;

  PetscFunctionBeginUser;
  *text =
      FrvmsFormat("# The options of a run of frvms " FRVMS_VERSION ". Repeat it with -options_file and this file.\n");
  AppendDeclared(text);
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    const FrvmsSetting *setting = &FrvmsOptions.settings.items[s];

    if (FrvmsDeclarationFind(setting->name)) continue;
    PetscCall(IsSet(setting->name, &isSet));
    if (!isSet) continue;
    FrvmsAppend(text, "%s", heading);
    AppendOption(text, setting->name, setting->value, setting->origin > FRVMS_SUGGESTED);
    heading = "";
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static char *ChosenLines(const char text[])
{
  char *copy = FrvmsFormat("%s", text), *rest = copy, *chosen = FrvmsResize(NULL, strlen(text) + 2), *end = chosen;

  while (rest) {
    const char *line = strsep(&rest, "\n");

    if (!FrvmsEndsWith(line, DEFAULT_MARK)) end += sprintf(end, "%s\n", line);
  }
  *end = 0;
  free(copy);
  return chosen;
}

PetscErrorCode FrvmsOptionsRestore(const char text[], const char place[], const char *const skipped[])
{
  FrvmsReader reader = {.depth = FRVMS_DEEPEST_INCLUDE}; /* so that the text can include no file */
  char       *chosen = ChosenLines(text);

  PetscFunctionBeginUser;
  FrvmsReadPlainOptions(&reader, chosen, (FrvmsPlace){place, "", 0});
  free(chosen);
  FrvmsRequire(!reader.fault, PETSC_COMM_SELF, "%s", reader.fault);
  for (size_t s = 0; s < reader.settings.count; s++) {
    FrvmsSetting *setting = &reader.settings.items[s];

    /* A viewer would write over what it wrote for the earlier run. */
    if (FrvmsIsPassing(setting->name) || FrvmsEndsWith(setting->name, "_view")) continue;
    setting->origin = FRVMS_STORED;
    if (!skipped || !FrvmsIsAmong(setting->name, skipped)) PetscCall(FrvmsSettingOffer(setting));
  }
  FrvmsReaderClear(&reader);
  PetscFunctionReturn(PETSC_SUCCESS);
}
