/* What the kernels need at split faces. docs/refinement.md has the equations.

   Each small face is a mortar: the common fluxes are found on its points, with its metric terms, from its own trace
   and the large face's trace interpolated to it. Split faces go through the halo even within a rank, and both sides
   evaluate each mortar for themselves, so neither waits for the other's result. */
#pragma once
#include "operator/layout.h"

/* From a large face's nodes to a part's, and back by the adjoint in the scheme's norm; the last is for the nodes of the
   large modes. The way back gives a constant's half, so that the parts add up. */
typedef enum { FRVMS_TO_PART, FRVMS_FROM_PART, FRVMS_LARGE_MODES_FROM_PART, FRVMS_TRANSFERS } FrvmsTransfer;
enum { FRVMS_PADDED_NODES = 16 }; /* whole vectors of any width */

/* The arrays are in the kernels' precision. */
typedef struct FrvmsMortars {
  void *matrices; /* [transfer][whole, lower or upper half][column][row], both padded */
  void *metrics;  /* [large batch][part][point], or [large batch][part]: the small faces', as the large one sees them */
  void *defects;  /* [large batch][node][3]: the large face's area vector less its parts'; NULL on bricks */
  void *work;     /* FRVMS_MORTAR_BLOCKS blocks, each of `blockSize` vectors */
  int   blockSize;
} FrvmsMortars;
enum { FRVMS_MORTAR_BLOCKS = 5 };

struct _n_FrvmsOperator;
/* Collective, once the operator has its geometry and its halo. It leaves NULL if no face is split. */
PetscErrorCode FrvmsMortarsCreate(struct _n_FrvmsOperator *op, FrvmsMortars **mortars);
PetscErrorCode FrvmsMortarsDestroy(FrvmsMortars **mortars);
