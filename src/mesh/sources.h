/* The sources of a mesh; FrvmsBuild says what each must give. All these functions are collective. */
#pragma once
#include "mesh/formats/read.h"

/* How a file's faces are joined, beyond what the file says. */
typedef struct {
  char      periodicPairs[1024]; /* names of boundaries, two by two */
  PetscBool merge, mergeGiven;   /* -mesh_merge */
} FrvmsJoinOptions;

/* Reads the box's options, and builds it. */
PetscErrorCode FrvmsBuildBox(FrvmsBuild *build);

/* Reads a file of any format on the first rank, which then has all the cells. */
PetscErrorCode FrvmsBuildFile(FrvmsBuild *build, const FrvmsReadOptions *options, const FrvmsJoinOptions *joins);

/* Takes over the DMPlex of the request. */
PetscErrorCode FrvmsBuildAdopt(FrvmsBuild *build);

/* Whether FrvmsBuildSave wrote this file. */
PetscErrorCode FrvmsIsSavedMesh(MPI_Comm comm, const char path[], PetscBool *isSaved);
/* Each rank reads one slice of it. */
PetscErrorCode FrvmsBuildSaved(FrvmsBuild *build, const char path[]);
/* Writes a mesh that has its neighbours. */
PetscErrorCode FrvmsBuildSave(const FrvmsBuild *build, const char path[]);
