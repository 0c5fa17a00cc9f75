/* The frvms program with a flow, an eddy viscosity and a monitor that each have a state of their own. */
#include <frvms.h>

static PetscErrorCode Free(void *context)
{
  return PetscFree(context);
}

/* ---- A flow: a periodic shear wave, and a pump whose force grows while the mean velocity is below 1 ---- */

typedef struct {
  const FrvmsGas *gas;
  PetscReal       force, time; /* the pump's memory, which a restart must bring back */
} Pump;

static FrvmsPrimitive Wave(void *context, PetscReal time, const PetscReal position[3])
{
  return (FrvmsPrimitive){1, {sin(position[1]), 0, 0}, ((Pump *)context)->gas->pressure};
}

static PetscErrorCode Adjust(void *context, Frvms simulation)
{
  Pump     *pump = context;
  PetscReal time, momentum[3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetTime(simulation, &time, NULL));
  PetscCall(FrvmsGetMeanMomentum(simulation, momentum));
  pump->force += (time - pump->time) * (1 - momentum[0]);
  pump->time = time;
  PetscCall(FrvmsSetBodyForce(simulation, (PetscReal[]){pump->force, 0, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreatePump(Frvms simulation, FrvmsFlow *flow)
{
  Pump *pump;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&pump));
  *flow = (FrvmsFlow){.context = pump, .initial = Wave, .start = Adjust, .afterStep = Adjust, .destroy = Free};
  PetscCall(FrvmsGetGas(simulation, &pump->gas));
  PetscCall(FrvmsKeepNumber(simulation, "pump_force", &pump->force));
  PetscCall(FrvmsKeepNumber(simulation, "pump_time", &pump->time));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_faces", "1,3,1"));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_upper", "2,%.17g,2", 2 * PETSC_PI));
  PetscCall(FrvmsOptionSuggest("-dm_plex_box_bd", "periodic,periodic,periodic"));
  PetscCall(FrvmsOptionSuggest("-flow_reynolds", "100"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "1"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- An eddy viscosity with an option: the same everywhere ---- */

static void FillLevel(void *context, PetscInt count, const PetscReal *const gradient[9],
                      const PetscReal lengthSquared[], PetscReal viscosity[])
{
  for (PetscInt n = 0; n < count; n++) viscosity[n] = *(PetscReal *)context;
}

static PetscErrorCode CreateLevel(Frvms simulation, FrvmsEddyViscosity *model)
{
  PetscReal *level;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&level));
  *level = 0.01;
  *model = (FrvmsEddyViscosity){.context = level, .compute = FillLevel, .destroy = Free};
  PetscCall(FrvmsOptionReal("-level_viscosity", "The kinematic eddy viscosity", 0, 1, level, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- A monitor: the strain that each node has seen, which is the integral of the velocity gradient in time ---- */

typedef struct {
  Vec       gradient, strain;
  PetscReal time;
} Strain;

static PetscErrorCode SetUpStrain(void *context, Frvms simulation)
{
  Strain *strain = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCreateField(simulation, 9, &strain->gradient));
  PetscCall(FrvmsCreateField(simulation, 9, &strain->strain));
  PetscCall(FrvmsKeepField(simulation, "strain", strain->strain));
  PetscCall(FrvmsKeepNumber(simulation, "strain_time", &strain->time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddStrain(void *context, Frvms simulation)
{
  Strain   *strain = context;
  PetscReal time, largest;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetTime(simulation, &time, NULL));
  PetscCall(FrvmsComputeGradients(simulation, strain->gradient, NULL));
  PetscCall(VecAXPY(strain->strain, time - strain->time, strain->gradient));
  strain->time = time;
  PetscCall(VecStrideMax(strain->strain, 1, NULL, &largest)); /* du/dy */
  PetscCall(FrvmsSummarySet(simulation, "largest_shear_strain", largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyStrain(void *context)
{
  Strain *strain = context;

  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&strain->gradient));
  PetscCall(VecDestroy(&strain->strain));
  PetscCall(PetscFree(strain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateStrain(Frvms simulation, FrvmsMonitor *monitor)
{
  Strain *strain;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&strain));
  *monitor = (FrvmsMonitor){.context = strain, .setUp = SetUpStrain, .afterStep = AddStrain, .destroy = DestroyStrain};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Register(void)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsFlowRegister("pump", CreatePump));
  PetscCall(FrvmsEddyViscosityRegisterWithContext("level", CreateLevel, 0.1));
  PetscCall(FrvmsMonitorRegister("strain", CreateStrain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return FrvmsMain(argc, argv, Register);
}
