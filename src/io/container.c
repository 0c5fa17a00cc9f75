#define _GNU_SOURCE /* NOLINT: for fallocate */
#include "io/container.h"
#include <errno.h>
#include <fcntl.h>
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

PetscErrorCode FrvmsContainerOpen(MPI_Comm comm, const char path[], PetscFileMode mode, PetscViewer *viewer)
{
  PetscFunctionBeginUser;
  AvoidLockFiles();
  PetscCall(PetscViewerCreate(comm, viewer));
  PetscCall(PetscViewerSetType(*viewer, PETSCVIEWERHDF5));
  PetscCall(PetscViewerHDF5SetBaseDimension2(*viewer, PETSC_TRUE));
  PetscCall(PetscViewerFileSetMode(*viewer, mode));
  PetscCall(PetscViewerFileSetName(*viewer, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsContainerCreate(Frvms run, const FrvmsDraft *draft, PetscReal bytes, PetscViewer *viewer)
{
  FrvmsFault fault = {""};
  hid_t      access, file;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPIU_REAL, MPI_SUM, run->comm));
  if (run->rank == 0) TryRoom(draft, bytes + METADATA_BYTES, &fault);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));

  /* The viewer would pick HDF5's oldest layout. That of 1.10 has checksums on its own structures, so a reader of a
     damaged file gets an error where it would otherwise follow a wild address. */
  AvoidLockFiles();
  FrvmsCallHDF5(access = H5Pcreate(H5P_FILE_ACCESS));
  FrvmsCallHDF5(H5Pset_fapl_mpio(access, run->comm, MPI_INFO_NULL));
  FrvmsCallHDF5(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  FrvmsCallHDF5(file = H5Fcreate(draft->temporary, H5F_ACC_TRUNC, H5P_DEFAULT, access));
  FrvmsCallHDF5(H5Fclose(file));
  FrvmsCallHDF5(H5Pclose(access));
  PetscCall(FrvmsContainerOpen(run->comm, draft->temporary, FILE_MODE_UPDATE, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsContainerCommit(Frvms run, const FrvmsDraft *draft, FrvmsFault *fault)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(run->comm));
  if (run->rank == 0) FrvmsDraftCommit(draft, NULL, fault);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault->text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsAttributeWrite(hid_t object, const char name[], hid_t type, hsize_t count, const void *values)
{
  hid_t space, attribute;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(space = count ? H5Screate_simple(1, &count, NULL) : H5Screate(H5S_SCALAR));
  FrvmsCallHDF5(attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  FrvmsCallHDF5(H5Awrite(attribute, type, values));
  FrvmsCallHDF5(H5Aclose(attribute));
  FrvmsCallHDF5(H5Sclose(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of fixed length and with no terminator, which is the only kind that ParaView reads. */
PetscErrorCode FrvmsAttributeWriteText(hid_t object, const char name[], const char text[])
{
  hid_t type;

  PetscFunctionBeginUser;
  FrvmsCallHDF5(type = H5Tcopy(H5T_C_S1));
  FrvmsCallHDF5(H5Tset_size(type, PetscMax(strlen(text), 1)));
  FrvmsCallHDF5(H5Tset_strpad(type, H5T_STR_NULLPAD));
  PetscCall(FrvmsAttributeWrite(object, name, type, 0, text));
  FrvmsCallHDF5(H5Tclose(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
