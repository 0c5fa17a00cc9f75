/* The gas at a point. Kernels see the conservative variables less those of the gas at rest, whose density is 1. */
#pragma once
#include "physics/vector.h"
#include <frvms/types.h>

enum { VARIABLES = FRVMS_VARIABLES, DENSITY = FRVMS_DENSITY, MOMENTUM = FRVMS_MOMENTUM_X, ENERGY = FRVMS_ENERGY };

typedef struct {
  Real gamma, gammaLessOne;
  Real pressure, energy;           /* at rest */
  Real viscosity;                  /* at rest */
  Real conduction, eddyConduction; /* Cp / Pr and Cp / Pr_t */
  Real sutherlandRatio;
  int  sutherland;
} Gas;

typedef struct {
  Vector density, inverseDensity, velocity[3];
  Vector kinetic;  /* per unit mass */
  Vector energy;   /* total, per unit volume */
  Vector pressure; /* above that at rest */
} State;

INLINE State StateWith(const Gas *gas, const Vector q[VARIABLES], Vector inverseDensity)
{
  State state = {.density = 1 + q[DENSITY], .inverseDensity = inverseDensity, .energy = gas->energy + q[ENERGY]};

  UNROLL (i, 3) state.velocity[i] = q[MOMENTUM + i] * state.inverseDensity;
  state.kinetic = HALF * Dot(state.velocity, state.velocity);
  state.pressure = gas->gammaLessOne * (q[ENERGY] - state.density * state.kinetic);
  return state;
}

INLINE State StateOf(const Gas *gas, const Vector q[VARIABLES])
{
  return StateWith(gas, q, 1 / (1 + q[DENSITY]));
}

INLINE Vector Temperature(const Gas *gas, const State *state)
{
  return (gas->pressure + state->pressure) * state->inverseDensity;
}

INLINE Vector SoundSpeed(const Gas *gas, const State *state)
{
  return Root(gas->gamma * Temperature(gas, state));
}

/* Total, per unit volume. */
INLINE Vector Enthalpy(const Gas *gas, const State *state)
{
  return state->energy + gas->pressure + state->pressure;
}

INLINE Vector Viscosity(const Gas *gas, const State *state)
{
  if (!gas->sutherland) return Splat(gas->viscosity);

  const Vector ratio = Temperature(gas, state) / gas->pressure;

  return gas->viscosity * (1 + gas->sutherlandRatio) * ratio * Root(ratio) / (ratio + gas->sutherlandRatio);
}

/* The flux through an area vector. The pressure at rest exerts no net force, and is left out. */
INLINE void EulerFlux(const Gas *gas, const State *state, const Vector area[3], Vector flux[VARIABLES])
{
  const Vector across = Dot(state->velocity, area);

  flux[DENSITY] = state->density * across;
  UNROLL (i, 3) flux[MOMENTUM + i] = flux[DENSITY] * state->velocity[i] + state->pressure * area[i];
  flux[ENERGY] = Enthalpy(gas, state) * across;
}
