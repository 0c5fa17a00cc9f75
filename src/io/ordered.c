/* Moving a field between the mesh's partition and the order of the global cell numbers. */
#include "io/checkpoint.h"
#include <petscsf.h>

PetscErrorCode FrvmsOrderedCreate(const FrvmsMesh *mesh, PetscInt nodes, PetscInt components, const char name[],
                                  Vec *ordered)
{
  PetscInt cells = PETSC_DECIDE, globalCells = mesh->globalCellCount;

  PetscFunctionBeginUser;
  PetscCall(PetscSplitOwnership(mesh->comm, &cells, &globalCells));
  PetscCheck((PetscReal)globalCells * nodes * components <= (PetscReal)PETSC_MAX_INT, mesh->comm, PETSC_ERR_SUP,
             "The field %s has more values than this PETSc can index; it needs 64-bit indices", name);
  PetscCall(VecCreateMPI(mesh->comm, cells * nodes * components, globalCells * nodes * components, ordered));
  PetscCall(VecSetBlockSize(*ordered, components));
  PetscCall(PetscObjectSetName((PetscObject)*ordered, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The roots are the ordered cells, the leaves are the mesh's, and `cell` is the type of one cell's values. */
static PetscErrorCode Connect(const FrvmsMesh *mesh, Vec ordered, PetscSF *forest, MPI_Datatype *cell)
{
  PetscLayout layout;
  PetscInt    size;

  PetscFunctionBeginUser;
  PetscCall(PetscLayoutCreateFromSizes(mesh->comm, PETSC_DECIDE, mesh->globalCellCount, 1, &layout));
  PetscCall(PetscSFCreate(mesh->comm, forest));
  PetscCall(PetscSFSetGraphLayout(*forest, layout, mesh->cellCount, NULL, PETSC_COPY_VALUES, mesh->cellNumbers));
  PetscCall(PetscLayoutDestroy(&layout));
  PetscCall(VecGetSize(ordered, &size));
  PetscCallMPI(MPI_Type_contiguous((int)(size / mesh->globalCellCount), MPIU_REAL, cell));
  PetscCallMPI(MPI_Type_commit(cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOrderedFromLocal(const FrvmsMesh *mesh, const PetscReal local[], Vec ordered)
{
  PetscSF      forest;
  MPI_Datatype cell;
  PetscReal   *values;

  PetscFunctionBeginUser;
  PetscCall(Connect(mesh, ordered, &forest, &cell));
  PetscCall(VecGetArrayWrite(ordered, &values));
  PetscCall(PetscSFReduceBegin(forest, cell, local, values, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(forest, cell, local, values, MPI_REPLACE));
  PetscCall(VecRestoreArrayWrite(ordered, &values));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOrderedToLocal(const FrvmsMesh *mesh, Vec ordered, PetscReal local[])
{
  PetscSF          forest;
  MPI_Datatype     cell;
  const PetscReal *values;

  PetscFunctionBeginUser;
  PetscCall(Connect(mesh, ordered, &forest, &cell));
  PetscCall(VecGetArrayRead(ordered, &values));
  PetscCall(PetscSFBcastBegin(forest, cell, values, local, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest, cell, values, local, MPI_REPLACE));
  PetscCall(VecRestoreArrayRead(ordered, &values));
  PetscCall(PetscSFDestroy(&forest));
  PetscCallMPI(MPI_Type_free(&cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}
