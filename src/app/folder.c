/* The output folder: one run at a time, and no earlier run's files lost unasked. Rank 0 does the work. */
#include "app/application.h"
#include "io/checkpoint.h"
#include "io/declared.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static void RefuseInput(const char path[], FrvmsFault *fault)
{
  for (size_t d = 0; d < FrvmsOptions.declarationCount; d++) {
    const FrvmsDeclaration *declared = &FrvmsOptions.declarations[d];

    if (declared->used && declared->used[0] == '/' && !FrvmsSameWord(declared->name, "-restart") &&
        FrvmsSameFile(declared->used, path))
      FrvmsFaultSet(fault, "%s is the input of %s, and has the name of an output. Choose another -output_dir", path,
                    declared->name);
  }
}

static void RefuseForeign(const char path[], FrvmsFault *fault)
{
  RefuseInput(path, fault);
  FrvmsFaultSet(
      fault,
      "%s is not from an earlier run, and this run writes a file of that name. Move it, or choose another -output_dir",
      path);
}

/* The checkpoint that a run starts from must outlast the run's start. */
static void RefuseSource(Frvms run, FrvmsFault *fault)
{
  if (run->initialFrom[0] && FrvmsSameFile(run->initialFrom, run->outputDirectory))
    FrvmsFaultSet(fault, "The folder %s is the input of -initial_from or -mesh_adapt_from. Choose another -output_dir",
                  run->initialFrom);
}

static void Remove(const char path[], FrvmsFault *fault)
{
  if (unlink(path) && errno != ENOENT) FrvmsFaultFromSystem(fault, "remove", path);
}

/* The summary tells how the earlier part of a run ended, and would mislead if this one were killed. So would profiles
   of other equations, which may be worth keeping. */
static void SetAsideOutdated(Frvms run, FrvmsFault *fault)
{
  char *summary = FrvmsFormat("%s/summary.json", run->outputDirectory);
  char *profiles = FrvmsFormat("%s/profiles.csv", run->outputDirectory), *aside = FrvmsFormat("%s.earlier", profiles);

  Remove(summary, fault);
  if (run->averagesAnew && rename(profiles, aside) && errno != ENOENT) FrvmsFaultFromSystem(fault, "rename", profiles);
  free(summary);
  free(profiles);
  free(aside);
}

/* With the folders above it. The descriptor, or -1. */
static int MakeAndOpen(char folder[])
{
  for (char *slash = strchr(folder + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
    *slash = 0;
    (void)mkdir(folder, 0777);
    *slash = '/';
  }
  if ((mkdir(folder, 0777) && errno != EEXIST) || access(folder, W_OK)) return -1;
  return open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* The lock ends with the process, however that ends. A file system without locks counts as free. */
static bool Lock(int descriptor, int attempts)
{
  while (flock(descriptor, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
    if (--attempts == 0) return false;
    (void)usleep(100000);
  }
  return true;
}

static void PickNew(Frvms run, FrvmsFault *fault)
{
  char *folder = run->outputDirectory;
  int  *lock = &run->application->folderLock;

  for (int number = 1; !fault->text[0]; number++) {
    (void)snprintf(folder, sizeof(run->outputDirectory), number > 1 ? "output-%d" : "output", number);
    *lock = MakeAndOpen(folder);
    const int   reason = errno;
    struct stat facts;

    if (*lock >= 0 && Lock(*lock, 1) && !FrvmsOutputsVisit(folder, FRVMS_FILE_OF_A_RUN, NULL, fault) &&
        !FrvmsOutputsVisit(folder, FRVMS_FILE_IN_THE_WAY, NULL, fault))
      return;
    FrvmsFolderRelease(run);
    if (lstat(folder, &facts)) FrvmsFaultSet(fault, "Cannot make the output folder %s: %s", folder, strerror(reason));
  }
}

static void ClaimNamed(Frvms run, FrvmsFault *fault)
{
  char *folder = run->outputDirectory;

  run->application->folderLock = MakeAndOpen(folder);
  if (run->application->folderLock < 0) FrvmsFaultFromSystem(fault, "write to the -output_dir", folder);
  RefuseSource(run, fault);
  if (fault->text[0] || run->postprocess) return;
  /* The ranks of a killed run may take a moment to go. */
  if (!Lock(run->application->folderLock, 20))
    FrvmsFaultSet(fault, "Another run is writing to the folder %s. Wait for it, or choose another -output_dir", folder);
  else if (FrvmsOutputsVisit(folder, FRVMS_FILE_IN_THE_WAY, RefuseForeign, fault)) return;
  else if (run->restarted && FrvmsSameFile(run->restartFolder, folder)) SetAsideOutdated(run, fault);
  else if (FrvmsOutputsVisit(folder, FRVMS_FILE_OF_A_RUN, RefuseInput, fault) && !run->application->overwrite)
    FrvmsFaultSet(fault,
                  "The folder %s holds an earlier run. Continue that with -restart %s, replace it with "
                  "-output_overwrite, or choose another -output_dir",
                  folder, folder);
  else (void)FrvmsOutputsVisit(folder, FRVMS_FILE_OF_A_RUN, Remove, fault);
}

PetscErrorCode FrvmsFolderClaim(Frvms run)
{
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  if (!run->outputDirectory[0] && run->application->overwrite)
    PetscCall(PetscStrncpy(run->outputDirectory, "output", sizeof(run->outputDirectory)));
  PetscCall(FrvmsDeclareOutput("options.used"));
  PetscCall(FrvmsDeclareOutput("summary.json"));
  PetscCall(FrvmsDeclareTimedOutput(FRVMS_CHECKPOINT_STEM, FRVMS_CHECKPOINT_EXTENSION));
  if (run->rank == 0) (run->outputDirectory[0] ? ClaimNamed : PickNew)(run, &fault);
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text));
  PetscCallMPI(MPI_Bcast(run->outputDirectory, (int)sizeof(run->outputDirectory), MPI_CHAR, 0, run->comm));
  if (run->rank == 0 && run->restarted && !run->postprocess) PetscCall(FrvmsOutputsResume(run, &fault));
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsFolderRelease(Frvms run)
{
  if (run->application->folderLock >= 0) (void)close(run->application->folderLock);
  run->application->folderLock = -1;
}
