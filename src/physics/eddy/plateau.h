/* The plateau of a spectral eddy viscosity, one value for each cell:
     nu_t = C Delta sqrt(e) g(s),
   with e the kinetic energy of the cell's upper half of modes, and s their share of its squared velocity gradient
   over the share that Kolmogorov's spectrum would give them. */
#pragma once
#include "physics/eddy.h"

/* A flow that is resolved, or in transition, has a steeper spectrum than Kolmogorov's, and needs no model. Energy that
   piles up at the cutoff makes it flatter. So g rises from 0 to 1 about s = 1. */
INLINE Vector PlateauSpeed(Vector energy, Vector share)
{
  const Real closed = (Real)0.95, open = (Real)1.15;

  return Root(energy) * Smaller(Larger((share - closed) * (1 / (open - closed)), Splat(0)), Splat(1));
}

/* Nothing varies within the cell. */
INLINE Vector UnitRate(const Gradients *gradients)
{
  return Splat(1);
}
