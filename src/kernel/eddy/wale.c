/* Nicoud and Ducros's wall-adapting model, built on the deviator of the squared velocity gradient. It vanishes in a
   shear, and with the cube of the distance to a wall. */
#include "kernel/eddy.h"

INLINE Vector Rate(const Gradients *gradients)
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

DEFINE_EDDY_VISCOSITY(eddyWale, Rate, NULL);
