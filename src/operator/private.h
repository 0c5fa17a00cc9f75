/* The operator's insides, shared with its kernels. */
#pragma once
#include "operator/layout.h"
#include "operator/operator.h"
#include <petscsf.h>

/* The arrays of metrics.h, with the lanes innermost and in the kernels' precision. */
typedef struct {
  PetscBool  curved;
  void      *cells;          /* [batch] */
  void      *points, *nodes; /* [batch][point or node] */
  void      *traces;         /* [batch][face][node] */
  void      *faces;          /* [face batch][point], or [face batch] */
  void      *boundaries;     /* [boundary batch][node] */
  PetscReal *boundaryNodes;  /* [boundary batch][lane][node][3] */
  PetscReal *boundaryPoints; /* [boundary batch][lane][point][3] */
  PetscReal *jacobians;      /* [cell][node], or [cell] */
} FrvmsGeometry;

/* The traces of remote faces, one after another, in the kernels' precision. */
typedef struct {
  PetscSF      sf;
  MPI_Datatype trace;
  PetscInt     count;
  PetscInt    *indices; /* [6 cell + face]: the place in both buffers, or -1 */
  void        *outgoing, *incoming;
  PetscBool    underWay;
} FrvmsHalo;

/* One evaluation: what to compute, and where the result goes. */
typedef struct {
  PetscReal             time;
  int                   terms;
  PetscReal            *rate;
  const FrvmsObserver  *observer;
  const FrvmsStage     *stage;
  const FrvmsRateModel *model;
  FrvmsHealth          *health;
  /* If set, it takes each plane of the rate in place of the stage's update: rate[node * step + variable], vectors. */
  void (*sink)(void *context, PetscInt batch, int plane, const void *rate, int step);
  void *sinkContext;
} FrvmsJob;

typedef struct {
  FrvmsSourceFunction add;
  void               *context;
} FrvmsSourceTerm;

enum { FRVMS_SPONGE_FIELDS = 1 + FRVMS_VARIABLES }; /* the strength, and the target less the reference state */

struct _n_FrvmsOperator {
  const FrvmsMesh   *mesh;
  FrvmsScheme        scheme;
  FrvmsGas           gas;
  FrvmsOperatorFacts facts;
  FrvmsLayout        layout;
  FrvmsGeometry      geometry;
  FrvmsHalo          halo;
  /* The gas at rest. The kernels subtract it, so that the large mean pressure costs them no digits. */
  PetscReal        reference[FRVMS_VARIABLES];
  PetscInt         nodesPerCell;
  FrvmsBoundary   *boundaries;
  FrvmsSourceTerm *sources;
  PetscInt         sourceCount;
  PetscReal       *positions; /* [cell][node][3], where there are sources */
  PetscReal        force[3];
  void            *sponge;       /* [batch][node][FRVMS_SPONGE_FIELDS], or NULL */
  void            *steadySource; /* [batch][node][FRVMS_SOURCE_FIELDS], or NULL */
  double          *registers[3]; /* u, v and e: [batch][node][variable][lane] */
  PetscObjectId    loadedId;     /* the Vec that u equals, or 0 */
  PetscObjectState loadedState;
  PetscReal        eddyDiffusion; /* the largest nu_t sum|grad xi_d|^2 of the last evaluation */
  FrvmsJob         job;
  struct Kernel   *kernel;

  PetscReal              shockRate;    /* see FrvmsHealth */
  PetscReal             *shockWeights; /* [cell], or NULL without shock capturing */
  struct FrvmsWallModel *wallModel;    /* or NULL */
};

typedef void FrvmsKernelFunction(struct Kernel *kernel, PetscInt batch);

/* What src/kernel offers, once for each instruction set and precision. */
typedef struct FrvmsKernels {
  int lanes, realSize;
  PetscErrorCode (*create)(FrvmsOperator op);
  void (*destroy)(struct Kernel *kernel);
  void (*prepare)(struct Kernel *kernel, PetscInt batch); /* what the model needs before any face */
  void (*send)(struct Kernel *kernel, PetscInt batch);    /* its remote faces' traces, into the halo */
  void (*face)(struct Kernel *kernel, PetscInt faceBatch);
  void (*volume)(struct Kernel *kernel, PetscInt batch);
  void (*update)(struct Kernel *kernel, PetscInt batch); /* must follow `volume` at once */
  void (*inspect)(struct Kernel *kernel, PetscInt batch);
  const struct FrvmsAcousticKernels *acoustic;
  void (*limit)(struct Kernel *kernel, PetscInt batch); /* makes u positive, under shock capturing */
} FrvmsKernels;

/* Whether the model needs the large scales of velocity and temperature, as four more fields. */
static inline PetscBool FrvmsSchemeSplitsFields(const FrvmsScheme *scheme)
{
  return (PetscBool)(scheme->closure != FRVMS_ALL_ALL && scheme->smallModes > 0 &&
                     scheme->smallModes <= scheme->degree);
}

static inline int FrvmsSchemeFieldCount(const FrvmsScheme *scheme)
{
  return FRVMS_VARIABLES + (FrvmsSchemeSplitsFields(scheme) ? 4 : 0);
}

/* A trace holds, at each node of a face, the fields, their outward normal derivatives and the penalty; and at its end
   the cell's squared mixing length. */
static inline int FrvmsSchemeTraceSize(const FrvmsScheme *scheme)
{
  return (int)PetscSqr(scheme->degree + 1) * (2 * FrvmsSchemeFieldCount(scheme) + 1) + 1;
}

/* Zeroed, and aligned for any vector. Release it with free(). */
PetscErrorCode FrvmsAllocate(size_t bytes, void *result);
/* Writes `count` values into one lane of the `index`-th run of as many vectors. */
void FrvmsInterleave(FrvmsOperator op, void *array, size_t index, int lane, size_t count, const PetscReal values[]);
/* Copies the active lanes of one batch's values[node][variable][lane] into a state's array. */
void FrvmsBatchToState(FrvmsOperator op, PetscInt batch, const double values[], PetscReal state[]);

typedef enum {
  FRVMS_EVENT_PREPARE,
  FRVMS_EVENT_HALO,
  FRVMS_EVENT_FACES,
  FRVMS_EVENT_VOLUME,
  FRVMS_EVENT_UPDATE,
  FRVMS_EVENTS
} FrvmsEvent;
/* Calls a kernel on the batches from `first` up to `end`, and logs the time under that event. */
PetscErrorCode FrvmsRunKernel(FrvmsOperator op, FrvmsEvent event, FrvmsKernelFunction *kernel, PetscInt first,
                              PetscInt end);
/* Evaluates the right-hand side at the register u. Collective. */
PetscErrorCode FrvmsOperatorEvaluate(FrvmsOperator op, FrvmsJob job);
PetscErrorCode FrvmsKernelsSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme);
PetscErrorCode FrvmsGeometryCreate(FrvmsOperator op);
PetscErrorCode FrvmsGeometryDestroy(FrvmsGeometry *geometry);
PetscErrorCode FrvmsHaloCreate(FrvmsOperator op);
PetscErrorCode FrvmsHaloDestroy(FrvmsHalo *halo);
PetscErrorCode FrvmsEvaluationRegisterEvents(void);
PetscReal      FrvmsSchemeFlopsPerNode(const FrvmsScheme *scheme, PetscBool curved);
