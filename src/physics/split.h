/* Two-point fluxes, of which split forms take differences. Each is symmetric in its points, and is the Euler flux
   where they are equal. {a} is the mean of a over the two points, and A the area vector. */
#pragma once
#include "physics/state.h"

typedef struct {
  Vector density, velocity[3];
  Vector pressure; /* above that at rest */
  Vector enthalpy; /* total, per unit mass */
} SplitPoint;

INLINE SplitPoint SplitPointOf(const Gas *gas, const State *state)
{
  return (SplitPoint){state->density,
                      {state->velocity[0], state->velocity[1], state->velocity[2]},
                      state->pressure,
                      Enthalpy(gas, state) * state->inverseDensity};
}

typedef void TwoPointFlux(const Gas *gas, const SplitPoint *a, const SplitPoint *b, const Vector area[3],
                          Vector flux[VARIABLES]);
