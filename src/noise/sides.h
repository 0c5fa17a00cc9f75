/* What lies on the six sides of the mesh's bounding box. Side 2 d + end is at the lower (0) or upper end of axis d. */
#pragma once
#include "run/run.h"
#include <stdbool.h>

static const char *const frvmsSideNames[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax", NULL};

typedef enum { FRVMS_SIDE_OPEN, FRVMS_SIDE_RIGID, FRVMS_SIDE_PERIODIC } FrvmsSideKind;

typedef struct {
  PetscReal     places[6];
  PetscReal     slack; /* a point this near lies on a side */
  FrvmsSideKind kinds[6];
} FrvmsSides;

/* Collective. The boundaries that are chosen[boundary] belong to the noise's surface, and do not make a side rigid. */
PetscErrorCode FrvmsSidesFind(Frvms run, const PetscBool chosen[], FrvmsSides *sides);
/* Not collective. The side that a face (6 cell + face) lies in, or -1. */
int FrvmsSideOfFace(const FrvmsMesh *mesh, const FrvmsSides *sides, PetscInt face);
