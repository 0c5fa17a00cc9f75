/* What the writer and the readers of a checkpoint share. docs/checkpoints.md describes the format. */
#pragma once
#include "io/container.h"

#define FRVMS_CHECKPOINT_FORMAT "frvms checkpoint"
#define FRVMS_CHECKPOINT_STEM "checkpoint"
#define FRVMS_CHECKPOINT_EXTENSION ".h5"
enum { FRVMS_CHECKPOINT_VERSION = 1 };

/* The checksum is the sum of FrvmsChecksumItem over all attributes and datasets. An item's `content` is a sum over its
   values, so ranks can add up their shares, whatever those are. `first` is the index of values[0] in the item. */
uint64_t FrvmsChecksumReals(uint64_t first, size_t count, const PetscReal values[]);
uint64_t FrvmsChecksumText(const char text[]);
uint64_t FrvmsChecksumItem(const char group[], const char name[], uint64_t content);

typedef struct {
  PetscReal       time;
  PetscInt        step, degree, cells;
  FrvmsStepMemory memory;
  char           *options, *meshName, *meshIdentity, *workingDirectory;
} FrvmsCheckpointHeader;

/* The checkpoint that a run continues from. */
struct FrvmsRestart {
  char                  path[PETSC_MAX_PATH_LEN];
  FrvmsCheckpointHeader header;
  PetscBool             fellBack; /* its folder has later ones, which are unusable */
};

/* Collective. Reads the whole file, in pieces of a fixed size. If it is no sound checkpoint, `fault` says why, on all
   ranks and as the rest of a sentence about the file, and the header is empty. */
PetscErrorCode FrvmsCheckpointVerify(MPI_Comm comm, const char path[], FrvmsCheckpointHeader *header,
                                     FrvmsFault *fault);
PetscErrorCode FrvmsCheckpointHeaderDestroy(FrvmsCheckpointHeader *header);

/* Offers the options of run->restart, as far as they still apply beside those that are given. */
PetscErrorCode FrvmsCheckpointRestoreOptions(Frvms run);

/* Collective. A vector with `nodes` blocks of `components` for each cell, in the order of the cells' global numbers,
   spread evenly over the ranks. */
PetscErrorCode FrvmsOrderedCreate(const FrvmsMesh *mesh, PetscInt nodes, PetscInt components, const char name[],
                                  Vec *ordered);
PetscErrorCode FrvmsOrderedFromLocal(const FrvmsMesh *mesh, const PetscReal local[], Vec ordered);
PetscErrorCode FrvmsOrderedToLocal(const FrvmsMesh *mesh, Vec ordered, PetscReal local[]);

/* Not collective. Takes in[cell][node][components] to the nearest polynomials of another degree, in the L2 norm of the
   physical cell. That keeps the integral over each cell. */
PetscErrorCode FrvmsProjectField(const FrvmsMesh *mesh, PetscInt components, PetscInt fromDegree, const PetscReal in[],
                                 PetscInt toDegree, PetscReal out[]);
