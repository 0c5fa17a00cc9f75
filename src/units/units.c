#include "units/units.h"
#include "base/settings.h"

typedef struct {
  PetscReal gasConstant, gamma, prandtl;
  PetscReal viscosity, sutherland; /* of Sutherland's law: Pa s at the freezing point of water, and K */
} Species;

static const PetscReal   freezing = 273.15;
static const char *const speciesNames[] = {"air", "nitrogen", "argon", NULL};
static const Species     species[] = {
        {287.05, 1.4, 0.71, 1.716e-5, 110.4}, {296.80, 1.4, 0.72, 1.663e-5, 107}, {208.13, 5.0 / 3, 0.67, 2.125e-5, 144}};

static PetscErrorCode ReadPositive(const char name[], const char help[], PetscReal *value, PetscBool *given)
{
  return FrvmsOptionReal(name, help, FRVMS_POSITIVE, PETSC_MAX_REAL, value, given);
}

static PetscReal Viscosity(const Species *gas, PetscReal temperature)
{
  return gas->viscosity * pow(temperature / freezing, 1.5) * (freezing + gas->sutherland) /
         (temperature + gas->sutherland);
}

/* options.used holds both the SI values and what follows from them, so a value that agrees is welcome. One that a
   checkpoint stored gives way. */
static PetscErrorCode Derive(const char name[], PetscReal value)
{
  const FrvmsSetting *setting;
  double              other;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  if (setting && setting->origin == FRVMS_GIVEN) {
    if (!FrvmsParseNumber(setting->value, &other) || fabs(other - value) > 1e-9 * value)
      PetscCall(FrvmsOptionRefuse(name, "the -units_* options make it %.10g. Leave it out, or change those", value));
  } else
    PetscCall(FrvmsSettingOffer(&(FrvmsSetting){(char *)name, FrvmsSpellNumber(value).text, "from the -units_* options",
                                                NULL, setting ? FRVMS_FROM_CASE : FRVMS_SUGGESTED}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DeriveGas(const Species *gas, PetscReal viscosity, const FrvmsUnits *units)
{
  const FrvmsSetting *setting;
  double              gamma = gas->gamma;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionSuggest("-flow_gamma", "%s", FrvmsSpellNumber(gamma).text));
  PetscCall(FrvmsOptionSuggest("-flow_prandtl", "%s", FrvmsSpellNumber(gas->prandtl).text));
  PetscCall(
      FrvmsOptionSuggest("-flow_sutherland_ratio", "%s", FrvmsSpellNumber(gas->sutherland / units->temperature).text));
  PetscCall(FrvmsSettingGet("-flow_gamma", &setting));
  /* A bad ratio is refused where the gas reads it. */
  if (!FrvmsParseNumber(setting->value, &gamma) || gamma <= 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Derive("-flow_mach", units->speed / sqrt(gamma * gas->gasConstant * units->temperature)));
  PetscCall(Derive("-flow_reynolds", units->density * units->speed * units->length / viscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsUnitsSetFromOptions(MPI_Comm comm, FrvmsUnits *units)
{
  Species   gas = {0};
  PetscReal speed = 0, length = 0, pressure = 0, temperature = 0, gasConstant = 0, viscosity = 0;
  PetscInt  chosen = -1;

  PetscFunctionBeginUser;
  *units = (FrvmsUnits){PETSC_FALSE, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
  PetscCall(FrvmsOptionsHeading("SI units"));
  PetscCall(ReadPositive("-units_speed", "The unit speed in m/s; with it, the gas's values are given in SI units",
                         &speed, &units->si));
  if (units->si) length = 1, pressure = 101325, temperature = 288.15, chosen = 0;
  PetscCall(ReadPositive("-units_length", "The unit length, that of the mesh, in m; by default 1", &length, NULL));
  PetscCall(ReadPositive("-units_pressure", "The reference pressure in Pa; by default 101325", &pressure, NULL));
  PetscCall(
      ReadPositive("-units_temperature", "The reference temperature in K; by default 288.15", &temperature, NULL));
  PetscCall(FrvmsOptionChoice("-units_gas", "The gas; by default air", speciesNames, &chosen, NULL));
  if (units->si) {
    gas = species[chosen];
    gasConstant = gas.gasConstant;
    viscosity = Viscosity(&gas, temperature);
  }
  PetscCall(ReadPositive("-units_gas_constant", "In J/(kg K); by default the gas's", &gasConstant, NULL));
  PetscCall(
      ReadPositive("-units_viscosity", "In Pa s at the reference temperature; by default the gas's", &viscosity, NULL));
  FrvmsRequire(units->si || (chosen < 0 && length + pressure + temperature + gasConstant + viscosity == 0), comm,
               "The -units_* options need -units_speed, the unit speed in m/s");
  if (!units->si) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal density = pressure / (gasConstant * temperature), stress = density * speed * speed;

  gas.gasConstant = gasConstant;
  *units = (FrvmsUnits){.si = PETSC_TRUE,
                        .length = length,
                        .speed = speed,
                        .time = length / speed,
                        .density = density,
                        .stress = stress,
                        .force = stress * length * length,
                        .moment = stress * length * length * length,
                        .heatFlux = stress * speed,
                        .pressure = pressure,
                        .temperature = temperature};
  PetscCall(DeriveGas(&gas, viscosity, units));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsUnitsView(const FrvmsUnits *units, PetscViewer viewer)
{
  PetscFunctionBeginUser;
  if (!units->si) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "units    %.6g m/s, %.6g Pa, %.6g K, %.6g kg/m^3\n", units->speed,
                                   units->pressure, units->temperature, units->density));
  PetscCall(PetscViewerASCIIPrintf(viewer, "         the mesh, positions and times count in %.6g m and %.6g s\n",
                                   units->length, units->time));
  PetscFunctionReturn(PETSC_SUCCESS);
}
