/* Smagorinsky's model. It vanishes in a rigid rotation, but not in a laminar shear. */
#include "kernel/eddy.h"

DEFINE_EDDY_VISCOSITY(eddySmagorinsky, StrainRate, NULL);
