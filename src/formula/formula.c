#include "base/settings.h"
#include "formula/private.h"
#include <ctype.h>

/* Frees `fault`. `text` is the option's whole value. */
static PetscErrorCode Refuse(const char option[], const char text[], size_t position, char *fault)
{
  char reason[FRVMS_FAULT_SIZE];

  (void)snprintf(reason, sizeof reason, "%s", fault);
  free(fault);
  if (!text[position]) return FrvmsOptionRefuse(option, "at character %zu, its end: %s", position + 1, reason);
  return FrvmsOptionRefuse(option, "at character %zu, \"%.16s\": %s", position + 1, text + position, reason);
}

/* Parses the `length` characters of `text` from `start` on. */
static PetscErrorCode ParsePart(Frvms run, const char option[], const char text[], size_t start, size_t length,
                                FrvmsExpression *expression)
{
  char  *part = FrvmsFormat("%.*s", (int)length, text + start);
  size_t position;
  char  *fault = FrvmsExpressionParse(part, &run->formulas->constants, expression, &position);

  free(part);
  return fault ? Refuse(option, text, start + position, fault) : PETSC_SUCCESS;
}

static void AddConstant(FrvmsConstants *constants, char *name, PetscReal value)
{
  constants->names[constants->count] = name;
  constants->values[constants->count++] = value;
}

static char *CheckName(const FrvmsConstants *constants, const char name[], char following)
{
  if (!name[0] || isdigit((unsigned char)name[0]) || following != '=') return FrvmsFormat("expected NAME=VALUE");
  if (constants->count == FRVMS_MAX_CONSTANTS) return FrvmsFormat("there are too many constants");
  if (strlen(name) > 64) return FrvmsFormat("the name is longer than 64 characters");
  bool taken = FrvmsExpressionReserves(name);

  for (PetscInt c = 0; c < constants->count; c++) taken = taken || strcmp(name, constants->names[c]) == 0;
  return taken ? FrvmsFormat("the name %s is taken", name) : NULL;
}

static PetscErrorCode ParseConstants(Frvms run, const char option[], const char text[])
{
  FrvmsConstants *constants = &run->formulas->constants;

  PetscFunctionBeginUser;
  for (size_t start = 0, end = 0; start == 0 || text[end]; start = end + 1) {
    FrvmsExpression value = {0};
    size_t          after;

    end = start + FrvmsExpressionLength(text + start);
    start += strspn(text + start, " ");
    for (after = start; isalnum((unsigned char)text[after]) || text[after] == '_';) after++;
    char *name = FrvmsFormat("%.*s", (int)(after - start), text + start);

    after += strspn(text + after, " ");
    char *fault = CheckName(constants, name, text[after]);

    if (fault) PetscCall(Refuse(option, text, start, fault));
    PetscCall(ParsePart(run, option, text, after + 1, end - after - 1, &value));
    FrvmsExpressionRelease(&value);
    if (value.usesPlace || value.usesTime || !isfinite(value.value))
      PetscCall(Refuse(option, text, start, FrvmsFormat("a constant must be finite, and free of x, y, z and t")));
    AddConstant(constants, name, value.value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Declares the option. `text` gets its value with pasted dashes made plain, from malloc, or NULL. */
static PetscErrorCode ReadText(const char name[], const char help[], const char allowed[], char **text)
{
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  /* Text options know how to be switched off, but they would take a formula for a path. */
  if (setting && FrvmsSameWord(setting->value, "none"))
    PetscCall(FrvmsOptionString(name, help, 8, (char[8]){""}, NULL));
  else PetscCall(FrvmsOptionMention(name, help, allowed));
  PetscCall(FrvmsSettingGet(name, &setting));
  if (setting && !setting->value[0]) PetscCall(FrvmsOptionRefuse(name, "the value is missing; expected %s", allowed));
  *text = setting ? FrvmsMakePlain(FrvmsFormat("%s", setting->value)) : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFormulasSetFromOptions(Frvms run)
{
  const FrvmsGas   *gas = &run->gas;
  const char *const names[] = {"pi", "gamma", "mach", "reynolds", "prandtl"};
  const PetscReal   values[] = {PETSC_PI, gas->gamma, gas->mach, gas->reynolds, gas->prandtl};
  char             *text = NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&run->formulas));
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(names); c++)
    AddConstant(&run->formulas->constants, FrvmsFormat("%s", names[c]), values[c]);
  PetscCall(ReadText("-formula_constants", "Names for use in formulas", "NAME=VALUE, separated by commas", &text));
  if (text) PetscCall(ParseConstants(run, "-formula_constants", text));
  free(text);
  PetscCall(FrvmsRandomSetFromOptions(&run->formulas->random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFormulasDestroy(Frvms run)
{
  struct FrvmsFormulaScope *scope = run->formulas;

  PetscFunctionBeginUser;
  while (scope && scope->formulas) {
    FrvmsFormula *first = scope->formulas;

    scope->formulas = first->next;
    for (PetscInt i = 0; i < 3; i++) FrvmsExpressionRelease(&first->parts[i]);
    free(first->name);
    free(first->probes.positions);
    PetscCall(PetscFree(first));
  }
  for (PetscInt c = 0; scope && c < scope->constants.count; c++) free(scope->constants.names[c]);
  PetscCall(PetscFree(run->formulas));
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsRandom FrvmsRandomOfOption(Frvms run, const char name[])
{
  FrvmsRandom random = run->formulas->random;

  for (; *name; name++) random = FrvmsRandomBranch(random, *name);
  return random;
}

static PetscErrorCode ParseParts(Frvms run, const FrvmsFormulaRule *rule, const char allowed[], const char text[],
                                 FrvmsFormula *formula)
{
  PetscInt found = 0;

  PetscFunctionBeginUser;
  for (size_t start = 0, end = 0; start == 0 || text[end]; start = end + 1, found++) {
    end = start + FrvmsExpressionLength(text + start);
    if (found >= rule->count) continue;
    FrvmsExpression *part = &formula->parts[found];

    part->known = formula->known;
    part->random = FrvmsRandomBranch(FrvmsRandomOfOption(run, rule->name), found);
    PetscCall(ParsePart(run, rule->name, text, start, end - start, part));
    if (part->usesTime && !rule->timed)
      PetscCall(FrvmsOptionRefuse(rule->name, "this cannot depend on t; expected %s", allowed));
  }
  if (found != rule->count)
    PetscCall(FrvmsOptionRefuse(rule->name, "expected %s, but there %s %d%s", allowed, found > 1 ? "are" : "is",
                                (int)found, rule->count == 1 ? ". Write a decimal point, not a comma" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOptionFormula(Frvms run, const FrvmsFormulaRule *rule, FrvmsFormula **formula)
{
  return FrvmsOptionLocalFormula(run, rule, 0, formula);
}

PetscErrorCode FrvmsOptionLocalFormula(Frvms run, const FrvmsFormulaRule *rule, unsigned known, FrvmsFormula **formula)
{
  char allowed[128], *text = NULL;

  PetscFunctionBeginUser;
  *formula = NULL;
  PetscCall(PetscSNPrintf(allowed, sizeof allowed, "%s in x, y, z%s%s%s%s",
                          rule->count == 1 ? "a number or a formula" : "3 numbers or formulas",
                          rule->timed ? ", t" : "", known & FRVMS_KNOWS_STATE ? ", the local state" : "",
                          known & FRVMS_KNOWS_WALL_DISTANCE ? ", wall_distance" : "",
                          rule->count == 1 ? "" : ", separated by commas"));
  PetscCall(ReadText(rule->name, rule->help, allowed, &text));
  if (!text) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(formula));
  **formula = (FrvmsFormula){.name = FrvmsFormat("%s", rule->name),
                             .count = rule->count,
                             .known = known,
                             .unit = rule->unit,
                             .length = run->units.length,
                             .time = run->units.time,
                             .run = run,
                             .next = run->formulas->formulas};
  run->formulas->formulas = *formula;
  const PetscErrorCode status = ParseParts(run, rule, allowed, text, *formula);

  free(text);
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFormulasCheckSpan(Frvms run)
{
  PetscFunctionBeginUser;
  for (const FrvmsFormula *formula = run->formulas->formulas; formula && run->mesh->dummySpan; formula = formula->next)
    for (PetscInt i = 0; i < formula->count; i++)
      if (formula->parts[i].usesSpan)
        PetscCall(FrvmsOptionRefuse(formula->name,
                                    "a plane mesh has no z. For a span, give -mesh_span and -mesh_span_cells"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Evaluate(FrvmsFormula *formula, bool all, PetscReal time, const PetscReal position[3], PetscReal values[])
{
  const PetscReal length = formula->length;
  const double    place[3] = {position[0] * length, position[1] * length,
                           formula->run->mesh->dummySpan ? 0 : position[2] * length};

  for (PetscInt i = 0; i < formula->count; i++)
    if (all || formula->parts[i].usesTime)
      values[i] = FrvmsExpressionValue(&formula->parts[i], time * formula->time, place) / formula->unit;
}

void FrvmsFormulaEvaluate(FrvmsFormula *formula, PetscReal time, const PetscReal position[3], PetscReal values[])
{
  Evaluate(formula, true, time, position, values);
}

void FrvmsFormulaUpdate(FrvmsFormula *formula, PetscReal time, const PetscReal position[3], PetscReal values[])
{
  Evaluate(formula, false, time, position, values);
}

void FrvmsFormulaSetLocals(FrvmsFormula *formula, const FrvmsPrimitive *state, PetscReal wallDistance)
{
  const FrvmsUnits *units = &formula->run->units;
  const PetscReal   pressure = state->pressure / formula->run->gas.pressure;
  const double      locals[FRVMS_LOCALS] = {
           state->density * units->density,   state->velocity[0] * units->speed,
           state->velocity[1] * units->speed, state->velocity[2] * units->speed,
           pressure * units->pressure,        pressure / state->density * units->temperature,
           wallDistance * units->length};

  for (PetscInt i = 0; i < formula->count; i++) memcpy(formula->parts[i].locals, locals, sizeof locals);
}

PetscBool FrvmsFormulaUses(const FrvmsFormula *formula, unsigned locals)
{
  for (PetscInt i = 0; formula && i < formula->count; i++)
    if (formula->parts[i].used & locals) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool FrvmsFormulaUsesPlace(const FrvmsFormula *formula)
{
  for (PetscInt i = 0; formula && i < formula->count; i++)
    if (formula->parts[i].usesPlace) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool FrvmsFormulaUsesTime(const FrvmsFormula *formula)
{
  for (PetscInt i = 0; formula && i < formula->count; i++)
    if (formula->parts[i].usesTime) return PETSC_TRUE;
  return PETSC_FALSE;
}

static void NotePlace(FrvmsFormula *formula, const PetscReal position[3])
{
  FrvmsFormulaProbes *probes = &formula->probes;

  if (probes->chosen || !FrvmsFormulaUsesTime(formula) || (probes->count > 0 && !FrvmsFormulaUsesPlace(formula)))
    return;
  if (probes->count == probes->room) {
    void *larger = realloc(probes->positions, (2 * (size_t)probes->room + 1) * sizeof(PetscReal[3]));

    if (!larger) return; /* the run's own arrays will report the lack of memory */
    probes->positions = larger;
    probes->room = 2 * probes->room + 1;
  }
  memcpy(probes->positions[probes->count++], position, sizeof(PetscReal[3]));
}

void FrvmsFormulaCheck(FrvmsFormula *formula, PetscBool positive, PetscReal time, const PetscReal position[3],
                       PetscReal values[], char fault[FRVMS_FAULT_SIZE])
{
  NotePlace(formula, position);
  FrvmsFormulaEvaluate(formula, time, position, values);
  for (PetscInt i = 0; i < formula->count && !fault[0]; i++)
    if (!isfinite(values[i]) || (positive && values[i] <= 0))
      (void)snprintf(fault, FRVMS_FAULT_SIZE, "%.300s must be finite%s, but it is %g at x = %g, y = %g, z = %g",
                     formula->name, positive ? " and positive" : "", isnan(values[i]) ? NAN : values[i] * formula->unit,
                     position[0] * formula->length, position[1] * formula->length, position[2] * formula->length);
}
