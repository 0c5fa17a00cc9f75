/* Programs around the library that no tutorial shows.

     embedding twice OPTION...   starts PETSc itself, and runs a channel and then a Taylor-Green vortex
     embedding lone OPTION...    is frvms with a monitor "lone" that fails on the last rank only */
#include <frvms.h>

static PetscErrorCode FailAlone(void *context, Frvms simulation)
{
  PetscMPIInt rank, size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCheck(rank < size - 1, PETSC_COMM_SELF, PETSC_ERR_LIB, "The monitor broke");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLone(Frvms simulation, FrvmsMonitor *monitor)
{
  monitor->afterStep = FailAlone;
  return PETSC_SUCCESS;
}

static PetscErrorCode Register(void)
{
  return FrvmsMonitorRegister("lone", CreateLone);
}

static PetscErrorCode Run(const char flow[])
{
  Frvms simulation;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-flow_type", flow));
  PetscCall(PetscOptionsSetValue(NULL, "-output_dir", flow));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(FrvmsSolve(simulation));
  PetscCall(FrvmsDestroy(&simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  if (argc > 1 && strcmp(argv[1], "lone") == 0) return FrvmsMain(argc - 1, argv + 1, Register);
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(Run("channel"));
  PetscCall(Run("tgv"));
  PetscCall(PetscFinalize());
  return 0;
}
