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
  FRVMS_COMMON_TERMS = FRVMS_MEAN_MOMENTUM + 3, /* the history has the others only under -shock_capturing */
  FRVMS_SHOCK_SHARE = FRVMS_COMMON_TERMS,       /* of the cells, not of the volume */
  FRVMS_SHOCK_DISSIPATION,
  FRVMS_SOLENOIDAL_DISSIPATION,
  FRVMS_DILATATIONAL_DISSIPATION,
  FRVMS_BUDGET_SIZE
};
extern const char *const FrvmsBudgetNames[FRVMS_BUDGET_SIZE];

/* Collective. Measures every term at run->state. */
PetscErrorCode FrvmsMeasureBudget(Frvms run, PetscReal means[FRVMS_BUDGET_SIZE]);

/* Collective. If the flow has an exact solution, puts the root mean square errors into the summary. */
PetscErrorCode FrvmsReportError(Frvms run);
