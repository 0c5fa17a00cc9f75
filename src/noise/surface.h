/* The surface on which sound is gathered: its quadrature, and the flow at its points. */
#pragma once
#include "noise/sides.h"

/* It holds reals only, as the record does. */
typedef struct {
  PetscReal position[3], normal[3]; /* a unit vector towards the observers' side */
  PetscReal area;
  PetscReal solid; /* 1 on a wall, and 0 where gas passes */
} FrvmsNoisePoint;

/* A sample at a point: the pressure less the reference; then the velocity, or on a wall the stress times the normal. */
enum { FRVMS_NOISE_VALUES = 4, FRVMS_NOISE_POINT_WIDTH = sizeof(FrvmsNoisePoint) / sizeof(PetscReal) };

/* Where one of this rank's points lies. */
typedef struct {
  PetscInt  number, cell; /* among the surface's points; among this rank's cells */
  PetscInt  node;         /* of the cell, or -1 if it lies at `reference` */
  PetscBool noSlip;
  PetscReal reference[3];
  PetscReal metric[3][3]; /* where there is no slip: grad xi_d */
} FrvmsNoiseSite;

/* Every rank holds all the points, in an order that does not depend on the ranks. Those on a line along `through` come
   one after another. */
typedef struct {
  FrvmsSides       sides;
  PetscBool        isBox, encloses; /* the second: observers lie outside the mesh's part within `reach` */
  PetscReal        reach[6];        /* its bounding box, by sides */
  PetscBool        through[3];      /* it goes from side to side along this axis */
  PetscInt         count, ownCount;
  FrvmsNoisePoint *points;
  FrvmsNoiseSite  *sites; /* ascending by cell */
  /* Of the nodes of the cells at the surface: the largest and a mean across `through`, and the largest along it, or 0.
   */
  PetscReal  largestSpacing, meanSpacing, spanSpacing;
  PetscReal *bases, *work; /* for the interpolation in a box */
} FrvmsNoiseSurface;

/* All are collective. `box` is by sides, and chosen[boundary] are the boundaries to take if it is NULL. */
PetscErrorCode FrvmsNoiseSurfaceCreate(Frvms run, const PetscReal box[], const PetscBool chosen[],
                                       FrvmsNoiseSurface *surface);
PetscErrorCode FrvmsNoiseSurfaceDestroy(FrvmsNoiseSurface *surface);
/* Not collective. Fills values[site * stride + FRVMS_NOISE_VALUES] from the run's state. */
PetscErrorCode FrvmsNoiseSurfaceSample(Frvms run, const FrvmsNoiseSurface *surface, size_t stride, PetscReal values[]);

/* ---- For surface.c. The first two fill `reach`, the points and the sites, in any order that ranks do not change. */
PetscErrorCode FrvmsNoiseBoxPoints(Frvms run, const PetscReal box[6], FrvmsNoiseSurface *surface);
PetscErrorCode FrvmsNoiseBoundaryPoints(Frvms run, const PetscBool chosen[], FrvmsNoiseSurface *surface);
/* sample.c, once the sites are in their order. */
PetscErrorCode FrvmsNoiseSamplingSetUp(Frvms run, FrvmsNoiseSurface *surface);

static inline PetscBool FrvmsNoiseSurfaceTouches(const FrvmsNoiseSurface *surface, int side)
{
  return (PetscBool)(fabs(surface->reach[side] - surface->sides.places[side]) <= surface->sides.slack);
}
