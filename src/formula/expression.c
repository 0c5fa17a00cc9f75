#include "formula/expression.h"
#include <ctype.h>
#include <muParserDLL.h>

static const char *const variables[] = {"x", "y", "z", "t", NULL};
static const char *const localNames[] = {"density", "u", "v", "w", "pressure", "temperature", "wall_distance", NULL};
static const char *const functions[] = {"sin",   "cos",   "tan",   "asin",  "acos",   "atan", "atan2", "sinh", "cosh",
                                        "tanh",  "asinh", "acosh", "atanh", "exp",    "log",  "ln",    "log2", "log10",
                                        "sqrt",  "pow",   "abs",   "sign",  "min",    "max",  "sum",   "avg",  "rint",
                                        "floor", "ceil",  "mod",   "erf",   "random", NULL};

/* Before muParser 2.3.3 a function cannot be given a context. */
static FrvmsExpression *current;

/* A function of the place, so that ranks and restarts do not matter. Places that differ by round-off count as one. */
static double Draw(void)
{
  FrvmsRandom random = FrvmsRandomBranch(current->random, current->draws++);

  for (int d = 0; d < 3; d++) random = FrvmsRandomBits(&random) + (uint64_t)llround(0x1p26 * current->place[d]);
  current->usesPlace = true;
  return FrvmsRandomBetween(&random, -1, 1);
}

static double Modulo(double value, double period)
{
  return value - period * floor(value / period);
}

static double Both(double first, double second)
{
  return first != 0 && second != 0;
}

static double Either(double first, double second)
{
  return first != 0 || second != 0;
}

static bool IsConstant(const FrvmsConstants *constants, const char name[])
{
  for (PetscInt c = 0; c < constants->count; c++)
    if (strcmp(name, constants->names[c]) == 0) return true;
  return false;
}

static void Define(FrvmsExpression *expression, const FrvmsConstants *constants)
{
  void *parser = expression->parser;

  for (int d = 0; d < 3; d++) mupDefineVar(parser, variables[d], &expression->place[d]);
  mupDefineVar(parser, "t", &expression->time);
  for (int l = 0; l < FRVMS_LOCALS; l++)
    if (expression->known & 1U << l && !IsConstant(constants, localNames[l]))
      mupDefineVar(parser, localNames[l], &expression->locals[l]);
  /* Its own pi has twelve digits in some versions, and its log the base 10 in others. */
  mupClearConst(parser);
  for (PetscInt c = 0; c < constants->count; c++) mupDefineConst(parser, constants->names[c], constants->values[c]);
  mupDefineFun1(parser, "log", log, 1);
  /* Its own lose their digits for large or small arguments. */
  mupDefineFun1(parser, "asinh", asinh, 1);
  mupDefineFun1(parser, "acosh", acosh, 1);
  mupDefineFun1(parser, "atanh", atanh, 1);
  mupDefineFun1(parser, "log2", log2, 1);
  mupDefineFun1(parser, "log10", log10, 1);
  mupDefineFun1(parser, "erf", erf, 1);
  mupDefineFun1(parser, "floor", floor, 1);
  mupDefineFun1(parser, "ceil", ceil, 1);
  mupDefineFun2(parser, "pow", pow, 1);
  mupDefineFun2(parser, "mod", Modulo, 1);
  mupDefineFun0(parser, "random", Draw, 0);
  mupDefineFun0(parser, "rnd", Draw, 0); /* in later versions, one that differs between ranks */
}

/* muParser wants no blank between a function and its bracket, so the bracket moves. All else keeps its position. */
static char *CloseUpCalls(const char text[])
{
  char *copy = FrvmsFormat("%s", text);

  for (char *end = copy; *end; end++) {
    char *bracket = end + 1 + strspn(end + 1, " \t");

    if (!isalnum((unsigned char)*end) || *bracket != '(') continue;
    *bracket = ' ';
    end[1] = '(';
  }
  return copy;
}

/* Its optimiser cuts constants down to integers before && and ||, which makes 0.5 false. So those get operators of our
   own, with the same precedence, once the text is known to be sound. */
static void ReplaceLogic(void *parser, char text[])
{
  enum { OR = 1, AND = 2 };

  if (!strpbrk(text, "&|")) return;
  for (char *sign = strpbrk(text, "&|"); sign; sign = strpbrk(sign, "&|")) *sign = *sign == '&' ? '#' : '~';
  mupDefineOprt(parser, "##", Both, AND, muOPRT_ASCT_LEFT, 1);
  mupDefineOprt(parser, "~~", Either, OR, muOPRT_ASCT_LEFT, 1);
  mupSetExpr(parser, text);
}

/* What muParser accepts, with another meaning than people expect. */
static char *FindTrap(const char text[], size_t *position)
{
  enum { DEPTHS = 64 };
  bool compared[DEPTHS] = {false};
  int  depth = 0;

  for (*position = 0; text[*position]; ++*position) {
    const char letter = text[*position], next = text[*position + 1];

    if (letter == '(' && depth < DEPTHS - 1) compared[++depth] = false;
    else if (letter == ')' && depth > 0) depth--;
    else if (strchr("&|?:,", letter)) compared[depth] = false;
    else if (letter == '*' && next == '*') return FrvmsFormat("write a power with ^");
    else if (letter == '"' || letter & 0x80) return FrvmsFormat("this character has no meaning");
    else if (letter == '=' && next != '=') return FrvmsFormat("write == to compare; give a formula with no left side");
    else if (strchr("<>=!", letter)) {
      if (compared[depth]) return FrvmsFormat("write a < b && b < c for a chain of comparisons");
      compared[depth] = true;
      *position += next == '=';
    }
  }
  return NULL;
}

static char *ExplainUnknown(const char word[], unsigned known)
{
  char *fault =
      FrvmsFormat("the name %.60s is unknown; %s x, y, z, t, ", word, known ? "this formula knows" : "formulas know");

  for (int l = 0; l < FRVMS_LOCALS; l++)
    if (known & 1U << l) FrvmsAppend(&fault, "%s, ", localNames[l]);
  FrvmsAppend(&fault, "pi and -formula_constants");
  return fault;
}

static char *Explain(const char text[], const FrvmsExpression *expression, const FrvmsConstants *constants,
                     size_t *position)
{
  void             *parser = expression->parser;
  static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_0123456789";
  const int         reported = mupGetErrorPos(parser);

  *position = reported < 0 ? strlen(text) : PetscMin((size_t)reported, strlen(text));
  char      *word = FrvmsFormat("%.*s", (int)strspn(text + *position, letters), text + *position), *fault;
  FrvmsGuess guess = {.word = word};
  bool       known = !word[0] || strchr("0123456789", word[0]) || FrvmsExpressionReserves(word);

  for (PetscInt c = 0; c < constants->count; c++) {
    known = known || strcmp(word, constants->names[c]) == 0;
    FrvmsGuessOffer(&guess, constants->names[c]);
  }
  for (int f = 0; functions[f]; f++) FrvmsGuessOffer(&guess, functions[f]);
  for (int l = 0; l < FRVMS_LOCALS; l++) {
    if (!(expression->known & 1U << l)) continue;
    known = known || strcmp(word, localNames[l]) == 0;
    if (localNames[l][1]) FrvmsGuessOffer(&guess, localNames[l]);
  }
  if (known) {
    fault = FrvmsFormat("%s", mupGetErrorMsg(parser));
    /* Its own position counts from 0, and from the start of a component. */
    char *tail = strstr(fault, " found at ") ? strstr(fault, " found at ") : strstr(fault, " at ");

    if (tail) *tail = '\0';
  } else if (guess.nearest && strlen(word) > 1)
    fault = FrvmsFormat("the name %.60s is unknown. Did you mean %s?", word, guess.nearest);
  else fault = ExplainUnknown(word, expression->known);
  free(word);
  return fault;
}

/* Fortran prints 1.0-100 for 1e-100, but with one digit before the point: 373.15-273 is a difference. */
static bool IsNumber(const char word[], double *value)
{
  char        *end;
  const double start = strtod(word, &end);

  return !((*end == '-' || *end == '+') && fabs(start) >= 10) && FrvmsParseNumber(word, value);
}

static char *Compile(char text[], const FrvmsConstants *constants, FrvmsExpression *expression, size_t *position)
{
  void *parser = expression->parser = mupCreate(muBASETYPE_FLOAT);

  Define(expression, constants);
  mupSetExpr(parser, text);
  current = expression;
  if (mupError(parser)) return Explain(text, expression, constants, position);
  (void)mupEval(parser);
  if (mupError(parser)) return Explain(text, expression, constants, position);
  ReplaceLogic(parser, text);
  expression->draws = 0;
  expression->value = mupEval(parser);
  if (mupError(parser)) return Explain(text, expression, constants, position);
  /* The first evaluation need not reach a random() behind a condition. */
  expression->usesPlace = expression->usesPlace || strstr(text, "random(") || strstr(text, "rnd(");
  return NULL;
}

char *FrvmsExpressionParse(const char text[], const FrvmsConstants *constants, FrvmsExpression *expression,
                           size_t *position)
{
  char      *copy = FrvmsFormat("%s", text);
  const bool empty = !FrvmsTrim(copy)[0], number = IsNumber(FrvmsTrim(copy), &expression->value);

  free(copy);
  *position = 0;
  if (empty) return FrvmsFormat("a formula is missing");
  if (number) return NULL;
  char *fault = FindTrap(text, position);

  if (fault) return fault;
  copy = CloseUpCalls(text);
  fault = Compile(copy, constants, expression, position);
  free(copy);
  if (fault) return fault;
  void *parser = expression->parser;

  for (int v = 0, count = mupGetExprVarNum(parser); v < count; v++) {
    const char *name;
    double     *address;

    mupGetExprVar(parser, (unsigned)v, &name, &address);
    *(address == &expression->time ? &expression->usesTime : &expression->usesPlace) = true;
    expression->usesSpan = expression->usesSpan || address == &expression->place[2];
    for (int l = 0; l < FRVMS_LOCALS; l++) expression->used |= address == &expression->locals[l] ? 1U << l : 0;
  }
  return NULL;
}

void FrvmsExpressionRelease(FrvmsExpression *expression)
{
  if (expression->parser) mupRelease(expression->parser);
  expression->parser = NULL;
}

double FrvmsExpressionValue(FrvmsExpression *expression, double time, const double place[3])
{
  if (!expression->usesPlace && (!expression->usesTime || time == expression->time)) return expression->value;
  for (int d = 0; d < 3; d++) expression->place[d] = place[d];
  expression->time = time;
  expression->draws = 0;
  current = expression;
  return expression->value = mupEval(expression->parser);
}

bool FrvmsExpressionReserves(const char name[])
{
  for (int v = 0; variables[v]; v++)
    if (strcmp(name, variables[v]) == 0) return true;
  for (int f = 0; functions[f]; f++)
    if (strcmp(name, functions[f]) == 0) return true;
  return false;
}

size_t FrvmsExpressionLength(const char text[])
{
  size_t length = 0;

  for (int depth = 0; text[length] && (depth > 0 || text[length] != ','); length++)
    depth += (text[length] == '(') - (text[length] == ')');
  return length;
}
