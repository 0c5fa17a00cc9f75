/* The life cycle of a simulation, and access to what it holds. "Collective" means on the simulation's communicator. */
#pragma once
#include <frvms/types.h>

typedef enum { FRVMS_RUNNING, FRVMS_FINISHED, FRVMS_STOPPED, FRVMS_DIVERGED } FrvmsStatus;

/* The whole frvms program; returns its exit status, or ends the process after an error. `registerExtensions`, if not
   NULL, is called first. Collective on MPI_COMM_WORLD. */
FRVMS_EXTERN int FrvmsMain(int argc, char **argv, PetscErrorCode (*registerExtensions)(void));

/* In place of PetscInitialize, for a program that drives the simulation itself: starts MPI unless it runs, reads the
   command line and its options files, and starts PETSc. Collective on MPI_COMM_WORLD. */
FRVMS_EXTERN PetscErrorCode FrvmsInitialize(int *argc, char ***argv);
/* Ends PETSc, and MPI if FrvmsInitialize started it. Collective on MPI_COMM_WORLD. */
FRVMS_EXTERN PetscErrorCode FrvmsFinalize(void);

/* ---- The life cycle, in its order ---- */

/* Makes an empty simulation on `comm`, which must outlive it. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsCreate(MPI_Comm comm, Frvms *simulation);
/* Runs on this DMPlex of hexahedra in place of the mesh of the options. It may be serial or distributed, periodic, and
   curved to degree 5; its boundaries are the values of "Face Sets". The simulation takes a reference and does not
   change it: FrvmsGetDM gives the mesh made from it. Call it before FrvmsSetUp. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSetDM(Frvms simulation, DM dm);
/* Reads the options of the flow, the gas and the scheme, and creates the sources and monitors. Call it at most once.
   Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSetFromOptions(Frvms simulation);
/* Builds the mesh, the operator, the TS and the first state, and refuses the options that nothing has read. It writes
   no file, and a second call does nothing. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSetUp(Frvms simulation);
/* Steps to the end, and writes the output folder; once for each simulation. Divergence is no error: see
   FrvmsGetStatus. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSolve(Frvms simulation);
/* Prints the banner on an ASCII viewer, or on standard output for NULL. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsView(Frvms simulation, PetscViewer viewer);
/* Frees the simulation and its extensions, and sets the pointer to NULL. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsDestroy(Frvms *simulation);

/* ---- What it holds. The results are borrowed: do not destroy them ---- */

/* The communicator that it was created on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetComm(Frvms simulation, MPI_Comm *comm);
/* The mesh as a DMPlex, from the flow's setUp on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetDM(Frvms simulation, DM *dm);
/* The state, as [cell][z node][y node][x node][variable] in blocks of 5, from the flow's setUp on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetState(Frvms simulation, Vec *state);
/* The TS, which has the DM, the state and the right-hand side, from the monitors' setUp on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetTS(Frvms simulation, TS *ts);
/* The gas. The pointer is good at once, and its values are final from the flow's setUp on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetGas(Frvms simulation, const FrvmsGas **gas);
/* How FrvmsSolve ended; FRVMS_RUNNING until then. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetStatus(Frvms simulation, FrvmsStatus *status);
/* The state's time, and the steps since the first run's start. Either may be NULL. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetTime(Frvms simulation, PetscReal *time, PetscInt *step);
/* Whether the run continues from a checkpoint; known in every create function. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsIsRestarted(Frvms simulation, PetscBool *restarted);
/* The output folder, which exists from the monitors' `start` on. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetOutputDirectory(Frvms simulation, const char **path);

/* This rank's cells, and the solution nodes in each. Either may be NULL. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetSizes(Frvms simulation, PetscInt *cells, PetscInt *nodesPerCell);
/* One local cell's position[node][3] and quadrature weight[node], whose sum is its volume. Either may be NULL.
   Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetCellNodes(Frvms simulation, PetscInt cell, PetscReal position[],
                                              PetscReal weight[]);
/* A local cell's number in the whole mesh, which does not depend on the ranks. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetCellNumber(Frvms simulation, PetscInt cell, PetscInt *number);
/* The mesh's boundaries: their count and names, the same on every rank. Either may be NULL. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetBoundaries(Frvms simulation, PetscInt *count, const char *const *names[]);

/* The derivative of the right-hand side at the present state and time, as a matrix-free Mat. It keeps a copy of the
   state. Destroy it before the simulation. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsCreateJacobian(Frvms simulation, Mat *jacobian);
