/* Moving values between the mesh's partition and the order of the global cell numbers, in which files hold them. */
#pragma once
#include "io/container.h"

/* A rank's run of cells, when all are spread evenly over the ranks in the order of their numbers. */
typedef struct {
  MPI_Comm comm;
  PetscInt total, first, count;
} FrvmsSlice;

/* Collective. This rank's slice of `total` cells. */
PetscErrorCode FrvmsSliceInitialize(MPI_Comm comm, PetscInt total, FrvmsSlice *slice);
/* Collective. ordered[slice cell][width] = local[mesh cell][width] */
PetscErrorCode FrvmsSliceGather(const FrvmsSlice *slice, const FrvmsMesh *mesh, PetscInt width, const PetscReal local[],
                                PetscReal ordered[]);
/* Collective. values[count][width] = the entries of `ordered` for the cells numbers[count], whoever holds them. */
PetscErrorCode FrvmsSliceFetch(const FrvmsSlice *slice, PetscInt width, const PetscReal ordered[], PetscInt count,
                               const PetscInt numbers[], PetscReal values[]);
/* Collective. The slice's part of a dataset with `nodes` rows of `components` for each cell, or a refusal if it has
   another shape. Free `ordered` with PetscFree. */
PetscErrorCode FrvmsSliceRead(const FrvmsSlice *slice, hid_t file, const char path[], PetscInt nodes,
                              PetscInt components, PetscReal **ordered);
