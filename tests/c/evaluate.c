/* Evaluates the operator on a seeded state, and writes evaluate.RANK for Python to judge.

   The file holds doubles: the nodes and the points of a cell; then for each cell its number, its nodes' positions and
   weights, its state, its inviscid, viscous and model rates, and its points as an observer sees them. */
#include "formula/random.h"
#include "operator/operator.h"
#include "physics/gas.h"
#include <frvms.h>

enum { TERMS = 3 };

typedef struct {
  FrvmsGas        gas;
  FrvmsScheme     scheme;
  FrvmsMesh      *mesh;
  FrvmsOperator   op;
  PetscInt        nodes, points;
  PetscReal       stream[3], gradient[9]; /* a linear velocity, */
  PetscReal       noise[3];               /* and noise on the density, the velocity and the pressure */
  FrvmsCellPoint *observed;
} Case;

static FrvmsPrimitive Linear(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                             const FrvmsPrimitive *inside)
{
  const Case    *test = context;
  FrvmsPrimitive state = {.density = 1, .pressure = test->gas.pressure};

  for (int i = 0; i < 3; i++) {
    state.velocity[i] = test->stream[i];
    for (int j = 0; j < 3; j++) state.velocity[i] += test->gradient[3 * i + j] * position[j];
  }
  return state;
}

static PetscErrorCode FillState(Case *test, Vec state)
{
  PetscReal *positions, *values;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * test->nodes, &positions));
  PetscCall(VecGetArray(state, &values));
  for (PetscInt cell = 0; cell < test->mesh->cellCount; cell++) {
    FrvmsRandom random = FrvmsRandomBranch(1, test->mesh->cellNumbers[cell]);

    PetscCall(FrvmsOperatorGetCellNodes(test->op, cell, positions, NULL));
    for (PetscInt n = 0; n < test->nodes; n++) {
      FrvmsPrimitive value = Linear(test, 0, positions + 3 * n, NULL, NULL);

      value.density *= 1 + test->noise[0] * FrvmsRandomBetween(&random, -1, 1);
      for (int i = 0; i < 3; i++) value.velocity[i] += test->noise[1] * FrvmsRandomBetween(&random, -1, 1);
      value.pressure *= 1 + test->noise[2] * FrvmsRandomBetween(&random, -1, 1);
      FrvmsGasToConservative(&test->gas, &value, values + FRVMS_VARIABLES * (cell * test->nodes + n));
    }
  }
  PetscCall(VecRestoreArray(state, &values));
  PetscCall(PetscFree(positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void KeepPoints(void *context, PetscInt cell, const FrvmsCellPoint points[])
{
  const Case *test = context;

  memcpy(test->observed + cell * test->points, points, test->points * sizeof(*points));
}

static PetscErrorCode Put(FILE *file, const void *values, size_t bytes)
{
  PetscFunctionBeginUser;
  PetscCheck(fwrite(values, 1, bytes, file) == bytes, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(Case *test, Vec vectors[1 + TERMS])
{
  const size_t perCell = (size_t)FRVMS_VARIABLES * test->nodes;
  PetscReal   *geometry;
  char         name[32];
  FILE        *file;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof(name), "evaluate.%d", PetscGlobalRank));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, name, "wb", &file));
  PetscCall(PetscMalloc1(1 + 4 * test->nodes, &geometry));
  PetscCall(Put(file, (double[]){test->nodes, test->points}, 2 * sizeof(double)));
  for (PetscInt cell = 0; cell < test->mesh->cellCount; cell++) {
    geometry[0] = test->mesh->cellNumbers[cell];
    PetscCall(FrvmsOperatorGetCellNodes(test->op, cell, geometry + 1, geometry + 1 + 3 * test->nodes));
    PetscCall(Put(file, geometry, (1 + 4 * test->nodes) * sizeof(double)));
    for (int n = 0; n <= TERMS; n++) {
      const PetscReal *values;

      PetscCall(VecGetArrayRead(vectors[n], &values));
      PetscCall(Put(file, values + cell * perCell, perCell * sizeof(double)));
      PetscCall(VecRestoreArrayRead(vectors[n], &values));
    }
    PetscCall(Put(file, test->observed + cell * test->points, test->points * sizeof(FrvmsCellPoint)));
  }
  PetscCall(PetscFree(geometry));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadList(const char name[], PetscInt count, PetscReal values[])
{
  return FrvmsOptionRealList(name, "", -PETSC_MAX_REAL, PETSC_MAX_REAL, count, count, values, &count);
}

static PetscErrorCode SetUp(Case *test)
{
  static const char *const kinds[] = {"open", "wall", "adiabatic", "mirror", NULL};
  PetscInt                 kind = FRVMS_BOUNDARY_OPEN;

  PetscFunctionBeginUser;
  PetscCall(ReadList("-stream", 3, test->stream));
  PetscCall(ReadList("-gradient", 9, test->gradient));
  PetscCall(ReadList("-noise", 3, test->noise));
  PetscCall(FrvmsOptionChoice("-boundaries", "", kinds, &kind, NULL));
  PetscCall(FrvmsGasSetFromOptions(&test->gas));
  PetscCall(FrvmsSchemeSetFromOptions(PETSC_COMM_WORLD, &test->scheme));
  test->nodes = PetscPowInt(test->scheme.degree + 1, 3);
  test->points = PetscPowInt(test->scheme.dealiasDegree + 1, 3);
  PetscCall(FrvmsMeshCreateFromOptions(PETSC_COMM_WORLD, test->nodes, 1, &test->mesh));
  PetscCall(FrvmsOperatorCreate(test->mesh, &test->scheme, &test->gas, &test->op));
  for (PetscInt n = 0; n < test->mesh->boundaryCount; n++)
    PetscCall(FrvmsOperatorSetBoundary(
        test->op, n, &(FrvmsBoundary){.context = test, .kind = (FrvmsBoundaryKind)kind, .state = Linear}));
  PetscCall(PetscMalloc1(test->mesh->cellCount * test->points, &test->observed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Case test = {0};
  Vec  vectors[1 + TERMS];

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(SetUp(&test));
  for (int n = 0; n <= TERMS; n++)
    PetscCall(
        VecCreateMPI(PETSC_COMM_WORLD, test.mesh->cellCount * test.nodes * FRVMS_VARIABLES, PETSC_DECIDE, &vectors[n]));
  PetscCall(FillState(&test, vectors[0]));
  for (int n = 0; n < TERMS; n++) PetscCall(FrvmsOperatorApply(test.op, 0, 1 << n, vectors[0], vectors[1 + n]));
  PetscCall(FrvmsOperatorObserve(test.op, 0, vectors[0], NULL, &(FrvmsObserver){&test, KeepPoints, NULL}));
  PetscCall(Write(&test, vectors));
  for (int n = 0; n <= TERMS; n++) PetscCall(VecDestroy(&vectors[n]));
  PetscCall(PetscFree(test.observed));
  PetscCall(FrvmsOperatorDestroy(&test.op));
  PetscCall(FrvmsMeshDestroy(&test.mesh));
  PetscCall(FrvmsFinalize());
  return 0;
}
