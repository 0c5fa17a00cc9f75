#include "boundaries/open.h"

/* Its address marks the boundaries that were made here. */
static PetscErrorCode Destroy(void *context)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsEddiesDestroy(&((FrvmsOutside *)context)->eddies));
  PetscCall(PetscFree(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  FrvmsOutside *outside;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&outside));
  outside->run = run;
  *boundary = (FrvmsBoundary){.context = outside, .kind = FRVMS_BOUNDARY_OPEN, .destroy = Destroy};
  PetscCall(FrvmsGivenCreate(run, prefix, &outside->given));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_VELOCITY, "Velocity outside; by default the flow's"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_PRESSURE,
                           "Pressure outside over the reference; by default the flow's"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TEMPERATURE,
                           "Temperature outside over the reference; by default the flow's"));
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "sponge_width", "Depth of a layer that damps towards the state outside",
                                        &outside->spongeWidth));
  /* With this default, sound loses a factor e on its way in, and again on its way back. */
  if (outside->spongeWidth > 0) outside->spongeStrength = 2 / (run->gas.mach * outside->spongeWidth);
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "sponge_strength",
                                        "Its damping rate at the boundary; by default 2 / (mach width)",
                                        &outside->spongeStrength));
  FrvmsRequire(outside->spongeWidth > 0 || outside->spongeStrength == 0, run->comm,
               "%s_sponge_strength needs %s_sponge_width", prefix, prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsOutside *FrvmsGetOutside(const FrvmsBoundary *boundary)
{
  return boundary->destroy == Destroy ? boundary->context : NULL;
}

static FrvmsPrimitive Overlay(const FrvmsOutside *outside, const FrvmsGivenValues *values, FrvmsPrimitive state)
{
  FrvmsFormula *const *formulas = outside->given->formulas;
  const PetscReal      reference = outside->run->gas.pressure;
  const PetscReal      temperature = formulas[FRVMS_GIVEN_TEMPERATURE] ? FrvmsPositive(values->temperature * reference)
                                                                       : state.pressure / state.density;

  if (formulas[FRVMS_GIVEN_PRESSURE]) state.pressure = FrvmsPositive(values->pressure * reference);
  state.density = state.pressure / temperature;
  for (PetscInt i = 0; i < 3 && formulas[FRVMS_GIVEN_VELOCITY]; i++) state.velocity[i] = values->velocity[i];
  return state;
}

/* What holds where no formula is given. */
static FrvmsPrimitive Background(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  const FrvmsFlow *flow = &outside->run->flow;
  FrvmsPrimitive   state = {.density = 1, .pressure = outside->run->gas.pressure};
  PetscReal        speed;

  if (flow->exact) state = flow->exact(flow->context, time, position);
  else if (flow->initial) state = flow->initial(flow->context, 0, position);
  if (outside->eddies && FrvmsEddiesMeanSpeed(outside->eddies, position, &speed))
    for (PetscInt i = 0; i < 3; i++) state.velocity[i] = speed * outside->inward[i];
  return state;
}

FrvmsPrimitive FrvmsOutsideMean(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  const FrvmsGivenValues values = FrvmsGivenEvaluate(outside->given, time, position);

  return Overlay(outside, &values, Background(outside, time, position));
}

FrvmsOutsidePoint FrvmsOutsideAt(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  FrvmsGivenPoint  *known = FrvmsGivenPointAt(outside->given, time, position);
  FrvmsOutsidePoint point = {.values = known->values};

  if (!known->known || (outside->run->flow.exact && !outside->eddies))
    known->first = Background(outside, outside->eddies ? 0 : time, position);
  if (!known->known && outside->eddies) {
    const FrvmsPrimitive start = FrvmsOutsideMean(outside, 0, position);

    known->extra = FrvmsEddiesPrepare(outside->eddies, position, sqrt(FrvmsDot3(start.velocity, start.velocity)));
  }
  known->known = PETSC_TRUE;
  point.mean = Overlay(outside, &known->values, known->first);
  if (outside->eddies) FrvmsEddiesAt(outside->eddies, known->extra, time, point.eddies);
  return point;
}

FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);

  for (PetscInt i = 0; i < 3; i++) point.mean.velocity[i] += point.eddies[i];
  return point.mean;
}

FrvmsPrimitive FrvmsCharacteristicState(const FrvmsOutside *outside, const PetscReal normal[3],
                                        const FrvmsPrimitive *inside, const FrvmsPrimitive *beyond, PetscReal pressure)
{
  const PetscReal impedance = inside->density * FrvmsSoundSpeed(outside, inside);
  const PetscReal outward = FrvmsDot3(inside->velocity, normal) + (inside->pressure - pressure) / impedance;
  FrvmsPrimitive  state = outward > 0 ? *inside : *beyond;
  const PetscReal change = outward - FrvmsDot3(state.velocity, normal);

  state.density *= 1 + (pressure / state.pressure - 1) / outside->run->gas.gamma;
  state.pressure = pressure;
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] += change * normal[i];
  return state;
}
