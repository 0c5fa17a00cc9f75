/* Smagorinsky's rate, sqrt(2 S:S). It vanishes in a rigid rotation, but not in a laminar shear. */
#pragma once
#include "physics/eddy.h"

INLINE Vector StrainRate(const Gradients *gradients)
{
  return Root(StrainSquared(gradients));
}
