/* Pirozzoli's flux:  m = {rho} {u}.A,  m {u} + {p} A,  m {H}. Advection by it leaves the kinetic energy unchanged. */
#pragma once
#include "physics/split.h"

INLINE void KineticEnergyFlux(const Gas *gas, const SplitPoint *a, const SplitPoint *b, const Vector area[3],
                              Vector flux[VARIABLES])
{
  const Vector pressure = HALF * (a->pressure + b->pressure);
  Vector       twiceVelocity[3], halfMass;

  UNROLL (i, 3) twiceVelocity[i] = a->velocity[i] + b->velocity[i];
  halfMass = (Real)0.125 * (a->density + b->density) * Dot(twiceVelocity, area);
  flux[DENSITY] = 2 * halfMass;
  UNROLL (i, 3) flux[MOMENTUM + i] = halfMass * twiceVelocity[i] + pressure * area[i];
  flux[ENERGY] = halfMass * (a->enthalpy + b->enthalpy);
}
