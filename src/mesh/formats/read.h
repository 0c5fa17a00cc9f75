/* Reading a mesh file of any format. */
#pragma once
#include "mesh/formats/extrude.h"

typedef struct {
  char      path[PETSC_MAX_PATH_LEN]; /* empty if no file is given */
  PetscBool useLinks;                 /* whether the file's own periodicity counts */
  PetscInt  coarsening;               /* so many cells of a structured block, each way, make one curved cell */
  FrvmsSpan span;
} FrvmsReadOptions;

/* Collective. Reads -dm_plex_filename and the options that say how to read it. */
PetscErrorCode FrvmsFileGetOptions(MPI_Comm comm, FrvmsReadOptions *options);

/* Not collective. Fills `file`, which starts as zeros and is to be released in any case, or sets its fault. The cells
   are right-handed hexahedra, which share their nodes with their neighbours. Every link is to be joined. */
PetscErrorCode FrvmsFileRead(const FrvmsReadOptions *options, FrvmsFile *file);

/* Before MPI starts. If the arguments are those of FrvmsReadApart, reads that file for it and ends the process. */
void FrvmsFileServeIfAsked(int argc, char **argv);
