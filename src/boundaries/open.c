#include "boundaries/open.h"
#include <frvms/messages.h>

/* Its address marks the boundaries that were made here. */
static PetscErrorCode Destroy(void *context)
{
  FrvmsOutside *outside = context;

  PetscFunctionBeginUser;
  if (outside->methods->destroy) PetscCall(outside->methods->destroy(outside));
  PetscCall(FrvmsEddiesDestroy(&outside->eddies));
  PetscCall(FrvmsLayerDestroy(&outside->layer));
  PetscCall(PetscFree(outside->own));
  PetscCall(PetscFree(outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSponge(FrvmsOutside *outside)
{
  const char *prefix = outside->given->prefix;
  Frvms       run = outside->run;

  PetscFunctionBeginUser;
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "sponge_width", "Depth of a layer that damps towards the running mean",
                                        &outside->spongeWidth));
  /* With this default, sound loses a factor e on its way in, and again on its way back. */
  if (outside->spongeWidth > 0) outside->spongeStrength = 2 / (run->gas.mach * outside->spongeWidth);
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "sponge_strength",
                                        "Its damping rate at the boundary; by default 2 / (mach width)",
                                        &outside->spongeStrength));
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "sponge_time", "The time that its running mean covers",
                                        &outside->spongeTime));
  FrvmsRequire(outside->spongeWidth > 0 || (outside->spongeStrength == 0 && outside->spongeTime == 0), run->comm,
               "%s_sponge_%s needs %s_sponge_width", prefix, outside->spongeTime > 0 ? "time" : "strength", prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOpenBoundaryCreate(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  static const FrvmsOutsideMethods none = {0};
  FrvmsOutside                    *outside;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&outside));
  *outside = (FrvmsOutside){.run = run, .boundary = boundary, .methods = &none};
  *boundary = (FrvmsBoundary){.context = outside, .kind = FRVMS_BOUNDARY_OPEN, .destroy = Destroy};
  PetscCall(FrvmsGivenCreate(run, prefix, &outside->given));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_VELOCITY, "Velocity outside; by default the flow's"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_PRESSURE,
                           "Pressure outside over the reference; by default the flow's"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TEMPERATURE,
                           "Temperature outside over the reference; by default the flow's"));
  PetscCall(ReadSponge(outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOutsideReadRelaxation(FrvmsOutside *outside)
{
  const char *prefix = outside->given->prefix;
  char        option[FRVMS_OPTION_SIZE];
  PetscReal   time = 0;

  PetscFunctionBeginUser;
  FrvmsBoundaryOptionName(prefix, "nonreflecting", option);
  PetscCall(FrvmsOptionBool(option, "Let sound and eddies out, and hold the given values in the mean",
                            &outside->nonreflecting, NULL));
  PetscCall(FrvmsBoundaryOptionPositive(
      prefix, "relaxation_time", "How slowly it follows them; by default five crossings of the mesh by sound", &time));
  outside->crossing = FrvmsRelaxationRate * time;
  if (outside->nonreflecting && outside->given->timed)
    PetscCall(FrvmsWarn(outside->run->comm,
                        "%s holds its values only in the mean, so it follows quick changes of its formulas in part. To "
                        "send in a tone or a gust exactly, use a farfield",
                        option));
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsOutside *FrvmsOwnOutside(Frvms run, PetscInt entry)
{
  FrvmsOutside *outside = FrvmsGetOutside(&run->boundaries[entry]);

  return outside && outside->layer.area > 0 ? outside : NULL;
}

FrvmsOutside *FrvmsOutsideOf(Frvms run, PetscInt boundary)
{
  FrvmsOutside *fallback = FrvmsGetOutside(&run->boundaries[run->mesh->boundaryCount]);

  return fallback == run->boundaries[boundary].context ? fallback : FrvmsGetOutside(&run->boundaries[boundary]);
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
  if (!known->known && outside->eddies) known->extra = FrvmsEddiesPrepare(outside->eddies, position);
  known->known = PETSC_TRUE;
  point.mean = Overlay(outside, &known->values, known->first);
  if (outside->eddies) {
    PetscReal distance[3];

    for (PetscInt i = 0; i < 3; i++)
      distance[i] = outside->travel.distance[i] + (time - outside->travel.time) * outside->travel.velocity[i];
    FrvmsEddiesAt(outside->eddies, known->extra, distance, point.eddies);
  }
  return point;
}

void FrvmsAddEddies(const FrvmsOutside *outside, const FrvmsOutsidePoint *point, PetscReal velocity[3])
{
  if (!outside->eddies) return;
  const PetscReal scale = FrvmsEddiesScale(outside->eddies, velocity);

  for (PetscInt i = 0; i < 3; i++) velocity[i] += scale * point->eddies[i];
}

FrvmsPrimitive FrvmsOutsideState(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3])
{
  FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);

  FrvmsAddEddies(outside, &point, point.mean.velocity);
  return point.mean;
}

FrvmsPrimitive FrvmsOutsideImposed(const FrvmsOutside *outside, PetscInt n, const PetscReal state[])
{
  const FrvmsBoundary  *boundary = outside->boundary;
  const FrvmsLayerNode *node = &outside->layer.nodes[n];
  const FrvmsPrimitive  inside = FrvmsLayerState(outside->run, node, state);
  const PetscInt        area = PetscSqr(outside->layer.size);

  if (boundary->nodeState)
    return boundary->nodeState(boundary->context, outside->run->time, outside->layer.faces[n / area], n % area,
                               &inside);
  return boundary->state(boundary->context, outside->run->time, node->position, node->normal, &inside);
}

FrvmsPrimitive FrvmsUpwindState(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside,
                                const FrvmsPrimitive *beyond)
{
  const PetscReal sound = FrvmsSoundSpeed(outside, inside), outward = FrvmsDot3(inside->velocity, normal);
  const PetscReal compression = inside->density * sound * (outward - FrvmsDot3(beyond->velocity, normal));

  if (fabs(outward) >= sound) return outward > 0 ? *inside : *beyond;
  return FrvmsCharacteristicState(outside, normal, inside, beyond,
                                  (inside->pressure + beyond->pressure + compression) / 2);
}

FrvmsPrimitive FrvmsQuietState(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside)
{
  return FrvmsUpwindState(outside, normal, inside,
                          &(FrvmsPrimitive){.density = 1, .pressure = outside->run->gas.pressure});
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
