/* The plateau of a spectral eddy viscosity, one value for each cell:
     nu_t = C Delta sqrt(e) g,
   with e the kinetic energy of the cell's upper half of modes, and g a gate that opens where those are turbulence
   that the cell does not resolve. docs/models.md has the equations; make validate checks the constants. */
#pragma once
#include "physics/eddy.h"

typedef struct {
  Vector normal[3], shear[3]; /* the upper modes' mean u_i u_i and u_i u_(i+1) */
  Vector flatness; /* their share of the squared velocity gradient, over the share in Kolmogorov's spectrum */
} CellSpectrum;

typedef struct {
  Real closed, open;
} Gate;

INLINE Vector Opening(Gate gate, Vector value)
{
  return Smaller(Larger((value - gate.closed) * (1 / (gate.open - gate.closed)), Splat(0)), Splat(1));
}

/* Over C. A cell has `modes` along each direction. `wallSpacing` is that of its nodes across a modelled wall, or 0. */
INLINE Vector PlateauViscosity(const CellSpectrum *spectrum, int modes, Vector width, Vector wallSpacing,
                               Vector molecular)
{
  /* A flow that is resolved, or in transition, has a steeper spectrum than Kolmogorov's. Energy that piles up at the
     cutoff makes it flatter. */
  const Gate flat = {(Real)1.1, (Real)1.3};
  /* The sheets of a transition and the streaks at a wall are flat too, and die of a viscosity. Isotropic modes are
     developed turbulence, so for them the first gate opens earlier by its width. Fewer modes seem less isotropic. */
  const Gate isotropic = {1 - (Real)0.55 / modes, 1 - (Real)0.2 / modes};
  /* At a low degree a laminar profile has upper modes too, but they all point one way. Even the streaks at a wall
     lie far above this. */
  const Gate spread = {(Real)0.02, (Real)0.06};
  /* Below this Reynolds number, the nodes are less than three Kolmogorov lengths apart. */
  const Gate inertial = {2, 4};
  /* The wall model draws a turbulent layer's stress from the wall's nodes. Where the cells hold no eddies to refill
     them, the flow there would reverse. So a layer that is far thinner than the cell counts as turbulent. A gate from
     15 to 45 would raise the friction of the channel at Re_tau 1000 and degree 5 by 3 %. */
  const Gate   modelled = {100, 300};
  const Vector twiceEnergy = spectrum->normal[0] + spectrum->normal[1] + spectrum->normal[2];
  const Vector viscosity = width * Root(HALF * twiceEnergy), inverse = 1 / (twiceEnergy + REAL_TINY);
  Vector       invariant = Splat(0); /* the second, of the stress over its trace: 1/3 if that is isotropic */

  UNROLL (i, 3) {
    const Vector shear = inverse * spectrum->shear[i];

    invariant += (inverse * spectrum->normal[i]) * (inverse * spectrum->normal[(i + 1) % 3]) - shear * shear;
  }
  const Vector flatness = spectrum->flatness + (flat.open - flat.closed) * Opening(isotropic, 3 * invariant);

  const Vector reynolds = viscosity / (molecular + REAL_TINY);

  return viscosity * Larger(Opening(flat, flatness) * Opening(spread, 3 * invariant) * Opening(inertial, reynolds),
                            Opening(modelled, reynolds * wallSpacing / width));
}

/* Nothing varies within the cell. */
INLINE Vector UnitRate(const Gradients *gradients)
{
  return Splat(1);
}
