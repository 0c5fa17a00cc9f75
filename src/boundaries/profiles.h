/* A table of the mean speed and the Reynolds stresses at an inflow, against one coordinate. */
#pragma once
#include "formula/formula.h"

/* u is along the flow, v along the coordinate, and w across both. */
enum {
  FRVMS_PROFILE_Y,
  FRVMS_PROFILE_U,
  FRVMS_PROFILE_UU,
  FRVMS_PROFILE_VV,
  FRVMS_PROFILE_WW,
  FRVMS_PROFILE_UV,
  FRVMS_PROFILE_COLUMNS
};

typedef struct {
  PetscInt rows;
  PetscReal (*values)[FRVMS_PROFILE_COLUMNS]; /* y ascends; speeds are in the solver's units */
} FrvmsProfiles;

/* Collective. Columns are found by their headings, or else taken in the order above. Free `values` with PetscFree. */
PetscErrorCode FrvmsProfilesRead(Frvms run, const char option[], const char path[], FrvmsProfiles *profiles);
/* Not collective. Linear between rows. Returns false beyond the table, where the nearest row holds. */
PetscBool FrvmsProfilesAt(const FrvmsProfiles *profiles, PetscReal y, PetscReal values[FRVMS_PROFILE_COLUMNS]);
