/* PETSc's viewers. Its VTK and HDF5 writers draw curved cells and short periods wrongly, and hang or crash on a rank
   without cells. They get a plain copy: straight cells, cut open at the periodic seams, on the ranks that have some. */
#include "base/text.h"
#include "mesh/plex.h"

/* Whether the viewer that the option asks for needs the plain copy. */
static PetscErrorCode NeedsCopy(const FrvmsMesh *mesh, const char option[], PetscBool isVector, PetscBool *needs)
{
  char      value[PETSC_MAX_PATH_LEN + 64] = "";
  PetscInt  fewest = mesh->cellCount;
  PetscBool hasSeams;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetString(NULL, NULL, option, value, sizeof(value), NULL));
  *needs = FrvmsStartsWith(value, "vtk:");
  if (isVector || !FrvmsStartsWith(value, "hdf5:")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fewest, 1, MPIU_INT, MPI_MIN, mesh->comm));
  PetscCall(DMGetCoordinatesLocalized(mesh->dm, &hasSeams));
  *needs = fewest == 0 || ((hasSeams || mesh->geometryDegree > 1) && !FrvmsEndsWith(value, ":hdf5_petsc"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* numbers[8 cell + place in the closure] gets a number below *count for each place of each vertex. Each round numbers
   the lowest place that is left. */
static PetscErrorCode NumberPlaces(const FrvmsMesh *mesh, PetscInt numbers[], PetscInt *count)
{
  const PetscInt corners = 8 * mesh->cellCount;
  PetscInt       pointCount, *vertices, *left, *ofPoint, found;
  PetscReal     *positions;
  PetscBool     *isGhost;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(mesh->dm, NULL, &pointCount));
  PetscCall(FrvmsPlexMarkGhosts(mesh->dm, &isGhost));
  PetscCall(PetscMalloc4(corners, &vertices, corners, &left, pointCount, &ofPoint, 3 * (size_t)pointCount, &positions));
  PetscCall(FrvmsPlexListVertices(mesh, vertices));
  for (*count = 0, found = 1; found > 0; *count += found) {
    PetscInt mine = 0, end = 0;

    PetscCall(PetscArraycpy(left, vertices, corners));
    PetscCall(FrvmsPlexPlaceVertices(mesh, left, positions));
    for (PetscInt point = 0; point < pointCount; point++)
      ofPoint[point] = !isGhost[point] && positions[3 * (size_t)point] < PETSC_MAX_REAL ? mine++ : -1;
    PetscCallMPI(MPI_Scan(&mine, &end, 1, MPIU_INT, MPI_SUM, mesh->comm));
    PetscCallMPI(MPI_Allreduce(&mine, &found, 1, MPIU_INT, MPI_SUM, mesh->comm));
    for (PetscInt point = 0; point < pointCount; point++)
      ofPoint[point] += ofPoint[point] < 0 ? 0 : *count + end - mine;
    PetscCall(FrvmsPlexCombine(mesh->dm, MPIU_INT, 1, MPI_MAX, ofPoint));
    for (PetscInt n = 0; n < corners; n++) {
      const PetscInt corner = n - n % 8 + frvmsClosureCorners[n % 8];

      if (vertices[corner] >= 0 && left[corner] < 0) numbers[n] = ofPoint[vertices[corner]];
    }
    PetscCall(PetscArraycpy(vertices, left, corners));
  }
  PetscCall(PetscFree4(vertices, left, ofPoint, positions));
  PetscCall(PetscFree(isGhost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCopy(const FrvmsMesh *mesh, MPI_Comm comm, const PetscInt numbers[], PetscInt count, DM *dm)
{
  PetscInt   pointCount;
  PetscReal *positions;

  PetscFunctionBeginUser;
  PetscCall(DMPlexCreate(comm, dm));
  PetscCall(PetscObjectSetName((PetscObject)*dm, "mesh"));
  PetscCall(DMSetDimension(*dm, 3));
  PetscCall(DMSetCoordinateDim(*dm, 3));
  PetscCall(DMPlexBuildFromCellListParallel(*dm, mesh->cellCount, PETSC_DECIDE, count, 8, numbers, NULL, NULL));
  PetscCall(DMPlexGetChart(*dm, NULL, &pointCount));
  PetscCall(PetscMalloc1(3 * (size_t)pointCount, &positions));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *cone;

    PetscCall(DMPlexGetCone(*dm, cell, &cone));
    for (int c = 0; c < 8; c++)
      memcpy(&positions[3 * (size_t)cone[c]],
             &FrvmsCellNodes(mesh, cell)[3 * FrvmsCornerNode(mesh->geometryDegree, frvmsClosureCorners[c])],
             sizeof(PetscReal[3]));
  }
  PetscCall(FrvmsPlexSetVertices(*dm, positions));
  PetscCall(PetscFree(positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The copy gets the values that the mesh's cells have, in one field. */
static PetscErrorCode CopySection(const FrvmsMesh *mesh, DM plain)
{
  PetscSection original, section;
  PetscInt     components, values, pointCount;
  const char  *name;

  PetscFunctionBeginUser;
  PetscCall(DMGetLocalSection(mesh->dm, &original));
  PetscCall(PetscSectionCreate(PetscObjectComm((PetscObject)plain), &section));
  PetscCall(PetscSectionSetNumFields(section, 1));
  PetscCall(PetscSectionGetFieldName(original, 0, &name));
  PetscCall(PetscSectionSetFieldName(section, 0, name));
  PetscCall(PetscSectionGetFieldComponents(original, 0, &components));
  PetscCall(PetscSectionSetFieldComponents(section, 0, components));
  for (PetscInt c = 0; c < components; c++) {
    PetscCall(PetscSectionGetComponentName(original, 0, c, &name));
    PetscCall(PetscSectionSetComponentName(section, 0, c, name));
  }
  PetscCall(DMPlexGetChart(plain, NULL, &pointCount));
  PetscCall(PetscSectionSetChart(section, 0, pointCount));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    PetscCall(PetscSectionGetDof(original, cell, &values));
    PetscCall(PetscSectionSetDof(section, cell, values));
    PetscCall(PetscSectionSetFieldDof(section, cell, 0, values));
  }
  PetscCall(PetscSectionSetUp(section));
  PetscCall(DMSetLocalSection(plain, section));
  PetscCall(PetscSectionDestroy(&section));
  PetscCall(DMCreateDS(plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCopy(const FrvmsMesh *mesh, DM plain, Vec vector, const char option[])
{
  const PetscReal *values;
  PetscReal       *copied;
  PetscInt         size;
  const char      *name;
  Vec              copy;

  PetscFunctionBeginUser;
  PetscCall(CopySection(mesh, plain));
  PetscCall(DMCreateGlobalVector(plain, &copy));
  PetscCall(PetscObjectGetName((PetscObject)vector, &name));
  PetscCall(PetscObjectSetName((PetscObject)copy, name));
  PetscCall(VecGetLocalSize(copy, &size));
  PetscCall(VecGetArrayRead(vector, &values));
  PetscCall(VecGetArrayWrite(copy, &copied));
  PetscCall(PetscArraycpy(copied, values, size));
  PetscCall(VecRestoreArrayWrite(copy, &copied));
  PetscCall(VecRestoreArrayRead(vector, &values));
  PetscCall(VecViewFromOptions(copy, NULL, option));
  PetscCall(VecDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The vector, or the mesh if that is NULL. */
static PetscErrorCode View(const FrvmsMesh *mesh, Vec vector, const char option[])
{
  PetscInt *numbers, count = 0;
  PetscBool needsCopy = PETSC_FALSE;
  MPI_Comm  holders;
  DM        plain;

  PetscFunctionBeginUser;
  PetscCall(NeedsCopy(mesh, option, vector != NULL, &needsCopy));
  if (!needsCopy) {
    PetscCall(vector ? VecViewFromOptions(vector, NULL, option) : DMViewFromOptions(mesh->dm, NULL, option));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(8 * mesh->cellCount, &numbers));
  PetscCall(NumberPlaces(mesh, numbers, &count));
  PetscCallMPI(MPI_Comm_split(mesh->comm, mesh->cellCount ? 0 : MPI_UNDEFINED, 0, &holders));
  if (mesh->cellCount) {
    PetscCall(CreateCopy(mesh, holders, numbers, count, &plain));
    PetscCall(vector ? ViewCopy(mesh, plain, vector, option) : DMViewFromOptions(plain, NULL, option));
    PetscCall(DMDestroy(&plain));
    PetscCallMPI(MPI_Comm_free(&holders));
  }
  PetscCall(PetscFree(numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPlexView(const FrvmsMesh *mesh, const char option[])
{
  return View(mesh, NULL, option);
}

PetscErrorCode FrvmsMeshViewVector(const FrvmsMesh *mesh, Vec vector, const char option[])
{
  return View(mesh, vector, option);
}
