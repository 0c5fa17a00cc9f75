/* Compressible Couette flow between a wall at rest at y = 0 and one with unit speed at y = 1. The shear stress and the
   energy flux are constant, so the temperature is a parabola in the speed, whatever the viscosity law. */
#include "flows/flows.h"

enum { RULE_SIZE = 12, NEWTON_STEPS = 8 };

typedef struct {
  const FrvmsGas *gas;
  PetscReal       upperTemperature;
  PetscBool       adiabatic;
  PetscReal       nodes[RULE_SIZE], weights[RULE_SIZE];
} Couette;

static PetscReal Temperature(const Couette *couette, PetscReal speed)
{
  const FrvmsGas *gas = couette->gas;
  const PetscReal heating = gas->prandtl * (gas->gamma - 1) / (2 * gas->gamma);
  const PetscReal upper = couette->upperTemperature * gas->pressure;
  const PetscReal lower = couette->adiabatic ? upper + heating : gas->pressure;

  return lower + (upper - lower) * speed + heating * speed * (1 - speed);
}

/* The integral of the viscosity over the speed: the height at which that speed is reached, times the stress. */
static PetscReal Resistance(const Couette *couette, PetscReal speed)
{
  PetscReal sum = 0;

  for (PetscInt n = 0; n < RULE_SIZE; n++)
    sum += couette->weights[n] *
           FrvmsGasViscosity(couette->gas, Temperature(couette, speed * (couette->nodes[n] + 1) / 2));
  return sum * speed / 2;
}

static FrvmsPrimitive Exact(void *context, PetscReal time, const PetscReal position[3])
{
  const Couette  *couette = context;
  const FrvmsGas *gas = couette->gas;
  const PetscReal wanted = position[1] * Resistance(couette, 1);
  PetscReal       speed = position[1];

  for (PetscInt step = 0; gas->sutherland && step < NEWTON_STEPS; step++)
    speed -= (Resistance(couette, speed) - wanted) / FrvmsGasViscosity(gas, Temperature(couette, speed));
  return (FrvmsPrimitive){gas->pressure / Temperature(couette, speed), {speed, 0, 0}, gas->pressure};
}

PetscErrorCode FrvmsFlowCreateCouette(Frvms run, FrvmsFlow *flow)
{
  const FrvmsDomain domain = {.cells = {1, 4, 1}, .upper = {1, 1, 1}, .closed = {[1] = PETSC_TRUE}};
  Couette          *couette;
  PetscBool         isBox;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&couette));
  *couette = (Couette){.gas = &run->gas, .upperTemperature = 1};
  *flow = (FrvmsFlow){.context = couette, .initial = Exact, .exact = Exact, .destroy = FrvmsFreeContext};
  FrvmsLobatto(RULE_SIZE, couette->nodes, couette->weights);
  PetscCall(FrvmsOptionReal("-couette_temperature", "Temperature of the moving wall over the reference", 0.1, 10,
                            &couette->upperTemperature, NULL));
  PetscCall(FrvmsOptionBool("-couette_adiabatic", "Insulate the wall at rest", &couette->adiabatic, NULL));
  PetscCall(FrvmsSuggestLaminar(10, 0.5, 5));
  PetscCall(FrvmsSuggestDomain(&domain, &isBox));
  if (!isBox) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOptionSuggest("-bc_ymin", "wall"));
  if (!couette->adiabatic) PetscCall(FrvmsOptionSuggest("-bc_ymin_temperature", "%.15g", run->units.temperature));
  PetscCall(FrvmsOptionSuggest("-bc_ymax", "wall"));
  PetscCall(FrvmsOptionSuggest("-bc_ymax_temperature", "%.17g", couette->upperTemperature * run->units.temperature));
  PetscCall(FrvmsOptionSuggest("-bc_ymax_velocity", "%.15g,0,0", run->units.speed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
