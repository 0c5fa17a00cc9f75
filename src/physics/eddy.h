/* Eddy viscosities: nu_t = (C Delta)^2 times a rate, which is a pure function of the velocity gradient G.
   S is the symmetric part of G. */
#pragma once
#include "physics/viscous.h"

/* 2 S:S, with S the symmetric part of the velocity gradient. */
INLINE Vector StrainSquared(const Gradients *gradients)
{
  Vector diagonal = Splat(0), rest = Splat(0);

  UNROLL (d, 3) {
    const Vector shear = gradients->of[d][(d + 1) % 3] + gradients->of[(d + 1) % 3][d];

    diagonal += gradients->of[d][d] * gradients->of[d][d];
    rest += shear * shear;
  }
  return 2 * diagonal + rest;
}

/* Scales the velocity gradient to unit norm, so that its high powers stay in range, and returns the norm. */
INLINE Vector Normalize(const Gradients *gradients, Gradients *unit)
{
  const Vector square = Dot(gradients->of[0], gradients->of[0]) + Dot(gradients->of[1], gradients->of[1]) +
                        Dot(gradients->of[2], gradients->of[2]);
  const Vector inverse = InverseRoot(square + REAL_TINY);

  UNROLL (d, 3)
    UNROLL (i, 3) unit->of[d][i] = inverse * gradients->of[d][i];
  return square * inverse;
}

INLINE void Cross(const Vector a[3], const Vector b[3], Vector product[3])
{
  UNROLL (i, 3) product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

/* The sum of the squares of the velocity gradient's 2 x 2 minors. */
INLINE Vector MinorsSquared(const Gradients *gradients)
{
  Vector sum = Splat(0);

  UNROLL (d, 3) {
    Vector minors[3];

    Cross(gradients->of[d], gradients->of[(d + 1) % 3], minors);
    sum += Dot(minors, minors);
  }
  return sum;
}
