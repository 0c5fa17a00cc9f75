/* Local steps on one batch. operator/levels.h has the scheme. */
#include "kernel/levels.h"
#include "kernel/shock/shocks.h"

INLINE Vector *ValuesOf(FrvmsLevels levels, void *array, PetscInt batch)
{
  return (Vector *)array + (size_t)batch * Cube(levels->main->nodes) * VARIABLES;
}

/* Lanes that nothing reads get q, which is a valid state. The weights of 0 must also hide what a failed step left. Only
   the limiter, and the stages that go with it, need u. */
static void Compose(FrvmsLevels levels, PetscInt batch)
{
  Kernel       *kernel = levels->main;
  const Vector *slopes = ValuesOf(levels, levels->slopes, batch), *changes = ValuesOf(levels, levels->changes, batch);
  const Wide   *start = Register(kernel, 1, batch);
  Wide         *value = Register(kernel, 0, batch);
  Vector       *operand = Operand(kernel, batch);
  Vector        ofSlope = Splat(0), ofChange = Splat(0);

  for (int lane = 0; lane < LANES; lane++) {
    if (!(levels->readers[batch * LANES + lane] & levels->selection.wanted)) continue;
    ofSlope[lane] = (Real)levels->ofSlope[levels->ofPlaces[batch * LANES + lane]];
    ofChange[lane] = (Real)levels->ofChange[levels->ofPlaces[batch * LANES + lane]];
  }
  const Mask changed = ofChange != 0;
  const int  count = Cube(kernel->nodes) * VARIABLES, anyChanged = Any(changed), setsU = kernel->shocks != NULL;
  double     rest[VARIABLES];

  UNROLL (v, VARIABLES) rest[v] = kernel->input.reference[v];
  for (int first = 0; first < count; first += VARIABLES) {
    UNROLL (v, VARIABLES) {
      const int n = first + v;
      Vector    change = ofSlope * slopes[n];

      if (anyChanged) change += Select(changed, ofChange * changes[n], Splat(0));
      if (setsU) {
        AddWide(&start[n], change, &value[n]);
        Round(&value[n], rest[v], &operand[n]);
      } else operand[n] = OperandFor(&start[n], rest[v]) + change;
    }
  }
  if (kernel->shocks) KernelLimit(kernel, batch);
}

INLINE Vector Difference(const Wide *a, const Wide *b)
{
  Wide difference;

  UNROLL (p, PARTS) difference.parts[p] = a->parts[p] - b->parts[p];
  return Narrow(&difference, 0);
}

static void TakeStage(void *context, PetscInt batch, int plane, const void *rates, int step)
{
  FrvmsLevels            levels = context;
  const FrvmsLevelStage *stage = levels->stage;
  const int              area = levels->main->nodes * levels->main->nodes, first = plane * area * VARIABLES;
  const Mask             wanted = WantedLanes(levels, batch);
  const Strip            rate = {(Vector *)rates, step};
  Vector                *slopes = ValuesOf(levels, levels->slopes, batch) + first,
         *changes = ValuesOf(levels, levels->changes, batch) + first;

  if (plane == 0) KeepEddyViscosity(levels, batch, wanted);
  if (!stage) {
    for (int n = 0; n < area; n++, slopes += VARIABLES)
      UNROLL (v, VARIABLES) Replace(wanted, At(rate, n)[v], &slopes[v]);
    return;
  }
  const Real   weight = (Real)(stage->weight * levels->step), keep = (Real)stage->keep;
  const Vector ofRate = weight * (stage->blended ? ((const Vector *)levels->blends)[batch] : Splat(1)),
               ofSlope = weight - ofRate;
  const Wide *value = Register(levels->main, 0, batch) + first, *start = Register(levels->main, 1, batch) + first;

  for (int n = 0, at = 0; n < area; n++, at += VARIABLES) {
    UNROLL (v, VARIABLES) {
      Vector change = ofRate * At(rate, n)[v] + ofSlope * slopes[at + v];

      if (keep != 0) change += keep * Difference(&value[at + v], &start[at + v]);
      Replace(wanted, change, &changes[at + v]);
    }
  }
}

static void Account(FrvmsLevels levels, PetscInt faceBatch)
{
  const Kernel         *kernel = levels->main;
  const FrvmsLayout    *layout = kernel->input.layout;
  const FrvmsFaceBatch *faces = &layout->faceBatches[faceBatch];

  for (const FrvmsPiece *piece = layout->pieces + faces->pieces[0]; piece < layout->pieces + faces->pieces[2];
       piece++) {
    const Vector *flux = Slot(kernel, piece->slot) + kernel->slot.flux;
    Vector       *owed = OwedAt(levels, piece->batch, piece->face), weight = Splat(0);

    for (int lane = 0; lane < LANES; lane++)
      if (piece->faceLane[lane] >= 0) weight[lane] = AccountWeight(levels, piece->batch, lane, piece->face);
    const Mask counts = weight != 0;

    if (!Any(counts)) continue;
    for (int n = 0; n < kernel->nodes * kernel->nodes * VARIABLES; n++)
      owed[n] += Select(counts, weight * flux[n], Splat(0));
  }
}

static void OfferOwed(FrvmsLevels levels, PetscInt batch)
{
  Kernel    *kernel = levels->main;
  const Mask wanted = WantedLanes(levels, batch);
  const int  area = kernel->nodes * kernel->nodes;

  for (int face = 0; face < 6; face++) {
    Vector *flux = Slot(kernel, kernel->input.layout->batches[batch].slots[face]) + kernel->slot.flux;
    Vector *owed = OwedAt(levels, batch, face);

    for (int n = 0; n < area * VARIABLES; n++) {
      flux[n] = Select(wanted, owed[n], Splat(0));
      Replace(wanted, Splat(0), &owed[n]);
    }
  }
  for (int plane = 0; plane < kernel->nodes; plane++)
    for (int n = 0; n < area; n++)
      UNROLL (v, VARIABLES) At(PlaneOf(&kernel->state, plane), n)[v] = Splat(0);
}

static void TakeOwed(void *context, PetscInt batch, int plane, const void *rates, int step)
{
  FrvmsLevels levels = context;
  const int   area = levels->main->nodes * levels->main->nodes;
  const Strip rate = {(Vector *)rates, step};
  Vector     *changes = ValuesOf(levels, levels->changes, batch) + plane * area * VARIABLES;

  for (int n = 0; n < area; n++, changes += VARIABLES)
    UNROLL (v, VARIABLES) changes[v] += At(rate, n)[v];
}

static void FinishStep(FrvmsLevels levels, PetscInt batch)
{
  Kernel       *kernel = levels->main;
  const Mask    wanted = WantedLanes(levels, batch);
  const int     count = Cube(kernel->nodes) * VARIABLES;
  const Vector *changes = ValuesOf(levels, levels->changes, batch);
  Wide         *value = Register(kernel, 0, batch), *start = Register(kernel, 1, batch);

  for (int n = 0; n < count; n++) AddWide(&start[n], Select(wanted, changes[n], Splat(0)), &start[n]);
  if (!kernel->shocks && !(levels->selection.wanted & 1)) return; /* the next stage composes what it needs */
  memcpy(value, start, count * sizeof(Wide));
  KernelRound(kernel, batch);
  if (!kernel->shocks) return;
  KernelLimit(kernel, batch);
  for (int n = 0; n < count; n++)
    for (int lane = 0; lane < LANES; lane++)
      if (wanted[lane]) start[n].lanes[lane] = value[n].lanes[lane];
}

const FrvmsLevelKernels levelKernels = {Compose, TakeStage, Account, OfferOwed, TakeOwed, FinishStep};
