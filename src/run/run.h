/* What a simulation holds: the view that flows, boundaries, analysis and output share. */
#pragma once
#include "time/stepper.h"
#include <frvms.h>

/* A number or a field that outlives a restart. */
typedef struct FrvmsKept {
  char              name[64];
  PetscReal        *number;
  Vec               field; /* [cell][node][components], with that block size */
  struct FrvmsKept *next;
} FrvmsKept;

typedef struct FrvmsSummaryEntry {
  char                     *key;
  PetscReal                 value;
  struct FrvmsSummaryEntry *next;
} FrvmsSummaryEntry;

struct _n_Frvms {
  MPI_Comm       comm;
  PetscMPIInt    rank, size;
  FrvmsGas       gas;
  FrvmsScheme    scheme;
  FrvmsFlow      flow;
  const char    *flowName;
  PetscBool      mirrored; /* the box is an octant of a periodic one, between mirror planes */
  FrvmsMesh     *mesh;
  FrvmsBoundary *boundaries; /* one for each of the mesh's */
  FrvmsOperator  op;
  FrvmsStepper   stepper;
  Vec            state;
  PetscReal      time;
  PetscInt       step;
  FrvmsStatus    status;
  PetscBool      restarted;   /* `time` started from a checkpoint's, and what was due then is written already */
  PetscBool      postprocess; /* only the snapshot and Catalyst monitors run, once; no step is taken */
  char           restartFolder[PETSC_MAX_PATH_LEN]; /* the absolute path of the folder that holds the checkpoint */
  struct FrvmsRestart     *restart;                 /* private to src/io */
  char                     outputDirectory[PETSC_MAX_PATH_LEN];
  PetscReal                kineticEnergy; /* of the last history row, for the progress line */
  FrvmsKept               *kept;
  FrvmsSummaryEntry       *summary;
  struct FrvmsApplication *application; /* private to src/app */
};

/* Call these in a create or setUp function. On a restart the values are back before any monitor's `start`;
   what the checkpoint lacks stays as it is. */
PetscErrorCode FrvmsKeepNumber(Frvms run, const char name[], PetscReal *number);
PetscErrorCode FrvmsKeepField(Frvms run, const char name[], Vec field);

/* Adds a number to summary.json, or replaces it. Call it by the end of a monitor's `finish`. */
PetscErrorCode FrvmsSummarySet(Frvms run, const char key[], PetscReal value);

/* path[PETSC_MAX_PATH_LEN] = the output folder's file of that name. */
PetscErrorCode FrvmsOutputPath(Frvms run, char path[], const char format[], ...) PETSC_ATTRIBUTE_FORMAT(3, 4);
