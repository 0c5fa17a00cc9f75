/* Shock capturing: the split form blended with finite volumes on the subcells of its nodes. docs/shocks.md has the
   equations. A line's weight depends only on the state, so nothing is kept from one evaluation to the next. */
#pragma once
#include "kernel/volume.h"

/* sensor.c. The first two go with the kernel's own; `kernel->shocks` is NULL without -shock_capturing. */
PetscErrorCode ShocksCreate(Kernel *kernel);
/* Call it once FindSplitResidual has left the batch's SplitPoints at the start of cellWork. It tells whether any cell
   is rough. If so, WeighVorticity must see the gradients of every run, and then BlendSubcells the reduced residual. */
int  FindRoughCells(Kernel *kernel, PetscInt batch);
void WeighVorticity(const Kernel *kernel, const Run *run);

/* subcells.c: on each line, replaces a share of the split residual in the state's volume by that of finite volumes. */
void BlendSubcells(Kernel *kernel, PetscInt batch);

/* faces.c: turns the common fluxes in states->out into HLL's where the two sides differ much. */
void GuardFaces(const Kernel *kernel, const FrvmsFaceBatch *faces, const FaceStates *states);

/* limiter.c: shrinks each cell of the register u towards its mean until its density and pressure are positive. */
void KernelLimit(Kernel *kernel, PetscInt batch);

/* Whether this evaluation captures shocks. */
INLINE int CapturesShocks(const Kernel *kernel)
{
  return kernel->shocks &&
         (kernel->job->terms & (FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING)) == FRVMS_TERM_INVISCID;
}
