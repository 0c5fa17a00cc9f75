#include "physics/gas.h"
#include "base/idle.h"
#include <frvms/options.h>

PetscErrorCode FrvmsGasSetFromOptions(FrvmsGas *gas)
{
  static const char *const laws[] = {"constant", "sutherland", NULL};
  PetscInt                 law = 0;

  PetscFunctionBeginUser;
  *gas = (FrvmsGas){.gamma = 1.4, .reynolds = 5000, .mach = 0.1, .prandtl = 0.71, .sutherlandRatio = 110.3 / 300};
  PetscCall(FrvmsOptionsHeading("Gas"));
  PetscCall(FrvmsOptionReal("-flow_reynolds", "Reynolds number of the unit speed and length", FRVMS_POSITIVE,
                            PETSC_MAX_REAL, &gas->reynolds, NULL));
  PetscCall(FrvmsOptionReal("-flow_mach", "Mach number of the unit speed", 1e-4, 10, &gas->mach, NULL));
  PetscCall(FrvmsOptionReal("-flow_prandtl", "Prandtl number", FRVMS_POSITIVE, PETSC_MAX_REAL, &gas->prandtl, NULL));
  PetscCall(FrvmsOptionReal("-flow_gamma", "Ratio of specific heats", 1.001, 3, &gas->gamma, NULL));
  PetscCall(FrvmsOptionChoice("-flow_viscosity_law", "How viscosity depends on temperature", laws, &law, NULL));
  PetscCall(FrvmsOptionReal("-flow_sutherland_ratio", "Sutherland's temperature over the reference temperature", 0,
                            PETSC_MAX_REAL, &gas->sutherlandRatio, NULL));
  gas->sutherland = (PetscBool)(law == 1);
  PetscCall(
      FrvmsOptionNeeds(PETSC_COMM_WORLD, "-flow_sutherland_ratio", gas->sutherland, "-flow_viscosity_law sutherland"));
  gas->viscosity = 1 / gas->reynolds;
  gas->pressure = 1 / (gas->gamma * gas->mach * gas->mach);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsGasToConservative(const FrvmsGas *gas, const FrvmsPrimitive *state, PetscReal q[])
{
  q[FRVMS_DENSITY] = state->density;
  q[FRVMS_ENERGY] = state->pressure / (gas->gamma - 1);
  for (PetscInt i = 0; i < 3; i++) {
    q[FRVMS_MOMENTUM_X + i] = state->density * state->velocity[i];
    q[FRVMS_ENERGY] += 0.5 * q[FRVMS_MOMENTUM_X + i] * state->velocity[i];
  }
}

FrvmsPrimitive FrvmsGasToPrimitive(const FrvmsGas *gas, const PetscReal q[])
{
  const PetscReal volume = 1 / q[FRVMS_DENSITY];
  FrvmsPrimitive  state = {.density = q[FRVMS_DENSITY]};
  PetscReal       kinetic = 0;

  for (PetscInt i = 0; i < 3; i++) {
    state.velocity[i] = q[FRVMS_MOMENTUM_X + i] * volume;
    kinetic += 0.5 * q[FRVMS_MOMENTUM_X + i] * state.velocity[i];
  }
  state.pressure = (gas->gamma - 1) * (q[FRVMS_ENERGY] - kinetic);
  return state;
}

PetscReal FrvmsGasViscosity(const FrvmsGas *gas, PetscReal temperature)
{
  const PetscReal ratio = temperature / gas->pressure;

  if (!gas->sutherland) return gas->viscosity;
  return gas->viscosity * ratio * PetscSqrtReal(ratio) * (1 + gas->sutherlandRatio) / (ratio + gas->sutherlandRatio);
}
