/* What both syntaxes of options share: names, values and included files. */
#include "base/reader.h"
#include "base/formula_syntax.h"
#include "base/paths.h"
#include "base/text_file.h"
#include <ctype.h>
#include <libgen.h>
#include <sys/stat.h>

/* PETSc 3.18 holds 512 options, and the flow adds some. */
enum {
  MOST_OPTIONS = 400,
  LONGEST_NAME = 200,
  LONGEST_VALUE = 1 << 16,
  MOST_FILES = 256,
  MEGABYTES = 1,
  SWEEP_MEGABYTES = 64
};

static char *Describe(FrvmsPlace place)
{
  return place.line ? FrvmsFormat("%s:%zu", place.file, place.line) : FrvmsFormat("%s", place.file);
}

void FrvmsReaderFail(FrvmsReader *reader, FrvmsPlace place, const char format[], ...)
{
  va_list arguments;

  if (reader->fault) return;
  va_start(arguments, format);
  char *reason = FrvmsFormatList(format, arguments);

  va_end(arguments);
  reader->fault = Describe(place);
  FrvmsAppend(&reader->fault, "%s%s", place.file[0] ? ": " : "", reason);
  free(reason);
}

void FrvmsReaderClear(FrvmsReader *reader)
{
  FrvmsSettingListClear(&reader->settings);
  free(reader->fault);
  free(reader->emptyFile);
  *reader = (FrvmsReader){0};
}

static bool IsYaml(const char path[], const char text[])
{
  return FrvmsEndsWith(path, ".yaml") || FrvmsEndsWith(path, ".yml") || FrvmsEndsWith(path, ".json") ||
         FrvmsStartsWith(text, "%YAML") || FrvmsStartsWith(text, "---\n");
}

/* Notes that the file is being read, unless that could never end. */
static bool Open(FrvmsReader *reader, const char path[], FrvmsPlace place)
{
  struct stat facts = {0};

  (void)stat(path, &facts);
  for (int d = 0; d < reader->depth; d++)
    if (reader->open[d].device == facts.st_dev && reader->open[d].inode == facts.st_ino)
      FrvmsReaderFail(reader, place, "the options file %s includes itself", path);
  if (reader->depth == FRVMS_DEEPEST_INCLUDE || ++reader->filesRead > MOST_FILES)
    FrvmsReaderFail(reader, place, "options files include each other more than %d deep, or more than %d times",
                    FRVMS_DEEPEST_INCLUDE, MOST_FILES);
  if (reader->fault) return false;
  reader->open[reader->depth].device = facts.st_dev;
  reader->open[reader->depth++].inode = facts.st_ino;
  return true;
}

static void Include(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place)
{
  const bool marked = FrvmsEndsWith(value, ":yaml"); /* as PETSc allows */
  char      *wanted = FrvmsFormat("%.*s", (int)strlen(value) - (marked ? 5 : 0), value);
  char      *found = FrvmsFindInput(name, wanted, place.folder), *fault = NULL;

  if (!found) found = FrvmsFindShippedOptions(wanted);
  char *path = found ? found : wanted, *copy = FrvmsFormat("%s", path);
  char *text = FrvmsReadTextFile(path, reader->directive && !reader->depth ? SWEEP_MEGABYTES : MEGABYTES, &fault);

  if (!text) FrvmsReaderFail(reader, place, "the options file %s %s", path, fault);
  else if (Open(reader, path, place)) {
    const FrvmsPlace inside = {path, dirname(copy), 1};
    const size_t     before = reader->entered;

    if (marked || FrvmsEndsWith(name, "yaml") || IsYaml(path, text)) FrvmsReadYamlOptions(reader, text, inside);
    else FrvmsReadPlainOptions(reader, text, inside);
    reader->depth--;
    if (reader->entered == before && !reader->emptyFile) reader->emptyFile = FrvmsFormat("%s", path);
  }
  free(wanted);
  free(found);
  free(fault);
  free(copy);
  free(text);
}

/* PETSc's solvers parse their own values, so those get the spellings that it knows. So do formulas. */
static char *PlainValue(const char name[], const char value[])
{
  static const char *const families[] = {"-ts_", "-snes_", "-ksp_", "-pc_", "-petscpartitioner_"};
  char                    *clean = FrvmsFormat("%s", value);
  bool                     forPetsc = false;
  double                   number;

  for (size_t f = 0; f < sizeof(families) / sizeof(*families); f++) forPetsc |= FrvmsStartsWith(name, families[f]);
  if (FrvmsTakesFormula(name)) {
    const char *trimmed = FrvmsTrim(FrvmsMakePlain(clean));

    return memmove(clean, trimmed, strlen(trimmed) + 1);
  }
  if (!forPetsc || strpbrk(value, ":/")) return clean;
  FrvmsMakePlain(clean);
  if (FrvmsEndsWith(name, "_type")) FrvmsMakeLower(clean);
  else if (strpbrk(clean, "dD") && FrvmsParseNumber(clean, &number)) *strpbrk(clean, "dD") = 'e';
  return clean;
}

static void Store(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place)
{
  char *full = FrvmsFormat("-%s%s", reader->prefix, name + 1),
       *clean = reader->asTyped ? FrvmsFormat("%s", value) : PlainValue(full, value);
  char *where = Describe(place);

  FrvmsSettingListPut(&reader->settings,
                      &(FrvmsSetting){(char *)FrvmsOwnName(full), clean, where, (char *)place.folder, FRVMS_GIVEN});
  if (reader->settings.count > MOST_OPTIONS) FrvmsReaderFail(reader, place, "more than %d options", MOST_OPTIONS);
  free(full);
  free(clean);
  free(where);
}

/* PETSc would take a topic for a switch that is misspelt. */
static void AskForHelp(FrvmsReader *reader, const char value[], FrvmsPlace place)
{
  const bool isTopic =
      !FrvmsIsAmong(value, (const char *[]){"", "true", "yes", "on", "1", "false", "no", "off", "0", NULL});

  Store(reader, "-help", isTopic ? "" : value, place);
  if (isTopic) Store(reader, "-help_topic", value, place);
}

/* PETSc's -prefix_push and -prefix_pop, one level deep. */
static void SetPrefix(FrvmsReader *reader, bool push, const char value[], FrvmsPlace place)
{
  if (push == (reader->prefix[0] != 0) || (push && (!isalpha((unsigned char)value[0]) || strlen(value) > LONGEST_NAME)))
    FrvmsReaderFail(reader, place, "-prefix_push NAME and -prefix_pop come in pairs, and do not nest");
  else (void)snprintf(reader->prefix, sizeof(reader->prefix), "%s", push ? value : "");
}

static void Dispatch(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place)
{
  const bool includes = FrvmsIsAmong(name, (const char *[]){"-options_file", "-options_file_yaml", NULL});

  if (includes && !value[0]) FrvmsReaderFail(reader, place, "%s needs a file", name);
  else if (includes) Include(reader, name, value, place);
  else if (FrvmsSameWord(name, "-options_string_yaml") && place.line)
    FrvmsReaderFail(reader, place, "%s belongs on the command line", name);
  else if (FrvmsSameWord(name, "-options_string_yaml")) FrvmsReadYamlOptions(reader, value, (FrvmsPlace){name, "", 1});
  else if (FrvmsIsAmong(name, (const char *[]){"-prefix_push", "-prefix_pop", NULL}))
    SetPrefix(reader, FrvmsEndsWith(name, "push"), value, place);
  else if (strpbrk(value, "\n\r") || strlen(value) > LONGEST_VALUE)
    FrvmsReaderFail(reader, place, "the value of %s has a line break, or more than %d bytes", name, LONGEST_VALUE);
  else if (FrvmsIsAmong(name, (const char *[]){"-h", "-help", NULL})) AskForHelp(reader, value, place);
  else Store(reader, name, value, place);
}

void FrvmsReaderDirect(FrvmsReader *reader, const char keyword[], const char text[], FrvmsPlace place)
{
  reader->entered++;
  if (!reader->directive || reader->depth != 1)
    FrvmsReaderFail(reader, place,
                    "an options file holds options only; give a sweep file to frvms-sweep, on its command line");
  if (!reader->fault) reader->directive(reader, keyword, text, place);
}

void FrvmsReaderEnter(FrvmsReader *reader, const char name[], const char value[], FrvmsPlace place)
{
  if (reader->fault) return;
  reader->entered++;
  char       *plain = FrvmsMakePlain(FrvmsFormat("%s", name));
  const char *stem = FrvmsTrim(plain + strspn(plain, "- "));
  char       *option = FrvmsFormat("-%s", stem), *end;

  (void)strtod(stem, &end); /* PETSc takes -inf and -nan for numbers */
  if (strchr(stem, '='))
    FrvmsReaderFail(reader, place, "%.80s: write an option and its value as '-name value', without '='", option);
  else if (!isalpha((unsigned char)stem[0]) || strpbrk(stem, " \t\n\"'#") || strlen(stem) > LONGEST_NAME ||
           (end != stem && *end != '_' && !isalnum((unsigned char)*end)))
    FrvmsReaderFail(reader, place, "'%.80s' is not the name of an option", name);
  else Dispatch(reader, option, value, place);
  free(plain);
  free(option);
}
