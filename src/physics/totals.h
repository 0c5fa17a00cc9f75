/* What follows from the state at a point: the Mach number, the total values and the entropy. */
#pragma once
#include "base/vector3.h"

static inline PetscReal FrvmsHeatCapacity(const FrvmsGas *gas)
{
  return gas->gamma / (gas->gamma - 1);
}

static inline PetscReal FrvmsMach(const FrvmsGas *gas, const FrvmsPrimitive *state)
{
  return sqrt(FrvmsDot3(state->velocity, state->velocity) * state->density / (gas->gamma * state->pressure));
}

static inline PetscReal FrvmsTotalTemperature(const FrvmsGas *gas, const FrvmsPrimitive *state)
{
  return state->pressure / state->density + FrvmsDot3(state->velocity, state->velocity) / (2 * FrvmsHeatCapacity(gas));
}

static inline PetscReal FrvmsTotalPressure(const FrvmsGas *gas, const FrvmsPrimitive *state)
{
  return state->pressure *
         pow(FrvmsTotalTemperature(gas, state) * state->density / state->pressure, FrvmsHeatCapacity(gas));
}

/* Over the gas constant, and from the reference state's. */
static inline PetscReal FrvmsEntropy(const FrvmsGas *gas, const FrvmsPrimitive *state)
{
  return (log(state->pressure / gas->pressure) - gas->gamma * log(state->density)) / (gas->gamma - 1);
}
