/* What an open boundary looks like as a whole: the stream that enters, and how it carries the eddies. */
#include "boundaries/faces.h"
#include "boundaries/open.h"
#include "formula/plausible.h"

/* The velocity without the eddies at a node of the layer. */
static void FindStream(const FrvmsOutside *outside, PetscInt n, PetscReal time, PetscReal velocity[3])
{
  if (outside->methods->stream) outside->methods->stream(outside, n, time, velocity);
  else
    memcpy(velocity, FrvmsOutsideMean(outside, time, outside->layer.nodes[n].position).velocity, sizeof(PetscReal[3]));
}

/* Adds this rank's part of its integral, times `weight`. */
static void AddStream(const FrvmsOutside *outside, PetscReal time, PetscReal weight, PetscReal sum[3])
{
  for (PetscInt n = 0; n < outside->layer.count; n++) {
    PetscReal velocity[3];

    FindStream(outside, n, time, velocity);
    for (PetscInt d = 0; d < 3; d++) sum[d] += weight * outside->layer.nodes[n].weight * velocity[d];
  }
}

/* Round-off in a sum differs between rank counts, and a frequency's would grow with the time. */
static PetscReal Coarsen(PetscReal value)
{
  return fabs(value) < 1e-9 ? 0 : (float)value;
}

static PetscErrorCode SetTravel(FrvmsOutside *outside, PetscReal time)
{
  PetscReal sum[3] = {0};

  PetscFunctionBeginUser;
  AddStream(outside, time, 1 / outside->layer.area, sum);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_REAL, MPI_SUM, outside->run->comm));
  for (PetscInt d = 0; d < 3; d++) {
    outside->travel.distance[d] += (time - outside->travel.time) * outside->travel.velocity[d];
    outside->travel.velocity[d] = Coarsen(sum[d]);
  }
  outside->travel.time = time;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSteady(const FrvmsOutside *outside)
{
  FrvmsFormula *const *formulas = outside->given->formulas;

  return (PetscBool)(!formulas[FRVMS_GIVEN_TOTAL_PRESSURE] && !FrvmsFormulaUsesTime(formulas[FRVMS_GIVEN_VELOCITY]));
}

PetscErrorCode FrvmsOutsideCarryEddies(FrvmsOutside *outside)
{
  return IsSteady(outside) ? PETSC_SUCCESS : SetTravel(outside, outside->run->time);
}

/* Checks the eddies' formulas, and finds the inlet's spacing and length. */
static PetscErrorCode Survey(const FrvmsOutside *outside, FrvmsInlet *inlet)
{
  const FrvmsLayer *layer = &outside->layer;
  Frvms             run = outside->run;
  char              fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  *inlet = (FrvmsInlet){.spacing = PETSC_MAX_REAL};
  for (const PetscInt *face = layer->faces; face < layer->faces + layer->faceCount; face++)
    inlet->spacing = fmin(inlet->spacing, FrvmsFacePatch(run->mesh, *face / 6, *face % 6).longest / layer->size);
  for (PetscInt n = 0; n < layer->count; n++)
    inlet->length = fmax(inlet->length, FrvmsEddiesLength(outside->eddies, layer->nodes[n].position, fault));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &inlet->spacing, 1, MPIU_REAL, MPI_MIN, run->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &inlet->length, 1, MPIU_REAL, MPI_MAX, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpTravel(FrvmsOutside *outside)
{
  Frvms run = outside->run;
  char  name[64];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_travel", outside->name));
  if (!IsSteady(outside)) PetscFunctionReturn(FrvmsKeepReals(run, name, sizeof outside->travel, &outside->travel));
  PetscCall(SetTravel(outside, 0));
  const PetscReal speed = FrvmsDot3(outside->travel.velocity, outside->inward);

  FrvmsRequire(speed > 0, run->comm, "%s_turbulence_length: a mean flow must carry the eddies in, but its speed is %g",
               outside->given->prefix, speed);
  PetscCall(FrvmsWarnOfUnits(run, outside->given->prefix, (FrvmsExtremes){.speed = speed}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOutsideDrawEddies(FrvmsOutside *outside)
{
  const FrvmsLayer *layer = &outside->layer;
  const PetscReal   projected = sqrt(FrvmsDot3(layer->normal, layer->normal));
  Frvms             run = outside->run;
  PetscReal        *velocities;
  FrvmsInlet        inlet;

  PetscFunctionBeginUser;
  PetscCall(Survey(outside, &inlet));
  FrvmsRequire(projected > 0.1, run->comm,
               "%s_turbulence_length: this inflow faces all ways. Give its upstream part a name of its own",
               outside->given->prefix);
  for (PetscInt d = 0; d < 3; d++) outside->inward[d] = inlet.inward[d] = Coarsen(-layer->normal[d] / projected);
  PetscCall(SetUpTravel(outside));
  PetscCall(PetscMalloc1(3 * layer->count, &velocities));
  /* A stream that is yet to come is taken to be uniform. */
  for (PetscInt n = 0; n < layer->count; n++)
    if (IsSteady(outside)) FindStream(outside, n, 0, &velocities[3 * n]);
    else PetscCall(PetscArraycpy(&velocities[3 * n], inlet.inward, 3));
  PetscCall(FrvmsEddiesSetUp(run, outside->eddies, &inlet, layer, velocities));
  PetscCall(PetscFree(velocities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weights are Hann's window, which leaves little of a gust. */
static void AddLateStream(const FrvmsOutside *outside, PetscReal sum[3])
{
  enum { SAMPLES = 101 };
  const PetscReal now = outside->run->time, planned = FrvmsStepperGetState(outside->run->stepper)->endTime;
  const PetscReal end = planned < 1e15 ? planned : now;

  if (!FrvmsFormulaUsesTime(outside->given->formulas[FRVMS_GIVEN_VELOCITY]) &&
      !FrvmsFormulaUsesTime(outside->given->formulas[FRVMS_GIVEN_DIRECTION])) {
    AddStream(outside, outside->given->timed ? end : 0, 1, sum);
    return;
  }
  for (PetscInt s = 0; s < SAMPLES; s++) {
    const PetscReal share = (s + 0.5) / SAMPLES;

    AddStream(outside, end * (1 + share) / 2, 2 * PetscSqr(sin(PETSC_PI * share)) / SAMPLES, sum);
  }
}

PetscErrorCode FrvmsOutsideVelocity(Frvms run, PetscReal velocity[3])
{
  PetscReal area = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(velocity, 3));
  for (PetscInt rank = 2; rank > 0 && area == 0; rank--)
    for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
      const FrvmsOutside *outside = FrvmsOwnOutside(run, b);

      if (!outside || outside->streamRank != rank) continue;
      AddLateStream(outside, velocity);
      area += outside->layer.area;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, velocity, 3, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt d = 0; d < 3 && area > 0; d++) velocity[d] = fabs(velocity[d]) < 1e-13 * area ? 0 : velocity[d] / area;
  PetscFunctionReturn(PETSC_SUCCESS);
}
