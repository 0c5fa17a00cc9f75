/* The TS, and the control of its step. Everything that ranks must agree on in a step goes through one reduction. */
#pragma once
#include "operator/operator.h"

typedef struct _n_FrvmsStepper *FrvmsStepper;

/* What all ranks know after a step. */
typedef struct {
  PetscReal step;        /* the size of the step just taken */
  PetscReal momentum[3]; /* the integral over the volume; also valid after FrvmsStepperBegin */
  PetscInt  request;     /* the largest of the ranks' requests */
  PetscBool diverged;    /* then the state, the time and the step count are still those before the step */
  char      fault[256];  /* time, position, variable and value */
  /* The median, over the last steps tried, of their size over the estimated limit of stability. An automatic step is
     at 0.95 times -ts_step_safety. It is 0 for an implicit type. */
  PetscReal shareOfLimit;
  PetscInt  subSteps; /* of the last step tried; 0 unless it was a multirate one */
} FrvmsStepResult;

/* The numbers besides the state that decide the next steps. A checkpoint keeps them. 0 means unknown. */
typedef struct {
  PetscReal eddyRate, controlledStep, previousError, shockRate;
} FrvmsStepMemory;

typedef struct {
  TS              ts;
  PetscReal       endTime;
  PetscInt        maxSteps;
  PetscReal       fixedStep;   /* -ts_dt, or 0 */
  PetscReal       nextStep;    /* before any shortening to land on a time */
  PetscInt64      evaluations; /* of the right-hand side, within steps */
  PetscLogDouble  seconds;     /* within steps */
  FrvmsStepResult last;
  FrvmsStepMemory memory;
} FrvmsStepperState;

/* What the owner does round each step of TSSolve. */
typedef struct {
  void *context;
  /* The next time to land on exactly: after `time`, or PETSC_MAX_REAL. */
  PetscErrorCode (*nextLanding)(void *context, PetscReal time, PetscReal *landing);
  /* Not collective: this rank's wish to stop, or 0. It travels with the step's reduction. */
  PetscInt (*request)(void *context);
  /* After each good step, once the TS has the new time and step count. */
  PetscErrorCode (*afterStep)(void *context, PetscBool *stop);
} FrvmsStepHooks;

/* Reads the options, PETSc's -ts_* among them. The TS has the mesh's DM, `state` as its solution and the operator as
   its right-hand side, so TSSolve works on it at once. */
PetscErrorCode     FrvmsStepperCreate(const FrvmsMesh *mesh, const FrvmsScheme *scheme, FrvmsOperator op, Vec state,
                                      FrvmsStepper *stepper);
PetscErrorCode     FrvmsStepperDestroy(FrvmsStepper *stepper);
FrvmsStepperState *FrvmsStepperGetState(FrvmsStepper stepper);

/* Not collective, and callable before the mesh exists: what the chosen -ts_type adds to FrvmsSchemeBytesPerCell. */
PetscErrorCode FrvmsStepperBytesPerCell(const FrvmsScheme *scheme, PetscBool curved, PetscReal *bytes);

/* Once the state is filled and any memory restored: sets the clock, checks the state and finds the first step. */
PetscErrorCode FrvmsStepperBegin(FrvmsStepper stepper, PetscReal time, PetscInt step);
/* TSSolve, until the end time, the step limit, a stop or divergence. */
PetscErrorCode FrvmsStepperRun(FrvmsStepper stepper, const FrvmsStepHooks *hooks);

/* A line for the banner: the scheme, and how its step is chosen. */
PetscErrorCode FrvmsStepperView(FrvmsStepper stepper, PetscViewer viewer);
/* The derivative of the right-hand side at a copy of `state`, as a matrix-free Mat. Destroy it before the stepper. */
PetscErrorCode FrvmsStepperCreateJacobian(FrvmsStepper stepper, PetscReal time, Vec state, Mat *jacobian);
