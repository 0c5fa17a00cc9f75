/* All schemes are of third order, with an embedded estimate of second order. A new one costs a table and a line. */
#include "time/schemes.h"

/* The register v keeps the state at the start of the step. The estimate compares with Heun's method. */
static const FrvmsStageRule shuOsher[] = {
    {{0, 1, 0}, {1, 0, 1}, -1.0 / 3},
    {{1, 0, 0}, {0.25, 0.75, 0.25}, -1.0 / 3},
    {{1, 0, 0}, {2.0 / 3, 1 - 2.0 / 3, 2.0 / 3}, 2.0 / 3},
};

#define STAGES(rules) (PetscInt) PETSC_STATIC_ARRAY_LENGTH(rules), rules

const FrvmsRungeKutta FrvmsRungeKuttaSchemes[] = {
    {"ssprk3", "Shu and Osher's scheme", STAGES(shuOsher)},
    {NULL, NULL, 0, NULL},
};

static void Advance(const FrvmsStageRule *rule, PetscReal rate, PetscReal *u, PetscReal *v)
{
  *v = rule->v[0] * *v + rule->v[1] * *u + rule->v[2] * rate;
  *u = rule->u[0] * *u + rule->u[1] * *v + rule->u[2] * rate;
}

void FrvmsRungeKuttaStages(const FrvmsRungeKutta *scheme, PetscReal time, PetscReal step, PetscBool estimate,
                           FrvmsStage stages[])
{
  PetscReal elapsed = 0, second = 0; /* the registers of the equation t' = 1 */

  for (PetscInt s = 0; s < scheme->stageCount; s++) {
    const FrvmsStageRule *rule = &scheme->stages[s];

    stages[s] = (FrvmsStage){.time = time + elapsed * step,
                             .v = {rule->v[0], rule->v[1], rule->v[2] * step},
                             .u = {rule->u[0], rule->u[1], rule->u[2] * step},
                             .e = {s > 0, rule->error * step},
                             .estimate = estimate,
                             .first = (PetscBool)(s == 0)};
    Advance(rule, 1, &elapsed, &second);
  }
}

FrvmsAmplification FrvmsRungeKuttaAmplification(const FrvmsRungeKutta *scheme)
{
  FrvmsAmplification result = {scheme->stageCount, {1}};
  PetscReal         *u = result.coefficients, v[FRVMS_MAX_STAGES + 1] = {0};

  for (PetscInt s = 0; s < scheme->stageCount; s++)
    for (PetscInt power = s + 1; power >= 0; power--)
      Advance(&scheme->stages[s], power > 0 ? u[power - 1] : 0, &u[power], &v[power]);
  return result;
}
