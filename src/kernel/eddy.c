/* Each eddy viscosity's loop over a run of points. */
#include "kernel/eddy.h"
#include "physics/eddy/plateau.h"
#include "physics/eddy/sigma.h"
#include "physics/eddy/vreman.h"
#include "physics/eddy/wale.h"

#define DEFINE(name, object, rate, findFactor, constant, kind)                                                         \
  static void object##Evaluate(int count, Strip gradients, Vector lengthSquared, Vector viscosity[])                   \
  {                                                                                                                    \
    for (int n = 0; n < count; n++) viscosity[n] = lengthSquared * rate((const Gradients *)At(gradients, n));          \
  }                                                                                                                    \
  const EddyViscosity object = {object##Evaluate, findFactor, kind};
FRVMS_EDDY_VISCOSITIES(DEFINE)
