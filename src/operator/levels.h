/* Local steps: a cell on level l takes 2^l Runge-Kutta steps while those on level 0 take one.

   When a level's step starts, so do those of all finer ones, and the slope k = R(q) is found on all of them. Each then
   takes its other stages, the coarsest first. Across a face a stage sees a finer cell as q + t k, and a coarser cell as
   the parabola through that cell's q, its k and the result of its step. Both are right to second order.

   Where two levels meet, the finer one's flux counts. The coarser cell keeps account of the difference from its own,
   and takes that in, as it would any flux, when its step ends. So the step conserves whatever the scheme conserves. */
#pragma once
#include "operator/operator.h"

enum { FRVMS_MAX_LEVELS = 12, FRVMS_LEVEL_STAGES = 3 };

typedef struct _n_FrvmsLevels *FrvmsLevels;

/* With h the level's step and u the stage's value, the first stage gives u = q + weight h k. The others give
     u = q + keep (u - q) + weight h (k + b (R(u) - k)),
   where b is the cell's own number in a blended stage, and else 1. */
typedef struct {
  PetscReal time; /* as a share of h */
  PetscReal keep, weight;
  PetscReal share; /* of this stage's R in the whole step */
  PetscBool blended;
} FrvmsLevelStage;

/* What they add to FrvmsSchemeBytesPerCell. */
PetscReal FrvmsLevelsBytesPerCell(const FrvmsScheme *scheme);
/* Not collective. The operator must outlive the result. */
PetscErrorCode FrvmsLevelsCreate(FrvmsOperator op, FrvmsLevels *levels);
PetscErrorCode FrvmsLevelsDestroy(FrvmsLevels *levels);

/* A step is these three, in turn; all are collective. The first evaluates the whole mesh at the register u. */
PetscErrorCode FrvmsLevelsBegin(FrvmsLevels levels, PetscReal time);
/* Raises ofCells[cell] until neighbours differ by one level at most, and the small cells of a split face by none.
   counts[level] gets the cells of the whole mesh. */
PetscErrorCode FrvmsLevelsSet(FrvmsLevels levels, int ofCells[], PetscInt counts[FRVMS_MAX_LEVELS]);
/* Leaves the state at time + size in the register u. */
PetscErrorCode FrvmsLevelsAdvance(FrvmsLevels levels, const FrvmsLevelStage stages[FRVMS_LEVEL_STAGES],
                                  const PetscReal blends[], PetscReal time, PetscReal size);
