/* What the parts of the volume kernel share. */
#pragma once
#include "kernel/fetch.h"
#include "kernel/stack.h"

/* A run of whole lines of points in one plane of a batch. */
typedef struct {
  const CellMetric  *cell;
  const PointMetric *metrics;  /* of its first point, or NULL on an axis-aligned mesh */
  const Vector      *jumps[6]; /* of the cell's faces */
  int                plane, line, lines;
  RunPoint          *points;
  Vector            *eddyViscosity; /* NULL with no model */
  Strip              gradients;     /* where they are left; a fused pass leaves none if this is NULL, or with `chain` */
  Fetch              fetch;
} Run;

/* J grad xi_d at point n of a run. */
INLINE void AreaVector(const Run *run, int n, int d, Vector area[3])
{
  UNROLL (i, 3) area[i] = run->metrics ? run->metrics[n].contravariant[d][i] : i == d ? run->cell->area[d] : Splat(0);
}

/* In an axis-aligned cell the area is left to the viscosity, which saves three products. */
INLINE void Across(const Gradients *strain, const PointMetric *metric, int d, const int curved, Vector out[DIFFUSED])
{
  if (curved) {
    const Vector *area = metric->contravariant[d];

    Combine(strain, area[0], area[1], area[2], out);
  } else
    UNROLL (i, DIFFUSED) out[i] = strain->of[d][i];
}

/* gradients.c: from the derivatives on one line of a run to corrected gradients. With `chain`, the inviscid residual
   replaces the state. A `fused` pass leaves the diffusive fluxes, of the width DIFFUSED, instead of the gradients,
   and multiplies the run's eddy viscosity by the model's rate. */
typedef void  GradientPass(const Kernel *kernel, const Run *run, int line);
GradientPass *PickGradientPass(const Kernel *kernel, int curved, int chain, Fusion fused);
void          FindLargeGradients(const Kernel *kernel, const Run *run, const RunView *view, Gradients large[]);

/* Before the pass, which overwrites the derivatives. */
void FindDensityGradients(const Kernel *kernel, const Run *run, const RunView *view, ObservedPoint observed[]);

/* fluxes.c: `out` is viewed with the width DIFFUSED and VARIABLES in turn. */
void FindDiffusiveFluxes(const Kernel *kernel, const Run *run, Strip modelled, const RunView *out);
void AddEulerFluxes(const Kernel *kernel, const Run *run, const RunView *out);
/* The split form's residual at every point, from the expanded volume. It lies in the kernel's cellWork. */
const Vector *FindSplitResidual(Kernel *kernel, PetscInt batch);

/* balance.c: completes that residual under de-aliasing. `work` holds four vectors for each point. */
void BalanceKineticEnergy(const Kernel *kernel, PetscInt batch, const SplitPoint points[], Vector residual[][VARIABLES],
                          Vector work[]);

/* boundary.c: the lanes of a batch in which each face is a wall, and the eddy viscosity's zero on them. */
typedef struct {
  Mask faces[6];
  int  any;
} Walls;
Walls WallsOf(const Kernel *kernel, PetscInt batch);
void  ClearOnWalls(const Kernel *kernel, const Walls *walls, const Run *run, Vector eddyViscosity[]);

/* conservation.c: Gao and Wang's fix. The first adds to `outflow` what the run's own flux carries out of the cell;
   the second shifts the reduced residual by a constant, so that its integral is minus that. */
void AddOutflow(const Kernel *kernel, const Run *run, Strip state, Vector outflow[VARIABLES]);
void RestoreConservation(Kernel *kernel, PetscInt batch, const Vector outflow[VARIABLES]);
