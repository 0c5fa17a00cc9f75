/* The monitor that writes checkpoints. */
#include "io/checkpoint.h"
#include "base/context.h"
#include "io/outputs.h"
#include "io/periods.h"
#include "io/series.h"
#include "mesh/forest/forest.h"
#include <unistd.h>

enum { CHECKPOINTS_KEPT = 2 };

typedef struct {
  PetscLogEvent event;
  PetscInt      writtenStep;
  PetscReal     interval;
} Checkpoints;

typedef struct {
  Frvms       run;
  FrvmsSlice  slice;
  const char *group;
  hid_t       object; /* that group */
  uint64_t    checksum;
} Writer;

static PetscErrorCode WriteText(Writer *writer, const char name[], const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsAttributeWriteText(writer->object, name, text));
  writer->checksum += FrvmsChecksumItem(writer->group, name, FrvmsChecksumText(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteReal(Writer *writer, const char name[], PetscReal value)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&value, 1, MPIU_REAL, 0, writer->run->comm)); /* HDF5 needs the same bits on every rank */
  PetscCall(FrvmsAttributeWrite(writer->object, name, H5T_NATIVE_DOUBLE, 0, &value));
  writer->checksum += FrvmsChecksumItem(writer->group, name, FrvmsChecksumReals(0, 1, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteInteger(Writer *writer, const char name[], int64_t value)
{
  const PetscReal real = (PetscReal)value;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAttributeWrite(writer->object, name, H5T_NATIVE_INT64, 0, &value));
  writer->checksum += FrvmsChecksumItem(writer->group, name, FrvmsChecksumReals(0, 1, &real));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteChecksum(Writer *writer, const char name[], uint64_t checksum)
{
  char text[32];

  (void)snprintf(text, sizeof(text), "%016llx", (unsigned long long)checksum);
  return WriteText(writer, name, text);
}

/* This rank's `rows`, after those of the lower ranks. */
static PetscErrorCode WriteRows(Writer *writer, const char name[], int64_t rows, PetscInt columns,
                                const PetscReal values[])
{
  const FrvmsArray array = {name, H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, rows, (int)columns, values};
  int64_t          end;

  PetscFunctionBeginUser;
  PetscCall(FrvmsDatasetWrite(writer->run->comm, writer->object, &array));
  PetscCallMPI(MPI_Scan(&rows, &end, 1, MPI_INT64_T, MPI_SUM, writer->run->comm));
  uint64_t sum = FrvmsChecksumReals((uint64_t)(end - rows) * columns, (size_t)rows * columns, values);

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, writer->run->comm));
  writer->checksum += FrvmsChecksumItem(writer->group, name, sum);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* values[cell][node][components], in the order of the cells' global numbers. */
static PetscErrorCode WriteCells(Writer *writer, const char name[], PetscInt degree, PetscInt components,
                                 const PetscReal values[])
{
  const PetscInt nodes = PetscPowInt(degree + 1, 3);
  const int64_t  rows = (int64_t)writer->slice.count * nodes;
  PetscReal     *ordered;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(rows * components, &ordered));
  PetscCall(FrvmsSliceGather(&writer->slice, writer->run->mesh, nodes * components, values, ordered));
  PetscCall(WriteRows(writer, name, rows, components, ordered));
  PetscCall(PetscFree(ordered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteField(Writer *writer, const char name[], Vec field)
{
  const PetscReal *values;
  PetscInt         components;

  PetscFunctionBeginUser;
  PetscCall(VecGetBlockSize(field, &components));
  PetscCall(VecGetArrayRead(field, &values));
  PetscCall(WriteCells(writer, name, writer->run->scheme.degree, components, values));
  PetscCall(VecRestoreArrayRead(field, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteVector(Writer *writer, const char name[], Vec vector)
{
  const PetscReal *values;
  PetscInt         count;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(vector, &count));
  PetscCall(VecGetArrayRead(vector, &values));
  PetscCall(WriteRows(writer, name, count, 1, values));
  PetscCall(VecRestoreArrayRead(vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteHeader(Writer *writer, const char options[])
{
  Frvms                  run = writer->run;
  const FrvmsStepMemory *memory = &FrvmsStepperGetState(run->stepper)->memory;
  char                   directory[PETSC_MAX_PATH_LEN] = "";

  PetscFunctionBeginUser;
  if (!getcwd(directory, sizeof(directory))) directory[0] = '\0';
  PetscCallMPI(MPI_Bcast(directory, sizeof(directory), MPI_CHAR, 0, run->comm));
  PetscCall(WriteText(writer, "format", FRVMS_CHECKPOINT_FORMAT));
  PetscCall(WriteInteger(writer, "format_version",
                         run->mesh->forest ? FRVMS_CHECKPOINT_VERSION : FRVMS_CHECKPOINT_WITHOUT_TREE));
  PetscCall(WriteText(writer, "frvms_version", FRVMS_VERSION));
  PetscCall(WriteReal(writer, "time", run->time));
  PetscCall(WriteInteger(writer, "step", run->step));
  PetscCall(WriteInteger(writer, "degree", run->scheme.degree));
  PetscCall(WriteInteger(writer, "cells", run->mesh->globalCellCount));
  PetscCall(WriteText(writer, "variables", "density,momentum_x,momentum_y,momentum_z,energy"));
  PetscCall(WriteReal(writer, "mach", run->gas.mach));
  PetscCall(WriteReal(writer, "gamma", run->gas.gamma));
  PetscCall(WriteInteger(writer, "geometry_degree", run->mesh->geometryDegree));
  PetscCall(WriteInteger(writer, "mirrored", run->mirrored));
  PetscCall(WriteText(writer, "mesh_name", run->mesh->name));
  PetscCall(WriteText(writer, "mesh_identity", run->mesh->identity));
  PetscCall(WriteText(writer, "options", options));
  PetscCall(WriteText(writer, "working_directory", directory));
  PetscCall(WriteReal(writer, "stepper_eddy_rate", memory->eddyRate));
  PetscCall(WriteReal(writer, "stepper_controlled_step", memory->controlledStep));
  PetscCall(WriteReal(writer, "stepper_previous_error", memory->previousError));
  PetscCall(WriteReal(writer, "stepper_shock_rate", memory->shockRate));
  PetscCall(WriteReal(writer, "stepper_local_step", memory->localSteps[FRVMS_LOCAL_PLAIN]));
  PetscCall(WriteReal(writer, "stepper_local_work", memory->localWork[FRVMS_LOCAL_PLAIN]));
  PetscCall(WriteReal(writer, "stepper_local_multirate_step", memory->localSteps[FRVMS_LOCAL_MULTIRATE]));
  PetscCall(WriteReal(writer, "stepper_local_multirate_work", memory->localWork[FRVMS_LOCAL_MULTIRATE]));
  PetscCall(WriteReal(writer, "stepper_cfl_factor", memory->cflFactor));
  PetscCall(WriteReal(writer, "stepper_cfl_ceiling", memory->cflCeiling));
  for (int n = 0; n < FRVMS_MULTIRATE_SCHEMES; n++)
    PetscCall(WriteReal(writer, frvmsReliefNames[n], memory->reliefs[n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteKept(Writer *writer)
{
  PetscFunctionBeginUser;
  for (const FrvmsKept *kept = writer->run->kept; kept; kept = kept->next) {
    if (kept->field) PetscCall(WriteField(writer, kept->name, kept->field));
    else if (kept->vector) PetscCall(WriteVector(writer, kept->name, kept->vector));
    else PetscCall(WriteReal(writer, kept->name, *kept->number));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteTree(Writer *writer)
{
  const FrvmsMesh *mesh = writer->run->mesh;
  PetscReal(*rows)[FRVMS_TREE_COLUMNS];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(mesh->cellCount + 1, &rows));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    PetscInt row[FRVMS_TREE_COLUMNS];

    memcpy(row, &mesh->forest->leaves[cell].cell, sizeof(row));
    for (int c = 0; c < FRVMS_TREE_COLUMNS; c++) rows[cell][c] = row[c];
  }
  PetscCall(WriteCells(writer, "tree", 0, FRVMS_TREE_COLUMNS, rows[0]));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteMesh(Writer *writer)
{
  const FrvmsMesh *mesh = writer->run->mesh;
  PetscReal        periods[3][3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindLattice(mesh, periods));
  PetscCall(WriteCells(writer, "coordinates", mesh->geometryDegree, 3, mesh->coordinates));
  PetscCall(WriteRows(writer, "periods", writer->run->rank == 0 ? 3 : 0, 3, (const PetscReal *)periods));
  if (mesh->forest) PetscCall(WriteTree(writer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteGroup(const Writer *root, const char name[], PetscErrorCode (*write)(Writer *),
                                 uint64_t *checksum)
{
  Writer writer = {.run = root->run, .slice = root->slice, .group = name};

  PetscFunctionBeginUser;
  FrvmsCallHDF5(writer.object = H5Gcreate2(root->object, name, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  PetscCall(write(&writer));
  FrvmsCallHDF5(H5Gclose(writer.object));
  *checksum = writer.checksum;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh has a checksum of its own, so that a script that edits a state can seal either version in the same way. */
static PetscErrorCode Fill(void *context, hid_t file)
{
  Writer   writer = {.run = context, .group = "", .object = file};
  uint64_t kept = 0, mesh = 0;
  char    *options;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSliceInitialize(writer.run->comm, writer.run->mesh->globalCellCount, &writer.slice));
  PetscCall(FrvmsOptionsInForce(&options));
  PetscCall(WriteHeader(&writer, options));
  free(options);
  PetscCall(WriteField(&writer, "state", writer.run->state));
  PetscCall(WriteGroup(&writer, "kept", WriteKept, &kept));
  PetscCall(WriteGroup(&writer, "mesh", WriteMesh, &mesh));
  PetscCall(WriteChecksum(&writer, "mesh_checksum", mesh));
  PetscCall(WriteChecksum(&writer, "checksum", writer.checksum + kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* This rank's part of the file. */
static PetscErrorCode CountBytes(Frvms run, PetscReal *bytes)
{
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(run->state, &count));
  PetscReal values = count + 3 * PetscPowRealInt(run->mesh->geometryDegree + 1, 3) * run->mesh->cellCount;

  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    if (kept->number) continue;
    PetscCall(VecGetLocalSize(kept->field ? kept->field : kept->vector, &count));
    values += count;
  }
  *bytes = values * sizeof(PetscReal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MPI-IO can lose a write without saying so, and a good checkpoint must never give way to a bad one. */
static PetscErrorCode ReadBack(Frvms run, const FrvmsDraft *draft, FrvmsFault *fault)
{
  FrvmsCheckpointHeader header;
  FrvmsFault            damage = {""};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(run->comm));
  PetscCall(FrvmsCheckpointVerify(run->comm, draft->temporary, &header, &damage));
  PetscCall(FrvmsCheckpointHeaderDestroy(&header));
  if (damage.text[0])
    FrvmsFaultSet(fault, "Cannot write %s: what reached the disk %s. Is the disk full? The earlier files are unharmed",
                  draft->path, damage.text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode List(Frvms run, PetscInt *count, FrvmsTimedFile **files)
{
  return FrvmsTimedFilesList(run->outputDirectory, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, count, files);
}

static PetscErrorCode RemoveOld(Frvms run)
{
  FrvmsTimedFile *files;
  PetscInt        count;
  char            path[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(List(run, &count, &files));
  while (count > 0 && FrvmsTimeIsAfter(files[count - 1].time, run->time)) count--;
  for (PetscInt f = 0; f < count - CHECKPOINTS_KEPT; f++) {
    PetscCall(FrvmsOutputPath(run, path, "%s", files[f].name));
    (void)unlink(path); /* one too many does no harm */
  }
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NameDraft(Frvms run, PetscReal time, FrvmsDraft *draft)
{
  char name[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(FrvmsFileNameAt(time, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, name));
  PetscCall(FrvmsDraftName(run, name, draft));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  Checkpoints *checkpoints = context;
  FrvmsFault   fault = {""};
  FrvmsDraft   draft;
  PetscReal    bytes = 0;

  PetscFunctionBeginUser;
  if (checkpoints->writtenStep == run->step) PetscFunctionReturn(PETSC_SUCCESS);
  checkpoints->writtenStep = run->step;
  PetscCall(PetscLogEventBegin(checkpoints->event, 0, 0, 0, 0));
  if (run->rank == 0) FrvmsSynchronizeTables(run->outputDirectory);
  PetscCall(NameDraft(run, run->time, &draft));
  PetscCall(CountBytes(run, &bytes));
  PetscCall(FrvmsContainerWrite(run, &draft, bytes, Fill, run));
  PetscCall(ReadBack(run, &draft, &fault));
  PetscCall(FrvmsContainerCommit(run, &draft, &fault));
  if (run->rank == 0) PetscCall(RemoveOld(run));
  PetscCall(PetscLogEventEnd(checkpoints->event, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Files that could not be read may still be of use to someone, so they only lose their name. */
static PetscErrorCode SetAsideLater(Frvms run, FrvmsFault *fault)
{
  FrvmsTimedFile *files;
  PetscInt        count;
  char            path[PETSC_MAX_PATH_LEN], aside[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(List(run, &count, &files));
  for (PetscInt f = count - 1; f >= 0 && FrvmsTimeIsAfter(files[f].time, run->time); f--) {
    PetscCall(FrvmsOutputPath(run, path, "%s", files[f].name));
    PetscCall(FrvmsOutputPath(run, aside, "%s.damaged", files[f].name));
    if (rename(path, aside)) FrvmsFaultFromSystem(fault, "rename", path);
  }
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutBack(Checkpoints *checkpoints, Frvms run)
{
  FrvmsFault fault = {""};
  FrvmsDraft draft;

  PetscFunctionBeginUser;
  if (run->rank == 0) {
    if (run->restart->fellBack) PetscCall(SetAsideLater(run, &fault));
    PetscCall(FrvmsTimedFilesRemoveLater(run, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, &fault));
  }
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  /* A restart that takes no step must not replace its own source, least of all by a projection. */
  PetscCall(NameDraft(run, run->time, &draft));
  if (FrvmsSameFile(draft.path, run->restart->path)) checkpoints->writtenStep = run->step;
  PetscCallMPI(MPI_Bcast(&checkpoints->writtenStep, 1, MPIU_INT, 0, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A folder that cannot take the next checkpoint is found out now, and not after all the steps up to it. */
static PetscErrorCode Start(void *context, Frvms run)
{
  Checkpoints    *checkpoints = context;
  const PetscReal interval = checkpoints->interval;
  PetscReal       due = FrvmsStepperGetState(run->stepper)->endTime, bytes = 0;
  FrvmsDraft      draft;

  PetscFunctionBeginUser;
  if (run->restarted) PetscCall(CutBack(checkpoints, run));
  if (interval > 0) due = PetscMin(due, interval * (floor(run->time / interval + 1e-9) + 1));
  PetscCall(NameDraft(run, due < 1e15 ? due : run->time, &draft));
  PetscCall(CountBytes(run, &bytes));
  PetscCall(FrvmsContainerTry(run, &draft, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  return FrvmsRequireRoomForOutput(run);
}

PetscErrorCode FrvmsCheckpointCreate(Frvms run, FrvmsMonitor *monitor)
{
  Checkpoints *checkpoints;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&checkpoints));
  checkpoints->writtenStep = -1;
  *monitor = (FrvmsMonitor){.context = checkpoints,
                            .setUp = SetUp,
                            .start = Start,
                            .write = Write,
                            .finish = Write,
                            .destroy = FrvmsFreeContext};
  PetscCall(PetscLogEventRegister("FrvmsCheckpoint", PETSC_VIEWER_CLASSID, &checkpoints->event));
  PetscCall(FrvmsOptionsHeading("Checkpoints"));
  PetscCall(FrvmsOptionReal("-checkpoint_interval", "Simulated time between checkpoints; 0 for one at the end only", 0,
                            PETSC_MAX_REAL, &monitor->interval, NULL));
  checkpoints->interval = monitor->interval;
  PetscFunctionReturn(PETSC_SUCCESS);
}
