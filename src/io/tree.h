/* How a run's mesh is refined: by a formula, as in the checkpoint that it restarts, or where an earlier run of it was
   least resolved. */
#pragma once
#include "run/run.h"

/* The kept vector with each cell's mean square of the momentum that lies in its highest modes. */
#define FRVMS_UNRESOLVED "unresolved_momentum_squared"
#define FRVMS_UNRESOLVED_DURATION "unresolved_duration"

/* Collective, once formulas can be read. Reads -mesh_refine_level and the options beside it, and builds the run's
   mesh. */
PetscErrorCode FrvmsCreateRefinedMesh(Frvms run, FrvmsMeshRequest *request);
