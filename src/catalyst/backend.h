/* All that the solver and an in-situ back end know of each other. It uses no type of PETSc, MPI or VTK.

   A back end is a shared library with one symbol, `frvmsCatalystBackend`. Its functions are collective. Those with a
   result give NULL, or what went wrong on this rank. The caller shields the process from their changes to signal
   handlers and the floating-point environment, and runs `execute` and `close` in the output folder. */
#pragma once
#include <stdint.h>

enum { FRVMS_BACKEND_VERSION = 1, FRVMS_GRID_MAX_FIELDS = 32 };

typedef struct {
  const char *name;
  int         components;
  double     *values; /* [point][components] */
} FrvmsGridField;

/* One rank's part of an unstructured grid, in VTK's conventions. It may be empty. */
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

typedef struct {
  int version;      /* FRVMS_BACKEND_VERSION */
  int needsDisplay; /* whether rendering takes an X server */
  /* `communicator` is from MPI_Comm_c2f. Unless `canRender`, a script that tries must fail and not abort. */
  const char *(*open)(int communicator, const char *script, int canRender);
  const char *(*execute)(const FrvmsGrid *grid); /* keeps no pointer into the grid */
  void (*close)(void);
} FrvmsBackend;
