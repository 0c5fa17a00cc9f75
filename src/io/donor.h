/* The mesh of a checkpoint that gives its state to another mesh, and finding points in it. No rank holds all of it. */
#pragma once
#include "io/ordered.h"

typedef struct {
  FrvmsSlice slice;
  PetscInt   geometryDegree;
  PetscReal *coordinates;   /* of the slice's cells, as in FrvmsMesh */
  PetscReal  periods[3][3]; /* unused rows are zero */
  PetscBool  mirrored;      /* it lies between mirror planes */
  /* FrvmsDonorMeasure finds the rest. */
  PetscReal lower[3], upper[3];
  PetscBool plane[3];              /* a single layer of cells along this axis: a flow that is the same along it */
  PetscReal duals[3][3];           /* duals[p] . x counts period p */
  PetscReal lowest[3], highest[3]; /* the range of those counts over the mesh */
} FrvmsDonor;

/* The donor's point that stands for one of the new mesh. */
typedef struct {
  PetscInt  cell; /* its global number */
  PetscReal reference[3];
  PetscReal distance;   /* from the point sought; 0 inside the mesh */
  bool      far;        /* more so than two meshes of one curved boundary can differ */
  bool      repeated;   /* it was reached by a period or a mirror */
  bool      flipped[3]; /* by a mirror across this axis */
} FrvmsDonorPlace;

/* Collective. Completes a donor whose slice, coordinates and periods are set. */
PetscErrorCode FrvmsDonorMeasure(FrvmsDonor *donor);
/* Collective. For each of this rank's positions[count][3], the nearest point of the donor, after that is repeated along
   its periods, mirrored, and extended along its plane axes. The result does not depend on the ranks. */
PetscErrorCode FrvmsDonorLocate(const FrvmsDonor *donor, PetscInt count, const PetscReal positions[],
                                FrvmsDonorPlace places[]);
