#include "base/text.h"
#include <ctype.h>
#include <strings.h>

void *FrvmsResize(void *memory, size_t bytes)
{
  void *resized = realloc(memory, bytes ? bytes : 1);

  if (resized) return resized;
  (void)fputs("frvms: out of memory\n", stderr);
  exit(1);
}

char *FrvmsFormatList(const char format[], va_list arguments)
{
  va_list copy;

  va_copy(copy, arguments);
  const size_t size = (size_t)vsnprintf(NULL, 0, format, copy) + 1;
  char        *text = FrvmsResize(NULL, size);

  va_end(copy);
  (void)vsnprintf(text, size, format, arguments);
  return text;
}

char *FrvmsFormat(const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  char *text = FrvmsFormatList(format, arguments);

  va_end(arguments);
  return text;
}

void FrvmsAppend(char **text, const char format[], ...)
{
  va_list arguments;

  va_start(arguments, format);
  char        *tail = FrvmsFormatList(format, arguments);
  const size_t start = *text ? strlen(*text) : 0, size = strlen(tail) + 1;

  va_end(arguments);
  *text = FrvmsResize(*text, start + size);
  memcpy(*text + start, tail, size);
  free(tail);
}

const char *FrvmsPlainForm(const char text[], size_t *length)
{
  static const struct {
    unsigned    first, last;
    const char *plain;
  } forms[] = {{0x000b, 0x000c, " "}, {0x00a0, 0x00a0, " "},  {0x00ad, 0x00ad, ""},   {0x2000, 0x200a, " "},
               {0x200b, 0x200f, ""},  {0x2010, 0x2015, "-"},  {0x2018, 0x2019, "'"},  {0x201c, 0x201e, "\""},
               {0x202f, 0x202f, " "}, {0x205f, 0x205f, " "},  {0x2060, 0x2060, ""},   {0x2212, 0x2212, "-"},
               {0x3000, 0x3000, " "}, {0xfb00, 0xfb00, "ff"}, {0xfb01, 0xfb01, "fi"}, {0xfb02, 0xfb02, "fl"},
               {0xfe63, 0xfe63, "-"}, {0xfeff, 0xfeff, ""}};
  static const char    fullWidth[][2] = {"+", ",", "-", ".", "/", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9"};
  const unsigned char *byte = (const unsigned char *)text;
  unsigned             code = byte[0] < 0x80 ? byte[0] : 0;

  *length = 1;
  if ((byte[0] & 0xe0) == 0xc0 && (byte[1] & 0xc0) == 0x80) {
    *length = 2;
    code = (byte[0] & 0x1fU) << 6 | (byte[1] & 0x3fU);
  } else if ((byte[0] & 0xf0) == 0xe0 && (byte[1] & 0xc0) == 0x80 && (byte[2] & 0xc0) == 0x80) {
    *length = 3;
    code = (byte[0] & 0x0fU) << 12 | (byte[1] & 0x3fU) << 6 | (byte[2] & 0x3fU);
  }
  if (code >= 0xff0b && code <= 0xff19) return fullWidth[code - 0xff0b];
  for (size_t f = 0; f < sizeof(forms) / sizeof(*forms) && code >= forms[f].first; f++)
    if (code <= forms[f].last) return forms[f].plain;
  return NULL;
}

char *FrvmsMakePlain(char text[])
{
  char  *to = text;
  size_t length;

  for (const char *from = text; *from; from += length) {
    const char  *plain = FrvmsPlainForm(from, &length);
    const size_t kept = plain ? strlen(plain) : length;

    memmove(to, plain ? plain : from, kept);
    to += kept;
  }
  *to = 0;
  return text;
}

char *FrvmsTrim(char text[])
{
  size_t length = strlen(text);

  while (length && strchr(" \t\n", text[length - 1])) text[--length] = 0;
  return text + strspn(text, " \t\n");
}

void FrvmsMakeLower(char text[])
{
  for (; *text; text++)
    if (*text >= 'A' && *text <= 'Z') *text += 'a' - 'A';
}

bool FrvmsSameWord(const char first[], const char second[])
{
  return strcasecmp(first, second) == 0;
}

bool FrvmsStartsWith(const char text[], const char start[])
{
  return strncasecmp(text, start, strlen(start)) == 0;
}

bool FrvmsEndsWith(const char text[], const char end[])
{
  return strlen(text) >= strlen(end) && FrvmsSameWord(text + strlen(text) - strlen(end), end);
}

bool FrvmsIsAmong(const char word[], const char *const words[])
{
  while (*words && !FrvmsSameWord(word, *words)) words++;
  return *words != NULL;
}

bool FrvmsParseNumber(const char word[], double *value)
{
  static const char digits[] = "0123456789";
  const char       *end = word + (*word == '+' || *word == '-');
  const size_t      whole = strspn(end, digits);
  const bool        hasPoint = end[whole] == '.';
  const size_t      fraction = hasPoint ? strspn(end + whole + 1, digits) : 0;
  char              standard[128];

  end += whole + hasPoint + fraction;
  if (!(whole + fraction) || strlen(word) > sizeof(standard) - 8) return false;
  const bool   hasLetter = *end && strchr("eEdD", *end);
  const char  *exponent = end + hasLetter;
  const bool   hasSign = *exponent == '+' || *exponent == '-';
  const size_t count = strspn(exponent + hasSign, digits);

  /* Fortran drops the letter only where a three-digit exponent needs its room. */
  if (*end && (exponent[hasSign + count] || !(hasLetter ? count : hasSign && fraction && count == 3))) return false;
  (void)snprintf(standard, sizeof(standard), "%.*se%s", (int)(end - word), word, *end ? exponent : "0");
  *value = strtod(standard, NULL);
  return isfinite(*value);
}

FrvmsNumberText FrvmsSpellNumber(double value)
{
  FrvmsNumberText number;

  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(number.text, sizeof(number.text), "%.*g", digits, value);
    if (strtod(number.text, NULL) == value) break;
  }
  return number;
}

enum { LONGEST_WORD = 63 };

/* The fewest letters to add, drop, change or swap with a neighbour. */
static size_t EditDistance(const char a[], size_t m, const char b[], size_t n)
{
  size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];

  for (size_t i = 0; i <= m; i++) cost[i][0] = i;
  for (size_t j = 0; j <= n; j++) cost[0][j] = j;
  for (size_t i = 1; i <= m; i++)
    for (size_t j = 1; j <= n; j++) {
      const bool   differ = tolower((unsigned char)a[i - 1]) != tolower((unsigned char)b[j - 1]);
      const size_t gap = PetscMin(cost[i - 1][j], cost[i][j - 1]) + 1;

      cost[i][j] = PetscMin(gap, cost[i - 1][j - 1] + differ);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        cost[i][j] = PetscMin(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[m][n];
}

void FrvmsGuessOffer(FrvmsGuess *guess, const char candidate[])
{
  const size_t length = strlen(guess->word), other = strlen(candidate);

  if (!length || length > LONGEST_WORD || other > LONGEST_WORD) return;
  size_t distance = EditDistance(guess->word, length, candidate, other);

  /* People also leave out a part: -reynolds for -flow_reynolds, smag for smagorinsky. */
  if (length > 3 && distance > 2 &&
      (FrvmsStartsWith(candidate, guess->word) || FrvmsEndsWith(candidate, guess->word + 1)))
    distance = 2;
  if (2 * distance > length || (guess->nearest && distance >= guess->distance)) return;
  guess->nearest = candidate;
  guess->distance = distance;
}
