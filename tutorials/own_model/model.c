/* The frvms program with one addition of each kind. */
#include <frvms.h>

static PetscErrorCode Free(void *context)
{
  return PetscFree(context);
}

/* ---- A flow: half a sine wave of shear between two walls, which viscosity damps ---- */

static FrvmsPrimitive Shear(void *context, PetscReal time, const PetscReal position[3])
{
  const FrvmsGas *gas = context;

  return (FrvmsPrimitive){1, {sin(position[1]) * exp(-gas->viscosity * time), 0, 0}, gas->pressure};
}

static PetscErrorCode CreateShear(Frvms simulation, FrvmsFlow *flow)
{
  const FrvmsGas *gas;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_faces", "1,2,1"));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_upper", "2,%.17g,2", PETSC_PI));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_bd", "periodic,none,periodic"));
  PetscCall(FrvmsOptionSuggest("-bc_default", "wall"));
  PetscCall(FrvmsOptionSuggest("-flow_reynolds", "100"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "1"));
  PetscCall(FrvmsGetGas(simulation, &gas));
  *flow = (FrvmsFlow){.context = (void *)gas, .initial = Shear, .exact = Shear};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- An eddy viscosity: Smagorinsky's, as a start for your own ---- */

static void StrainViscosity(PetscInt count, const PetscReal *const gradient[9], const PetscReal lengthSquared[],
                            PetscReal viscosity[])
{
  for (PetscInt n = 0; n < count; n++) {
    PetscReal squares = 0;

    for (int i = 0; i < 3; i++)
      for (int j = 0; j < 3; j++) squares += PetscSqr((gradient[3 * i + j][n] + gradient[3 * j + i][n]) / 2);
    viscosity[n] = lengthSquared[n] * sqrt(2 * squares);
  }
}

/* ---- A boundary condition: a wall that swings along z ---- */

static FrvmsPrimitive SwingingWall(void *context, PetscReal time, const PetscReal position[3],
                                   const PetscReal normal[3], const FrvmsPrimitive *inside)
{
  const PetscReal frequency = *(PetscReal *)context;

  return (FrvmsPrimitive){inside->density, {0, 0, sin(frequency * time)}, inside->pressure};
}

static PetscErrorCode CreateSwingingWall(Frvms simulation, const char prefix[], FrvmsBoundary *boundary)
{
  PetscReal *frequency;
  char       option[300];

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&frequency));
  *frequency = 1;
  *boundary = (FrvmsBoundary){
      .context = frequency, .kind = FRVMS_BOUNDARY_ADIABATIC_WALL, .state = SwingingWall, .destroy = Free};
  PetscCall(PetscSNPrintf(option, sizeof(option), "%s_frequency", prefix));
  PetscCall(FrvmsOptionReal(option, "Angular frequency of the wall", 0, PETSC_MAX_REAL, frequency, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- A source term: a linear drag, and its work ---- */

static void AddDrag(void *context, PetscReal time, PetscInt count, const PetscReal position[], const PetscReal state[],
                    PetscReal rate[])
{
  const PetscReal drag = *(PetscReal *)context;

  for (PetscInt n = 0; n < count; n++, state += FRVMS_VARIABLES, rate += FRVMS_VARIABLES)
    for (int v = FRVMS_MOMENTUM_X; v <= FRVMS_MOMENTUM_Z; v++) {
      rate[v] -= drag * state[v];
      rate[FRVMS_ENERGY] -= drag * state[v] * state[v] / state[FRVMS_DENSITY];
    }
}

static PetscErrorCode CreateDrag(Frvms simulation, FrvmsSource *source)
{
  PetscReal *drag;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&drag));
  *drag = 0.1;
  *source = (FrvmsSource){drag, AddDrag, Free};
  PetscCall(FrvmsOptionReal("-drag_rate", "Share of the momentum lost in unit time", 0, 100, drag, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- A monitor: the largest momentum along x ---- */

static PetscErrorCode PrintPeak(void *context, Frvms simulation)
{
  PetscReal time, peak;
  Vec       state;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetTime(simulation, &time, NULL));
  PetscCall(FrvmsGetState(simulation, &state));
  PetscCall(VecStrideMax(state, FRVMS_MOMENTUM_X, NULL, &peak));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "peak momentum at time %.4f: %.6f\n", time, peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePeak(Frvms simulation, FrvmsMonitor *monitor)
{
  PetscFunctionBeginUser;
  *monitor = (FrvmsMonitor){.interval = 0.25, .write = PrintPeak};
  PetscCall(FrvmsOptionReal("-peak_interval", "Time between reports", FRVMS_POSITIVE, PETSC_MAX_REAL,
                            &monitor->interval, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Register(void)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsFlowRegister("shear", CreateShear));
  PetscCall(FrvmsEddyViscosityRegister("strain", StrainViscosity, 0.1));
  PetscCall(FrvmsBoundaryRegister("swinging_wall", CreateSwingingWall));
  PetscCall(FrvmsSourceRegister("drag", CreateDrag));
  PetscCall(FrvmsMonitorRegister("peak", CreatePeak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return FrvmsMain(argc, argv, Register);
}
