/* A mesh from a file. The first rank reads it whole, joins its faces and partitions it; then it deals out the cells. */
#pragma once
#include "mesh/formats/read.h"

typedef struct {
  char        path[PETSC_MAX_PATH_LEN];
  char        periodicPairs[1024]; /* names of boundaries, two by two */
  PetscBool   useLinks;            /* of the file's $Periodic section */
  const char *partitioner;         /* one of PETSc's, or NULL for bisection */
} FrvmsFileOptions;

PetscErrorCode FrvmsFileBuild(const FrvmsFileOptions *options, const FrvmsDemand *demand, FrvmsMesh *mesh);

/* ---- The rest is for the first rank alone ---- */

void FrvmsFileRefuseFace(FrvmsFile *file, PetscInt face, const char problem[]);

PetscErrorCode FrvmsFileConnect(FrvmsFile *file);
PetscErrorCode FrvmsFileJoinLinks(FrvmsFile *file);
PetscErrorCode FrvmsFileJoinBoundaries(FrvmsFile *file, const char pairs[]);
PetscErrorCode FrvmsFileNameBoundaries(FrvmsFile *file, PetscInt *count, char ***names);
PetscErrorCode FrvmsFileSnap(FrvmsFile *file);
PetscErrorCode FrvmsFilePartition(const FrvmsFile *file, PetscMPIInt ranks, const char partitioner[],
                                  PetscInt owners[]);

/* Collective. Fills each rank's cells and its DMPlex; the first rank passes every cell's owner. */
PetscErrorCode FrvmsFileDeal(const FrvmsFile *file, const PetscInt owners[], FrvmsMesh *mesh);

/* Joins two open faces if `motion` brings the corners of `other` to those of `face`. */
PetscBool FrvmsFileJoin(FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion);

/* The node at a + (degree + 1) b on a face. */
PetscInt FrvmsFaceNode(const FrvmsFile *file, PetscInt face, PetscInt point);
void     FrvmsFaceCorners(const FrvmsFile *file, PetscInt face, PetscInt corners[4]);
void     FrvmsFaceCentre(const FrvmsFile *file, PetscInt face, PetscReal centre[3]);

/* How far a node of the face may lie from its partner. */
PetscReal FrvmsFaceTolerance(const FrvmsFile *file, PetscInt face);

/* The name of an open face's boundary, which may be written in `spare`. */
const char *FrvmsFaceName(const FrvmsFile *file, PetscInt face, char spare[32]);
