/* Finding the cell that holds a point, or is nearest to it. */
#pragma once
#include "mesh/mesh.h"

/* A tree over this rank's cells. It reads only the mesh's cellCount (which may be 0), cellNumbers, geometryDegree and
   coordinates, which must outlive it. */
typedef struct FrvmsLocatorTree *FrvmsLocator;

/* Not collective, either of them. */
PetscErrorCode FrvmsLocatorCreate(const FrvmsMesh *mesh, FrvmsLocator *locator);
PetscErrorCode FrvmsLocatorDestroy(FrvmsLocator *locator);

/* Not collective. The nearest point of this rank's cells: its cell, its place in [-1, 1]^3, and its distance, which is
   exactly 0 inside. Of cells that share it the lowest global number wins. `cell` is -1, and the distance
   PETSC_MAX_REAL, if there are no cells or the position is not finite. */
PetscErrorCode FrvmsLocatorNearest(FrvmsLocator locator, const PetscReal position[3], PetscInt *cell,
                                   PetscReal reference[3], PetscReal *distance);

/* The same, but `cell` is also -1 if none is within `reach`. A short reach is much faster for points outside. */
PetscErrorCode FrvmsLocatorWithin(FrvmsLocator locator, const PetscReal position[3], PetscReal reach, PetscInt *cell,
                                  PetscReal reference[3], PetscReal *distance);

/* Not collective. A box round this rank's cells, which holds no point if there are none. */
void FrvmsLocatorGetBounds(FrvmsLocator locator, PetscReal lower[3], PetscReal upper[3]);

/* Not collective. A cell beside this one that also holds the position, or -1. */
PetscInt FrvmsLocatorFindOther(FrvmsLocator locator, const PetscReal position[3], PetscInt cell);

/* Collective; every rank passes the same positions[count][3]. found[count] and references[count][3] are the same on
   every rank; cells[count] is -1 on all but the owner. Of cells that share a point the lowest global number wins,
   whatever the partition. A point that misses a boundary by no more than the cells may miss the true, curved one is
   moved onto it. */
PetscErrorCode FrvmsMeshLocatePoints(const FrvmsMesh *mesh, PetscInt count, const PetscReal positions[],
                                     PetscInt cells[], PetscReal references[], PetscBool found[]);

/* Collective. The same for one point. */
PetscErrorCode FrvmsMeshLocate(const FrvmsMesh *mesh, const PetscReal position[3], PetscInt *cell,
                               PetscReal reference[3], PetscBool *found);
