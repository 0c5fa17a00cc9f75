/* An outflow that does not reflect. The wave that enters, w = p - Z u.n, follows

     dw/dt = -V.grad w - G V.n - K (p - target)

   with V the running mean of the velocity. G is the running mean of the first term over the boundary, so in the mean
   only the last is left, and the pressure's mean over the boundary is the target's. Its profile is mostly the flow's
   own. With a given mass flow, the error of that flow takes the place of the pressure's mean error. */
#include "boundaries/outflow.h"

/* Near a wall, and where fluid comes back in, eddies still leave at this part of the mean speed. */
static const PetscReal slowestCarrier = 0.3;
/* In crossings of the mesh by sound. The mass flow answers the wave in full within two of them, so it would ring at a
   higher rate. The velocity's mean must outlast an eddy. */
static const PetscReal fastestMassRate = 0.6, velocityRate = 0.2, spongeGradientRate = 0.05;

/* Of the time for which the forecast is stable. Its error grows as the step's square, and at this share the case
   `quiet_vortex` of the validation hardly feels it. */
static const PetscReal longestShare = 0.4;

enum { DRIFT, CARRIER, SPEED, EXCESS, MASS_FLOW, SOUND, SUMS };

static PetscReal Carrier(const FrvmsOutside *outside, PetscInt n)
{
  const FrvmsOutflow *outflow = outside->own;

  return FrvmsDot3(outflow->forecasts[n].velocity, outside->layer.nodes[n].normal);
}

/* The entering wave's change since the last step. */
static PetscReal Drift(const FrvmsOutside *outside, PetscInt n, PetscReal elapsed)
{
  const FrvmsOutflow  *outflow = outside->own;
  const FrvmsForecast *forecast = &outflow->forecasts[n];

  return FrvmsForecastChange(forecast, elapsed) -
         outflow->kept.gradient * Carrier(outside, n) * fmin(elapsed, forecast->reach);
}

/* The pressure that the entering wave has at the inside's normal velocity. */
static PetscReal Entering(const FrvmsOutside *outside, PetscInt n, PetscReal elapsed, const FrvmsPrimitive *inside)
{
  const FrvmsOutflow *outflow = outside->own;
  const PetscReal     outward = FrvmsDot3(inside->velocity, outside->layer.nodes[n].normal);

  return outflow->nodes[n].pressure + Drift(outside, n, elapsed) +
         outflow->forecasts[n].impedance * (outward - outflow->outwards[n]);
}

PetscReal FrvmsQuietOutflowPressure(const FrvmsOutside *outside, PetscInt n, PetscReal time,
                                    const FrvmsPrimitive *inside)
{
  return (inside->pressure + Entering(outside, n, time - outside->time, inside)) / 2;
}

/* All that the next step needs follows from the state and from what checkpoints keep. */
static PetscErrorCode Forecast(FrvmsOutside *outside, const PetscReal state[])
{
  FrvmsOutflow *outflow = outside->own;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < outside->layer.count; n++) {
    const FrvmsLayerNode *node = &outside->layer.nodes[n];
    const FrvmsPrimitive  inside = FrvmsLayerState(outside->run, node, state);
    const PetscReal      *mean = outflow->nodes[n].velocity;
    const PetscReal       lack = fmax(slowestCarrier * outflow->kept.speed - FrvmsDot3(mean, node->normal), 0);

    for (int i = 0; i < 3; i++) outflow->forecasts[n].velocity[i] = mean[i] + lack * node->normal[i];
    outflow->forecasts[n].impedance = FrvmsImpedance(outside, &inside);
    outflow->outwards[n] = FrvmsDot3(inside.velocity, node->normal);
  }
  PetscCall(FrvmsConvectionForecast(outflow->convection, state, outflow->forecasts));
  outside->longestStep = PETSC_MAX_REAL;
  for (PetscInt n = 0; n < outside->layer.count; n++)
    outside->longestStep = fmin(outside->longestStep, longestShare * outflow->forecasts[n].reach);
  PetscCall(FrvmsMemoryStore(&outflow->memory, &outside->layer, outflow->nodes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings a node to the step's end, all but the relaxation. */
static void Follow(FrvmsOutside *outside, PetscInt n, const PetscReal state[], PetscReal step, PetscReal sums[SUMS])
{
  FrvmsOutflow         *outflow = outside->own;
  FrvmsOutflowNode     *kept = &outflow->nodes[n];
  const FrvmsForecast  *forecast = &outflow->forecasts[n];
  const FrvmsLayerNode *node = &outside->layer.nodes[n];
  const FrvmsPrimitive  inside = FrvmsLayerState(outside->run, node, state),
                       imposed = FrvmsOutsideImposed(outside, n, state);
  const PetscReal weight = node->weight / outside->layer.area, sound = FrvmsSoundSpeed(outside, &inside);
  const PetscReal entering = Entering(outside, n, step, &inside), span = fmin(step, forecast->reach);
  const PetscBool subsonic = (PetscBool)(FrvmsDot3(inside.velocity, node->normal) < sound);
  /* The jump at the boundary is part of the derivative across it. */
  const PetscReal renewal = (subsonic ? FrvmsUptake(forecast->lift, span) : 1) * (inside.pressure - entering);

  outflow->errors[n] = subsonic ? imposed.pressure - FrvmsOutflowTarget(outside, n, outside->run->time).pressure : 0;
  if (subsonic) sums[DRIFT] += weight * (Drift(outside, n, step) + renewal);
  sums[CARRIER] += weight * Carrier(outside, n) * span;
  sums[EXCESS] += weight * outflow->errors[n];
  sums[MASS_FLOW] += node->weight * imposed.density * FrvmsDot3(imposed.velocity, node->normal);
  sums[SOUND] += weight * sound;
  sums[SPEED] += weight * fmax(FrvmsDot3(kept->velocity, node->normal), 0);
  kept->pressure = entering + renewal;
}

PetscErrorCode FrvmsQuietOutflowAdvance(FrvmsOutside *outside, const PetscReal state[], PetscReal step)
{
  const PetscReal crossings = step / outside->crossing;
  FrvmsOutflow   *outflow = outside->own;
  PetscReal       sums[SUMS] = {0}, wanted;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < outside->layer.count; n++) Follow(outside, n, state, step, sums);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPIU_REAL, MPI_SUM, outside->run->comm));
  if (outflow->massFlow) FrvmsFormulaEvaluate(outflow->massFlow, outside->run->time, outside->layer.center, &wanted);
  const PetscReal error =
      outflow->massFlow ? sums[SOUND] * (wanted - sums[MASS_FLOW]) / outside->layer.area : sums[EXCESS];
  const PetscReal haste = FrvmsHaste(&outflow->kept.persistence, 1, &error, crossings);
  const PetscReal rate = fmin(FrvmsRelaxationRate * haste, outflow->massFlow ? fastestMassRate : INFINITY);
  const PetscReal uptake = fmin(FrvmsUptake(rate, crossings), FrvmsLargestUptake);
  const PetscReal ofVelocity = FrvmsUptake(velocityRate * haste, crossings);

  for (PetscInt n = 0; n < outside->layer.count; n++) {
    const FrvmsPrimitive inside = FrvmsLayerState(outside->run, &outside->layer.nodes[n], state);
    FrvmsOutflowNode    *kept = &outflow->nodes[n];

    kept->pressure -= uptake * (outflow->errors[n] - sums[EXCESS] + error);
    for (int i = 0; i < 3; i++) kept->velocity[i] += ofVelocity * (inside.velocity[i] - kept->velocity[i]);
  }
  /* A sponge answers each change of the wave with a gradient. Taken for a steady one, that would feed the change. */
  const PetscReal ofGradient = outside->spongeWidth > 0 ? FrvmsUptake(spongeGradientRate, crossings) : uptake;

  /* With hardly any flow through the boundary there is nothing to carry a gradient. */
  outflow->kept.gradient +=
      ofGradient * sums[DRIFT] * sums[CARRIER] / (PetscSqr(sums[CARRIER]) + PetscSqr(1e-3 * step));
  outflow->kept.speed = sums[SPEED];
  PetscCall(Forecast(outside, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsQuietOutflowStart(FrvmsOutside *outside, const PetscReal state[])
{
  const FrvmsLayer *layer = &outside->layer;
  FrvmsOutflow     *outflow = outside->own;
  PetscReal         speed = 0;
  PetscBool         found;

  PetscFunctionBeginUser;
  PetscCall(FrvmsMemoryRecall(outside->run, &outflow->memory, layer, outflow->nodes, &found));
  if (found) PetscFunctionReturn(Forecast(outside, state));
  for (PetscInt n = 0; n < layer->count; n++) {
    const FrvmsPrimitive inside = FrvmsLayerState(outside->run, &layer->nodes[n], state);

    outflow->nodes[n].pressure = inside.pressure;
    PetscCall(PetscArraycpy(outflow->nodes[n].velocity, inside.velocity, 3));
    speed += layer->nodes[n].weight / layer->area * fmax(FrvmsDot3(inside.velocity, layer->nodes[n].normal), 0);
  }
  PetscCallMPI(MPI_Allreduce(&speed, &outflow->kept.speed, 1, MPIU_REAL, MPI_SUM, outside->run->comm));
  outflow->kept.gradient = 0;
  outflow->kept.persistence = (FrvmsPersistence){0};
  PetscCall(Forecast(outside, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsQuietOutflowSetUp(FrvmsOutside *outside, const char name[])
{
  const FrvmsLayer *layer = &outside->layer;
  FrvmsOutflow     *outflow = outside->own;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc4(layer->count, &outflow->nodes, layer->count, &outflow->forecasts, layer->count,
                         &outflow->outwards, layer->count, &outflow->errors));
  PetscCall(
      FrvmsMemoryCreate(outside->run, layer, name, sizeof(FrvmsOutflowNode) / sizeof(PetscReal), &outflow->memory));
  PetscCall(FrvmsConvectionCreate(outside->run, layer, &outflow->convection));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsQuietOutflowDestroy(FrvmsOutflow *outflow)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsConvectionDestroy(&outflow->convection));
  PetscCall(FrvmsMemoryDestroy(&outflow->memory));
  PetscCall(PetscFree4(outflow->nodes, outflow->forecasts, outflow->outwards, outflow->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}
