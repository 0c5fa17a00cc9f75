/* How simple a cell's map is, to round-off: its shape and its degree. Simple cells have faster kernels. */
#include "mesh/build.h"

enum {
  MOST_VALUES = 3 * (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1)
};

/* Of a coordinate, as a share of its size. */
static const PetscReal roundOff = 32 * PETSC_MACHINE_EPSILON;

/* Whether the nodes are, to round-off, those of a brick whose axes are x, y and z. */
static PetscBool IsBrick(PetscInt degree, const PetscReal line[], const PetscReal nodes[])
{
  const PetscInt   count = FrvmsCellNodeCount(degree);
  const PetscReal *lower = nodes, *upper = &nodes[3 * (count - 1)];

  for (PetscInt d = 0, stride = 1; d < 3; d++, stride *= degree + 1) {
    const PetscReal tolerance = roundOff * (PetscAbsReal(lower[d]) + PetscAbsReal(upper[d]));

    if (upper[d] <= lower[d]) return PETSC_FALSE;
    for (PetscInt n = 0; n < count; n++) {
      const PetscReal share = 0.5 * (1 + line[n / stride % (degree + 1)]);

      if (PetscAbsReal(nodes[3 * n + d] - lower[d] - share * (upper[d] - lower[d])) > tolerance) return PETSC_FALSE;
    }
  }
  return PETSC_TRUE;
}

/* Meshers find each layer anew, and some place the nodes within it by iteration. */
static const PetscReal layerNoise = 1e-13, heightNoise = 1e-11;

static PetscBool IsExtruded(PetscInt degree, const PetscReal line[], const PetscReal nodes[])
{
  const PetscInt   count = FrvmsCellNodeCount(degree), area = PetscSqr(degree + 1);
  const PetscReal *lower = nodes, *upper = &nodes[3 * (count - 1)];
  const PetscReal  across = fabs(lower[0]) + fabs(lower[1]) + fabs(upper[0]) + fabs(upper[1]);

  for (PetscInt n = 0; n < count; n++) {
    const PetscReal height = lower[2] + 0.5 * (1 + line[n / area]) * (upper[2] - lower[2]);

    if (fabs(nodes[3 * n + 2] - height) > heightNoise * fabs(upper[2] - lower[2]) + layerNoise * fabs(upper[2]))
      return PETSC_FALSE;
    for (int d = 0; d < 2; d++)
      if (fabs(nodes[3 * n + d] - nodes[3 * (n % area) + d]) > layerNoise * across) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

FrvmsCellShape FrvmsShapeOfCell(const FrvmsMesh *mesh, PetscInt cell)
{
  FrvmsLine line = {-1, 1};

  if (mesh->axisAligned) return FRVMS_BRICK;
  if (mesh->geometryDegree > 1) FrvmsLobatto(mesh->geometryDegree + 1, line, NULL);
  if (IsBrick(mesh->geometryDegree, line, FrvmsCellNodes(mesh, cell))) return FRVMS_BRICK;
  if (mesh->dummySpan || IsExtruded(mesh->geometryDegree, line, FrvmsCellNodes(mesh, cell))) return FRVMS_EXTRUDED;
  return FRVMS_BENT;
}

PetscErrorCode FrvmsMeshDetectBricks(FrvmsMesh *mesh)
{
  int       bricks = mesh->rotationCount == 0;
  FrvmsLine line;

  PetscFunctionBeginUser;
  FrvmsLobatto(mesh->geometryDegree + 1, line, NULL);
  for (PetscInt cell = 0; cell < mesh->cellCount && bricks; cell++)
    bricks = IsBrick(mesh->geometryDegree, line, FrvmsCellNodes(mesh, cell));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bricks, 1, MPI_INT, MPI_MIN, mesh->comm));
  mesh->axisAligned = bricks != 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From values on the GLL nodes of one degree to those on another's. */
static void Resample(PetscInt from, PetscInt to, const PetscReal in[], PetscReal out[])
{
  PetscReal   work[2 * MOST_VALUES];
  FrvmsLine   nodes;
  FrvmsMatrix matrix;

  FrvmsLobatto(to + 1, nodes, NULL);
  FrvmsTransferMatrix(from + 1, from + 1, 0, to + 1, nodes, matrix);
  FrvmsTensorApply(matrix, matrix, matrix, to + 1, from + 1, 3, in, out, work);
}

/* Positions from the first corner keep the rounding at the scale of the cell. */
static void FindOffsets(const FrvmsMesh *mesh, PetscInt cell, PetscReal offsets[])
{
  const PetscReal *nodes = FrvmsCellNodes(mesh, cell);

  for (PetscInt n = 0; n < 3 * FrvmsCellNodeCount(mesh->geometryDegree); n++) offsets[n] = nodes[n] - nodes[n % 3];
}

PetscBool FrvmsCellHasDegree(const FrvmsMesh *mesh, PetscInt cell, PetscInt degree)
{
  const PetscInt count = 3 * FrvmsCellNodeCount(mesh->geometryDegree);
  PetscReal      offsets[MOST_VALUES] = {0}, coarse[MOST_VALUES], again[MOST_VALUES], largest = 0, error = 0;

  if (degree >= mesh->geometryDegree) return PETSC_TRUE;
  FindOffsets(mesh, cell, offsets);
  Resample(mesh->geometryDegree, degree, offsets, coarse);
  Resample(degree, mesh->geometryDegree, coarse, again);
  for (PetscInt n = 0; n < count; n++) {
    largest = PetscMax(largest, fabs(FrvmsCellNodes(mesh, cell)[n]));
    error = PetscMax(error, fabs(again[n] - offsets[n]));
  }
  return (PetscBool)(error <= roundOff * largest);
}

void FrvmsCellMonomials(const FrvmsMesh *mesh, PetscInt cell, PetscInt degree, PetscReal coefficients[])
{
  const PetscInt size = degree + 1;
  PetscReal      offsets[MOST_VALUES] = {0}, values[MOST_VALUES], work[2 * MOST_VALUES];
  FrvmsLine      nodes;
  FrvmsMatrix    lagrange = {0}; /* [power][node] */

  FrvmsLobatto(size, nodes, NULL);
  for (PetscInt j = 0; j < size; j++) {
    lagrange[j] = 1;
    for (PetscInt k = 0; k < size; k++)
      for (PetscInt at = degree * size + j; k != j && at >= 0; at -= size)
        lagrange[at] = ((at < size ? 0 : lagrange[at - size]) - nodes[k] * lagrange[at]) / (nodes[j] - nodes[k]);
  }
  FindOffsets(mesh, cell, offsets);
  Resample(mesh->geometryDegree, degree, offsets, values);
  FrvmsTensorApply(lagrange, lagrange, lagrange, size, size, 3, values, coefficients, work);
}
