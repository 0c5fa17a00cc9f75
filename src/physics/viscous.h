/* Viscous and model fluxes at a point, for faces and volumes alike. */
#pragma once
#include "physics/state.h"

enum { DIFFUSED = 4 }; /* the three velocities and the temperature; or their fluxes, of momentum and energy */

/* of[d][i] is the derivative along x_d of velocity i, or for i = 3 of the temperature. */
typedef struct {
  Vector of[3][DIFFUSED];
} Gradients;

/* What the diffusive fluxes need of a point. */
typedef struct {
  Vector    density, viscosity;
  Gradients gradients;
  Vector    velocity[3];
} Diffusion;

/* The chain rule from one derivative of the conservative variables to those of the velocity and of the internal energy,
   T / (gamma - 1), both times the density. */
INLINE void SpecificSlope(const Gas *gas, const State *state, const Vector slope[VARIABLES], Vector out[DIFFUSED])
{
  const Vector *velocity = state->velocity;
  const Vector  fromDensity = (1 + gas->kineticShare) * state->kinetic - state->energy * state->inverseDensity;

  UNROLL (i, 3) out[i] = slope[MOMENTUM + i] - velocity[i] * slope[DENSITY];
  out[3] = (slope[ENERGY] + fromDensity * slope[DENSITY]) - gas->kineticShare * Dot(velocity, slope + MOMENTUM);
}

/* Fluxes that are linear in those slopes need this gas, and kinematic viscosities. */
INLINE Gas ForSpecificSlopes(Gas gas)
{
  gas.conduction *= gas.gammaLessOne;
  gas.eddyConduction *= gas.gammaLessOne;
  return gas;
}

/* The same for the velocity and the temperature themselves, times `scale`. */
INLINE void PrimitiveSlope(const Gas *gas, const State *state, const Vector slope[VARIABLES], Vector scale,
                           Vector out[DIFFUSED])
{
  const Vector factor = scale * state->inverseDensity;

  SpecificSlope(gas, state, slope, out);
  UNROLL (i, DIFFUSED) out[i] *= i < 3 ? factor : gas->gammaLessOne * factor;
}

/* Turns the velocity gradient into twice the deviator of the strain rate; the temperature gradient stays. */
INLINE Gradients Strain(const Gradients *gradients)
{
  const Vector expansion = (Real)(2.0 / 3) * (gradients->of[0][0] + gradients->of[1][1] + gradients->of[2][2]);
  Gradients    strain;

  UNROLL (d, 3) {
    UNROLL (i, d) strain.of[d][i] = strain.of[i][d] = gradients->of[d][i] + gradients->of[i][d];
    strain.of[d][d] = 2 * gradients->of[d][d] - expansion;
    strain.of[d][3] = gradients->of[d][3];
  }
  return strain;
}

/* out = the sum over d of weights[d] * tensor[d] */
INLINE void Combine(const Gradients *tensor, Vector first, Vector second, Vector third, Vector out[DIFFUSED])
{
  UNROLL (i, DIFFUSED) out[i] = first * tensor->of[0][i] + second * tensor->of[1][i] + third * tensor->of[2][i];
}

/* The model's energy flux is heat alone: its stress does no work. */
INLINE void ModelFlux(const Gas *gas, Vector eddyViscosity, const Vector strain[DIFFUSED], Vector flux[DIFFUSED])
{
  UNROLL (i, 3) flux[i] = eddyViscosity * strain[i];
  flux[3] = eddyViscosity * gas->eddyConduction * strain[3];
}

INLINE void ViscousFlux(const Gas *gas, Vector viscosity, const Vector velocity[3], const Vector strain[DIFFUSED],
                        Vector flux[DIFFUSED])
{
  UNROLL (i, 3) flux[i] = viscosity * strain[i];
  flux[3] = viscosity * ((gas->conduction * strain[3] + strain[0] * velocity[0]) +
                         (strain[1] * velocity[1] + strain[2] * velocity[2]));
}

/* The sum of the two, where they are built on the same strain. */
INLINE void DiffusiveFlux(const Gas *gas, Vector viscosity, Vector eddyViscosity, const Vector velocity[3],
                          const Vector strain[DIFFUSED], Vector flux[DIFFUSED])
{
  const Vector total = viscosity + eddyViscosity, work = Dot(strain, velocity);

  UNROLL (i, 3) flux[i] = total * strain[i];
  flux[3] = (viscosity * gas->conduction + eddyViscosity * gas->eddyConduction) * strain[3] + viscosity * work;
}

/* The same sum, and the model's part of it. */
INLINE void SeparateFluxes(const Gas *gas, Vector viscosity, Vector eddyViscosity, const Vector velocity[3],
                           const Vector strain[DIFFUSED], Vector total[DIFFUSED], Vector model[DIFFUSED])
{
  const Vector viscous = gas->conduction * strain[3] + Dot(strain, velocity);
  Vector       own[DIFFUSED];

  ModelFlux(gas, eddyViscosity, strain, own);
  UNROLL (i, DIFFUSED) {
    model[i] = own[i];
    total[i] = own[i] + viscosity * (i < 3 ? strain[i] : viscous);
  }
}
