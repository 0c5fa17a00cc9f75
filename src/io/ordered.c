#include "io/ordered.h"
#include <petscsf.h>

PetscErrorCode FrvmsSliceInitialize(MPI_Comm comm, PetscInt total, FrvmsSlice *slice)
{
  PetscFunctionBeginUser;
  *slice = (FrvmsSlice){.comm = comm, .total = total, .count = PETSC_DECIDE};
  PetscCall(PetscSplitOwnership(comm, &slice->count, &slice->total));
  PetscCallMPI(MPI_Scan(&slice->count, &slice->first, 1, MPIU_INT, MPI_SUM, comm));
  slice->first -= slice->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The roots are the slices' cells, and the leaves the numbered ones. */
static PetscErrorCode Move(const FrvmsSlice *slice, PetscInt count, const PetscInt numbers[], PetscInt width,
                           PetscBool toRoots, const PetscReal from[], PetscReal to[])
{
  PetscLayout  layout;
  PetscSF      forest;
  MPI_Datatype cell;

  PetscFunctionBeginUser;
  PetscCall(PetscLayoutCreateFromSizes(slice->comm, slice->count, slice->total, 1, &layout));
  PetscCall(PetscSFCreate(slice->comm, &forest));
  PetscCall(PetscSFSetGraphLayout(forest, layout, count, NULL, PETSC_COPY_VALUES, numbers));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCallMPI(MPI_Type_contiguous((int)width, MPIU_REAL, &cell));
  PetscCallMPI(MPI_Type_commit(&cell));
  PetscCall((toRoots ? PetscSFReduceBegin : PetscSFBcastBegin)(forest, cell, from, to, MPI_REPLACE));
  PetscCall((toRoots ? PetscSFReduceEnd : PetscSFBcastEnd)(forest, cell, from, to, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSliceGather(const FrvmsSlice *slice, const FrvmsMesh *mesh, PetscInt width, const PetscReal local[],
                                PetscReal ordered[])
{
  return Move(slice, mesh->cellCount, mesh->cellNumbers, width, PETSC_TRUE, local, ordered);
}

PetscErrorCode FrvmsSliceFetch(const FrvmsSlice *slice, PetscInt width, const PetscReal ordered[], PetscInt count,
                               const PetscInt numbers[], PetscReal values[])
{
  return Move(slice, count, numbers, width, PETSC_FALSE, ordered, values);
}

PetscErrorCode FrvmsSliceRead(const FrvmsSlice *slice, hid_t file, const char path[], PetscInt nodes,
                              PetscInt components, PetscReal **ordered)
{
  FrvmsFault fault = {""};
  hsize_t    shape[2];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1((size_t)slice->count * nodes * components, ordered));
  FrvmsDatasetGetShape(file, path, shape);
  if (shape[0] != (hsize_t)slice->total * nodes || shape[1] != (hsize_t)components)
    FrvmsFaultSet(&fault, "The checkpoint's %s has %g rows of %g values, where this run keeps %g rows of %g", path,
                  (double)shape[0], (double)shape[1], (double)slice->total * nodes, (double)components);
  else if (!FrvmsDatasetRead(file, path, (hsize_t)slice->first * nodes, (hsize_t)slice->count * nodes, *ordered))
    FrvmsFaultSet(&fault, "The checkpoint's %s cannot be read any more", path);
  PetscCall(FrvmsAgree(slice->comm, FRVMS_ERR_INPUT, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
