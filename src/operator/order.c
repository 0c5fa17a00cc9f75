/* Which cells share a batch. Local steps evaluate a whole batch for any of its lanes, so they need cells of like pace.
   Aligned bricks have faster kernels, if a batch holds nothing else. */
#include "mesh/pace.h"
#include "operator/private.h"

/* A level's edge cuts through one class, all of whose batches then serve two levels. */
enum { CLASSES_PER_OCTAVE = 8, SMOOTHING_PASSES = 4 };

/* With fewer bricks, the broken runs of neighbours would cost more than their kernels save. */
static const PetscReal leastBrickShare = 0.25;

/* As with the levels, a cell has at least half of any neighbour's pace. */
static void Smooth(const FrvmsMesh *mesh, PetscMPIInt rank, PetscReal octaves[])
{
  for (int pass = 0; pass < SMOOTHING_PASSES; pass++) {
    for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
      int                  count;
      const FrvmsNeighbor *first = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

      for (const FrvmsNeighbor *other = first; other < first + count; other++)
        if (other->boundary < 0 && other->rank == rank)
          octaves[face / 6] = fmin(octaves[face / 6], octaves[other->cell] + 1);
    }
  }
}

/* Within a class each lane takes a run of consecutive cells, as it does in a layout by place. The cells that are left
   over join the next class. */
static void DealToLanes(PetscInt count, const PetscInt64 keys[], PetscInt lanes, PetscInt order[])
{
  for (PetscInt start = 0, end; start < count; start = end) {
    const PetscInt64 class = keys[PetscMin(start + lanes, count) - 1] / count;

    for (end = start; end < count && keys[end] / count <= class;) end++;
    if (end < count) end -= (end - start) % lanes;
    const PetscInt batches = (end - start + lanes - 1) / lanes;

    for (PetscInt n = 0; n < batches * lanes; n++)
      order[start + n % batches * lanes + n / batches] = start + n < end ? (PetscInt)(keys[start + n] % count) : -1;
  }
}

static int CompareKeys(const void *a, const void *b)
{
  return (*(const PetscInt64 *)a > *(const PetscInt64 *)b) - (*(const PetscInt64 *)a < *(const PetscInt64 *)b);
}

static PetscErrorCode Sort(FrvmsOperator op, const PetscBool bricks[], PetscInt order[])
{
  const FrvmsMesh *mesh = op->mesh;
  const PetscInt   count = mesh->cellCount;
  PetscReal       *octaves;
  PetscInt64      *keys;
  PetscMPIInt      rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscCalloc2(count, &octaves, count, &keys));
  if (mesh->byPace) PetscCall(FrvmsFindPaces(mesh, count, mesh->coordinates, octaves, &(PetscBool){PETSC_FALSE}));
  if (mesh->byPace) Smooth(mesh, rank, octaves);
  /* The odd shift keeps equal cells of a round size in one class. */
  for (PetscInt cell = 0; cell < count; cell++)
    keys[cell] =
        (2 * (PetscInt64)(CLASSES_PER_OCTAVE * octaves[cell] + 0.37) + (bricks && bricks[cell])) * count + cell;
  if (count > 0) qsort(keys, count, sizeof(*keys), CompareKeys);
  DealToLanes(count, keys, op->scheme.kernels->lanes, order);
  PetscCall(PetscFree2(octaves, keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOrderCells(FrvmsOperator op, PetscInt **order)
{
  const FrvmsMesh *mesh = op->mesh;
  PetscBool       *bricks;
  PetscInt         brickCount = 0;

  PetscFunctionBeginUser;
  *order = NULL;
  PetscCall(PetscMalloc1(mesh->cellCount, &bricks));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) brickCount += bricks[cell] = FrvmsCellIsAligned(mesh, cell);
  const PetscBool mixed = (PetscBool)(brickCount < mesh->cellCount && brickCount > leastBrickShare * mesh->cellCount);

  if (mesh->byPace || mixed) {
    PetscCall(PetscMalloc1(mesh->cellCount + op->scheme.kernels->lanes, order));
    PetscCall(Sort(op, mixed ? bricks : NULL, *order));
  }
  PetscCall(PetscFree(bricks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
