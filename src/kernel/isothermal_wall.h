/* What a wall of given temperature changes in the viscous term, in the order of the calls. */
#pragma once
#include "kernel/kernel.h"

/* On a cell's trace, whose derivatives are those along xi times `scale`. `inward` is the step between a line's nodes.
 */
void LimitWallDerivatives(const Kernel *kernel, PetscInt batch, int face, long inward, Vector scale, Strip trace);
/* Sets the face's normal derivative at its nodes. */
void SetWallDerivatives(const Kernel *kernel, const Vector inside[], Strip mean, Strip jump, Strip derivative);
/* Turns a run's jumps into those that correct the volume's gradients. */
void SetWallJumps(const Kernel *kernel, const FaceStates *states);
