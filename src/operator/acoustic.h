/* Sound in sub-steps: the stages of a multirate step.

   L is the scheme's linear acoustic operator for a speed of sound c. It acts on changes p of the pressure and m of the
   velocity times the density, both taken about the flow at each node, so that it does not see a passing eddy:
     dm/dt = -grad p,   dp/dt = -c^2 div m,   d rho/dt = -div m,
   with Roe's damping of the jumps of p and of the normal m. A stage evaluates the whole right-hand side R once, at the
   state Q that the stage before it left, and integrates dq/dt = L (q - Q) + R(Q) from the step's first state.
   The last stage leaves the final q. The others leave its mean over their duration, which is nearly free of the sound
   that the step is too long for: a value at an instant would let that sound resonate with the flow, and grow. */
#pragma once
#include "operator/operator.h"

typedef struct _n_FrvmsAcoustics *FrvmsAcoustics;

/* The largest values in a cell, or in the whole mesh. xi_d in [-1, 1] are a cell's coordinates. */
typedef struct {
  PetscReal wave;         /* |grad xi_1 +- grad xi_2 +- grad xi_3| */
  PetscReal pressureJump; /* the sum over d of |grad xi_d| times L's upwinding of the faces across d */
  PetscReal thinnest;     /* |grad xi_d| */
  PetscReal thinnestOpen; /* the same, across an open boundary */
} FrvmsAcousticScales;

typedef struct {
  FrvmsAcousticScales scales;
  PetscReal           leastMomentumUpwinding;
  PetscBool           followsBoundaries; /* some condition's entering wave is followed through a stage */
  PetscReal           work;              /* of a sub-step, in evaluations of R */
} FrvmsAcousticFacts;

typedef struct {
  PetscReal time;     /* of Q */
  PetscReal duration; /* from the start of the step */
  PetscInt  subSteps;
  int       terms;       /* of R */
  PetscBool first, last; /* of its step */
  PetscBool shown;    /* u must hold the result of each stage of the step; else only the operand need, until the last */
  PetscBool fromRest; /* the step's first state is the gas at rest, whatever the stages before were */
  PetscReal soundSquared;      /* c^2; it and the next must not change within a step */
  PetscReal momentumUpwinding; /* alpha for the jump of the normal momentum */
  PetscReal offCentering;      /* the momentum feels p + this times the sub-step times L (q - Q), which damps sound */
} FrvmsAcousticStage;

/* What the sub-steps add to FrvmsSchemeBytesPerCell. */
PetscReal FrvmsAcousticsBytesPerCell(const FrvmsScheme *scheme, PetscBool curved);

/* Collective. The operator needs its boundary conditions, and must outlive the result. */
PetscErrorCode FrvmsAcousticsCreate(FrvmsOperator op, FrvmsAcoustics *acoustics);
/* None of these is collective. */
PetscErrorCode             FrvmsAcousticsDestroy(FrvmsAcoustics *acoustics);
const FrvmsAcousticFacts  *FrvmsAcousticsGetFacts(FrvmsAcoustics acoustics);
const FrvmsAcousticScales *FrvmsAcousticsGetCellScales(FrvmsAcoustics acoustics, PetscInt cell);
/* Collective. The operand holds Q before, and the stage's result after. */
PetscErrorCode FrvmsAcousticsStage(FrvmsAcoustics acoustics, const FrvmsAcousticStage *stage);
