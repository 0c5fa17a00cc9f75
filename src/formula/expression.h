/* One scalar expression: all that knows muParser. Nothing here is collective. */
#pragma once
#include "base/text.h"
#include "formula/random.h"

enum { FRVMS_MAX_CONSTANTS = 128 };

typedef struct {
  PetscInt  count;
  char     *names[FRVMS_MAX_CONSTANTS];
  PetscReal values[FRVMS_MAX_CONSTANTS];
} FrvmsConstants;

/* Variables that only some formulas know. A constant of the same name hides one. */
enum {
  FRVMS_LOCAL_DENSITY,
  FRVMS_LOCAL_VELOCITY,
  FRVMS_LOCAL_PRESSURE = FRVMS_LOCAL_VELOCITY + 3,
  FRVMS_LOCAL_TEMPERATURE,
  FRVMS_LOCAL_WALL_DISTANCE,
  FRVMS_LOCALS
};
enum { FRVMS_KNOWS_WALL_DISTANCE = 1 << FRVMS_LOCAL_WALL_DISTANCE, FRVMS_KNOWS_STATE = FRVMS_KNOWS_WALL_DISTANCE - 1 };

/* muParser keeps the addresses of the variables, so an expression must not move. */
typedef struct {
  void       *parser;                        /* NULL for a plain number */
  bool        usesPlace, usesSpan, usesTime; /* the second: z itself */
  double      place[3], time;
  unsigned    known, used; /* a bit for each local variable; to use one counts as using the place */
  double      locals[FRVMS_LOCALS];
  double      value; /* the last one */
  FrvmsRandom random;
  PetscInt    draws; /* of random(), in this evaluation */
} FrvmsExpression;

/* Fills an expression that is zero but for `known`. Returns NULL, or the fault from malloc, and then `position` is its
   index in `text`. Release the expression in both cases. */
char *FrvmsExpressionParse(const char text[], const FrvmsConstants *constants, FrvmsExpression *expression,
                           size_t *position);
void  FrvmsExpressionRelease(FrvmsExpression *expression);
/* `place` and `time` are in the user's units. */
double FrvmsExpressionValue(FrvmsExpression *expression, double time, const double place[3]);

/* Whether a constant may not have this name. */
bool FrvmsExpressionReserves(const char name[]);
/* The length of `text` up to its first comma outside brackets, or to its end. */
size_t FrvmsExpressionLength(const char text[]);
