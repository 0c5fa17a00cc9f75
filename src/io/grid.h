/* The solution as viewers want it, for snapshots and Catalyst alike: point fields on equispaced nodes in each cell. */
#pragma once
#include "run/run.h"

typedef enum { FRVMS_GRID_LAGRANGE, FRVMS_GRID_LINEAR } FrvmsGridCells;

typedef struct {
  PetscInt    cells;  /* a FrvmsGridCells */
  PetscInt    degree; /* 0 to follow the solution */
  PetscInt    fieldCount, fields[FRVMS_GRID_MAX_FIELDS];
  const char *names[FRVMS_GRID_MAX_FIELDS + 1]; /* what `fields` index: the flow's own, then kept and offered ones */
} FrvmsGridOptions;

/* Collective. Reads PREFIX_fields, PREFIX_cells and PREFIX_degree. Call it in a monitor's setUp, when the kept fields
 * exist. */
PetscErrorCode FrvmsGridReadOptions(Frvms run, const char prefix[], FrvmsGridCells cells, FrvmsGridOptions *options);

/* Not collective. Counts `copies` of the grid towards the run's largest output buffer. */
PetscErrorCode FrvmsGridReserve(Frvms run, const FrvmsGridOptions *options, int copies);

/* Collective. This rank's cells, with the present state. */
PetscErrorCode FrvmsGridCreate(Frvms run, const FrvmsGridOptions *options, FrvmsGrid *grid);
/* Not collective. Frees the arrays of a grid from FrvmsGridCreate. */
PetscErrorCode FrvmsGridDestroy(FrvmsGrid *grid);
