/* Ranocha's flux, which conserves entropy, and preserves kinetic energy and pressure equilibrium too. With ln the
   logarithmic mean:  m = rho_ln {u}.A,  m {u} + {p} A,
   m (u_a.u_b / 2 + 1 / ((gamma - 1) (rho / p)_ln)) + (p_a u_b + p_b u_a).A / 2. */
#pragma once
#include "physics/split.h"

/* The arithmetic mean of a and b over their logarithmic mean: atanh(f) / f with f = (a - b) / (a + b). */
INLINE Vector MeanRatio(Vector a, Vector b)
{
  enum { TERMS = sizeof(Real) == sizeof(float) ? 4 : 8 };
  const Vector f = (a - b) / (a + b), square = f * f;
  const Mask   far = square > (Real)0.01; /* nearer than this, the series is exact to round-off */
  Vector       ratio = Splat(0);

  UNROLL (n, TERMS) ratio = ratio * square + (Real)(1.0 / (2 * (TERMS - n) - 1));
  if (Any(far))
    for (int lane = 0; lane < LANES; lane++)
      if (far[lane]) ratio[lane] = (Real)(atanh(f[lane]) / f[lane]);
  return ratio;
}

INLINE void EntropyFlux(const Gas *gas, const SplitPoint *a, const SplitPoint *b, const Vector area[3],
                        Vector flux[VARIABLES])
{
  const Vector aPressure = gas->pressure + a->pressure, bPressure = gas->pressure + b->pressure;
  const Vector aAcross = Dot(a->velocity, area), bAcross = Dot(b->velocity, area);
  /* These two are in the ratio of the inverse temperatures. */
  const Vector aCold = a->density * bPressure, bCold = b->density * aPressure;
  const Vector temperature = 2 * aPressure * bPressure * MeanRatio(aCold, bCold) / (aCold + bCold);

  flux[DENSITY] = (Real)0.25 * (a->density + b->density) * (aAcross + bAcross) / MeanRatio(a->density, b->density);
  UNROLL (i, 3)
    flux[MOMENTUM + i] =
        HALF * (flux[DENSITY] * (a->velocity[i] + b->velocity[i]) + (a->pressure + b->pressure) * area[i]);
  flux[ENERGY] = flux[DENSITY] * (HALF * Dot(a->velocity, b->velocity) + temperature * (1 / gas->gammaLessOne)) +
                 HALF * (aPressure * bAcross + bPressure * aAcross);
}
