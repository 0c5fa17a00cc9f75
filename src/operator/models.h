/* The built-in fluxes and models. A new one is a file under src/kernel and a line here. */
#pragma once

/* name, function */
#define FRVMS_RIEMANN_SOLVERS(X)                                                                                       \
  X("roe", RiemannRoe)                                                                                                 \
  X("llf", RiemannLaxFriedrichs)                                                                                       \
  X("hllc", RiemannHllc)                                                                                               \
  X("low_mach_roe", RiemannLowMachRoe)

/* name, object */
#define FRVMS_SPLIT_FLUXES(X)                                                                                          \
  X("kinetic_energy", splitKineticEnergy)                                                                              \
  X("entropy", splitEntropy)

/* name, object, default constant. The constants are the published equivalents of Smagorinsky's 0.1. */
#define FRVMS_EDDY_VISCOSITIES(X)                                                                                      \
  X("smagorinsky", eddySmagorinsky, 0.1)                                                                               \
  X("wale", eddyWale, 0.325)                                                                                           \
  X("vreman", eddyVreman, 0.158)                                                                                       \
  X("sigma", eddySigma, 0.8)                                                                                           \
  X("dynamic", eddyDynamic, 0.2)
