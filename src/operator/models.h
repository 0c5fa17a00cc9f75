/* The built-in fluxes and models. A new one is a header under src/physics, included where the kernels loop over
   its kind, and a line here. */
#pragma once

/* What a solver damps at the speed of sound: the two sound waves, every wave, or in a slow gas the pressure alone. */
typedef enum { FRVMS_DAMPS_SOUND, FRVMS_DAMPS_ALL, FRVMS_DAMPS_PRESSURE } FrvmsDamping;
/* What an eddy viscosity follows: the strain at each point, any function of the gradient there, or the whole cell. One
   that is uniform in a cell acts on all of its modes by default. */
typedef enum { FRVMS_EDDY_OF_STRAIN, FRVMS_EDDY_OF_GRADIENT, FRVMS_EDDY_OF_CELL } FrvmsEddyKind;

/* name, function, dissipation, whether it needs Roe's average, what it damps */
#define FRVMS_RIEMANN_SOLVERS(X)                                                                                       \
  X("roe", RiemannRoe, RoeDissipation, 1, FRVMS_DAMPS_SOUND)                                                           \
  X("llf", RiemannLaxFriedrichs, LaxFriedrichsDissipation, 0, FRVMS_DAMPS_ALL)                                         \
  X("hllc", RiemannHllc, HllcDissipation, 1, FRVMS_DAMPS_SOUND)                                                        \
  X("low_mach_roe", RiemannLowMachRoe, LowMachRoeDissipation, 1, FRVMS_DAMPS_PRESSURE)

/* name, object, two-point flux */
#define FRVMS_SPLIT_FLUXES(X)                                                                                          \
  X("kinetic_energy", splitKineticEnergy, KineticEnergyFlux)                                                           \
  X("entropy", splitEntropy, EntropyFlux)

/* name, object, rate, what finds its factor for each cell, default constant, kind. The constants are the published
 * equivalents of Smagorinsky's 0.1. */
#define FRVMS_EDDY_VISCOSITIES(X)                                                                                      \
  X("smagorinsky", eddySmagorinsky, StrainRate, NULL, 0.1, FRVMS_EDDY_OF_STRAIN)                                       \
  X("wale", eddyWale, WaleRate, NULL, 0.325, FRVMS_EDDY_OF_GRADIENT)                                                   \
  X("vreman", eddyVreman, VremanRate, NULL, 0.158, FRVMS_EDDY_OF_GRADIENT)                                             \
  X("sigma", eddySigma, SigmaRate, NULL, 0.8, FRVMS_EDDY_OF_GRADIENT)                                                  \
  X("dynamic", eddyDynamic, StrainRate, FindDynamicLength, 0.2, FRVMS_EDDY_OF_STRAIN)                                  \
  X("plateau", eddyPlateau, UnitRate, FindPlateauViscosity, 0.16, FRVMS_EDDY_OF_CELL)
