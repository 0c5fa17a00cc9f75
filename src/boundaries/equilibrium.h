/* Simple radial equilibrium on a boundary: dp/dr is the mean over each circle of rho u_theta^2 / r, with the absolute
   swirl. A polynomial in r is fitted to that slope. */
#pragma once
#include "boundaries/faces.h"
#include "boundaries/layer.h"

enum { FRVMS_SWIRL_MODES = 7 };

typedef struct {
  FrvmsAxis axis;
  PetscReal inner, outer;
  PetscReal radius;                                       /* at which the rise is 0 */
  PetscReal factor[FRVMS_SWIRL_MODES][FRVMS_SWIRL_MODES]; /* Cholesky's, of the fit's normal equations */
} FrvmsEquilibrium;

/* Collective. The axis of a machine: the frame's, or else that of the mesh's periodic rotation, or else none. */
PetscErrorCode FrvmsFindMachineAxis(Frvms run, FrvmsAxis *axis);

/* Collective. Keeps a `radius` above 0, and else takes the middle one. The axis is the machine's, or else runs along
   the layer's normal through `center`; without that, through the middle of a layer that goes all round. `found` is
   false if there is no axis, or the layer does not span a range of radii. */
PetscErrorCode FrvmsEquilibriumSetUp(Frvms run, const FrvmsLayer *layer, const PetscReal center[3],
                                     FrvmsEquilibrium *equilibrium, PetscBool *found);

/* None of the rest is collective. Adds a node to moments[FRVMS_SWIRL_MODES], which the ranks then sum. */
void FrvmsEquilibriumAdd(Frvms run, const FrvmsEquilibrium *equilibrium, const FrvmsLayerNode *node,
                         const FrvmsPrimitive *state, PetscReal moments[]);
/* Turns those sums into the slope's modes. */
void FrvmsEquilibriumFit(const FrvmsEquilibrium *equilibrium, PetscReal moments[]);
/* The pressure at a distance from the axis, less that at `radius`. */
PetscReal FrvmsEquilibriumRise(const FrvmsEquilibrium *equilibrium, const PetscReal modes[], PetscReal radius);
