#include "base/table_row.h"
#include "base/text_file.h"
#include <ctype.h>

#define OPENING "([{"
#define CLOSING ")]}"

/* A spreadsheet's error values start as comments do. */
static bool IsErrorValue(const char text[])
{
  static const char *const errors[] = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"};

  for (size_t e = 0; e < sizeof(errors) / sizeof(*errors); e++)
    if (strncmp(text, errors[e], strlen(errors[e])) == 0) return true;
  return false;
}

bool FrvmsLooksLikeNumber(const char field[])
{
  return isdigit((unsigned char)field[strspn(field, "+-.")]) != 0;
}

/* Fortran writes a number that overflows its field as asterisks. */
bool FrvmsIsText(const char field[])
{
  const char *word = field + strspn(field, "+-");

  return word[0] && !FrvmsLooksLikeNumber(word + strspn(word, OPENING)) && !IsErrorValue(word) &&
         word[strspn(word, "*")] &&
         !FrvmsIsAmong(word, (const char *[]){"nan", "inf", "infinity", "n/a", "na", "null", "none", NULL});
}

/* The first of `letters` outside double quotes, or the end. */
static char *FindUnquoted(char text[], const char letters[])
{
  for (; *text && !strchr(letters, *text); text++)
    if (*text == '"' && strchr(text + 1, '"')) text = strchr(text + 1, '"');
  return text;
}

static char *Unquote(char field[])
{
  const size_t length = strlen(field);

  if (length < 2 || field[0] != '"' || field[length - 1] != '"') return field;
  field[length - 1] = 0;
  return FrvmsTrim(field + 1);
}

#define BLANKS " \t"
#define SEPARATORS ",;" BLANKS

static bool IsNumberAt(const char text[])
{
  char word[64];

  (void)snprintf(word, sizeof(word), "%.*s", (int)PetscMin(strcspn(text, SEPARATORS), sizeof(word) - 1), text);
  return FrvmsLooksLikeNumber(word) && FrvmsParseNumber(word, &(double){0});
}

/* The most numbers that follow each other in the first `length` bytes, whatever parts them. */
static int LongestRun(const char text[], size_t length)
{
  int longest = 0, run = 0;

  for (const char *word = text + strspn(text, SEPARATORS); word < text + length; word += strspn(word, SEPARATORS)) {
    run = IsNumberAt(word) ? run + 1 : 0;
    longest = PetscMax(longest, run);
    word += strcspn(word, SEPARATORS);
  }
  return longest;
}

/* In a row of numbers, a separator that stands only between words is part of a label, as in "wake; left". */
static bool Separates(char text[], const char separator[])
{
  char *mark = FindUnquoted(text, separator);

  if (!*mark || LongestRun(text, strlen(text)) < 2) return *mark != 0;
  for (; *mark; mark = FindUnquoted(mark + 1, separator)) {
    const char *before = mark;

    while (before > text && strchr(BLANKS, before[-1])) before--;
    while (before > text && !strchr(SEPARATORS, before[-1])) before--;
    if (FrvmsLooksLikeNumber(before) || FrvmsLooksLikeNumber(mark + 1 + strspn(mark + 1, BLANKS "\""))) return true;
  }
  return false;
}

/* One kind of separator holds for a text, so a decimal comma beside any other kind leaves a field that is no number. */
static void AddFields(char text[], FrvmsRow *row)
{
  const char *separators = Separates(text, ";") ? ";" : Separates(text, ",") ? "," : BLANKS;

  for (bool more = true; more && row->count <= FRVMS_MOST_COLUMNS;) {
    char *end = FindUnquoted(text, separators);

    more = *end != 0;
    *end = 0;
    char *field = FrvmsTrim(text);

    text = end + more;
    if (!field[0] && separators[0] == ' ') continue;
    row->fields[row->count++] = field = Unquote(field);
    if (field[0]) row->filled = row->count;
  }
}

/* What stands beside a row's brackets, without the punctuation that ties it to them. */
static void AddBeside(char text[], FrvmsRow *row)
{
  static const char punctuation[] = " \t,;:=" OPENING CLOSING;
  size_t                                              length = strlen(text);

  while (length && strchr(punctuation, text[length - 1])) text[--length] = 0;
  if (length) AddFields(text + strspn(text, punctuation), row);
}

/* The first bracket that holds several numbers. An accountant's (0.5) for a negative number is none. */
static char *FindList(char line[], char **end)
{
  for (char *start = FindUnquoted(line, OPENING); *start; start = FindUnquoted(start + 1, OPENING)) {
    const char *first = start + 1 + strspn(start + 1, " \t");

    *end = start + 1 + strcspn(start + 1, OPENING CLOSING);
    if (FrvmsLooksLikeNumber(first) && first + strcspn(first, " \t,;") < *end && **end && strchr(CLOSING, **end))
      return start;
  }
  return NULL;
}

/* The mark in "probe #1, 0, 0, 0" starts no comment: a label has begun, and the row's numbers are still to come. */
static bool IsInLabel(const char line[], const char *mark)
{
  bool hasWord = false;

  for (const char *word = line + strspn(line, SEPARATORS); word < mark; word += strspn(word, SEPARATORS)) {
    hasWord = hasWord || !IsNumberAt(word);
    word += strcspn(word, SEPARATORS);
  }
  return hasWord && LongestRun(line, (size_t)(mark - line)) < 2 && LongestRun(mark, strlen(mark)) >= 2;
}

void FrvmsSplitData(char line[], FrvmsRow *row)
{
  for (char *letter = FindUnquoted(line, "#%!/"); *letter && !IsErrorValue(letter);
       letter = FindUnquoted(letter, "#%!/"))
    if (FrvmsIsComment(letter) && !IsInLabel(line, letter)) *letter = 0;
    else letter++;
  row->longestRun = LongestRun(line, strlen(line));
  char *end, *list = FindList(line, &end), *colon = FindUnquoted(line, ":");

  row->count = row->filled = 0;
  if (list) {
    *list = *end = 0;
    AddBeside(line, row);
    AddFields(list + 1, row);
    AddBeside(end + 1, row);
  } else if (*colon && FrvmsIsText(FrvmsTrim(line)) && FindUnquoted(line, ",;") > colon && colon[1] == ' ') {
    *colon = 0;
    row->fields[0] = FrvmsTrim(line);
    row->count = row->filled = 1;
    AddFields(colon + 1, row);
  } else if (line[strspn(line, " \t,;" OPENING CLOSING)]) AddFields(line, row);
}

void FrvmsSplitHeading(char line[], FrvmsRow *row)
{
  char *start = line + strspn(line, " \t#%!/"), *lead = FindUnquoted(start, ":");
  int   depth = 0;

  if (*lead && lead[1] == ' ') start = lead + 1; /* as in "Columns: x y z" */
  start = FrvmsTrim(start);
  if (*start && strchr(OPENING, *start) && strcspn(start, CLOSING) == strlen(start) - 1) {
    start[strlen(start) - 1] = 0; /* brackets round the whole, as round the rows */
    start++;
  }
  for (char *letter = start; *letter; letter++) {
    const bool opens = strchr(OPENING, *letter), closes = depth && strchr(CLOSING, *letter);

    if (depth || opens) *letter = ' ';
    depth += opens - closes;
  }
  row->count = row->filled = 0;
  AddFields(start, row);
}
