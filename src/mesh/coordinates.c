/* The DMPlex's geometry, in the forms that PETSc's own meshes have. Cells of degree 1 have coordinates at their
   vertices, and cell coordinates where they touch a periodic seam. Curved cells have one discontinuous field. */
#include "mesh/plex.h"
#include <petscfe.h>

/* One field of three components, with `values` for each point from `first` to `end` that is chosen, or for all. */
static PetscErrorCode CreateSection(DM dm, PetscInt first, PetscInt end, PetscInt values, const PetscBool chosen[],
                                    PetscSection *section)
{
  PetscFunctionBeginUser;
  PetscCall(PetscSectionCreate(PetscObjectComm((PetscObject)dm), section));
  PetscCall(PetscSectionSetNumFields(*section, 1));
  PetscCall(PetscSectionSetFieldComponents(*section, 0, 3));
  PetscCall(PetscSectionSetChart(*section, first, end));
  for (PetscInt point = first; point < end; point++) {
    if (chosen && !chosen[point]) continue;
    PetscCall(PetscSectionSetDof(*section, point, values));
    PetscCall(PetscSectionSetFieldDof(*section, point, 0, values));
  }
  PetscCall(PetscSectionSetUp(*section));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateVector(PetscSection section, Vec *vector)
{
  PetscInt size;

  PetscFunctionBeginUser;
  PetscCall(PetscSectionGetStorageSize(section, &size));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, size, vector));
  PetscCall(VecSetBlockSize(*vector, 3));
  PetscCall(PetscObjectSetName((PetscObject)*vector, "coordinates"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Copies the nodes order[count] of each chosen cell, or of all. */
static PetscErrorCode FillCells(const FrvmsMesh *mesh, PetscInt count, const PetscInt order[], const PetscBool chosen[],
                                Vec vector)
{
  PetscReal *values;
  size_t     filled = 0;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(vector, &values));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    for (PetscInt n = 0; n < count && (!chosen || chosen[cell]); n++)
      memcpy(&values[3 * filled++], &FrvmsCellNodes(mesh, cell)[3 * order[n]], sizeof(PetscReal[3]));
  PetscCall(VecRestoreArray(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the section and the vector. */
static PetscErrorCode SetField(DM dm, PetscFE element, PetscSection section, Vec vector)
{
  DM coordinateDM;

  PetscFunctionBeginUser;
  PetscCall(DMGetCoordinateDM(dm, &coordinateDM));
  if (element) {
    PetscCall(DMSetField(coordinateDM, 0, NULL, (PetscObject)element));
    PetscCall(DMCreateDS(coordinateDM));
  }
  PetscCall(DMSetCoordinateSection(dm, 3, section));
  PetscCall(DMSetCoordinatesLocal(dm, vector));
  PetscCall(PetscSectionDestroy(&section));
  PetscCall(VecDestroy(&vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexSetVertices(DM dm, const PetscReal positions[])
{
  PetscInt     first, end;
  PetscSection section;
  Vec          vector;
  PetscReal   *values;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(CreateSection(dm, first, end, 3, NULL, &section));
  PetscCall(CreateVector(section, &vector));
  PetscCall(VecGetArray(vector, &values));
  if (end > first) memcpy(values, &positions[3 * (size_t)first], (end - first) * sizeof(PetscReal[3]));
  PetscCall(VecRestoreArray(vector, &values));
  PetscCall(SetField(dm, NULL, section, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const PetscReal *Corner(const FrvmsMesh *mesh, PetscInt corner)
{
  return &FrvmsCellNodes(mesh, corner / 8)[3 * FrvmsCornerNode(mesh->geometryDegree, (int)(corner % 8))];
}

PetscErrorCode FrvmsPlexListVertices(const FrvmsMesh *mesh, PetscInt vertices[])
{
  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    FrvmsLinks links;

    PetscCall(FrvmsPlexGetCell(mesh->dm, cell, &links));
    for (int c = 0; c < 8; c++) vertices[8 * cell + c] = links.points[FrvmsCornerNode(2, c)];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexPlaceVertices(const FrvmsMesh *mesh, PetscInt vertices[], PetscReal positions[])
{
  PetscInt pointCount;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  for (size_t n = 0; n < 3 * (size_t)pointCount; n++) positions[n] = PETSC_MAX_REAL;
  for (int d = 0; d < 3; d++) { /* the lowest x, then the lowest y of those, then z */
    for (PetscInt corner = 0; corner < 8 * mesh->cellCount; corner++) {
      if (vertices[corner] < 0) continue;
      const PetscReal *x = Corner(mesh, corner);
      PetscReal       *lowest = &positions[3 * (size_t)vertices[corner]];

      if ((d < 1 || x[0] == lowest[0]) && (d < 2 || x[1] == lowest[1])) lowest[d] = PetscMin(lowest[d], x[d]);
    }
    PetscCall(FrvmsPlexCombine(mesh->dm, MPIU_REAL, 3, MPIU_MIN, positions));
  }
  for (PetscInt corner = 0; corner < 8 * mesh->cellCount; corner++) {
    if (vertices[corner] < 0) continue;
    const PetscReal miss = FrvmsDistance(Corner(mesh, corner), &positions[3 * (size_t)vertices[corner]]);

    /* Interpolation leaves the cells of one vertex a rounding apart. */
    if (miss == 0 || miss < 1e-12 * FrvmsDistance(Corner(mesh, corner), Corner(mesh, corner ^ 7)))
      vertices[corner] = -1;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetSeamCells(const FrvmsMesh *mesh, const PetscBool onSeam[])
{
  PetscInt     order[8];
  PetscSection section;
  Vec          vector;
  DM           vertexDM, cellDM;

  PetscFunctionBeginUser;
  for (int n = 0; n < 8; n++) order[n] = frvmsClosureCorners[n];
  PetscCall(CreateSection(mesh->dm, 0, mesh->cellCount, 24, onSeam, &section));
  PetscCall(CreateVector(section, &vector));
  PetscCall(FillCells(mesh, 8, order, onSeam, vector));
  PetscCall(DMGetCoordinateDM(mesh->dm, &vertexDM));
  PetscCall(DMClone(vertexDM, &cellDM));
  PetscCall(DMSetCellCoordinateDM(mesh->dm, cellDM));
  PetscCall(DMSetCellCoordinateSection(mesh->dm, 3, section));
  PetscCall(DMSetCellCoordinatesLocal(mesh->dm, vector));
  PetscCall(DMDestroy(&cellDM));
  PetscCall(PetscSectionDestroy(&section));
  PetscCall(VecDestroy(&vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetStraight(const FrvmsMesh *mesh)
{
  PetscInt   pointCount, *vertices;
  PetscReal *positions;
  PetscBool *onSeam;
  int        hasSeams = 0;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(PetscCalloc3(8 * (size_t)mesh->cellCount, &vertices, 3 * (size_t)pointCount, &positions, mesh->cellCount,
                         &onSeam));
  PetscCall(FrvmsPlexListVertices(mesh, vertices));
  PetscCall(FrvmsPlexPlaceVertices(mesh, vertices, positions));
  PetscCall(FrvmsPlexSetVertices(mesh->dm, positions));
  for (PetscInt corner = 0; corner < 8 * mesh->cellCount; corner++) {
    if (vertices[corner] < 0) continue;
    onSeam[corner / 8] = PETSC_TRUE;
    hasSeams = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &hasSeams, 1, MPI_INT, MPI_MAX, mesh->comm));
  if (hasSeams) PetscCall(SetSeamCells(mesh, onSeam));
  PetscCall(PetscFree3(vertices, positions, onSeam));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Discontinuous, on the GLL nodes. Its own quadrature is one point: PETSc evaluates coordinates at the points of other
   fields, and would spend two seconds on the tables of a full one at degree 5. */
static PetscErrorCode CreateElement(PetscInt degree, PetscFE *element)
{
  PetscSpace      space;
  PetscDualSpace  nodes;
  PetscQuadrature inside, onFaces;
  DM              cube;

  PetscFunctionBeginUser;
  PetscCall(PetscSpaceCreate(PETSC_COMM_SELF, &space));
  PetscCall(PetscSpaceSetType(space, PETSCSPACEPOLYNOMIAL));
  PetscCall(PetscSpaceSetNumVariables(space, 3));
  PetscCall(PetscSpaceSetNumComponents(space, 3));
  PetscCall(PetscSpaceSetDegree(space, degree, PETSC_DETERMINE));
  PetscCall(PetscSpacePolynomialSetTensor(space, PETSC_TRUE));
  PetscCall(PetscSpaceSetUp(space));
  PetscCall(DMPlexCreateReferenceCell(PETSC_COMM_SELF, DM_POLYTOPE_HEXAHEDRON, &cube));
  PetscCall(PetscDualSpaceCreate(PETSC_COMM_SELF, &nodes));
  PetscCall(PetscDualSpaceSetType(nodes, PETSCDUALSPACELAGRANGE));
  PetscCall(PetscDualSpaceSetDM(nodes, cube));
  PetscCall(PetscDualSpaceSetNumComponents(nodes, 3));
  PetscCall(PetscDualSpaceSetOrder(nodes, degree));
  PetscCall(PetscDualSpaceLagrangeSetTensor(nodes, PETSC_TRUE));
  PetscCall(PetscDualSpaceLagrangeSetContinuity(nodes, PETSC_FALSE));
  PetscCall(PetscDualSpaceLagrangeSetNodeType(nodes, PETSCDTNODES_GAUSSJACOBI, PETSC_TRUE, 0));
  PetscCall(PetscDualSpaceSetUp(nodes));
  PetscCall(DMDestroy(&cube));
  PetscCall(PetscDTGaussTensorQuadrature(3, 1, 1, -1, 1, &inside));
  PetscCall(PetscDTGaussTensorQuadrature(2, 1, 1, -1, 1, &onFaces));
  PetscCall(PetscFECreateFromSpaces(space, nodes, inside, onFaces, element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Our node for each of the element's. */
static PetscErrorCode MatchNodes(PetscFE element, PetscInt degree, PetscInt order[])
{
  PetscDualSpace nodes;
  FrvmsLine      line;

  PetscFunctionBeginUser;
  FrvmsLobatto(degree + 1, line, NULL);
  PetscCall(PetscFEGetDualSpace(element, &nodes));
  for (PetscInt n = 0; n < FrvmsCellNodeCount(degree); n++) {
    PetscQuadrature  functional;
    const PetscReal *place;

    PetscCall(PetscDualSpaceGetFunctional(nodes, 3 * n, &functional));
    PetscCall(PetscQuadratureGetData(functional, NULL, NULL, NULL, &place, NULL));
    order[n] = 0;
    for (int d = 2; d >= 0; d--) {
      PetscInt i = 0;

      while (i < degree && 2 * place[d] > line[i] + line[i + 1]) i++;
      order[n] = order[n] * (degree + 1) + i;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetCurved(const FrvmsMesh *mesh)
{
  const PetscInt count = FrvmsCellNodeCount(mesh->geometryDegree);
  PetscInt       order[FRVMS_MAX_CELL_NODES] = {0};
  PetscFE        element;
  PetscSection   section;
  Vec            vector;

  PetscFunctionBeginUser;
  PetscCall(CreateElement(mesh->geometryDegree, &element));
  PetscCall(MatchNodes(element, mesh->geometryDegree, order));
  PetscCall(CreateSection(mesh->dm, 0, mesh->cellCount, 3 * count, NULL, &section));
  PetscCall(CreateVector(section, &vector));
  PetscCall(FillCells(mesh, count, order, NULL, vector));
  PetscCall(SetField(mesh->dm, element, section, vector));
  PetscCall(PetscFEDestroy(&element));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc wants the period, where it starts and a bound on the cells' size; -1 where there is no period. */
static PetscErrorCode SetPeriods(const FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  PetscReal        widths[3] = {0}, starts[3] = {PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL}, periods[3];

  PetscFunctionBeginUser;
  if (build->periods[0] + build->periods[1] + build->periods[2] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    PetscReal lower[3], upper[3];

    FrvmsBoundingBox(FrvmsCellNodeCount(mesh->geometryDegree), FrvmsCellNodes(mesh, cell), lower, upper);
    for (int d = 0; d < 3; d++) {
      widths[d] = PetscMax(widths[d], 1.1 * (upper[d] - lower[d]));
      starts[d] = PetscMin(starts[d], lower[d]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, widths, 3, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, starts, 3, MPIU_REAL, MPI_MIN, mesh->comm));
  for (int d = 0; d < 3; d++) {
    periods[d] = build->periods[d];
    if (periods[d] == 0) periods[d] = widths[d] = -1;
  }
  PetscCall(DMSetPeriodicity(mesh->dm, widths, starts, periods));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexSetCoordinates(const FrvmsBuild *build)
{
  PetscFunctionBeginUser;
  PetscCall(build->mesh->geometryDegree == 1 ? SetStraight(build->mesh) : SetCurved(build->mesh));
  PetscCall(SetPeriods(build));
  PetscFunctionReturn(PETSC_SUCCESS);
}
