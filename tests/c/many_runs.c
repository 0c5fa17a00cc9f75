/* Runs many simulations in one process, since starting MPI and PETSc takes longer than a tiny case does.

     many_runs LIST   each line of LIST is a run: its output folder, then names and values of options, between tabs

   A run leaves nodes.RANK in its folder, with a row of doubles for each node: the position, the quadrature weight, the
   first state and the last. The first error ends the program. */
#include "base/settings.h"
#include <frvms.h>
#include <unistd.h>

enum { VARIABLES = 5 };

static PetscErrorCode WriteNodes(Frvms simulation, Vec first, Vec last)
{
  const PetscScalar *states[2];
  PetscReal         *position, *weight;
  PetscInt           cells, nodes;
  char               path[PETSC_MAX_PATH_LEN];
  FILE              *file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetSizes(simulation, &cells, &nodes));
  PetscCall(PetscMalloc2(3 * nodes, &position, nodes, &weight));
  PetscCall(FrvmsOutputPath(simulation, path, "nodes.%d", PetscGlobalRank));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "wb", &file));
  PetscCall(VecGetArrayRead(first, &states[0]));
  PetscCall(VecGetArrayRead(last, &states[1]));
  for (PetscInt cell = 0; cell < cells; cell++) {
    PetscCall(FrvmsGetCellNodes(simulation, cell, position, weight));
    for (PetscInt node = 0; node < nodes; node++) {
      (void)fwrite(&position[3 * node], sizeof(PetscReal), 3, file);
      (void)fwrite(&weight[node], sizeof(PetscReal), 1, file);
      for (int s = 0; s < 2; s++)
        (void)fwrite(&states[s][(cell * nodes + node) * VARIABLES], sizeof(PetscScalar), VARIABLES, file);
    }
  }
  PetscCall(VecRestoreArrayRead(first, &states[0]));
  PetscCall(VecRestoreArrayRead(last, &states[1]));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscCall(PetscFree2(position, weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  Frvms simulation;
  Vec   state, first;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(FrvmsSetUp(simulation));
  PetscCall(FrvmsGetState(simulation, &state));
  PetscCall(VecDuplicate(state, &first));
  PetscCall(VecCopy(state, first));
  PetscCall(FrvmsSolve(simulation));
  PetscCall(WriteNodes(simulation, first, state));
  PetscCall(VecDestroy(&first));
  PetscCall(FrvmsDestroy(&simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunLine(char line[])
{
  char *rest = line, *folder = strsep(&rest, "\t\n");

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nbegin %s\n", folder));
  PetscCall(PetscOptionsSetValue(NULL, "-output_dir", folder));
  while (rest && rest[0]) {
    const char *name = strsep(&rest, "\t\n"), *value = strsep(&rest, "\t\n");

    PetscCall(PetscOptionsSetValue(NULL, name, value));
  }
  PetscCall(Run());
  /* FrvmsDestroy keeps the options that were given. */
  while (FrvmsOptions.settings.count) PetscCall(FrvmsSettingRemove(FrvmsOptions.settings.items[0].name));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\nend %s\n", folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fail(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                           PetscErrorType type, const char *message, void *context)
{
  (void)printf("\nerror: %s (%s:%d)\n", message, file, line);
  (void)fflush(stdout);
  _exit(1);
}

int main(int argc, char **argv)
{
  FILE  *list = argc == 2 ? fopen(argv[1], "r") : NULL;
  char  *line = NULL;
  size_t size = 0;

  if (!list) return 2;
  (void)dup2(STDOUT_FILENO, STDERR_FILENO); /* so that a warning stays with its run */
  PetscCall(FrvmsInitialize(NULL, NULL));
  PetscCall(PetscPushErrorHandler(Fail, NULL));
  while (getline(&line, &size, list) > 0) PetscCall(RunLine(line));
  free(line);
  (void)fclose(list);
  PetscCall(FrvmsFinalize());
  return 0;
}
