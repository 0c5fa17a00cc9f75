/* The built-in boundary conditions, and their assignment to the mesh's boundaries by name. */
#pragma once
#include "base/context.h"
#include "run/run.h"

PetscErrorCode FrvmsBoundariesRegisterAll(void);
/* Reads -bc_*, fills run->boundaries, and gives the operator the conditions and the sponge. */
PetscErrorCode FrvmsBoundariesSetUp(Frvms run);
PetscErrorCode FrvmsBoundariesDestroy(Frvms run);

PetscErrorCode FrvmsBoundaryCreateWall(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateMirror(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateFarField(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateInflow(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreateOutflow(Frvms run, const char prefix[], FrvmsBoundary *boundary);
PetscErrorCode FrvmsBoundaryCreatePrescribed(Frvms run, const char prefix[], FrvmsBoundary *boundary);

enum { FRVMS_NAME_SIZE = 256 };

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

/* A condition's own option PREFIX_NAME: a positive number, or a vector. A number that is not given stays 0. */
PetscErrorCode FrvmsBoundaryOptionPositive(const char prefix[], const char name[], const char help[], PetscReal *value);
PetscErrorCode FrvmsBoundaryOptionVector(const char prefix[], const char name[], const char help[], PetscReal value[3],
                                         PetscBool *given);

static inline PetscBool FrvmsIsWall(const FrvmsBoundary *boundary)
{
  return (PetscBool)(boundary->kind == FRVMS_BOUNDARY_WALL || boundary->kind == FRVMS_BOUNDARY_ADIABATIC_WALL);
}
