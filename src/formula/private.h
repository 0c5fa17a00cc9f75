/* The insides of a formula. */
#pragma once
#include "formula/formula.h"

/* The places on this rank at which the step control watches a formula in t. */
typedef struct {
  PetscInt count, room;
  PetscReal (*positions)[3];
  PetscBool chosen; /* until then they are all the places at which the formula was checked */
} FrvmsFormulaProbes;

struct FrvmsFormula {
  char              *name;
  PetscInt           count;
  unsigned           known;              /* its local variables */
  PetscReal          unit, length, time; /* the user's values for the solver's 1 */
  Frvms              run;
  FrvmsExpression    parts[3];
  FrvmsFormulaProbes probes;
  FrvmsFormula      *next;
};

struct FrvmsFormulaScope {
  FrvmsConstants constants;
  FrvmsRandom    random;
  FrvmsFormula  *formulas;
};
