#include "io/vtkhdf.h"
#include "io/container.h"

typedef struct {
  const char       *path;
  size_t            count;
  const FrvmsArray *arrays;
} Group;

typedef struct {
  MPI_Comm comm;
  Group    groups[3];
} Contents;

static PetscErrorCode WriteAttributes(hid_t file)
{
  const int64_t version[2] = {1, 0};
  hid_t         group;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(group = H5Gopen2(file, "VTKHDF", H5P_DEFAULT));
  PetscCall(FrvmsAttributeWrite(group, "Version", H5T_NATIVE_INT64, 2, version));
  PetscCall(FrvmsAttributeWriteText(group, "Type", "UnstructuredGrid"));
  FrvmsCallHDF5(H5Gclose(group));
  PetscCall(FrvmsAttributeWriteText(file, "frvms_version", FRVMS_VERSION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fill(void *context, hid_t file)
{
  const Contents *contents = context;
  hid_t           object;

  PetscFunctionBeginUser;
  for (size_t g = 0; g < PETSC_STATIC_ARRAY_LENGTH(contents->groups); g++) {
    const Group *group = &contents->groups[g];

    FrvmsCallHDF5(object = H5Gcreate2(file, group->path, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    for (size_t a = 0; a < group->count; a++) PetscCall(FrvmsDatasetWrite(contents->comm, object, &group->arrays[a]));
    FrvmsCallHDF5(H5Gclose(object));
  }
  PetscCall(WriteAttributes(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal CountBytes(const Contents *contents)
{
  PetscReal bytes = 0;

  for (size_t g = 0; g < PETSC_STATIC_ARRAY_LENGTH(contents->groups); g++)
    for (size_t a = 0; a < contents->groups[g].count; a++) {
      const FrvmsArray *array = &contents->groups[g].arrays[a];

      bytes += (PetscReal)array->rows * PetscMax(array->columns, 1) * (PetscReal)H5Tget_size(array->storedType);
    }
  return bytes;
}

PetscErrorCode FrvmsGridWrite(Frvms run, const FrvmsGrid *grid, const char file[], PetscBool single)
{
  const hid_t      integer = H5T_NATIVE_INT64, real = single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  const int64_t    pieces = grid->cellCount > 0, once = run->rank == 0, *listed = &grid->offsets[grid->cellCount];
  const FrvmsArray cells[] = {{"NumberOfPoints", integer, integer, pieces, 0, &grid->pointCount},
                              {"NumberOfCells", integer, integer, pieces, 0, &grid->cellCount},
                              {"NumberOfConnectivityIds", integer, integer, pieces, 0, listed},
                              {"Points", H5T_NATIVE_DOUBLE, real, grid->pointCount, 3, grid->points},
                              {"Connectivity", integer, integer, *listed, 0, grid->connectivity},
                              {"Offsets", integer, integer, grid->cellCount + pieces, 0, grid->offsets},
                              {"Types", H5T_NATIVE_UINT8, H5T_NATIVE_UINT8, grid->cellCount, 0, grid->types}};
  const FrvmsArray facts[] = {{"time", H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, once, 0, &grid->time},
                              {"step", integer, integer, once, 0, &grid->step},
                              {"mirrored", H5T_NATIVE_INT, integer, once, 0, &grid->mirrored}};
  FrvmsArray       fields[FRVMS_GRID_MAX_FIELDS];
  Contents         contents = {run->comm,
                               {{"VTKHDF", PETSC_STATIC_ARRAY_LENGTH(cells), cells},
                                {"VTKHDF/FieldData", PETSC_STATIC_ARRAY_LENGTH(facts), facts},
                                {"VTKHDF/PointData", (size_t)grid->fieldCount, fields}}};
  FrvmsFault       fault = {""};
  FrvmsDraft       draft;

  PetscFunctionBeginUser;
  for (int f = 0; f < grid->fieldCount; f++) {
    const FrvmsGridField *field = &grid->fields[f];
    const int             columns = field->components > 1 ? field->components : 0;

    fields[f] = (FrvmsArray){field->name, H5T_NATIVE_DOUBLE, real, grid->pointCount, columns, field->values};
  }
  PetscCall(FrvmsDraftName(run, file, &draft));
  PetscCall(FrvmsContainerWrite(run, &draft, CountBytes(&contents), Fill, &contents));
  PetscCall(FrvmsContainerCommit(run, &draft, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
