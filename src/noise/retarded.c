/* The integral in three dimensions, with each point's own delay. It is p = da/dt + b, and a and b are summed apart.
   In a rotating frame the observers turn the other way, so that vectors keep the mesh's axes. */
#include "noise/integral.h"

enum { HALF = FRVMS_HALF_STENCIL };

typedef struct {
  PetscInt   length;      /* of a sum: the result's times, and more on each side for the derivative */
  PetscReal *sums;        /* [observer][2][length] */
  PetscReal *parts;       /* [2][sample]: a and b of one point, as it sends them */
  PetscReal *arrivals;    /* [2][sample]: when they arrive, in intervals, and the derivative of that */
  PetscReal (*places)[3]; /* [listener][sample], in a rotating frame */
} Retarded;

/* For the derivative and the interpolation. The delays of a rotor are known at some angles only. */
static void Margins(const FrvmsIntegral *integral, PetscInt margins[2])
{
  margins[0] = margins[1] = 2 * HALF + 1 + (integral->frame->rotating ? HALF : 0);
}

static PetscErrorCode Begin(FrvmsIntegral *integral)
{
  const size_t samples = integral->sampleCount,
               moving = integral->frame->rotating ? integral->listenerCount * samples : 0;
  Retarded *self;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&self));
  integral->context = self;
  self->length = integral->count + 2 * HALF;
  PetscCall(PetscCalloc4((size_t)2 * integral->observerCount * self->length, &self->sums, 2 * samples, &self->parts,
                         2 * samples, &self->arrivals, moving, &self->places));
  for (size_t n = 0; n < moving; n++)
    FrvmsSeenFromFrame(integral->frame,
                       (PetscReal)(integral->firstSample + (PetscInt64)(n % samples)) * integral->interval,
                       integral->listeners[n / samples].position, self->places[n]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsRay RayTo(const FrvmsIntegral *integral, const FrvmsNoiseSource *source, const PetscReal place[3])
{
  PetscReal offset[3];

  FrvmsSubtract3(place, source->point->position, offset);
  return FrvmsRayOver(integral->medium.stream, integral->medium.sound, offset);
}

static void AddAtRest(const FrvmsIntegral *integral, const FrvmsNoiseSource *source, const FrvmsListener *listener)
{
  const Retarded *self = integral->context;
  const size_t    samples = integral->sampleCount;
  const FrvmsRay  ray = RayTo(integral, source, listener->position);
  const PetscReal scale = listener->weight / (4 * PETSC_PI * ray.distance);
  PetscReal      *sums = &self->sums[(size_t)2 * listener->observer * self->length];
  PetscReal       factors[FRVMS_NOISE_SIGNALS] = {1, ray.slowness[0], ray.slowness[1], ray.slowness[2]};
  PetscReal       weights[FRVMS_STENCIL];
  const PetscInt  first = FrvmsEvenWeights((PetscReal)(integral->lag - HALF) - ray.delay / integral->interval, weights);
  const PetscInt  used = self->length + FRVMS_STENCIL - 1;
  PetscReal      *a = self->parts, *b = self->parts + used;

  FrvmsEddyFactors(ray.slowness, source->convection, &factors[FRVMS_NOISE_EDDIES]);
  memset(a, 0, sizeof *a * 2 * used);
  for (PetscInt s = 0; s < source->count; s++)
    FrvmsAddScaled(used, factors[s], &source->signals[s * samples + first], a);
  for (int i = 0; i < 3; i++)
    FrvmsAddScaled(used, ray.direction[i] / ray.distance, &source->signals[(FRVMS_NOISE_FORCE + i) * samples + first],
                   b);
  for (int k = 0; k < FRVMS_STENCIL; k++) {
    FrvmsAddScaled(self->length, scale * weights[k], a + k, sums);
    FrvmsAddScaled(self->length, scale * weights[k], b + k, sums + self->length);
  }
}

/* The time of emission, in samples, from Hermite's cubic between sample n and the next. */
static PetscReal Emission(const PetscReal arrivals[], const PetscReal dopplers[], PetscInt n, PetscReal arrival)
{
  const PetscReal gap = arrivals[n + 1] - arrivals[n], x = (arrival - arrivals[n]) / gap;

  return (PetscReal)n + x + x * (1 - x) * ((1 - x) * (gap / dopplers[n] - 1) - x * (gap / dopplers[n + 1] - 1));
}

static void AddMoving(const FrvmsIntegral *integral, const FrvmsNoiseSource *source, PetscInt l)
{
  const Retarded *self = integral->context;
  const PetscInt  samples = integral->sampleCount;
  PetscReal      *a = self->parts, *b = a + samples, *arrivals = self->arrivals, *dopplers = arrivals + samples;
  PetscReal      *sums = &self->sums[(size_t)2 * integral->listeners[l].observer * self->length];
  PetscReal       velocity[3] = {0}, weights[FRVMS_STENCIL], force[3];

  FrvmsFrameCarry(integral->frame, source->point->position, 1, velocity);
  for (PetscInt n = 0; n < samples; n++) {
    const FrvmsRay ray = RayTo(integral, source, self->places[(size_t)l * samples + n]);

    for (int i = 0; i < 3; i++) force[i] = source->signals[(size_t)(FRVMS_NOISE_FORCE + i) * samples + n];
    arrivals[n] = (PetscReal)(n - integral->lag + HALF) + ray.delay / integral->interval;
    dopplers[n] = 1 - FrvmsDot3(velocity, ray.slowness);
    const PetscReal scale = integral->listeners[l].weight / (4 * PETSC_PI * ray.distance * dopplers[n]);

    a[n] = scale * (source->signals[n] + FrvmsDot3(force, ray.slowness));
    b[n] = scale * FrvmsDot3(force, ray.direction) / ray.distance;
  }
  for (PetscInt j = 0, n = 0; j < self->length; j++) {
    while (n < samples - 2 && arrivals[n + 1] <= (PetscReal)j) n++;
    const PetscReal place = Emission(arrivals, dopplers, n, (PetscReal)j);
    const PetscInt  first = FrvmsEvenWeights(PetscClipInterval(place, HALF - 1, samples - HALF - 1), weights);

    for (int k = 0; k < FRVMS_STENCIL; k++) {
      sums[j] += weights[k] * a[first + k];
      sums[self->length + j] += weights[k] * b[first + k];
    }
  }
}

static PetscErrorCode Add(FrvmsIntegral *integral, const FrvmsNoiseSource *source)
{
  for (PetscInt l = 0; l < integral->listenerCount; l++)
    if (integral->frame->rotating) AddMoving(integral, source, l);
    else AddAtRest(integral, source, &integral->listeners[l]);
  return PETSC_SUCCESS;
}

static PetscErrorCode End(FrvmsIntegral *integral, PetscReal pressures[])
{
  Retarded *self = integral->context;

  PetscFunctionBeginUser;
  for (size_t o = 0; o < (size_t)integral->observerCount; o++) {
    const PetscReal *a = &self->sums[2 * o * self->length + HALF], *b = a + self->length;

    for (PetscInt j = 0; j < integral->count; j++)
      pressures[o * integral->count + j] = FrvmsEvenDerivative(&a[j], integral->interval) + b[j];
  }
  PetscCall(PetscFree4(self->sums, self->parts, self->arrivals, self->places));
  PetscCall(PetscFree(integral->context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsIntegrator frvmsRetardedTimes = {Margins, Begin, Add, End};
