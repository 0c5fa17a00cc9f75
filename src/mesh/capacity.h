/* Refusing a run that is too large, before it allocates. The counts are reals because they may lie beyond every
   integer. Both need the mesh's name and geometry degree, and are collective. */
#pragma once
#include "mesh/mesh.h"

/* Refuses a run whose longest vector, or whose mesh, PETSc cannot index. */
PetscErrorCode FrvmsRequireIndices(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal globalCells);
/* Refuses a run that does not fit in the memory of this rank's machine or process. */
PetscErrorCode FrvmsRequireMemory(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal localCells);
/* The same, where each rank also holds `bytes` for `what`, which the refusal names. */
PetscErrorCode FrvmsRequireMemoryBeside(const FrvmsMesh *mesh, const FrvmsMeshRequest *request, PetscReal localCells,
                                        PetscReal bytes, const char what[]);
