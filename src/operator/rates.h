/* What limits the step in each cell. xi_d in [-1, 1] are the cell's coordinates. */
#pragma once
#include "operator/operator.h"

/* What the cell's shape gives, where it is worst. */
typedef struct {
  PetscReal wave;       /* the root of sum|grad xi_d|^2 */
  PetscReal shear;      /* |grad xi_1 +- grad xi_2 +- grad xi_3| at its longest; 0 on bricks */
  PetscReal upwind;     /* sum|grad xi_d| */
  PetscReal open;       /* the same, over the directions in which the cell has an open boundary */
  PetscReal middle;     /* the median of the three |grad xi_d| */
  PetscReal diffusion;  /* sum|grad xi_d|^2, raised for a larger penalty */
  PetscReal stiffening; /* see metrics.h; the first three and `diffusion` include it */
  PetscBool bent;
} FrvmsCellScales;

/* What the state gives: the extremes over the cell's nodes. The kernels keep it with a vector for each real. */
#define FRVMS_CELL_FLOW(type)                                                                                          \
  struct {                                                                                                             \
    type advection;                              /* sum|u . grad xi_d| */                                              \
    type speedSquared, hottest, coldest;         /* the last two are squares of the speed of sound */                  \
    type viscosity, eddyViscosity;               /* kinematic; the second is that of the last evaluation */            \
    type sponge;                                 /* its strength */                                                    \
    type changeSquared, secondDifferenceSquared; /* of the momentum, in the last multirate step */                     \
  }
typedef FRVMS_CELL_FLOW(PetscReal) FrvmsCellFlow;

/* None of these is collective. */
FrvmsCellScales FrvmsOperatorGetCellScales(FrvmsOperator op, PetscInt cell);
/* Fills flows[cell] for the register u as it was last inspected. What the boundaries impose at `time` counts too: it
   acts on the gas before the gas shows it. */
void FrvmsOperatorGetFlows(FrvmsOperator op, PetscReal time, FrvmsCellFlow flows[]);

/* The share of a weak outgoing wave that an open boundary sends back into the gas at rest: 1 where it holds the
   velocity, -1 where it holds the pressure. Asking the condition itself covers those that users write. */
PetscReal FrvmsBoundaryReflection(const FrvmsGas *gas, const FrvmsBoundary *boundary, const PetscReal position[3],
                                  const PetscReal normal[3]);
/* While they are quiet, the boundaries leave the gas at rest alone, and answer a disturbance linearly. */
PetscErrorCode FrvmsOperatorSetQuietBoundaries(FrvmsOperator op, PetscBool quiet);
