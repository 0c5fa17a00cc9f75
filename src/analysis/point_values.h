/* The cells' polynomials, evaluated at a point. Nothing here is collective. */
#pragma once
#include "analysis/columns.h"
#include "io/positive.h"

enum { FRVMS_POINT_VELOCITY = 1, FRVMS_POINT_PRESSURE = 4, FRVMS_POINT_QUANTITIES = 6 };
static const FrvmsColumn FrvmsPointColumns[FRVMS_POINT_QUANTITIES] = {
    {"density", FRVMS_UNIT_DENSITY}, {"u", FRVMS_UNIT_SPEED},           {"v", FRVMS_UNIT_SPEED},
    {"w", FRVMS_UNIT_SPEED},         {"pressure", FRVMS_UNIT_PRESSURE}, {"temperature", FRVMS_UNIT_TEMPERATURE}};

/* In a rotating frame those velocities are relative, and tables gain these. */
static const FrvmsColumn FrvmsAbsoluteColumns[3] = {
    {"absolute_u", FRVMS_UNIT_SPEED}, {"absolute_v", FRVMS_UNIT_SPEED}, {"absolute_w", FRVMS_UNIT_SPEED}};

typedef struct {
  PetscInt       cell, size; /* nodes along its edge */
  FrvmsLine      basis[3];
  FrvmsNearNodes near;
} FrvmsPoint;

/* The point at `reference` in a cell of this rank. */
FrvmsPoint FrvmsPointIn(Frvms run, PetscInt cell, const PetscReal reference[3]);
/* values[components] of field[cell][node][components]. */
void FrvmsPointInterpolate(const FrvmsPoint *point, PetscInt components, const PetscReal field[], PetscReal values[]);
/* The same for a time average. Those of one component are positive, and stay so. */
void FrvmsPointMean(Frvms run, const FrvmsPoint *point, PetscInt components, const PetscReal field[],
                    PetscReal values[]);
/* The FrvmsPointColumns, from the array of the run's state. */
void FrvmsPointState(Frvms run, const FrvmsPoint *point, const PetscReal state[], PetscReal values[]);
