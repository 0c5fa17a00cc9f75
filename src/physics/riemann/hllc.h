/* HLLC with Einfeldt's wave speeds: D = the sum over its three waves of |speed| times the jump across the wave. */
#pragma once
#include "physics/riemann.h"

/* The state between an outer wave and the contact, less the state outside that wave. */
INLINE void StarChange(const Gas *gas, const State *state, const Vector normal[3], Vector wave, Vector contact,
                       Vector out[VARIABLES])
{
  const Vector across = Dot(state->velocity, normal), compression = (contact - across) / (wave - contact);
  const Vector push = state->density * (wave - across) * compression;

  out[DENSITY] = state->density * compression;
  UNROLL (i, 3) out[MOMENTUM + i] = out[DENSITY] * state->velocity[i] + push * normal[i];
  out[ENERGY] = Enthalpy(gas, state) * compression + push * contact;
}

INLINE void HllcDissipation(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES])
{
  const State     *left = &problem->left, *right = &problem->right;
  const RoeAverage average = problem->average;
  const Vector leftAcross = Dot(left->velocity, problem->normal), rightAcross = Dot(right->velocity, problem->normal);
  const Vector slow = Smaller(leftAcross - SoundSpeed(gas, left), average.across - average.sound);
  const Vector fast = Larger(rightAcross + SoundSpeed(gas, right), average.across + average.sound);
  const Vector leftMass = left->density * (slow - leftAcross), rightMass = right->density * (fast - rightAcross);
  const Vector contact =
      (right->pressure - left->pressure + leftMass * leftAcross - rightMass * rightAcross) / (leftMass - rightMass);
  Vector leftChange[VARIABLES], rightChange[VARIABLES];

  StarChange(gas, left, problem->normal, slow, contact, leftChange);
  StarChange(gas, right, problem->normal, fast, contact, rightChange);
  UNROLL (v, VARIABLES)
    out[v] = Absolute(slow) * leftChange[v] - Absolute(fast) * rightChange[v] +
             Absolute(contact) * (JumpOf(gas, problem, v) + rightChange[v] - leftChange[v]);
}
