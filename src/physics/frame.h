/* The frame in which the mesh stands still, and gravity. The state's velocity is relative to that frame. */
#pragma once
#include "base/vector3.h"

typedef struct {
  PetscBool rotating, centrifugal; /* the second is false in a fixed frame */
  PetscReal angularVelocity[3], center[3];
  PetscReal gravity[3];
} FrvmsFrame;

/* Adds `sign` times the frame's own velocity: +1 makes a relative velocity absolute, and -1 takes it back. */
static inline void FrvmsFrameCarry(const FrvmsFrame *frame, const PetscReal position[3], PetscReal sign,
                                   PetscReal velocity[3])
{
  PetscReal arm[3], carried[3];

  if (!frame->rotating) return;
  FrvmsSubtract3(position, frame->center, arm);
  FrvmsCross3(frame->angularVelocity, arm, carried);
  for (PetscInt i = 0; i < 3; i++) velocity[i] += sign * carried[i];
}

/* Gravity and the centrifugal force, per unit mass. */
static inline void FrvmsFrameAcceleration(const FrvmsFrame *frame, const PetscReal position[3],
                                          PetscReal acceleration[3])
{
  PetscReal carried[3] = {0};

  if (frame->centrifugal) FrvmsFrameCarry(frame, position, 1, carried);
  FrvmsCross3(carried, frame->angularVelocity, acceleration);
  for (PetscInt i = 0; i < 3; i++) acceleration[i] += frame->gravity[i];
}
