/* All that the solver and an in-situ back end know of each other. It uses no type of PETSc, MPI or VTK.

   A back end is a shared library with one symbol, `frvmsCatalystBackend`. Its functions are collective. Those with a
   result give NULL, or what went wrong on this rank. The caller shields the process from their changes to signal
   handlers and the floating-point environment, and runs `execute` and `close` in the output folder. */
#pragma once
#include "../run/grid_data.h"

enum { FRVMS_BACKEND_VERSION = 2 };

/* What a script gets under one name: "input" is the volume. */
typedef struct {
  const char *name;
  FrvmsGrid   grid;
} FrvmsChannel;

typedef struct {
  int version;               /* FRVMS_BACKEND_VERSION */
  int (*needsDisplay)(void); /* whether rendering takes an X server on this machine; not collective */
  /* `communicator` is from MPI_Comm_c2f. Unless `canRender`, a script that tries must fail and not abort. */
  const char *(*open)(int communicator, const char *script, int canRender);
  const char *(*execute)(int count, const FrvmsChannel channels[]); /* keeps no pointer into the grids */
  void (*close)(void);
} FrvmsBackend;
