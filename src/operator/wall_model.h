/* Walls whose stress comes from the law of the wall. */
#pragma once
#include "operator/operator.h"

/* Collective; call it once, after every FrvmsOperatorSetBoundary. Finds where the modelled walls sample the flow, and
   refuses a mesh on which they cannot. It does nothing if no wall is modelled. */
PetscErrorCode FrvmsOperatorSetUpWallModel(FrvmsOperator op);

/* Not collective. The lowest and the highest sample above a modelled wall, over all ranks. */
void FrvmsOperatorGetSamplingHeights(FrvmsOperator op, PetscInt boundary, PetscReal range[2]);

/* For the operator itself. The first talks to the ranks that hold its samples, and must precede an evaluation's first
   update. Both do nothing if no wall is modelled. */
PetscErrorCode FrvmsWallModelSample(FrvmsOperator op);
PetscErrorCode FrvmsWallModelDestroy(FrvmsOperator op);
