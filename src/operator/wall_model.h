/* Walls whose stress comes from the law of the wall. */
#pragma once
#include "operator/operator.h"

/* Independent translations that join periodic faces. A sample may lie beyond those. */
typedef struct {
  PetscInt  count;
  PetscReal shifts[3][3];
} FrvmsWallPeriods;

/* Collective; call it once, after every FrvmsOperatorSetBoundary, if a wall is modelled. Finds where those sample the
 * flow, and refuses a wall that has no room for that. */
PetscErrorCode FrvmsOperatorSetUpWallModel(FrvmsOperator op, const FrvmsWallPeriods *periods);

/* Not collective. A wall's angular velocity in the mesh's frame. Gas that rotates with the wall does not rub on it. */
void FrvmsOperatorSetWallSpin(FrvmsOperator op, PetscInt boundary, const PetscReal spin[3]);

/* Not collective. The lowest and the highest sample above a modelled wall, over all ranks. */
void FrvmsOperatorGetSamplingHeights(FrvmsOperator op, PetscInt boundary, PetscReal range[2]);

/* For the operator itself. The first talks to the ranks that hold its samples, and must precede an evaluation's first
   update. Both do nothing if no wall is modelled. */
PetscErrorCode FrvmsWallModelSample(FrvmsOperator op);
PetscErrorCode FrvmsWallModelDestroy(FrvmsOperator op);
