/* Plane channel flow along x between walls normal to y, driven by a body force. */
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "flows/drive.h"
#include "flows/flows.h"
#include "formula/random.h"

enum { EDDY_COUNT = 96, PROFILE_SAMPLES = 4096 };

/* One Fourier mode of a vector potential, in units of the half height. */
typedef struct {
  PetscReal wave[3], potential[3], phase;
} Eddy;

typedef struct {
  const FrvmsGas *gas;
  PetscBool       laminar;
  PetscReal       perturbation, pressureGradient;
  FrvmsRandom     random;
  PetscReal       middle, halfHeight, reynoldsTau, frictionVelocity, streakWave;
  Eddy            eddies[EDDY_COUNT];
  FrvmsDrive      drive;
} Channel;

/* Reichardt's law of the wall. */
static PetscReal WallLaw(PetscReal yPlus)
{
  return log1p(0.41 * yPlus) / 0.41 + 7.8 * (1 - exp(-yPlus / 11) - yPlus / 11 * exp(-yPlus / 3));
}

/* The curl of a potential that vanishes at the walls together with its slope, and streaks that do not vary along x:
   both are free of divergence. y runs from -1 to 1. */
static void AddEddies(const Channel *channel, const PetscReal x[3], PetscReal velocity[3])
{
  const PetscReal layer = 0.4, depth = (1 - x[1] * x[1]) / layer, ramp = tanh(depth);
  const PetscReal envelope = ramp * ramp, envelopeSlope = -4 * ramp * (1 - envelope) * x[1] / layer;

  for (PetscInt n = 0; n < EDDY_COUNT; n++) {
    const Eddy     *eddy = &channel->eddies[n];
    const PetscReal angle = FrvmsDot3(eddy->wave, x) + eddy->phase;
    PetscReal       slope[3], curl[3];

    for (PetscInt d = 0; d < 3; d++) slope[d] = envelope * eddy->wave[d] * cos(angle);
    slope[1] += envelopeSlope * sin(angle);
    FrvmsCross3(slope, eddy->potential, curl);
    for (PetscInt d = 0; d < 3; d++) velocity[d] += channel->perturbation * curl[d];
  }
  if (channel->streakWave > 0)
    velocity[0] += 8 * channel->perturbation * depth * exp(-1.5 * depth) * cos(channel->streakWave * x[2]);
}

static FrvmsPrimitive Initial(void *context, PetscReal time, const PetscReal position[3])
{
  const Channel  *channel = context;
  const PetscReal h = channel->halfHeight;
  const PetscReal x[3] = {position[0] / h, PetscClipInterval((position[1] - channel->middle) / h, -1, 1),
                          position[2] / h};
  FrvmsPrimitive  state = {.density = 1, .pressure = channel->gas->pressure};

  state.velocity[0] = channel->laminar ? 1.5 * (1 - x[1] * x[1])
                                       : channel->frictionVelocity * WallLaw(channel->reynoldsTau * (1 - fabs(x[1])));
  AddEddies(channel, x, state.velocity);
  return state;
}

static PetscReal NearestMultiple(PetscReal value, PetscReal unit)
{
  return unit * round(value / unit);
}

/* Eddies as large as those of the buffer layer and larger, which fit the periods and have unit variance together. */
static void DrawEddies(Channel *channel, const PetscReal length[3])
{
  const PetscReal    largest[3] = {6, 6, 12};
  const PetscReal    unit[3] = {2 * PETSC_PI / length[0], PETSC_PI / 2, 2 * PETSC_PI / length[2]};
  FrvmsRandom *const random = &channel->random;

  for (PetscInt n = 0; n < EDDY_COUNT; n++) {
    Eddy     *eddy = &channel->eddies[n];
    PetscReal curl[3];

    for (PetscInt d = 0; d < 3; d++) {
      eddy->wave[d] = NearestMultiple(FrvmsRandomBetween(random, -largest[d], largest[d]), unit[d]);
      eddy->potential[d] = FrvmsRandomBetween(random, -1, 1);
    }
    eddy->phase = FrvmsRandomBetween(random, 0, 2 * PETSC_PI);
    FrvmsCross3(eddy->wave, eddy->potential, curl);
    /* A mode that is uniform over the walls would only change the mean profile. */
    const PetscBool uniform = (PetscBool)(eddy->wave[0] == 0 && eddy->wave[2] == 0);
    const PetscReal scale = uniform ? 0 : sqrt(6.0 / EDDY_COUNT / (1 + FrvmsDot3(curl, curl)));

    for (PetscInt d = 0; d < 3; d++) eddy->potential[d] *= scale;
  }
  channel->streakWave = NearestMultiple(10, unit[2]);
}

static PetscErrorCode FindBounds(const FrvmsMesh *mesh, PetscReal lower[3], PetscReal upper[3])
{
  const size_t count = (size_t)mesh->cellCount * (size_t)PetscPowInt(mesh->geometryDegree + 1, 3);

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) {
    lower[d] = PETSC_MAX_REAL;
    upper[d] = PETSC_MIN_REAL;
    for (size_t n = 0; n < count; n++) {
      lower[d] = PetscMin(lower[d], mesh->coordinates[3 * n + d]);
      upper[d] = PetscMax(upper[d], mesh->coordinates[3 * n + d]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, lower, 3, MPIU_REAL, MPI_MIN, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, upper, 3, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPeriods(Frvms run)
{
  FrvmsTranslations periods;
  char              list[512];

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(run->mesh, &periods));
  PetscCall(FrvmsListPeriods(&periods, sizeof list, list));
  FrvmsRequire(FrvmsPeriodAlong(&periods, (const PetscReal[]){1, 0, 0}) > 0 &&
                   FrvmsPeriodAlong(&periods, (const PetscReal[]){0, 1, 0}) == 0,
               run->comm, "-flow_type channel runs along x between walls in y, but %s. Use %s", list,
               run->mesh->isBox ? "-dm_plex_box_bd periodic,none,periodic"
                                : "-flow_type uniform with -flow_bulk_velocity and -initial_velocity for other ducts");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Channel  *channel = context;
  PetscReal lower[3], upper[3], length[3], bulk = 0;

  PetscFunctionBeginUser;
  PetscCall(CheckPeriods(run));
  PetscCall(FindBounds(run->mesh, lower, upper));
  channel->middle = (lower[1] + upper[1]) / 2;
  channel->halfHeight = (upper[1] - lower[1]) / 2;
  for (PetscInt d = 0; d < 3; d++) length[d] = (upper[d] - lower[d]) / channel->halfHeight;
  DrawEddies(channel, length);

  /* Dean's correlation gives the profile its shape, and a bulk speed of 1 its size. */
  channel->reynoldsTau = 0.09 * pow(2 * channel->halfHeight * run->gas.reynolds, 0.88);
  for (PetscInt n = 0; n < PROFILE_SAMPLES; n++) bulk += WallLaw(channel->reynoldsTau * (n + 0.5) / PROFILE_SAMPLES);
  channel->frictionVelocity = PROFILE_SAMPLES / bulk;
  channel->drive.force = channel->laminar ? 3 * run->gas.viscosity / PetscSqr(channel->halfHeight)
                                          : PetscSqr(channel->frictionVelocity) / channel->halfHeight;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Channel *channel = context;

  if (channel->pressureGradient >= 0)
    channel->drive.force = channel->pressureGradient * run->units.length / run->units.stress;
  return FrvmsDriveStart(run, &channel->drive);
}

static PetscErrorCode HoldFlowRate(void *context, Frvms run)
{
  return FrvmsDriveHold(run, &((Channel *)context)->drive);
}

static PetscErrorCode SuggestOptions(Frvms run)
{
  const FrvmsDomain domain = {
      .cells = {6, 6, 6}, .lower = {0, -1, 0}, .upper = {2 * PETSC_PI, 1, PETSC_PI}, .closed = {[1] = PETSC_TRUE}};

  PetscFunctionBeginUser;
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  PetscCall(FrvmsOptionSuggest("-bc_default", "wall"));
  PetscCall(FrvmsOptionSuggest("-bc_default_temperature", "%.15g", run->units.temperature));
  PetscCall(FrvmsOptionSuggest("-flow_reynolds", "2793"));
  PetscCall(FrvmsOptionSuggest("-flow_mach", "0.2"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "200"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCreateChannel(Frvms run, FrvmsFlow *flow)
{
  Channel  *channel;
  PetscBool driven;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&channel));
  *channel = (Channel){.gas = &run->gas, .pressureGradient = -1, .drive = {.direction = {1, 0, 0}, .target = 1}};
  *flow =
      (FrvmsFlow){.context = channel, .initial = Initial, .setUp = SetUp, .start = Start, .destroy = FrvmsFreeContext};
  PetscCall(SuggestOptions(run));
  PetscCall(FrvmsOptionReal("-channel_pressure_gradient", "Drive with this constant force, not at a constant flow rate",
                            0, PETSC_MAX_REAL, &channel->pressureGradient, NULL));
  PetscCall(FrvmsOptionBool("-channel_laminar", "Start from Poiseuille's parabola, not from the law of the wall",
                            &channel->laminar, NULL));
  channel->perturbation = channel->laminar ? 0 : 0.08;
  PetscCall(FrvmsOptionReal("-channel_perturbation",
                            "Root mean square of each velocity component of the initial eddies", 0, 1,
                            &channel->perturbation, NULL));
  PetscCall(FrvmsRandomSetFromOptions(&channel->random));
  PetscCall(FrvmsKeepNumber(run, "channel_force", &channel->drive.force));
  PetscCall(FrvmsKeepNumber(run, "channel_flow_rate", &channel->drive.flowRate));
  PetscCall(FrvmsDriveIsAsked(&driven));
  FrvmsRequire(!driven || channel->pressureGradient < 0, run->comm,
               "-channel_pressure_gradient leaves the flow rate free: leave out -flow_rate and -flow_bulk_velocity");
  if (!driven && channel->pressureGradient < 0) flow->afterStep = HoldFlowRate;
  PetscFunctionReturn(PETSC_SUCCESS);
}
