/* The planes of a profile, and the walls at its ends. */
#include "analysis/averages.h"
#include "boundaries/boundaries.h"

typedef struct {
  Frvms              run;
  const FrvmsPlanes *planes;
  PetscReal          sums[2][5]; /* at each end: the area, and the integrals of a FrvmsWallMeans */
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

/* A mesher leaves layers uneven by a share of the mesh's height, but no two planes may pass for one. */
static PetscErrorCode FindTolerance(Frvms run, FrvmsPlanes *planes)
{
  const PetscInt  nodes = PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal firstGap = (FrvmsOperatorGetFacts(run->op)->element.nodes[1] + 1) / 2;
  PetscReal      *position, least[3] = {PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL}; /* thickness, bottom, -top */

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &position));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscReal bottom = PETSC_MAX_REAL, top = -PETSC_MAX_REAL;

    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, NULL));
    for (PetscInt n = 0; n < nodes; n++) {
      bottom = fmin(bottom, position[3 * n + planes->axis]);
      top = fmax(top, position[3 * n + planes->axis]);
    }
    least[0] = fmin(least[0], top - bottom);
    least[1] = fmin(least[1], bottom);
    least[2] = fmin(least[2], -top);
  }
  PetscCall(PetscFree(position));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 3, MPIU_REAL, MPI_MIN, run->comm));
  planes->tolerance = fmin(-1e-5 * (least[1] + least[2]), 0.1 * firstGap * least[0]);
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
  PetscCall(FindTolerance(run, planes));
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
  WallSums            *wall = context;
  const FrvmsPlanes   *planes = wall->planes;
  const PetscReal      facing = points[0].normal[planes->axis];
  const PetscInt       side = facing > 0;
  const PetscReal      gap = points[0].position[planes->axis] - planes->levels[side ? planes->count - 1 : 0];
  const FrvmsBoundary *condition = &wall->run->boundaries[boundary];

  if (!FrvmsIsWall(condition) || fabs(facing) < 0.99) return;
  if (fabs(gap) > 2 * planes->tolerance) return;
  for (PetscInt n = 0; n < count; n++) {
    const FrvmsPrimitive inside = FrvmsGasToPrimitive(&wall->run->gas, points[n].state);
    const FrvmsPrimitive own =
        condition->state(condition->context, wall->run->time, points[n].position, points[n].normal, &inside);

    wall->sums[side][0] += points[n].weight;
    for (PetscInt d = 0; d < 2; d++) {
      wall->sums[side][1 + d] += points[n].weight * points[n].viscous[FrvmsPlaneAxis(planes, d)];
      wall->sums[side][3 + d] += points[n].weight * own.velocity[FrvmsPlaneAxis(planes, d)];
    }
  }
}

/* The scheme's own flux at the wall is what balances the driving force; the slope of a coarse profile is not. */
PetscErrorCode FrvmsMeasureWalls(Frvms run, const FrvmsPlanes *planes, FrvmsWallMeans means[2])
{
  WallSums            wall = {.run = run, .planes = planes};
  const FrvmsObserver observer = {.context = &wall, .face = ObserveFace};
  PetscInt            walls = 0;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) walls += FrvmsIsWall(&run->boundaries[b]);
  if (walls) {
    PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, wall.sums, 10, MPIU_REAL, MPI_SUM, run->comm));
  }
  for (PetscInt side = 0; side < 2; side++) {
    const PetscReal *sums = wall.sums[side], area = sums[0] > 0 ? sums[0] : 1;

    means[side] = (FrvmsWallMeans){{sums[1] / area, sums[2] / area}, {sums[3] / area, sums[4] / area}};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
