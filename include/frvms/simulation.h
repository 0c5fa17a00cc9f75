/* The life cycle of a simulation, and access to what it holds. */
#pragma once
#include <frvms/types.h>

typedef enum { FRVMS_RUNNING, FRVMS_FINISHED, FRVMS_STOPPED, FRVMS_DIVERGED } FrvmsStatus;

/* The whole frvms program; returns its exit status, or ends the process after an error. `registerExtensions`, if not
   NULL, is called first. */
FRVMS_EXTERN int FrvmsMain(int argc, char **argv, PetscErrorCode (*registerExtensions)(void));

/* In place of PetscInitialize and PetscFinalize, for a program that drives the simulation itself. */
FRVMS_EXTERN PetscErrorCode FrvmsInitialize(int *argc, char ***argv);
FRVMS_EXTERN PetscErrorCode FrvmsFinalize(void);

FRVMS_EXTERN PetscErrorCode FrvmsCreate(MPI_Comm comm, Frvms *simulation);
FRVMS_EXTERN PetscErrorCode FrvmsSetFromOptions(Frvms simulation);
/* Builds the mesh, the operator, the TS and the first state. Writes no file. */
FRVMS_EXTERN PetscErrorCode FrvmsSetUp(Frvms simulation);
/* Steps to the end, and writes the output folder. */
FRVMS_EXTERN PetscErrorCode FrvmsSolve(Frvms simulation);
FRVMS_EXTERN PetscErrorCode FrvmsView(Frvms simulation, PetscViewer viewer);
FRVMS_EXTERN PetscErrorCode FrvmsDestroy(Frvms *simulation);

/* All of these are borrowed references. The state holds [cell][z node][y node][x node][variable], in blocks of 5. */
FRVMS_EXTERN PetscErrorCode FrvmsGetDM(Frvms simulation, DM *dm);
FRVMS_EXTERN PetscErrorCode FrvmsGetState(Frvms simulation, Vec *state);
FRVMS_EXTERN PetscErrorCode FrvmsGetTS(Frvms simulation, TS *ts);
FRVMS_EXTERN PetscErrorCode FrvmsGetGas(Frvms simulation, const FrvmsGas **gas);
FRVMS_EXTERN PetscErrorCode FrvmsGetStatus(Frvms simulation, FrvmsStatus *status);
FRVMS_EXTERN PetscErrorCode FrvmsGetTime(Frvms simulation, PetscReal *time, PetscInt *step);
FRVMS_EXTERN PetscErrorCode FrvmsGetOutputDirectory(Frvms simulation, const char **path);

/* This rank's cells, and the solution nodes in each. */
FRVMS_EXTERN PetscErrorCode FrvmsGetSizes(Frvms simulation, PetscInt *cells, PetscInt *nodesPerCell);
/* One cell's position[node][3] and quadrature weight[node], whose sum is its volume. Either may be NULL. */
FRVMS_EXTERN PetscErrorCode FrvmsGetCellNodes(Frvms simulation, PetscInt cell, PetscReal position[],
                                              PetscReal weight[]);

/* The derivative of the right-hand side at the present state and time, as a matrix-free Mat. It keeps a copy of the
   state. Destroy it before the simulation. */
FRVMS_EXTERN PetscErrorCode FrvmsCreateJacobian(Frvms simulation, Mat *jacobian);
