/* An unstructured grid with point fields, as viewers want it. It uses no type of PETSc, MPI or VTK, so that in-situ
   back ends can include it. */
#pragma once
#include <stdint.h>

enum { FRVMS_GRID_MAX_FIELDS = 32 };

typedef struct {
  const char *name;
  int         components;
  double     *values; /* [point][components] */
} FrvmsGridField;

/* One rank's part of the grid, in VTK's conventions. It may be empty, but offsets[0] = 0 always exists. */
typedef struct {
  double         time;
  int64_t        step;
  int            mirrored; /* an octant of the flow, between mirror planes */
  int64_t        pointCount, cellCount;
  double        *points;                 /* [point][3] */
  int64_t       *offsets, *connectivity; /* cell c has the points from offsets[c] up to offsets[c + 1] */
  uint8_t       *types;
  int            fieldCount;
  FrvmsGridField fields[FRVMS_GRID_MAX_FIELDS];
} FrvmsGrid;
