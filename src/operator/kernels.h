/* All that passes between the operator and its kernels. They see the operator through an FrvmsKernelInput only. */
#pragma once
#include "operator/exchange.h"
#include "operator/mortars.h"
#include "operator/rates.h"

enum { FRVMS_MAX_MAP_DEGREE = 3 };

/* How many points and nodes have metric terms in the batches before one; see FrvmsMetricPlanes. A bent batch whose
   cells are of low degree keeps its map in place of its points' terms. */
typedef struct {
  size_t points, nodes, map;
  int    mapDegree; /* or 0 */
} FrvmsMetricStart;

/* The arrays of metrics.h, with the lanes innermost and in the kernels' precision. */
typedef struct {
  PetscBool         curved;
  void             *cells;          /* [batch] */
  FrvmsMetricStart *starts;         /* [batch] */
  void             *points, *nodes; /* from each batch's start: [plane][point or node] */
  void *maps; /* likewise: [k][j][i][3], the coefficient of xi_1^i xi_2^j xi_3^k in the position; then 1 / J at each
                 point */
  void      *gauss;          /* like `nodes`, at the Gauss points; NULL without de-aliasing */
  void      *traces;         /* [batch][face][node] */
  void      *faces;          /* [face batch][point], or [face batch] */
  void      *boundaries;     /* [boundary batch][node] */
  PetscReal *boundaryNodes;  /* [boundary batch][lane][node][3] */
  PetscReal *boundaryPoints; /* [boundary batch][lane][point][3] */
  PetscReal *jacobians;      /* [cell][node], or [cell] */
} FrvmsGeometry;

/* The levels whose evaluations need a piece's trace, and those that need what its faces hand back. */
typedef struct {
  unsigned readers, writers;
} FrvmsPieceLevels;

/* The part of the mesh that an evaluation covers under local steps. Each mask has a bit for each level. */
typedef struct {
  unsigned                wanted;
  PetscReal               share;       /* of the whole mesh's cells, on those levels */
  unsigned               *batches;     /* the levels of its cells */
  unsigned               *readBatches; /* those that read any of its cells */
  unsigned               *faceBatches; /* those on either side */
  const FrvmsPieceLevels *pieces;
  void (*beforeFaces)(void *context, PetscInt faceBatch);
} FrvmsSelection;

/* One evaluation: what to compute, and where the result goes. */
typedef struct {
  PetscReal              time;
  int                    terms;
  PetscReal             *rate;
  const FrvmsObserver   *observer;
  const FrvmsStage      *stage;
  const FrvmsTolerances *tolerances;
  FrvmsHealth           *health;
  /* If set, it takes each plane of the rate in place of the stage's update: rate[node * step + variable], vectors. */
  void (*sink)(void *context, PetscInt batch, int plane, const void *rate, int step);
  void                 *sinkContext;
  const FrvmsSelection *selection; /* or NULL for the whole mesh; its function gets the sink's context */
  PetscBool  commonFluxes;         /* the faces leave their common fluxes, without the inside ones of the strong form */
  PetscInt64 serial;               /* set by the evaluation, and different for each */
} FrvmsJob;

typedef struct {
  FrvmsSourceFunction add;
  void               *context;
} FrvmsSourceTerm;

enum { FRVMS_SPONGE_FIELDS = 1 + FRVMS_VARIABLES }; /* the strength, and the target less the reference state */

typedef struct {
  FrvmsSourceTerm *terms;
  PetscInt         count;
  PetscReal       *positions; /* [cell][node][3], where there are terms */
  PetscReal        force[3];
  void            *sponge;  /* [batch][node][FRVMS_SPONGE_FIELDS], or NULL */
  unsigned char   *sponged; /* [batch]: whether the sponge acts on any of its nodes */
  void            *steady;  /* [batch][node][FRVMS_SOURCE_FIELDS], or NULL */
  void            *mass;    /* [batch][node], or NULL */
  PetscReal        angularVelocity[3], gravity[3];
  void            *accelerations; /* [batch][node][3]: with the centrifugal force, in place of `gravity`; or NULL */
} FrvmsSources;

/* What an evaluation finds on its way. */
typedef struct {
  void      *flows;        /* [batch]: FRVMS_CELL_FLOW of vectors */
  PetscReal  shockRate;    /* see FrvmsHealth */
  PetscReal *shockWeights; /* [cell], or NULL without shock capturing */
} FrvmsFindings;

/* Kernels change only the registers, the operand, the outgoing traces, the findings and what the job names. */
typedef struct {
  const FrvmsMesh              *mesh;
  const FrvmsScheme            *scheme;
  const FrvmsGas               *gas;
  const FrvmsElement           *element;
  const FrvmsLayout            *layout;
  const FrvmsGeometry          *geometry;
  const FrvmsBoundary          *boundaries;
  const FrvmsSources           *sources;
  const FrvmsJob               *job;
  const PetscReal              *reference; /* the gas at rest */
  struct FrvmsWallModel *const *wallModel;
  const FrvmsExchange          *traces;
  const FrvmsMortars           *mortars; /* NULL if no face is split */
  double *const                *registers;
  void                         *operand;
  FrvmsFindings                *findings;
} FrvmsKernelInput;

struct Kernel;
typedef void FrvmsKernelFunction(struct Kernel *kernel, PetscInt batch);

/* What src/kernel offers, once for each instruction set and precision. */
typedef struct FrvmsKernels {
  int lanes, realSize;
  PetscErrorCode (*create)(const FrvmsKernelInput *input, struct Kernel **kernel);
  void (*destroy)(struct Kernel *kernel);
  void (*prepare)(struct Kernel *kernel, PetscInt batch); /* what the model needs before any face */
  void (*send)(struct Kernel *kernel, PetscInt batch);    /* its remote faces' traces, into the halo */
  void (*face)(struct Kernel *kernel, PetscInt faceBatch);
  void (*volume)(struct Kernel *kernel, PetscInt batch);
  void (*update)(struct Kernel *kernel, PetscInt batch); /* must follow `volume` at once */
  void (*round)(struct Kernel *kernel, PetscInt batch);  /* sets the operand from u */
  void (*inspect)(struct Kernel *kernel, PetscInt batch);
  const struct FrvmsAcousticKernels *acoustic;
  void (*limit)(struct Kernel *kernel, PetscInt batch); /* makes u positive, under shock capturing */
  const struct FrvmsLevelKernels      *levels;
  const struct FrvmsLevelSoundKernels *levelSound;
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
static inline FrvmsFaceRecord FrvmsSchemeTrace(const FrvmsScheme *scheme)
{
  const int size = (int)scheme->degree + 1;

  return (FrvmsFaceRecord){size, size, 2 * FrvmsSchemeFieldCount(scheme) + 1, 1, scheme->kernels->realSize};
}

static inline int FrvmsSchemeTraceSize(const FrvmsScheme *scheme)
{
  return FrvmsFaceRecordLength(FrvmsSchemeTrace(scheme));
}

/* Zeroed, and aligned for any vector. Release it with free(). */
PetscErrorCode FrvmsAllocate(size_t bytes, void *result);
/* Copies the active lanes of one batch's values[node][variable][lane] into a state's array. */
void FrvmsBatchToState(const FrvmsLayout *layout, PetscInt nodesPerCell, PetscInt batch, const double values[],
                       PetscReal state[]);
