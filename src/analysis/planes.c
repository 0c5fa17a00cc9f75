/* The planes of a profile, and the stress on the walls at its ends. */
#include "analysis/averages.h"
#include "boundaries/boundaries.h"

typedef struct {
  Frvms              run;
  const FrvmsPlanes *planes;
  PetscReal          sums[2][2]; /* area and force, at each end */
} WallSums;

/* Sorts the values and keeps one of each. */
static PetscErrorCode KeepDistinct(PetscReal tolerance, PetscInt *count, PetscReal values[])
{
  PetscInt kept = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscSortReal(*count, values));
  for (PetscInt n = 0; n < *count; n++)
    if (!kept || values[n] > values[kept - 1] + tolerance) values[kept++] = values[n];
  *count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindLocalLevels(Frvms run, const FrvmsPlanes *planes, PetscInt *count, PetscReal levels[])
{
  const PetscInt size = run->scheme.degree + 1, nodes = size * size * size;
  PetscReal     *position;
  char           fault[256] = "";

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &position));
  *count = 0;
  for (PetscInt cell = 0; cell < run->mesh->cellCount && !fault[0]; cell++) {
    PetscInt found = nodes;

    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, NULL));
    for (PetscInt n = 0; n < nodes; n++) levels[*count + n] = position[3 * n + planes->axis];
    PetscCall(KeepDistinct(planes->tolerance, &found, &levels[*count]));
    *count += found;
    if (found != size)
      PetscCall(PetscSNPrintf(fault, sizeof fault,
                              "-profile_axis needs cells in flat layers normal to %c, unlike the one at (%g, %g, %g)",
                              "xyz"[planes->axis], position[0], position[1], position[2]));
  }
  PetscCall(PetscFree(position));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCall(KeepDistinct(planes->tolerance, count, levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFindPlanes(Frvms run, FrvmsPlanes *planes)
{
  const PetscInt size = run->scheme.degree + 1;
  PetscReal     *levels;
  PetscMPIInt    mine, *sizes, *starts;

  PetscFunctionBeginUser;
  planes->tolerance = 1e-9 * cbrt(FrvmsOperatorGetFacts(run->op)->volume);
  PetscCall(PetscMalloc1((run->mesh->cellCount + size * size) * size, &levels));
  PetscCall(FindLocalLevels(run, planes, &planes->count, levels));
  mine = (PetscMPIInt)planes->count;
  PetscCall(PetscCalloc2(run->size, &sizes, run->size + 1, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, sizes, 1, MPI_INT, run->comm));
  for (PetscMPIInt rank = 0; rank < run->size; rank++) starts[rank + 1] = starts[rank] + sizes[rank];
  planes->count = starts[run->size];
  PetscCall(PetscMalloc1(planes->count, &planes->levels));
  PetscCallMPI(MPI_Allgatherv(levels, mine, MPIU_REAL, planes->levels, sizes, starts, MPIU_REAL, run->comm));
  PetscCall(KeepDistinct(planes->tolerance, &planes->count, planes->levels));
  PetscCall(PetscFree2(sizes, starts));
  PetscCall(PetscFree(levels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  WallSums          *wall = context;
  const FrvmsPlanes *planes = wall->planes;
  const PetscReal    facing = points[0].normal[planes->axis];
  const PetscInt     side = facing > 0;
  const PetscReal    gap = points[0].position[planes->axis] - planes->levels[side ? planes->count - 1 : 0];

  if (!FrvmsIsWall(&wall->run->boundaries[boundary]) || fabs(facing) < 0.99) return;
  if (fabs(gap) > 1e-5 * (planes->levels[planes->count - 1] - planes->levels[0])) return;
  for (PetscInt n = 0; n < count; n++) {
    wall->sums[side][0] += points[n].weight;
    wall->sums[side][1] += points[n].weight * points[n].viscous[FrvmsStreamAxis(planes)];
  }
}

/* The scheme's own flux at the wall is what balances the driving force; the slope of a coarse profile is not. */
PetscErrorCode FrvmsMeasureWallStress(Frvms run, const FrvmsPlanes *planes, PetscReal stress[2])
{
  WallSums            wall = {.run = run, .planes = planes};
  const FrvmsObserver observer = {.context = &wall, .face = ObserveFace};
  PetscInt            walls = 0;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) walls += FrvmsIsWall(&run->boundaries[b]);
  if (walls) {
    PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, wall.sums, 4, MPIU_REAL, MPI_SUM, run->comm));
  }
  for (PetscInt side = 0; side < 2; side++)
    stress[side] = wall.sums[side][0] > 0 ? wall.sums[side][1] / wall.sums[side][0] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
