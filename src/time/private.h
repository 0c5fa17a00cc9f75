/* What the files of the stepper share. */
#pragma once
#include "time/stability.h"
#include "time/stepper.h"
#include <frvms/options.h>
#include <petsc/private/tsimpl.h>

#define FRVMS_TS_LOWSTORAGE "lowstorage"

/* A scheme that the run may use. */
typedef struct {
  const FrvmsRungeKutta *scheme;
  FrvmsStabilityLimit    limit;
  PetscReal              step; /* the automatic one, for the state last inspected */
} FrvmsCandidate;

/* A step about to be tried. `end` is time + size but for round-off. */
typedef struct {
  PetscReal              size, end;
  const FrvmsRungeKutta *scheme;
} FrvmsStepPlan;

/* The health of the whole mesh: the largest of the ranks' first row of numbers, and the sum of the second. */
typedef struct {
  PetscReal waveRate, upwindRate, diffusionRate, eddyRate, faulty, request;
  PetscReal errorSquared, momentum[3];
} FrvmsVerdict;

struct _n_FrvmsStepper {
  FrvmsStepperState state;
  MPI_Comm          comm;
  FrvmsOperator     op;
  FrvmsScheme       scheme;
  FrvmsStepHooks    hooks; /* all NULL outside FrvmsStepperRun */
  PetscErrorCode (*userPostStep)(TS);

  const FrvmsRungeKutta *chosen;   /* by -ts_lowstorage_type; NULL for optimized */
  PetscErrorCode (*petscStep)(TS); /* the own step of any other type; NULL for lowstorage */
  Vec previous;                    /* for other types: the state before the step */

  FrvmsCandidate        candidates[FRVMS_MAX_SCHEMES]; /* just one, unless optimized */
  PetscInt              candidateCount;
  const FrvmsCandidate *best; /* with the longest step for each stage */
  FrvmsRateModel        model;
  PetscReal             safety;
  PetscReal             firstStableStep;
  PetscReal             announcedStep; /* the TS's step as we left it, to notice TSSetTimeStep */

  MPI_Datatype     verdictType;
  MPI_Op           combineVerdicts;
  PetscObjectId    inspectedId; /* with inspectedVersion: the state that the candidates' steps belong to */
  PetscObjectState inspectedVersion;
};

/* stepper.c */
PetscErrorCode FrvmsStepperOfTS(TS ts, FrvmsStepper *stepper);
/* Takes charge of the TS's step, if it has a new type, and finds that type's limit of stability. */
PetscErrorCode FrvmsStepperAttach(FrvmsStepper stepper);

/* step.c: the step of every TS type */
PetscErrorCode FrvmsStepperStep(TS ts);
/* Inspects the TS's solution if it is new. A fault shows in state.last. */
PetscErrorCode FrvmsStepperInspect(FrvmsStepper stepper);

/* verdict.c */
PetscErrorCode FrvmsVerdictSetUp(FrvmsStepper stepper);
/* The one reduction of a step. */
PetscErrorCode FrvmsVerdictReach(FrvmsStepper stepper, const FrvmsHealth *health, FrvmsVerdict *verdict);
/* After a faulty verdict: marks the run as diverged, with the lowest faulty rank's account. */
PetscErrorCode FrvmsVerdictReportFault(FrvmsStepper stepper, const FrvmsHealth *health, PetscReal time);

/* control.c: the size of a step */
PetscBool FrvmsControlIsByError(FrvmsStepper stepper);
void      FrvmsControlFindStableStep(FrvmsStepper stepper, const FrvmsVerdict *verdict);
/* Plans the next step, and makes it the TS's. */
PetscErrorCode FrvmsControlPlan(FrvmsStepper stepper, FrvmsStepPlan *plan);
/* Judges a step of lowstorage by its error estimate, and sets the size of the next try. */
PetscErrorCode FrvmsControlJudge(FrvmsStepper stepper, PetscReal size, const FrvmsVerdict *verdict, PetscBool *accept);

/* lowstorage.c */
PetscErrorCode FrvmsLowStorageRegister(void);
PetscErrorCode FrvmsLowStorageSetFromOptions(FrvmsStepper stepper);
/* Leaves the new state in the operator's register, and the Vec as it is. */
PetscErrorCode FrvmsLowStorageTry(FrvmsStepper stepper, const FrvmsStepPlan *plan, PetscBool estimate,
                                  FrvmsHealth *health);

/* petsc_types.c */
PetscErrorCode FrvmsPetscTypeSetDefaults(FrvmsStepper stepper);
PetscErrorCode FrvmsPetscTypeAmplification(TS ts, FrvmsAmplification *amplification);

/* jacobian.c: the TS's Jacobian functions, for a Mat of FrvmsJacobianCreate */
PetscErrorCode FrvmsJacobianCreate(FrvmsStepper stepper, Mat *jacobian);
PetscErrorCode FrvmsJacobianUpdate(TS ts, PetscReal time, Vec state, Mat jacobian, Mat preconditioner, void *context);
PetscErrorCode FrvmsJacobianUpdateShifted(TS ts, PetscReal time, Vec state, Vec rate, PetscReal shift, Mat jacobian,
                                          Mat preconditioner, void *context);
