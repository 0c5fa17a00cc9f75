/* The map of each cell: sampling it, and checking that it does not fold. */
#include "mesh/build.h"

PetscErrorCode FrvmsMeshSampleCell(const FrvmsMesh *mesh, PetscInt cell, PetscInt count, const PetscReal points[],
                                   PetscReal position[])
{
  const PetscInt size = mesh->geometryDegree + 1;
  PetscReal     *matrix, *work;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(count * size, &matrix, 3 * count * size * (count + size), &work));
  FrvmsTransferMatrix(size, size, 0, count, points, matrix);
  FrvmsTensorApply(matrix, matrix, matrix, count, size, 3, FrvmsCellNodes(mesh, cell), position, work);
  PetscCall(PetscFree2(matrix, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsBoundingBox(PetscInt count, const PetscReal points[], PetscReal lower[3], PetscReal upper[3])
{
  for (int d = 0; d < 3; d++) {
    lower[d] = upper[d] = points[d];
    for (size_t n = 1; n < (size_t)count; n++) {
      lower[d] = PetscMin(lower[d], points[3 * n + d]);
      upper[d] = PetscMax(upper[d], points[3 * n + d]);
    }
  }
}

uint64_t FrvmsHashCell(const FrvmsMesh *mesh, PetscInt cell)
{
  const uint64_t hash = FrvmsHash(FRVMS_HASH_START, &(int64_t){mesh->cellNumbers[cell]}, sizeof(int64_t));

  return FrvmsHash(hash, FrvmsCellNodes(mesh, cell), FrvmsCellNodeCount(mesh->geometryDegree) * sizeof(PetscReal[3]));
}

/* A GLL grid with more points than the Jacobian, of degree 3 g - 1, has coefficients. */
typedef struct {
  PetscInt    size, count;
  FrvmsMatrix value, slope;
  PetscReal  *slopes[3], *work;
} JacobianGrid;

/* The grid's first point where the Jacobian is not clearly positive, or -1. */
static PetscInt FindFold(const JacobianGrid *grid, const PetscReal nodes[], PetscReal *jacobian)
{
  const PetscInt total = FrvmsCellNodeCount(grid->count - 1);
  PetscReal      largest = 0, smallest = PETSC_MAX_REAL;
  PetscInt       worst = 0;

  for (int d = 0; d < 3; d++)
    FrvmsTensorApply(d == 0 ? grid->slope : grid->value, d == 1 ? grid->slope : grid->value,
                     d == 2 ? grid->slope : grid->value, grid->count, grid->size, 3, nodes, grid->slopes[d],
                     grid->work);
  for (PetscInt n = 0; n < total; n++) {
    *jacobian = FrvmsTriple(&grid->slopes[0][3 * n], &grid->slopes[1][3 * n], &grid->slopes[2][3 * n]);
    if (PetscIsInfOrNanReal(*jacobian)) return n;
    largest = PetscMax(largest, *jacobian);
    if (*jacobian < smallest) {
      smallest = *jacobian;
      worst = n;
    }
  }
  *jacobian = smallest;
  return smallest > 1e-12 * largest ? -1 : worst;
}

PetscErrorCode FrvmsRequireUpright(const FrvmsMesh *mesh, const char advice[])
{
  JacobianGrid   grid = {.size = mesh->geometryDegree + 1, .count = PetscMax(5, 3 * mesh->geometryDegree + 1)};
  const PetscInt values = 3 * FrvmsCellNodeCount(grid.count - 1);
  char           fault[FRVMS_FAULT_SIZE] = "";
  FrvmsLine      points;

  PetscFunctionBeginUser;
  FrvmsLobatto(grid.count, points, NULL);
  FrvmsTransferMatrix(grid.size, grid.size, 0, grid.count, points, grid.value);
  FrvmsTransferMatrix(grid.size, grid.size, 1, grid.count, points, grid.slope);
  PetscCall(
      PetscMalloc4(values, &grid.slopes[0], values, &grid.slopes[1], values, &grid.slopes[2], 2 * values, &grid.work));
  for (PetscInt cell = 0; cell < mesh->cellCount && !fault[0]; cell++) {
    PetscReal      jacobian = 0;
    const PetscInt fold = FindFold(&grid, FrvmsCellNodes(mesh, cell), &jacobian);

    if (fold < 0) continue;
    PetscCall(FrvmsMeshSampleCell(mesh, cell, grid.count, points, grid.work));
    PetscCall(PetscSNPrintf(fault, sizeof(fault),
                            "The mesh %s has an inverted or flat cell: the Jacobian is %.6g at (%.6g, %.6g, %.6g). %s",
                            mesh->name, jacobian, grid.work[3 * fold], grid.work[3 * fold + 1], grid.work[3 * fold + 2],
                            advice));
  }
  PetscCall(PetscFree4(grid.slopes[0], grid.slopes[1], grid.slopes[2], grid.work));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
