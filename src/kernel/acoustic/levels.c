/* Local multirate steps on one batch. operator/level_sound.h has the scheme. A cell's state is
     q = v + t G + D as in a gas at rest,
   with v the register, t the time into its step, and G what that leaves out of R(Q). The arrays hold:

                 change        forcing                                    offset
     march       D             N, and the pressure of a sub-step before   G, in the conservative variables
     predictor   work space    R, and the slope once that is known        the slope k */
#include "kernel/levels.h"
#include "kernel/acoustic/frame.h"

typedef struct {
  FrvmsLevels levels;
  int         stride;     /* between fields */
  int         count, all; /* the nodes that are advanced, and all of a cell */
  Vector     *marched, *held, *residue, *work, *rate, *slope, *start;
  Real        half; /* of the march's sub-step */
} Batch;

INLINE Batch BatchOf(FrvmsAcoustics predictor, PetscInt batch)
{
  FrvmsAcoustics  march = predictor->levels->march;
  const PetscReal subStep = march->stage.duration / (PetscReal)march->stage.subSteps;

  return (Batch){.levels = predictor->levels,
                 .stride = march->fieldStride,
                 .count = march->size * FaceNodeCount(march),
                 .all = Cube(march->size),
                 .marched = FieldsOf(march, march->change, batch),
                 .held = FieldsOf(march, march->forcing, batch),
                 .residue = FieldsOf(march, march->offset, batch),
                 .work = FieldsOf(march, predictor->change, batch),
                 .rate = FieldsOf(march, predictor->forcing, batch),
                 .slope = FieldsOf(march, predictor->offset, batch),
                 .start = FieldsOf(march, march->starts, batch),
                 .half = (Real)(subStep / 2)};
}

/* One of the fields of D before LAST. */
INLINE Vector Marched(const Batch *own, int field, int node)
{
  const Vector value = own->marched[field * own->stride + node];

  return field == PRESSURE ? HALF * (value + own->held[LAST * own->stride + node]) : value;
}

INLINE void FindMarchedChange(const Batch *own, const Frame *rest, int node, Vector change[VARIABLES])
{
  Vector fields[FRVMS_SOUND_FIELDS];

  UNROLL (f, FRVMS_SOUND_FIELDS) fields[f] = f < LAST ? Marched(own, f, node) : Splat(0);
  FromFields(rest, fields, change);
}

/* The pressure has run half a sub-step into the new step. This mends that, and leaves its mean as it is. */
INLINE void AddToHeldPressure(const Batch *own, int node, Vector gain)
{
  own->held[PRESSURE * own->stride + node] += gain;
  own->held[LAST * own->stride + node] -= own->half * gain;
  own->marched[PRESSURE * own->stride + node] += own->half * gain;
  own->marched[LAST * own->stride + node] += own->half * gain;
}

INLINE int IsWanted(FrvmsLevels levels, PetscInt batch)
{
  return (levels->selection.batches[batch] & levels->selection.wanted) != 0;
}

/* Zero in the lanes that are not wanted. */
static Vector StepsOf(FrvmsLevels levels, PetscInt batch)
{
  const Mask wanted = WantedLanes(levels, batch);
  Vector     steps = Splat(0);

  for (int lane = 0; lane < LANES; lane++)
    if (wanted[lane]) steps[lane] = (Real)(levels->step / (1 << levels->ofPlaces[batch * LANES + lane]));
  return steps;
}

/* Along a dummy span the first plane stands for all. */
INLINE void SetOperand(const Batch *own, PetscInt batch, int node, const Vector state[VARIABLES])
{
  Vector *operand = Operand(own->levels->main, batch);

  for (; node < own->all; node += own->count)
    UNROLL (v, VARIABLES) operand[node * VARIABLES + v] = state[v];
}

static void Assemble(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Frame rest = FrameAtRest(predictor);
  FrvmsLevels levels = own.levels;
  const Wide *start = Register(levels->main, 1, batch);
  Vector      elapsed = Splat(0);
  double      reference[VARIABLES];

  UNROLL (v, VARIABLES) reference[v] = levels->main->input.reference[v];
  for (int lane = 0; lane < LANES; lane++)
    if (levels->ofPlaces[batch * LANES + lane] >= 0)
      elapsed[lane] = (Real)levels->elapsed[levels->ofPlaces[batch * LANES + lane]];
  const int midway = Any(elapsed != 0);

  for (int n = 0; n < own.count; n++, start += VARIABLES) {
    Vector state[VARIABLES];

    FindMarchedChange(&own, &rest, n, state);
    if (midway)
      UNROLL (v, VARIABLES) state[v] += elapsed * own.residue[v * own.stride + n];
    UNROLL (v, VARIABLES) own.start[n * VARIABLES + v] = state[v] += OperandFor(&start[v], reference[v]);
    SetOperand(&own, batch, n, state);
  }
}

/* Lanes that nothing reads get q, which is a valid state. */
static void Compose(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Frame rest = FrameAtRest(predictor);
  Vector      ahead = Splat(0);

  for (int lane = 0; lane < LANES; lane++)
    if (own.levels->readers[batch * LANES + lane] & own.levels->selection.wanted) ahead[lane] = (Real)own.levels->ahead;
  for (int n = 0; n < own.count; n++) {
    const Frame frame = Moving(rest, own.start + n * VARIABLES);
    Vector      fields[FRVMS_SOUND_FIELDS], state[VARIABLES];

    UNROLL (f, FRVMS_SOUND_FIELDS) fields[f] = ahead * own.slope[f * own.stride + n];
    FromFields(&frame, fields, state);
    UNROLL (v, VARIABLES) state[v] += own.start[n * VARIABLES + v];
    SetOperand(&own, batch, n, state);
  }
}

static void Conclude(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Frame rest = FrameAtRest(predictor);
  const Wide *start = Register(own.levels->main, 1, batch);
  Wide       *value = Register(own.levels->main, 0, batch);

  for (int n = 0; n < own.count; n++, start += VARIABLES) {
    Vector change[VARIABLES];

    FindMarchedChange(&own, &rest, n, change);
    for (int node = n; node < own.all; node += own.count)
      UNROLL (v, VARIABLES) AddWide(&start[v], change[v], &value[node * VARIABLES + v]);
  }
  KernelRound(own.levels->main, batch);
}

/* Takes one plane of R: for a predictor, or into N. */
INLINE void TakePlane(FrvmsLevels levels, PetscInt batch, int plane, Strip rate, const int holds)
{
  FrvmsAcoustics predictor = levels->march->predictor;
  const Batch    own = BatchOf(predictor, batch);
  const Frame    rest = FrameAtRest(predictor);
  const Mask     wanted = WantedLanes(levels, batch);
  const int      area = predictor->size * predictor->size;

  if (plane == 0) KeepEddyViscosity(levels, batch, wanted);
  for (int n = 0, node = plane * area; n < area && node < own.count; n++, node++) {
    const Frame frame = Moving(rest, Operand(levels->main, batch) + node * VARIABLES);
    Vector      fields[FRVMS_SOUND_FIELDS], sound[VARIABLES];

    ToFields(&frame, At(rate, n), fields);
    if (!holds) {
      UNROLL (f, FRVMS_SOUND_FIELDS) Replace(wanted, fields[f], &own.rate[f * own.stride + node]);
      continue;
    }
    fields[LAST] = Splat(0);
    FromFields(&rest, fields, sound);
    UNROLL (v, VARIABLES) Replace(wanted, At(rate, n)[v] - sound[v], &own.residue[v * own.stride + node]);
    UNROLL (i, 3) Replace(wanted, fields[i], &own.held[i * own.stride + node]);
    AddToHeldPressure(&own, node, Select(wanted, fields[PRESSURE] - own.held[PRESSURE * own.stride + node], Splat(0)));
  }
}

static void TakeRate(void *levels, PetscInt batch, int plane, const void *rate, int step)
{
  TakePlane(levels, batch, plane, (Strip){(Vector *)rate, step}, 0);
}

static void HoldRate(void *levels, PetscInt batch, int plane, const void *rate, int step)
{
  TakePlane(levels, batch, plane, (Strip){(Vector *)rate, step}, 1);
}

extern const FrvmsAcousticKernels acousticKernels;

/* A lane that is midway through its step gets a scale of 0, and so only follows its slope. A batch with no others needs
   no sweeps for that. */
static void StartPredictor(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Real  weight = (Real)predictor->followed[1];

  if (!IsWanted(own.levels, batch)) {
    AddToNormals(predictor, batch, 0, 1, own.slope);
    ShowScaledPressure(predictor, batch, own.slope, weight, 0);
    return;
  }
  ((Vector *)predictor->timeScales)[batch] = StepsOf(own.levels, batch);
  for (int n = 0; n < own.count; n++)
    UNROLL (f, FRVMS_SOUND_FIELDS)
      own.work[f * own.stride + n] = f < PRESSURE ? Splat(0) : weight * own.slope[PRESSURE * own.stride + n];
  ShowPressure(predictor, batch, 0);
}

static void PredictMomentum(FrvmsAcoustics predictor, PetscInt batch)
{
  if (IsWanted(predictor->levels, batch)) acousticKernels.momentum(predictor, batch);
  else
    ShowScaledMomentum(predictor, batch, FieldsOf(predictor, predictor->offset, batch), (Real)predictor->followed[1],
                       (Real)predictor->followed[0]);
}

static void PredictPressure(FrvmsAcoustics predictor, PetscInt batch)
{
  if (IsWanted(predictor->levels, batch)) acousticKernels.pressure(predictor, batch);
  else if (!predictor->pass.close)
    ShowScaledPressure(predictor, batch, FieldsOf(predictor, predictor->offset, batch), (Real)predictor->followed[1],
                       (Real)predictor->followed[0]);
}

static void ClosePredictor(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch  own = BatchOf(predictor, batch);
  const Mask   wanted = WantedLanes(own.levels, batch);
  const Real   known = (Real)predictor->offsetScale, scale = (Real)(2 / predictor->stage.duration);
  const Vector blend = known > 0 ? ((const Vector *)own.levels->blends)[batch] : Splat(1);

  for (int f = 0; f < FRVMS_SOUND_FIELDS; f++) {
    for (int at = f * own.stride; at < f * own.stride + own.count; at++) {
      const Vector old = own.slope[at], found = f < LAST ? scale * (own.work[at] + known * old) : own.rate[at];

      own.slope[at] = Select(wanted, blend * found + (1 - blend) * old, old);
      if (known > 0) own.rate[at] = own.slope[at];
    }
  }
}

/* The next three find L D(Q) as the march would: its damping sees the values of half a sub-step before. */
static void LoadMidway(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Real  ahead = (Real)own.levels->ahead;

  for (int n = 0; n < own.count; n++) {
    UNROLL (f, LAST)
      own.work[f * own.stride + n] =
          Marched(&own, f, n) + (f < PRESSURE ? ahead : ahead - own.half) * own.slope[f * own.stride + n];
    own.work[LAST * own.stride + n] = Splat(0);
  }
  if (IsWanted(own.levels, batch)) {
    for (int n = 0; n < 6 * FaceNodeCount(predictor); n++) predictor->kernel->faces[n] = Splat(0);
    RunMomentumSweep(predictor, batch, SweepAtRest(predictor, batch));
    ShowMomentum(predictor, batch, 1);
  } else {
    AddToNormals(predictor, batch, 0, 1, own.work);
    ShowScaledMomentum(predictor, batch, own.work, 1, 1);
  }
  AddToNormals(predictor, batch, 1, -own.half, own.slope);
}

/* One level is wanted. It keeps accounts, and so does the next coarser one. */
INLINE int KeepsAccounts(FrvmsLevels levels, PetscInt batch)
{
  return (levels->borders[batch] & (levels->selection.wanted | levels->selection.wanted >> 1)) != 0;
}

INLINE int NeedsCommonValues(FrvmsLevels levels, PetscInt batch)
{
  return IsWanted(levels, batch) || KeepsAccounts(levels, batch);
}

/* Takes L's part out of the accounts, from the common pressures or mass fluxes that have just been found. */
static void AccountForSound(FrvmsAcoustics predictor, PetscInt batch, int ofPressure)
{
  FrvmsLevels   levels = predictor->levels;
  const Frame   rest = FrameAtRest(predictor);
  const int     area = FaceNodeCount(predictor);
  const Vector *common = predictor->kernel->faces;

  if (!KeepsAccounts(levels, batch)) return;
  for (int face = 0; face < 2 * predictor->directions; face++, common += area) {
    Vector *owed = OwedAt(levels, batch, face), weight;

    for (int lane = 0; lane < LANES; lane++) weight[lane] = AccountWeight(levels, batch, lane, face);
    const Mask counts = weight != 0;

    if (!Any(counts)) continue;
    for (int n = 0; n < predictor->size * predictor->size; n++, owed += VARIABLES) {
      const Vector value = Select(counts, weight * common[n % area], Splat(0));
      Vector       outward[3];

      if (ofPressure) {
        FindOutwardArea(predictor, batch, face, n % area, outward);
        UNROLL (i, 3) owed[MOMENTUM + i] += value * outward[i];
      } else {
        owed[DENSITY] += value;
        owed[ENERGY] += 1 / (rest.gammaLessOne * rest.inverseSoundSquared) * value;
      }
    }
  }
}

static void SubtractDivergence(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Mask  wanted = WantedLanes(own.levels, batch);
  Vector     *pressure = own.work + PRESSURE * own.stride, *later = own.work + LAST * own.stride;
  Sweep       sweep = SweepAtRest(predictor, batch);

  if (NeedsCommonValues(own.levels, batch)) FindCommonMassFluxes(predictor, batch);
  AccountForSound(predictor, batch, 0);
  if (IsWanted(own.levels, batch)) {
    const Vector lead = ((const Vector *)own.levels->march->leads)[batch];
    Vector      *bias = BiasesOf(own.levels->march, batch);

    sweep.ahead = Splat(own.half);
    RunPressureSweep(predictor, batch, sweep);
    for (int n = 0; n < own.count; n++) {
      const Vector gain = Select(wanted, 1 / own.half * (pressure[n] - later[n]), Splat(0));

      AddToHeldPressure(&own, n, gain);
      own.marched[LAST * own.stride + n] += lead * Select(wanted, gain - bias[n], Splat(0));
      Replace(wanted, gain, &bias[n]);
    }
  }
  for (int n = 0; n < own.count; n++) later[n] = pressure[n] + own.half * own.slope[PRESSURE * own.stride + n];
  ShowPressure(predictor, batch, 1);
}

static void SubtractGradient(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);
  const Mask  wanted = WantedLanes(own.levels, batch);
  Sweep       sweep = SweepAtRest(predictor, batch);

  if (NeedsCommonValues(own.levels, batch)) FindCommonPressures(predictor, batch);
  AccountForSound(predictor, batch, 1);
  if (!IsWanted(own.levels, batch)) return;
  for (int n = 0; n < own.count; n++)
    UNROLL (i, 3) own.work[i * own.stride + n] = Splat(0);
  sweep.step = Splat(1);
  RunMomentumSweep(predictor, batch, sweep);
  for (int n = 0; n < own.count; n++)
    UNROLL (i, 3) own.held[i * own.stride + n] -= Select(wanted, own.work[i * own.stride + n], Splat(0));
  ShowPressure(own.levels->march, batch, 1);
}

static void KeepPressure(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch own = BatchOf(predictor, batch);

  memcpy(own.held + LAST * own.stride, own.marched + PRESSURE * own.stride, own.count * sizeof(Vector));
}

/* Closes the wanted lanes' accounts, and finds what they add to the means. */
static void SettleAccounts(FrvmsLevels levels, PetscInt batch, Vector means[VARIABLES])
{
  const PetscReal *weights = levels->main->input.element->nodeWeights;
  const Mask       wanted = WantedLanes(levels, batch);
  const int        size = levels->main->nodes;
  Vector          *owed = OwedAt(levels, batch, 0);

  for (int n = 0; n < 6 * size * size; n++, owed += VARIABLES) {
    UNROLL (v, VARIABLES) {
      means[v] += (Real)(weights[n % size] * weights[n / size % size]) * owed[v];
      Replace(wanted, Splat(0), &owed[v]);
    }
  }
  UNROLL (v, VARIABLES) means[v] = Select(wanted, means[v] / CellMetricOf(levels->main, batch)->volume, Splat(0));
}

static void FinishStep(FrvmsAcoustics predictor, PetscInt batch)
{
  const Batch  own = BatchOf(predictor, batch);
  const Vector steps = StepsOf(own.levels, batch);
  Wide        *start = Register(own.levels->main, 1, batch);
  Vector       means[VARIABLES] = {0};

  if (!IsWanted(own.levels, batch)) return;
  if (own.levels->borders[batch] & own.levels->selection.wanted) SettleAccounts(own.levels, batch, means);
  for (int n = 0; n < own.count; n++, start += VARIABLES)
    UNROLL (v, VARIABLES) AddWide(&start[v], steps * own.residue[v * own.stride + n] + means[v], &start[v]);
}

const FrvmsLevelSoundKernels levelSoundKernels = {TakeRate,       HoldRate,       Assemble,           Compose,
                                                  Conclude,       StartPredictor, PredictMomentum,    PredictPressure,
                                                  ClosePredictor, LoadMidway,     SubtractDivergence, SubtractGradient,
                                                  KeepPressure,   FinishStep};
