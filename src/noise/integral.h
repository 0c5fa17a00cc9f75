/* The two ways to take the integral: by retarded times, and over an endless span by frequencies. Each rank adds up its
   own points, so nothing here is collective. */
#pragma once
#include "noise/images.h"
#include "noise/medium.h"
#include "noise/signal.h"

/* A point's signals, times its area. With G the Green's function of the stream,
     p = d/dt (mass G) - div (force G).
   `eddies` is Lighthill's stress times the speed at which it leaves the surface: xx, yy, zz, xy, yz, zx. */
enum {
  FRVMS_NOISE_MASS,
  FRVMS_NOISE_FORCE,
  FRVMS_NOISE_EDDIES = FRVMS_NOISE_FORCE + 3,
  FRVMS_NOISE_SIGNALS = FRVMS_NOISE_EDDIES + 6
};

typedef struct {
  const FrvmsNoisePoint *point;
  PetscInt               count;         /* of its signals: all, or those before the eddies */
  PetscReal             *signals;       /* [signal][sample] */
  PetscReal              convection[3]; /* the eddies' velocity */
} FrvmsNoiseSource;

/* A place at which the surface's own sound is found: an observer, or an image of one. */
typedef struct {
  PetscReal position[3], weight;
  PetscInt  observer;
} FrvmsListener;

typedef struct {
  const FrvmsNoiseSurface *surface;
  const FrvmsImages       *images;
  const FrvmsFrame        *frame;
  FrvmsMedium              medium;
  PetscInt                 observerCount, listenerCount;
  FrvmsListener           *listeners;
  PetscReal                interval;
  PetscInt64               firstSample; /* its time over the interval */
  PetscInt                 sampleCount;
  PetscBool                fromRest; /* the record begins with the run, so nothing came before */
  /* The result's first time, as a count of intervals after the first sample, and how many it has. */
  PetscInt64 lag;
  PetscInt   count;
  PetscReal  shortestDelay;
  void      *context;
} FrvmsIntegral;

typedef struct {
  /* How many samples at the start and at the end of the record serve only as neighbours. */
  void (*margins)(const FrvmsIntegral *integral, PetscInt margins[2]);
  PetscErrorCode (*begin)(FrvmsIntegral *integral);
  PetscErrorCode (*add)(FrvmsIntegral *integral, const FrvmsNoiseSource *source);
  /* Sets pressures[observer][count], and frees the context. */
  PetscErrorCode (*end)(FrvmsIntegral *integral, PetscReal pressures[]);
} FrvmsIntegrator;

extern const FrvmsIntegrator frvmsRetardedTimes, frvmsEndlessSpan;

/* Eddies that a stream carries out of the surface unchanged radiate as this much more mass would. */
static inline void FrvmsEddyFactors(const PetscReal slowness[3], const PetscReal convection[3], PetscReal factors[6])
{
  const PetscReal leastDoppler = 0.3; /* faster eddies make Mach waves, for which this does not hold */
  const PetscReal doppler = fmax(1 - FrvmsDot3(convection, slowness), leastDoppler);

  for (int i = 0; i < 3; i++) {
    factors[i] = slowness[i] * slowness[i] / doppler;
    factors[3 + i] = 2 * slowness[i] * slowness[(i + 1) % 3] / doppler;
  }
}

/* Whether two points lie on one line along an endless span. */
static inline PetscBool FrvmsShareLine(const FrvmsIntegral *integral, const FrvmsNoisePoint *a,
                                       const FrvmsNoisePoint *b)
{
  for (int d = 0; d < 3; d++)
    if (d != integral->images->spanAxis && fabs(a->position[d] - b->position[d]) > integral->surface->sides.slack)
      return PETSC_FALSE;
  return (PetscBool)(integral->images->period > 0);
}

/* Where a fixed place is at a time, seen from the frame. */
static inline void FrvmsSeenFromFrame(const FrvmsFrame *frame, PetscReal time, const PetscReal place[3],
                                      PetscReal seen[3])
{
  const PetscReal rate = sqrt(FrvmsDot3(frame->angularVelocity, frame->angularVelocity));
  PetscReal       velocity[3] = {0}, inward[3];

  FrvmsFrameCarry(frame, place, 1, velocity);
  FrvmsCross3(frame->angularVelocity, velocity, inward);
  for (int i = 0; i < 3; i++)
    seen[i] =
        place[i] + (rate > 0 ? ((1 - cos(rate * time)) * inward[i] / rate - sin(rate * time) * velocity[i]) / rate : 0);
}
