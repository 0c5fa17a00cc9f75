/* What the driver of the sub-steps shares with their kernels.

   In the last stage the unknown is d = q - Q, with d' = L d + R(Q). In the others it is the integral of that d over
   the duration T, divided by T, with d' = L d + (first state - Q + t R(Q)) / T from d = 0.

   Pressure and momentum take turns, as in Verlet's scheme, so each pass over the cells
   reads one scalar from across each face and writes the other for the next pass:

     begin      R(Q) and the first d            writes p on the faces
     prime      reads p across                  writes m.n (in the last stage only)
     pressure   reads m.n across, advances p    writes p
     momentum   reads p across, advances m      writes m.n

   A pass also finds the damping of the jump that it reads, and leaves it pending for the next. Rotations between
   periodic faces change neither scalar. */
#pragma once
#include "operator/acoustic.h"
#include "operator/kernels.h"

/* The fields of a cell are the changes of m = rho u at a fixed density, of p, and of rho - p / c^2, which L leaves
   alone. In d the off-centred pressure takes the place of the last. Between stages `offset` holds changes of the
   conservative variables instead. */
enum { FRVMS_SOUND_PRESSURE = 3, FRVMS_SOUND_LAST, FRVMS_SOUND_FIELDS };
/* A curved cell has J grad xi_d at 3 d, then 1 / J. */
enum { FRVMS_SOUND_INVERSE_JACOBIAN = 9, FRVMS_SOUND_METRICS };

/* With ' across the face and 0 beyond a boundary, and m each side's outward momentum, the common values are
     p* = share (p + p') + (closed alpha_m + open) c (m + m'),   m* = (1 - share) (m - m') + pressure (p - p') / c. */
enum { FRVMS_SOUND_SHARE, FRVMS_SOUND_CLOSED, FRVMS_SOUND_OPEN, FRVMS_SOUND_PRESSURE_JUMP, FRVMS_SOUND_WEIGHTS };

/* The lanes of one face of a batch whose neighbours lie on one face of one batch. */
typedef struct {
  PetscInt    source; /* 6 batch + face */
  int         orientation;
  signed char lanes[FRVMS_MAX_LANES]; /* the neighbour's lane, or else the lane count plus the lane itself */
} FrvmsSoundLink;

typedef struct {
  PetscReal step;            /* how far this pass advances */
  PetscReal forcing, offset; /* what it adds of these two */
  PetscReal damping;         /* the weight of the pending damping */
  PetscBool closes;          /* the stage: the result goes to the register u */
} FrvmsSoundPass;

/* The arrays without a type are in the kernels' precision, with the lanes innermost. */
struct _n_FrvmsAcoustics {
  FrvmsOperator        op;   /* for the driver */
  const struct Kernel *main; /* for the kernels */
  FrvmsAcousticFacts   facts;
  int                  size, fieldStride; /* the nodes along a line; from one field of a batch to the next */
  int                directions, planes; /* 3 and size; along a dummy span 2 and 1, as the first plane stands for all */
  void              *change, *forcing, *offset;    /* [batch][field][node]: d, R(Q), and Q less the first state */
  void              *pressures, *momenta;          /* [batch][face][node] */
  void              *pending;                      /* likewise */
  void              *weights;                      /* [batch][face][weight] */
  void              *metrics;                      /* [batch][metric][node], or on bricks |grad xi_d| at [batch][d] */
  void              *areas;                        /* [batch][face][node], or NULL on bricks */
  int               *orders;                       /* [orientation][node]: a face's nodes in the neighbour's order */
  FrvmsSoundLink    *links;                        /* those of a face start at linkStarts[6 batch + face] */
  PetscInt          *linkStarts, firstRemoteBatch; /* no batch before it has a remote face */
  PetscReal         *diffusions;                   /* [batch][lane]: the cells' own, before they were fitted */
  PetscReal          largestDiffusion;             /* of those, on the whole mesh */
  MPI_Datatype       faceType;
  void              *outgoing, *incoming; /* [remote face][node], without lanes */
  FrvmsAcousticStage stage;
  FrvmsSoundPass     pass;
  FrvmsFlowRates    *rates;
  struct SoundKernel *kernel;
};

typedef void FrvmsSoundFunction(FrvmsAcoustics acoustics, PetscInt batch);

/* What src/kernel/acoustic offers, once for each instruction set and precision. */
typedef struct FrvmsAcousticKernels {
  PetscErrorCode (*create)(FrvmsAcoustics acoustics); /* release `kernel` with free() */
  void (*begin)(void *acoustics, PetscInt batch, int plane, const void *rate, int step);
  FrvmsSoundFunction *startAtRest, *prime, *pressure, *momentum, *inspect;
} FrvmsAcousticKernels;

/* acoustic_mesh.c. Collective: fills the links, the weights, the metrics and the facts of the mesh. */
PetscErrorCode FrvmsAcousticsReadMesh(FrvmsAcoustics acoustics);
