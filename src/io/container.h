/* What checkpoints and snapshots share: an HDF5 file that all ranks write, and that appears only once it is whole. */
#pragma once
#include "io/files.h"
#include <petscviewerhdf5.h>

#define FrvmsCallHDF5(call) PetscCheck((call) >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "HDF5 failed in %s", #call)

/* Collective. Creates the draft, after making sure that the disk has room for the sum of all ranks' `bytes`. */
PetscErrorCode FrvmsContainerCreate(Frvms run, const FrvmsDraft *draft, PetscReal bytes, PetscViewer *viewer);
/* Collective. The viewer ignores -viewer_hdf5_* options, which must not change a stored format. */
PetscErrorCode FrvmsContainerOpen(MPI_Comm comm, const char path[], PetscFileMode mode, PetscViewer *viewer);
/* Collective, once the viewer is destroyed. `fault` must be the same on all ranks. */
PetscErrorCode FrvmsContainerCommit(Frvms run, const FrvmsDraft *draft, FrvmsFault *fault);

/* Collective. An attribute with `count` values, or with one and no dimension if `count` is 0. */
PetscErrorCode FrvmsAttributeWrite(hid_t object, const char name[], hid_t type, hsize_t count, const void *values);
PetscErrorCode FrvmsAttributeWriteText(hid_t object, const char name[], const char text[]);
