#include "boundaries/open.h"

/* A function of its own, because its address marks the boundaries that were made here. */
static PetscErrorCode Destroy(void *context)
{
  return FrvmsFreeContext(context);
}

PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  FrvmsOutside *outside;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&outside));
  outside->run = run;
  *boundary = (FrvmsBoundary){.context = outside, .kind = FRVMS_BOUNDARY_OPEN, .destroy = Destroy};
  PetscCall(FrvmsBoundaryOptionVector(prefix, "velocity", "Velocity outside; by default the flow's", outside->velocity,
                                      &outside->hasVelocity));
  PetscCall(FrvmsBoundaryOptionPositive(
      prefix, "pressure", "Pressure outside over the reference; by default the flow's", &outside->pressure));
  PetscCall(FrvmsBoundaryOptionPositive(
      prefix, "temperature", "Temperature outside over the reference; by default the flow's", &outside->temperature));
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

const FrvmsOutside *FrvmsGetOutside(const FrvmsBoundary *boundary)
{
  return boundary->destroy == Destroy ? boundary->context : NULL;
}

FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  const FrvmsFlow *flow = &outside->run->flow;
  const PetscReal  reference = outside->run->gas.pressure;
  FrvmsPrimitive   state = {.density = 1, .pressure = reference};

  if (flow->exact) state = flow->exact(flow->context, time, position);
  else if (flow->initial) state = flow->initial(flow->context, 0, position);
  const PetscReal temperature =
      outside->temperature > 0 ? outside->temperature * reference : state.pressure / state.density;

  if (outside->pressure > 0) state.pressure = outside->pressure * reference;
  state.density = state.pressure / temperature;
  for (PetscInt i = 0; i < 3 && outside->hasVelocity; i++) state.velocity[i] = outside->velocity[i];
  return state;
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
