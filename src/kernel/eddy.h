/* The eddy viscosity of a run of points. */
#pragma once
#include "operator/models.h"
#include "physics/eddy/smagorinsky.h"

struct Kernel;
typedef void   EddyViscosityFunction(int count, Strip gradients, Vector lengthSquared, Vector viscosity[]);
typedef Vector FactorFunction(struct Kernel *kernel,
                              PetscInt       batch); /* of the rate, for each cell: as a rule (C Delta)^2 */
typedef struct {
  EddyViscosityFunction *evaluate;
  FactorFunction        *findFactor; /* NULL where it is fixed */
  FrvmsEddyKind          kind;
} EddyViscosity;
#define DECLARE(name, object, ...) extern const EddyViscosity object;
FRVMS_EDDY_VISCOSITIES(DECLARE)
#undef DECLARE

FactorFunction FindDynamicLength, FindPlateauViscosity;
