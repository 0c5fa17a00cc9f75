/* Making hexahedra of a plane mesh of quadrangles. */
#pragma once
#include "mesh/formats/description.h"

typedef struct {
  PetscBool isGiven; /* if not, the span is a dummy */
  PetscReal length;
  PetscInt  cells;
  PetscBool isPeriodic;
} FrvmsSpan;

/* Not collective. Extrudes from z = 0, layer by layer; each cell's third axis is z. */
PetscErrorCode FrvmsFileExtrude(const FrvmsSpan *span, FrvmsFile *file);

/* Not collective. The first node of a plane mesh's cells that leaves the first one's plane z = constant, or -1. */
PetscInt FrvmsFileFindNodeOffPlane(const FrvmsFile *file);
