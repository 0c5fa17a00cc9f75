/* The spatial operator: the right-hand side of d(state)/dt.

   A state is a Vec of [cell][node][variable], nodes x fastest. The operator works on its own copy, the first of its
   registers, which holds one cell in each SIMD lane. All calls are collective unless they say otherwise, but the
   evaluations talk to neighbouring ranks only. */
#pragma once
#include "mesh/mesh.h"
#include "operator/scheme.h"

typedef struct _n_FrvmsOperator *FrvmsOperator;

typedef enum {
  FRVMS_TERM_INVISCID = 1,
  FRVMS_TERM_VISCOUS = 2,
  FRVMS_TERM_MODEL = 4, /* after the separation of scales */
  FRVMS_TERM_SOURCES = 8,
  FRVMS_ALL_TERMS = 15,
  FRVMS_WITHOUT_CAPTURING = 256 /* leaves out of the inviscid term what -shock_capturing adds */
} FrvmsTerms;

typedef struct {
  FrvmsElement element;
  PetscReal    volume, smallestJacobian; /* of the whole mesh */
  PetscReal    jacobianRatio;            /* the largest of two nodes in one cell */
  PetscReal    evaluations;              /* of the right-hand side, by any call so far; a part counts for its share */
  PetscReal    flopsPerNode;             /* an estimate, for one evaluation */
  PetscReal    roundOff;                 /* of the precision in which fluxes are evaluated */
} FrvmsOperatorFacts;

/* The mesh must outlive the operator. This gives the mesh's DM the section of a state. */
PetscErrorCode            FrvmsOperatorCreate(const FrvmsMesh *mesh, const FrvmsScheme *scheme, const FrvmsGas *gas,
                                              FrvmsOperator *op);
PetscErrorCode            FrvmsOperatorDestroy(FrvmsOperator *op);
const FrvmsOperatorFacts *FrvmsOperatorGetFacts(FrvmsOperator op);
const FrvmsGas           *FrvmsOperatorGetGas(FrvmsOperator op);

/* Not collective. One cell's position[node][3] and weight[node]; either may be NULL. */
PetscErrorCode FrvmsOperatorGetCellNodes(FrvmsOperator op, PetscInt cell, PetscReal position[], PetscReal weight[]);
PetscErrorCode FrvmsOperatorSampleField(FrvmsOperator op, FrvmsFieldFunction field, void *context, PetscReal time,
                                        Vec state);

/* Every boundary of the mesh needs a condition before the first evaluation. Contexts stay the caller's. */
PetscErrorCode       FrvmsOperatorSetBoundary(FrvmsOperator op, PetscInt boundary, const FrvmsBoundary *condition);
const FrvmsBoundary *FrvmsOperatorGetBoundary(FrvmsOperator op, PetscInt boundary);
PetscErrorCode       FrvmsOperatorAddSource(FrvmsOperator op, FrvmsSourceFunction source, void *context);
/* Not collective. A force per unit volume, the same everywhere, and its work. */
PetscErrorCode FrvmsOperatorSetBodyForce(FrvmsOperator op, const PetscReal force[3]);
/* Adds values[cell][node]: a force and a heat per unit volume, and that force's work. They are copied. */
enum { FRVMS_SOURCE_FIELDS = 4 };
PetscErrorCode FrvmsOperatorSetSteadySource(FrvmsOperator op, const PetscReal values[]);
/* Adds strength[cell][node] (target - state). Both are copied. */
PetscErrorCode FrvmsOperatorSetSponge(FrvmsOperator op, const PetscReal strength[], Vec target);
/* Not collective. Replaces one cell's target[node][variable]. */
void FrvmsOperatorMoveSponge(FrvmsOperator op, PetscInt cell, const PetscReal target[]);

/* rate = the sum of the chosen FrvmsTerms. */
PetscErrorCode FrvmsOperatorApply(FrvmsOperator op, PetscReal time, int terms, Vec state, Vec rate);

/* ---- Looking inside an evaluation ---- */

/* What is known at one enriched point of a cell. It holds reals only, so an array of them can be interpolated. */
typedef struct {
  PetscReal state[FRVMS_VARIABLES];
  PetscReal gradient[3][3]; /* du_i/dx_j, corrected */
  PetscReal eddyViscosity;  /* kinematic */
  PetscReal weight;         /* of the quadrature, with the Jacobian */
  PetscReal densityGradient[3];
} FrvmsCellPoint;

/* What the fluid does to one enriched point of a boundary face. */
typedef struct {
  PetscReal position[3], normal[3]; /* a unit vector out of the fluid */
  PetscReal weight;                 /* of the quadrature, with the area */
  PetscReal inviscid[3];            /* the common momentum flux, without the reference pressure */
  PetscReal viscous[3];             /* the same, of the viscous and model stresses */
  PetscReal state[FRVMS_VARIABLES]; /* the mean of both sides: on a wall, its velocity and temperature */
  PetscReal massFlux;               /* the common one, out of the fluid, per unit area */
  PetscReal heatFlux;               /* conducted out of the fluid, per unit area */
  PetscInt  cell;                   /* on this rank; the points of a face come in the order of mesh.h */
  int       face;
} FrvmsBoundaryPoint;

/* Either function may be NULL. They are called once for each local cell or boundary face, in no fixed order. */
typedef struct {
  void *context;
  void (*cell)(void *context, PetscInt cell, const FrvmsCellPoint points[]); /* (q + 1)^3, x fastest */
  void (*face)(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[]);
} FrvmsObserver;

/* As FrvmsOperatorApply with all terms. `rate` may be NULL; else a cell's part is ready when that cell is shown. */
PetscErrorCode FrvmsOperatorObserve(FrvmsOperator op, PetscReal time, Vec state, Vec rate,
                                    const FrvmsObserver *observer);

/* ---- Runge-Kutta stages, fused into the evaluation ---- */

/* With u, v and e the registers and R the right-hand side at u, a stage does, in this order,
     v = v[0] v + v[1] u + v[2] R,   u = u[0] u + u[1] v + u[2] R,   e = e[0] e + e[1] R.
   The coefficients include the step. A register is not read where its coefficient is 0, and not written where
   the stage leaves it as it is. Only a stage with `estimate` touches e. */
typedef struct {
  PetscReal time, v[3], u[3], e[2];
  PetscBool estimate;
  PetscBool first; /* of its step */
} FrvmsStage;

/* What an inspection needs to be told: the tolerances that scale the register e. */
typedef struct {
  PetscReal absolute, relative;
} FrvmsTolerances;

/* This rank's view of the register u. An inspection also finds each cell's flow; see rates.h. */
typedef struct {
  PetscReal   shockRate;    /* the fastest decay that shock capturing has added since the first stage; often 0 */
  PetscReal   errorSquared; /* after a stage with `estimate`: the sum over all values of (e / tolerance)^2 */
  PetscReal   momentum[3];  /* the integral over the volume */
  const char *fault;        /* NULL, or "density" or "pressure" where that is not finite and positive */
  PetscReal   faultValue, faultPosition[3];
} FrvmsHealth;

/* None of these is collective. Loading is free if u still holds that state. */
PetscErrorCode FrvmsOperatorReserveStages(FrvmsOperator op, PetscBool estimate);
PetscErrorCode FrvmsOperatorLoad(FrvmsOperator op, Vec state);
PetscErrorCode FrvmsOperatorStore(FrvmsOperator op, Vec state);
PetscErrorCode FrvmsOperatorInspect(FrvmsOperator op, FrvmsHealth *health);

/* With `tolerances` and `health`, which may both be NULL, it also inspects the new u while that is in the cache. */
PetscErrorCode FrvmsOperatorStage(FrvmsOperator op, const FrvmsStage *stage, const FrvmsTolerances *tolerances,
                                  FrvmsHealth *health);
