/* Options whose values are formulas in x, y, z and t. muParser reads and evaluates them. */
#pragma once
#include "formula/expression.h"
#include "run/run.h"

typedef struct FrvmsFormula FrvmsFormula;

typedef struct {
  const char *name, *help;
  PetscInt    count; /* 1, or 3 for a vector */
  PetscBool   timed; /* it may use t */
  PetscReal   unit;  /* what the user writes for the solver's 1: a member of run->units, or 1 */
} FrvmsFormulaRule;

/* Collective. Reads the constants and the seed that all formulas share; the gas must be known. */
PetscErrorCode FrvmsFormulasSetFromOptions(Frvms run);
/* Collective, once the mesh exists. Refuses a formula in z on a plane mesh. */
PetscErrorCode FrvmsFormulasCheckSpan(Frvms run);
/* Collective, once the formulas in t have been checked wherever they act. Has the automatic step resolve them. */
PetscErrorCode FrvmsFormulasLimitStep(Frvms run);
/* Not collective. Frees those, and every formula of the run. */
PetscErrorCode FrvmsFormulasDestroy(Frvms run);

/* Collective. Declares the option, and refuses a bad formula. `formula` is NULL if it is not set, and else the run's.
 */
PetscErrorCode FrvmsOptionFormula(Frvms run, const FrvmsFormulaRule *rule, FrvmsFormula **formula);
/* The same for a formula that also knows some local variables: FRVMS_KNOWS_STATE, FRVMS_KNOWS_WALL_DISTANCE or both. */
PetscErrorCode FrvmsOptionLocalFormula(Frvms run, const FrvmsFormulaRule *rule, unsigned known, FrvmsFormula **formula);

/* None of the rest is collective. This gives a sequence of its own for each option's name, from -flow_seed. */
FrvmsRandom FrvmsRandomOfOption(Frvms run, const char name[]);
/* Sets values[count], in the solver's units. */
void FrvmsFormulaEvaluate(FrvmsFormula *formula, PetscReal time, const PetscReal position[3], PetscReal values[]);
/* The same, but only for the components that depend on the time. */
void FrvmsFormulaUpdate(FrvmsFormula *formula, PetscReal time, const PetscReal position[3], PetscReal values[]);
/* Gives the local variables their values, in the solver's units, for the evaluations that follow. */
void FrvmsFormulaSetLocals(FrvmsFormula *formula, const FrvmsPrimitive *state, PetscReal wallDistance);
/* All are false for NULL. The first tells whether it uses any of those local variables. */
PetscBool FrvmsFormulaUses(const FrvmsFormula *formula, unsigned locals);
PetscBool FrvmsFormulaUsesPlace(const FrvmsFormula *formula);
PetscBool FrvmsFormulaUsesTime(const FrvmsFormula *formula);

enum { FRVMS_FAULT_SIZE = 512 };

/* As FrvmsFormulaEvaluate. If a value is not finite, or is not positive and must be, and `fault` is still
   empty, it gets a description for FrvmsAgree. */
void FrvmsFormulaCheck(FrvmsFormula *formula, PetscBool positive, PetscReal time, const PetscReal position[3],
                       PetscReal values[], char fault[FRVMS_FAULT_SIZE]);
