/* The built-in fluxes and models. A new one is a header under src/physics, included where the kernels loop over
   its kind, and a line here. */
#pragma once

/* name, function, dissipation, whether it needs Roe's average */
#define FRVMS_RIEMANN_SOLVERS(X)                                                                                       \
  X("roe", RiemannRoe, RoeDissipation, 1)                                                                              \
  X("llf", RiemannLaxFriedrichs, LaxFriedrichsDissipation, 0)                                                          \
  X("hllc", RiemannHllc, HllcDissipation, 1)                                                                           \
  X("low_mach_roe", RiemannLowMachRoe, LowMachRoeDissipation, 1)

/* name, object, two-point flux */
#define FRVMS_SPLIT_FLUXES(X)                                                                                          \
  X("kinetic_energy", splitKineticEnergy, KineticEnergyFlux)                                                           \
  X("entropy", splitEntropy, EntropyFlux)

/* name, object, rate, what finds its factor for each cell, default constant. The constants are the published
 * equivalents of Smagorinsky's 0.1. */
#define FRVMS_EDDY_VISCOSITIES(X)                                                                                      \
  X("smagorinsky", eddySmagorinsky, StrainRate, NULL, 0.1)                                                             \
  X("wale", eddyWale, WaleRate, NULL, 0.325)                                                                           \
  X("vreman", eddyVreman, VremanRate, NULL, 0.158)                                                                     \
  X("sigma", eddySigma, SigmaRate, NULL, 0.8)                                                                          \
  X("dynamic", eddyDynamic, StrainRate, FindDynamicLength, 0.2)                                                        \
  X("plateau", eddyPlateau, UnitRate, FindPlateauViscosity, 0.16)
