/* Sound in sub-steps: the stages of a multirate step.

   L is the scheme's linear acoustic operator about a gas at rest whose speed of sound is c. With p = (gamma - 1) E,
     dm/dt = -grad p,   dp/dt = -c^2 div m,   d rho/dt = -div m,
   and Roe's damping of the jumps of p and of the normal momentum. A stage evaluates the whole right-hand side R once,
   at the state Q that the stage before it left, and integrates dq/dt = L (q - Q) + R(Q) from the step's first state. */
#pragma once
#include "operator/operator.h"

typedef struct _n_FrvmsAcoustics *FrvmsAcoustics;

/* The largest values on the whole mesh, for c = 1. xi_d in [-1, 1] are a cell's coordinates. */
typedef struct {
  PetscReal wave;         /* |grad xi_1 +- grad xi_2 +- grad xi_3| */
  PetscReal pressureJump; /* the sum over d of |grad xi_d| times the upwinding of the faces across d */
  PetscReal thinnest;     /* |grad xi_d| */
  PetscReal thinnestOpen; /* the same, across an open boundary */
} FrvmsAcousticScales;

/* What L leaves to the stages: the largest values of this rank's part of the register u. */
typedef struct {
  PetscReal advectionRate; /* sum|u . grad xi_d|, and no less than a slow stream along the cell would give */
  PetscReal spongeRate;
  PetscReal speedSquared, soundSquared, inverseSoundSquared;
} FrvmsFlowRates;

typedef struct {
  PetscReal time;     /* of Q */
  PetscReal duration; /* from the start of the step */
  PetscInt  subSteps;
  PetscBool first, last;       /* of its step */
  PetscReal soundSquared;      /* c^2; it and the next must not change within a step */
  PetscReal momentumUpwinding; /* alpha for the jump of the normal momentum */
  PetscReal offCentering;      /* the momentum feels p + this times the sub-step times L (q - Q), which damps sound */
} FrvmsAcousticStage;

/* Collective. The operator needs its boundary conditions. `pressureUpwinding` is alpha for the jump of p. */
PetscErrorCode FrvmsAcousticsCreate(FrvmsOperator op, PetscReal pressureUpwinding, FrvmsAcoustics *acoustics);
/* Not collective. */
PetscErrorCode             FrvmsAcousticsDestroy(FrvmsAcoustics *acoustics);
const FrvmsAcousticScales *FrvmsAcousticsGetScales(FrvmsAcoustics acoustics);
PetscErrorCode             FrvmsAcousticsInspect(FrvmsAcoustics acoustics, FrvmsFlowRates *rates);
/* Collective. The register u holds Q before, and the stage's result after. */
PetscErrorCode FrvmsAcousticsStage(FrvmsAcoustics acoustics, const FrvmsAcousticStage *stage);
