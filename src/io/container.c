#define _GNU_SOURCE /* NOLINT: for fallocate */
#include "io/container.h"
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/resource.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { METADATA_BYTES = 64 * 1024 };

/* Returns why the file cannot grow to that size, as an errno, or 0. */
static int Reserve(int descriptor, off_t bytes)
{
  struct rlimit  limit;
  struct statvfs disk;

  if (!getrlimit(RLIMIT_FSIZE, &limit) && limit.rlim_cur != RLIM_INFINITY && (rlim_t)bytes > limit.rlim_cur)
    return EFBIG;
#ifdef __linux__
  if (!fallocate(descriptor, 0, 0, bytes)) return 0;
  if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) return errno;
#endif
  return !fstatvfs(descriptor, &disk) && disk.f_blocks && disk.f_bavail < bytes / disk.f_frsize ? ENOSPC : 0;
}

/* Parallel HDF5 does not recover from a failed write, so the room is tried beforehand. */
static void TryRoom(const FrvmsDraft *draft, PetscReal bytes, FrvmsFault *fault)
{
  const int descriptor = open(draft->temporary, O_WRONLY | O_CREAT | O_TRUNC, 0666);
  const int reason = descriptor < 0 ? errno : Reserve(descriptor, (off_t)bytes);

  if (reason)
    FrvmsFaultSet(fault, "Cannot write %s (%.3g MB): %s. The earlier files are unharmed", draft->path, 1e-6 * bytes,
                  strerror(reason));
  if (descriptor >= 0) (void)close(descriptor);
  (void)unlink(draft->temporary);
}

/* Open MPI's other back ends for shared file pointers, which HDF5 never uses, leave lock files in the folder after a
   kill, and overrun a buffer on long paths. */
static void AvoidLockFiles(void)
{
  (void)setenv("OMPI_MCA_sharedfp", "sm", 0);
}

/* For a file that one process opens by itself. */
static hid_t CreateAccessAlone(void)
{
  const hid_t access = H5Pcreate(H5P_FILE_ACCESS);

#if H5_VERSION_GE(1, 10, 7) && !(H5_VERS_MINOR == 12 && H5_VERS_RELEASE == 0)
  (void)H5Pset_file_locking(access, 0, 1); /* many parallel file systems have no locks */
#endif
  return access;
}

/* A single rank does without MPI-IO, whose scratch files would clash with those of other single runs. */
static PetscErrorCode CreateAndFill(MPI_Comm comm, const char path[], FrvmsContainerFill fill, void *context)
{
  hid_t       access, file;
  PetscMPIInt size;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  AvoidLockFiles();
  FrvmsCallHDF5(access = size > 1 ? H5Pcreate(H5P_FILE_ACCESS) : CreateAccessAlone());
  if (size > 1) FrvmsCallHDF5(H5Pset_fapl_mpio(access, comm, MPI_INFO_NULL));
  /* The layout of 1.10 has checksums on its own structures, so a reader of a damaged file gets an error where it would
     otherwise follow a wild address. */
  FrvmsCallHDF5(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  FrvmsCallHDF5(file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access));
  FrvmsCallHDF5(H5Pclose(access));
  PetscCall(fill(context, file));
  FrvmsCallHDF5(H5Fclose(file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ROMIO takes what stands before a colon for the type of a file system, and other MPI-IO layers know no way to escape
   it. So such a file is written from inside its folder. */
static PetscErrorCode CreateFromInside(MPI_Comm comm, const FrvmsDraft *draft, FrvmsContainerFill fill, void *context)
{
  FrvmsDraft copy = *draft;
  FrvmsFault fault = {""};
  const int  here = open(".", O_PATH | O_CLOEXEC);

  PetscFunctionBeginUser;
  if (here < 0 || chdir(dirname(copy.temporary))) FrvmsFaultFromSystem(&fault, "enter the folder of", draft->path);
  PetscErrorCode status = FrvmsAgree(comm, PETSC_ERR_FILE_WRITE, fault.text);

  if (!status) status = CreateAndFill(comm, strrchr(draft->temporary, '/') + 1, fill, context);
  const int lost = here >= 0 && (fchdir(here) || close(here));

  PetscCall(status);
  PetscCheck(!lost, PETSC_COMM_SELF, PETSC_ERR_SYS, "Cannot return to the working folder");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsContainerWrite(Frvms run, const FrvmsDraft *draft, PetscReal bytes, FrvmsContainerFill fill,
                                   void *context)
{
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPIU_REAL, MPI_SUM, run->comm));
  if (run->rank == 0) TryRoom(draft, bytes + METADATA_BYTES, &fault);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  if (strchr(draft->temporary, ':')) PetscCall(CreateFromInside(run->comm, draft, fill, context));
  else PetscCall(CreateAndFill(run->comm, draft->temporary, fill, context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A collective open that fails on some ranks only may never return, so this comes first. A network file system may
   take a moment to show a new file. */
static PetscErrorCode RequireShared(Frvms run, const FrvmsDraft *draft)
{
  FrvmsFault fault = {""};
  FILE      *stream = run->rank == 0 ? FrvmsDraftOpen(draft, &fault) : NULL;

  PetscFunctionBeginUser;
  if (stream) (void)fclose(stream);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  for (int attempt = 0; attempt < 30 && access(draft->temporary, W_OK); attempt++) (void)usleep(100000);
  if (access(draft->temporary, W_OK))
    FrvmsFaultSet(&fault,
                  "Rank %d cannot write to the files that rank 0 makes in %s (%s), so there could be no checkpoint. "
                  "Choose an -output_dir on a file system that all machines share",
                  run->rank, run->outputDirectory, strerror(errno));
  PetscCallMPI(MPI_Barrier(run->comm));
  if (run->rank == 0) (void)unlink(draft->temporary);
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillTrial(void *context, hid_t file)
{
  Frvms           run = context;
  const PetscReal value = run->rank + 1;

  return FrvmsDatasetWrite(run->comm, file, &(FrvmsArray){"ranks", H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, 1, 1, &value});
}

PetscErrorCode FrvmsContainerTry(Frvms run, const FrvmsDraft *draft, PetscReal bytes)
{
  FrvmsFault fault = {""};
  PetscReal  value = 0;

  PetscFunctionBeginUser;
  if (run->size > 1) PetscCall(RequireShared(run, draft));
  PetscCall(FrvmsContainerWrite(run, draft, bytes, FillTrial, run));
  PetscCallMPI(MPI_Barrier(run->comm));
  const hid_t file = FrvmsContainerOpenAlone(draft->temporary);

  if (file < 0 || !FrvmsDatasetRead(file, "ranks", (hsize_t)(run->size - 1 - run->rank), 1, &value) ||
      value != run->size - run->rank)
    FrvmsFaultSet(&fault,
                  "Cannot write %s: what the ranks write there together does not read back. Choose another "
                  "-output_dir",
                  draft->path);
  if (file >= 0) (void)H5Fclose(file);
  PetscCallMPI(MPI_Barrier(run->comm));
  if (run->rank == 0) (void)unlink(draft->temporary);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

hid_t FrvmsContainerOpenAlone(const char path[])
{
  const hid_t access = CreateAccessAlone();
  hid_t       file;

  H5E_BEGIN_TRY
  {
    file = H5Fopen(path, H5F_ACC_RDONLY, access);
  }
  H5E_END_TRY;
  (void)H5Pclose(access);
  return file;
}

PetscErrorCode FrvmsContainerCommit(Frvms run, const FrvmsDraft *draft, FrvmsFault *fault)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(run->comm));
  if (run->rank == 0) FrvmsDraftCommit(draft, NULL, fault);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
