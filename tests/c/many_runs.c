/* Runs the simulations of a list; see run_list.h.

   A run leaves nodes.RANK in its folder, with a row of doubles for each node: the position, the quadrature weight, the
   first state and the last. */
#include "run_list.h"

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

int main(int argc, char **argv)
{
  return RunList(argc, argv, Run);
}
