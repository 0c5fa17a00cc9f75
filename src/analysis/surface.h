/* The values on one boundary, at the points where its fluxes are evaluated.

   Its faces are dealt out evenly in the order of their cells' global numbers, so that files and checkpoints do not
   depend on the partition. */
#pragma once
#include "analysis/selection.h"
#include <petscsf.h>

/* What a sample and a mean hold. */
enum { FRVMS_LOAD_CP, FRVMS_LOAD_CF, FRVMS_LOAD_Y_PLUS = FRVMS_LOAD_CF + 3, FRVMS_LOAD_HEAT_FLUX, FRVMS_LOADS };

/* A row. Until FrvmsSurfaceFinishRows it holds what can be averaged: y+ per root of the stress in place of y+, and
   the variance of cp in place of its root. */
enum {
  FRVMS_SURFACE_POSITION,
  FRVMS_SURFACE_LOADS = FRVMS_SURFACE_POSITION + 3,
  FRVMS_SURFACE_AREA = FRVMS_SURFACE_LOADS + FRVMS_LOADS,
  FRVMS_SURFACE_NORMAL,
  FRVMS_SURFACE_MEANS = FRVMS_SURFACE_NORMAL + 3,
  FRVMS_SURFACE_RMS_CP = FRVMS_SURFACE_MEANS + FRVMS_LOADS,
  FRVMS_SURFACE_COLUMNS
};
typedef PetscReal FrvmsSurfaceRow[FRVMS_SURFACE_COLUMNS];
typedef PetscReal FrvmsSurfaceSample[FRVMS_SURFACE_MEANS];

typedef struct {
  char                name[FRVMS_NAME_SIZE]; /* as in file names */
  PetscInt            boundary, size;        /* points along a face's edge */
  PetscInt            ownCount, *ownFaces;   /* of this rank's cells: 6 cell + face, ascending */
  PetscReal          *rises;                 /* [own face][point][3]: from there to the first nodes off the face */
  FrvmsSurfaceSample *own;                   /* [own face][point] */
  PetscSF             dealing;               /* from those to the dealt faces */
  PetscInt            count;                 /* of the points dealt to this rank */
  FrvmsSurfaceSample *samples;               /* [point] */
  Vec                 means;                 /* [point]: the loads, the variance of cp, the time covered; or NULL */
  PetscReal           duration;              /* that time */
  PetscReal           slack;                 /* points that are this close across the span lie on one line */
} FrvmsSurface;

/* The node of a cell of `nodes` a side that lies `depth` layers behind node (a, b) of a face. */
static inline PetscInt FrvmsFaceNode(PetscInt nodes, PetscInt face, PetscInt a, PetscInt b, PetscInt depth)
{
  const PetscInt strides[3] = {1, nodes, nodes * nodes}, axis = face / 2;

  return a * strides[axis == 0] + b * strides[axis == 2 ? 1 : 2] +
         (face % 2 ? nodes - 1 - depth : depth) * strides[axis];
}

/* All of these are collective. With `averaged`, checkpoints hold the means. */
PetscErrorCode FrvmsSurfaceCreate(Frvms run, PetscInt boundary, PetscBool averaged, FrvmsSurface *surface);
PetscErrorCode FrvmsSurfaceDestroy(FrvmsSurface *surface);
/* Fills the samples of all the surfaces from one evaluation of the present state. */
PetscErrorCode FrvmsSurfacesMeasure(Frvms run, PetscInt count, FrvmsSurface surfaces[]);
/* Adds the samples to the means, as standing for the time `span`. */
PetscErrorCode FrvmsSurfaceAccumulate(FrvmsSurface *surface, PetscReal span);
/* This rank's `count` rows, unfinished; free them with PetscFree. Sets `duration`. */
PetscErrorCode FrvmsSurfaceGetRows(FrvmsSurface *surface, FrvmsSurfaceRow **rows);
/* The same of all ranks, on rank 0; the others get none. */
PetscErrorCode FrvmsSurfaceGatherRows(Frvms run, FrvmsSurface *surface, PetscInt *count, FrvmsSurfaceRow **rows);

/* Not collective. Makes rows what the files hold. */
void FrvmsSurfaceFinishRows(PetscInt count, FrvmsSurfaceRow rows[]);

/* Collective. Refuses a surface that is not extruded along `axis`, and sets its `slack`. */
PetscErrorCode FrvmsSurfaceCheckSpan(Frvms run, PetscInt axis, FrvmsSurface *surface);
/* Not collective. Replaces all its unfinished rows by one for each line of points along that axis. */
PetscErrorCode FrvmsSurfaceAverageSpan(const FrvmsSurface *surface, PetscInt axis, PetscInt *count,
                                       FrvmsSurfaceRow rows[]);

/* Collective. This rank's points as quadrilaterals that face the fluid, with the samples and the means. */
PetscErrorCode FrvmsSurfaceGridCreate(Frvms run, FrvmsSurface *surface, FrvmsGrid *grid);
PetscErrorCode FrvmsSurfaceGridDestroy(FrvmsGrid *grid);
