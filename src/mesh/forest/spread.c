/* The leaves' numbers and ranks. Neither step gathers the mesh. */
#include "mesh/forest/private.h"

/* Each halves the interval that holds a cut, which must end below the tilt between two numbers. */
enum { SEARCH_STEPS = 52 };
/* Of the mesh's extent: how far its last cell is shifted against its first, so that a layer of cells can be cut. */
static const PetscReal tilt = 1e-6;

/* Root by root, and within a root in Morton's order. */
static PetscErrorCode Number(FrvmsLeaves *leaves)
{
  FrvmsTreeOrder *places, *arrived;
  PetscMPIInt    *homes;
  PetscInt       *answers, *numbers, end = 0;
  FrvmsRoute      route;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(leaves->count, &places, leaves->count, &homes, leaves->count, &numbers));
  for (PetscInt n = 0; n < leaves->count; n++) {
    places[n] = (FrvmsTreeOrder){FrvmsTreeKey(&leaves->leaves[n].cell), leaves->leaves[n].cell.root, 0};
    homes[n] = FrvmsHomeOfRoot(leaves, places[n].root);
  }
  PetscCall(FrvmsRouteSend(leaves->comm, leaves->count, homes, sizeof(*places), places, &route, &arrived));
  for (PetscInt n = 0; n < route.arrivals; n++) arrived[n].index = n;
  qsort(arrived, route.arrivals, sizeof(*arrived), FrvmsCompareTreeOrder);
  PetscCallMPI(MPI_Scan(&route.arrivals, &end, 1, MPIU_INT, MPI_SUM, leaves->comm));
  PetscCall(PetscMalloc1(route.arrivals + 1, &answers));
  for (PetscInt n = 0; n < route.arrivals; n++) answers[arrived[n].index] = end - route.arrivals + n;
  PetscCall(FrvmsRouteReply(&route, sizeof(*answers), answers, numbers));
  for (PetscInt n = 0; n < leaves->count; n++) leaves->leaves[n].number = numbers[n];
  PetscCall(PetscFree(answers));
  PetscCall(PetscFree(arrived));
  PetscCall(PetscFree3(places, homes, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal centre[3], radius[3];
} Extent;

/* Recursive coordinate bisection. A group of ranks goes by its first, and all groups are cut at once. */
typedef struct {
  const FrvmsLeaves *leaves;
  Extent            *extents;
  PetscMPIInt       *groups, *widths; /* of each leaf; of each group, or 0 */
  PetscReal          lowest, highest;
  PetscReal (*brackets)[2]; /* [3 group + axis] */
  PetscInt *counts;         /* likewise */
} Bisection;

static PetscErrorCode Measure(Bisection *work)
{
  const FrvmsLeaves *leaves = work->leaves;
  const PetscInt     nodes = FrvmsCellNodeCount(leaves->build->mesh->geometryDegree);
  PetscReal         *coordinates, lower[3], upper[3], bounds[2] = {PETSC_MIN_REAL, PETSC_MIN_REAL};

  PetscFunctionBeginUser;
  PetscCall(FrvmsLeavesPlace(leaves, &coordinates));
  for (PetscInt n = 0; n < leaves->count; n++) {
    FrvmsBoundingBox(nodes, coordinates + (size_t)n * nodes * 3, lower, upper);
    for (int d = 0; d < 3; d++) {
      work->extents[n].centre[d] = (lower[d] + upper[d]) / 2;
      work->extents[n].radius[d] = (upper[d] - lower[d]) / 2;
      bounds[0] = fmax(bounds[0], -lower[d]);
      bounds[1] = fmax(bounds[1], upper[d]);
    }
  }
  PetscCall(PetscFree(coordinates));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bounds, 2, MPIU_REAL, MPI_MAX, leaves->comm));
  const PetscReal shift = tilt * (bounds[0] + bounds[1]);

  for (PetscInt n = 0; n < 3 * leaves->count; n++)
    work->extents[n / 3].centre[n % 3] += shift * leaves->leaves[n / 3].number / leaves->total;
  work->lowest = -bounds[0];
  work->highest = bounds[1] + shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For each group and axis: the leaves below the middle of its bracket, or those that the bracket's end cuts. */
static PetscErrorCode Count(const Bisection *work, PetscBool crossings)
{
  const FrvmsLeaves *leaves = work->leaves;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(work->counts, 3 * leaves->size));
  for (PetscInt n = 0; n < leaves->count; n++)
    for (int d = 0; d < 3; d++) {
      const PetscReal *bracket = work->brackets[3 * work->groups[n] + d], centre = work->extents[n].centre[d];

      work->counts[3 * work->groups[n] + d] +=
          crossings ? fabs(centre - bracket[1]) < work->extents[n].radius[d] : centre <= (bracket[0] + bracket[1]) / 2;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work->counts, 3 * leaves->size, MPIU_INT, MPI_SUM, leaves->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The leaves that the ranks before this one get. */
static PetscInt ShareBefore(const FrvmsLeaves *leaves, PetscMPIInt rank)
{
  return (PetscInt)((int64_t)leaves->total * rank / leaves->size);
}

static PetscErrorCode CutGroups(Bisection *work)
{
  const FrvmsLeaves *leaves = work->leaves;

  PetscFunctionBeginUser;
  for (int n = 0; n < 3 * leaves->size; n++) {
    work->brackets[n][0] = work->lowest;
    work->brackets[n][1] = work->highest;
  }
  for (int step = 0; step < SEARCH_STEPS; step++) {
    PetscCall(Count(work, PETSC_FALSE));
    for (int n = 0; n < 3 * leaves->size; n++) {
      const PetscInt wanted = ShareBefore(leaves, n / 3 + (work->widths[n / 3] + 1) / 2) - ShareBefore(leaves, n / 3);

      work->brackets[n][work->counts[n] >= wanted] = (work->brackets[n][0] + work->brackets[n][1]) / 2;
    }
  }
  PetscCall(Count(work, PETSC_TRUE));
  for (PetscInt n = 0; n < leaves->count; n++) {
    const int first = 3 * work->groups[n], width = work->widths[work->groups[n]];
    int       axis = 0;

    for (int d = 1; d < 3; d++)
      if (work->counts[first + d] < work->counts[first + axis]) axis = d;
    if (width > 1 && work->extents[n].centre[axis] > work->brackets[first + axis][1])
      work->groups[n] += (width + 1) / 2;
  }
  for (PetscMPIInt group = leaves->size - 1; group >= 0; group--) {
    const PetscMPIInt width = work->widths[group];

    if (width < 2) continue;
    work->widths[group] = (width + 1) / 2;
    work->widths[group + (width + 1) / 2] = width / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Partition(FrvmsLeaves *leaves)
{
  Bisection work = {.leaves = leaves};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc5(leaves->count, &work.extents, leaves->count, &work.groups, leaves->size, &work.widths,
                         3 * leaves->size, &work.brackets, 3 * leaves->size, &work.counts));
  PetscCall(Measure(&work));
  for (work.widths[0] = leaves->size; work.widths[0] > 1;) PetscCall(CutGroups(&work));
  PetscCall(FrvmsLeavesMove(leaves, work.groups));
  PetscCall(PetscFree5(work.extents, work.groups, work.widths, work.brackets, work.counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareNumbers(const void *a, const void *b)
{
  const FrvmsLeaf *first = a, *second = b;

  return (first->number > second->number) - (first->number < second->number);
}

PetscErrorCode FrvmsLeavesSpread(FrvmsLeaves *leaves)
{
  PetscFunctionBeginUser;
  PetscCall(Number(leaves));
  if (leaves->size > 1) PetscCall(Partition(leaves));
  qsort(leaves->leaves, leaves->count, sizeof(FrvmsLeaf), CompareNumbers);
  PetscFunctionReturn(PETSC_SUCCESS);
}
