/* Moving data between the cell-by-cell order of a state and the lanes of the kernels. */
#include "operator/private.h"
#include <petsc/private/petscimpl.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20, CACHE_PAIR = 128, BLOCK = 32 };

PetscErrorCode FrvmsAllocate(size_t bytes, void *result)
{
  const size_t alignment = bytes >= HUGE_PAGE / 2 ? HUGE_PAGE : CACHE_PAIR;
  const size_t rounded = (bytes / alignment + 1) * alignment;
  void        *memory = aligned_alloc(alignment, rounded);

  PetscFunctionBeginUser;
  PetscCheck(memory, PETSC_COMM_SELF, PETSC_ERR_MEM, "Out of memory: could not get %zu bytes more", bytes);
#ifdef MADV_HUGEPAGE
  /* Huge pages spare the address cache, and map evenly onto the data caches. They are only a wish. */
  if (alignment == HUGE_PAGE) (void)madvise(memory, rounded, MADV_HUGEPAGE);
#endif
  *(void **)result = memset(memory, 0, bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsInterleaveAt(FrvmsOperator op, void *array, size_t first, int lane, size_t count, const PetscReal values[])
{
  for (size_t n = 0; n < count; n++) {
    const size_t at = (first + n) * op->layout.lanes + lane;

    if (op->scheme.kernels->realSize == sizeof(float)) ((float *)array)[at] = (float)values[n];
    else ((double *)array)[at] = values[n];
  }
}

void FrvmsInterleave(FrvmsOperator op, void *array, size_t index, int lane, size_t count, const PetscReal values[])
{
  FrvmsInterleaveAt(op, array, index * count, lane, count, values);
}

void FrvmsInterleaveCells(FrvmsOperator op, void *array, const PetscReal values[])
{
  const int lanes = op->layout.lanes;

  for (PetscInt cell = 0; cell < op->mesh->cellCount; cell++)
    FrvmsInterleave(op, array, op->layout.places[cell] / lanes, (int)(op->layout.places[cell] % lanes), 1,
                    &values[cell]);
}

void FrvmsDeinterleave(FrvmsOperator op, const void *array, size_t index, int lane, size_t count, PetscReal values[])
{
  const size_t lanes = op->layout.lanes, first = index * count * lanes + lane;

  if (op->scheme.kernels->realSize == sizeof(float))
    for (size_t n = 0; n < count; n++) values[n] = ((const float *)array)[first + n * lanes];
  else
    for (size_t n = 0; n < count; n++) values[n] = ((const double *)array)[first + n * lanes];
}

/* Both transpositions go in blocks, so that each cache line is fetched once for all lanes. */
void FrvmsBatchToState(const FrvmsLayout *layout, PetscInt nodesPerCell, PetscInt batch, const double values[],
                       PetscReal state[])
{
  const size_t    size = (size_t)FRVMS_VARIABLES * nodesPerCell, lanes = layout->lanes;
  const PetscInt *cells = layout->batches[batch].cells;

  for (size_t start = 0; start < size; start += BLOCK) {
    const size_t end = PetscMin(start + BLOCK, size);

    for (size_t lane = 0; lane < lanes; lane++) {
      if (cells[lane] < 0) continue;
      for (size_t n = start; n < end; n++) state[cells[lane] * size + n] = values[n * lanes + lane];
    }
  }
}

static void StateToBatch(FrvmsOperator op, PetscInt batch, const PetscReal state[], double values[])
{
  const size_t size = (size_t)FRVMS_VARIABLES * op->nodesPerCell, lanes = op->layout.lanes;
  const size_t plane = size / op->facts.element.nodeCount;

  for (size_t start = 0; start < size; start += BLOCK) {
    const size_t end = PetscMin(start + BLOCK, size);

    for (size_t lane = 0; lane < lanes; lane++) {
      const PetscReal *cell = state + FrvmsLaneCell(&op->layout.batches[batch], (int)lane) * size;

      for (size_t n = start; n < end; n++) values[n * lanes + lane] = cell[n];
    }
  }
  /* A plane flow's first plane of nodes stands for all. */
  for (size_t n = plane; op->mesh->dummySpan && n < size; n += plane)
    memcpy(values + n * lanes, values, plane * lanes * sizeof(double));
}

static double *BatchOfU(FrvmsOperator op, PetscInt batch)
{
  return op->registers[0] + (size_t)batch * FRVMS_VARIABLES * op->nodesPerCell * op->layout.lanes;
}

static PetscErrorCode Identify(Vec state, PetscObjectId *id, PetscObjectState *version)
{
  PetscFunctionBeginUser;
  PetscCall(PetscObjectGetId((PetscObject)state, id));
  PetscCall(PetscObjectStateGet((PetscObject)state, version));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorLoad(FrvmsOperator op, Vec state)
{
  const PetscScalar *values;
  PetscObjectId      id;
  PetscObjectState   version;

  PetscFunctionBeginUser;
  PetscCall(Identify(state, &id, &version));
  if (id == op->loadedId && version == op->loadedState) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(state, &values));
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++) {
    StateToBatch(op, batch, values, BatchOfU(op, batch));
    op->scheme.kernels->round(op->kernel, batch);
  }
  PetscCall(VecRestoreArrayRead(state, &values));
  op->loadedId = id;
  op->loadedState = version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorStore(FrvmsOperator op, Vec state)
{
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayWrite(state, &values));
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++)
    FrvmsBatchToState(&op->layout, op->nodesPerCell, batch, BatchOfU(op, batch), values);
  PetscCall(VecRestoreArrayWrite(state, &values));
  PetscCall(Identify(state, &op->loadedId, &op->loadedState));
  PetscFunctionReturn(PETSC_SUCCESS);
}
