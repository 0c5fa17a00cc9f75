/* Declaring options. Every kind but free text is a list of numbers or of choices, and a single value is a list of one.
 */
#include "base/paths.h"

typedef enum { INTEGER, REAL, CHOICE, SWITCH } Kind;

typedef struct {
  const char        *name, *help;
  Kind               kind;
  PetscReal          lowest, highest;
  const char *const *choices;
  PetscInt           fewest, most;
} Rule;

static const char *const switchWords[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};

PetscErrorCode FrvmsOptionsHeading(const char title[])
{
  return PetscStrncpy(FrvmsOptions.heading, title, sizeof(FrvmsOptions.heading));
}

/* Takes over the two strings. An option is listed once under each heading that reads it. */
static void Declare(const char name[], const char help[], char *allowed, char *used)
{
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    FrvmsDeclaration *earlier = &FrvmsOptions.declarations[d];

    if (!FrvmsSameWord(earlier->name, name) || strcmp(earlier->heading, FrvmsOptions.heading) != 0) continue;
    free(allowed);
    free(FrvmsOptions.onlyListing ? used : earlier->used);
    if (!FrvmsOptions.onlyListing) earlier->used = used;
    return;
  }
  FrvmsOptions.declarations =
      FrvmsResize(FrvmsOptions.declarations, (FrvmsOptions.declarationCount + 1) * sizeof(FrvmsDeclaration));
  FrvmsOptions.declarations[FrvmsOptions.declarationCount++] =
      (FrvmsDeclaration){FrvmsFormat("%s", name),
                         FrvmsFormat("%s", FrvmsOptions.heading),
                         FrvmsFormat("%s", help),
                         allowed,
                         used,
                         false,
                         false};
}

static void DescribeBounds(const Rule *rule, char **text)
{
  const PetscReal endless = rule->kind == INTEGER ? (PetscReal)PETSC_MAX_INT : PETSC_MAX_REAL;
  const bool      below = rule->lowest > -endless, above = rule->highest < endless;

  if (rule->lowest == FRVMS_POSITIVE) FrvmsAppend(text, " above 0%s", above ? " and" : "");
  else if (below) FrvmsAppend(text, above ? " from %.10g" : " of at least %.10g", rule->lowest);
  if (above) FrvmsAppend(text, below && rule->lowest != FRVMS_POSITIVE ? " to %.10g" : " up to %.10g", rule->highest);
}

static char *Describe(const Rule *rule)
{
  const bool single = rule->most == 1;
  char      *text = NULL;

  if (rule->kind == SWITCH) return FrvmsFormat("true or false");
  if (rule->kind == CHOICE && !rule->choices[0]) return FrvmsFormat("names that a program has registered (here none)");
  if (single)
    FrvmsAppend(&text, "%s", rule->kind == CHOICE ? "one" : rule->kind == INTEGER ? "an integer" : "a number");
  else {
    if (rule->fewest == rule->most) FrvmsAppend(&text, "%d", (int)rule->most);
    else FrvmsAppend(&text, "%d to %d", (int)PetscMax(rule->fewest, 1), (int)rule->most);
    FrvmsAppend(&text, "%s", rule->kind == CHOICE ? "" : rule->kind == INTEGER ? " integers" : " numbers");
  }
  if (rule->kind != CHOICE) DescribeBounds(rule, &text);
  else
    for (int c = 0; rule->choices[c]; c++) FrvmsAppend(&text, c ? ", %s" : " of %s", rule->choices[c]);
  if (!single) FrvmsAppend(&text, ", separated by commas");
  return text;
}

static PetscReal Entry(const Rule *rule, const void *values, PetscInt index)
{
  return rule->kind == REAL ? ((const PetscReal *)values)[index] : (PetscReal)((const PetscInt *)values)[index];
}

static bool InBounds(const Rule *rule, PetscReal value)
{
  return value >= rule->lowest && value <= rule->highest;
}

/* NULL if the values mean "unset". */
static char *Spell(const Rule *rule, const void *values, PetscInt count)
{
  char *text = NULL;

  if (count < rule->fewest) return NULL;
  for (PetscInt i = 0; i < count; i++)
    if (!InBounds(rule, Entry(rule, values, i))) return NULL;
  for (PetscInt i = 0; i < count; i++) {
    const PetscReal       value = Entry(rule, values, i);
    const FrvmsNumberText number = FrvmsSpellNumber(value);

    FrvmsAppend(&text, "%s%s", i ? "," : "", rule->choices ? rule->choices[(int)value] : number.text);
  }
  return text;
}

/* `nearest` gets a guess at a misspelt choice. */
static bool ParseEntry(const Rule *rule, const char word[], PetscReal *value, const char **nearest)
{
  FrvmsGuess guess = {.word = word};

  if (!rule->choices)
    return FrvmsParseNumber(word, value) && InBounds(rule, *value) &&
           (rule->kind == REAL || (*value == floor(*value) && fabs(*value) < 0x1p53));
  for (int c = 0; rule->choices[c]; c++) {
    *value = rule->kind == SWITCH ? c % 2 : c;
    if (FrvmsSameWord(word, rule->choices[c])) return true;
    FrvmsGuessOffer(&guess, rule->choices[c]);
  }
  *nearest = guess.nearest;
  return false;
}

/* Changes `values` and `count` only if all of the text is good. */
static bool Parse(const Rule *rule, const char text[], void *values, PetscInt *count, const char **nearest)
{
  char      *copy = FrvmsMakePlain(FrvmsFormat("%s", rule->kind == SWITCH && !text[0] ? "true" : text)), *rest = copy;
  PetscReal *parsed = FrvmsResize(NULL, (strlen(copy) + 1) * sizeof(*parsed));
  PetscInt   found = 0;
  bool       good = true;

  while (good && rest)
    good = found < rule->most && ParseEntry(rule, FrvmsTrim(strsep(&rest, ",")), &parsed[found++], nearest);
  good = good && found >= rule->fewest;
  for (PetscInt i = 0; good && i < found; i++) {
    if (rule->kind == REAL) ((PetscReal *)values)[i] = parsed[i];
    else ((PetscInt *)values)[i] = (PetscInt)parsed[i];
  }
  if (good) *count = found;
  free(parsed);
  free(copy);
  return good;
}

static PetscErrorCode Refuse(const Rule *rule, const char value[], const char allowed[], const char nearest[])
{
  const bool comma = rule->kind == REAL && rule->most == 1 && strchr(value, ',');

  if (FrvmsSameWord(value, "none"))
    return FrvmsOptionRefuse(rule->name, "expected %s, or the word default to go back to the default", allowed);
  if (nearest) return FrvmsOptionRefuse(rule->name, "expected %s. Did you mean %s?", allowed, nearest);
  return FrvmsOptionRefuse(rule->name, "%s %s%s", value[0] ? "expected" : "the value is missing; expected", allowed,
                           comma ? ". Write a decimal point, not a comma" : "");
}

/* PETSc may read the option as well, and knows neither Fortran's exponents nor pasted dashes. */
static PetscErrorCode Rewrite(const FrvmsSetting *setting, const char value[])
{
  FrvmsSetting clean = *setting;

  PetscFunctionBeginUser;
  if (!value || strcmp(setting->value, value) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  clean.value = (char *)value;
  PetscCall(PetscOptionsSetValue(NULL, clean.name, value));
  FrvmsSettingListPut(&FrvmsOptions.settings, &clean);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `none` switches off an option that is off by default. It is recorded only where the flow would switch it on again. */
static PetscErrorCode SwitchOff(const char name[], const char help[], char *allowed, PetscBool *given)
{
  const bool suggested = FrvmsSettingListFind(&FrvmsOptions.suggested, name);

  PetscFunctionBeginUser;
  PetscCall(suggested ? PetscOptionsClearValue(NULL, name) : FrvmsSettingRemove(name));
  if (given) *given = PETSC_FALSE;
  Declare(name, help, allowed, suggested ? FrvmsFormat("none") : NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(const Rule *rule, void *values, PetscInt *count, PetscBool *given)
{
  const FrvmsSetting *setting;
  const char         *nearest = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(rule->name, &setting));
  char      *allowed = Describe(rule), *usual = Spell(rule, values, *count);
  const bool good = setting && Parse(rule, setting->value, values, count, &nearest);
  char      *used = Spell(rule, values, *count);
  const bool isDefault = usual && used && strcmp(usual, used) == 0;

  free(usual);
  if (setting && !good && !used && FrvmsSameWord(setting->value, "none"))
    PetscFunctionReturn(SwitchOff(rule->name, rule->help, allowed, given));
  if (setting && !good) PetscCall(Refuse(rule, setting->value, allowed, nearest));
  if (setting) PetscCall(Rewrite(setting, used));
  if (setting) PetscCall(FrvmsSettingPassOn(FrvmsSettingListFind(&FrvmsOptions.settings, rule->name)));
  if (given) *given = good;
  Declare(rule->name, rule->help, allowed, used);
  if (!FrvmsOptions.onlyListing) FrvmsDeclarationFind(rule->name)->isDefault = isDefault;
  if (given && !setting && !FrvmsOptions.onlyListing) FrvmsDeclarationFind(rule->name)->isTacit = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Rule ChoiceRule(const char name[], const char help[], const char *const choices[], PetscInt fewest,
                       PetscInt most)
{
  Rule rule = {name, help, CHOICE, 0, -1, choices, fewest, most};

  while (*choices++) rule.highest++;
  return rule;
}

PetscErrorCode FrvmsOptionInt(const char name[], const char help[], PetscInt lowest, PetscInt highest, PetscInt *value,
                              PetscBool *given)
{
  return Read(&(Rule){name, help, INTEGER, (PetscReal)lowest, (PetscReal)highest, NULL, 1, 1}, value, &(PetscInt){1},
              given);
}

PetscErrorCode FrvmsOptionReal(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                               PetscReal *value, PetscBool *given)
{
  return Read(&(Rule){name, help, REAL, lowest, highest, NULL, 1, 1}, value, &(PetscInt){1}, given);
}

PetscErrorCode FrvmsOptionBool(const char name[], const char help[], PetscBool *value, PetscBool *given)
{
  PetscInt on = *value ? 1 : 0;

  PetscFunctionBeginUser;
  PetscCall(Read(&(Rule){name, help, SWITCH, 0, 1, switchWords, 1, 1}, &on, &(PetscInt){1}, given));
  *value = on ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionChoice(const char name[], const char help[], const char *const choices[], PetscInt *value,
                                 PetscBool *given)
{
  const Rule rule = ChoiceRule(name, help, choices, 1, 1);

  return Read(&rule, value, &(PetscInt){1}, given);
}

PetscErrorCode FrvmsOptionIntList(const char name[], const char help[], PetscInt lowest, PetscInt highest,
                                  PetscInt fewest, PetscInt most, PetscInt values[], PetscInt *count)
{
  return Read(&(Rule){name, help, INTEGER, (PetscReal)lowest, (PetscReal)highest, NULL, fewest, most}, values, count,
              NULL);
}

PetscErrorCode FrvmsOptionRealList(const char name[], const char help[], PetscReal lowest, PetscReal highest,
                                   PetscInt fewest, PetscInt most, PetscReal values[], PetscInt *count)
{
  return Read(&(Rule){name, help, REAL, lowest, highest, NULL, fewest, most}, values, count, NULL);
}

PetscErrorCode FrvmsOptionChoiceList(const char name[], const char help[], const char *const choices[], PetscInt fewest,
                                     PetscInt most, PetscInt values[], PetscInt *count)
{
  const Rule rule = ChoiceRule(name, help, choices, fewest, most);

  return Read(&rule, values, count, NULL);
}

PetscErrorCode FrvmsOptionString(const char name[], const char help[], size_t size, char value[], PetscBool *given)
{
  const FrvmsSetting *setting;
  char               *input = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  if (given) *given = setting ? PETSC_TRUE : PETSC_FALSE;
  if (setting) {
    if (!setting->value[0]) PetscCall(FrvmsOptionRefuse(name, "the value is missing (%s)", help));
    input = FrvmsFindInput(name, setting->value, setting->folder);
    if (!input && !value[0] && FrvmsSameWord(setting->value, "none") && !FrvmsIsPassing(name))
      PetscFunctionReturn(SwitchOff(name, help, FrvmsFormat("text"), given));
    char *text = FrvmsExpandHome(input ? input : setting->value);

    if (strlen(text) >= size) PetscCall(FrvmsOptionRefuse(name, "longer than %d bytes", (int)size - 1));
    PetscCall(PetscStrncpy(value, text, size));
    free(text);
  }
  /* An input's whole path is recorded, so that a repeat or a restart finds it from any folder. */
  Declare(name, help, FrvmsFormat("text"),
          input      ? FrvmsAbsolutePath(input)
          : value[0] ? FrvmsFormat("%s", value)
                     : NULL);
  free(input);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionMention(const char name[], const char help[], const char allowed[])
{
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  Declare(name, help, FrvmsFormat("%s", allowed), setting ? FrvmsFormat("%s", setting->value) : NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}
