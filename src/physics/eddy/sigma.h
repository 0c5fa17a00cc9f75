/* The sigma model of Nicoud and others: s3 (s1 - s2) (s2 - s3) / s1^2, with s1 >= s2 >= s3 the singular values of G.
   It vanishes in any two-dimensional flow, and in axisymmetric or isotropic expansion. */
#pragma once
#include "physics/eddy.h"

/* cos(acos(x) / 3) - 1/2, by Newton's method on y sqrt(2 y + 3) = sqrt((1 + x) / 2), which is smooth up to x = -1. */
INLINE Vector Trisect(Vector x)
{
  const Vector target = Root(HALF * (1 + x));
  Vector       y = target * ((Real)0.57 - (Real)0.07 * target);

  UNROLL (pass, sizeof(Real) == sizeof(float) ? 2 : 3) {
    const Vector square = 2 * y + 3;

    y -= (y * square - target * Root(square)) / (square + y);
  }
  return y;
}

INLINE Vector SigmaRate(const Gradients *gradients)
{
  Gradients    unit;
  const Vector norm = Normalize(gradients, &unit), minors = MinorsSquared(&unit);
  Vector       normal[3];

  Cross(unit.of[0], unit.of[1], normal);

  /* The squared singular values are the roots of s^3 - s^2 + minors s - determinant^2. */
  const Vector determinant = Absolute(Dot(normal, unit.of[2]));
  const Vector spread = Root(Larger((Real)(1.0 / 9) - (Real)(1.0 / 3) * minors, Splat(0)));
  const Vector skew = (Real)(1.0 / 27) - (Real)(1.0 / 6) * minors + HALF * determinant * determinant;
  const Vector cosine = Larger(Smaller(skew / (spread * spread * spread + REAL_TINY), Splat(1)), Splat(-1));
  const Vector firstSquared = (Real)(1.0 / 3) + spread * (1 + 2 * Trisect(cosine));
  /* The other two follow from their sum and product, which keeps them accurate when they are small. */
  const Vector inverseFirst = InverseRoot(firstSquared), product = determinant * inverseFirst;
  const Vector squares = (minors - product * product) * inverseFirst * inverseFirst;
  const Vector sum = Root(Larger(squares + 2 * product, Splat(0))),
               difference = Root(Larger(squares - 2 * product, Splat(0)));
  const Vector second = HALF * (sum + difference), third = HALF * (sum - difference);

  return norm * third * Larger(firstSquared * inverseFirst - second, Splat(0)) * difference * inverseFirst *
         inverseFirst;
}
