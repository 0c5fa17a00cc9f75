/* The uniform gas through which sound goes from the surface to the observers. */
#pragma once
#include "base/vector3.h"
#include "run/run.h"

typedef struct {
  PetscReal density, pressure, sound, stream[3];
} FrvmsMedium;

/* Collective. The mean state on the open boundaries, or else in the volume. In a rotating frame, only the stream along
   the axis counts. */
PetscErrorCode FrvmsMediumFind(Frvms run, FrvmsMedium *medium);

/* The way of sound over `offset`, from a source to an observer, in the stream. */
typedef struct {
  PetscReal distance, direction[3]; /* R*, by which the amplitude falls, and its gradient */
  PetscReal delay, slowness[3];     /* the time that it takes, and its gradient */
} FrvmsRay;

static inline FrvmsRay FrvmsRayOver(const PetscReal stream[3], PetscReal sound, const PetscReal offset[3])
{
  const PetscReal mach[3] = {stream[0] / sound, stream[1] / sound, stream[2] / sound};
  const PetscReal along = FrvmsDot3(mach, offset), betaSquared = 1 - FrvmsDot3(mach, mach);
  const PetscReal scale = 1 / (sound * betaSquared);
  FrvmsRay        ray = {.distance = sqrt(along * along + betaSquared * FrvmsDot3(offset, offset))};

  ray.delay = scale * (ray.distance - along);
  for (int i = 0; i < 3; i++) {
    ray.direction[i] = (along * mach[i] + betaSquared * offset[i]) / ray.distance;
    ray.slowness[i] = scale * (ray.direction[i] - mach[i]);
  }
  return ray;
}
