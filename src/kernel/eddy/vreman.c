/* Vreman's model, for an isotropic filter. It vanishes where the velocity gradient has rank one, as in a shear. */
#include "kernel/eddy.h"

INLINE Vector Rate(const Gradients *gradients)
{
  Gradients    unit;
  const Vector norm = Normalize(gradients, &unit);

  return norm * Root(MinorsSquared(&unit));
}

DEFINE_EDDY_VISCOSITY(eddyVreman, Rate, NULL);
