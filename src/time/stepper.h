/* The TS, and the control of its step. Everything that ranks must agree on in a step goes through one reduction. */
#pragma once
#include "operator/levels.h"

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
  PetscInt  subSteps;                       /* of the last step tried; 0 unless it was a multirate one */
  PetscInt  levelCount;                     /* likewise; 0 unless it was a local one */
  PetscInt  cellsOnLevel[FRVMS_MAX_LEVELS]; /* each level halves the step */
} FrvmsStepResult;

enum { FRVMS_MULTIRATE_SCHEMES = 3 };
typedef enum { FRVMS_LOCAL_PLAIN, FRVMS_LOCAL_MULTIRATE, FRVMS_LOCAL_KINDS } FrvmsLocalKind;

/* The numbers besides the state that decide the next steps. A checkpoint keeps them. 0 means unknown. */
typedef struct {
  PetscReal eddyRate, controlledStep, previousError, shockRate;
  /* The coarsest level's step, and the evaluations for a unit of time. */
  PetscReal localSteps[FRVMS_LOCAL_KINDS], localWork[FRVMS_LOCAL_KINDS];
  /* The step that the worst cell allows each multirate scheme, over that for all the largest rates in one cell. */
  PetscReal reliefs[FRVMS_MULTIRATE_SCHEMES];
  PetscReal cflFactor, cflCeiling; /* a multirate step over its estimated limit, and the most that this may rise to */
} FrvmsStepMemory;

typedef struct {
  TS              ts;
  PetscReal       endTime;
  PetscInt        maxSteps;
  PetscReal       fixedStep;   /* -ts_dt, or 0 */
  PetscReal       nextStep;    /* before any shortening to land on a time */
  PetscReal       evaluations; /* of the right-hand side, within steps; a level counts for its share of the cells */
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

/* What the problem does in time of its own accord. The function is collective, and finds the phase by which that
   advances in a step from `time`. */
typedef struct {
  void *context;
  PetscErrorCode (*findPhase)(void *context, PetscReal time, PetscReal step, PetscReal *phase);
} FrvmsForcing;

/* What the next step would be, and why. */
typedef struct {
  const char *cause;       /* a process, such as "viscosity", or the reason of a cap */
  PetscBool   hasPlace;    /* a cap has none */
  PetscReal   position[3]; /* the middle of the cell that limits the step */
  PetscInt    levelCount, cellsOnLevel[FRVMS_MAX_LEVELS];
  PetscReal   evaluations, coreSeconds; /* expected, for a unit of time; 0 under an implicit type */
} FrvmsStepAccount;

/* Before the mesh exists: reads -ts_local_steps, and says what the mesh needs to know for that. */
PetscErrorCode FrvmsStepperGuessPace(const FrvmsGas *gas, const FrvmsScheme *scheme, FrvmsPace *pace);
/* Reads the options, PETSc's -ts_* among them. The TS has the mesh's DM, `state` as its solution and the operator as
   its right-hand side, so TSSolve works on it at once. */
PetscErrorCode     FrvmsStepperCreate(const FrvmsMesh *mesh, const FrvmsScheme *scheme, FrvmsOperator op, Vec state,
                                      FrvmsStepper *stepper);
PetscErrorCode     FrvmsStepperDestroy(FrvmsStepper *stepper);
FrvmsStepperState *FrvmsStepperGetState(FrvmsStepper stepper);

/* Not collective, and callable before the mesh exists: what the chosen -ts_type adds to FrvmsSchemeBytesPerCell. */
PetscErrorCode FrvmsStepperBytesPerCell(const FrvmsScheme *scheme, PetscBool curved, PetscReal *bytes);

/* Not collective, but all ranks must give the same. No automatic step will exceed `longest`, which replaces what was
   given earlier for that reason. The reason is a static phrase for the banner, such as "the frame's rotation". */
PetscErrorCode FrvmsStepperLimitStep(FrvmsStepper stepper, const char reason[], PetscReal longest);
void           FrvmsStepperSetForcing(FrvmsStepper stepper, FrvmsForcing forcing);
/* Collective. The step minds the states outside the boundaries. This takes in their change after a step, which a
   restart would see too. */
PetscErrorCode FrvmsStepperFollowBoundaries(FrvmsStepper stepper, PetscReal time);

/* Once the state is filled and any memory restored: sets the clock, checks the state and finds the first step. */
PetscErrorCode FrvmsStepperBegin(FrvmsStepper stepper, PetscReal time, PetscInt step);
/* TSSolve, until the end time, the step limit, a stop or divergence. */
PetscErrorCode FrvmsStepperRun(FrvmsStepper stepper, const FrvmsStepHooks *hooks);

/* A line for the banner: the scheme, and how its step is chosen. */
PetscErrorCode FrvmsStepperView(FrvmsStepper stepper, PetscViewer viewer);
/* Collective; it costs an evaluation. For each cell, levels gets its level and limits the longest step that it allows.
   Both may be NULL. */
PetscErrorCode FrvmsStepperExplain(FrvmsStepper stepper, FrvmsStepAccount *account, PetscReal levels[],
                                   PetscReal limits[]);
/* The derivative of the right-hand side at a copy of `state`, as a matrix-free Mat. Destroy it before the stepper. */
PetscErrorCode FrvmsStepperCreateJacobian(FrvmsStepper stepper, PetscReal time, Vec state, Mat *jacobian);
