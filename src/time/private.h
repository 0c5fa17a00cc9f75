/* What the files of the stepper share. They are listed from the bottom up: each calls only those before it. */
#pragma once
#include "operator/acoustic.h"
#include "operator/level_sound.h"
#include "operator/rates.h"
#include "time/margins.h"
#include "time/stability.h"
#include "time/stepper.h"
#include <frvms/options.h>

#define FRVMS_TS_LOWSTORAGE "lowstorage"
#define FRVMS_TS_MULTIRATE "multirate"
#define FRVMS_TSADAPT_STABLE "stable"

enum {
  FRVMS_MAX_SLOW_STAGES = 4,
  FRVMS_RECENT_STEPS = 31,
  FRVMS_MAX_CAPS = 8,
  FRVMS_LOCAL_SCHEMES = 4,
  FRVMS_STEP_BINS = 256
};

/* A multirate scheme. Each stage starts from the step's first state, and finds the state at its fraction of the step.
 */
typedef struct {
  const char *name;
  PetscInt    stageCount;
  PetscReal   fractions[FRVMS_MAX_SLOW_STAGES];
} FrvmsMultirateScheme;

/* A scheme that the run may use: of one rate, multirate, or with neither of the two, local steps. */
typedef struct {
  const FrvmsRungeKutta      *scheme;
  const FrvmsMultirateScheme *multirate;
  FrvmsLocalKind              kind;  /* of local steps */
  int                         order; /* under our own types */
  FrvmsStabilityLimit         limit;
  PetscReal                   largest, step; /* the limit and the automatic step, for the state last inspected */
} FrvmsCandidate;

static inline PetscBool FrvmsIsLocal(const FrvmsCandidate *candidate)
{
  return (PetscBool)(!candidate->scheme && !candidate->multirate);
}

/* A step about to be tried. `end` is time + size but for round-off. */
typedef struct {
  PetscReal             size, end;
  const FrvmsCandidate *candidate;
  int                   halvings; /* of each cell's local step, after tries that failed */
} FrvmsStepPlan;

/* Of one cell, or the largest of many. With xi_d in [-1, 1] the cell's coordinates, c_d = c |grad xi_d| and
   u_d = u . grad xi_d; nu is the larger diffusivity of heat and momentum. */
typedef struct {
  PetscReal wave;          /* |c_d| + sum|u_d| */
  PetscReal shear;         /* the same along the longest diagonal; it counts where it is the larger */
  PetscReal upwind;        /* sum(c_d) + sum|u_d| */
  PetscReal advection;     /* sum|u_d|, and no less than a slow stream would give */
  PetscReal slowDiffusion; /* nu sum|grad xi_d|^2 with any larger penalty, and what stands for a sponge */
  PetscReal diffusion;     /* the same, and what stands for the upwinding of open faces */
  PetscReal eddy;          /* the same for the eddy viscosity of the last evaluation */
  PetscReal shock;         /* the fastest decay that shock capturing adds; often 0 */
  PetscReal speedSquared, soundSquared, inverseSoundSquared;
} FrvmsRates;

/* The health of the whole mesh: the largest of the ranks' numbers up to errorSquared, and the sums from there on. */
typedef struct {
  FrvmsRates rates;
  PetscReal  faulty, request;
  PetscReal  overrun;                            /* a cell's local step, over the limit of its result */
  PetscReal  slowRates[FRVMS_MULTIRATE_SCHEMES]; /* 1 over the shortest step that any one cell allows each scheme */
  /* Of a multirate step: the largest change of any cell, the largest second difference of those within their estimated
     limit, and the largest excess of those beyond it. */
  PetscReal changeSquared, trustedSquared, excess;
  PetscReal errorSquared, momentum[3], cellsBeyond;
  PetscReal cellsByStep[FRVMS_LOCAL_KINDS][FRVMS_STEP_BINS]; /* only where local steps may be taken */
} FrvmsVerdict;

/* What limits the stages of a multirate step. The first two are rates of waves, and the others of diffusion. */
typedef struct {
  PetscReal advection, mismatch;  /* the second: of the true speed of sound and the sub-steps' */
  PetscReal diffusion, remainder; /* the second: of R - L in curved cells */
} FrvmsSlowRates;

/* The sub-steps, for the state last inspected. */
typedef struct {
  FrvmsAcoustics     acoustics;     /* NULL until a multirate step is first planned */
  FrvmsAcousticStage stage;         /* the members that a step's stages share */
  PetscReal          largest;       /* the longest stable sub-step */
  FrvmsSlowRates     slow;          /* from the largest rates of any cell */
  PetscReal          soundScale;    /* the largest `wave` or `shear` of any cell's scales */
  PetscReal          meanScale;     /* the mean of the same over the cells */
  FrvmsAcousticStage proven;        /* the longest sub-steps that were found stable on a curved mesh; else all 0 */
  PetscReal          remainderRate; /* what R - L adds on curved cells, for c = 1 */
  PetscBool          suitable;      /* the flow is subsonic, and its temperatures are not too far apart */
  PetscBool          undamped;      /* that remainder outweighs the diffusion, so only the first scheme is safe */
  PetscBool          hasExit;       /* an open boundary, through which a growing wave can leave */
  PetscInt           fixedCount;    /* -ts_multirate_substeps, or 0 */
  FrvmsStepPlan      tried;         /* the step that left the register u; of size 0 unless feedback watched it */
} FrvmsSubSteps;

/* Local steps. */
typedef struct {
  FrvmsLevels         levels; /* NULL where the run cannot take them */
  FrvmsCandidate      candidates[FRVMS_LOCAL_KINDS];
  FrvmsStabilityLimit limits[FRVMS_LOCAL_KINDS][FRVMS_LOCAL_SCHEMES];
  PetscReal           binOrigin;      /* the step at the lower edge of the first bin */
  int                *ofCells;        /* the levels of the last try; all 0 if that was no local step */
  PetscReal          *blends, *leads; /* [cell] */
  PetscReal           size;           /* of that try, or 0 */
  FrvmsLocalKind      kind;           /* likewise */
  PetscInt            fixedCount;     /* -ts_local_levels, or 0 */
} FrvmsLocalSteps;

/* Something other than stability that the automatic step must not exceed. */
typedef struct {
  const char *reason;
  PetscReal   longest;
} FrvmsStepCap;

/* The last answer to how long a step the forcing allows. */
typedef struct {
  PetscReal time, reach; /* the question: from when, and up to which size */
  PetscReal longest;
} FrvmsForcedStep;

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
  FrvmsGas          gas;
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
  FrvmsCellScales       *scales; /* [cell]: as estimated, or as measured */
  FrvmsCellFlow         *flows;  /* [cell] */
  FrvmsRates             rates;  /* the largest, of the state last inspected */
  FrvmsLocalSteps        local;
  FrvmsStepCap           caps[FRVMS_MAX_CAPS]; /* a NULL reason marks a free place */
  FrvmsForcing           forcing;
  FrvmsForcedStep        forced;
  FrvmsSubSteps          subSteps;
  FrvmsForeignStep       foreign;
  Vec                    stageValues[FRVMS_MAX_STAGES]; /* only for a program's stage hooks */

  PetscReal  safety;
  PetscReal  firstRate;     /* the fastest of the state that the run began with */
  PetscReal  announcedStep; /* the TS's step as we left it, to notice TSSetTimeStep */
  PetscReal  recentShares[FRVMS_RECENT_STEPS];
  PetscInt64 triedCount;
  PetscBool  warnedOfStep, warnedOfEddies;

  PetscLogDouble clock;
  PetscReal      evaluationsBefore;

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

/* rates.c; none is collective. */
/* Estimates each cell's scales. */
PetscErrorCode FrvmsRatesSetUp(FrvmsStepper stepper);
/* From 0 in a brick or a stout cell, to 1 in a thin bent one. */
PetscReal FrvmsThinness(const FrvmsCellScales *scales);
/* Over the kinematic viscosity. */
PetscReal FrvmsDiffusivityRatio(FrvmsStepper stepper, PetscReal prandtl);
/* From the stepper's flows, without shocks. */
FrvmsRates FrvmsCellRates(FrvmsStepper stepper, PetscInt cell);
/* What the model and shock capturing add to the diffusion. */
PetscReal FrvmsModelledDiffusion(FrvmsStepper stepper, const FrvmsRates *rates);
PetscReal FrvmsOneRateLargestStep(FrvmsStepper stepper, const FrvmsStabilityLimit *limit, const FrvmsRates *rates);

/* measure.c. All are collective, and overwrite the register u. */
PetscErrorCode FrvmsMeasureScales(FrvmsStepper stepper);
/* Whether a last stage from rest, without any of R's terms, amplifies noise. */
PetscErrorCode FrvmsMeasureGrowth(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscBool *grows);
/* Any other stage from rest multiplies a mode of R - L by half its duration times the mode's rate, as far as the
   sub-steps let it through. This finds the radius of those rates. */
PetscErrorCode FrvmsMeasureStage(FrvmsStepper stepper, const FrvmsAcousticStage *stage, PetscReal *radius);

/* feedback.c: multirate steps beyond their estimated limit. None is collective. */
/* Whether the run may take such steps. */
PetscBool FrvmsFeedbackApplies(FrvmsStepper stepper);
/* The step over that estimate; at least 1. */
PetscReal FrvmsFeedbackFactor(FrvmsStepper stepper);
/* Adds a cell to the verdict on a multirate step; `estimate` is its limit for that step's scheme. */
void FrvmsFeedbackCount(FrvmsStepper stepper, PetscInt cell, PetscReal estimate, FrvmsVerdict *verdict);
/* Whether a try has begun to oscillate, and must be repeated. That lowers the factor. */
PetscBool FrvmsFeedbackRejects(FrvmsStepper stepper, const FrvmsVerdict *verdict);
/* Moves the factor, after a good step. */
void FrvmsFeedbackRemember(FrvmsStepper stepper, const FrvmsVerdict *verdict);

/* multirate.c: the schemes, and the size and cost of their steps */
extern const FrvmsMultirateScheme FrvmsMultirateSchemes[]; /* a NULL name ends the list */
FrvmsAmplification                FrvmsMultirateAmplification(const FrvmsMultirateScheme *scheme);
/* Collective. Makes the acoustic operator, and measures a curved mesh. The stepper needs its radii. */
PetscErrorCode FrvmsMultirateSetUp(FrvmsStepper stepper);
void           FrvmsMultirateFit(FrvmsStepper stepper, const FrvmsRates *rates);
PetscReal      FrvmsMultirateLargestStep(FrvmsStepper stepper, const FrvmsCandidate *candidate);
/* For one cell, and the speed of sound that was last fitted. */
FrvmsSlowRates        FrvmsMultirateCellRates(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates);
PetscReal             FrvmsMultirateSlowStep(const FrvmsStabilityLimit *limit, const FrvmsSlowRates *rates);
const FrvmsCandidate *FrvmsMultirateCandidate(FrvmsStepper stepper, int scheme);
/* The longest sub-step that is stable in one cell. */
PetscReal FrvmsMultirateCellSubStep(FrvmsStepper stepper, PetscInt cell);
/* The first adds a cell to a verdict, and the second takes the memory's reliefs from one. */
void FrvmsMultirateCount(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates, FrvmsVerdict *verdict);
void FrvmsMultirateRemember(FrvmsStepper stepper, const FrvmsVerdict *verdict);
/* One of the stages of a step, but for its time. */
FrvmsAcousticStage FrvmsMultirateStage(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size,
                                       PetscInt index);
/* In evaluations of the right-hand side. */
PetscReal FrvmsMultirateWork(FrvmsStepper stepper, const FrvmsMultirateScheme *scheme, PetscReal size);

/* local_sound.c: the sub-steps within local steps */
/* Whether the scheme and the boundaries can take local multirate steps at all. */
PetscBool FrvmsLocalOffersSubSteps(FrvmsStepper stepper);
/* In evaluations: what they add to each step of a cell, and besides that to a unit of time on the whole mesh. */
PetscReal FrvmsLocalSoundCellWork(FrvmsStepper stepper);
PetscReal FrvmsLocalSoundWork(FrvmsStepper stepper, PetscReal finestStep);
/* Collective. The rest of a step, once the levels are found. */
PetscErrorCode FrvmsLocalSoundAdvance(FrvmsStepper stepper, PetscReal time);

/* local.c: the levels of local steps */
extern const char *const frvmsLocalNames[FRVMS_LOCAL_KINDS];
/* Collective. The stepper needs its scales. */
PetscErrorCode FrvmsLocalSetUp(FrvmsStepper stepper);
/* Not collective. The spectra are those of what the stages of that kind carry. */
void           FrvmsLocalSetLimits(FrvmsStepper stepper, FrvmsLocalKind kind, const FrvmsSpectra *spectra);
PetscErrorCode FrvmsLocalReset(FrvmsStepper stepper);
/* The limit of a cell with these rates, and that of a cell with the largest rates of all. */
PetscReal FrvmsLocalLargestStep(FrvmsStepper stepper, FrvmsLocalKind kind, PetscInt cell, const FrvmsRates *rates);
PetscReal FrvmsLocalFinestStep(FrvmsStepper stepper, FrvmsLocalKind kind);
/* Adds a cell to a verdict. */
void FrvmsLocalCount(FrvmsStepper stepper, PetscInt cell, const FrvmsRates *rates, FrvmsVerdict *verdict);
/* Finds the coarsest level's step and the work, for the memory. */
void FrvmsLocalChoose(FrvmsStepper stepper, const FrvmsVerdict *verdict);
/* Of a step of this size, in evaluations of the whole mesh. */
PetscReal FrvmsLocalWork(FrvmsStepper stepper, FrvmsLocalKind kind, PetscReal size);
/* Both are collective. The first finds the levels for the stepper's flows. The second takes a step from the state in
   the register u, at `time`. */
PetscErrorCode FrvmsLocalAssign(FrvmsStepper stepper, const FrvmsStepPlan *plan);
PetscErrorCode FrvmsLocalStep(FrvmsStepper stepper, PetscReal time, const FrvmsStepPlan *plan);

/* verdict.c */
PetscErrorCode FrvmsVerdictSetUp(FrvmsStepper stepper);
/* The one reduction of a step. The register u holds the state that `health` is of, at `time`. */
PetscErrorCode FrvmsVerdictReach(FrvmsStepper stepper, PetscReal time, const FrvmsHealth *health,
                                 FrvmsVerdict *verdict);
/* After a faulty verdict: marks the run as diverged, with the lowest faulty rank's account. */
PetscErrorCode FrvmsVerdictReportFault(FrvmsStepper stepper, const FrvmsHealth *health, PetscReal time);
/* Marks the run as diverged for a reason that all ranks know. */
void FrvmsVerdictGiveUp(FrvmsStepper stepper, PetscReal time, const char reason[]);

/* control.c: the size of a step */
PetscErrorCode FrvmsControlIsByError(FrvmsStepper stepper, PetscBool *byError);
void           FrvmsControlFindStableStep(FrvmsStepper stepper); /* for its rates, its memory and its caps */
/* Plans the step from `time`, while the TS is at `now`. */
PetscErrorCode FrvmsControlPlanFrom(FrvmsStepper stepper, PetscReal now, PetscReal time, FrvmsStepPlan *plan);
/* Plans the next step, and makes it the TS's. */
PetscErrorCode FrvmsControlPlan(FrvmsStepper stepper, FrvmsStepPlan *plan);
/* The same, but `plan` gets the scheme and the size that no landing has changed. */
PetscErrorCode FrvmsControlPlanUsual(FrvmsStepper stepper, FrvmsStepPlan *plan);
/* Of one step, in evaluations of the right-hand side. */
PetscReal FrvmsControlWork(FrvmsStepper stepper, const FrvmsCandidate *candidate, PetscReal size);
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
PetscErrorCode FrvmsStepperExamine(FrvmsStepper stepper, PetscReal time, FrvmsHealth *health, FrvmsVerdict *verdict);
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
