/* The integral over an endless span. Each Fourier mode along the span has a Green's function of two dimensions, whose
   sound never ends. So the convolution in time is taken by Laplace's transform: the signals are damped, so that little
   of their end wraps round to their start, and the span's own tones, where a mode begins to travel, stay finite. */
#include "noise/bessel.h"
#include "noise/integral.h"
#include <fftw3.h>

enum { PLAIN = FRVMS_NOISE_EDDIES, SIGNALS = FRVMS_NOISE_SIGNALS };

/* Over the record the signals are damped by e to this power, and what wraps round by twice that. */
static const double damping = 3;
/* A mode that falls by e to this power on its way is left out. */
static const double negligible = 16;
/* A smooth cut, in shares of the highest frequency, keeps the record's sudden end within some samples. */
static const double cutMiddle = 0.66, cutWidth = 0.11;
enum { RINGING_SAMPLES = 16 };

/* What a mode needs at one frequency. `carried` is s + i k U along the span, and `decay` the factor of R*. */
typedef struct {
  double complex s, carried, decay, inverseDecay, root;
} Wave;

/* Entry `size` of each series of frequencies stands for the steady state that came before the record. */
typedef struct {
  int                    axis;
  PetscInt               size, modeCount;
  PetscReal              stream[3], betaSquared; /* across the span */
  PetscInt64             shift;                  /* the delay, in samples, that is taken out of all */
  Wave                  *waves;                  /* [mode][size + 1] */
  double complex        *spectra, *sums;         /* [signal][size + 1] of a line and mode; [observer][size + 1] */
  PetscReal             *line;                   /* [mode][cosine, sine][signal][sample] */
  PetscReal             *weights;                /* the damping at each sample */
  const FrvmsNoisePoint *first;                  /* of the line that is being summed, or NULL */
  PetscReal              eddyArea, convection[3];
  fftw_plan              forward, backward;
} Span;

/* Unless the run began from rest, the sound of what came before the record is unknown, and takes a while to fade. */
static void Margins(const FrvmsIntegral *integral, PetscInt margins[2])
{
  margins[0] = integral->fromRest ? 0 : PetscMax(RINGING_SAMPLES, integral->sampleCount / 10);
  margins[1] = RINGING_SAMPLES;
}

static PetscReal Wavenumber(const FrvmsIntegral *integral, PetscInt mode)
{
  return 2 * PETSC_PI * (PetscReal)mode / integral->images->period;
}

static PetscReal *LineSignal(const FrvmsIntegral *integral, PetscInt mode, int sine, PetscInt signal)
{
  return ((Span *)integral->context)->line + ((size_t)(2 * mode + sine) * SIGNALS + signal) * integral->sampleCount;
}

/* As many as the points along the span resolve, but none that is sure to die on its way at every frequency. */
static PetscInt CountModes(const FrvmsIntegral *integral)
{
  const FrvmsMedium *medium = &integral->medium;
  const PetscReal    speed = sqrt(FrvmsDot3(medium->stream, medium->stream)), period = integral->images->period;
  const PetscReal    nearest = integral->shortestDelay * (medium->sound - speed);
  const PetscReal    travelling = PETSC_PI / integral->interval / (medium->sound - speed);

  if (integral->surface->spanSpacing == 0) return 1;
  return 1 + (PetscInt)fmin(period / (PETSC_PI * integral->surface->spanSpacing),
                            (travelling + negligible / nearest) * period / (2 * PETSC_PI));
}

static Wave MakeWave(const FrvmsIntegral *integral, PetscInt mode, PetscInt f)
{
  const Span     *self = integral->context;
  const PetscReal duration = integral->sampleCount * integral->interval, k = Wavenumber(integral, mode);
  const PetscReal cycles = (PetscReal)(2 * f > self->size ? f - self->size : f) / (PetscReal)self->size;
  Wave            wave = {.s = f == self->size ? 1e-9 / duration
                                               : damping / duration + 2 * PETSC_PI * I * cycles / integral->interval};

  wave.carried = (wave.s + I * k * integral->medium.stream[self->axis]) / integral->medium.sound;
  wave.decay = csqrt(wave.carried * wave.carried + self->betaSquared * k * k) / self->betaSquared;
  wave.inverseDecay = 1 / wave.decay;
  wave.root = csqrt(PETSC_PI / 2 * wave.inverseDecay);
  return wave;
}

static PetscErrorCode Begin(FrvmsIntegral *integral)
{
  const size_t samples = integral->sampleCount;
  Span        *self;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&self));
  integral->context = self;
  self->axis = integral->images->spanAxis;
  for (int i = 0; i < 3; i++) self->stream[i] = i == self->axis ? 0 : integral->medium.stream[i];
  self->betaSquared = 1 - FrvmsDot3(self->stream, self->stream) / PetscSqr(integral->medium.sound);
  self->shift = (PetscInt64)floor(integral->shortestDelay / integral->interval);
  self->modeCount = CountModes(integral);
  PetscInt unit = 1;

  while (16 * unit < 2 * integral->sampleCount) unit *= 2; /* a size with small factors */
  self->size = (2 * integral->sampleCount + unit - 1) / unit * unit;
  const size_t length = self->size + 1;

  PetscCall(PetscCalloc5(self->modeCount * length, &self->waves, SIGNALS * length, &self->spectra,
                         integral->observerCount * length, &self->sums, samples * 2 * SIGNALS * self->modeCount,
                         &self->line, samples, &self->weights));
  for (size_t n = 0; n < self->modeCount * length; n++)
    self->waves[n] = MakeWave(integral, (PetscInt)(n / length), (PetscInt)(n % length));
  for (size_t n = 0; n < samples; n++) self->weights[n] = exp(-damping * (double)n / (double)samples);
  self->forward =
      fftw_plan_dft_1d((int)self->size, self->spectra, self->spectra, FFTW_FORWARD, FFTW_ESTIMATE | FFTW_UNALIGNED);
  self->backward =
      fftw_plan_dft_1d((int)self->size, self->sums, self->sums, FFTW_BACKWARD, FFTW_ESTIMATE | FFTW_UNALIGNED);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Before the record, a signal had its first value if the run began then, and else its mean. */
static void Transform(const FrvmsIntegral *integral, PetscInt mode, PetscInt signal)
{
  const Span      *self = integral->context;
  const PetscReal *real = LineSignal(integral, mode, 0, signal), *imaginary = LineSignal(integral, mode, 1, signal);
  const PetscInt   averaged = integral->fromRest ? 1 : integral->sampleCount;
  double complex  *spectrum = &self->spectra[(size_t)signal * (self->size + 1)], steady = 0;
  double           total = 0;

  /* A window keeps a part of a period out of the mean. */
  for (PetscInt n = 0; n < averaged; n++) {
    const double x = (n + 0.5) / averaged, share = PetscSqr(x * (1 - x));

    steady += share * (real[n] + I * imaginary[n]);
    total += share;
  }
  spectrum[self->size] = steady /= total;
  for (PetscInt n = 0; n < self->size; n++)
    spectrum[n] = n < integral->sampleCount ? self->weights[n] * (real[n] + I * imaginary[n] - steady) : 0;
  fftw_execute_dft(self->forward, spectrum, spectrum);
}

/* A mode stands for the one of the opposite sign too. Mode 0 leaves the negative frequencies to the positive ones. */
static void Radiate(const FrvmsIntegral *integral, PetscInt mode, PetscInt signalCount, const FrvmsListener *listener)
{
  const Span  *self = integral->context;
  const size_t length = self->size + 1;
  PetscReal    offset[3], eddies[6];

  FrvmsSubtract3(listener->position, self->first->position, offset);
  offset[self->axis] = 0;
  const FrvmsRay       ray = FrvmsRayOver(self->stream, integral->medium.sound, offset);
  const double         k = Wavenumber(integral, mode), speed = integral->medium.sound * self->betaSquared;
  const double         drift = FrvmsDot3(self->stream, offset) / speed, lead = (double)self->shift * integral->interval;
  const double complex scale = listener->weight * cexp(I * k * listener->position[self->axis]) /
                               (PETSC_PI * sqrt(self->betaSquared * ray.distance) * integral->images->period);
  double complex *sums = &self->sums[listener->observer * length];

  FrvmsEddyFactors(ray.slowness, self->convection, eddies);
  for (PetscInt f = 0; f <= self->size; f = mode == 0 && 2 * f == self->size ? self->size : f + 1) {
    const Wave          *wave = &self->waves[mode * length + f];
    const double complex z = wave->decay * ray.distance, *force = &self->spectra[FRVMS_NOISE_FORCE * length + f];
    const double complex exponent = wave->carried * drift + wave->s * lead - z;
    double complex       bessel[2], mass = self->spectra[f], along = 0, outward = 0;

    if (mode > 0 && creal(exponent) < -negligible - damping) continue;
    FrvmsScaledBesselK(z, wave->inverseDecay / ray.distance, bessel);
    for (PetscInt s = PLAIN; s < signalCount; s++) mass += eddies[s - PLAIN] * self->spectra[s * length + f];
    for (int i = 0; i < 3; i++) {
      along += self->stream[i] / speed * force[i * length];
      outward += ray.direction[i] * force[i * length];
    }
    sums[f] += (mode == 0 && f % self->size == 0 ? 0.5 : 1) * scale * wave->root * cexp(exponent) *
               ((wave->s * mass - wave->carried * along - I * k * force[self->axis * length]) * bessel[0] +
                wave->decay * outward * bessel[1]);
  }
}

static void FinishLine(const FrvmsIntegral *integral)
{
  Span *self = integral->context;

  for (int i = 0; i < 3 && self->eddyArea > 0; i++) self->convection[i] /= self->eddyArea;
  for (PetscInt mode = 0; self->first && mode < self->modeCount; mode++) {
    const PetscInt count = mode == 0 && self->eddyArea > 0 ? SIGNALS : PLAIN;

    for (PetscInt s = 0; s < count; s++) Transform(integral, mode, s);
    for (PetscInt l = 0; l < integral->listenerCount; l++) Radiate(integral, mode, count, &integral->listeners[l]);
  }
  memset(self->line, 0, sizeof *self->line * integral->sampleCount * 2 * SIGNALS * self->modeCount);
  self->first = NULL;
  self->eddyArea = self->convection[0] = self->convection[1] = self->convection[2] = 0;
}

static PetscErrorCode Add(FrvmsIntegral *integral, const FrvmsNoiseSource *source)
{
  Span          *self = integral->context;
  const PetscInt samples = integral->sampleCount;

  if (self->first && !FrvmsShareLine(integral, source->point - 1, source->point)) FinishLine(integral);
  if (!self->first) self->first = source->point;
  for (PetscInt mode = 0; mode < self->modeCount; mode++) {
    const PetscReal phase = Wavenumber(integral, mode) * source->point->position[self->axis];
    const PetscInt  count = samples * (mode == 0 ? source->count : PLAIN);

    FrvmsAddScaled(count, cos(phase), source->signals, LineSignal(integral, mode, 0, 0));
    FrvmsAddScaled(count, -sin(phase), source->signals, LineSignal(integral, mode, 1, 0));
  }
  if (source->count == PLAIN) return PETSC_SUCCESS;
  self->eddyArea += source->point->area;
  for (int i = 0; i < 3; i++) self->convection[i] += source->point->area * source->convection[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode End(FrvmsIntegral *integral, PetscReal pressures[])
{
  Span *self = integral->context;

  PetscFunctionBeginUser;
  FinishLine(integral);
  for (size_t o = 0; o < (size_t)integral->observerCount; o++) {
    double complex *sums = &self->sums[o * (self->size + 1)];

    for (PetscInt f = 0; f < self->size; f++)
      sums[f] *= erfc((2.0 * PetscMin(f, self->size - f) / self->size - cutMiddle) / cutWidth) / (2.0 * self->size);
    fftw_execute_dft(self->backward, sums, sums);
    for (PetscInt j = 0; j < integral->count; j++) {
      const PetscInt n = (PetscInt)(integral->lag - self->shift) + j;

      pressures[o * integral->count + j] = creal(sums[n]) / self->weights[n] + creal(sums[self->size]);
    }
  }
  fftw_destroy_plan(self->forward);
  fftw_destroy_plan(self->backward);
  PetscCall(PetscFree5(self->waves, self->spectra, self->sums, self->line, self->weights));
  PetscCall(PetscFree(integral->context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsIntegrator frvmsEndlessSpan = {Margins, Begin, Add, End};
