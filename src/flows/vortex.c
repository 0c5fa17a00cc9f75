#include "flows/vortex.h"
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "formula/plausible.h"

static PetscReal CoreCooling(const FrvmsVortex *vortex)
{
  const FrvmsGas *gas = &vortex->run->gas;

  return (gas->gamma - 1) / (2 * gas->gamma) * PetscSqr(vortex->speed) * exp(1) / gas->pressure;
}

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3])
{
  const FrvmsVortex *vortex = context;
  const FrvmsGas    *gas = &vortex->run->gas;
  const PetscReal   *stream = vortex->velocity;
  PetscReal          offset[2];

  if (vortex->speed == 0) return (FrvmsPrimitive){1, {stream[0], stream[1], stream[2]}, gas->pressure};
  for (PetscInt d = 0; d < 2; d++) {
    offset[d] = position[d] - vortex->center[d] - stream[d] * time;
    if (vortex->periods[d] > 0) offset[d] = remainder(offset[d], vortex->periods[d]);
    offset[d] /= vortex->radius;
  }
  const PetscReal squared = offset[0] * offset[0] + offset[1] * offset[1];
  const PetscReal swirl = vortex->speed * exp((1 - squared) / 2);
  const PetscReal temperature = 1 - CoreCooling(vortex) * exp(-squared);
  const PetscReal density = pow(temperature, 1 / (gas->gamma - 1));

  return (FrvmsPrimitive){density,
                          {stream[0] - swirl * offset[1], stream[1] + swirl * offset[0], stream[2]},
                          density * temperature * gas->pressure};
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  FrvmsVortex      *vortex = context;
  FrvmsTranslations periods = {0};

  PetscFunctionBeginUser;
  if (vortex->speed != 0) PetscCall(FrvmsFindTranslations(run->mesh, &periods));
  for (PetscInt d = 0; d < 2; d++)
    vortex->periods[d] = FrvmsPeriodAlong(&periods, (const PetscReal[]){d == 0, d == 1, 0});
  PetscCall(FrvmsWarnOfUnits(run, "-flow_velocity",
                             (FrvmsExtremes){.speed = sqrt(FrvmsDot3(vortex->velocity, vortex->velocity))}));
  FrvmsRequire(CoreCooling(vortex) < 1, run->comm,
               "-vortex_speed %g leaves a vacuum in the core; at this Mach number its size must be below %g",
               vortex->speed * run->units.speed, fabs(vortex->speed) * run->units.speed / sqrt(CoreCooling(vortex)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsVortexCreate(Frvms run, PetscReal speed, FrvmsFlow *flow)
{
  FrvmsVortex    *vortex;
  const PetscReal unit = run->units.speed;
  PetscInt        three = 3, two = 2;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&vortex));
  *vortex = (FrvmsVortex){.run = run, .velocity = {unit, 0, 0}, .radius = 1, .speed = speed * unit};
  *flow = (FrvmsFlow){.context = vortex, .initial = State, .setUp = SetUp, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsOptionRealList("-flow_velocity", "Velocity of the uniform stream", -PETSC_MAX_REAL, PETSC_MAX_REAL, 3,
                                3, vortex->velocity, &three));
  PetscCall(FrvmsOptionReal("-vortex_speed", "Largest swirl speed of a vortex in the stream; anticlockwise about z",
                            -PETSC_MAX_REAL, PETSC_MAX_REAL, &vortex->speed, NULL));
  PetscCall(FrvmsOptionReal("-vortex_radius", "Radius of the largest swirl", FRVMS_POSITIVE, PETSC_MAX_REAL,
                            &vortex->radius, NULL));
  PetscCall(FrvmsOptionRealList("-vortex_center", "x and y of the vortex at time 0", -PETSC_MAX_REAL, PETSC_MAX_REAL, 2,
                                2, vortex->center, &two));
  for (PetscInt d = 0; d < 3; d++) vortex->velocity[d] /= unit;
  vortex->speed /= unit;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCreateVortex(Frvms run, FrvmsFlow *flow)
{
  /* Eight radii out, the swirl is at round-off. */
  const FrvmsDomain domain = {.cells = {8, 8, 1}, .lower = {-8, -8, -1}, .upper = {8, 8, 1}};

  PetscFunctionBeginUser;
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  PetscCall(FrvmsSuggestLaminar(1e20, 0.5, 16));
  PetscCall(FrvmsVortexCreate(run, 0.5, flow));
  flow->exact = flow->initial;
  PetscFunctionReturn(PETSC_SUCCESS);
}
