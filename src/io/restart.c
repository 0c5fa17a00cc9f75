/* Picking a checkpoint, and loading it. */
#include "io/checkpoint.h"
#include "io/outputs.h"
#include <libgen.h>

static PetscErrorCode ListCheckpoints(Frvms run, const char folder[], PetscInt *count, FrvmsTimedFile **files)
{
  PetscFunctionBeginUser;
  if (run->rank == 0)
    PetscCall(FrvmsTimedFilesList(folder, FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION, count, files));
  PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, run->comm));
  if (run->rank != 0) PetscCall(PetscMalloc1(*count, files));
  PetscCallMPI(MPI_Bcast(*files, (int)(*count * sizeof(**files)), MPI_BYTE, 0, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills run->restart with the folder's newest sound checkpoint, or leaves its path empty. `complaint` is about the
   newest one. */
static PetscErrorCode FindNewest(Frvms run, const char folder[], FrvmsFault *complaint)
{
  struct FrvmsRestart *restart = run->restart;
  FrvmsTimedFile      *files;
  PetscInt             count = 0;

  PetscFunctionBeginUser;
  PetscCall(ListCheckpoints(run, folder, &count, &files));
  for (PetscInt f = count - 1; f >= 0; f--) {
    FrvmsFault fault = {""};

    PetscCall(PetscSNPrintf(restart->path, sizeof(restart->path), "%s/%s", folder, files[f].name));
    PetscCall(FrvmsCheckpointVerify(run->comm, restart->path, &restart->header, &fault));
    if (!fault.text[0]) break;
    FrvmsFaultSet(complaint, "%s %s", restart->path, fault.text);
    restart->path[0] = '\0';
    restart->fellBack = PETSC_TRUE;
  }
  PetscCall(PetscFree(files));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PickInFolder(Frvms run, const char folder[])
{
  const struct FrvmsRestart *restart = run->restart;
  FrvmsFault                 complaint = {""};

  PetscFunctionBeginUser;
  PetscCall(FindNewest(run, folder, &complaint));
  FrvmsRequire(restart->path[0] || restart->fellBack, run->comm,
               "-restart: the folder %s holds no file named checkpoint_TIME.h5. Give a run's output folder, or a "
               "checkpoint file",
               folder);
  FrvmsRequire(restart->path[0], run->comm, "-restart: %s, and its folder holds no sound checkpoint", complaint.text);
  if (restart->fellBack)
    PetscCall(
        PetscFPrintf(run->comm, PETSC_STDERR, "Warning: %s. Falling back to %s\n", complaint.text, restart->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PickFile(Frvms run, const char path[], const char folder[])
{
  struct FrvmsRestart *restart = run->restart;
  FrvmsFault           fault = {""}, ignored = {""};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCheckpointVerify(run->comm, path, &restart->header, &fault));
  if (fault.text[0]) PetscCall(FindNewest(run, folder, &ignored));
  FrvmsRequire(!fault.text[0], run->comm, "-restart: %s %s%s%s", path, fault.text,
               restart->path[0] ? ". A sound checkpoint beside it is " : "", restart->path);
  PetscCall(PetscStrncpy(restart->path, path, sizeof(restart->path)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Pick(Frvms run, const char source[], char folder[])
{
  PetscBool isFolder = PETSC_FALSE;
  char      copy[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  if (run->rank == 0) PetscCall(PetscTestDirectory(source, 'r', &isFolder));
  PetscCallMPI(MPI_Bcast(&isFolder, 1, MPIU_BOOL, 0, run->comm));
  PetscCall(PetscStrncpy(copy, source, sizeof(copy)));
  for (size_t length = strlen(copy); length > 1 && copy[length - 1] == '/'; length--) copy[length - 1] = '\0';
  PetscCall(PetscStrncpy(folder, isFolder ? copy : dirname(copy), PETSC_MAX_PATH_LEN));
  PetscCall(isFolder ? PickInFolder(run, folder) : PickFile(run, source, folder));
  if (!realpath(folder, run->restartFolder))
    PetscCall(PetscStrncpy(run->restartFolder, folder, sizeof(run->restartFolder)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartReadOptions(Frvms run)
{
  char source[PETSC_MAX_PATH_LEN] = "", folder[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Restart"));
  PetscCall(FrvmsOptionString("-restart", "A checkpoint to continue from, or a run's folder for its newest one",
                              sizeof(source), source, NULL));
  PetscCall(FrvmsOptionBool("-postprocess",
                            "With -restart: take no step; write a snapshot, or run the -catalyst_script that is given",
                            &run->postprocess, NULL));
  FrvmsRequire(source[0] || !run->postprocess, run->comm, "-postprocess needs a checkpoint: add -restart FILE_OR_DIR");
  if (!source[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&run->restart));
  PetscCall(Pick(run, source, folder));
  run->restarted = PETSC_TRUE;
  PetscCall(FrvmsOptionSuggest("-output_dir", "%s%s", folder, run->postprocess ? "/postprocess" : ""));
  PetscCall(FrvmsCheckpointRestoreOptions(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadField(Frvms run, PetscViewer viewer, const char name[], PetscInt components, Vec field)
{
  const PetscInt degree = run->restart->header.degree, nodes = PetscPowInt(degree + 1, 3);
  PetscReal     *values, *stored;
  Vec            ordered;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOrderedCreate(run->mesh, nodes, components, name, &ordered));
  PetscCall(VecLoad(ordered, viewer));
  PetscCall(VecGetArrayWrite(field, &values));
  if (degree == run->scheme.degree) PetscCall(FrvmsOrderedToLocal(run->mesh, ordered, values));
  else {
    PetscCall(PetscMalloc1((size_t)run->mesh->cellCount * nodes * components, &stored));
    PetscCall(FrvmsOrderedToLocal(run->mesh, ordered, stored));
    PetscCall(FrvmsProjectField(run->mesh, components, degree, stored, run->scheme.degree, values));
    PetscCall(PetscFree(stored));
  }
  PetscCall(VecRestoreArrayWrite(field, &values));
  PetscCall(VecDestroy(&ordered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadKept(Frvms run, PetscViewer viewer)
{
  PetscBool present;
  PetscInt  components;

  PetscFunctionBeginUser;
  PetscCall(PetscViewerHDF5PushGroup(viewer, "/kept"));
  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    if (kept->field) {
      PetscCall(PetscViewerHDF5HasDataset(viewer, kept->name, &present));
      PetscCall(VecGetBlockSize(kept->field, &components));
      if (present) PetscCall(LoadField(run, viewer, kept->name, components, kept->field));
    } else PetscCall(PetscViewerHDF5ReadAttribute(viewer, NULL, kept->name, PETSC_DOUBLE, kept->number, kept->number));
  }
  PetscCall(PetscViewerHDF5PopGroup(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Announce(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscInt           degree = run->restart->header.degree;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(run->comm, "Read %s: time %g, step %" PetscInt_FMT "\n", run->restart->path, (double)run->time,
                        run->step));
  if (degree != run->scheme.degree)
    PetscCall(PetscPrintf(run->comm, "Projected it from degree %" PetscInt_FMT " to %" PetscInt_FMT "\n", degree,
                          run->scheme.degree));
  if (run->postprocess) PetscFunctionReturn(PETSC_SUCCESS);
  if (!FrvmsTimeIsAfter(stepper->endTime, run->time))
    PetscCall(PetscPrintf(run->comm, "The end time is reached already; to go on, give a later -ts_max_time\n"));
  else if (stepper->maxSteps >= 0 && stepper->maxSteps <= run->step)
    PetscCall(
        PetscPrintf(run->comm, "The step limit is reached already: -ts_max_steps counts from the first run's start\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartLoad(Frvms run)
{
  PetscViewer viewer;

  PetscFunctionBeginUser;
  if (!run->restart) PetscFunctionReturn(PETSC_SUCCESS);
  const FrvmsCheckpointHeader *header = &run->restart->header;
  const FrvmsMesh             *mesh = run->mesh;

  FrvmsRequire(strcmp(header->meshIdentity, mesh->identity) == 0 && header->cells == mesh->globalCellCount, run->comm,
               "-restart: %s belongs to another mesh. It was written on %s (%" PetscInt_FMT
               " cells, %s), and this run is on %s (%" PetscInt_FMT " cells, %s)",
               run->restart->path, header->meshName, header->cells, header->meshIdentity, mesh->name,
               mesh->globalCellCount, mesh->identity);
  PetscCall(FrvmsContainerOpen(run->comm, run->restart->path, FILE_MODE_READ, &viewer));
  PetscCall(LoadField(run, viewer, "state", FRVMS_VARIABLES, run->state));
  PetscCall(LoadKept(run, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  run->time = header->time;
  run->step = header->step;
  if (header->degree == run->scheme.degree) FrvmsStepperGetState(run->stepper)->memory = header->memory;
  PetscCall(Announce(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartDestroy(Frvms run)
{
  PetscFunctionBeginUser;
  if (run->restart) PetscCall(FrvmsCheckpointHeaderDestroy(&run->restart->header));
  PetscCall(PetscFree(run->restart));
  PetscFunctionReturn(PETSC_SUCCESS);
}
