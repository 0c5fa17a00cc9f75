/* The next mesh from an earlier one. One threshold decides: a cell whose measure lies above it is halved, and one far
   below it gives way to its parent, if its siblings do too. The threshold is sought that gives the wanted count. */
#include "mesh/forest/private.h"
#include <frvms/messages.h>

/* How much smaller the measure of a smooth flow is taken to be in a child than in its parent: that of degree 4. It
   keeps a cell that was just refined from being coarsened again. */
static const PetscReal decay = 16;
/* Of the largest measure: below this, cells differ by round-off alone. */
static const PetscReal negligible = 1e-12;
/* The count may exceed the wanted one by the second factor, and the search ends within the first. */
static const PetscReal closeEnough = 1.03, allowed = 1.1;
enum { SEARCH_STEPS = 40 };

/* The earlier cells of the trees whose home is this rank. */
typedef struct {
  PetscInt          count, total, mostSplits;
  FrvmsEarlierCell *cells;
  FrvmsTreeOrder   *order;
  PetscReal         largest;
} Earlier;

/* Mirror images have equal measures. A scatter far below what matters lets the threshold part them. */
static void SetMeasures(Earlier *earlier)
{
  for (PetscInt n = 0; n < earlier->count; n++) {
    const int64_t   place[2] = {earlier->order[n].key, earlier->order[n].root};
    const PetscReal scatter = (PetscReal)(FrvmsHash(FRVMS_HASH_START, place, sizeof(place)) % 1000003) / 1000003;
    PetscReal      *measure = &earlier->cells[earlier->order[n].index].measure;

    *measure = fmax(*measure / earlier->largest, negligible) * (1 + 1e-4 * scatter);
  }
}

static PetscErrorCode GatherEarlier(const FrvmsLeaves *leaves, Earlier *earlier)
{
  const FrvmsRefinement *request = leaves->build->request->refinement;
  PetscMPIInt           *homes;
  FrvmsRoute             route;

  PetscFunctionBeginUser;
  *earlier = (Earlier){.largest = 1e-300};
  PetscCall(PetscMalloc1(request->earlierCount, &homes));
  for (PetscInt n = 0; n < request->earlierCount; n++) {
    homes[n] = FrvmsHomeOfRoot(leaves, request->earlier[n].cell.root);
    earlier->largest = fmax(earlier->largest, request->earlier[n].measure);
  }
  PetscCall(FrvmsRouteSend(leaves->comm, request->earlierCount, homes, sizeof(FrvmsEarlierCell), request->earlier,
                           &route, &earlier->cells));
  earlier->count = route.arrivals;
  PetscCall(FrvmsRouteReply(&route, 0, NULL, NULL));
  PetscCall(PetscFree(homes));
  PetscCallMPI(MPI_Allreduce(&earlier->count, &earlier->total, 1, MPIU_INT, MPI_SUM, leaves->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &earlier->largest, 1, MPIU_REAL, MPI_MAX, leaves->comm));
  PetscCall(PetscMalloc1(earlier->count + 1, &earlier->order));
  for (PetscInt n = 0; n < earlier->count; n++)
    earlier->order[n] = (FrvmsTreeOrder){FrvmsTreeKey(&earlier->cells[n].cell), earlier->cells[n].cell.root, n};
  qsort(earlier->order, earlier->count, sizeof(*earlier->order), FrvmsCompareTreeOrder);
  SetMeasures(earlier);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseEarlier(Earlier *earlier)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(earlier->cells));
  PetscCall(PetscFree(earlier->order));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With a threshold of 0, each cell wants the level that it had. */
static PetscInt WantedLevel(const Earlier *earlier, const FrvmsEarlierCell *cell, PetscReal threshold)
{
  const PetscReal splits = threshold > 0 ? ceil(log(cell->measure / threshold) / log(decay)) : 0;

  return PetscMin(cell->cell.level + (PetscInt)PetscClipInterval(splits, -1, earlier->mostSplits), FRVMS_MAX_LEVEL);
}

/* Whether an earlier cell that holds this one, or lies in it, wants a deeper level. */
static PetscBool IsWantedFiner(const Earlier *earlier, const FrvmsTreeCell *cell, PetscReal threshold)
{
  const FrvmsTreeOrder place = {FrvmsTreeKey(cell), cell->root, 0};
  const int64_t        end = place.key + ((int64_t)1 << 3 * (FRVMS_MAX_LEVEL - cell->level));
  PetscInt             after = 0;

  for (PetscInt last = earlier->count; after < last;) {
    const PetscInt middle = after + (last - after) / 2;

    if (FrvmsCompareTreeOrder(&earlier->order[middle], &place) <= 0) after = middle + 1;
    else last = middle;
  }
  for (PetscInt n = PetscMax(after - 1, 0);
       n < earlier->count && earlier->order[n].root == cell->root && earlier->order[n].key < end; n++)
    if (WantedLevel(earlier, &earlier->cells[earlier->order[n].index], threshold) > cell->level) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode Mark(const FrvmsLeaves *leaves, const Earlier *earlier, PetscReal threshold, PetscBool marks[])
{
  FrvmsTreeCell *cells, *arrived;
  PetscMPIInt   *homes;
  PetscBool     *answers;
  FrvmsRoute     route;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(leaves->count, &cells, leaves->count, &homes));
  for (PetscInt n = 0; n < leaves->count; n++) {
    cells[n] = leaves->leaves[n].cell;
    homes[n] = FrvmsHomeOfRoot(leaves, cells[n].root);
  }
  PetscCall(FrvmsRouteSend(leaves->comm, leaves->count, homes, sizeof(*cells), cells, &route, &arrived));
  PetscCall(PetscFree2(cells, homes));
  PetscCall(PetscMalloc1(route.arrivals + 1, &answers));
  for (PetscInt n = 0; n < route.arrivals; n++) answers[n] = IsWantedFiner(earlier, &arrived[n], threshold);
  PetscCall(FrvmsRouteReply(&route, sizeof(*answers), answers, marks));
  PetscCall(PetscFree(answers));
  PetscCall(PetscFree(arrived));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It gives up once there are more leaves than `most`. */
static PetscErrorCode Follow(FrvmsLeaves *leaves, const Earlier *earlier, PetscReal threshold, PetscReal most)
{
  PetscFunctionBeginUser;
  for (PetscBool changed = PETSC_TRUE; changed && leaves->total <= most;) {
    PetscBool *marks;

    PetscCall(PetscMalloc1(leaves->count, &marks));
    PetscCall(Mark(leaves, earlier, threshold, marks));
    const PetscErrorCode status = FrvmsLeavesSplit(leaves, marks, &changed);

    PetscCall(PetscFree(marks));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyLeaves(const FrvmsLeaves *leaves, FrvmsLeaves *copy)
{
  PetscFunctionBeginUser;
  *copy = *leaves;
  copy->isTrial = PETSC_TRUE;
  PetscCall(PetscMalloc1(leaves->count + 1, &copy->leaves));
  PetscCall(PetscArraycpy(copy->leaves, leaves->leaves, leaves->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLeavesRequireEarlier(const FrvmsLeaves *leaves, const char rootIdentity[])
{
  const FrvmsRefinement *request = leaves->build->request->refinement;
  char                   identity[64];
  FrvmsLeaves            copy;
  Earlier                earlier;

  PetscFunctionBeginUser;
  PetscCall(GatherEarlier(leaves, &earlier));
  PetscCall(CopyLeaves(leaves, &copy));
  PetscCall(Follow(&copy, &earlier, 0, earlier.total));
  PetscCall(FrvmsLeavesIdentify(&copy, rootIdentity, identity));
  PetscCall(PetscFree(copy.leaves));
  PetscCall(ReleaseEarlier(&earlier));
  FrvmsRequire(
      strcmp(identity, request->earlierIdentity) == 0, leaves->comm,
      "-mesh_adapt_from: %s was not written on the mesh %s, nor on a refinement of it. Give the mesh's options "
      "as that run had them, or start from its flow with -initial_from",
      request->earlierPath, leaves->build->mesh->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The count of cells falls as the threshold rises. If none gives the wanted count, this finds the lowest that gives
   no more than is allowed. */
static PetscErrorCode FindThreshold(const FrvmsLeaves *leaves, const Earlier *earlier, PetscReal wanted,
                                    PetscReal *best)
{
  PetscReal lower = negligible / PetscSqr(decay), upper = 2 * decay, bestCount = 0;

  PetscFunctionBeginUser;
  *best = upper;
  for (int step = 0; step < SEARCH_STEPS && (bestCount < wanted || bestCount > closeEnough * wanted); step++) {
    const PetscReal threshold = sqrt(lower * upper);
    FrvmsLeaves     trial;

    PetscCall(CopyLeaves(leaves, &trial));
    PetscCall(Follow(&trial, earlier, threshold, allowed * wanted));
    PetscCall(FrvmsLeavesBalance(&trial, allowed * wanted));
    PetscCall(PetscFree(trial.leaves));
    if (trial.total >= wanted) lower = threshold;
    else upper = threshold;
    if (trial.total > allowed * wanted || (trial.total < wanted && bestCount >= wanted)) continue;
    *best = threshold;
    bestCount = trial.total;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Adapt(FrvmsLeaves *leaves, Earlier *earlier, PetscReal growth)
{
  const PetscReal wanted = growth * earlier->total;
  PetscReal       threshold = 0;

  PetscFunctionBeginUser;
  /* Halving most cells once would be uniform refinement, so the worst may then be halved twice. */
  earlier->mostSplits = growth > (leaves->inPlane ? 2.5 : 4.5) ? 2 : 1;
  if (growth > 0) PetscCall(FindThreshold(leaves, earlier, wanted, &threshold));
  PetscCall(Follow(leaves, earlier, threshold, PETSC_MAX_REAL));
  PetscCall(FrvmsLeavesBalance(leaves, PETSC_MAX_REAL));
  if (growth == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsNote(leaves->comm, "The mesh is adapted from %" PetscInt_FMT " cells to %" PetscInt_FMT,
                      earlier->total, leaves->total));
  if (leaves->total > allowed * wanted)
    PetscCall(FrvmsWarn(leaves->comm, "-mesh_refine_level alone needs more cells than -mesh_adapt_growth allows"));
  else if (leaves->total < wanted)
    PetscCall(FrvmsWarn(leaves->comm,
                        "the mesh grew by less than -mesh_adapt_growth %g, since halving its next cell would have "
                        "exceeded that by more than a tenth",
                        growth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLeavesAdapt(FrvmsLeaves *leaves)
{
  Earlier earlier;

  PetscFunctionBeginUser;
  PetscCall(GatherEarlier(leaves, &earlier));
  const PetscErrorCode status = Adapt(leaves, &earlier, leaves->build->request->refinement->growth);

  PetscCall(ReleaseEarlier(&earlier));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
