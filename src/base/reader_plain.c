/* Options as "-name value", on a command line or in a file. */
#include "base/formula_syntax.h"
#include "base/paths.h"
#include "base/reader.h"
#include "base/text_file.h"
#include <ctype.h>

typedef struct {
  char *text;
  bool  isOption;
} Word;

typedef struct {
  size_t count;
  Word  *items;
  bool   inFormula; /* the last option takes one */
} Words;

static bool IsOption(const char word[])
{
  char      *plain = FrvmsMakePlain(FrvmsFormat("%.40s", word));
  const int  dashes = (int)strspn(plain, "-");
  const bool is = dashes >= 1 && dashes <= 2 && isalpha((unsigned char)plain[dashes]) &&
                  !FrvmsIsAmong(plain, (const char *[]){"-inf", "-infinity", "-nan", NULL});

  free(plain);
  return is;
}

/* A minus sign also starts a formula, or a term of one. Where a formula is due, only a name with an underscore can be
   the next option; -u_max alone needs quotes, or a factor. */
static bool StartsOption(const Words *words, const char word[])
{
  if (!IsOption(word)) return false;
  if (!words->count) return true;
  const Word *last = &words->items[words->count - 1];
  char       *plain = FrvmsMakePlain(FrvmsFormat("%s", word));
  const bool  isName = strchr(plain, '_') && (FrvmsStartsWith(plain, "-bc_") || !strpbrk(plain, " (*/^+,<>?"));
  const bool  due = words->inFormula && (last->isOption || FrvmsAwaitsOperand(last->text));
  const bool  isFormula = (due && !isName) || ((last->isOption || words->inFormula) && FrvmsIsNegatedFormula(plain));

  free(plain);
  return !isFormula;
}

/* Takes over `text`. Spaces beside a comma do not split a list, and none splits a formula. */
static void AddWord(Words *words, char *text, bool quoted)
{
  const bool isOption = !quoted && StartsOption(words, text);
  Word      *last = words->count ? &words->items[words->count - 1] : NULL;
  const bool atComma = last && (FrvmsEndsWith(last->text, ",") || text[0] == ',');

  if (last && !last->isOption && !isOption && (atComma || words->inFormula)) {
    FrvmsAppend(&last->text, "%s%s", atComma ? "" : " ", text);
    free(text);
    return;
  }
  if (isOption) words->inFormula = FrvmsTakesFormula(text);
  words->items = FrvmsResize(words->items, (words->count + 1) * sizeof(Word));
  words->items[words->count++] = (Word){text, isOption};
}

static void ClearWords(Words *words)
{
  for (size_t w = 0; w < words->count; w++) free(words->items[w].text);
  free(words->items);
}

static void EnterOption(FrvmsReader *reader, const Word words[], size_t count, FrvmsPlace place)
{
  const char *name = words[0].text;
  char       *value = FrvmsFormat("%s", count > 1 ? words[1].text : "");

  for (size_t w = 2; w < PetscMin(count, 64); w++) FrvmsAppend(&value, " %s", words[w].text);
  /* An unquoted path with spaces is in no doubt if the file is there. */
  char *input = count > 2 ? FrvmsFindInput(name, value, place.folder) : NULL;

  if (value[0] == '=')
    FrvmsReaderFail(reader, place, "%.80s: write an option and its value as '-name value', without '='", name);
  else if (count > 2 && !input)
    FrvmsReaderFail(reader, place,
                    "%.80s has more than one value: '%.80s'. Separate the entries of a list by commas, quote a value "
                    "with spaces, and start a comment with #",
                    name, value);
  FrvmsReaderEnter(reader, name, value, place);
  free(input);
  free(value);
}

static void EnterWords(FrvmsReader *reader, const Words *words, FrvmsPlace place)
{
  if (words->count && !words->items[0].isOption)
    FrvmsReaderFail(reader, place, "expected an option such as '-fr_degree 6'%s, not '%.80s'",
                    place.line ? "" : " or '-options_file FILE'", words->items[0].text);
  for (size_t start = 0, end = 1; start < words->count && !reader->fault; start = end++) {
    while (end < words->count && !words->items[end].isOption) end++;
    EnterOption(reader, &words->items[start], end - start, place);
  }
}

/* What `text` starts with, if that is ASCII or stands for it; invisible characters count as blanks. */
static char Peek(const char text[], size_t *length)
{
  const char *plain = FrvmsPlainForm(text, length);
  const char  first = *(plain ? plain : text);

  return (char)(first == '\t' || (plain && !first) ? ' ' : first);
}

/* A doubled quote stands for itself. Only a pasted quote is closed by a pasted one. NULL if it is not closed. */
static char *TakeQuoted(const char **rest)
{
  size_t     opening, length;
  const char quote = Peek(*rest, &opening);
  char      *word = FrvmsResize(NULL, strlen(*rest)), *to = word;

  for (const char *from = *rest + opening; *from; from += length) {
    const bool closes = Peek(from, &length) == quote && (length == 1 || opening > 1);

    if (closes && from[length] != quote) {
      *to = 0;
      *rest = from + length;
      return FrvmsResize(word, strlen(word) + 1);
    }
    if (closes) from++;
    memcpy(to, from, length);
    to += length;
  }
  free(word);
  return NULL;
}

static char *TakeBare(const char **rest)
{
  const char *start = *rest;
  size_t      length;

  for (; **rest && **rest != '#' && **rest != '\t' && **rest != ' '; *rest += length) {
    const char *plain = FrvmsPlainForm(*rest, &length);

    if (plain && *plain == ' ') break;
  }
  return FrvmsFormat("%.*s", (int)(*rest - start), start);
}

/* Within a formula, != and a remainder such as % 2 are no comments. Cut off there, it would still be a formula. */
static bool IsOperator(const Words *words, const char text[])
{
  const char *operand = text + 1 + strspn(text + 1, " \t");

  return words->inFormula &&
         (FrvmsStartsWith(text, "!=") || (*text == '%' && (isdigit((unsigned char)*operand) || *operand == '(')));
}

/* False if a quote is not closed. */
static bool Split(const char line[], Words *words)
{
  size_t length;

  for (const char *rest = line; *rest;) {
    const char first = Peek(rest, &length);
    const bool quoted = first == '"' || first == '\'';
    const bool isValue = words->count && words->items[words->count - 1].isOption;

    /* In a value's place, //server/folder is a path. */
    if (FrvmsIsComment(rest) && !IsOperator(words, rest) &&
        !(isValue && first == '/' && isalnum((unsigned char)rest[2])))
      break;
    if (first == ' ') rest += length;
    else {
      char *word = quoted ? TakeQuoted(&rest) : TakeBare(&rest);

      if (!word) return false;
      AddWord(words, word, quoted);
    }
  }
  return true;
}

static bool IsRule(const Words *words)
{
  const char *first = words->items[0].text;

  return words->count == 1 && strlen(first) > 2 && !first[strspn(first, "-=_*")];
}

/* Prose. What might be an option that has lost its dash is not. */
static bool IsTitle(const Words *words)
{
  const char *first = words->items[0].text;

  for (size_t w = 0; w < words->count; w++)
    if (words->items[w].isOption) return false;
  if (words->count > 1 && strcmp(first, "-") == 0) return false;
  if (islower((unsigned char)first[0]) && strchr(first, '_')) return false;
  return strncmp(first, "case", 4) != 0 && strncmp(first, "restart", 7) != 0;
}

/* "[NAME]", "vary ..." and "stable_step ..." belong to a sweep file. Only there can they come before any option: in
   another file they may be a title. */
static bool EnterDirective(FrvmsReader *reader, const char line[], bool started, FrvmsPlace place)
{
  char        *copy = FrvmsFormat("%.*s", (int)strcspn(line, "#"), line), *text = FrvmsTrim(FrvmsMakePlain(copy));
  const size_t length = strcspn(text, " \t");
  const char  *keyword = text[0] == '[' ? "case" : NULL;

  if (length == strlen("vary") && FrvmsStartsWith(text, "vary")) keyword = "vary";
  if (length == strlen("stable_step") && FrvmsStartsWith(text, "stable_step")) keyword = "stable_step";
  if (!started && !reader->directive && !strchr(text, '=')) keyword = NULL;
  if (keyword && text[0] != '[') FrvmsReaderDirect(reader, keyword, FrvmsTrim(text + length), place);
  else if (keyword && (strlen(text) < 3 || strchr(text, ']') != text + strlen(text) - 1))
    FrvmsReaderFail(reader, place, "a case starts with [NAME] on a line of its own");
  else if (keyword) {
    text[strlen(text) - 1] = 0;
    FrvmsReaderDirect(reader, keyword, FrvmsTrim(text + 1), place);
  }
  free(copy);
  return keyword != NULL;
}

void FrvmsReadPlainOptions(FrvmsReader *reader, const char text[], FrvmsPlace place)
{
  char  *copy = FrvmsFormat("%s", text), *rest = copy;
  size_t titleLine = 0;
  bool   started = false;

  for (; rest && !reader->fault; place.line += place.line > 0) {
    const char *line = strsep(&rest, "\n");
    Words       words = {0};
    const bool  closed = Split(line, &words), blank = !words.count || IsRule(&words);

    if (!blank && !words.items[0].isOption && EnterDirective(reader, line, started, place)) started = true;
    else if (!blank && !started && place.line && IsTitle(&words)) titleLine = titleLine ? titleLine : place.line;
    else if (!closed) FrvmsReaderFail(reader, place, "a quote is not closed");
    else if (!blank) {
      started = true;
      EnterWords(reader, &words, place);
    }
    ClearWords(&words);
  }
  place.line = titleLine;
  if (titleLine && !started) FrvmsReaderFail(reader, place, "expected an option such as '-fr_degree 6'");
  free(copy);
}

/* The shell does not split at a pasted space, so "-name value" may come as one argument. */
void FrvmsReadArguments(FrvmsReader *reader, int count, char *const arguments[])
{
  Words words = {0};

  for (int a = 0; a < count; a++) {
    char      *plain = FrvmsMakePlain(FrvmsFormat("%s", arguments[a]));
    const bool joined = StartsOption(&words, plain) && strchr(plain, ' ') && !strchr(arguments[a], ' ');

    if (joined) (void)Split(arguments[a], &words);
    else AddWord(&words, FrvmsFormat("%s", arguments[a]), false);
    free(plain);
  }
  EnterWords(reader, &words, (FrvmsPlace){"", "", 0});
  ClearWords(&words);
}
