/* The pointwise parts of shock capturing: a flux that keeps a gas positive, a limited slope, and the sensor's rules. */
#pragma once
#include "physics/shock_constants.h"
#include "physics/state.h"

/* The pressure is that above the gas at rest. */
enum { PRESSURE = ENERGY };
typedef struct {
  Vector of[VARIABLES]; /* DENSITY, the velocity at MOMENTUM, and PRESSURE */
} Primitive;

INLINE Vector TotalEnergy(const Gas *gas, const Primitive *point)
{
  const Vector *velocity = point->of + MOMENTUM;

  return gas->energy + point->of[PRESSURE] * (1 / gas->gammaLessOne) +
         HALF * point->of[DENSITY] * Dot(velocity, velocity);
}

/* Round-off may leave a near-vacuum with no pressure. */
INLINE Vector SafeSoundSpeed(const Gas *gas, const Primitive *point)
{
  return Root(Larger(gas->gamma * (gas->pressure + point->of[PRESSURE]) / point->of[DENSITY], Splat(REAL_TINY)));
}

INLINE void PrimitiveFlux(const Gas *gas, const Primitive *point, const Vector area[3], Vector flux[VARIABLES])
{
  const Vector across = Dot(point->of + MOMENTUM, area);

  flux[DENSITY] = point->of[DENSITY] * across;
  UNROLL (i, 3) flux[MOMENTUM + i] = flux[DENSITY] * point->of[MOMENTUM + i] + point->of[PRESSURE] * area[i];
  flux[ENERGY] = (TotalEnergy(gas, point) + gas->pressure + point->of[PRESSURE]) * across;
}

/* The flux of Harten, Lax and van Leer through an area vector A,
     F = (s+ F_left - s- F_right + s+ s- (Q_right - Q_left)) / (s+ - s-),
   with s- = min(0, u.A - c |A|) and s+ = max(0, u.A + c |A|) over both sides. `sound` is the larger c |A|.
   It has no contact wave, and so grows no carbuncle on a strong shock. */
INLINE void HllFlux(const Gas *gas, const Primitive *left, const Primitive *right, const Vector area[3], Vector sound,
                    Vector flux[VARIABLES])
{
  const Vector leftAcross = Dot(left->of + MOMENTUM, area), rightAcross = Dot(right->of + MOMENTUM, area);
  const Vector slow = Smaller(Smaller(leftAcross, rightAcross) - sound, Splat(0));
  const Vector fast = Larger(Larger(leftAcross, rightAcross) + sound, Splat(0));
  const Vector inverse = 1 / (fast - slow), leftShare = fast * inverse, rightShare = -slow * inverse;
  const Vector leftRate = leftShare * (leftAcross - slow), rightRate = rightShare * (rightAcross - fast);
  const Vector leftMass = leftRate * left->of[DENSITY], rightMass = rightRate * right->of[DENSITY];
  const Vector pressure = leftShare * left->of[PRESSURE] + rightShare * right->of[PRESSURE];

  flux[DENSITY] = leftMass + rightMass;
  UNROLL (i, 3)
    flux[MOMENTUM + i] = leftMass * left->of[MOMENTUM + i] + rightMass * right->of[MOMENTUM + i] + pressure * area[i];
  flux[ENERGY] = leftRate * TotalEnergy(gas, left) + rightRate * TotalEnergy(gas, right) +
                 leftShare * leftAcross * (gas->pressure + left->of[PRESSURE]) +
                 rightShare * rightAcross * (gas->pressure + right->of[PRESSURE]);
}

/* The smaller of two slopes, or 0 where their signs differ. */
INLINE Vector Minmod(Vector a, Vector b)
{
  return Larger(Smaller(a, b), Smaller(Larger(a, b), Splat(0)));
}

/* Minmod for vectors: the shortest one on the segment from a to b, times the cosine of their angle, or 0 where that is
   negative. Limiting each component would make the result depend on the axes. */
INLINE void MinmodOfVectors(const Vector a[3], const Vector b[3], Vector limited[3])
{
  const Vector gap[3] = {b[0] - a[0], b[1] - a[1], b[2] - a[2]};
  const Vector share = Smaller(Larger(-Dot(a, gap) / (Dot(gap, gap) + REAL_TINY), Splat(0)), Splat(1));
  const Vector cosine = Dot(a, b) / (Root(Dot(a, a)) * Root(Dot(b, b)) + REAL_TINY);

  UNROLL (i, 3) limited[i] = Larger(cosine, Splat(0)) * (a[i] + share * gap[i]);
}

/* 0 up to `start`, 1 from `end` on, and linear between. */
INLINE Vector Ramp(Vector x, Real start, Real end)
{
  return Smaller(Larger((x - start) * (1 / (end - start)), Splat(0)), Splat(1));
}

/* The share of the safe flux at a relative jump. It rises steeply at first, so that a smoothed shock stays smoothed.
   Ducros's switch makes it 0 where the square of the rotation outweighs that of the compression. */
INLINE Vector ShockWeight(Vector jump, Vector compression, Vector rotation)
{
  const Vector ducros = Ramp(compression / (compression + rotation + REAL_TINY), DUCROS_SHUT, DUCROS_OPEN);
  const Vector strength = Select(jump < FULL_JUMP, Root(Ramp(jump, SMOOTH_JUMP, FULL_JUMP)), Splat(1));

  return strength * Larger(ducros, Ramp(jump, DANGEROUS_JUMP, BLAST_JUMP));
}

typedef struct {
  Vector jump;
  Vector waves, shear; /* its squared parts, which stand for compression and rotation */
} FaceJumps;

/* Between the states mean - halfJump and mean + halfJump. The velocities count by the pressure of their collision, so
   that a flow at a low Mach number has no jumps. */
INLINE FaceJumps FaceJumpsOf(const Gas *gas, const Vector mean[], const Vector halfJump[], const Vector normal[3])
{
  const State  state = StateOf(gas, mean);
  const Vector density = DENSITY_SHARE * halfJump[DENSITY] * state.inverseDensity;
  const Vector inverse = 1 / (Absolute(gas->pressure + state.pressure) + REAL_TINY);
  const Vector pressure =
      gas->gammaLessOne * inverse *
      (halfJump[ENERGY] + state.kinetic * halfJump[DENSITY] - Dot(state.velocity, halfJump + MOMENTUM));
  Vector slip[3];

  UNROLL (i, 3) slip[i] = halfJump[MOMENTUM + i] - state.velocity[i] * halfJump[DENSITY];
  const Vector scale = inverse * state.inverseDensity, across = Dot(slip, normal);
  const Vector collision = scale * Dot(slip, slip), headOn = scale * across * across;
  const Vector relative = Larger(Absolute(pressure), Absolute(density));

  return (FaceJumps){Larger(2 * relative, collision), Larger(relative * relative, headOn),
                     Absolute(collision - headOn)};
}
