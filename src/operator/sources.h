/* The sources that go with the gas's own mass. None of this is collective. */
#pragma once
#include "operator/operator.h"
#include "physics/frame.h"

/* Adds Coriolis's force, and gravity with its work. */
PetscErrorCode FrvmsOperatorSetFrame(FrvmsOperator op, const FrvmsFrame *frame);
/* Puts values[cell][node][3] in the place of that gravity, as the centrifugal force needs. They are copied. */
PetscErrorCode FrvmsOperatorSetAccelerations(FrvmsOperator op, const PetscReal values[]);
/* Adds values[cell][node] of gas in the local state, per unit volume and time. They are copied. */
PetscErrorCode FrvmsOperatorSetSteadyMassSource(FrvmsOperator op, const PetscReal values[]);
/* Within a FrvmsSourceFunction: the node, counted through this rank's cells, that its `position` starts with. */
size_t FrvmsOperatorNodeOfSource(FrvmsOperator op, const PetscReal position[]);
