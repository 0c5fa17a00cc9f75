/* The eddy viscosity of a run of points. */
#pragma once
#include "operator/models.h"
#include "physics/eddy/smagorinsky.h"

struct Kernel;
typedef void   EddyViscosityFunction(int count, Strip gradients, Vector lengthSquared, Vector viscosity[]);
typedef Vector ConstantFunction(struct Kernel *kernel, PetscInt batch); /* C^2 for each cell */
typedef struct {
  EddyViscosityFunction *evaluate;
  ConstantFunction      *findConstant; /* NULL where it is fixed */
} EddyViscosity;
#define DECLARE(name, object, ...) extern const EddyViscosity object;
FRVMS_EDDY_VISCOSITIES(DECLARE)
#undef DECLARE

ConstantFunction FindDynamicConstant;
