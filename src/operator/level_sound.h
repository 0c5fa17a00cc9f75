/* Local multirate steps: the levels of levels.h, with the sub-steps of acoustic.h.

   All cells march D' = L D + N together, in equal sub-steps. D is the change of the sub-steps' fields since level 0
   began its step, and each cell holds its N = R(Q) - L D(Q) for a step h of its own. Q lies midway in that step.

   When a level's step starts, so do those of all finer ones, and they find their Q together by two predictors. These
   are the first two stages of a multirate step, but for the slope k in Q = q + t k, and in a time that each cell counts
   in its own steps. So a level can evaluate R with its neighbours at the same t, whatever their level. A coarser cell
   that is midway through its step keeps the slope that it had.

   Where two levels meet, the finer one's flux of N counts. The coarser cell adds the difference from its own to its
   mean when its step ends; in all modes that would be unstable. */
#pragma once
#include "operator/acoustic.h"
#include "operator/levels.h"

typedef struct {
  PetscReal        time, size;                  /* of the step of level 0 */
  PetscInt         subSteps;                    /* of the march, in a step of the finest level */
  PetscInt         predicted[FRVMS_MAX_LEVELS]; /* the sub-steps that each level's own cells need in its step */
  const PetscReal *blends;                      /* [cell]: the second slope is k1 + blend (k2 - k1) */
  const PetscReal *leads; /* [cell]: in the march, the momentum feels p + lead L (D - D(Q)), which damps sound */
} FrvmsLevelSoundStep;

/* Both are collective, and take the places of FrvmsLevelsBegin and FrvmsLevelsAdvance. Of `stage` only the speed of
   sound, the upwinding and the off-centring count. */
PetscErrorCode FrvmsLevelSoundBegin(FrvmsLevels levels, FrvmsAcoustics acoustics, const FrvmsAcousticStage *stage,
                                    PetscReal time);
PetscErrorCode FrvmsLevelSoundAdvance(FrvmsLevels levels, const FrvmsLevelSoundStep *step);
