/* What the parts of src/app share. */
#pragma once
#include "base/messages.h"
#include "base/registry.h"
#include "base/settings.h"
#include "run/run.h"

typedef struct {
  FrvmsMonitor monitor;
  PetscBool    postprocesses; /* it also runs under -postprocess */
  PetscInt     writtenStep;
} FrvmsScheduled;

/* What the run has cost, before any restart too. Checkpoints keep it, and so all are reals. */
typedef struct {
  PetscReal wallSeconds, coreSeconds, evaluations, nodeStages, steppingCoreSeconds;
} FrvmsCost;

typedef struct {
  PetscBool      inPlace; /* on a terminal the line is rewritten */
  PetscLogDouble startClock, shownClock;
  PetscReal      startTime, shownShare;
  PetscInt       startStep, shownStep;
} FrvmsProgress;

struct FrvmsApplication {
  enum { FRVMS_CREATED, FRVMS_OPTIONS_READ, FRVMS_SET_UP, FRVMS_SOLVED } stage;
  PetscBool         help, checkOnly, overwrite, hasState;
  char              helpTopic[128];
  DM                givenMesh;     /* from FrvmsSetDM, or NULL */
  struct FrvmsBody *body;          /* of -mesh_body, or NULL */
  PetscReal         wallTimeLimit; /* in seconds, or 0 */
  PetscInt          sourceCount, monitorCount;
  FrvmsSource       sources[FRVMS_MAX_REGISTERED];
  FrvmsScheduled   *monitors;
  int               folderLock; /* a descriptor on rank 0, or -1 */
  PetscLogDouble    createdClock, setUpSeconds;
  FrvmsCost         cost, earlierCost;
  FrvmsProgress     progress;
};

#define FrvmsRequireSetUp(run, part)                                                                                   \
  PetscCheck((run)->part, (run)->comm, PETSC_ERR_ORDER, "%s is called too early: FrvmsSetUp has not come so far",      \
             __func__)

/* case.c: -case, once the flow has said whether it is mirrored. */
PetscErrorCode FrvmsCaseApply(Frvms run, const char name[]);

/* body.c: -mesh_body. In turn: the surface; what follows from it and the flow, and the mesh; its conditions; and the
   lines of -check_only. The last three do nothing without a body. */
PetscErrorCode FrvmsBodyBegin(Frvms run);
PetscErrorCode FrvmsBodyPrepare(Frvms run);
PetscErrorCode FrvmsBodySuggestConditions(Frvms run);
PetscErrorCode FrvmsViewBodyCheck(Frvms run);

/* unread.c: refuses the given options that nothing has read and that cannot be PETSc's. After the run, warns of those
   that PETSc has not read either. */
PetscErrorCode FrvmsRefuseUnread(Frvms run);
PetscErrorCode FrvmsWarnOfUnread(Frvms run);

/* help.c */
/* Declares the options of the flows, conditions and extensions that this run does not use. No step can follow. */
PetscErrorCode FrvmsDeclareUnused(Frvms run);
/* Lists the options of a topic, or all for "". */
PetscErrorCode FrvmsPrintHelp(Frvms run, const char topic[]);
/* Between these two, what PETSc prints as help is collected. */
void FrvmsHoldPetscHelp(void);
void FrvmsReleasePetscHelp(bool print);

/* resolve.c: answers the tools until their input ends. Returns the exit status. */
int FrvmsResolveOptions(void);

/* schedule.c */
typedef enum { FRVMS_AT_SET_UP, FRVMS_AT_START, FRVMS_AFTER_STEP, FRVMS_AT_FINISH } FrvmsMoment;
PetscErrorCode FrvmsMonitorsCreate(Frvms run);
PetscErrorCode FrvmsMonitorsDestroy(Frvms run);
PetscErrorCode FrvmsMonitorsCall(Frvms run, FrvmsMoment moment);
/* Calls `write` of those with a time after `since` and up to now, and with `atEnd` of those that ask for the ends. */
PetscErrorCode FrvmsMonitorsWrite(Frvms run, PetscReal since, PetscBool atEnd);
PetscReal      FrvmsNextOutputTime(Frvms run, PetscReal time);

/* folder.c: makes the output folder, or picks one, and holds it against other runs until the release. */
PetscErrorCode FrvmsFolderClaim(Frvms run);
void           FrvmsFolderRelease(Frvms run);

/* summary.c */
PetscErrorCode FrvmsCostKeep(Frvms run);
PetscErrorCode FrvmsCostUpdate(Frvms run);
PetscErrorCode FrvmsWriteOptionsUsed(Frvms run);
PetscErrorCode FrvmsWriteSummary(Frvms run);

/* view.c */
PetscInt64     FrvmsNodeCount(Frvms run);
PetscErrorCode FrvmsViewMeshCheck(Frvms run);
PetscErrorCode FrvmsViewMemoryCheck(Frvms run);
PetscErrorCode FrvmsViewOutcome(Frvms run);

/* advice.c: sentences on what to try after a divergence, from malloc. Collective. */
PetscErrorCode FrvmsAdvise(Frvms run, char **advice);

/* progress.c: not collective. */
PetscErrorCode FrvmsProgressBegin(Frvms run);
void           FrvmsProgressShow(Frvms run, PetscBool last);

/* stop.c: the wish to stop, by a signal or by the clock. */
enum { FRVMS_STOP_WALL_TIME = 1000 };
PetscErrorCode FrvmsStopReadOptions(Frvms run);
/* They nest. The outermost release puts back the handlers from before. */
void FrvmsSignalsCatch(void);
void FrvmsSignalsRelease(void);
/* 0, a signal's number or FRVMS_STOP_WALL_TIME. */
PetscInt FrvmsStopRequest(void *run);

/* simulation.c */
PetscErrorCode FrvmsRegisterBuiltIns(void);

/* start.c: FrvmsInitialize, which leaves a fault in the options for the caller to print. */
PetscErrorCode FrvmsStart(int *argc, char ***argv, const char **fault);
