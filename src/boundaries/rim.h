/* The lines along which an open boundary meets walls and mirror planes. Every rank has all of them. */
#pragma once
#include "boundaries/layer.h"

typedef struct {
  PetscReal ends[2][3], away[3]; /* the last is a unit vector from the wall into the boundary */
} FrvmsSegment;

typedef struct {
  PetscInt      count;
  FrvmsSegment *segments;
} FrvmsRim;

/* Collective. */
PetscErrorCode FrvmsRimCreate(Frvms run, const FrvmsLayer *layer, FrvmsRim *rim);
/* Neither is collective. A zeroed rim may be destroyed. */
PetscErrorCode FrvmsRimDestroy(FrvmsRim *rim);
/* The distance of a point from a rim that has segments, and its gradient. Where several are as near, that is their
   mean. */
PetscReal FrvmsRimDistance(const FrvmsRim *rim, const PetscReal position[3], PetscReal gradient[3]);
