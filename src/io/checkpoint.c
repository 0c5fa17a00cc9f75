/* The monitor that writes checkpoints. */
#include "io/checkpoint.h"
#include "base/context.h"
#include "base/settings.h"
#include "io/outputs.h"
#include "io/series.h"
#include <unistd.h>

enum { CHECKPOINTS_KEPT = 2 };

typedef struct {
  PetscLogEvent event;
  PetscInt      writtenStep;
} Checkpoints;

typedef struct {
  Frvms       run;
  PetscViewer viewer;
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

static PetscErrorCode WriteField(Writer *writer, const char name[], Vec field, PetscInt components)
{
  const FrvmsMesh *mesh = writer->run->mesh;
  const PetscReal *values;
  Vec              ordered;
  PetscInt         first, end;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOrderedCreate(mesh, PetscPowInt(writer->run->scheme.degree + 1, 3), components, name, &ordered));
  PetscCall(VecGetArrayRead(field, &values));
  PetscCall(FrvmsOrderedFromLocal(mesh, values, ordered));
  PetscCall(VecRestoreArrayRead(field, &values));
  PetscCall(VecView(ordered, writer->viewer));

  PetscCall(VecGetOwnershipRange(ordered, &first, &end));
  PetscCall(VecGetArrayRead(ordered, &values));
  uint64_t sum = FrvmsChecksumReals((uint64_t)first, (size_t)(end - first), values);

  PetscCall(VecRestoreArrayRead(ordered, &values));
  PetscCall(VecDestroy(&ordered));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm));
  writer->checksum += FrvmsChecksumItem(writer->group, name, sum);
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
  PetscCall(WriteInteger(writer, "format_version", FRVMS_CHECKPOINT_VERSION));
  PetscCall(WriteText(writer, "frvms_version", FRVMS_VERSION));
  PetscCall(WriteReal(writer, "time", run->time));
  PetscCall(WriteInteger(writer, "step", run->step));
  PetscCall(WriteInteger(writer, "degree", run->scheme.degree));
  PetscCall(WriteInteger(writer, "cells", run->mesh->globalCellCount));
  PetscCall(WriteText(writer, "variables", "density,momentum_x,momentum_y,momentum_z,energy"));
  PetscCall(WriteText(writer, "mesh_name", run->mesh->name));
  PetscCall(WriteText(writer, "mesh_identity", run->mesh->identity));
  PetscCall(WriteText(writer, "options", options));
  PetscCall(WriteText(writer, "working_directory", directory));
  PetscCall(WriteReal(writer, "stepper_eddy_rate", memory->eddyRate));
  PetscCall(WriteReal(writer, "stepper_controlled_step", memory->controlledStep));
  PetscCall(WriteReal(writer, "stepper_previous_error", memory->previousError));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteKept(Writer *writer, hid_t file)
{
  PetscInt components;

  PetscFunctionBeginUser;
  writer->group = "kept";
  FrvmsCallHDF5(writer->object = H5Gcreate2(file, writer->group, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  PetscCall(PetscViewerHDF5PushGroup(writer->viewer, "/kept"));
  for (const FrvmsKept *kept = writer->run->kept; kept; kept = kept->next) {
    if (kept->field) {
      PetscCall(VecGetBlockSize(kept->field, &components));
      PetscCall(WriteField(writer, kept->name, kept->field, components));
    } else PetscCall(WriteReal(writer, kept->name, *kept->number));
  }
  PetscCall(PetscViewerHDF5PopGroup(writer->viewer));
  FrvmsCallHDF5(H5Gclose(writer->object));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CountBytes(Frvms run, PetscReal *bytes)
{
  PetscInt count;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(run->state, &count));
  *bytes = (PetscReal)count * sizeof(PetscReal);
  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    if (!kept->field) continue;
    PetscCall(VecGetLocalSize(kept->field, &count));
    *bytes += (PetscReal)count * sizeof(PetscReal);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteDraft(Frvms run, const FrvmsDraft *draft)
{
  Writer    writer = {.run = run, .group = ""};
  PetscReal bytes = 0;
  hid_t     file;
  char      checksum[32], *options;

  PetscFunctionBeginUser;
  PetscCall(CountBytes(run, &bytes));
  PetscCall(FrvmsContainerCreate(run, draft, bytes, &writer.viewer));
  PetscCall(PetscViewerHDF5GetFileId(writer.viewer, &file));
  writer.object = file;
  PetscCall(FrvmsOptionsInForce(&options));
  PetscCall(WriteHeader(&writer, options));
  free(options);
  PetscCall(WriteField(&writer, "state", run->state, FRVMS_VARIABLES));
  PetscCall(WriteKept(&writer, file));
  (void)snprintf(checksum, sizeof(checksum), "%016llx", (unsigned long long)writer.checksum);
  PetscCall(FrvmsAttributeWriteText(file, "checksum", checksum));
  PetscCall(PetscViewerDestroy(&writer.viewer));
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

static PetscErrorCode NameDraft(Frvms run, FrvmsDraft *draft)
{
  char name[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(FrvmsTimedFileName(run, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, name));
  PetscCall(FrvmsDraftName(run, name, draft));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  Checkpoints *checkpoints = context;
  FrvmsFault   fault = {""};
  FrvmsDraft   draft;

  PetscFunctionBeginUser;
  if (checkpoints->writtenStep == run->step) PetscFunctionReturn(PETSC_SUCCESS);
  checkpoints->writtenStep = run->step;
  PetscCall(PetscLogEventBegin(checkpoints->event, 0, 0, 0, 0));
  if (run->rank == 0) FrvmsSynchronizeTables(run->outputDirectory);
  PetscCall(NameDraft(run, &draft));
  PetscCall(WriteDraft(run, &draft));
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

static PetscErrorCode Start(void *context, Frvms run)
{
  Checkpoints *checkpoints = context;
  FrvmsFault   fault = {""};
  FrvmsDraft   draft;

  PetscFunctionBeginUser;
  if (!run->restarted) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->rank == 0) {
    if (run->restart->fellBack) PetscCall(SetAsideLater(run, &fault));
    PetscCall(FrvmsTimedFilesRemoveLater(run, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, &fault));
  }
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  /* A restart that takes no step must not replace its own source, least of all by a projection. */
  PetscCall(NameDraft(run, &draft));
  if (FrvmsSameFile(draft.path, run->restart->path)) checkpoints->writtenStep = run->step;
  PetscCallMPI(MPI_Bcast(&checkpoints->writtenStep, 1, MPIU_INT, 0, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointCreate(Frvms run, FrvmsMonitor *monitor)
{
  Checkpoints *checkpoints;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&checkpoints));
  checkpoints->writtenStep = -1;
  *monitor = (FrvmsMonitor){
      .context = checkpoints, .start = Start, .write = Write, .finish = Write, .destroy = FrvmsFreeContext};
  PetscCall(PetscLogEventRegister("FrvmsCheckpoint", PETSC_VIEWER_CLASSID, &checkpoints->event));
  PetscCall(FrvmsOptionsHeading("Checkpoints"));
  PetscCall(FrvmsOptionReal("-checkpoint_interval", "Simulated time between checkpoints; 0 for one at the end only", 0,
                            PETSC_MAX_REAL, &monitor->interval, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
