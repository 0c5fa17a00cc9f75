/* Shock capturing, as the rooms above see it. */
#pragma once
#include "operator/operator.h"

/* Collective. Reads -shock_capturing, and chooses the form that it needs. Call it once the degree is known, and before
   the form's options are read. */
PetscErrorCode FrvmsShockCapturingSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme);

/* Not collective. The share of finite volumes in a cell, from 0 to 1, in the last FrvmsOperatorObserve; it is ready
   when that cell is shown. It is 0 without -shock_capturing. */
PetscReal FrvmsOperatorGetShockWeight(FrvmsOperator op, PetscInt cell);

/* Not collective. With -shock_capturing, makes the density and the pressure positive at every node of the cells whose
   means are, and keeps those means. The operator's own stages do this by themselves. */
PetscErrorCode FrvmsOperatorKeepPositive(FrvmsOperator op, Vec state);

/* Not collective, and for the operator itself: what shock capturing does before the evaluation in op->job. */
PetscErrorCode FrvmsShockCapturingBegin(FrvmsOperator op);
