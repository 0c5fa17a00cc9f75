/* What the driver of the sub-steps shares with their kernels.

   In the last stage the unknown is d = q - Q, with d' = L d + R(Q). In the others it is the integral of that d over
   the duration T, divided by T, with d' = L d + (first state - Q + t R(Q)) / T from d = 0.

   Pressure and momentum take turns, as in Verlet's scheme, so each pass over the cells
   reads one scalar from across each face and writes the other for the next pass:

     begin      R(Q) and the first d                                         writes its half of p*
     momentum   joins the halves of p*, advances m and takes its divergence  writes its half of m*
     pressure   joins the halves of m*, advances p                           writes its half of p*

   The last stage starts with a momentum pass of no duration. Each half includes the damping of the pass before it.
   Rotations between periodic faces change neither scalar. */
#pragma once
#include "operator/acoustic.h"
#include "operator/kernels.h"

/* The fields of a cell are the changes of m = rho u at a fixed density, of p, and of rho - p / c^2, which L leaves
   alone. In d the off-centred pressure takes the place of the last. Between stages `offset` holds changes of the
   conservative variables instead. */
enum { FRVMS_SOUND_PRESSURE = 3, FRVMS_SOUND_LAST, FRVMS_SOUND_FIELDS };
/* A curved batch has the nine terms J grad xi_d of each node in turn, then 1 / J of each, and then the areas at
   [face][node]. The first two cover the planes of FrvmsMetricPlanes. A batch of bricks has |grad xi_d| and then 1 / J,
   once. */
enum { FRVMS_SOUND_INVERSE_JACOBIAN = 9, FRVMS_SOUND_METRICS, FRVMS_SOUND_BRICK_METRICS = 4 };

/* With ' across the face and 0 beyond a boundary, and m each side's outward momentum, the common values are
     p* = share (p + p') + (closed alpha_m + open) c (m + m'),   m* = (1 - share) (m - m') + pressure (p - p') / c.
   The halves of m* carry the face's area, which in a batch of bricks is one more weight. */
enum {
  FRVMS_SOUND_SHARE,
  FRVMS_SOUND_CLOSED,
  FRVMS_SOUND_OPEN,
  FRVMS_SOUND_PRESSURE_JUMP,
  FRVMS_SOUND_AREA,
  FRVMS_SOUND_WEIGHTS
};

/* The lanes of one face of a batch whose neighbours lie on one face of one batch. */
typedef struct {
  PetscInt    source; /* 6 batch + face */
  int         orientation;
  PetscBool   whole;                  /* every lane has its neighbour in the same lane, and no node moves */
  signed char lanes[FRVMS_MAX_LANES]; /* the neighbour's lane, or else the lane count plus the lane itself */
} FrvmsSoundLink;

typedef void FrvmsSoundFunction(FrvmsAcoustics acoustics, PetscInt batch);

typedef struct {
  PetscReal           step;            /* how far this pass advances */
  PetscReal           forcing, offset; /* what it adds of these two */
  PetscReal           damping;         /* its weight in the halves that this pass writes */
  PetscReal           lateness;        /* its time after the stage's middle, over the stage's duration */
  PetscBool           ofPressure;      /* it joins the halves of m*, and not those of p* */
  PetscBool           marches;         /* under local steps, with `leads` and `biases` */
  FrvmsSoundFunction *close;           /* takes the result of a stage's last pass; else NULL */
} FrvmsSoundPass;

/* The arrays without a type are in the kernels' precision, with the lanes innermost. */
struct _n_FrvmsAcoustics {
  FrvmsOperator        op;   /* for the driver */
  const struct Kernel *main; /* for the kernels */
  FrvmsAcousticFacts   facts;
  int                  size, fieldStride; /* the nodes along a line; from one field of a batch to the next */
  int                directions, planes; /* 3 and size; along a dummy span 2 and 1, as the first plane stands for all */
  void              *change, *forcing, *offset; /* [batch][field][node]: d, R(Q), and Q less the first state */
  void              *pressures, *momenta;       /* [batch][face][node]: the halves of p* and m* */
  void              *normals;                   /* likewise: the outward momentum for a unit of area */
  void              *weights;                   /* [batch][face][weight] */
  void              *metrics;                   /* those of a batch start at the vector metricStarts[batch] */
  size_t            *metricStarts;
  void              *drifts;   /* [batch][face][node]: how much a boundary changes p* within the stage */
  unsigned char     *drifting; /* [batch]: a bit for each face that has any */
  FrvmsSoundLink    *links;    /* those of a face start at linkStarts[6 batch + face] */
  PetscInt          *linkStarts;
  FrvmsExchange      halves[2]; /* of p*, and of m* */
  FrvmsAcousticStage stage;
  FrvmsSoundPass     pass;
  struct SoundKernel  *kernel;
  FrvmsAcousticScales *cellScales;

  /* For level_sound.h. The march's off-centred pressure is p + lead (L D + bias). */
  void *leads, *biases; /* [batch]; [batch][node]: -L D(Q) */
  void *starts;         /* q, as the operand has it */
  /* The predictor is a twin with arrays of its own, and it alone has the members after it. */
  FrvmsAcoustics         predictor;
  struct _n_FrvmsLevels *levels;      /* its passes leave out the batches that their selection does not read */
  void                  *timeScales;  /* [batch]: what stands for a unit of its time */
  PetscReal              offsetScale; /* Q less the first state is this times `offset` */
  PetscReal              followed[2]; /* d of momentum and of pressure, over the slope of a cell that follows it */
};

/* What src/kernel/acoustic offers to level_sound.c. The first two take the levels, and the others the predictor. */
typedef struct FrvmsLevelSoundKernels {
  void (*takeRate)(void *levels, PetscInt batch, int plane, const void *rate, int step);
  void (*holdRate)(void *levels, PetscInt batch, int plane, const void *rate, int step);
  FrvmsSoundFunction *assemble; /* finds q for the steps that start, and sets the operand to it */
  FrvmsSoundFunction *compose;  /* sets the operand to q + t k */
  FrvmsSoundFunction *conclude; /* sets u to q, when level 0 ends its step */
  FrvmsSoundFunction *startPredictor, *predictMomentum, *predictPressure, *closePredictor;
  FrvmsSoundFunction *loadMidway, *subtractDivergence, *subtractGradient; /* in turn, they take L D(Q) from N */
  FrvmsSoundFunction *keepPressure, *finishStep;
} FrvmsLevelSoundKernels;

/* What src/kernel/acoustic offers, once for each instruction set and precision. */
typedef struct FrvmsAcousticKernels {
  PetscErrorCode (*create)(FrvmsAcoustics acoustics); /* release `kernel` with free() */
  void (*begin)(void *acoustics, PetscInt batch, int plane, const void *rate, int step);
  FrvmsSoundFunction *startAtRest, *pressure, *momentum, *close;
} FrvmsAcousticKernels;

/* acoustic.c; both are collective. The first readies the predictor, and starts a march from D = 0. */
PetscErrorCode FrvmsAcousticsJoinLevels(FrvmsAcoustics acoustics, struct _n_FrvmsLevels *levels,
                                        const FrvmsAcousticStage *stage);
PetscErrorCode FrvmsAcousticsPass(FrvmsAcoustics acoustics, FrvmsSoundFunction *kernel, FrvmsSoundPass pass);
/* Not collective: calls a kernel on those batches from `first` up to `end` that a pass would take. */
void FrvmsAcousticsRunBatches(FrvmsAcoustics acoustics, FrvmsSoundFunction *kernel, PetscInt first, PetscInt end);
/* Not collective: the momentum's or the pressure's pass of this sub-step of a stage, from 1 on. */
FrvmsSoundPass FrvmsAcousticsPassOf(const FrvmsAcousticStage *stage, PetscInt subStep, PetscBool ofPressure);

/* acoustic_mesh.c. Collective: fills the links, the weights, the metrics and the facts of the mesh. */
PetscErrorCode FrvmsAcousticsReadMesh(FrvmsAcoustics acoustics);
