/* Picking the checkpoint that an option names. */
#include "io/checkpoint.h"
#include <frvms/messages.h>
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

static PetscErrorCode PickInFolder(Frvms run, const char option[], const char folder[])
{
  const struct FrvmsRestart *restart = run->restart;
  FrvmsFault                 complaint = {""};

  PetscFunctionBeginUser;
  PetscCall(FindNewest(run, folder, &complaint));
  FrvmsRequire(restart->path[0] || restart->fellBack, run->comm,
               "%s: the folder %s holds no file named checkpoint_TIME.h5. Give a run's output folder, or a "
               "checkpoint file",
               option, folder);
  FrvmsRequire(restart->path[0], run->comm, "%s: %s, and its folder holds no intact checkpoint", option,
               complaint.text);
  if (restart->fellBack) PetscCall(FrvmsWarn(run->comm, "%s. Falling back to %s", complaint.text, restart->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PickFile(Frvms run, const char option[], const char path[], const char folder[])
{
  struct FrvmsRestart *restart = run->restart;
  FrvmsFault           fault = {""}, ignored = {""};

  PetscFunctionBeginUser;
  PetscCall(FrvmsCheckpointVerify(run->comm, path, &restart->header, &fault));
  if (fault.text[0]) PetscCall(FindNewest(run, folder, &ignored));
  FrvmsRequire(!fault.text[0], run->comm, "%s: %s %s%s%s", option, path, fault.text,
               restart->path[0] ? ". An intact checkpoint beside it is " : "", restart->path);
  PetscCall(PetscStrncpy(restart->path, path, sizeof(restart->path)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointPick(Frvms run, const char option[], const char source[])
{
  PetscBool isFolder = PETSC_FALSE;
  char      copy[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&run->restart));
  char *folder = run->restart->folder;

  if (run->rank == 0) PetscCall(PetscTestDirectory(source, 'r', &isFolder));
  PetscCallMPI(MPI_Bcast(&isFolder, sizeof(isFolder), MPI_BYTE, 0, run->comm));
  PetscCall(PetscStrncpy(copy, source, sizeof(copy)));
  for (size_t length = strlen(copy); length > 1 && copy[length - 1] == '/'; length--) copy[length - 1] = '\0';
  PetscCall(PetscStrncpy(folder, isFolder ? copy : dirname(copy), PETSC_MAX_PATH_LEN));
  PetscCall(isFolder ? PickInFolder(run, option, folder) : PickFile(run, option, source, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointOpen(Frvms run, hid_t *file)
{
  FrvmsFault fault = {""};

  *file = FrvmsContainerOpenAlone(run->restart->path);
  if (*file < 0) FrvmsFaultSet(&fault, "%s has gone since it was checked. Is its run still going?", run->restart->path);
  return FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text);
}
