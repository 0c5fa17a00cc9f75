/* Nicoud and Ducros's wall-adapting rate: (D:D)^(3/2) / ((S:S)^(5/2) + (D:D)^(5/4)), with D the symmetric deviator of
   G^2. It vanishes in a shear, and with the cube of the distance to a wall. */
#pragma once
#include "physics/eddy.h"

INLINE Vector WaleRate(const Gradients *gradients)
{
  Gradients    unit, square;
  const Vector norm = Normalize(gradients, &unit), strain = HALF * StrainSquared(&unit);
  Vector       third;

  UNROLL (d, 3)
    UNROLL (i, 3)
      square.of[d][i] = unit.of[d][0] * unit.of[0][i] + unit.of[d][1] * unit.of[1][i] + unit.of[d][2] * unit.of[2][i];
  third = (Real)(1.0 / 3) * (square.of[0][0] + square.of[1][1] + square.of[2][2]);
  UNROLL (d, 3) square.of[d][d] -= third;

  const Vector deviator = HALF * StrainSquared(&square), root = Root(deviator);

  return norm * deviator * root / (strain * strain * Root(strain) + deviator * Root(root) + REAL_TINY);
}
