/* The Runge-Kutta schemes of our own TS types. */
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

/* A NULL name ends each list. These are of third order, with an estimate of second order; the first is the default. */
extern const FrvmsRungeKutta FrvmsRungeKuttaSchemes[];
/* These are of second order with no estimate, so only the type `multirate` takes them. */
extern const FrvmsRungeKutta FrvmsViscousSchemes[];

/* The stages[scheme->stageCount] of one step. */
void FrvmsRungeKuttaStages(const FrvmsRungeKutta *scheme, PetscReal time, PetscReal step, PetscBool estimate,
                           FrvmsStage stages[]);
FrvmsAmplification FrvmsRungeKuttaAmplification(const FrvmsRungeKutta *scheme);
