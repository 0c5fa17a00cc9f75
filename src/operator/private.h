/* The operator's insides. */
#pragma once
#include "operator/kernels.h"

struct _n_FrvmsOperator {
  const FrvmsMesh   *mesh;
  FrvmsScheme        scheme;
  FrvmsGas           gas;
  FrvmsOperatorFacts facts;
  FrvmsLayout        layout;
  FrvmsGeometry      geometry;
  FrvmsHalo          halo;
  FrvmsExchange      traces;
  FrvmsMortars      *mortars;
  /* The gas at rest. The kernels subtract it, so that the large mean pressure costs them no digits. */
  PetscReal      reference[FRVMS_VARIABLES];
  PetscInt       nodesPerCell;
  FrvmsBoundary *boundaries;
  FrvmsSources   sources;
  double        *registers[3]; /* u, v and e: [batch][node][variable][lane] */
  /* What evaluations read, laid out likewise. In double precision it is u. In mixed precision it is a copy of u less
     the reference, in single precision, and within a step it may run ahead of u. */
  void                      *operand;
  PetscObjectId              loadedId; /* the Vec that u equals, or 0 */
  PetscObjectState           loadedState;
  FrvmsJob                   job;
  PetscInt64                 serial; /* of the last job */
  FrvmsFindings              findings;
  struct Kernel             *kernel;
  struct FrvmsWallModel     *wallModel; /* or NULL */
  struct FrvmsQuietBoundary *quiet;     /* see rates.h; or NULL */
};

/* Writes `count` values into one lane of the vectors from `first` on. */
void FrvmsInterleaveAt(FrvmsOperator op, void *array, size_t first, int lane, size_t count, const PetscReal values[]);
/* The same for the `index`-th run of as many vectors. */
void FrvmsInterleave(FrvmsOperator op, void *array, size_t index, int lane, size_t count, const PetscReal values[]);
/* The same for values[cell], into a vector for each batch. */
void FrvmsInterleaveCells(FrvmsOperator op, void *array, const PetscReal values[]);
void FrvmsDeinterleave(FrvmsOperator op, const void *array, size_t index, int lane, size_t count, PetscReal values[]);

/* What the operand lacks of the state. */
static inline PetscReal FrvmsOperandOffset(FrvmsOperator op, int variable)
{
  return op->operand == op->registers[0] ? 0 : op->reference[variable];
}

static inline PetscBool FrvmsIsOpenFace(FrvmsOperator op, PetscInt cell, int face)
{
  const PetscInt boundary = op->mesh->neighbors[cell][face].boundary;

  return (PetscBool)(boundary >= 0 && op->boundaries[boundary].kind == FRVMS_BOUNDARY_OPEN);
}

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
/* Evaluates the right-hand side at the operand. Collective. */
PetscErrorCode FrvmsOperatorEvaluate(FrvmsOperator op, FrvmsJob job);
PetscErrorCode FrvmsKernelsSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme);
/* Not collective. order[batch][lane] holds the cells, with -1 in idle lanes; it is NULL if they stay by place. */
PetscErrorCode FrvmsOrderCells(FrvmsOperator op, PetscInt **order);
PetscErrorCode FrvmsGeometryCreate(FrvmsOperator op);
PetscErrorCode FrvmsGeometryDestroy(FrvmsGeometry *geometry);
PetscErrorCode FrvmsEvaluationRegisterEvents(void);
PetscReal      FrvmsSchemeFlopsPerNode(const FrvmsScheme *scheme, PetscBool curved);

/* rates.c. What a condition imposes on the operand at node n of a boundary face, and the normal there. */
FrvmsPrimitive FrvmsImposedState(FrvmsOperator op, const FrvmsFaceBatch *faces, int lane, int n, PetscReal time,
                                 PetscReal normal[3]);
