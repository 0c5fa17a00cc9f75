/* The passes of a stage over one batch. operator/acoustic_private.h has their order. */
#include "kernel/acoustic/frame.h"

static PetscErrorCode Create(FrvmsAcoustics acoustics)
{
  const int    size = acoustics->size, faces = 6 * size * size, work = 3 * acoustics->fieldStride + 9 * size * size;
  SoundKernel *kernel;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAllocate(sizeof(SoundKernel) + sizeof(Vector) * (faces + work), &acoustics->kernel));
  kernel = acoustics->kernel;
  kernel->faces = kernel->memory;
  kernel->work = kernel->faces + faces;
  SetSweeps(acoustics);
  for (int face = 0; face < 6; face++)
    for (int n = 0; n < size * size; n++) kernel->faceNodes[face][n] = FrvmsFacePoint(face, size, n % size, n / size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes one plane of R(Q), and starts d. From d = 0 the first half sub-step needs no derivative, and is taken here. */
static void Begin(void *context, PetscInt batch, int plane, const void *rates, int step)
{
  FrvmsAcoustics acoustics = context;
  const int      area = acoustics->size * acoustics->size, stride = acoustics->fieldStride;
  const int      first = acoustics->stage.first, last = acoustics->stage.last;
  const Real     half = HALF / (Real)acoustics->stage.subSteps;
  const Frame    rest = FrameAtRest(acoustics);
  const Mask     active = CellMetricOf(acoustics->main, batch)->active > 0;
  const Vector  *state = Operand(acoustics->main, batch) + plane * area * VARIABLES;
  const Vector  *rate = rates;
  Vector        *offset = FieldsOf(acoustics, acoustics->offset, batch) + plane * area;
  Vector        *forcing = FieldsOf(acoustics, acoustics->forcing, batch) + plane * area;
  Vector        *change = FieldsOf(acoustics, acoustics->change, batch) + plane * area;

  if (plane >= acoustics->planes) return;
  for (int n = 0; n < area; n++, rate += step, state += VARIABLES) {
    const Frame frame = Moving(rest, state);
    Vector      values[VARIABLES], fields[FRVMS_SOUND_FIELDS];

    ToFields(&frame, rate, fields);
    UNROLL (f, FRVMS_SOUND_FIELDS) forcing[f * stride + n] = Select(active, fields[f], Splat(0));
    UNROLL (v, VARIABLES) values[v] = first ? Splat(0) : offset[v * stride + n];
    ToFields(&frame, values, fields);
    UNROLL (f, FRVMS_SOUND_FIELDS) {
      offset[f * stride + n] = fields[f];
      change[f * stride + n] = last           ? -fields[PetscMin(f, PRESSURE)]
                               : f < PRESSURE ? Splat(0)
                                              : -half * fields[PRESSURE];
    }
  }
  if (plane == acoustics->planes - 1) ShowPressure(acoustics, batch, 0);
}

/* Makes the gas at rest the step's first state. */
static void StartAtRest(FrvmsAcoustics acoustics, PetscInt batch)
{
  const Mask    active = CellMetricOf(acoustics->main, batch)->active > 0;
  const Vector *state = Operand(acoustics->main, batch);
  Vector       *offset = FieldsOf(acoustics, acoustics->offset, batch);

  for (int n = 0; n < Cube(acoustics->size); n++, state += VARIABLES)
    UNROLL (v, VARIABLES)
      offset[v * acoustics->fieldStride + n] =
          Select(active, Deviation(state[v], acoustics->main->input.reference[v]), Splat(0));
}

static Sweep SweepOf(FrvmsAcoustics acoustics, PetscInt batch)
{
  const FrvmsAcousticStage *stage = &acoustics->stage;
  const FrvmsSoundPass     *pass = &acoustics->pass;
  const Vector              scale = acoustics->timeScales ? ((const Vector *)acoustics->timeScales)[batch] : Splat(1);
  Sweep                     sweep = SweepAtRest(acoustics, batch);

  if (pass->offset != 0) sweep.offset = FieldsOf(acoustics, acoustics->offset, batch);
  sweep.step = (Real)pass->step * scale;
  sweep.ahead = (Real)(stage->offCentering * stage->duration / (PetscReal)stage->subSteps) * scale;
  sweep.ofForcing = (Real)pass->forcing;
  sweep.ofOffset = (Real)pass->offset;
  if (pass->marches) {
    sweep.ahead = ((const Vector *)acoustics->leads)[batch];
    sweep.bias = BiasesOf(acoustics, batch);
  }
  return sweep;
}

static void AdvanceMomentum(FrvmsAcoustics acoustics, PetscInt batch)
{
  FindCommonPressures(acoustics, batch);
  RunMomentumSweep(acoustics, batch, SweepOf(acoustics, batch));
  ShowMomentum(acoustics, batch, acoustics->pass.damping);
}

/* In the last stage Q lies midway, so the offset is the first half of the step's change, and d the second. */
static void FindDifferences(FrvmsAcoustics acoustics, PetscInt batch)
{
  const int     stride = acoustics->fieldStride, count = acoustics->size * FaceNodeCount(acoustics);
  const Vector *early = FieldsOf(acoustics, acoustics->offset, batch);
  const Vector *late = FieldsOf(acoustics, acoustics->change, batch);
  Vector        first = Splat(0), second = Splat(0);

  for (int n = 0; n < count; n++) {
    Vector sum[3], difference[3];

    UNROLL (f, 3) sum[f] = late[f * stride + n] + early[f * stride + n];
    UNROLL (f, 3) difference[f] = late[f * stride + n] - early[f * stride + n];
    first = Larger(first, Dot(sum, sum));
    second = Larger(second, Dot(difference, difference));
  }
  FlowOf(acoustics->main, batch)->changeSquared = first;
  FlowOf(acoustics->main, batch)->secondDifferenceSquared = second;
}

/* Adds d to the operand, which then holds the next stage's Q; u may wait for the whole step's change. In the last stage
   what L has added enters as in a gas at rest, for only then is it a divergence, and conserves. */
static void Close(FrvmsAcoustics acoustics, PetscInt batch)
{
  const FrvmsAcousticStage stage = acoustics->stage;
  const int                stride = acoustics->fieldStride, count = acoustics->size * FaceNodeCount(acoustics);
  const Real               elapsed = (Real)(stage.last ? stage.duration : stage.duration / 2);
  const Frame              rest = FrameAtRest(acoustics);
  const Vector            *change = FieldsOf(acoustics, acoustics->change, batch);
  const Vector            *forcing = FieldsOf(acoustics, acoustics->forcing, batch);
  Vector                  *offset = FieldsOf(acoustics, acoustics->offset, batch);
  Wide                    *state = Register(acoustics->main, 0, batch);
  Vector                  *operand = Operand(acoustics->main, batch);
  const int                waits = !OPERAND_IS_U && !stage.shown;
  double                   reference[VARIABLES];

  UNROLL (v, VARIABLES) reference[v] = acoustics->main->input.reference[v];
  /* Only a run with an open boundary reads them. */
  if (stage.last && acoustics->facts.scales.thinnestOpen > 0) FindDifferences(acoustics, batch);
  for (int n = 0; n < count; n++) {
    const Frame frame = Moving(rest, operand + n * VARIABLES);
    Vector      slow[FRVMS_SOUND_FIELDS], fields[FRVMS_SOUND_FIELDS], d[VARIABLES], other[VARIABLES];

    UNROLL (f, FRVMS_SOUND_FIELDS) slow[f] = elapsed * forcing[f * stride + n] - offset[f * stride + n];
    if (stage.last) {
      UNROLL (f, FRVMS_SOUND_FIELDS) fields[f] = f < LAST ? change[f * stride + n] - slow[f] : Splat(0);
      if (waits)
        UNROLL (f, FRVMS_SOUND_FIELDS) slow[f] = elapsed * forcing[f * stride + n];
      FromFields(&frame, slow, d);
      FromFields(&rest, fields, other);
      UNROLL (v, VARIABLES) d[v] += other[v];
    } else {
      UNROLL (f, FRVMS_SOUND_FIELDS) fields[f] = f < LAST ? change[f * stride + n] : slow[f];
      FromFields(&frame, fields, d);
      UNROLL (f, FRVMS_SOUND_FIELDS) fields[f] = offset[f * stride + n];
      FromFields(&frame, fields, other);
      UNROLL (v, VARIABLES) offset[v * stride + n] = other[v] + d[v];
    }
    for (int at = n * VARIABLES; at < Cube(acoustics->size) * VARIABLES; at += count * VARIABLES) {
      UNROLL (v, VARIABLES) {
        if (waits && !stage.last) {
          operand[at + v] += d[v];
          continue;
        }
        AddWide(&state[at + v], d[v], &state[at + v]);
        Round(&state[at + v], reference[v], &operand[at + v]);
      }
    }
  }
}

static void AdvancePressure(FrvmsAcoustics acoustics, PetscInt batch)
{
  FindCommonMassFluxes(acoustics, batch);
  RunPressureSweep(acoustics, batch, SweepOf(acoustics, batch));
  if (acoustics->pass.close) acoustics->pass.close(acoustics, batch);
  else ShowPressure(acoustics, batch, acoustics->pass.damping);
}

const FrvmsAcousticKernels acousticKernels = {Create, Begin, StartAtRest, AdvancePressure, AdvanceMomentum, Close};
