/* Programs around the library that no tutorial shows.

     embedding twice OPTION...   starts PETSc itself, and runs a channel and then a Taylor-Green vortex
     embedding lone OPTION...    is frvms with a monitor "lone" that fails on the last rank only
     embedding probe OPTION...   prints the first state's friction on each boundary, and its extremes of du/dy */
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

static PetscErrorCode Probe(void)
{
  Frvms              simulation;
  Vec                gradient;
  const char *const *names;
  PetscInt           count, number, sum = 0;
  PetscReal          inviscid[3], viscous[3], least, most;
  MPI_Comm           comm;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(FrvmsSetUp(simulation));
  PetscCall(FrvmsGetComm(simulation, &comm));
  PetscCall(FrvmsGetBoundaries(simulation, &count, &names));
  for (PetscInt b = 0; b < count; b++) {
    PetscCall(FrvmsComputeForce(simulation, b, inviscid, viscous));
    PetscCall(PetscPrintf(comm, "%s = %.10g\n", names[b], viscous[0]));
  }
  PetscCall(FrvmsCreateField(simulation, 9, &gradient));
  PetscCall(FrvmsComputeGradients(simulation, gradient, NULL));
  PetscCall(VecStrideMin(gradient, 1, NULL, &least));
  PetscCall(VecStrideMax(gradient, 1, NULL, &most));
  PetscCall(FrvmsGetSizes(simulation, &count, NULL));
  for (PetscInt cell = 0; cell < count; cell++, sum += number) PetscCall(FrvmsGetCellNumber(simulation, cell, &number));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_INT, MPI_SUM, comm));
  PetscCall(PetscPrintf(comm, "least = %.10g\nmost = %.10g\nnumbers = %" PetscInt_FMT "\n", least, most, sum));
  PetscCall(VecDestroy(&gradient));
  PetscCall(FrvmsDestroy(&simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  if (argc > 1 && strcmp(argv[1], "lone") == 0) return FrvmsMain(argc - 1, argv + 1, Register);
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  if (argc > 1 && strcmp(argv[1], "probe") == 0) PetscCall(Probe());
  else {
    PetscCall(Run("channel"));
    PetscCall(Run("tgv"));
  }
  PetscCall(PetscFinalize());
  return 0;
}
