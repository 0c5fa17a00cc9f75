/* The Runge-Kutta schemes of the TS type `lowstorage`. */
#pragma once
#include "operator/operator.h"

enum { FRVMS_MAX_STAGES = 31, FRVMS_MAX_SCHEMES = 16 };

/* The coefficients of FrvmsStage for a step of 1; `error` is this stage's weight in the embedded estimate. */
typedef struct {
  PetscReal v[3], u[3], error;
} FrvmsStageRule;

typedef struct {
  const char           *name;
  PetscInt              stageCount;
  const FrvmsStageRule *stages;
} FrvmsRungeKutta;

/* What a step of size h multiplies the solution of y' = lambda y by, in powers of h lambda. */
typedef struct {
  PetscInt  degree;
  PetscReal coefficients[FRVMS_MAX_STAGES + 1];
} FrvmsAmplification;

/* The first is the default. A NULL name ends the list. */
extern const FrvmsRungeKutta FrvmsRungeKuttaSchemes[];

/* The stages[scheme->stageCount] of one step. */
void FrvmsRungeKuttaStages(const FrvmsRungeKutta *scheme, PetscReal time, PetscReal step, PetscBool estimate,
                           FrvmsStage stages[]);
FrvmsAmplification FrvmsRungeKuttaAmplification(const FrvmsRungeKutta *scheme);
