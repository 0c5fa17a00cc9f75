#include "boundaries/reservoir.h"

PetscReal FrvmsTotalSpeedSquared(const FrvmsOutside *outside, const PetscReal position[3], const PetscReal velocity[3])
{
  PetscReal seen[3] = {velocity[0], velocity[1], velocity[2]};

  if (!outside->given->relative) FrvmsFrameCarry(&outside->run->frame, position, 1, seen);
  return FrvmsDot3(seen, seen);
}

FrvmsReservoir FrvmsReservoirAt(const FrvmsOutside *outside, const FrvmsOutsidePoint *point,
                                const PetscReal position[3], const PetscReal normal[3])
{
  const FrvmsGas  *gas = &outside->run->gas;
  const PetscBool  aimed = (PetscBool)(outside->given->formulas[FRVMS_GIVEN_DIRECTION] != NULL);
  const PetscReal *aim = aimed ? point->values.direction : normal,
                  length = (aimed ? 1 : -1) * sqrt(FrvmsDot3(aim, aim));
  FrvmsReservoir reservoir = {.gas = gas, .pressure = FrvmsPositive(point->values.totalPressure * gas->pressure)};

  if (outside->given->formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE])
    reservoir.temperature = FrvmsPositive(point->values.totalTemperature * gas->pressure);
  else
    reservoir.temperature =
        point->mean.pressure / point->mean.density +
        FrvmsTotalSpeedSquared(outside, position, point->mean.velocity) / (2 * FrvmsHeatCapacity(gas));
  for (PetscInt i = 0; i < 3; i++) {
    reservoir.direction[i] = aim[i] / length;
    reservoir.normal[i] = normal[i];
  }
  reservoir.inward = FrvmsPositive(-FrvmsDot3(reservoir.direction, normal));
  if (!outside->given->relative) FrvmsFrameCarry(&outside->run->frame, position, -1, reservoir.drift);
  return reservoir;
}

FrvmsPrimitive FrvmsReservoirState(const FrvmsReservoir *reservoir, PetscReal speed)
{
  const PetscReal capacity = FrvmsHeatCapacity(reservoir->gas), forward = fmax(speed, 0);
  const PetscReal temperature = reservoir->temperature - forward * forward / (2 * capacity);
  FrvmsPrimitive  state = {.pressure = reservoir->pressure * pow(temperature / reservoir->temperature, capacity)};

  state.density = state.pressure / temperature;
  for (PetscInt i = 0; i < 3; i++)
    state.velocity[i] =
        reservoir->drift[i] + speed * (speed > 0 ? reservoir->direction[i] : -reservoir->inward * reservoir->normal[i]);
  return state;
}

PetscReal FrvmsReservoirExpand(const FrvmsReservoir *reservoir, PetscReal pressure)
{
  const PetscReal capacity = FrvmsHeatCapacity(reservoir->gas);

  return sqrt(2 * capacity * reservoir->temperature * fmax(1 - pow(pressure / reservoir->pressure, 1 / capacity), 0));
}

PetscReal FrvmsReservoirChoking(const FrvmsReservoir *reservoir)
{
  const PetscReal gamma = reservoir->gas->gamma;

  return sqrt(gamma * reservoir->temperature / (PetscSqr(reservoir->inward) + (gamma - 1) / 2));
}

/* The reservoir's pressure falls with the speed, and the wave's, `wave` + `slope` speed, rises. Newton's method finds
   where they meet; beyond the speed of sound it needs the bracket. */
PetscReal FrvmsReservoirMeet(const FrvmsReservoir *reservoir, const FrvmsPrimitive *inside)
{
  const PetscReal capacity = FrvmsHeatCapacity(reservoir->gas), choking = FrvmsReservoirChoking(reservoir);
  const PetscReal impedance = sqrt(reservoir->gas->gamma * inside->pressure * inside->density);
  const PetscReal outward =
      FrvmsDot3(inside->velocity, reservoir->normal) - FrvmsDot3(reservoir->drift, reservoir->normal);
  const PetscReal wave = inside->pressure + impedance * outward, slope = impedance * reservoir->inward;
  PetscReal       lower = 0, upper = INFINITY, speed = PetscClipInterval(-outward / reservoir->inward, 0, choking);

  if (!(wave < reservoir->pressure)) return (reservoir->pressure - wave) / slope;
  for (PetscInt step = 0; step < 40; step++) {
    const PetscReal before = speed, temperature = reservoir->temperature - speed * speed / (2 * capacity);
    const PetscReal pressure = reservoir->pressure * pow(temperature / reservoir->temperature, capacity);
    const PetscReal excess = pressure - wave - slope * speed;

    if (excess > 0) lower = speed;
    else upper = speed;
    speed = fmin(speed + excess / (pressure / temperature * speed + slope), choking);
    if (fabs(speed - before) < 1e-7 * choking) break;
    if (speed <= lower || speed >= upper) speed = (lower + upper) / 2;
  }
  return speed;
}
