/* Limited-memory BFGS for points in space. Tao's would call BLAS, whose sums differ between machines, and a restart
   must make the very same mesh. Not collective. */
#pragma once
#include <frvms/types.h>

typedef struct {
  PetscInt count; /* of points */
  void    *context;
  PetscReal (*evaluate)(void *context, const PetscReal points[], PetscReal gradient[]);
  PetscReal (*compliance)[3][3]; /* for each point, roughly the inverse of its block of the Hessian */
  PetscReal *longestStep;        /* for each point */
} FrvmsDescent;

/* Improves points[count][3]. The last evaluation is at the result. */
PetscErrorCode FrvmsDescend(const FrvmsDescent *problem, int iterations, PetscReal points[]);
