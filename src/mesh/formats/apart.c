#include "mesh/formats/apart.h"
#include "base/paths.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* Deflate, which HDF5 may use, shrinks nothing by more. */
static const double bestCompression = 1100;

extern char **environ;

/* A reader that takes longer than it was granted is taken to be in a loop. The grants are many times what a sound file
   needs, and grow with what it holds, which may be compressed or lie in a linked file. */
static void GrantTime(double seconds)
{
  static double granted;
  struct rlimit limit;

  granted += seconds;
  if (getrlimit(RLIMIT_CPU, &limit)) return;
  limit.rlim_cur = PetscMin((rlim_t)granted, limit.rlim_max);
  (void)setrlimit(RLIMIT_CPU, &limit);
}

/* Writes or reads all the bytes. Returns whether it could. */
static PetscBool Move(int channel, PetscBool sending, void *data, size_t size)
{
  for (char *at = data; size > 0;) {
    const ssize_t moved = sending ? write(channel, at, size) : read(channel, at, size);

    if (moved < 0 && errno == EINTR) continue;
    if (moved <= 0) return PETSC_FALSE;
    at += moved;
    size -= (size_t)moved;
  }
  return PETSC_TRUE;
}

/* A received list has the spare room that FrvmsGrow expects. */
static PetscErrorCode MoveList(int channel, PetscBool sending, PetscInt count, size_t itemSize, void *list,
                               PetscBool *whole)
{
  size_t room = 1;

  PetscFunctionBeginUser;
  while (room < (size_t)count) room *= 2;
  if (!sending) PetscCall(PetscCalloc(count ? room * itemSize : 0, (void **)list));
  *whole = *whole && Move(channel, sending, *(void **)list, count * itemSize);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MoveFile(int channel, PetscBool sending, FrvmsFile *file, PetscBool *whole)
{
  static const char *const formats[] = {"cgns", "exodus", "hopr"};
  FrvmsFile                head = *file;
  unsigned char            format = 0;

  PetscFunctionBeginUser;
  while (sending && file->format && format < 2 && strcmp(formats[format], file->format) != 0) format++;
  *whole = Move(channel, sending, &format, 1) && Move(channel, sending, &head, sizeof(head)) && format < 3;
  if (*whole) PetscCall(PetscArraycpy(file->fault, head.fault, sizeof(head.fault)));
  if (!*whole || head.fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  head.path = file->path;
  head.format = formats[format];
  *file = head;
  PetscCall(MoveList(channel, sending, file->nodeCount, sizeof(*file->nodes), &file->nodes, whole));
  PetscCall(
      MoveList(channel, sending, file->cellCount, FrvmsFileCellSize(file) * sizeof(PetscInt), &file->cells, whole));
  PetscCall(MoveList(channel, sending, file->groupCount, sizeof(*file->groups), &file->groups, whole));
  PetscCall(MoveList(channel, sending, file->quadrangleCount, sizeof(*file->quadrangles), &file->quadrangles, whole));
  PetscCall(MoveList(channel, sending, file->linkCount, sizeof(*file->links), &file->links, whole));
  for (PetscInt n = 0; n < file->linkCount; n++)
    PetscCall(MoveList(channel, sending, file->links[n].pairCount, sizeof(PetscInt[2]), &file->links[n].pairs, whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The child calls no MPI, prints nothing, and leaves no core file. */
void FrvmsReaderServe(FrvmsLibraryReader reader, const FrvmsSource *source)
{
  static const int fatal[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGXCPU, SIGPIPE, SIGINT, SIGTERM};
  const int        channel = dup(STDOUT_FILENO), silence = open("/dev/null", O_WRONLY);
  PetscBool        whole = PETSC_FALSE;

  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(fatal); s++) (void)signal(fatal[s], SIG_DFL);
  (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  GrantTime(4 + (double)source->size * (source->isHdf5 ? 2e-5 : 2e-6));
  for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO && silence >= 0; stream++) (void)dup2(silence, stream);
  if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL) || reader(source))
    FrvmsFileRefuse(source->file, "cannot be read: it needs more memory than there is");
  _exit(MoveFile(channel, PETSC_TRUE, source->file, &whole) || !whole);
}

/* Without the copy of the memory that a fork makes. Returns -1 if there is no such program. */
static pid_t Spawn(const FrvmsSource *source, int channel)
{
  char       *program = FrvmsFindInstalled("bin/frvms"), *coarsening = FrvmsFormat("%d", (int)source->coarsening);
  char *const arguments[] = {program, FRVMS_READER_ARGUMENT, (char *)source->file->path, coarsening, NULL};
  posix_spawn_file_actions_t actions;
  pid_t                      child = -1;

  if (program && !posix_spawn_file_actions_init(&actions)) {
    if (posix_spawn_file_actions_adddup2(&actions, channel, STDOUT_FILENO) ||
        posix_spawn(&child, program, &actions, NULL, arguments, environ))
      child = -1;
    (void)posix_spawn_file_actions_destroy(&actions);
  }
  free(program);
  free(coarsening);
  return child;
}

/* 0, or why the file cannot be locked for reading. */
static int TryLock(const char path[])
{
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  const int reason = descriptor >= 0 && flock(descriptor, LOCK_SH | LOCK_NB) ? errno : 0;

  if (descriptor >= 0) (void)close(descriptor);
  return reason;
}

/* A fork starts fastest. But the libraries of some networks forbid it once MPI runs, and only a new process can tell
   HDF5 to do without locks, which many parallel file systems lack. */
static pid_t StartReader(FrvmsLibraryReader reader, const FrvmsSource *source, const int ends[2])
{
  const int lock = source->isHdf5 ? TryLock(source->file->path) : 0;
  int       ranks = 1;

  if (lock == EWOULDBLOCK) FrvmsFileRefuse(source->file, "is being written: another program holds a lock on it");
  if (lock == EWOULDBLOCK) return -1;
  (void)MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  pid_t child = ranks > 1 || lock ? Spawn(source, ends[1]) : -1;

  if (child < 0) child = fork();
  if (child < 0)
    FrvmsFileRefuse(source->file, "cannot be read: no process can be started for it (%s)", strerror(errno));
  if (child != 0) return child;
  (void)close(ends[0]);
  (void)dup2(ends[1], STDOUT_FILENO);
  FrvmsReaderServe(reader, source);
  return -1;
}

PetscErrorCode FrvmsReadApart(FrvmsLibraryReader reader, const FrvmsSource *source)
{
  int       ends[2], status = 0;
  PetscBool whole = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCheck(pipe(ends) == 0, PETSC_COMM_SELF, PETSC_ERR_SYS, "No pipe for the mesh's reader: %s", strerror(errno));
  (void)fcntl(ends[0], F_SETFD, FD_CLOEXEC);
  const pid_t child = StartReader(reader, source, ends);

  (void)close(ends[1]);
  if (child > 0) PetscCall(MoveFile(ends[0], PETSC_FALSE, source->file, &whole));
  (void)close(ends[0]);
  while (child > 0 && waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (whole) PetscFunctionReturn(PETSC_SUCCESS);
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
    FrvmsFileRefuse(source->file, "cannot be read: its reader was killed, most likely for want of memory");
  FrvmsFileRefuse(source->file, "is damaged: the library that reads it %s",
                  WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU ? "came to no end" : "crashed");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsArrayAllocate(const FrvmsSource *source, const char name[], double count, double bytes,
                                  FrvmsArray *array)
{
  PetscFunctionBeginUser;
  FrvmsFileRequire(count >= 0 && count * bytes <= (double)source->size * (source->isHdf5 ? bestCompression : 1),
                   source->file,
                   "is cut short, or its header is wrong: %s announces %.15g values, and the file has %zu bytes", name,
                   count, source->size);
  if (!FrvmsFileHasRoom(source->file, count / 8, 8 * sizeof(double), "rows of eight numbers in one array"))
    return FRVMS_ERR_INPUT;
  GrantTime(count * 2e-5);
  array->count = (size_t)count;
  PetscCall(PetscCalloc1(array->count + 1, &array->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFileIndex(FrvmsFile *file, double number, PetscInt count, const char item[], const char where[],
                              PetscInt *index)
{
  *index = 0;
  FrvmsFileRequire(number >= 1 && number <= (double)count && number == floor(number), file,
                   "has %s %.15g in %s, where only 1 to %" PetscInt_FMT " exist", item, number, where, count);
  *index = (PetscInt)number - 1;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsFileSetOrder(FrvmsFile *file, PetscInt degree, PetscInt nodeCount)
{
  PetscInt before = 0;

  for (PetscInt n = 0; file->cellCount && n < FrvmsFileCellSize(file); n++) before += file->cells[n] >= 0;
  FrvmsFileRequire(!before || (before == nodeCount && degree == file->degree), file,
                   "mixes %s of %" PetscInt_FMT " and %" PetscInt_FMT " nodes; give all the same order",
                   file->isPlane ? "quadrangles" : "hexahedra", before, nodeCount);
  file->degree = degree;
  return PETSC_SUCCESS;
}

void FrvmsTrimName(const char text[], size_t length, char name[FRVMS_NAME_SIZE])
{
  size_t first = 0, kept = 0;

  length = strnlen(text, length);
  while (length > 0 && text[length - 1] == ' ') length--;
  while (first < length && text[first] == ' ') first++;
  for (; first < length && kept < FRVMS_NAME_SIZE - 1; first++)
    name[kept++] = (char)((unsigned char)text[first] < ' ' ? '?' : text[first]);
  name[kept] = 0;
}
