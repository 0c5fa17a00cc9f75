/* The Riemann problem at a point of a face. The common flux is
     F = (F_left + F_right) / 2 - alpha D / 2,
   and a solver is its dissipation D, a pure function of the problem. */
#pragma once
#include "physics/state.h"

typedef struct {
  Vector density, velocity[3], across, kinetic, enthalpy, sound, inverseSound;
} RoeAverage;

typedef struct {
  State         left, right;
  Vector        leftShare; /* in the average */
  RoeAverage    average;
  const Vector *halfJump; /* of right less left */
  const Vector *normal;
} RiemannProblem;

typedef void Dissipation(const Gas *gas, const RiemannProblem *problem, Vector out[VARIABLES]);

/* The states on the left and the right are mean - halfJump and mean + halfJump. */
INLINE void PoseProblem(const Gas *gas, const Vector mean[], const Vector halfJump[], const Vector normal[3],
                        RiemannProblem *problem)
{
  Vector left[VARIABLES], right[VARIABLES];

  UNROLL (v, VARIABLES) {
    left[v] = mean[v] - halfJump[v];
    right[v] = mean[v] + halfJump[v];
  }
  problem->halfJump = halfJump;
  problem->normal = normal;
  problem->left = StateOf(gas, left);
  problem->right = StateOf(gas, right);
}

/* Of one conservative variable, right less left. */
INLINE Vector JumpOf(const Gas *gas, const RiemannProblem *problem, int variable)
{
  const State *left = &problem->left, *right = &problem->right;

  if (variable != ENERGY) return 2 * problem->halfJump[variable];
  return 2 * problem->halfJump[ENERGY] +
         (1 - gas->kineticShare) * (right->density * right->kinetic - left->density * left->kinetic);
}

INLINE void FindRoeWeights(RiemannProblem *problem)
{
  problem->average.density = Root(problem->left.density * problem->right.density);
  problem->leftShare = problem->left.density / (problem->left.density + problem->average.density);
}

INLINE void FindRoeAverage(const Gas *gas, RiemannProblem *problem)
{
  const State *left = &problem->left, *right = &problem->right;
  const Vector leftShare = problem->leftShare, rightShare = 1 - leftShare;
  RoeAverage  *average = &problem->average;
  Vector       soundSquared;

  UNROLL (i, 3) average->velocity[i] = leftShare * left->velocity[i] + rightShare * right->velocity[i];
  average->kinetic = HALF * Dot(average->velocity, average->velocity);
  average->enthalpy = leftShare * left->inverseDensity * Enthalpy(gas, left) +
                      rightShare * right->inverseDensity * Enthalpy(gas, right);
  soundSquared = gas->gammaLessOne * (average->enthalpy - average->kinetic);
  average->across = Dot(average->velocity, problem->normal);
  average->inverseSound = InverseRoot(soundSquared);
  average->sound = soundSquared * average->inverseSound;
}
