#include "base/formula_syntax.h"
#include <ctype.h>

bool FrvmsTakesFormula(const char name[])
{
  static const char *const families[] = {"-initial_", "-source_", "-bc_"};
  static const char *const quantities[] = {"_density",   "_velocity", "_pressure",  "_temperature",
                                           "_force",     "_heat",     "_heat_flux", "_direction",
                                           "_intensity", "_length",   "_coordinate"};
  char                    *plain = FrvmsMakePlain(FrvmsFormat("%s", name));
  const char              *single = plain + FrvmsStartsWith(plain, "--");
  bool                     inFamily = false, isQuantity = false;

  for (size_t f = 0; f < sizeof(families) / sizeof(*families); f++) inFamily |= FrvmsStartsWith(single, families[f]);
  for (size_t q = 0; q < sizeof(quantities) / sizeof(*quantities); q++)
    isQuantity |= FrvmsEndsWith(single, quantities[q]);
  const bool takes = (inFamily && isQuantity) || FrvmsEndsWith(single, "_formula") ||
                     FrvmsEndsWith(single, "_constants") || FrvmsEndsWith(single, "_refine_level");

  free(plain);
  return takes;
}

bool FrvmsIsNegatedFormula(const char word[])
{
  const char *end = word + 1;

  /* A boundary's name may hold any character. */
  if (word[0] != '-' || FrvmsStartsWith(word, "-bc_")) return false;
  while (isalnum((unsigned char)*end) || *end == '_') end++;
  if (!*end) return FrvmsIsAmong(word + 1, (const char *[]){"x", "y", "z", "t", "pi", NULL});
  /* A lone hyphen is more likely to stand for an underscore, as in -fr-degree. */
  if (*end == '-') return end != word + 1 && (strpbrk(end, "(*/^+") || isdigit((unsigned char)end[1]));
  const char *next = end + strspn(end, " ");

  return *next && strchr("(*/^+,<>?", *next);
}

bool FrvmsAwaitsOperand(const char text[])
{
  size_t length = strlen(text);

  while (length && text[length - 1] == ' ') length--;
  return length && strchr("+-*/^(,<>=?:&|", text[length - 1]);
}
