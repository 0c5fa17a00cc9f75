/* Telling a sound checkpoint from a cut, corrupted or foreign file. Each rank opens the file by itself, so that no
   failure inside HDF5 can leave the others waiting. */
#include "base/reader.h"
#include "io/checkpoint.h"
#include "mesh/forest/forest.h"
#include <sys/stat.h>

enum { PIECE = 1 << 17, MOST_COMPONENTS = 1024 };

/* The finaliser of SplitMix64. It is one-to-one, so a change to any single value changes the sum. */
static uint64_t Mix(uint64_t word)
{
  word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9u;
  word = (word ^ word >> 27) * 0x94d049bb133111ebu;
  return word ^ word >> 31;
}

static uint64_t Term(uint64_t index, uint64_t word)
{
  return Mix(word + (index + 1) * 0x9e3779b97f4a7c15u);
}

uint64_t FrvmsChecksumReals(uint64_t first, size_t count, const PetscReal values[])
{
  uint64_t sum = 0, word;

  for (size_t i = 0; i < count; i++) {
    memcpy(&word, &values[i], sizeof(word));
    sum += Term(first + i, word);
  }
  return sum;
}

uint64_t FrvmsChecksumText(const char text[])
{
  uint64_t sum = 0;

  for (size_t i = 0; text[i]; i++) sum += Term(i, (unsigned char)text[i]);
  return sum;
}

uint64_t FrvmsChecksumItem(const char group[], const char name[], uint64_t content)
{
  return Mix(Mix(Mix(FrvmsChecksumText(group)) + FrvmsChecksumText(name)) + content);
}

typedef struct {
  MPI_Comm               comm;
  PetscMPIInt            rank, size;
  hid_t                  file;
  PetscReal              fileBytes;
  FrvmsCheckpointHeader *header;
  FrvmsFault            *fault;
  const char            *group; /* the one being summed */
  uint64_t               checksum;
  PetscReal             *piece;
} Reader;

/* NULL unless the attribute is one string of fixed length. Free it with free(). */
static char *ReadText(const Reader *reader, hid_t object, const char name[])
{
  const hid_t  attribute = H5Aopen(object, name, H5P_DEFAULT), type = H5Aget_type(attribute);
  const hid_t  space = H5Aget_space(attribute);
  const size_t size = H5Tget_size(type);
  char        *text = NULL;

  if (H5Tget_class(type) == H5T_STRING && !H5Tis_variable_str(type) && H5Sget_simple_extent_npoints(space) == 1 &&
      (PetscReal)size <= reader->fileBytes)
    text = calloc(size + 1, 1);
  if (text && H5Aread(attribute, type, text) < 0) {
    free(text);
    text = NULL;
  }
  (void)H5Sclose(space);
  (void)H5Tclose(type);
  (void)H5Aclose(attribute);
  return text;
}

static PetscReal RequireNumber(Reader *reader, const char name[], PetscReal lowest, PetscReal highest)
{
  PetscReal value = lowest;

  if (!FrvmsAttributeRead(reader->file, ".", name, &value))
    FrvmsFaultSet(reader->fault, "is damaged: it has no %s", name);
  else if (value >= lowest && value <= highest) return value;
  FrvmsFaultSet(reader->fault, "is damaged: its header gives %s as %g", name, value);
  return lowest;
}

static char *RequireText(Reader *reader, const char name[])
{
  char *text = ReadText(reader, reader->file, name);

  if (!text) FrvmsFaultSet(reader->fault, "is damaged: it has no %s", name);
  return text;
}

/* Version 1 has its gas and its mirror planes among the options only. */
static PetscReal RequireOption(Reader *reader, const char name[], PetscReal lowest)
{
  const FrvmsSetting *setting = FrvmsSettingListFind(&reader->header->settings, name);
  double              value;

  if (setting && FrvmsParseNumber(setting->value, &value) && value >= lowest) return value;
  FrvmsFaultSet(reader->fault, "is damaged: its options lack a good %s", name);
  return lowest;
}

static void ReadSetting(Reader *reader, PetscReal version)
{
  FrvmsCheckpointHeader *header = reader->header;
  FrvmsReader            options = {.depth = FRVMS_DEEPEST_INCLUDE}; /* so that the text can include no file */

  FrvmsReadPlainOptions(&options, header->options ? header->options : "", (FrvmsPlace){"options", "", 0});
  if (options.fault) FrvmsFaultSet(reader->fault, "is damaged: %s", options.fault);
  header->settings = options.settings;
  options.settings = (FrvmsSettingList){0};
  FrvmsReaderClear(&options);
  if (version < 2) {
    const FrvmsSetting *octant = FrvmsSettingListFind(&header->settings, "-tgv_octant");

    header->mach = RequireOption(reader, "-flow_mach", 1e-100);
    header->gamma = RequireOption(reader, "-flow_gamma", 1 + 1e-10);
    header->mirrored = octant && strcmp(octant->value, "true") == 0 ? PETSC_TRUE : PETSC_FALSE;
    return;
  }
  header->hasTree = (PetscBool)(version > FRVMS_CHECKPOINT_WITHOUT_TREE);
  header->mach = RequireNumber(reader, "mach", 1e-100, PETSC_MAX_REAL);
  header->gamma = RequireNumber(reader, "gamma", 1 + 1e-10, PETSC_MAX_REAL);
  header->mirrored = RequireNumber(reader, "mirrored", 0, 1) > 0 ? PETSC_TRUE : PETSC_FALSE;
  header->geometryDegree = (PetscInt)RequireNumber(reader, "geometry_degree", 1, FRVMS_MAX_GEOMETRY_DEGREE);
}

static void ReadHeader(Reader *reader)
{
  FrvmsCheckpointHeader *header = reader->header;
  char                  *format = ReadText(reader, reader->file, "format");

  if (!format || strcmp(format, FRVMS_CHECKPOINT_FORMAT) != 0)
    FrvmsFaultSet(reader->fault, "is an HDF5 file, but no frvms checkpoint, or its header is damaged");
  free(format);
  const PetscReal version = RequireNumber(reader, "format_version", 1, PETSC_MAX_REAL);

  if (version > FRVMS_CHECKPOINT_VERSION)
    FrvmsFaultSet(reader->fault, "has format version %g and needs a newer frvms; this one reads up to version %d",
                  version, FRVMS_CHECKPOINT_VERSION);
  header->time = RequireNumber(reader, "time", 0, PETSC_MAX_REAL);
  header->step = (PetscInt)RequireNumber(reader, "step", 0, (PetscReal)PETSC_MAX_INT);
  header->degree = (PetscInt)RequireNumber(reader, "degree", 1, FRVMS_MAX_DEGREE);
  header->cells = (PetscInt)RequireNumber(reader, "cells", 1, (PetscReal)PETSC_MAX_INT);
  header->memory.eddyRate = RequireNumber(reader, "stepper_eddy_rate", 0, PETSC_MAX_REAL);
  header->memory.controlledStep = RequireNumber(reader, "stepper_controlled_step", 0, PETSC_MAX_REAL);
  header->memory.previousError = RequireNumber(reader, "stepper_previous_error", 0, PETSC_MAX_REAL);
  if (H5Aexists(reader->file, "stepper_shock_rate") > 0)
    header->memory.shockRate = RequireNumber(reader, "stepper_shock_rate", 0, PETSC_MAX_REAL);
  if (H5Aexists(reader->file, "stepper_local_step") > 0) {
    header->memory.localSteps[FRVMS_LOCAL_PLAIN] = RequireNumber(reader, "stepper_local_step", 0, PETSC_MAX_REAL);
    header->memory.localWork[FRVMS_LOCAL_PLAIN] = RequireNumber(reader, "stepper_local_work", 0, PETSC_MAX_REAL);
    for (int n = 0; n < FRVMS_MULTIRATE_SCHEMES; n++)
      header->memory.reliefs[n] = RequireNumber(reader, frvmsReliefNames[n], 0, 100);
  }
  if (H5Aexists(reader->file, "stepper_local_multirate_step") > 0) {
    header->memory.localSteps[FRVMS_LOCAL_MULTIRATE] =
        RequireNumber(reader, "stepper_local_multirate_step", 0, PETSC_MAX_REAL);
    header->memory.localWork[FRVMS_LOCAL_MULTIRATE] =
        RequireNumber(reader, "stepper_local_multirate_work", 0, PETSC_MAX_REAL);
  }
  if (H5Aexists(reader->file, "stepper_cfl_factor") > 0) {
    header->memory.cflFactor = RequireNumber(reader, "stepper_cfl_factor", 0, 100);
    header->memory.cflCeiling = RequireNumber(reader, "stepper_cfl_ceiling", 0, 100);
  }
  header->options = RequireText(reader, "options");
  header->meshName = RequireText(reader, "mesh_name");
  header->meshIdentity = RequireText(reader, "mesh_identity");
  header->workingDirectory = RequireText(reader, "working_directory");
  ReadSetting(reader, version);
}

static herr_t SumAttribute(hid_t object, const char name[], const H5A_info_t *info, void *context)
{
  Reader   *reader = context;
  char     *text = ReadText(reader, object, name);
  PetscReal number = 0;

  if (!text && !FrvmsAttributeRead(object, ".", name, &number)) return -1;
  if (reader->group[0] || strcmp(name, "checksum") != 0)
    reader->checksum +=
        FrvmsChecksumItem(reader->group, name, text ? FrvmsChecksumText(text) : FrvmsChecksumReals(0, 1, &number));
  free(text);
  return 0;
}

static void CheckShape(Reader *reader, const char name[], const hsize_t shape[2])
{
  const FrvmsCheckpointHeader *header = reader->header;
  const bool                   ofMesh = strcmp(reader->group, "mesh") == 0, kept = strcmp(reader->group, "kept") == 0;
  const bool                   isTree = ofMesh && strcmp(name, "tree") == 0;
  const PetscInt               degree = isTree ? 0 : ofMesh ? header->geometryDegree : header->degree;
  const PetscReal rows = ofMesh && strcmp(name, "periods") == 0 ? 3 : header->cells * PetscPowRealInt(degree + 1, 3);
  const PetscReal bytes = (PetscReal)shape[0] * (PetscReal)shape[1] * sizeof(PetscReal);
  const bool      wide = kept ? shape[1] <= MOST_COMPONENTS
                              : shape[1] == (isTree   ? FRVMS_TREE_COLUMNS
                                             : ofMesh ? 3
                                                      : FRVMS_VARIABLES);

  if (!shape[1]) FrvmsFaultSet(reader->fault, "is damaged: %s cannot be read", name);
  if (!wide || ((PetscReal)shape[0] != rows && shape[1] != 1)) /* a kept vector has any length */
    FrvmsFaultSet(reader->fault,
                  "is damaged: its header claims %" PetscInt_FMT " cells of degree %" PetscInt_FMT
                  ", but %s holds %g x %g values",
                  header->cells, degree, name, (double)shape[0], (double)shape[1]);
  if (bytes > reader->fileBytes)
    FrvmsFaultSet(reader->fault, "is damaged: its header claims %g bytes for %s, but the whole file has %g", bytes,
                  name, reader->fileBytes);
}

/* This rank's part of the sum over a dataset. */
static uint64_t SumShare(Reader *reader, const char name[])
{
  char     path[256];
  hsize_t  shape[2];
  uint64_t sum = 0;

  (void)snprintf(path, sizeof(path), "%s/%s", reader->group, name);
  FrvmsDatasetGetShape(reader->file, path, shape);
  CheckShape(reader, name, shape);
  const hsize_t end = shape[0] * (reader->rank + 1) / reader->size;

  for (hsize_t row = shape[0] * reader->rank / reader->size; row < end && shape[1] && !reader->fault->text[0];) {
    const hsize_t rows = PetscMin(PIECE / shape[1], end - row);

    if (!FrvmsDatasetRead(reader->file, path, row, rows, reader->piece))
      FrvmsFaultSet(reader->fault, "is damaged: %s cannot be read", name);
    else sum += FrvmsChecksumReals(row * shape[1], rows * shape[1], reader->piece);
    row += rows;
  }
  return sum;
}

/* Gives all ranks the fault of the lowest one that has any. */
static PetscErrorCode ShareFault(Reader *reader)
{
  PetscMPIInt source = reader->fault->text[0] ? reader->rank : reader->size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &source, 1, MPI_INT, MPI_MIN, reader->comm));
  if (source < reader->size)
    PetscCallMPI(MPI_Bcast(reader->fault->text, sizeof(reader->fault->text), MPI_CHAR, source, reader->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SumDataset(Reader *reader, const char name[])
{
  uint64_t sum = SumShare(reader, name);

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, reader->comm));
  reader->checksum += FrvmsChecksumItem(reader->group, name, sum);
  PetscCall(ShareFault(reader));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SumAttributes(Reader *reader, const char group[])
{
  reader->group = group;
  if (H5Aiterate_by_name(reader->file, group[0] ? group : ".", H5_INDEX_NAME, H5_ITER_NATIVE, NULL, SumAttribute,
                         reader, H5P_DEFAULT) < 0)
    FrvmsFaultSet(reader->fault, "is damaged: its attributes cannot be read");
}

/* Compares the sum so far with a stored one, and starts another. */
static PetscErrorCode CheckSum(Reader *reader, const char name[])
{
  char *stored = RequireText(reader, name), found[32];

  (void)snprintf(found, sizeof(found), "%016llx", (unsigned long long)reader->checksum);
  if (stored && strcmp(stored, found) != 0) FrvmsFaultSet(reader->fault, "is damaged: its %s does not match", name);
  free(stored);
  reader->checksum = 0;
  return ShareFault(reader);
}

static PetscErrorCode CheckContents(Reader *reader)
{
  H5G_info_t kept = {.nlinks = 0};
  char       name[128] = "";

  PetscFunctionBeginUser;
  SumAttributes(reader, "");
  PetscCall(SumDataset(reader, "state"));
  SumAttributes(reader, "kept");
  if (H5Gget_info_by_name(reader->file, "kept", &kept, H5P_DEFAULT) < 0)
    FrvmsFaultSet(reader->fault, "is damaged: the group kept cannot be read");
  PetscCall(ShareFault(reader));
  for (hsize_t i = 0; i < kept.nlinks && !reader->fault->text[0]; i++) {
    (void)H5Lget_name_by_idx(reader->file, "kept", H5_INDEX_NAME, H5_ITER_INC, i, name, sizeof(name), H5P_DEFAULT);
    PetscCall(SumDataset(reader, name));
  }
  PetscCall(CheckSum(reader, "checksum"));
  if (!reader->header->geometryDegree) PetscFunctionReturn(PETSC_SUCCESS);
  reader->group = "mesh";
  PetscCall(SumDataset(reader, "coordinates"));
  PetscCall(SumDataset(reader, "periods"));
  if (reader->header->hasTree) PetscCall(SumDataset(reader, "tree"));
  PetscCall(CheckSum(reader, "mesh_checksum"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Open(Reader *reader, const char path[])
{
  static const char signature[] = "\211HDF\r\n\032\n";
  char              start[sizeof(signature)] = "";
  struct stat       status;
  FILE             *stream = !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;

  if (!stream) {
    FrvmsFaultSet(reader->fault, "is no file that can be read");
    return;
  }
  if (fread(start, 1, strlen(signature), stream) == 0) FrvmsFaultSet(reader->fault, "is empty");
  if (strcmp(start, signature) != 0) FrvmsFaultSet(reader->fault, "is no HDF5 file, so no frvms checkpoint");
  (void)fclose(stream);
  reader->fileBytes = (PetscReal)status.st_size;
  if (!reader->fault->text[0]) reader->file = FrvmsContainerOpenAlone(path);
  if (reader->file < 0) FrvmsFaultSet(reader->fault, "is damaged or cut short: HDF5 cannot open it");
}

PetscErrorCode FrvmsCheckpointVerify(MPI_Comm comm, const char path[], FrvmsCheckpointHeader *header, FrvmsFault *fault)
{
  Reader      reader = {.comm = comm, .file = -1, .header = header, .fault = fault};
  H5E_auto2_t printer;
  void       *printerContext;

  PetscFunctionBeginUser;
  *header = (FrvmsCheckpointHeader){0};
  PetscCallMPI(MPI_Comm_rank(comm, &reader.rank));
  PetscCallMPI(MPI_Comm_size(comm, &reader.size));
  PetscCall(PetscMalloc1(PIECE, &reader.piece));
  FrvmsCallHDF5(H5Eget_auto2(H5E_DEFAULT, &printer, &printerContext));
  FrvmsCallHDF5(H5Eset_auto2(H5E_DEFAULT, NULL, NULL));
  Open(&reader, path);
  if (reader.file >= 0) ReadHeader(&reader);
  PetscCall(ShareFault(&reader));
  if (!fault->text[0]) PetscCall(CheckContents(&reader));
  (void)H5Fclose(reader.file);
  FrvmsCallHDF5(H5Eset_auto2(H5E_DEFAULT, printer, printerContext));
  PetscCall(PetscFree(reader.piece));
  if (fault->text[0]) PetscCall(FrvmsCheckpointHeaderDestroy(header));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointHeaderDestroy(FrvmsCheckpointHeader *header)
{
  PetscFunctionBeginUser;
  free(header->options);
  free(header->meshName);
  free(header->meshIdentity);
  free(header->workingDirectory);
  FrvmsSettingListClear(&header->settings);
  *header = (FrvmsCheckpointHeader){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
