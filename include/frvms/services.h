/* What a simulation does for a flow, a source, a boundary condition or a monitor. "Collective" means on its
   communicator. All that needs the mesh works from the flow's setUp on. */
#pragma once
#include <frvms/types.h>

/* ---- Keeping state in the checkpoint ---- */

/* Makes a Vec of zeros, as [cell][node][components] with that block size. The caller destroys it. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsCreateField(Frvms simulation, PetscInt components, Vec *field);

/* Has every checkpoint store `*number`, which must be the same on all ranks and live as long as the simulation. Call
   it in a create or setUp function, with a name of its own, of at most 63 bytes. On a restart the value is back
   before the flow's `start`; what the checkpoint lacks stays as it is. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsKeepNumber(Frvms simulation, const char name[], PetscReal *number);
/* The same for a field from FrvmsCreateField, in a setUp function. It comes back on any number of ranks, and
   snapshots can show it. The field stays the caller's. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsKeepField(Frvms simulation, const char name[], Vec field);

/* ---- Reading the flow, once the first state exists ---- */

/* Fills a field of 9 components with du_i/dx_j at 3 i + j, as the viscous terms see it, and a field of one with the
   kinematic eddy viscosity. Either may be NULL. It costs one right-hand side. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsComputeGradients(Frvms simulation, Vec velocityGradient, Vec eddyViscosity);

/* The forces of the pressure, less the reference pressure, and of the stresses on a boundary, which is an index into
   the names of FrvmsGetBoundaries. All ranks get them. It costs one right-hand side. Collective. */
FRVMS_EXTERN PetscErrorCode FrvmsComputeForce(Frvms simulation, PetscInt boundary, PetscReal inviscid[3],
                                              PetscReal viscous[3]);

/* The mean of the momentum over the volume, at the first state or after the last step. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsGetMeanMomentum(Frvms simulation, PetscReal momentum[3]);

/* ---- Acting on it ---- */

/* Sets a force per unit volume, the same everywhere, and adds its work. It holds until the next call, and no
   checkpoint stores it: set it again in `start`. Not collective, but every rank gives the same force. */
FRVMS_EXTERN PetscErrorCode FrvmsSetBodyForce(Frvms simulation, const PetscReal force[3]);

/* ---- Output ---- */

/* Adds a number to summary.json, or replaces it; rank 0's is written. Call it by the end of a monitor's `finish`.
   Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsSummarySet(Frvms simulation, const char key[], PetscReal value);

/* Fills path[PETSC_MAX_PATH_LEN] with the path of the output folder's file of that name. Not collective. */
FRVMS_EXTERN PetscErrorCode FrvmsOutputPath(Frvms simulation, char path[], const char format[], ...)
    PETSC_ATTRIBUTE_FORMAT(3, 4);
