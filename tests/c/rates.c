/* Sets up each run of a list (see run_list.h) as frvms does, and writes rates.RANK.

   The file holds doubles: the nodes of a cell; then for each cell its number, its level, its count of split faces in
   the DMPlex, and its nodes' positions, weights, state and rate. The state is the flow's first, with seeded -noise.
   With -jacobian, one rank also writes jacobian.bin: the rate's derivative by each value. In a plane mesh the first
   plane of nodes stands for all. */
#include "formula/random.h"
#include "mesh/forest/forest.h"
#include "run/run.h"
#include "run_list.h"
#include <petscdmplex.h>

typedef struct {
  Frvms     run;
  PetscInt  nodes, terms;
  PetscReal noise;
  PetscBool jacobian, checksFaces; /* PETSc cannot check a cell that is its own periodic neighbour */
  Vec       rate;
} Case;

static PetscErrorCode AddNoise(const Case *test)
{
  const FrvmsMesh *mesh = test->run->mesh;
  const PetscInt   values = FRVMS_VARIABLES * test->nodes, size = test->run->scheme.degree + 1;
  const PetscInt   own = mesh->dummySpan ? values / size : values;
  PetscReal       *state;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(test->run->state, &state));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    FrvmsRandom random = FrvmsRandomBranch(1, mesh->cellNumbers[cell]);

    for (PetscInt n = 0; n < own; n++) {
      const PetscReal change = test->noise * FrvmsRandomBetween(&random, -1, 1);

      for (PetscInt copy = n; copy < values; copy += own) state[cell * values + copy] += change;
    }
  }
  PetscCall(VecRestoreArray(test->run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Put(FILE *file, const PetscReal values[], PetscInt count)
{
  PetscFunctionBeginUser;
  PetscCheck(fwrite(values, sizeof(*values), count, file) == (size_t)count, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "Cannot write");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PutCell(const Case *test, FILE *file, PetscInt cell, PetscReal geometry[])
{
  const FrvmsMesh *mesh = test->run->mesh;
  PetscReal        head[3] = {mesh->cellNumbers[cell], FrvmsTreeCellOf(mesh, cell).level, 0};
  const PetscInt  *faces;
  PetscInt         parts;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetCone(mesh->dm, cell, &faces));
  for (int face = 0; face < 6 && mesh->splitFaceCount; face++) {
    PetscCall(DMGetLabelValue(mesh->dm, FRVMS_SPLIT_LABEL, faces[face], &parts));
    head[2] += parts > 1;
  }
  PetscCall(Put(file, head, 3));
  PetscCall(FrvmsOperatorGetCellNodes(test->run->op, cell, geometry, geometry + 3 * test->nodes));
  PetscCall(Put(file, geometry, 4 * test->nodes));
  for (int n = 0; n < 2; n++) {
    const PetscReal *values;

    PetscCall(VecGetArrayRead(n ? test->rate : test->run->state, &values));
    PetscCall(Put(file, values + cell * FRVMS_VARIABLES * test->nodes, FRVMS_VARIABLES * test->nodes));
    PetscCall(VecRestoreArrayRead(n ? test->rate : test->run->state, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteRates(const Case *test)
{
  PetscReal *geometry;
  char       name[PETSC_MAX_PATH_LEN];
  FILE      *file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorApply(test->run->op, 0, (int)test->terms, test->run->state, test->rate));
  PetscCall(FrvmsOutputPath(test->run, name, "rates.%d", PetscGlobalRank));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, name, "wb", &file));
  PetscCall(PetscMalloc1(4 * test->nodes, &geometry));
  PetscCall(Put(file, &(PetscReal){test->nodes}, 1));
  for (PetscInt cell = 0; cell < test->run->mesh->cellCount; cell++) PetscCall(PutCell(test, file, cell, geometry));
  PetscCall(PetscFree(geometry));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Nudge(const Case *test, PetscInt column, PetscInt own, PetscReal step)
{
  const PetscInt values = FRVMS_VARIABLES * test->nodes;
  PetscReal     *state;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(test->run->state, &state));
  for (PetscInt copy = column % own; copy < values; copy += own) state[column / own * values + copy] += step;
  PetscCall(VecRestoreArray(test->run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By central differences. Both rates of each column are written, and Python subtracts them. */
static PetscErrorCode WriteJacobian(const Case *test)
{
  const FrvmsMesh *mesh = test->run->mesh;
  const PetscInt   values = FRVMS_VARIABLES * test->nodes;
  const PetscInt   own = mesh->dummySpan ? values / (test->run->scheme.degree + 1) : values;
  const PetscReal  step = 0x1p-17, *rate;
  char             name[PETSC_MAX_PATH_LEN];
  FILE            *file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOutputPath(test->run, name, "jacobian.bin"));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, name, "wb", &file));
  for (PetscInt column = 0; column < own * mesh->cellCount; column++)
    for (int sign = 1; sign >= -1; sign -= 2) {
      PetscCall(Nudge(test, column, own, sign * step));
      PetscCall(FrvmsOperatorApply(test->run->op, 0, (int)test->terms, test->run->state, test->rate));
      PetscCall(Nudge(test, column, own, -sign * step));
      PetscCall(VecScale(test->rate, 0.5 / step));
      PetscCall(VecGetArrayRead(test->rate, &rate));
      for (PetscInt cell = 0; cell < mesh->cellCount; cell++) PetscCall(Put(file, rate + cell * values, own));
      PetscCall(VecRestoreArrayRead(test->rate, &rate));
    }
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  Case test = {.terms = FRVMS_TERM_INVISCID | FRVMS_TERM_VISCOUS | FRVMS_TERM_MODEL};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &test.run));
  PetscCall(FrvmsSetFromOptions(test.run));
  PetscCall(FrvmsOptionInt("-terms", "", 1, test.terms, &test.terms, NULL));
  PetscCall(FrvmsOptionReal("-noise", "", 0, 1, &test.noise, NULL));
  PetscCall(FrvmsOptionBool("-jacobian", "", &test.jacobian, NULL));
  PetscCall(FrvmsOptionBool("-check_faces", "", &test.checksFaces, NULL));
  PetscCall(FrvmsSetUp(test.run));
  test.nodes = PetscPowInt(test.run->scheme.degree + 1, 3);
  PetscCall(DMPlexCheckSymmetry(test.run->mesh->dm));
  if (test.checksFaces) PetscCall(DMPlexCheckFaces(test.run->mesh->dm, 0));
  PetscCall(VecDuplicate(test.run->state, &test.rate));
  PetscCall(AddNoise(&test));
  PetscCall(WriteRates(&test));
  if (test.jacobian) PetscCall(WriteJacobian(&test));
  PetscCall(VecDestroy(&test.rate));
  PetscCall(FrvmsDestroy(&test.run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return RunList(argc, argv, Run);
}
