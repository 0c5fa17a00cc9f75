/* What checkpoints and snapshots share: an HDF5 file that all ranks write, and that appears only once it is whole.
   PETSc's viewer is not used: it makes a vector one chunk, which every rank first fills with zeros, and it expands
   ${NAME} in a path. */
#pragma once
#include "io/files.h"
#include <hdf5.h>

#define FrvmsCallHDF5(call) PetscCheck((call) >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "HDF5 failed in %s", #call)

typedef PetscErrorCode (*FrvmsContainerFill)(void *context, hid_t file);

/* Collective. Creates the draft, after making sure that the disk has room for the sum of all ranks' `bytes`, has it
   filled, and closes it. */
PetscErrorCode FrvmsContainerWrite(Frvms run, const FrvmsDraft *draft, PetscReal bytes, FrvmsContainerFill fill,
                                   void *context);
/* Collective. Gives a written draft its name, or removes it after a `fault`, which must be the same on all ranks. */
PetscErrorCode FrvmsContainerCommit(Frvms run, const FrvmsDraft *draft, FrvmsFault *fault);
/* Collective. Fails unless the draft could be written now: all ranks see its folder, there is room for `bytes`, and
   what they write together can be read back. It leaves no file. */
PetscErrorCode FrvmsContainerTry(Frvms run, const FrvmsDraft *draft, PetscReal bytes);
/* Not collective. The file, open for this rank to read, or a negative number. */
hid_t FrvmsContainerOpenAlone(const char path[]);

/* One rank's part of a dataset. */
typedef struct {
  const char *name;
  hid_t       type, storedType;
  int64_t     rows;
  int         columns; /* 0 for a dataset of one dimension */
  const void *values;
} FrvmsArray;

/* Collective. A dataset of the ranks' rows, one after another, each written once. */
PetscErrorCode FrvmsDatasetWrite(MPI_Comm comm, hid_t group, const FrvmsArray *array);
/* Not collective. The rows and columns of a dataset of two dimensions; zeros if there is none of that name. */
void FrvmsDatasetGetShape(hid_t file, const char path[], hsize_t shape[2]);
/* Not collective. Whether `rows` whole rows from `first` on could be read from a dataset of two dimensions. */
PetscBool FrvmsDatasetRead(hid_t file, const char path[], hsize_t first, hsize_t rows, PetscReal values[]);

/* Collective. An attribute with `count` values, or with one and no dimension if `count` is 0. */
PetscErrorCode FrvmsAttributeWrite(hid_t object, const char name[], hid_t type, hsize_t count, const void *values);
/* Collective. An attribute with one string. */
PetscErrorCode FrvmsAttributeWriteText(hid_t object, const char name[], const char text[]);
/* Not collective. Whether there is an attribute with one number at the object's `path`; only then is `value` set. */
PetscBool FrvmsAttributeRead(hid_t object, const char path[], const char name[], PetscReal *value);
