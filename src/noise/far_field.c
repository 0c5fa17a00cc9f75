#include "noise/far_field.h"

enum { VALUES = FRVMS_NOISE_VALUES, BLOCK_BYTES = 1 << 25, ANGLES = 48 };

typedef struct {
  Frvms                  run;
  const FrvmsIntegrator *integrator;
  FrvmsIntegral          integral;
  FrvmsResampling        resampling;
  PetscInt               first, end; /* this rank's points */
} Work;

static PetscErrorCode ListListeners(const FrvmsFarField *field, FrvmsIntegral *integral)
{
  const PetscInt each = field->images->count;

  PetscFunctionBeginUser;
  integral->listenerCount = field->count * each;
  PetscCall(PetscMalloc1(integral->listenerCount, &integral->listeners));
  for (PetscInt l = 0; l < integral->listenerCount; l++) {
    const FrvmsImage *image = &field->images->items[l % each];

    integral->listeners[l] = (FrvmsListener){.weight = image->weight, .observer = l / each};
    FrvmsImageOf(image, &field->observers[3 * (l / each)], integral->listeners[l].position);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a rank's points start. It never parts a line. */
static PetscInt ShareStart(const Work *work, PetscMPIInt rank)
{
  const FrvmsNoiseSurface *surface = work->integral.surface;
  PetscInt                 n = (PetscInt)((PetscInt64)surface->count * rank / work->run->size);

  while (n > 0 && n < surface->count && FrvmsShareLine(&work->integral, &surface->points[n - 1], &surface->points[n]))
    n++;
  return n;
}

/* delays: the longest, and minus the shortest. Along an endless span the nearest place counts. */
static PetscErrorCode FindDelays(const Work *work, PetscReal delays[2])
{
  const FrvmsIntegral *integral = &work->integral;
  const PetscReal     *spin = integral->frame->angularVelocity;
  const int            angles = integral->frame->rotating ? ANGLES : 1;
  const int            along = integral->images->period > 0 ? integral->images->spanAxis : -1;
  PetscReal            stream[3], place[3], offset[3];

  PetscFunctionBeginUser;
  delays[0] = delays[1] = -PETSC_MAX_REAL;
  for (int i = 0; i < 3; i++) stream[i] = i == along ? 0 : integral->medium.stream[i];
  for (PetscInt n = 0; n < integral->listenerCount * angles; n++) {
    const PetscReal time =
        n % angles ? 2 * PETSC_PI * (PetscReal)(n % angles) / angles / sqrt(FrvmsDot3(spin, spin)) : 0;

    FrvmsSeenFromFrame(integral->frame, time, integral->listeners[n / angles].position, place);
    for (PetscInt p = work->first; p < work->end; p++) {
      FrvmsSubtract3(place, integral->surface->points[p].position, offset);
      if (along >= 0) offset[along] = 0;
      const PetscReal delay = FrvmsRayOver(stream, integral->medium.sound, offset).delay;

      delays[0] = fmax(delays[0], delay);
      delays[1] = fmax(delays[1], -delay);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, delays, 2, MPIU_REAL, MPI_MAX, work->run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindTimes(Work *work)
{
  FrvmsIntegral *integral = &work->integral;
  PetscReal      delays[2];
  PetscInt       margins[2];

  PetscFunctionBeginUser;
  if (integral->sampleCount == 0)
    PetscFunctionReturn(FrvmsWarn(work->run->comm, FRVMS_NOISE_SERIES " is empty: the record has too few samples after "
                                                                      "-noise_start. Go on with -restart"));
  PetscCall(FindDelays(work, delays));
  work->integrator->margins(integral, margins);
  const PetscReal first = ceil(delays[0] / integral->interval) + (PetscReal)margins[0];
  const PetscReal last = floor(-delays[1] / integral->interval) + (PetscReal)(integral->sampleCount - 1 - margins[1]);

  integral->shortestDelay = -delays[1];
  if (last < first)
    PetscFunctionReturn(FrvmsWarn(
        work->run->comm,
        FRVMS_NOISE_SERIES " is empty: the record is %.3g too short to cover any time at all observers, which sound "
                           "reaches after %.4g to %.4g. Go on with -restart, or choose observers at like distances",
        (first - last) * integral->interval, -delays[1], delays[0]));
  integral->lag = (PetscInt64)first;
  integral->count = (PetscInt)(last - first) + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Resample(const FrvmsResampling *resampling, const PetscReal recorded[], PetscReal (*values)[VALUES])
{
  for (PetscInt n = 0; n < resampling->count; n++) {
    PetscReal sums[VALUES] = {0};

    for (int k = 0; k < FRVMS_STENCIL; k++) {
      const PetscReal *sample = &recorded[(size_t)VALUES * resampling->samples[n][k]];

      for (int v = 0; v < VALUES; v++) sums[v] += resampling->weights[n][k] * sample[v];
    }
    memcpy(values[n], sums, sizeof sums);
  }
}

/* The mean speed at which gas leaves the surface, or 0 where eddies are not carried out of it. */
static PetscReal FindConvection(const Work *work, PetscReal (*values)[VALUES], FrvmsNoiseSource *source)
{
  const PetscInt  count = work->integral.sampleCount;
  const PetscReal leastMach = 0.002, leastSlope = 0.3;
  PetscReal      *mean = source->convection;

  mean[0] = mean[1] = mean[2] = 0;
  if (source->point->solid || work->integral.frame->rotating) return 0;
  for (PetscInt n = 0; n < count; n++)
    for (int i = 0; i < 3; i++) mean[i] += values[n][1 + i] / (PetscReal)count;
  const PetscReal outward = FrvmsDot3(mean, source->point->normal);

  return outward > fmax(leastMach * work->integral.medium.sound, leastSlope * sqrt(FrvmsDot3(mean, mean))) ? outward
                                                                                                           : 0;
}

/* The density follows from the pressure, so that hot gas makes no false sound as it passes. */
static void FindSignals(const Work *work, PetscReal (*values)[VALUES], FrvmsNoiseSource *source)
{
  const FrvmsMedium     *medium = &work->integral.medium;
  const FrvmsNoisePoint *point = source->point;
  const size_t           count = work->integral.sampleCount;
  const PetscReal        outward = FindConvection(work, values, source);
  PetscReal              motion[3] = {-medium->stream[0], -medium->stream[1], -medium->stream[2]}; /* through the gas */

  FrvmsFrameCarry(work->integral.frame, point->position, 1, motion);
  source->count = outward > 0 ? FRVMS_NOISE_SIGNALS : FRVMS_NOISE_EDDIES;
  for (size_t n = 0; n < count; n++) {
    const PetscReal *vector = &values[n][1], pressure = values[n][0] + (work->run->gas.pressure - medium->pressure);
    const PetscReal  density = medium->density + pressure / PetscSqr(medium->sound);
    const PetscReal  flux = point->solid ? 0 : density * FrvmsDot3(vector, point->normal);
    const PetscReal  mass = flux + medium->density * FrvmsDot3(motion, point->normal);
    const PetscReal  velocity[3] = {vector[0] + motion[0], vector[1] + motion[1], vector[2] + motion[2]};
    PetscReal       *signals = &source->signals[n];

    signals[FRVMS_NOISE_MASS] = point->area * mass;
    for (int i = 0; i < 3; i++)
      signals[(FRVMS_NOISE_FORCE + i) * count] =
          point->area *
          (pressure * point->normal[i] + (point->solid ? -vector[i] : flux * velocity[i]) - mass * medium->stream[i]);
    for (int i = 0; i < 6 && outward > 0; i++)
      signals[(FRVMS_NOISE_EDDIES + i) * count] =
          point->area * outward * density * velocity[i % 3] * velocity[(i + i / 3) % 3];
  }
}

static PetscErrorCode AddPoints(Work *work, const FrvmsNoiseRecord *record)
{
  const size_t   width = (size_t)VALUES * record->count, samples = work->integral.sampleCount;
  const PetscInt block =
      (PetscInt)PetscMin(1 + BLOCK_BYTES / (sizeof(PetscReal) * width), (size_t)(work->end - work->first));
  FrvmsNoiseSource source;
  FrvmsFault       fault = {""};
  PetscReal       *recorded, (*values)[VALUES];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(block * width, &recorded, samples, &values, FRVMS_NOISE_SIGNALS * samples, &source.signals));
  for (PetscInt p = work->first; p < work->end; p++) {
    const PetscInt n = (p - work->first) % block;

    if (n == 0) PetscCall(FrvmsNoiseRecordRead(record, p, PetscMin(block, work->end - p), recorded, &fault));
    if (fault.text[0]) break;
    source.point = &work->integral.surface->points[p];
    Resample(&work->resampling, &recorded[n * width], values);
    FindSignals(work, values, &source);
    PetscCall(work->integrator->add(&work->integral, &source));
  }
  PetscCall(PetscFree3(recorded, values, source.signals));
  PetscCall(FrvmsAgree(work->run->comm, PETSC_ERR_FILE_READ, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(Work *work, const FrvmsNoiseRecord *record, FrvmsSound *sound)
{
  FrvmsIntegral *integral = &work->integral;
  const size_t   size = (size_t)integral->observerCount * integral->count;

  PetscFunctionBeginUser;
  sound->first = integral->firstSample + integral->lag;
  sound->count = integral->count;
  PetscCall(PetscMalloc1(size, &sound->pressures));
  PetscCall(work->integrator->begin(integral));
  PetscCall(AddPoints(work, record));
  PetscCall(work->integrator->end(integral, sound->pressures));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sound->pressures, (PetscMPIInt)size, MPIU_REAL, MPI_SUM, work->run->comm));
  for (size_t n = 0; n < size; n++) sound->pressures[n] += integral->medium.pressure - work->run->gas.pressure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFarFieldIntegrate(Frvms run, const FrvmsFarField *field, const FrvmsNoiseRecord *record,
                                      FrvmsSound *sound)
{
  Work work = {.run = run, .integrator = field->images->period > 0 ? &frvmsEndlessSpan : &frvmsRetardedTimes};
  const FrvmsResampling *times = &work.resampling;

  PetscFunctionBeginUser;
  PetscCall(FrvmsResamplingCreate(record->count, record->clock, field->start, field->interval, &work.resampling));
  work.integral = (FrvmsIntegral){.surface = field->surface,
                                  .images = field->images,
                                  .frame = &run->frame,
                                  .medium = field->medium,
                                  .observerCount = field->count,
                                  .interval = times->interval,
                                  .firstSample = times->first,
                                  .sampleCount = times->count,
                                  .fromRest = (PetscBool)(times->first == 0)};
  *sound = (FrvmsSound){.interval = times->interval, .longestGap = fmax(times->longestGap, times->interval)};
  for (PetscInt n = 0; n < record->count; n++)
    if (record->clock[n][0] > field->start) sound->longestStep = fmax(sound->longestStep, record->clock[n][1]);
  work.first = ShareStart(&work, run->rank);
  work.end = ShareStart(&work, run->rank + 1);
  PetscCall(ListListeners(field, &work.integral));
  PetscCall(FindTimes(&work));
  if (work.integral.count > 0) PetscCall(Integrate(&work, record, sound));
  PetscCall(PetscFree(work.integral.listeners));
  PetscCall(FrvmsResamplingDestroy(&work.resampling));
  PetscFunctionReturn(PETSC_SUCCESS);
}
