/* Eddy viscosities: nu_t = (C Delta)^2 times a rate. A model is that rate, a pure function of the velocity gradient,
   wrapped by DEFINE_EDDY_VISCOSITY. */
#pragma once
#include "kernel/viscous.h"
#include "operator/models.h"

struct Kernel;
typedef void EddyViscosityFunction(int count, Strip gradients, Vector lengthSquared, Vector viscosity[]);
typedef struct {
  EddyViscosityFunction *evaluate;
  Vector (*findConstant)(struct Kernel *kernel, PetscInt batch); /* C^2 for each cell; NULL where it is fixed */
} EddyViscosity;
#define DECLARE(name, object, constant) extern const EddyViscosity object;
FRVMS_EDDY_VISCOSITIES(DECLARE)
#undef DECLARE

#define DEFINE_EDDY_VISCOSITY(name, rate, findConstant)                                                                \
  static void Evaluate(int count, Strip gradients, Vector lengthSquared, Vector viscosity[])                           \
  {                                                                                                                    \
    for (int n = 0; n < count; n++) viscosity[n] = lengthSquared * rate((const Gradients *)At(gradients, n));          \
  }                                                                                                                    \
  const EddyViscosity name = {Evaluate, findConstant}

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

INLINE Vector StrainRate(const Gradients *gradients)
{
  return Root(StrainSquared(gradients));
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
