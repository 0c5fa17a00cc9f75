/* The monitor that writes snapshots: VTKHDF 1.0 files with one piece for each rank that has cells, and their index. */
#include "base/context.h"
#include "io/container.h"
#include "io/grid.h"
#include "io/outputs.h"
#include "io/series.h"

#define STEM "snapshot"
#define EXTENSION ".hdf"
enum { MOST_TIMES = 256 };

typedef struct {
  FrvmsGridOptions grid;
  PetscReal        times[MOST_TIMES];
  PetscInt         single;
  PetscBool        wanted;
  PetscLogEvent    event;
} Snapshots;

typedef struct {
  const char *name;
  hid_t       type, storedType;
  int64_t     rows; /* this rank's */
  int         columns;
  const void *values;
} Array;

/* The ranks' rows, one after another. */
static PetscErrorCode WriteArray(MPI_Comm comm, hid_t group, const Array *array)
{
  const int dimensions = array->columns > 1 ? 2 : 1;
  int64_t   end, total;
  hid_t     space, memory, dataset;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scan(&array->rows, &end, 1, MPI_INT64_T, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(&array->rows, &total, 1, MPI_INT64_T, MPI_SUM, comm));
  const hsize_t shape[2] = {total, array->columns}, start[2] = {end - array->rows, 0};
  const hsize_t count[2] = {array->rows, array->columns};

  FrvmsCallHDF5(space = H5Screate_simple(dimensions, shape, NULL));
  FrvmsCallHDF5(dataset =
                    H5Dcreate2(group, array->name, array->storedType, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  if (array->rows) {
    FrvmsCallHDF5(memory = H5Screate_simple(dimensions, count, NULL));
    FrvmsCallHDF5(H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL));
    FrvmsCallHDF5(H5Dwrite(dataset, array->type, memory, space, H5P_DEFAULT, array->values));
    FrvmsCallHDF5(H5Sclose(memory));
  }
  FrvmsCallHDF5(H5Dclose(dataset));
  FrvmsCallHDF5(H5Sclose(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteGroup(MPI_Comm comm, hid_t file, const char path[], int count, const Array arrays[])
{
  hid_t group;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(group = H5Gcreate2(file, path, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  for (int a = 0; a < count; a++) PetscCall(WriteArray(comm, group, &arrays[a]));
  FrvmsCallHDF5(H5Gclose(group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscReal CountBytes(size_t count, const Array arrays[])
{
  PetscReal bytes = 0;

  for (size_t a = 0; a < count; a++)
    bytes += (PetscReal)arrays[a].rows * arrays[a].columns * (PetscReal)H5Tget_size(arrays[a].storedType);
  return bytes;
}

static PetscErrorCode WriteDraft(Frvms run, const FrvmsGrid *grid, hid_t real, const FrvmsDraft *draft)
{
  const hid_t   integer = H5T_NATIVE_INT64;
  const int64_t pieces = grid->cellCount > 0, once = run->rank == 0, *listed = &grid->offsets[grid->cellCount];
  const Array   cells[] = {{"NumberOfPoints", integer, integer, pieces, 1, &grid->pointCount},
                           {"NumberOfCells", integer, integer, pieces, 1, &grid->cellCount},
                           {"NumberOfConnectivityIds", integer, integer, pieces, 1, listed},
                           {"Points", H5T_NATIVE_DOUBLE, real, grid->pointCount, 3, grid->points},
                           {"Connectivity", integer, integer, *listed, 1, grid->connectivity},
                           {"Offsets", integer, integer, grid->cellCount + pieces, 1, grid->offsets},
                           {"Types", H5T_NATIVE_UINT8, H5T_NATIVE_UINT8, grid->cellCount, 1, grid->types}};
  const Array   facts[] = {{"time", H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, once, 1, &grid->time},
                           {"step", integer, integer, once, 1, &grid->step},
                           {"mirrored", H5T_NATIVE_INT, integer, once, 1, &grid->mirrored}};
  Array         fields[FRVMS_GRID_MAX_FIELDS];
  PetscViewer   viewer;
  hid_t         file;

  PetscFunctionBeginUser;
  for (int f = 0; f < grid->fieldCount; f++) {
    const FrvmsGridField *field = &grid->fields[f];

    fields[f] = (Array){field->name, H5T_NATIVE_DOUBLE, real, grid->pointCount, field->components, field->values};
  }
  PetscCall(FrvmsContainerCreate(
      run, draft, CountBytes(PETSC_STATIC_ARRAY_LENGTH(cells), cells) + CountBytes(grid->fieldCount, fields), &viewer));
  PetscCall(PetscViewerHDF5GetFileId(viewer, &file));
  PetscCall(WriteGroup(run->comm, file, "VTKHDF", PETSC_STATIC_ARRAY_LENGTH(cells), cells));
  PetscCall(WriteGroup(run->comm, file, "VTKHDF/FieldData", PETSC_STATIC_ARRAY_LENGTH(facts), facts));
  PetscCall(WriteGroup(run->comm, file, "VTKHDF/PointData", grid->fieldCount, fields));
  PetscCall(WriteAttributes(file));
  PetscCall(PetscViewerFlush(viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Made from the folder's contents each time, so it is right after any restart. */
static PetscErrorCode ListInIndex(Frvms run, FrvmsFault *fault)
{
  FrvmsTimedFile *files;
  FrvmsDraft      draft;
  PetscInt        count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFilesList(run->outputDirectory, STEM, EXTENSION, &count, &files));
  PetscCall(FrvmsDraftName(run, "snapshots" EXTENSION ".series", &draft));
  FILE *stream = count ? FrvmsDraftOpen(&draft, fault) : NULL;

  if (stream) {
    (void)fputs("{\n  \"file-series-version\": \"1.0\",\n  \"files\": [\n", stream);
    for (PetscInt f = 0; f < count; f++)
      (void)fprintf(stream, "    {\"name\": \"%s\", \"time\": %.15g}%s\n", files[f].name, (double)files[f].time,
                    f + 1 < count ? "," : "");
    (void)fputs("  ]\n}\n", stream);
    FrvmsDraftCommit(&draft, stream, fault);
  }
  if (!count) (void)remove(draft.path);
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteIndex(Frvms run)
{
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  if (run->rank == 0) PetscCall(ListInIndex(run, &fault));
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  const Snapshots *snapshots = context;
  FrvmsFault       fault = {""};
  FrvmsDraft       draft;
  FrvmsGrid        grid;
  char             name[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  if (!snapshots->wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscLogEventBegin(snapshots->event, 0, 0, 0, 0));
  PetscCall(FrvmsTimedFileName(run, STEM, EXTENSION, name));
  PetscCall(FrvmsDraftName(run, name, &draft));
  PetscCall(FrvmsGridCreate(run, &snapshots->grid, &grid));
  const PetscErrorCode status =
      WriteDraft(run, &grid, snapshots->single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, &draft);

  PetscCall(FrvmsGridDestroy(&grid));
  PetscCall(status);
  PetscCall(FrvmsContainerCommit(run, &draft, &fault));
  PetscCall(WriteIndex(run));
  if (run->postprocess) PetscCall(PetscPrintf(run->comm, "Wrote %s\n", draft.path));
  PetscCall(PetscLogEventEnd(snapshots->event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  PetscFunctionBeginUser;
  if (!run->restarted || run->postprocess) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsTimedFilesCutBack(run, STEM, EXTENSION));
  PetscCall(WriteIndex(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Snapshots *snapshots = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Snapshots"));
  PetscCall(FrvmsGridReadOptions(run, "-snapshot", FRVMS_GRID_LAGRANGE, &snapshots->grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSnapshotCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const char *const precisions[] = {"double", "single", NULL};
  Snapshots               *snapshots;
  PetscBool                pictures;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&snapshots));
  *monitor = (FrvmsMonitor){.context = snapshots,
                            .times = snapshots->times,
                            .setUp = SetUp,
                            .start = Start,
                            .write = Write,
                            .destroy = FrvmsFreeContext};
  PetscCall(PetscLogEventRegister("FrvmsSnapshot", PETSC_VIEWER_CLASSID, &snapshots->event));
  PetscCall(FrvmsOptionsHeading("Snapshots"));
  PetscCall(FrvmsOptionReal("-snapshot_interval", "Simulated time between snapshots; 0 for none", 0, PETSC_MAX_REAL,
                            &monitor->interval, NULL));
  PetscCall(FrvmsOptionRealList("-snapshot_times", "Further times for snapshots", 0, PETSC_MAX_REAL, 0, MOST_TIMES,
                                snapshots->times, &monitor->timeCount));
  PetscCall(FrvmsOptionChoice("-snapshot_precision", "Of the stored points and fields", precisions, &snapshots->single,
                              NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-catalyst_script", &pictures));
  snapshots->wanted = run->postprocess && pictures ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
