/* A group of ranks goes by its first, and all groups are cut at once. Each class of pace has a cut of its own, but all
   are cut across the same axis, so that a rank's parts lie next to each other. */
#include "mesh/bisection.h"
#include "mesh/build.h"
#include "mesh/pace.h"

/* Each step halves the interval that holds a cut, which must end below the tilt between two numbers. */
enum { SEARCH_STEPS = 52, CLASSES_PER_OCTAVE = 2, MOST_CLASSES = 16 };
/* Of the mesh's extent: how far its last cell is shifted against its first, so that a layer of cells can be cut. */
static const PetscReal tilt = 1e-6;

typedef struct {
  PetscReal centre[3], radius[3];
  int class;
} Extent;

typedef struct {
  MPI_Comm     comm;
  PetscMPIInt  size;
  PetscInt     count, totals[MOST_CLASSES]; /* of this rank's cells; of each class, over all ranks */
  int          classes;
  Extent      *extents;
  PetscMPIInt *groups, *widths; /* of each cell; of each group, or 0 */
  PetscReal    lowest, highest;
  PetscReal (*brackets)[2]; /* [group][axis][class] */
  PetscInt *counts;         /* likewise */
} Bisection;

static PetscErrorCode Classify(Bisection *work, const FrvmsMesh *mesh, const PetscReal coordinates[])
{
  int      *tiers;
  PetscBool pays;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(work->count, &tiers));
  PetscCall(FrvmsFindTiers(mesh, work->count, coordinates, tiers, &pays));
  work->classes = pays ? MOST_CLASSES : 1;
  for (PetscInt n = 0; n < work->count; n++) {
    work->extents[n].class =
        pays ? PetscMin(tiers[n] * CLASSES_PER_OCTAVE / FRVMS_TIERS_PER_OCTAVE, MOST_CLASSES - 1) : 0;
    work->totals[work->extents[n].class]++;
  }
  PetscCall(PetscFree(tiers));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work->totals, MOST_CLASSES, MPIU_INT, MPI_SUM, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(Bisection *work, PetscInt nodes, const PetscInt numbers[], const PetscReal coordinates[])
{
  PetscReal lower[3], upper[3], bounds[2] = {PETSC_MIN_REAL, PETSC_MIN_REAL}, total = 0;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < work->count; n++) {
    FrvmsBoundingBox(nodes, coordinates + (size_t)n * nodes * 3, lower, upper);
    for (int d = 0; d < 3; d++) {
      work->extents[n].centre[d] = (lower[d] + upper[d]) / 2;
      work->extents[n].radius[d] = (upper[d] - lower[d]) / 2;
      bounds[0] = fmax(bounds[0], -lower[d]);
      bounds[1] = fmax(bounds[1], upper[d]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bounds, 2, MPIU_REAL, MPI_MAX, work->comm));
  const PetscReal shift = tilt * (bounds[0] + bounds[1]);

  for (int class = 0; class < work->classes; class ++) total += (PetscReal)work->totals[class];
  for (PetscInt n = 0; n < work->count; n++)
    for (int d = 0; d < 3; d++) work->extents[n].centre[d] += shift * numbers[n] / total;
  work->lowest = -bounds[0];
  work->highest = bounds[1] + shift;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CutOf(const Bisection *work, PetscMPIInt group, int axis, int class)
{
  return (3 * group + axis) * work->classes + class;
}

/* For each cut: the cells below the middle of its bracket, or those that the bracket's end passes through. */
static PetscErrorCode Count(const Bisection *work, PetscBool crossings)
{
  const int cuts = CutOf(work, work->size, 0, 0);

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(work->counts, cuts));
  for (PetscInt n = 0; n < work->count; n++)
    for (int d = 0; d < 3; d++) {
      const int        cut = CutOf(work, work->groups[n], d, work->extents[n].class);
      const PetscReal *bracket = work->brackets[cut], centre = work->extents[n].centre[d];

      work->counts[cut] +=
          crossings ? fabs(centre - bracket[1]) < work->extents[n].radius[d] : centre <= (bracket[0] + bracket[1]) / 2;
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, work->counts, cuts, MPIU_INT, MPI_SUM, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells of a class that the ranks before this one get. The odd cells of each class go to other ranks. */
static PetscInt ShareBefore(const Bisection *work, int class, PetscMPIInt rank)
{
  int64_t earlier = 0;

  for (int n = 0; n < class; n++) earlier += work->totals[n];
  return (PetscInt)(((int64_t)work->totals[class] * rank + earlier % work->size) / work->size);
}

/* The one whose cuts cross the fewest cells, each weighed by its pace. */
static int BestAxis(const Bisection *work, PetscMPIInt group)
{
  PetscReal crossings[3] = {0};
  int       best = 0;

  for (int d = 0; d < 3; d++) {
    for (int class = 0; class < work->classes; class ++)
      crossings[d] += ldexp((PetscReal)work->counts[CutOf(work, group, d, class)], -class / CLASSES_PER_OCTAVE);
    if (crossings[d] < crossings[best]) best = d;
  }
  return best;
}

static PetscErrorCode FindCuts(Bisection *work)
{
  const int cuts = CutOf(work, work->size, 0, 0);

  PetscFunctionBeginUser;
  for (int n = 0; n < cuts; n++) {
    work->brackets[n][0] = work->lowest;
    work->brackets[n][1] = work->highest;
  }
  for (int step = 0; step < SEARCH_STEPS; step++) {
    PetscCall(Count(work, PETSC_FALSE));
    for (int n = 0; n < cuts; n++) {
      const int class = n % work->classes, group = n / work->classes / 3;
      const PetscInt wanted =
          ShareBefore(work, class, group + (work->widths[group] + 1) / 2) - ShareBefore(work, class, group);

      work->brackets[n][work->counts[n] >= wanted] = (work->brackets[n][0] + work->brackets[n][1]) / 2;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CutGroups(Bisection *work)
{
  PetscFunctionBeginUser;
  PetscCall(FindCuts(work));
  PetscCall(Count(work, PETSC_TRUE));
  for (PetscInt n = 0; n < work->count; n++) {
    const int group = work->groups[n], width = work->widths[group], axis = BestAxis(work, group);

    if (width > 1 &&
        work->extents[n].centre[axis] > work->brackets[CutOf(work, group, axis, work->extents[n].class)][1])
      work->groups[n] += (width + 1) / 2;
  }
  for (PetscMPIInt group = work->size - 1; group >= 0; group--) {
    const PetscMPIInt width = work->widths[group];

    if (width < 2) continue;
    work->widths[group] = (width + 1) / 2;
    work->widths[group + (width + 1) / 2] = width / 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBisectCells(const FrvmsMesh *mesh, PetscInt count, const PetscInt numbers[],
                                const PetscReal coordinates[], PetscMPIInt ranks[])
{
  Bisection work = {.comm = mesh->comm, .count = count, .groups = ranks};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(mesh->comm, &work.size));
  PetscCall(PetscArrayzero(ranks, count));
  PetscCall(PetscCalloc4(count, &work.extents, work.size, &work.widths, 3 * MOST_CLASSES * work.size, &work.brackets,
                         3 * MOST_CLASSES * work.size, &work.counts));
  PetscCall(Classify(&work, mesh, coordinates));
  PetscCall(Measure(&work, FrvmsCellNodeCount(mesh->geometryDegree), numbers, coordinates));
  for (work.widths[0] = work.size; work.widths[0] > 1;) PetscCall(CutGroups(&work));
  PetscCall(PetscFree4(work.extents, work.widths, work.brackets, work.counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
