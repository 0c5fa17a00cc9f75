/* An inflow with the velocity and the temperature of the state outside, or fed from a reservoir at a total pressure and
   temperature. The outgoing sound wave sets what is left. */
#include "boundaries/open.h"

static PetscReal HeatCapacity(const FrvmsGas *gas)
{
  return gas->gamma / (gas->gamma - 1);
}

static PetscReal TotalTemperature(const FrvmsOutside *outside, const FrvmsOutsidePoint *point)
{
  const FrvmsGas *gas = &outside->run->gas;

  if (outside->given->formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE])
    return FrvmsPositive(point->values.totalTemperature * gas->pressure);
  return point->mean.pressure / point->mean.density +
         FrvmsDot3(point->mean.velocity, point->mean.velocity) / (2 * HeatCapacity(gas));
}

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const FrvmsOutside     *outside = context;
  const FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);
  FrvmsPrimitive          state = point.mean;
  PetscReal               temperature = state.pressure / state.density;

  if (outside->given->formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE]) {
    temperature = FrvmsPositive(TotalTemperature(outside, &point) -
                                FrvmsDot3(state.velocity, state.velocity) / (2 * HeatCapacity(&outside->run->gas)));
    state.density = state.pressure / temperature;
  }
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] += point.eddies[i];
  const PetscReal outward = FrvmsDot3(state.velocity, normal);
  const PetscReal impedance = inside->density * FrvmsSoundSpeed(outside, inside);

  if (-outward >= FrvmsSoundSpeed(outside, &state)) return state;
  state.pressure = inside->pressure + impedance * (FrvmsDot3(inside->velocity, normal) - outward);
  state.density = state.pressure / temperature;
  return state;
}

/* The speed at which the reservoir's isentropic pressure meets the outgoing wave's, `wave` + `slope` speed. Their
   difference is concave below the sonic speed, so Newton's method cannot miss. */
static PetscReal FindSpeed(const FrvmsGas *gas, PetscReal totalPressure, PetscReal totalTemperature, PetscReal wave,
                           PetscReal slope, PetscReal speed)
{
  const PetscReal capacity = HeatCapacity(gas), sonic = sqrt(2 * gas->gamma / (gas->gamma + 1) * totalTemperature);

  for (PetscInt step = 0; step < 20; step++) {
    const PetscReal before = speed = PetscClipInterval(speed, 0, sonic);
    const PetscReal temperature = totalTemperature - speed * speed / (2 * capacity);
    const PetscReal pressure = totalPressure * pow(temperature / totalTemperature, capacity);

    speed = fmin(speed + (pressure - wave - slope * speed) / (pressure / temperature * speed + slope), sonic);
    if (fabs(speed - before) < 1e-7 * sonic) break;
  }
  return speed;
}

static FrvmsPrimitive FromReservoir(void *context, PetscReal time, const PetscReal position[3],
                                    const PetscReal normal[3], const FrvmsPrimitive *inside)
{
  const FrvmsOutside     *outside = context;
  const FrvmsGas         *gas = &outside->run->gas;
  const FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);
  const PetscReal         totalPressure = FrvmsPositive(point.values.totalPressure * gas->pressure);
  const PetscReal         totalTemperature = TotalTemperature(outside, &point);
  const PetscReal         impedance = inside->density * FrvmsSoundSpeed(outside, inside);
  const PetscReal         outward = FrvmsDot3(inside->velocity, normal) - FrvmsDot3(point.eddies, normal);
  const PetscReal         wave = inside->pressure + impedance * outward;
  FrvmsPrimitive          state = {.density = totalPressure / totalTemperature, .pressure = totalPressure};

  if (wave >= totalPressure) return FrvmsCharacteristicState(outside, normal, inside, &state, totalPressure);
  const PetscBool  aimed = (PetscBool)(outside->given->formulas[FRVMS_GIVEN_DIRECTION] != NULL);
  const PetscReal *aim = aimed ? point.values.direction : normal;
  const PetscReal  length = (aimed ? 1 : -1) * sqrt(FrvmsDot3(aim, aim));
  const PetscReal  inward = FrvmsPositive(-FrvmsDot3(aim, normal) / length);
  const PetscReal  speed = FindSpeed(gas, totalPressure, totalTemperature, wave, impedance * inward, -outward / inward);
  const PetscReal  temperature = totalTemperature - speed * speed / (2 * HeatCapacity(gas));

  state.pressure = totalPressure * pow(temperature / totalTemperature, HeatCapacity(gas));
  state.density = state.pressure / temperature;
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] = speed * aim[i] / length + point.eddies[i];
  return state;
}

PetscErrorCode FrvmsBoundaryCreateInflow(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  FrvmsOutside        *outside = boundary->context;
  FrvmsFormula *const *formulas = outside->given->formulas;

  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TOTAL_PRESSURE,
                           "Total pressure over the reference, in place of a velocity"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TOTAL_TEMPERATURE,
                           "Total temperature over the reference, in place of a temperature"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_DIRECTION,
                           "Direction of the flow at a total pressure; by default normal to the boundary"));
  PetscCall(FrvmsEddiesSetFromOptions(run, prefix, &outside->eddies));
  FrvmsRequire(
      !formulas[FRVMS_GIVEN_TOTAL_PRESSURE] ||
          !(formulas[FRVMS_GIVEN_VELOCITY] || formulas[FRVMS_GIVEN_PRESSURE] || formulas[FRVMS_GIVEN_TEMPERATURE]),
      run->comm,
      "With %s_total_pressure the flow finds its own velocity, pressure and temperature. Give "
      "%s_direction and %s_total_temperature in their place",
      prefix, prefix, prefix);
  FrvmsRequire(!formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE] || !formulas[FRVMS_GIVEN_TEMPERATURE], run->comm,
               "Give only one of %s_temperature and %s_total_temperature", prefix, prefix);
  FrvmsRequire(formulas[FRVMS_GIVEN_TOTAL_PRESSURE] || !formulas[FRVMS_GIVEN_DIRECTION], run->comm,
               "%s_direction needs %s_total_pressure; else give %s_velocity", prefix, prefix, prefix);
  outside->streamRank = 1;
  boundary->state = formulas[FRVMS_GIVEN_TOTAL_PRESSURE] ? FromReservoir : State;
  PetscFunctionReturn(PETSC_SUCCESS);
}
