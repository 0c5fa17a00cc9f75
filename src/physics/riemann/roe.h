/* Roe's solver: D = |A| (Q_right - Q_left), with A the Jacobian of the normal flux at Roe's average. */
#pragma once
#include "physics/riemann.h"

/* Harten's fix: below a tenth of the sound speed the eigenvalue follows a parabola, and never reaches zero. */
INLINE Vector AcousticSpeed(const RoeAverage *average, Vector eigenvalue)
{
  const Vector threshold = (Real)0.1 * average->sound, speed = Absolute(eigenvalue);
  const Vector shortfall = Larger(threshold - speed, Splat(0));

  return speed + 5 * average->inverseSound * shortfall * shortfall;
}

/* `normalShare` scales the jump of the normal velocity in the two acoustic waves. */
INLINE void ScaledRoeDissipation(const RiemannProblem *problem, Vector normalShare, Vector out[VARIABLES])
{
  const RoeAverage *average = &problem->average;
  const Vector      pressureJump =
      (problem->right.pressure - problem->left.pressure) * average->inverseSound * average->inverseSound;
  const Vector speed = Absolute(average->across), shear = speed * average->density;
  Vector       velocityJump[3];

  UNROLL (i, 3) velocityJump[i] = problem->right.velocity[i] - problem->left.velocity[i];

  const Vector normalJump = Dot(velocityJump, problem->normal);
  const Vector impedance = normalShare * average->density * normalJump * average->inverseSound;
  const Vector slow = HALF * AcousticSpeed(average, average->across - average->sound) * (pressureJump - impedance);
  const Vector fast = HALF * AcousticSpeed(average, average->across + average->sound) * (pressureJump + impedance);
  const Vector entropy = speed * (2 * problem->halfJump[DENSITY] - pressureJump);
  const Vector push = (fast - slow) * average->sound - shear * normalJump;

  out[DENSITY] = slow + fast + entropy;
  UNROLL (i, 3)
    out[MOMENTUM + i] = out[DENSITY] * average->velocity[i] + push * problem->normal[i] + shear * velocityJump[i];
  out[ENERGY] = (slow + fast) * average->enthalpy + push * average->across + entropy * average->kinetic +
                shear * Dot(average->velocity, velocityJump);
}

INLINE void RoeDissipation(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  ScaledRoeDissipation(problem, Splat(1), out);
}
