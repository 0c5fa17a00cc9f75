/* The saved mesh: an HDF5 file of tables, from which each rank reads one run of cells. docs/dmplex.md has the format.
   Each rank opens the file for itself, so no path or file system has to suit MPI-IO. */
#include "mesh/forest/forest.h"
#include "mesh/plex.h"
#include "mesh/sources.h"
#include <errno.h>
#include <frvms/messages.h>
#include <petscviewerhdf5.h>
#include <sys/stat.h>
#include <unistd.h>

/* A conforming mesh keeps the first version, which every release reads. */
enum { CONFORMING = 1, WITH_TREE = 2, NAME_SIZE = 256, MOST_PARTS = 1024 };

/* The columns of the table "frvms_mesh". */
enum { AT_VERSION, AT_CELLS, AT_DEGREE, AT_DUMMY_SPAN, AT_BOUNDARIES, AT_ROTATIONS, AT_OVERLAPS, AT_CHECKSUM, HEAD };

typedef enum { READING, CREATING, FILLING } Mode;

/* An open file. After the first failure, nothing more is done to it. */
typedef struct {
  hid_t     file;
  Mode      mode;
  PetscBool failed;
  uint64_t  checksum; /* of the small tables so far */
} Store;

typedef struct {
  char     name[NAME_SIZE];
  PetscInt faceSet;
} Boundary;

/* How this rank's cells are joined: one of the two, with at least one entry. */
typedef struct {
  FrvmsLinks *links;
  FrvmsLeaf  *leaves;
} Joints;
enum { ROOT_FACE_COLUMNS = 6 * (sizeof(FrvmsRootFace) / sizeof(PetscInt)) };

static hid_t IntegerType(void)
{
  return sizeof(PetscInt) == sizeof(int64_t) ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
}

static hid_t OpenTable(const Store *store, const char name[], hid_t type, const hsize_t shape[2])
{
  if (store->mode != CREATING) return H5Dopen2(store->file, name, H5P_DEFAULT);
  const hid_t space = H5Screate_simple(2, shape, NULL);
  const hid_t table = H5Dcreate2(store->file, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

  (void)H5Sclose(space);
  return table;
}

/* Reads or writes `count` rows from `first` on, of a table of this shape. In memory they lie `stride` bytes apart. */
static void Transfer(Store *store, const char name[], hid_t type, const hsize_t shape[2], hsize_t first, hsize_t count,
                     size_t stride, void *rows)
{
  if (store->failed) return;
  const hsize_t held[2] = {PetscMax(count, 1), stride / H5Tget_size(type)}, block[2] = {count, shape[1]};
  const hid_t   table = OpenTable(store, name, type, shape), space = H5Dget_space(table);
  const hid_t   memory = H5Screate_simple(2, held, NULL);
  hsize_t       found[2] = {0, 0};

  store->failed = H5Sget_simple_extent_ndims(space) != 2 || H5Sget_simple_extent_dims(space, found, NULL) < 0 ||
                  found[0] != shape[0] || found[1] != shape[1];
  if (!store->failed && count > 0)
    store->failed = H5Sselect_hyperslab(space, H5S_SELECT_SET, (hsize_t[]){first, 0}, NULL, block, NULL) < 0 ||
                    H5Sselect_hyperslab(memory, H5S_SELECT_SET, (hsize_t[]){0, 0}, NULL, block, NULL) < 0 ||
                    (store->mode == READING ? H5Dread(table, type, memory, space, H5P_DEFAULT, rows)
                                            : H5Dwrite(table, type, memory, space, H5P_DEFAULT, rows)) < 0;
  (void)H5Sclose(memory);
  (void)H5Sclose(space);
  if (H5Dclose(table) < 0) store->failed = PETSC_TRUE;
}

/* The same for either size of PetscInt. */
static uint64_t HashIntegers(uint64_t hash, const PetscInt values[], size_t count)
{
  for (size_t n = 0; n < count; n++) hash = FrvmsHash(hash, &(int64_t){values[n]}, sizeof(int64_t));
  return hash;
}

/* A small table, whole. */
static void TransferAll(Store *store, const char name[], hid_t type, PetscInt count, hsize_t columns, size_t stride,
                        void *rows)
{
  Transfer(store, name, type, (hsize_t[]){count, columns}, 0, count, stride, rows);
  for (PetscInt n = 0; n < count; n++) {
    const void *row = (char *)rows + n * stride;

    store->checksum = type == IntegerType() ? HashIntegers(store->checksum, row, columns)
                                            : FrvmsHash(store->checksum, row, columns * H5Tget_size(type));
  }
}

static void TransferFacts(Store *store, FrvmsMesh *mesh, PetscInt boundaryCount, Boundary boundaries[],
                          PetscReal periods[3], char *rootIdentity)
{
  const hid_t    text = H5T_NATIVE_UCHAR, integer = IntegerType();
  const PetscInt shape[2] = {mesh->geometryDegree, mesh->dummySpan};
  FrvmsOverlap  *overlaps = mesh->overlaps;

  store->checksum = HashIntegers(FRVMS_HASH_START, shape, 2);
  TransferAll(store, "identity", text, 1, sizeof(mesh->identity), sizeof(mesh->identity), mesh->identity);
  if (rootIdentity)
    TransferAll(store, "root_identity", text, 1, sizeof(mesh->identity), sizeof(mesh->identity), rootIdentity);
  TransferAll(store, "notes", text, 1, sizeof(mesh->notes), sizeof(mesh->notes), mesh->notes);
  TransferAll(store, "periods", H5T_NATIVE_DOUBLE, 1, 3, sizeof(PetscReal[3]), periods);
  TransferAll(store, "rotations", H5T_NATIVE_DOUBLE, mesh->rotationCount, 9, sizeof(PetscReal[9]), mesh->rotations);
  if (boundaryCount) {
    TransferAll(store, "boundary_names", text, boundaryCount, NAME_SIZE, sizeof(Boundary), boundaries->name);
    TransferAll(store, "face_sets", integer, boundaryCount, 1, sizeof(Boundary), &boundaries->faceSet);
  }
  if (!mesh->overlapCount) return;
  TransferAll(store, "overlap_names", text, mesh->overlapCount, NAME_SIZE, sizeof(*overlaps), overlaps->other);
  TransferAll(store, "overlap_boundaries", integer, mesh->overlapCount, 1, sizeof(*overlaps), &overlaps->boundary);
  TransferAll(store, "overlap_faces", integer, mesh->overlapCount, 1, sizeof(*overlaps), &overlaps->faceCount);
}

static void TransferCells(Store *store, const FrvmsMesh *mesh, PetscInt first, Joints joints)
{
  FrvmsLinks   *links = joints.links;
  const hsize_t total = mesh->globalCellCount, count = mesh->cellCount;
  const hsize_t values = 3 * (hsize_t)FrvmsCellNodeCount(mesh->geometryDegree);
  const hid_t   integer = IntegerType();

  Transfer(store, "numbers", integer, (hsize_t[]){total, 1}, first, count, sizeof(PetscInt), mesh->cellNumbers);
  Transfer(store, "coordinates", H5T_NATIVE_DOUBLE, (hsize_t[]){total, values}, first, count,
           values * sizeof(PetscReal), mesh->coordinates);
  if (joints.leaves) {
    Transfer(store, "tree", integer, (hsize_t[]){total, FRVMS_TREE_COLUMNS}, first, count, sizeof(FrvmsLeaf),
             &joints.leaves->cell);
    Transfer(store, "root_faces", integer, (hsize_t[]){total, ROOT_FACE_COLUMNS}, first, count, sizeof(FrvmsLeaf),
             joints.leaves->faces);
    return;
  }
  Transfer(store, "points", integer, (hsize_t[]){total, FRVMS_SLOTS}, first, count, sizeof(*links), links->points);
  Transfer(store, "marks", integer, (hsize_t[]){total, 6}, first, count, sizeof(*links), links->marks);
  Transfer(store, "turns", H5T_NATIVE_INT8, (hsize_t[]){total, FRVMS_SLOTS}, first, count, sizeof(*links),
           links->turns);
}

static PetscErrorCode SumCells(const FrvmsMesh *mesh, Joints joints, uint64_t *sum)
{
  const FrvmsLinks *links = joints.links;

  PetscFunctionBeginUser;
  *sum = 0;
  for (PetscInt cell = 0; joints.leaves && cell < mesh->cellCount; cell++)
    *sum += HashIntegers(FrvmsHashCell(mesh, cell), (const PetscInt *)&joints.leaves[cell],
                         FRVMS_TREE_COLUMNS + ROOT_FACE_COLUMNS);
  for (PetscInt cell = 0; links && cell < mesh->cellCount; cell++) {
    const uint64_t hash = FrvmsHash(FrvmsHashCell(mesh, cell), links[cell].turns, FRVMS_SLOTS);

    *sum += HashIntegers(HashIntegers(hash, links[cell].points, FRVMS_SLOTS), links[cell].marks, 6);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* HDF5 is kept quiet, since each failure gets a message of ours. Many cluster file systems have no locks. */
static Store Open(const char path[], Mode mode)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
  Store       store = {.mode = mode};

  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
  (void)H5Pset_file_locking(access, false, true);
#endif
  store.file = mode == CREATING ? H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access)
                                : H5Fopen(path, mode == READING ? H5F_ACC_RDONLY : H5F_ACC_RDWR, access);
  store.failed = store.file < 0;
  (void)H5Pclose(access);
  return store;
}

static void Close(Store *store)
{
  if (H5Fclose(store->file) < 0) store->failed = PETSC_TRUE;
}

static PetscBool IsSaved(const char path[])
{
  struct stat status;
  char        start[4] = "";
  FILE       *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;

  if (!file) return PETSC_FALSE;
  const PetscBool isHDF5 = fread(start, 1, sizeof(start), file) == sizeof(start) && memcmp(start, "\x89HDF", 4) == 0;

  (void)fclose(file);
  if (!isHDF5) return PETSC_FALSE;
  Store           store = Open(path, READING);
  const PetscBool isSaved = !store.failed && H5Lexists(store.file, "frvms_mesh", H5P_DEFAULT) > 0;

  Close(&store);
  return isSaved;
}

PetscErrorCode FrvmsIsSavedMesh(MPI_Comm comm, const char path[], PetscBool *isSaved)
{
  PetscMPIInt rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  int found = rank == 0 && IsSaved(path);

  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, comm));
  *isSaved = found != 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Reading ---- */

static PetscErrorCode RequireWhole(const FrvmsMesh *mesh, const char path[], PetscBool isWhole)
{
  char fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  if (!isWhole) PetscCall(PetscSNPrintf(fault, sizeof(fault), "The mesh %.400s is damaged; save it again", path));
  PetscCall(FrvmsAgree(mesh->comm, FRVMS_ERR_INPUT, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the file is long enough for what its head announces. */
static PetscBool IsPlausible(const char path[], const int64_t head[HEAD])
{
  const int64_t degree = head[AT_DEGREE];
  struct stat   status;

  if (degree < 1 || degree > FRVMS_MAX_GEOMETRY_DEGREE || stat(path, &status) != 0) return PETSC_FALSE;
  const int64_t room = status.st_size, cellBytes = (int64_t)sizeof(PetscReal[3]) * FrvmsCellNodeCount((PetscInt)degree);

  for (int at = AT_BOUNDARIES; at <= AT_OVERLAPS; at++)
    if (head[at] < 0 || head[at] > PetscMin(room / (int64_t)sizeof(PetscReal[9]), INT32_MAX)) return PETSC_FALSE;
  return head[AT_CELLS] > 0 && head[AT_CELLS] <= room / cellBytes && head[AT_ROTATIONS] % 2 == 0;
}

static PetscErrorCode ReadFacts(Store *store, const int64_t head[HEAD], FrvmsBuild *build)
{
  FrvmsMesh     *mesh = build->mesh;
  const PetscInt boundaryCount = (PetscInt)head[AT_BOUNDARIES];
  Boundary      *boundaries;

  PetscFunctionBeginUser;
  mesh->rotationCount = (PetscInt)head[AT_ROTATIONS];
  mesh->overlapCount = (PetscInt)head[AT_OVERLAPS];
  PetscCall(PetscCalloc1(mesh->rotationCount, &mesh->rotations));
  PetscCall(PetscCalloc1(mesh->overlapCount, &mesh->overlaps));
  PetscCall(PetscCalloc1(boundaryCount, &boundaries));
  TransferFacts(store, mesh, boundaryCount, boundaries, build->periods,
                head[AT_VERSION] == WITH_TREE ? build->rootIdentity : NULL);
  for (PetscInt b = 0; b < boundaryCount && !store->failed; b++) {
    boundaries[b].name[NAME_SIZE - 1] = 0;
    PetscCall(FrvmsBuildAddBoundary(build, boundaries[b].name, boundaries[b].faceSet));
  }
  PetscCall(PetscFree(boundaries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Read(Store *store, const char path[], FrvmsBuild *build, FrvmsLinks **links)
{
  FrvmsMesh *mesh = build->mesh;
  int64_t    head[HEAD] = {0};
  PetscInt   end = 0;
  uint64_t   sum = 0;

  PetscFunctionBeginUser;
  Transfer(store, "frvms_mesh", H5T_NATIVE_INT64, (hsize_t[]){1, HEAD}, 0, 1, sizeof(head), head);
  PetscCall(RequireWhole(mesh, path, !store->failed));
  FrvmsRequire(head[AT_VERSION] == CONFORMING || head[AT_VERSION] == WITH_TREE, mesh->comm,
               "The mesh %s was saved in version %lld of the format, and this frvms reads up to version %d", path,
               (long long)head[AT_VERSION], WITH_TREE);
  PetscCall(RequireWhole(mesh, path, IsPlausible(path, head)));
  mesh->globalCellCount = (PetscInt)PetscMin(head[AT_CELLS], (int64_t)PETSC_MAX_INT);
  mesh->geometryDegree = (PetscInt)head[AT_DEGREE];
  mesh->dummySpan = head[AT_DUMMY_SPAN] != 0;
  PetscCall(FrvmsBuildRequireRoom(build));
  PetscCall(ReadFacts(store, head, build));
  mesh->cellCount = PETSC_DECIDE;
  PetscCall(PetscSplitOwnership(mesh->comm, &mesh->cellCount, &mesh->globalCellCount));
  PetscCallMPI(MPI_Scan(&mesh->cellCount, &end, 1, MPIU_INT, MPI_SUM, mesh->comm));
  PetscCall(FrvmsMeshAllocateCells(mesh));
  if (head[AT_VERSION] == WITH_TREE) PetscCall(PetscCalloc1(mesh->cellCount + 1, &build->leaves));
  else PetscCall(PetscCalloc1(mesh->cellCount + 1, links));
  TransferCells(store, mesh, end - mesh->cellCount, (Joints){*links, build->leaves});
  PetscCall(RequireWhole(mesh, path, !store->failed));
  PetscCall(SumCells(mesh, (Joints){*links, build->leaves}, &sum));
  PetscCall(RequireWhole(mesh, path, sum + store->checksum == (uint64_t)head[AT_CHECKSUM]));
  if (*links) PetscCall(FrvmsPlexFromUnsorted(build, *links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildSaved(FrvmsBuild *build, const char path[])
{
  Store       store = Open(path, READING);
  FrvmsLinks *links = NULL;

  PetscFunctionBeginUser;
  const PetscErrorCode status = Read(&store, path, build, &links);

  Close(&store);
  PetscCall(PetscFree(links));
  PetscCall(status);
  build->isSpread = !build->partitioner;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Writing ---- */

/* This rank's cells in the order of a fine bisection, so that any run of them is a compact piece of the mesh. */
static PetscErrorCode ArrangeCells(const FrvmsMesh *mesh, FrvmsMesh *arranged, Joints *joints)
{
  FrvmsLinks *original = NULL;
  PetscInt   *order;

  PetscFunctionBeginUser;
  if (!mesh->forest) PetscCall(FrvmsPlexToLinks(mesh->dm, mesh, &original));
  PetscCall(PetscMalloc1(mesh->cellCount, &order));
  PetscCall(FrvmsPlexBisect(mesh, MOST_PARTS, NULL, order));
  *arranged = *mesh;
  PetscCall(FrvmsMeshAllocateCells(arranged));
  if (mesh->forest) PetscCall(PetscCalloc1(mesh->cellCount + 1, &joints->leaves));
  else PetscCall(PetscCalloc1(mesh->cellCount + 1, &joints->links));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    if (mesh->forest) joints->leaves[cell] = mesh->forest->leaves[order[cell]];
    else joints->links[cell] = original[order[cell]];
    arranged->cellNumbers[cell] = mesh->cellNumbers[order[cell]];
    memcpy(FrvmsCellNodes(arranged, cell), FrvmsCellNodes(mesh, order[cell]),
           FrvmsCellNodeCount(mesh->geometryDegree) * sizeof(PetscReal[3]));
  }
  PetscCall(PetscFree(order));
  PetscCall(PetscFree(original));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteFacts(Store *store, const FrvmsBuild *build, uint64_t sum)
{
  FrvmsMesh *mesh = build->mesh;
  PetscReal  periods[3] = {build->periods[0], build->periods[1], build->periods[2]};
  Boundary  *boundaries;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->boundaryCount, &boundaries));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    PetscCall(PetscStrncpy(boundaries[b].name, mesh->boundaryNames[b], NAME_SIZE));
    boundaries[b].faceSet = build->faceSets[b];
  }
  TransferFacts(store, mesh, mesh->boundaryCount, boundaries, periods,
                mesh->forest ? mesh->forest->rootIdentity : NULL);
  PetscCall(PetscFree(boundaries));
  int64_t head[HEAD] = {[AT_VERSION] = mesh->forest ? WITH_TREE : CONFORMING,
                        [AT_CELLS] = mesh->globalCellCount,
                        [AT_DEGREE] = mesh->geometryDegree,
                        [AT_DUMMY_SPAN] = mesh->dummySpan,
                        [AT_BOUNDARIES] = mesh->boundaryCount,
                        [AT_ROTATIONS] = mesh->rotationCount,
                        [AT_OVERLAPS] = mesh->overlapCount,
                        [AT_CHECKSUM] = (int64_t)(sum + store->checksum)};

  Transfer(store, "frvms_mesh", H5T_NATIVE_INT64, (hsize_t[]){1, HEAD}, 0, 1, sizeof(head), head);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ranks write one after the other. Each passes on the next row, or -1 after a failure; the last rank's word is
   the result. */
static PetscErrorCode WriteInTurns(const FrvmsBuild *build, const FrvmsMesh *arranged, Joints joints,
                                   const char draft[], PetscInt *row)
{
  PetscMPIInt rank, size;
  uint64_t    sum = 0;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(arranged->comm, &rank));
  PetscCallMPI(MPI_Comm_size(arranged->comm, &size));
  PetscCall(SumCells(arranged, joints, &sum));
  *row = 0;
  for (PetscMPIInt writer = 0; writer < size && *row >= 0; writer++) {
    if (writer == rank) {
      Store store = Open(draft, rank == 0 ? CREATING : FILLING);

      if (rank == 0) PetscCall(WriteFacts(&store, build, sum));
      TransferCells(&store, arranged, *row, joints);
      Close(&store);
      *row = store.failed ? -1 : *row + arranged->cellCount;
    }
    PetscCallMPI(MPI_Bcast(row, 1, MPIU_INT, writer, arranged->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBuildSave(const FrvmsBuild *build, const char path[])
{
  const MPI_Comm comm = build->mesh->comm;
  char           draft[PETSC_MAX_PATH_LEN + 16], fault[FRVMS_FAULT_SIZE] = "";
  FrvmsMesh      arranged;
  Joints         joints = {0};
  PetscInt       rows = -1;
  PetscMPIInt    rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0 && access(path, F_OK) == 0 && !IsSaved(path))
    PetscCall(PetscSNPrintf(fault, sizeof(fault), "-mesh_save would replace %.400s, which is not a saved mesh", path));
  PetscCall(FrvmsAgree(comm, FRVMS_ERR_INPUT, fault));
  PetscCall(PetscSNPrintf(draft, sizeof(draft), "%s.part", path));
  PetscCall(ArrangeCells(build->mesh, &arranged, &joints));
  errno = 0;
  PetscCall(WriteInTurns(build, &arranged, joints, draft, &rows));
  if (rank == 0 && (rows < 0 || rename(draft, path) != 0)) {
    PetscCall(PetscSNPrintf(fault, sizeof(fault), "-mesh_save cannot write %.400s: %s", path,
                            errno ? strerror(errno) : "another rank failed"));
    (void)remove(draft);
  }
  PetscCall(PetscFree(arranged.cellNumbers));
  PetscCall(PetscFree(arranged.coordinates));
  PetscCall(PetscFree(joints.links));
  PetscCall(PetscFree(joints.leaves));
  PetscCall(FrvmsAgree(comm, FRVMS_ERR_INPUT, fault));
  PetscCall(FrvmsNote(comm, "The mesh is saved in %s", path));
  PetscFunctionReturn(PETSC_SUCCESS);
}
