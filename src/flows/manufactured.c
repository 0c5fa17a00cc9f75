/* A manufactured solution of the Navier-Stokes equations: one oblique travelling wave in each primitive variable. */
#include "base/vector3.h"
#include "flows/flows.h"

enum { DENSITY, VELOCITY, TEMPERATURE = 4 };

static const struct {
  PetscReal mean, amplitude, wave[3], frequency, phase;
} waves[FRVMS_VARIABLES] = {{1.0, 0.10, {1, 1, -1}, 1.0, 0.3},
                            {0.4, 0.30, {1, -1, 1}, 0.7, 1.1},
                            {-0.3, 0.25, {-1, 1, 1}, 1.3, 2.0},
                            {0.2, 0.20, {1, 1, 1}, -0.9, 2.9},
                            {1.0, 0.10, {1, -1, -1}, 1.1, 4.2}};

/* A variable and its derivatives. */
typedef struct {
  PetscReal value, rate, slope[3], curvature[3][3];
} Jet;

static void Evaluate(const FrvmsGas *gas, PetscReal time, const PetscReal position[3], Jet jets[])
{
  for (PetscInt v = 0; v < FRVMS_VARIABLES; v++) {
    const PetscReal *wave = waves[v].wave, scale = v == TEMPERATURE ? gas->pressure : 1;
    const PetscReal  angle = FrvmsDot3(wave, position) - waves[v].frequency * time + waves[v].phase;
    const PetscReal  sine = scale * waves[v].amplitude * sin(angle), cosine = scale * waves[v].amplitude * cos(angle);

    jets[v].value = scale * waves[v].mean + sine;
    jets[v].rate = -waves[v].frequency * cosine;
    for (PetscInt i = 0; i < 3; i++) {
      jets[v].slope[i] = wave[i] * cosine;
      for (PetscInt j = 0; j < 3; j++) jets[v].curvature[i][j] = -wave[i] * wave[j] * sine;
    }
  }
}

static FrvmsPrimitive Exact(void *context, PetscReal time, const PetscReal position[3])
{
  Jet jets[FRVMS_VARIABLES];

  Evaluate(context, time, position, jets);
  return (FrvmsPrimitive){jets[DENSITY].value,
                          {jets[VELOCITY].value, jets[VELOCITY + 1].value, jets[VELOCITY + 2].value},
                          jets[DENSITY].value * jets[TEMPERATURE].value};
}

static PetscReal Laplacian(const Jet *jet)
{
  return jet->curvature[0][0] + jet->curvature[1][1] + jet->curvature[2][2];
}

static PetscReal MaterialRate(const Jet *jet, const PetscReal velocity[3])
{
  return jet->rate + FrvmsDot3(velocity, jet->slope);
}

/* The residuals of the equations for density, velocity and temperature, combined into the conservative ones. */
static void AddResidual(const FrvmsGas *gas, const Jet jets[], PetscReal rate[])
{
  const Jet      *density = &jets[DENSITY], *u = &jets[VELOCITY], *temperature = &jets[TEMPERATURE];
  const PetscReal velocity[3] = {u[0].value, u[1].value, u[2].value}, cv = 1 / (gas->gamma - 1);
  const PetscReal dilatation = u[0].slope[0] + u[1].slope[1] + u[2].slope[2];
  const PetscReal viscosity = FrvmsGasViscosity(gas, temperature->value);
  const PetscReal shifted = temperature->value + gas->sutherlandRatio * gas->pressure;
  const PetscReal viscositySlope = gas->sutherland ? viscosity * (1.5 / temperature->value - 1 / shifted) : 0;
  const PetscReal mass = MaterialRate(density, velocity) + density->value * dilatation;
  PetscReal       heat = density->value * (cv * MaterialRate(temperature, velocity) + temperature->value * dilatation);

  heat -= gas->gamma * cv / gas->prandtl *
          (viscosity * Laplacian(temperature) + viscositySlope * FrvmsDot3(temperature->slope, temperature->slope));
  for (PetscInt i = 0; i < 3; i++) {
    PetscReal force = density->value * (MaterialRate(&u[i], velocity) + temperature->slope[i]) +
                      temperature->value * density->slope[i] - viscosity * Laplacian(&u[i]);

    for (PetscInt j = 0; j < 3; j++) {
      const PetscReal strain = u[i].slope[j] + u[j].slope[i] - (i == j ? 2 * dilatation / 3 : 0);

      force -= viscosity * u[j].curvature[i][j] / 3 + viscositySlope * temperature->slope[j] * strain;
      heat -= viscosity * strain * u[i].slope[j];
    }
    rate[FRVMS_MOMENTUM_X + i] += force + velocity[i] * mass;
    rate[FRVMS_ENERGY] += velocity[i] * (force + velocity[i] * mass / 2);
  }
  rate[FRVMS_DENSITY] += mass;
  rate[FRVMS_ENERGY] += heat + cv * temperature->value * mass;
}

static void Source(void *context, PetscReal time, PetscInt count, const PetscReal position[], const PetscReal state[],
                   PetscReal rate[])
{
  for (PetscInt n = 0; n < count; n++) {
    Jet jets[FRVMS_VARIABLES];

    Evaluate(context, time, &position[3 * n], jets);
    AddResidual(context, jets, &rate[FRVMS_VARIABLES * n]);
  }
}

PetscErrorCode FrvmsFlowCreateManufactured(Frvms run, FrvmsFlow *flow)
{
  const FrvmsDomain domain = {
      .cells = {4, 4, 4}, .lower = {-PETSC_PI, -PETSC_PI, -PETSC_PI}, .upper = {PETSC_PI, PETSC_PI, PETSC_PI}};

  PetscFunctionBeginUser;
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  PetscCall(FrvmsSuggestLaminar(20, 0.5, 1));
  *flow = (FrvmsFlow){.context = &run->gas, .initial = Exact, .exact = Exact, .source = Source};
  PetscFunctionReturn(PETSC_SUCCESS);
}
