/* The budget of kinetic energy, and the conserved quantities, as volume means. */
#pragma once
#include "run/run.h"

enum {
  FRVMS_KINETIC_ENERGY,
  FRVMS_DISSIPATION,
  FRVMS_EPS_VISCOUS,
  FRVMS_EPS_BULK,
  FRVMS_EPS_DILATATION,
  FRVMS_EPS_SGS,
  FRVMS_EPS_MODEL,
  FRVMS_ENSTROPHY,
  FRVMS_MASS,
  FRVMS_TOTAL_ENERGY,
  FRVMS_MEAN_MOMENTUM,
  FRVMS_BUDGET_SIZE = FRVMS_MEAN_MOMENTUM + 3
};
extern const char *const FrvmsBudgetNames[FRVMS_BUDGET_SIZE];

PetscErrorCode FrvmsMeasureBudget(Frvms run, PetscReal means[FRVMS_BUDGET_SIZE]);

/* If the flow has an exact solution, puts the root mean square errors into the summary. */
PetscErrorCode FrvmsReportError(Frvms run);
