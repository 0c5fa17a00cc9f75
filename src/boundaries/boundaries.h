/* The built-in boundary conditions, and their assignment to the mesh's boundaries by name. */
#pragma once
#include "base/context.h"
#include "run/run.h"

/* Not collective. Registers them under their names. */
PetscErrorCode FrvmsBoundariesRegisterAll(void);
/* Collective. Reads -bc_*, fills run->boundaries, and gives the operator the conditions and the sponge. */
PetscErrorCode FrvmsBoundariesSetUp(Frvms run);
/* Collective. A line of the banner for each boundary: its name, its faces and its condition. */
PetscErrorCode FrvmsBoundariesView(Frvms run, PetscViewer viewer);
/* Not collective. The mesh must still exist. */
PetscErrorCode FrvmsBoundariesDestroy(Frvms run);
/* Collective. Those that remember the flow begin, or go on, from the run's state. It may be called again. */
PetscErrorCode FrvmsBoundariesStart(Frvms run);
/* Collective. They take in each step's result. Within a step they do not change. */
PetscErrorCode FrvmsBoundariesAdvance(Frvms run);
/* Collective, after the last step. Warns of given values that the flow did not take. */
PetscErrorCode FrvmsBoundariesReview(Frvms run);
/* Collective, once the stepper exists. The stream's velocity: the mean outside the far fields, or else the inflows, and
   zero if there are none. A formula in time counts with its mean over the second half of the run. The speed from a
   reservoir is the present one, and before the first step an estimate. */
PetscErrorCode FrvmsOutsideVelocity(Frvms run, PetscReal velocity[3]);

/* Collective: the FrvmsBoundaryCreateFunction of each. */
PetscErrorCode FrvmsBoundaryCreateWall(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateMirror(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateFarField(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateInflow(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateOutflow(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreatePrescribed(Frvms run, const char prefix[], FrvmsBoundary *boundary);

enum { FRVMS_NAME_SIZE = 256, FRVMS_OPTION_SIZE = 2 * FRVMS_NAME_SIZE };

/* A boundary's name as options and file names spell it: in lower case, with _ for all but letters and digits. */
void FrvmsPlainName(const char name[], char plain[FRVMS_NAME_SIZE]);
/* The name of a boundary in options and file names: the plain one, told apart from others that are spelt alike. */
void FrvmsBoundaryStem(const FrvmsMesh *mesh, PetscInt boundary, char stem[FRVMS_NAME_SIZE]);
/* The boundary that a user means by `word`, or -1 if there is none or it could be several. */
PetscInt FrvmsFindBoundary(const FrvmsMesh *mesh, const char word[]);
/* Not collective, and needs no mesh: whether the surface of that name has a -bc_NAME of its own. */
PetscBool FrvmsBoundaryIsGiven(const char name[]);
/* The mesh's boundary names, for a message. */
PetscErrorCode FrvmsListBoundaries(const FrvmsMesh *mesh, size_t size, char list[]);

/* Not collective. PREFIX_NAME; but PREFIX__NAME where the former belongs to another boundary, as -bc_inlet_pressure
   does on a mesh with the boundaries inlet and inlet_pressure. */
void FrvmsBoundaryOptionName(const char prefix[], const char name[], char option[FRVMS_OPTION_SIZE]);
/* Not collective. The mesh whose names that function minds, or NULL. */
void FrvmsBoundaryOptionsFollow(const FrvmsMesh *mesh);
/* Collective. A condition's own option of that name: a positive number, or a vector. A number that is not given stays
 * 0. */
PetscErrorCode FrvmsBoundaryOptionPositive(const char prefix[], const char name[], const char help[], PetscReal *value);
PetscErrorCode FrvmsBoundaryOptionVector(const char prefix[], const char name[], const char help[], PetscReal value[3],
                                         PetscBool *given);

static inline PetscBool FrvmsIsWall(const FrvmsBoundary *boundary)
{
  return (PetscBool)(boundary->kind == FRVMS_BOUNDARY_WALL || boundary->kind == FRVMS_BOUNDARY_ADIABATIC_WALL);
}
