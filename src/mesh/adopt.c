/* A program's own DMPlex. Its cells, in its order and on its ranks, make a DMPlex of ours with the same labels. */
#include "mesh/plex.h"
#include "mesh/sources.h"
#include <petscfe.h>

static PetscErrorCode RequireHexahedra(MPI_Comm comm, DM dm)
{
  PetscBool    isPlex;
  PetscInt     dimension, space, first, end;
  PetscSection parents;
  Vec          coordinates;
  int          relation;
  char         fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_compare(comm, PetscObjectComm((PetscObject)dm), &relation));
  FrvmsRequire(relation == MPI_IDENT || relation == MPI_CONGRUENT, comm,
               "The program's DM must be on the simulation's communicator");
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMPLEX, &isPlex));
  FrvmsRequire(isPlex, comm, "The program's DM must be a DMPlex; DMConvert makes one");
  PetscCall(DMGetDimension(dm, &dimension));
  PetscCall(DMGetCoordinateDim(dm, &space));
  FrvmsRequire(dimension == 3 && space == 3, comm,
               "The program's DMPlex has %" PetscInt_FMT " dimensions and needs 3; DMPlexExtrude adds one", dimension);
  PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
  PetscCall(DMPlexGetTree(dm, &parents, NULL, NULL, NULL, NULL));
  PetscCall(DMGetCoordinatesLocal(dm, &coordinates));
  if (parents) PetscCall(PetscStrncpy(fault, "The program's DMPlex has hanging nodes; it must conform", sizeof(fault)));
  if (end > first && !coordinates)
    PetscCall(PetscStrncpy(fault, "The program's DMPlex has no coordinates", sizeof(fault)));
  for (PetscInt cell = first; cell < end && !fault[0]; cell++) {
    DMPolytopeType type;

    PetscCall(DMPlexGetCellType(dm, cell, &type));
    if (type != DM_POLYTOPE_HEXAHEDRON)
      PetscCall(PetscSNPrintf(
          fault, sizeof(fault), "The program's DMPlex has a cell of type %s; only hexahedra are allowed%s",
          DMPolytopeTypes[type], type == DM_POLYTOPE_QUAD_PRISM_TENSOR ? ", so extrude without tensor cells" : ""));
  }
  PetscCall(FrvmsAgree(comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The element of the coordinates, trilinear if they have none. The caller destroys it. */
static PetscErrorCode GetElement(DM dm, PetscFE *element, PetscInt *degree)
{
  DM          coordinateDM;
  PetscObject field = NULL;
  PetscClassId class = 0;
  PetscInt   fieldCount;
  PetscSpace space;

  PetscFunctionBeginUser;
  PetscCall(DMGetCoordinateDM(dm, &coordinateDM));
  PetscCall(DMGetNumFields(coordinateDM, &fieldCount));
  if (fieldCount > 0) PetscCall(DMGetField(coordinateDM, 0, NULL, &field));
  if (field) PetscCall(PetscObjectGetClassId(field, &class));
  if (field && class == PETSCFE_CLASSID) {
    PetscCall(PetscObjectReference(field));
    *element = (PetscFE)field;
  } else PetscCall(PetscFECreateLagrange(PETSC_COMM_SELF, 3, 3, PETSC_FALSE, 1, 1, element));
  PetscCall(PetscFEGetBasisSpace(*element, &space));
  PetscCall(PetscSpaceGetDegree(space, degree, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, degree, 1, MPIU_INT, MPI_MAX, PetscObjectComm((PetscObject)dm)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* weights[our node][the element's node]. Those that are 0 or 1 but for rounding become so, which keeps coordinates on
   the same nodes to the bit. */
static PetscErrorCode Tabulate(PetscFE element, PetscInt degree, PetscInt *theirCount, PetscReal **weights)
{
  const PetscInt  size = degree + 1, count = FrvmsCellNodeCount(degree);
  PetscReal       places[FRVMS_MAX_CELL_NODES][3];
  PetscTabulation table;
  FrvmsLine       line;

  PetscFunctionBeginUser;
  FrvmsLobatto(size, line, NULL);
  for (PetscInt n = 0; n < count; n++)
    memcpy(places[n], (PetscReal[]){line[n % size], line[n / size % size], line[n / (size * size)]}, sizeof(*places));
  PetscCall(PetscFECreateTabulation(element, 1, count, &places[0][0], 0, &table));
  *theirCount = table->Nb / 3;
  PetscCall(PetscMalloc1(count * *theirCount, weights));
  for (PetscInt n = 0; n < count * *theirCount; n++) {
    const PetscReal weight = table->T[0][3 * n * table->Nc];

    (*weights)[n] = PetscAbsReal(weight) < 1e-13 ? 0 : PetscAbsReal(weight - 1) < 1e-13 ? 1 : weight;
  }
  PetscCall(PetscTabulationDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Interpolate(PetscInt count, PetscInt theirCount, const PetscReal weights[], const PetscReal theirs[],
                        PetscReal nodes[])
{
  memset(nodes, 0, count * sizeof(PetscReal[3]));
  for (PetscInt n = 0; n < count; n++)
    for (PetscInt k = 0; k < theirCount; k++)
      for (int d = 0; d < 3 && weights[n * theirCount + k] != 0; d++)
        nodes[3 * n + d] += weights[n * theirCount + k] * theirs[3 * k + d];
}

static PetscErrorCode SampleCells(DM dm, PetscFE element, const PetscInt cells[], FrvmsMesh *mesh)
{
  PetscReal  *weights;
  PetscInt    theirCount = 0;
  const char *fault = NULL;

  PetscFunctionBeginUser;
  PetscCall(Tabulate(element, mesh->geometryDegree, &theirCount, &weights));
  for (PetscInt cell = 0; cell < mesh->cellCount && !fault; cell++) {
    const PetscReal *array;
    PetscReal       *theirs = NULL;
    PetscInt         values;
    PetscBool        isOwn;

    PetscCall(DMPlexGetCellCoordinates(dm, cells[cell], &isOwn, &values, &array, &theirs));
    if (values == 3 * theirCount)
      Interpolate(FrvmsCellNodeCount(mesh->geometryDegree), theirCount, weights, theirs, FrvmsCellNodes(mesh, cell));
    else
      fault = "The program's DMPlex has a cell whose coordinates do not fill its element. PETSc's box has such cells "
              "where a period is one cell long: use three cells, or the built-in box";
    PetscCall(DMPlexRestoreCellCoordinates(dm, cells[cell], &isOwn, &values, &array, &theirs));
  }
  PetscCall(PetscFree(weights));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the cells that this rank owns, and numbers them rank after rank. */
static PetscErrorCode ListCells(DM dm, FrvmsMesh *mesh, PetscInt **cells)
{
  PetscInt   first, end, next = 0;
  PetscBool *isGhost;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
  PetscCall(FrvmsPlexMarkGhosts(dm, &isGhost));
  PetscCall(PetscMalloc1(end - first, cells));
  for (PetscInt cell = first; cell < end; cell++)
    if (!isGhost[cell]) (*cells)[mesh->cellCount++] = cell;
  PetscCall(PetscFree(isGhost));
  PetscCallMPI(MPI_Allreduce(&mesh->cellCount, &mesh->globalCellCount, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Scan(&mesh->cellCount, &next, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCall(FrvmsMeshAllocateCells(mesh));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) mesh->cellNumbers[cell] = next - mesh->cellCount + cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyLabel(DMLabel theirs, const PetscInt ours[], DMLabel label)
{
  const PetscInt *values, *points;
  PetscInt        valueCount, count;
  IS              valueSet, stratum;

  PetscFunctionBeginUser;
  PetscCall(DMLabelGetValueIS(theirs, &valueSet));
  PetscCall(ISGetLocalSize(valueSet, &valueCount));
  PetscCall(ISGetIndices(valueSet, &values));
  for (PetscInt v = 0; v < valueCount; v++) {
    PetscCall(DMLabelGetStratumIS(theirs, values[v], &stratum));
    if (!stratum) continue;
    PetscCall(ISGetLocalSize(stratum, &count));
    PetscCall(ISGetIndices(stratum, &points));
    for (PetscInt n = 0; n < count; n++)
      if (ours[points[n]] >= 0) PetscCall(DMLabelSetValue(label, ours[points[n]], values[v]));
    PetscCall(ISRestoreIndices(stratum, &points));
    PetscCall(ISDestroy(&stratum));
  }
  PetscCall(ISRestoreIndices(valueSet, &values));
  PetscCall(ISDestroy(&valueSet));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyLabels(DM dm, const PetscInt cells[], const FrvmsMesh *mesh)
{
  PetscInt pointCount, labelCount, *ours;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(dm, NULL, &pointCount));
  PetscCall(PetscMalloc1(pointCount, &ours));
  for (PetscInt point = 0; point < pointCount; point++) ours[point] = -1;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    FrvmsLinks before, after;

    PetscCall(FrvmsPlexGetCell(dm, cells[cell], &before));
    PetscCall(FrvmsPlexGetCell(mesh->dm, cell, &after));
    for (int slot = 0; slot < FRVMS_SLOTS; slot++) ours[before.points[slot]] = after.points[slot];
  }
  PetscCall(DMGetNumLabels(dm, &labelCount));
  for (PetscInt n = 0; n < labelCount; n++) {
    const char *name;
    DMLabel     theirs, label;

    PetscCall(DMGetLabelName(dm, n, &name));
    if (FrvmsPlexOwnsLabel(name)) continue;
    PetscCall(DMGetLabelByNum(dm, n, &theirs));
    PetscCall(DMCreateLabel(mesh->dm, name));
    PetscCall(DMGetLabel(mesh->dm, name, &label));
    PetscCall(CopyLabel(theirs, ours, label));
  }
  PetscCall(PetscFree(ours));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyTopology(DM dm, const PetscInt cells[], FrvmsBuild *build)
{
  DMPlexInterpolatedFlag interpolated;
  DM                     whole = NULL;
  FrvmsLinks            *links;

  PetscFunctionBeginUser;
  PetscCall(DMPlexIsInterpolatedCollective(dm, &interpolated));
  if (interpolated != DMPLEX_INTERPOLATED_FULL) PetscCall(DMPlexInterpolate(dm, &whole));
  PetscCall(FrvmsPlexToLinks(whole ? whole : dm, NULL, &links));
  PetscCall(FrvmsPlexFromLinks(build, links));
  PetscCall(PetscFree(links));
  PetscCall(CopyLabels(whole ? whole : dm, cells, build->mesh));
  PetscCall(DMDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From each cell's number and nodes, and which of its faces are boundaries. */
static PetscErrorCode Identify(FrvmsMesh *mesh)
{
  uint64_t sum = 0;

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    uint64_t hash = FrvmsHashCell(mesh, cell);

    for (int face = 0; face < 6; face++)
      hash = FrvmsHash(hash, &(char){(char)(mesh->neighbors[cell][face].boundary >= 0)}, 1);
    sum += hash;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  PetscCall(PetscSNPrintf(mesh->identity, sizeof(mesh->identity), "plex-%016llx", (unsigned long long)sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adopt(FrvmsBuild *build, DM dm, PetscFE element, PetscInt **cells)
{
  FrvmsMesh       *mesh = build->mesh;
  const PetscReal *periods;
  int              holders;

  PetscFunctionBeginUser;
  FrvmsRequire(mesh->geometryDegree >= 1 && mesh->geometryDegree <= FRVMS_MAX_GEOMETRY_DEGREE, mesh->comm,
               "The program's DMPlex has coordinates of degree %" PetscInt_FMT "; 1 to %d are allowed",
               mesh->geometryDegree, FRVMS_MAX_GEOMETRY_DEGREE);
  PetscCall(ListCells(dm, mesh, cells));
  FrvmsRequire(mesh->globalCellCount > 0, mesh->comm, "The program's DMPlex has no cells");
  PetscCall(FrvmsBuildRequireRoom(build));
  PetscCall(SampleCells(dm, element, *cells, mesh));
  PetscCall(FrvmsRequireUpright(mesh, "Cells must be right-handed, and a periodic DMPlex needs its cell coordinates"));
  PetscCall(CopyTopology(dm, *cells, build));
  PetscCall(FrvmsPlexFindBoundaries(build));
  PetscCall(FrvmsPlexFindRotations(build));
  PetscCall(Identify(mesh));
  PetscCall(DMGetPeriodicity(dm, NULL, NULL, &periods));
  for (int d = 0; d < 3 && periods; d++) build->periods[d] = PetscMax(periods[d], 0);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, build->periods, 3, MPIU_REAL, MPI_MAX, mesh->comm));
  PetscCallMPI(MPI_Allreduce(&(int){mesh->cellCount > 0}, &holders, 1, MPI_INT, MPI_SUM, mesh->comm));
  build->isSpread = holders > 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildAdopt(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  PetscInt  *cells = NULL;
  PetscFE    element = NULL;
  DM         dm;

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(mesh->name, "DMPlex of the program", sizeof(mesh->name)));
  PetscCall(RequireHexahedra(mesh->comm, build->request->dm));
  PetscCall(DMClone(build->request->dm, &dm));
  PetscCall(DMLocalizeCoordinates(dm));
  PetscCall(DMGetCoordinatesLocalSetUp(dm));
  PetscCall(DMGetCellCoordinatesLocalSetUp(dm));
  PetscCall(GetElement(build->request->dm, &element, &mesh->geometryDegree));
  const PetscErrorCode status = Adopt(build, dm, element, &cells);

  PetscCall(PetscFree(cells));
  PetscCall(PetscFEDestroy(&element));
  PetscCall(DMDestroy(&dm));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
