/* What the files of the stepper share. They are listed from the bottom up: each calls only those before it. */
#pragma once
#include "operator/acoustic.h"
#include "time/stability.h"
#include "time/stepper.h"
#include <frvms/options.h>

#define FRVMS_TS_LOWSTORAGE "lowstorage"
#define FRVMS_TS_MULTIRATE "multirate"
#define FRVMS_TSADAPT_STABLE "stable"

enum { FRVMS_MAX_SLOW_STAGES = 4, FRVMS_RECENT_STEPS = 31 };

/* A multirate scheme. Each stage starts from the step's first state, and finds the state at its fraction of the step.
 */
typedef struct {
  const char *name;
  PetscInt    stageCount;
  PetscReal   fractions[FRVMS_MAX_SLOW_STAGES];
} FrvmsMultirateScheme;

/* A scheme that the run may use: of one rate, or multirate. */
typedef struct {
  const FrvmsRungeKutta      *scheme;
  const FrvmsMultirateScheme *multirate;
  int                         order; /* under our own types */
  FrvmsStabilityLimit         limit;
  PetscReal                   largest, step; /* the limit and the automatic step, for the state last inspected */
} FrvmsCandidate;

/* A step about to be tried. `end` is time + size but for round-off. */
typedef struct {
  PetscReal             size, end;
  const FrvmsCandidate *candidate;
} FrvmsStepPlan;

/* The health of the whole mesh: the largest of the ranks' numbers up to errorSquared, and the sums from there on. */
typedef struct {
  PetscReal      waveRate, shearRate, upwindRate, diffusionRate, viscousRate, eddyRate, shockRate, faulty, request;
  FrvmsFlowRates flow;
  PetscReal      errorSquared, momentum[3];
} FrvmsVerdict;

/* Spectral radii about the gas at rest. */
typedef struct {
  PetscReal diffusion, frequency, damping; /* of the viscous term, of undamped sound, and of the pressure's upwinding */
} FrvmsMeasuredRadii;

/* The sub-steps, for the state last inspected. */
typedef struct {
  FrvmsAcoustics     acoustics; /* NULL until a multirate step is first planned */
  FrvmsAcousticStage stage;     /* the members that a step's stages share */
  PetscReal          largest;   /* the longest stable sub-step */
  PetscReal          advectionRate, diffusionRate;
  PetscReal          soundShare;    /* of the estimated rates of sound, that the measured ones make up */
  PetscReal          subStepShare;  /* the same for L, whose nodes may be far stiffer than R's Gauss points */
  PetscReal          remainderRate; /* what R - L adds on curved cells, for c = 1 */
  PetscBool          suitable;      /* the flow is subsonic, and its temperatures are not too far apart */
  PetscBool          undamped;      /* most of diffusionRate is that remainder, so only the first scheme is safe */
  PetscInt           fixedCount;    /* -ts_multirate_substeps, or 0 */
} FrvmsSubSteps;

/* A step of one of PETSc's types, between the hooks before and after it. */
typedef struct {
  PetscBool     underWay;
  FrvmsStepPlan plan;
  PetscReal     start;
  PetscInt      number;
  Vec           state; /* a copy of that before the step */
} FrvmsForeignStep;

typedef PetscErrorCode (*FrvmsTSHook)(TS);

struct _n_FrvmsStepper {
  FrvmsStepperState state;
  MPI_Comm          comm;
  const FrvmsMesh  *mesh;
  FrvmsOperator     op;
  FrvmsScheme       scheme;
  FrvmsStepHooks    hooks; /* all NULL outside FrvmsStepperRun, as are a program's own */
  FrvmsTSHook       userPreStep, userPostEvaluate, userPostStep;

  char                   type[64];          /* of the TS, when the candidates were listed */
  PetscBool              byError;           /* likewise */
  PetscBool              ownType, hasLimit; /* an implicit type has no limit of stability */
  const FrvmsRungeKutta *chosen;            /* by -ts_lowstorage_type; NULL for optimized */
  FrvmsCandidate         candidates[FRVMS_MAX_SCHEMES];
  PetscInt               candidateCount;
  const FrvmsCandidate  *best; /* with the least work for a unit of time */
  FrvmsRadii             radii;
  FrvmsRateModel         model;
  FrvmsSubSteps          subSteps;
  FrvmsForeignStep       foreign;
  Vec                    stageValues[FRVMS_MAX_STAGES]; /* only for a program's stage hooks */

  PetscReal  safety;
  PetscReal  firstRate;     /* the fastest of the state that the run began with */
  PetscReal  announcedStep; /* the TS's step as we left it, to notice TSSetTimeStep */
  PetscReal  recentShares[FRVMS_RECENT_STEPS];
  PetscInt64 triedCount;

  PetscLogDouble clock;
  PetscInt64     evaluationsBefore;

  MPI_Datatype     verdictType;
  MPI_Op           combineVerdicts;
  PetscObjectId    inspectedId; /* with inspectedVersion: the state that the candidates' steps belong to */
  PetscObjectState inspectedVersion;
};

/* petsc_facts.c */
/* Why a type cannot integrate this equation, or NULL. */
const char *FrvmsPetscTypeObjection(const char type[]);
/* Refuses a type that cannot integrate this equation. */
PetscErrorCode FrvmsPetscTypeCheck(MPI_Comm comm, const char type[]);
/* Leaves `amplification` as it is, unless the TS has one of PETSc's explicit types. */
PetscErrorCode FrvmsPetscTypeAmplification(TS ts, FrvmsAmplification *amplification, PetscBool *isExplicit);

/* jacobian.c: the TS's Jacobian functions, for a Mat of FrvmsJacobianCreate */
PetscErrorCode FrvmsJacobianCreate(FrvmsStepper stepper, Mat *jacobian);
PetscErrorCode FrvmsJacobianUpdate(TS ts, PetscReal time, Vec state, Mat jacobian, Mat preconditioner, void *context);
PetscErrorCode FrvmsJacobianUpdateShifted(TS ts, PetscReal time, Vec state, Vec rate, PetscReal shift, Mat jacobian,
                                          Mat preconditioner, void *context);

/* verdict.c */
PetscErrorCode FrvmsVerdictSetUp(FrvmsStepper stepper);
/* The one reduction of a step. The register u holds the state that `health` is of. */
PetscErrorCode FrvmsVerdictReach(FrvmsStepper stepper, const FrvmsHealth *health, FrvmsVerdict *verdict);
/* After a faulty verdict: marks the run as diverged, with the lowest faulty rank's account. */
PetscErrorCode FrvmsVerdictReportFault(FrvmsStepper stepper, const FrvmsHealth *health, PetscReal time);
/* Marks the run as diverged for a reason that all ranks know. */
void FrvmsVerdictGiveUp(FrvmsStepper stepper, PetscReal time, const char reason[]);

/* measure.c. All are collective, and overwrite the register u. A stage from rest multiplies a mode of R - L by half
   its duration times the mode's rate, as far as the sub-steps let it through. The last two find the radii of those. */
PetscErrorCode FrvmsMeasureRadii(FrvmsStepper stepper, FrvmsMeasuredRadii *radii);
PetscErrorCode FrvmsMeasureStageSound(FrvmsStepper stepper, const FrvmsAcousticStage *stage, FrvmsMeasuredRadii *radii);
PetscErrorCode FrvmsMeasureStage(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscReal *radius);

/* multirate.c: the schemes, and the size and cost of their steps */
extern const FrvmsMultirateScheme FrvmsMultirateSchemes[]; /* a NULL name ends the list */
FrvmsAmplification                FrvmsMultirateAmplification(const FrvmsMultirateScheme *scheme);
/* Collective. Makes the acoustic operator, and measures a curved mesh. The stepper needs its radii. */
PetscErrorCode FrvmsMultirateSetUp(FrvmsStepper stepper);
/* Fits the sub-steps to a state, and lowers the verdict's rates of sound to the measured ones. `diffusion` is the rate
   of the molecular and the eddy viscosity. */
void      FrvmsMultirateFit(FrvmsStepper stepper, FrvmsVerdict *verdict, PetscReal diffusion);
PetscReal FrvmsMultirateLargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate);
/* One of the stages of a step, but for its time. */
FrvmsAcousticStage FrvmsMultirateStage(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size,
                                       PetscInt index);
/* In evaluations of the right-hand side. */
PetscReal FrvmsMultirateWork(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size);

/* control.c: the size of a step */
PetscErrorCode FrvmsControlIsByError(FrvmsStepper stepper, PetscBool *byError);
void           FrvmsControlFindStableStep(FrvmsStepper stepper, const FrvmsVerdict *verdict);
/* Plans the step from `time`, while the TS is at `now`. */
PetscErrorCode FrvmsControlPlanFrom(FrvmsStepper stepper, PetscReal now, PetscReal time, FrvmsStepPlan *plan);
/* Plans the next step, and makes it the TS's. */
PetscErrorCode FrvmsControlPlan(FrvmsStepper stepper, FrvmsStepPlan *plan);
/* Whether the try with this verdict must be repeated, and then how. */
PetscBool FrvmsControlReplan(FrvmsStepper stepper, PetscReal time, const FrvmsVerdict *verdict, FrvmsStepPlan *plan);
/* Notes how near its limit a step is, before it is tried. */
PetscErrorCode FrvmsControlNoteTry(FrvmsStepper stepper, const FrvmsStepPlan *plan);

/* watch.c: what surrounds a step of any type */
PetscErrorCode FrvmsStepperCompose(FrvmsStepper stepper);
PetscErrorCode FrvmsStepperOfTS(TS ts, FrvmsStepper *stepper);
/* Finds the limits of the TS's type, and inspects its solution, where either is new. A fault shows in state.last. */
PetscErrorCode FrvmsStepperInspect(FrvmsStepper stepper);
/* The health of the TS's solution, and the verdict on it. */
PetscErrorCode FrvmsStepperExamine(FrvmsStepper stepper, FrvmsHealth *health, FrvmsVerdict *verdict);
/* Records a good step, whose result is the TS's solution. */
PetscErrorCode FrvmsStepperRecord(FrvmsStepper stepper, const FrvmsStepPlan *plan, const FrvmsVerdict *verdict);
/* Whether a good verdict allows only a step so short that the run must be given up, as it then is. */
PetscBool FrvmsStepperHasStalled(FrvmsStepper stepper, const FrvmsVerdict *verdict, PetscReal time);
/* The work between the two goes into the state's `evaluations` and `seconds`. */
void FrvmsStepperStartClock(FrvmsStepper stepper);
void FrvmsStepperStopClock(FrvmsStepper stepper);
/* Tells the TS, if the run has diverged. */
PetscErrorCode FrvmsStepperPassOnDivergence(FrvmsStepper stepper);

/* own_types.c: the TS types lowstorage and multirate */
PetscErrorCode FrvmsOwnTypesRegister(void);
PetscErrorCode FrvmsOwnTypesSetFromOptions(FrvmsStepper stepper);

/* petsc_types.c */
PetscErrorCode FrvmsPetscTypeSetDefaults(FrvmsStepper stepper);
/* After the options: sets the TSAdapt and the two hooks below, which do nothing under our own types. */
PetscErrorCode FrvmsPetscTypeSteer(FrvmsStepper stepper);
PetscErrorCode FrvmsPetscTypePreStep(TS ts);
PetscErrorCode FrvmsPetscTypePostEvaluate(TS ts);
