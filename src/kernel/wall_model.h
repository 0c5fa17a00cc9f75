/* A modelled wall is a no-slip one whose viscous terms give way to the law of the wall, as far as the mesh leaves the
   sublayer unresolved. docs/wall-model.md has the equations. */
#pragma once
#include "kernel/kernel.h"

/* What the law gives at a point of a wall. */
typedef struct {
  Vector share;     /* of the model, against the no-slip wall */
  Vector stress[3]; /* on the fluid */
  Vector heat;      /* into the fluid */
  Vector normal[3];
} WallFlux;

/* The fluxes at the points of a batch of faces on a modelled wall. `wall` holds the wall's state
   at the nodes. They are good until the next call. */
const WallFlux *FindWallFluxes(const Kernel *kernel, const FrvmsFaceBatch *faces, Strip wall);

/* The fluid slips, so the jumps in a slot count only as far as the wall is resolved. That of the normal momentum
   stays: it is also the mass flux that the wall stops, which the de-aliased split form needs to be stable. */
void RelaxWallJumps(const Kernel *kernel, const WallFlux fluxes[], Vector jumps[]);

/* Turns the no-slip wall's diffusive flux through `area` into the blended one. The normal stress stays, as does an
   adiabatic wall's heat flux. */
INLINE void BlendWallFlux(const WallFlux *wall, FrvmsBoundaryKind kind, Vector area, const Vector velocity[3],
                          Vector flux[DIFFUSED])
{
  const Vector push = Dot(wall->normal, flux);
  Vector       heat = flux[3] - Dot(velocity, flux);

  UNROLL (i, 3) flux[i] = (1 - wall->share) * flux[i] + wall->share * (area * wall->stress[i] + push * wall->normal[i]);
  if (kind == FRVMS_BOUNDARY_WALL) heat = (1 - wall->share) * heat + wall->share * area * wall->heat;
  flux[3] = heat + Dot(velocity, flux);
}
