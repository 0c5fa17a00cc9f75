#pragma once
#include "mesh/build.h"

/* Collective. Refines the source's cells as the request asks. If that halves any, or the source has hanging nodes of
   its own, the leaves become the mesh's cells, with their neighbours and a DMPlex without coordinates. */
PetscErrorCode FrvmsForestGrow(FrvmsBuild *build);
