/* Vreman's rate for an isotropic filter: sqrt(B / G:G), with B the sum of G's squared 2 x 2 minors. It vanishes where G
   has rank one, as in a shear. */
#pragma once
#include "physics/eddy.h"

INLINE Vector VremanRate(const Gradients *gradients)
{
  Gradients    unit;
  const Vector norm = Normalize(gradients, &unit);

  return norm * Root(MinorsSquared(&unit));
}
