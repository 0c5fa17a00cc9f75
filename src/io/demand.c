/* The memory and the indices that a run needs. */
#include "io/checkpoint.h"
#include "io/outputs.h"
#include "mesh/capacity.h"

PetscErrorCode FrvmsSolverBytesPerCell(Frvms run, PetscBool curved, PetscReal *bytes)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperBytesPerCell(&run->scheme, curved, bytes));
  /* Under local steps the sub-steps have a twin, for their predictors. */
  if (run->mesh && run->mesh->byPace) *bytes = 2 * *bytes + FrvmsLevelsBytesPerCell(&run->scheme);
  *bytes += FrvmsSchemeBytesPerCell(&run->scheme, curved);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRequireRoomForOutput(Frvms run)
{
  const FrvmsMesh *mesh = run->mesh;
  const PetscInt   nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscInt         widest = FRVMS_VARIABLES, kept = 0, components;

  PetscFunctionBeginUser;
  for (const FrvmsKept *item = run->kept; item; item = item->next) {
    if (!item->field) continue;
    PetscCall(VecGetBlockSize(item->field, &components));
    widest = PetscMax(widest, components);
    kept += components;
  }
  /* A checkpoint copies one field at a time, and between ranks that copy passes through a buffer of its size. */
  const PetscReal checkpoint = (run->size > 1 ? 2.0 : 1.0) * widest * nodes * sizeof(PetscReal);
  /* The scheme's estimate has room for one copy of the state already. */
  const PetscReal counted = (PetscReal)FRVMS_VARIABLES * nodes * sizeof(PetscReal);

  run->outputBytesPerCell = PetscMax(run->outputBytesPerCell, checkpoint) - counted +
                            nodes * PetscMax(run->extraBytesPerNode, (PetscReal)kept * sizeof(PetscReal));
  FrvmsMeshRequest request = {.valuesPerCell = widest * nodes};

  PetscCall(FrvmsSolverBytesPerCell(run, (PetscBool)!mesh->axisAligned, &request.bytesPerCell));
  PetscCall(FrvmsRequireIndices(mesh, &request, mesh->globalCellCount));
  PetscCall(FrvmsRequireMemoryBeside(mesh, &request, mesh->cellCount, mesh->cellCount * run->outputBytesPerCell,
                                     "averages, snapshots, spectra and checkpoints"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
