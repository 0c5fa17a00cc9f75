/* The types that every other header shares. */
#pragma once
#include <petscts.h>

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
  #error "frvms needs a PETSc with real, double-precision scalars"
#endif
#if PETSC_VERSION_LT(3, 19, 0) && !defined(PETSC_SUCCESS)
  #define PETSC_SUCCESS 0
#endif

#ifdef __cplusplus
  #define FRVMS_EXTERN extern "C" __attribute__((visibility("default")))
#else
  #define FRVMS_EXTERN extern __attribute__((visibility("default")))
#endif

#define FRVMS_VERSION "0.1.0"

/* The conservative variables, in their order at each node of the state. */
enum { FRVMS_DENSITY, FRVMS_MOMENTUM_X, FRVMS_MOMENTUM_Y, FRVMS_MOMENTUM_Z, FRVMS_ENERGY, FRVMS_VARIABLES };

/* One simulation. */
typedef struct _n_Frvms *Frvms;

/* The gas constant is 1, so the temperature is pressure / density. */
typedef struct {
  PetscReal density, velocity[3], pressure;
} FrvmsPrimitive;

/* An ideal gas, scaled so that the reference density, speed and length are 1. */
typedef struct {
  PetscReal gamma, reynolds, mach, prandtl;
  PetscReal viscosity;       /* at the reference temperature: 1 / reynolds */
  PetscReal pressure;        /* the reference pressure and temperature: 1 / (gamma mach^2) */
  PetscBool sutherland;      /* whether the viscosity follows Sutherland's law */
  PetscReal sutherlandRatio; /* Sutherland's temperature over the reference temperature */
} FrvmsGas;

/* Fills q[FRVMS_VARIABLES] with the conservative variables of a state. Not collective. */
FRVMS_EXTERN void FrvmsGasToConservative(const FrvmsGas *gas, const FrvmsPrimitive *state, PetscReal q[]);
/* The density, velocity and pressure of q[FRVMS_VARIABLES]. Not collective. */
FRVMS_EXTERN FrvmsPrimitive FrvmsGasToPrimitive(const FrvmsGas *gas, const PetscReal q[]);
/* The dynamic viscosity at a temperature, which is pressure / density. Not collective. */
FRVMS_EXTERN PetscReal FrvmsGasViscosity(const FrvmsGas *gas, PetscReal temperature);
