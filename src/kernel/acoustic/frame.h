/* Between small changes of the conservative variables and the fields of the sub-steps. */
#pragma once
#include "kernel/acoustic/acoustic.h"

/* What relates a small change of the state at one node of Q to the fields of the sub-steps. */
typedef struct {
  Vector velocity[3], kinetic;
  Real   gammaLessOne, inverseSoundSquared;
} Frame;

INLINE Frame FrameAtRest(FrvmsAcoustics acoustics)
{
  return (Frame){.gammaLessOne = (Real)(acoustics->main->input.gas->gamma - 1),
                 .inverseSoundSquared = (Real)(1 / acoustics->stage.soundSquared)};
}

INLINE Frame Moving(Frame frame, const Vector operand[VARIABLES])
{
  const Vector inverseDensity = 1 / DensityOf(operand);

  UNROLL (i, 3) frame.velocity[i] = inverseDensity * operand[MOMENTUM + i];
  frame.kinetic = HALF * Dot(frame.velocity, frame.velocity);
  return frame;
}

INLINE void ToFields(const Frame *frame, const Vector change[VARIABLES], Vector fields[FRVMS_SOUND_FIELDS])
{
  UNROLL (i, 3) fields[i] = change[MOMENTUM + i] - frame->velocity[i] * change[DENSITY];
  fields[PRESSURE] =
      frame->gammaLessOne * (change[ENERGY] - frame->kinetic * change[DENSITY] - Dot(frame->velocity, fields));
  fields[LAST] = change[DENSITY] - frame->inverseSoundSquared * fields[PRESSURE];
}

INLINE void FromFields(const Frame *frame, const Vector fields[FRVMS_SOUND_FIELDS], Vector change[VARIABLES])
{
  change[DENSITY] = fields[LAST] + frame->inverseSoundSquared * fields[PRESSURE];
  UNROLL (i, 3) change[MOMENTUM + i] = fields[i] + frame->velocity[i] * change[DENSITY];
  change[ENERGY] =
      1 / frame->gammaLessOne * fields[PRESSURE] + frame->kinetic * change[DENSITY] + Dot(frame->velocity, fields);
}
