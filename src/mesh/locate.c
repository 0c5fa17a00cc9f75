#include "mesh/locate.h"
#include "mesh/build.h"

/* In reference coordinates: how far outside a cell a point may lie and still belong to it. */
static const PetscReal slack = 1e-8;

/* A curved cell bulges beyond its nodes, but by less than this share of their extent. */
static const PetscReal bulge = 0.5;

static PetscBool IsNearby(const FrvmsMesh *mesh, PetscInt cell, const PetscReal position[3])
{
  PetscReal lower[3], upper[3];

  FrvmsBoundingBox(FrvmsCellNodeCount(mesh->geometryDegree), FrvmsCellNodes(mesh, cell), lower, upper);
  for (int d = 0; d < 3; d++) {
    const PetscReal margin = bulge * (upper[d] - lower[d]);

    if (!(position[d] >= lower[d] - margin && position[d] <= upper[d] + margin)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The map's value (along = -1), or its slope along one axis, from each axis's row of values and of slopes. */
static void Evaluate(PetscInt size, FrvmsLine rows[3][2], int along, const PetscReal nodes[], PetscReal result[3])
{
  PetscReal work[2 * 3 * FRVMS_MAX_CELL_NODES];

  FrvmsTensorApply(rows[0][along == 0], rows[1][along == 1], rows[2][along == 2], 1, size, 3, nodes, result, work);
}

/* Newton's method from `reference`. The iterates stay in the cell, since its map may fold outside. */
static PetscBool Invert(PetscInt size, const PetscReal nodes[], const PetscReal position[3], PetscReal reference[3])
{
  for (int pass = 0; pass < 40; pass++) {
    FrvmsLine rows[3][2];
    PetscReal miss[3], slopes[3][3], largest = 0;

    for (int d = 0; d < 3; d++)
      for (int order = 0; order < 2; order++) FrvmsTransferMatrix(size, size, order, 1, &reference[d], rows[d][order]);
    Evaluate(size, rows, -1, nodes, miss);
    for (int d = 0; d < 3; d++) Evaluate(size, rows, d, nodes, slopes[d]);
    for (int d = 0; d < 3; d++) miss[d] = position[d] - miss[d];
    for (int d = 0; d < 3; d++) {
      const PetscReal *second = slopes[(d + 1) % 3], *third = slopes[(d + 2) % 3];
      const PetscReal  step = FrvmsTriple(miss, second, third) / FrvmsTriple(slopes[d], second, third);

      reference[d] = PetscClipInterval(reference[d] + step, -1, 1);
      if (!(PetscAbsReal(step) <= largest)) largest = PetscAbsReal(step);
    }
    if (largest <= slack) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* Starts from the centre, then from the nearest node, which serves in strongly bent cells. */
static PetscBool Holds(const FrvmsMesh *mesh, PetscInt cell, const PetscReal position[3], PetscReal reference[3])
{
  const PetscInt   size = mesh->geometryDegree + 1;
  const PetscReal *nodes = FrvmsCellNodes(mesh, cell);
  PetscInt         nearest = 0;
  FrvmsLine        line;

  reference[0] = reference[1] = reference[2] = 0;
  if (Invert(size, nodes, position, reference)) return PETSC_TRUE;
  for (PetscInt n = 1; n < size * size * size; n++)
    if (FrvmsDistance(&nodes[3 * n], position) < FrvmsDistance(&nodes[3 * nearest], position)) nearest = n;
  FrvmsLobatto(size, line, NULL);
  for (int d = 0; d < 3; d++, nearest /= size) reference[d] = line[nearest % size];
  return Invert(size, nodes, position, reference);
}

PetscErrorCode FrvmsMeshLocate(const FrvmsMesh *mesh, const PetscReal position[3], PetscInt *cell,
                               PetscReal reference[3], PetscBool *found)
{
  PetscInt mine = PETSC_MAX_INT, lowest;

  PetscFunctionBeginUser;
  *cell = -1;
  for (PetscInt c = 0; c < mesh->cellCount && *cell < 0; c++)
    if (IsNearby(mesh, c, position) && Holds(mesh, c, position, reference)) {
      *cell = c;
      mine = mesh->cellNumbers[c];
    }
  PetscCallMPI(MPI_Allreduce(&mine, &lowest, 1, MPIU_INT, MPI_MIN, mesh->comm));
  *found = lowest < PETSC_MAX_INT;
  if (mine != lowest) *cell = -1;
  if (*cell < 0) reference[0] = reference[1] = reference[2] = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, reference, 3, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
