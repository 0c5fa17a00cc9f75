/* Options as "-name value", on a command line or in a file. */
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

/* Takes over `text`. Spaces beside a comma do not split a list. */
static void AddWord(Words *words, char *text, bool quoted)
{
  const bool isOption = !quoted && IsOption(text);
  Word      *last = words->count ? &words->items[words->count - 1] : NULL;

  if (last && !last->isOption && !isOption && (FrvmsEndsWith(last->text, ",") || text[0] == ',')) {
    FrvmsAppend(&last->text, "%s", text);
    free(text);
    return;
  }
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

/* False if a quote is not closed. */
static bool Split(const char line[], Words *words)
{
  size_t length;

  for (const char *rest = line; *rest;) {
    const char first = Peek(rest, &length);
    const bool quoted = first == '"' || first == '\'';
    const bool isValue = words->count && words->items[words->count - 1].isOption;

    /* In a value's place, //server/folder is a path. */
    if (FrvmsIsComment(rest) && !(isValue && first == '/' && isalnum((unsigned char)rest[2]))) break;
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

void FrvmsReadPlainOptions(FrvmsReader *reader, const char text[], FrvmsPlace place)
{
  char  *copy = FrvmsFormat("%s", text), *rest = copy;
  size_t titleLine = 0;
  bool   started = false;

  for (; rest && !reader->fault; place.line += place.line > 0) {
    Words      words = {0};
    const bool closed = Split(strsep(&rest, "\n"), &words), blank = !words.count || IsRule(&words);

    if (!blank && !started && place.line && IsTitle(&words)) titleLine = titleLine ? titleLine : place.line;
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
    const bool joined = IsOption(plain) && strchr(plain, ' ') && !strchr(arguments[a], ' ');

    if (joined) (void)Split(arguments[a], &words);
    else AddWord(&words, FrvmsFormat("%s", arguments[a]), false);
    free(plain);
  }
  EnterWords(reader, &words, (FrvmsPlace){"", "", 0});
  ClearWords(&words);
}
