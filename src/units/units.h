/* The SI values of the solver's units. The solver itself stays scaled: these convert what goes in and what comes out.
 */
#pragma once
#include <frvms/types.h>

/* A scaled value times its member is the SI value. Without -units_speed, `si` is false and every member is 1. */
typedef struct {
  PetscBool si;
  PetscReal length, speed, time, density; /* m, m/s, s, kg/m^3 */
  PetscReal stress;                       /* Pa, of the solver's pressure too: density speed^2 */
  PetscReal force, moment, heatFlux;      /* N, N m, W/m^2 */
  PetscReal pressure, temperature;        /* Pa and K of the reference state, for multiples of it */
} FrvmsUnits;

/* Collective. Reads -units_*, and sets the -flow_* options that follow from them. Call it before the flow is made. */
PetscErrorCode FrvmsUnitsSetFromOptions(MPI_Comm comm, FrvmsUnits *units);
/* Collective. Lines for the banner; none for a scaled run. */
PetscErrorCode FrvmsUnitsView(const FrvmsUnits *units, PetscViewer viewer);
