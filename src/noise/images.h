/* The copies of the surface that mirror planes, a periodic span and a periodic sector stand for. The sound of a copy at
   an observer is that of the surface itself at the observer's image. */
#pragma once
#include "noise/surface.h"

typedef struct {
  PetscReal matrix[3][3], shift[3], weight;
} FrvmsImage;

typedef struct {
  PetscBool   mirrors[6]; /* the sides that reflect */
  int         spanAxis;   /* along which the surface repeats, or -1 */
  PetscReal   period;     /* of an endless span; 0 if there is none, or its copies are listed */
  PetscInt    count;
  FrvmsImage *items; /* free them with PetscFree */
} FrvmsImages;

/* What the options ask for. */
typedef struct {
  PetscInt  mirrorCount, mirrors[6]; /* sides, or 6 for none at all; with no entry the mesh decides */
  PetscReal span;                    /* its length, or 0 for an endless one */
} FrvmsImageOptions;

/* Collective. Refuses a surface that the images cannot close, and warns of walls whose sound or echo is left out. */
PetscErrorCode FrvmsImagesCreate(Frvms run, const FrvmsNoiseSurface *surface, const PetscBool chosen[],
                                 const FrvmsImageOptions *options, FrvmsImages *images);

static inline void FrvmsImageOf(const FrvmsImage *image, const PetscReal position[3], PetscReal result[3])
{
  for (int i = 0; i < 3; i++) {
    result[i] = image->shift[i];
    for (int j = 0; j < 3; j++) result[i] += image->matrix[i][j] * position[j];
  }
}
