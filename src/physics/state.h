/* The gas at a point. Kernels see the conservative variables less those of the gas at rest, whose density is 1.
   Values that are interpolated may hold the internal energy in place of the total one: see Gas.kineticShare. */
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
  Real kineticShare; /* how much of the kinetic energy q[ENERGY] holds: 1, or 0 where the pressure is interpolated */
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
  State state = {.density = 1 + q[DENSITY], .inverseDensity = inverseDensity};

  UNROLL (i, 3) state.velocity[i] = q[MOMENTUM + i] * state.inverseDensity;
  state.kinetic = HALF * Dot(state.velocity, state.velocity);
  state.pressure = gas->gammaLessOne * (q[ENERGY] - gas->kineticShare * (state.density * state.kinetic));
  state.energy = gas->energy + q[ENERGY] + (1 - gas->kineticShare) * (state.density * state.kinetic);
  return state;
}

INLINE State StateOf(const Gas *gas, const Vector q[VARIABLES])
{
  return StateWith(gas, q, 1 / (1 + q[DENSITY]));
}

/* For the solution's own values at its nodes, which always hold the total energy. */
INLINE State ConservativeStateOf(const Gas *gas, const Vector q[VARIABLES])
{
  Gas total = *gas;

  total.kineticShare = 1;
  return StateOf(&total, q);
}

/* The change of the kinetic energy per unit volume with a small change of the density and the momentum. */
INLINE Vector KineticChange(const State *state, const Vector change[VARIABLES])
{
  return Dot(state->velocity, change + MOMENTUM) - state->kinetic * change[DENSITY];
}

/* Turns the total energy into the internal one, for a gas whose kineticShare is 0. */
INLINE void RemoveKineticEnergy(Vector q[VARIABLES])
{
  q[ENERGY] -= HALF * Dot(q + MOMENTUM, q + MOMENTUM) / (1 + q[DENSITY]);
}

/* Values as the solution has them, from interpolated ones. */
INLINE void ToConservative(const Gas *gas, const Vector q[VARIABLES], Vector out[VARIABLES])
{
  UNROLL (v, VARIABLES) out[v] = q[v];
  out[ENERGY] += (1 - gas->kineticShare) * HALF * Dot(q + MOMENTUM, q + MOMENTUM) / (1 + q[DENSITY]);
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
