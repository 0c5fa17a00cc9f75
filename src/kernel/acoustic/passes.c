/* The passes of a stage over one batch. operator/acoustic_private.h has their order. */
#include "kernel/acoustic/acoustic.h"

enum { PRESSURE = FRVMS_SOUND_PRESSURE, LAST = FRVMS_SOUND_LAST };

static PetscErrorCode Create(FrvmsAcoustics acoustics)
{
  const int size = acoustics->size;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAllocate(sizeof(SoundKernel) + sizeof(Vector) * (Cube(size) + 6 * size * size), &acoustics->kernel));
  SetSweeps(&acoustics->op->facts.element, acoustics->kernel);
  for (int face = 0; face < 6; face++)
    for (int n = 0; n < size * size; n++)
      acoustics->kernel->faceNodes[face][n] = FrvmsFacePoint(face, size, n % size, n / size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes one plane of R(Q), and starts d at the step's first state. */
static void Begin(void *context, PetscInt batch, int plane, const void *rates, int step)
{
  FrvmsAcoustics acoustics = context;
  const int      area = acoustics->size * acoustics->size, stride = acoustics->fieldStride;
  const int      first = acoustics->stage.first;
  const Real toPressure = (Real)(acoustics->op->gas.gamma - 1), toDensity = (Real)(1 / acoustics->stage.soundSquared);
  const Mask active = CellMetricOf(acoustics->op->kernel, batch)->active > 0;
  const Vector *rate = rates, *offset = FieldsOf(acoustics, acoustics->offset, batch) + plane * area;
  Vector       *forcing = FieldsOf(acoustics, acoustics->forcing, batch) + plane * area;
  Vector       *change = FieldsOf(acoustics, acoustics->change, batch) + plane * area;

  if (plane >= acoustics->planes) return;
  for (int n = 0; n < area; n++, rate += step) {
    const Vector pressure = toPressure * rate[ENERGY];
    const Vector fields[] = {rate[MOMENTUM], rate[MOMENTUM + 1], rate[MOMENTUM + 2], pressure,
                             rate[DENSITY] - toDensity * pressure};

    UNROLL (f, FRVMS_SOUND_FIELDS) {
      forcing[f * stride + n] = Select(active, fields[f], Splat(0));
      change[f * stride + n] = first ? Splat(0) : -offset[(f == LAST ? PRESSURE : f) * stride + n];
    }
  }
  if (plane == acoustics->planes - 1) ShowPressure(acoustics, batch);
}

INLINE Vector *FaceFluxes(FrvmsAcoustics acoustics)
{
  return acoustics->kernel->work + Cube(acoustics->size);
}

static void Prime(FrvmsAcoustics acoustics, PetscInt batch)
{
  FindPressureFluxes(acoustics, batch, FaceFluxes(acoustics));
  ShowMomentum(acoustics, batch);
}

static Sweep SweepAlong(FrvmsAcoustics acoustics, PetscInt batch, int d, PetscReal scale)
{
  const int     area = FaceNodeCount(acoustics), stride = acoustics->fieldStride;
  const Vector *metrics = SoundMetricsOf(acoustics, batch), *lower = FaceFluxes(acoustics) + 2 * d * area;
  Sweep         sweep = {.line = &acoustics->kernel->line,
                         .direction = d,
                         .lineCount = area,
                         .fieldStride = stride,
                         .lower = lower,
                         .upper = lower + area,
                         .scale = acoustics->areas ? Splat((Real)scale) : (Real)scale * metrics[d]};

  if (!acoustics->areas) return sweep;
  sweep.metrics = metrics + 3 * d * stride;
  sweep.inverseJacobians = metrics + FRVMS_SOUND_INVERSE_JACOBIAN * stride;
  return sweep;
}

static void AdvanceMomentum(FrvmsAcoustics acoustics, PetscInt batch)
{
  const Sweeps *sweeps = &acoustics->kernel->sweeps;
  const int     stride = acoustics->fieldStride;
  const Vector *forcing = FieldsOf(acoustics, acoustics->forcing, batch);
  Vector       *change = FieldsOf(acoustics, acoustics->change, batch);

  FindPressureFluxes(acoustics, batch, FaceFluxes(acoustics));
  for (int d = 0; d < acoustics->directions; d++) {
    Sweep sweep = SweepAlong(acoustics, batch, d, -acoustics->pass.step);

    sweep.in = change + LAST * stride;
    sweep.out = acoustics->areas ? change : change + d * stride;
    sweep.forcing = forcing + d * stride;
    sweep.weight = (Real)acoustics->pass.step;
    (acoustics->areas ? sweeps->gradient : sweeps->brick)(&sweep);
  }
  for (int n = 0; acoustics->directions == 2 && n < PetscSqr(acoustics->size); n++)
    change[2 * stride + n] += (Real)acoustics->pass.step * forcing[2 * stride + n];
  ShowMomentum(acoustics, batch);
}

INLINE void AddWide(Wide *value, Vector change)
{
  const Wide wide = Widen(change);

  UNROLL (p, PARTS) value->parts[p] += wide.parts[p];
}

/* Adds d to the register u, which then holds the next stage's Q. */
static void Close(FrvmsAcoustics acoustics, PetscInt batch)
{
  const FrvmsAcousticStage stage = acoustics->stage;
  const int                stride = acoustics->fieldStride, count = acoustics->size * FaceNodeCount(acoustics);
  const Real    toEnergy = (Real)(1 / (acoustics->op->gas.gamma - 1)), toDensity = (Real)(1 / stage.soundSquared);
  const Vector *change = FieldsOf(acoustics, acoustics->change, batch);
  const Vector *forcing = FieldsOf(acoustics, acoustics->forcing, batch) + LAST * stride;
  Vector       *offset = FieldsOf(acoustics, acoustics->offset, batch);
  Wide         *state = Register(acoustics->op->kernel, 0, batch);

  for (int n = 0; n < count; n++) {
    Vector d[FRVMS_SOUND_FIELDS];

    UNROLL (f, LAST) d[f] = change[f * stride + n];
    d[LAST] = (Real)stage.duration * forcing[n] - (stage.first ? Splat(0) : offset[LAST * stride + n]);
    for (int node = n; node < Cube(acoustics->size); node += count) {
      AddWide(&state[node * VARIABLES + DENSITY], d[LAST] + toDensity * d[PRESSURE]);
      UNROLL (i, 3) AddWide(&state[node * VARIABLES + MOMENTUM + i], d[i]);
      AddWide(&state[node * VARIABLES + ENERGY], toEnergy * d[PRESSURE]);
    }
    if (!stage.last)
      UNROLL (f, FRVMS_SOUND_FIELDS) offset[f * stride + n] = stage.first ? d[f] : offset[f * stride + n] + d[f];
  }
}

static void AdvancePressure(FrvmsAcoustics acoustics, PetscInt batch)
{
  const FrvmsAcousticStage *stage = &acoustics->stage;
  const Sweeps             *sweeps = &acoustics->kernel->sweeps;
  const int                 stride = acoustics->fieldStride, count = acoustics->size * FaceNodeCount(acoustics);
  const Real                step = (Real)acoustics->pass.step;
  const Real                ahead = (Real)(stage->offCentering * stage->duration / (PetscReal)stage->subSteps);
  const Vector             *forcing = FieldsOf(acoustics, acoustics->forcing, batch) + PRESSURE * stride;
  Vector                   *change = FieldsOf(acoustics, acoustics->change, batch), *rate = acoustics->kernel->work;

  FindMassFluxes(acoustics, batch, FaceFluxes(acoustics));
  for (int d = 0; d < acoustics->directions; d++) {
    Sweep sweep = SweepAlong(acoustics, batch, d, -stage->soundSquared);

    sweep.in = sweep.forcing = acoustics->areas ? change : change + d * stride;
    sweep.out = rate;
    (acoustics->areas ? sweeps->divergence : sweeps->brick)(&sweep);
  }
  for (int n = 0; n < count; n++) {
    const Vector pressure = change[PRESSURE * stride + n] + step * (rate[n] + forcing[n]);

    change[PRESSURE * stride + n] = pressure;
    change[LAST * stride + n] = pressure + ahead * rate[n];
    rate[n] = Splat(0);
  }
  if (acoustics->pass.closes) Close(acoustics, batch);
  else ShowPressure(acoustics, batch);
}

const FrvmsAcousticKernels acousticKernels = {Create, Begin, Prime, AdvancePressure, AdvanceMomentum, InspectFlow};
