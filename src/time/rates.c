/* The rates of each cell, and the step that they allow a scheme of one rate. */
#include "time/private.h"

PetscErrorCode FrvmsRatesSetUp(FrvmsStepper stepper)
{
  const PetscInt count = stepper->mesh->cellCount;

  PetscFunctionBeginUser;
  if (!stepper->scales) PetscCall(PetscMalloc2(count, &stepper->scales, count, &stepper->flows));
  for (PetscInt cell = 0; cell < count; cell++) stepper->scales[cell] = FrvmsOperatorGetCellScales(stepper->op, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FrvmsThinness(const FrvmsCellScales *scales)
{
  return scales->bent ? fmin(PetscSqr(scales->wave / (frvmsMargins.thinAspect * scales->middle)), 1) : 0;
}

/* Heat or the normal stress, whichever diffuses faster. */
PetscReal FrvmsDiffusivityRatio(FrvmsStepper stepper, PetscReal prandtl)
{
  return fmax(4.0 / 3, stepper->gas.gamma / prandtl);
}

FrvmsRates FrvmsCellRates(FrvmsStepper stepper, PetscInt cell)
{
  const FrvmsCellScales *scales = &stepper->scales[cell];
  const FrvmsCellFlow   *flow = &stepper->flows[cell];
  const FrvmsRadii      *radii = &stepper->radii;
  const PetscReal        sound = sqrt(flow->hottest), advection = scales->stiffening * flow->advection;
  const PetscReal        wave = scales->wave * sound + advection;
  /* An open face is fully upwind. That, and a sponge, damp as diffusion does. */
  const PetscReal open = (1 - stepper->scheme.alpha) * radii->upwinding * scales->open * wave / scales->wave;
  const PetscReal damping = FrvmsDiffusivityRatio(stepper, stepper->gas.prandtl) * flow->viscosity * scales->diffusion +
                            frvmsMargins.sponge * flow->sponge / radii->diffusion;

  return (FrvmsRates){.wave = wave,
                      .shear = scales->shear * sound + advection,
                      .upwind = scales->upwind * sound + advection,
                      .advection = PetscMax(flow->advection, frvmsMargins.startingSpeed * scales->middle),
                      .diffusion = damping + open / radii->diffusion,
                      .slowDiffusion = damping,
                      .eddy = FrvmsDiffusivityRatio(stepper, stepper->scheme.eddyPrandtl) * flow->eddyViscosity *
                              scales->diffusion,
                      .speedSquared = flow->speedSquared,
                      .soundSquared = flow->hottest,
                      .inverseSoundSquared = 1 / flow->coldest};
}

PetscReal FrvmsModelledDiffusion(FrvmsStepper stepper, const FrvmsRates *rates)
{
  return frvmsMargins.eddyViscosity * rates->eddy + rates->shock / stepper->radii.diffusion;
}

PetscReal FrvmsOneRateLargestStep(FrvmsStepper stepper, const FrvmsStabilityLimit *limit, const FrvmsRates *rates)
{
  const PetscReal diffusion = rates->diffusion + FrvmsModelledDiffusion(stepper, rates);
  const PetscReal step = FrvmsLargestStableStep(limit, rates->wave, rates->upwind, diffusion);

  if (!(rates->shear > rates->wave)) return step;
  /* Shear raises the upwinding too, but less. A faster wave alone may lengthen the step, so both estimates count. */
  return fmin(step,
              FrvmsLargestStableStep(limit, rates->shear, rates->upwind * sqrt(rates->shear / rates->wave), diffusion));
}
