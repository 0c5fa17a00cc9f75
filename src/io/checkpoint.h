/* What the writer and the readers of a checkpoint share. docs/checkpoints.md describes the format. */
#pragma once
#include "base/settings.h"
#include "io/ordered.h"

#define FRVMS_CHECKPOINT_FORMAT "frvms checkpoint"
#define FRVMS_CHECKPOINT_STEM "checkpoint"
#define FRVMS_CHECKPOINT_EXTENSION ".h5"
/* Version 3 adds the tree of a refined mesh. Any other mesh keeps version 2, which earlier releases read too. */
enum { FRVMS_CHECKPOINT_WITHOUT_TREE = 2, FRVMS_CHECKPOINT_VERSION = 3 };

/* Not collective. A checksum is the sum of FrvmsChecksumItem over attributes and datasets. An item's `content` is a sum
   over its values, so ranks can add up their shares, whatever those are. `first` is the index of values[0] in the item.
 */
uint64_t FrvmsChecksumReals(uint64_t first, size_t count, const PetscReal values[]);
uint64_t FrvmsChecksumText(const char text[]);
uint64_t FrvmsChecksumItem(const char group[], const char name[], uint64_t content);

static const char *const frvmsReliefNames[FRVMS_MULTIRATE_SCHEMES] = {"stepper_relief_0", "stepper_relief_1",
                                                                      "stepper_relief_2"};

typedef struct {
  PetscReal        time;
  PetscInt         step, degree, cells;
  FrvmsStepMemory  memory;
  char            *options, *meshName, *meshIdentity, *workingDirectory;
  FrvmsSettingList settings;       /* `options` as a list, defaults included */
  PetscInt         geometryDegree; /* 0 in version 1, which holds no geometry */
  PetscReal        mach, gamma;
  PetscBool        mirrored, hasTree;
} FrvmsCheckpointHeader;

/* The checkpoint that a run continues from, or takes its first state from. */
struct FrvmsRestart {
  char                  path[PETSC_MAX_PATH_LEN], folder[PETSC_MAX_PATH_LEN]; /* as the user would name them */
  FrvmsCheckpointHeader header;
  PetscBool             fellBack; /* its folder has later ones, which are unusable */
  PetscBool             adapts;   /* -mesh_adapt_from named it */
};

/* Collective. Reads the whole file, in pieces of a fixed size. If it is no sound checkpoint, `fault` says why, on all
   ranks and as the rest of a sentence about the file, and the header is empty. */
PetscErrorCode FrvmsCheckpointVerify(MPI_Comm comm, const char path[], FrvmsCheckpointHeader *header,
                                     FrvmsFault *fault);
/* Not collective. Frees its texts, and leaves it empty. */
PetscErrorCode FrvmsCheckpointHeaderDestroy(FrvmsCheckpointHeader *header);

/* Collective. Makes run->restart the file `source`, or that folder's newest sound checkpoint, or refuses in the name of
   `option`. */
PetscErrorCode FrvmsCheckpointPick(Frvms run, const char option[], const char source[]);
/* Collective. Opens run->restart on each rank by itself. Close it with H5Fclose. */
PetscErrorCode FrvmsCheckpointOpen(Frvms run, hid_t *file);
/* Not collective. Whether run->restart was written on the run's mesh. */
PetscBool FrvmsCheckpointFitsMesh(Frvms run);
/* Collective. Fills `field` from a dataset of a checkpoint that fits the mesh, projected if the degree is another. */
PetscErrorCode FrvmsCheckpointLoadField(Frvms run, hid_t file, const char path[], Vec field);

/* Collective. Offers the options of run->restart, as far as they still apply beside those that are given. */
PetscErrorCode FrvmsCheckpointRestoreOptions(Frvms run);
/* Collective. Builds the mesh that the stored options describe, for a checkpoint that does not hold it. */
PetscErrorCode FrvmsCheckpointRebuildMesh(Frvms run, FrvmsMesh **mesh);

/* Collective, once all options are read and the time is set. Says what the options that a restart changes will do, sets
   `averagesAnew`, and refuses a change that would falsify what is stored. */
PetscErrorCode FrvmsReviewChanges(Frvms run);

/* Collective, after all other monitors' setUp. Completes `outputBytesPerCell`, which holds the largest grid's, and
   refuses a run that cannot hold or index that much. */
PetscErrorCode FrvmsRequireRoomForOutput(Frvms run);

/* Collective. Takes run->state from the Mach number and gamma of run->restart to the run's, if they differ, and says
   so. */
PetscErrorCode FrvmsConvertGas(Frvms run);
/* Collective. Likewise from its rotating frame, once the gas is the run's. */
PetscErrorCode FrvmsConvertFrame(Frvms run);
/* Collective. Shrinks run->state towards its mean in the cells where a transfer left no positive density or pressure.
 */
PetscErrorCode FrvmsRestorePositivity(Frvms run);

/* Not collective. Takes in[cell][node][components] to the nearest polynomials of another degree, in the L2 norm of the
   physical cell. That keeps the integral over each cell. */
PetscErrorCode FrvmsProjectField(const FrvmsMesh *mesh, PetscInt components, PetscInt fromDegree, const PetscReal in[],
                                 PetscInt toDegree, PetscReal out[]);
