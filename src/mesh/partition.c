/* Choosing each cell's rank. Bisection is the default because it balances exactly and always gives the same answer,
   which a restart needs to be exact; threaded graph partitioners do not. */
#include "mesh/file.h"
#include <petscpartitioner.h>

typedef struct {
  const FrvmsFile *file;
  PetscInt        *owners; /* the first rank of the group that each cell is in so far */
} Bisection;

/* Sorts cells along an axis and gives those from `cut` on to the rank `upper`. Returns the faces between the halves. */
static PetscInt Split(const Bisection *work, FrvmsKeyed cells[], PetscInt count, int axis, PetscInt cut, PetscInt lower,
                      PetscInt upper)
{
  PetscInt crossings = 0;

  for (PetscInt n = 0; n < count; n++) {
    PetscReal centres[2][3];

    for (int side = 0; side < 2; side++) FrvmsFaceCentre(work->file, 6 * cells[n].index + side, centres[side]);
    cells[n].key =
        (float)(centres[0][axis] + centres[1][axis]); /* rounded, so that a layer stays in the file's order */
  }
  qsort(cells, count, sizeof(*cells), FrvmsCompareKeyed);
  for (PetscInt n = 0; n < count; n++) work->owners[cells[n].index] = n < cut ? lower : upper;
  for (PetscInt n = 0; n < cut; n++)
    for (int face = 0; face < 6; face++) {
      const PetscInt across = work->file->faces[6 * cells[n].index + face].across;

      crossings += across >= 0 && work->owners[across / 6] == upper;
    }
  return crossings;
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the rank count */
static void Bisect(const Bisection *work, FrvmsKeyed cells[], PetscInt count, PetscInt firstRank, PetscInt ranks)
{
  const PetscInt lowerRanks = (ranks + 1) / 2, upper = firstRank + lowerRanks;
  const PetscInt cut = (PetscInt)(((PetscInt64)count * lowerRanks + ranks - 1) / ranks);
  PetscInt       fewest = PETSC_MAX_INT;
  int            best = 2;

  if (ranks == 1 || count <= 1) return;
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt crossings = Split(work, cells, count, axis, cut, firstRank, upper);

    if (crossings > fewest) continue;
    fewest = crossings;
    best = axis;
  }
  if (best != 2) (void)Split(work, cells, count, best, cut, firstRank, upper);
  Bisect(work, cells, cut, firstRank, lowerRanks);
  Bisect(work, cells + cut, count - cut, upper, ranks - lowerRanks);
}

/* The cells next to each cell, in compressed rows, without loops or repeats. */
static PetscErrorCode BuildGraph(const FrvmsFile *file, PetscInt starts[], PetscInt adjacent[])
{
  PetscFunctionBeginUser;
  starts[0] = 0;
  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    PetscInt *row = adjacent + starts[cell], count = 0;

    for (int face = 0; face < 6; face++) {
      const PetscInt across = file->faces[6 * cell + face].across;

      if (across >= 0 && across / 6 != cell) row[count++] = across / 6;
    }
    PetscCall(PetscSortRemoveDupsInt(&count, row));
    starts[cell + 1] = starts[cell] + count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PartitionWithPetsc(const FrvmsFile *file, PetscMPIInt ranks, const char type[], PetscInt owners[])
{
  PetscPartitioner partitioner;
  PetscSection     parts;
  IS               order;
  PetscInt        *starts, *adjacent;
  const PetscInt  *cells;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(file->cellCount + 1, &starts, 6 * file->cellCount, &adjacent));
  PetscCall(BuildGraph(file, starts, adjacent));
  PetscCall(PetscPartitionerCreate(PETSC_COMM_SELF, &partitioner));
  PetscCall(PetscPartitionerSetType(partitioner, type));
  PetscCall(PetscSectionCreate(PETSC_COMM_SELF, &parts));
#if PETSC_VERSION_GE(3, 21, 0)
  PetscCall(PetscPartitionerPartition(partitioner, ranks, file->cellCount, starts, adjacent, NULL, NULL, NULL, parts,
                                      &order));
#else
  PetscCall(
      PetscPartitionerPartition(partitioner, ranks, file->cellCount, starts, adjacent, NULL, NULL, parts, &order));
#endif
  PetscCall(ISGetIndices(order, &cells));
  for (PetscInt rank = 0, n = 0, count; rank < ranks; rank++) {
    PetscCall(PetscSectionGetDof(parts, rank, &count));
    for (; count > 0; count--) owners[cells[n++]] = rank;
  }
  PetscCall(ISRestoreIndices(order, &cells));
  PetscCall(ISDestroy(&order));
  PetscCall(PetscSectionDestroy(&parts));
  PetscCall(PetscPartitionerDestroy(&partitioner));
  PetscCall(PetscFree2(starts, adjacent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFilePartition(const FrvmsFile *file, PetscMPIInt ranks, const char partitioner[], PetscInt owners[])
{
  FrvmsKeyed *cells;

  PetscFunctionBeginUser;
  if (partitioner && file->cellCount > ranks) {
    PetscCall(PartitionWithPetsc(file, ranks, partitioner, owners));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscMalloc1(file->cellCount, &cells));
  for (PetscInt cell = 0; cell < file->cellCount; cell++) {
    cells[cell].index = cell;
    owners[cell] = 0;
  }
  Bisect(&(Bisection){file, owners}, cells, file->cellCount, 0, ranks);
  PetscCall(PetscFree(cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}
