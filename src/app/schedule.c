/* The monitors, and the times at which they write. */
#include "analysis/analysis.h"
#include "analysis/settling.h"
#include "app/application.h"
#include "catalyst/catalyst.h"
#include "io/files.h"
#include "io/outputs.h"
#include "noise/noise.h"

static PetscErrorCode Add(Frvms run, FrvmsMonitorCreateFunction create)
{
  FrvmsScheduled *added = &run->application->monitors[run->application->monitorCount++];

  PetscFunctionBeginUser;
  added->writtenStep = -1;
  added->postprocesses = create == FrvmsSnapshotCreate || create == FrvmsCatalystCreate ||
                                 create == FrvmsSurfacesCreate || create == FrvmsProbeSetsCreate ||
                                 create == FrvmsNoiseCreate
                             ? PETSC_TRUE
                             : PETSC_FALSE;
  PetscCall(create(run, &added->monitor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMonitorsCreate(Frvms run)
{
  static const FrvmsMonitorCreateFunction builtIn[] = {
      FrvmsSettlingCreate, FrvmsHistoryCreate,  FrvmsSpectrumCreate, FrvmsStatisticsCreate, FrvmsFavreCreate,
      FrvmsForcesCreate,   FrvmsFluxesCreate,   FrvmsProbesCreate,   FrvmsProbeSetsCreate,  FrvmsSurfacesCreate,
      FrvmsNoiseCreate,    FrvmsSnapshotCreate, FrvmsCatalystCreate};
  PetscInt chosen[FRVMS_MAX_REGISTERED], count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Extensions"));
  PetscCall(FrvmsOptionChoiceList("-monitor_types", "Monitors to add", FrvmsMonitorRegistry.names, 0,
                                  FRVMS_MAX_REGISTERED, chosen, &count));
  PetscCall(PetscCalloc1(PETSC_STATIC_ARRAY_LENGTH(builtIn) + (size_t)count + 1, &run->application->monitors));
  for (size_t b = 0; b < PETSC_STATIC_ARRAY_LENGTH(builtIn); b++) PetscCall(Add(run, builtIn[b]));
  PetscCall(FrvmsOptionsHeading("Extensions"));
  for (PetscInt c = 0; c < count; c++) PetscCall(Add(run, FrvmsMonitorRegistry.entries[chosen[c]].monitor));
  PetscCall(Add(run, FrvmsCheckpointCreate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMonitorsDestroy(Frvms run)
{
  PetscFunctionBeginUser;
  for (PetscInt m = 0; m < run->application->monitorCount; m++) {
    const FrvmsMonitor *monitor = &run->application->monitors[m].monitor;

    if (monitor->destroy) PetscCall(monitor->destroy(monitor->context));
  }
  PetscCall(PetscFree(run->application->monitors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const FrvmsMonitor *Checkpoints(Frvms run)
{
  return &run->application->monitors[run->application->monitorCount - 1].monitor;
}

/* A file that cannot be written ends the run on all ranks, but must not cost it the steps since its last checkpoint. */
static PetscErrorCode SaveStateOnFailure(Frvms run, const FrvmsMonitor *monitor, PetscErrorCode status)
{
  const FrvmsMonitor *checkpoints = Checkpoints(run);

  if (status != PETSC_ERR_FILE_WRITE || monitor == checkpoints || run->postprocess) return status;
  if (PetscPushErrorHandler(PetscReturnErrorHandler, NULL)) return status; /* the first message stays */
  if (!FrvmsCostUpdate(run) && !checkpoints->finish(checkpoints->context, run))
    (void)FrvmsNote(run->comm, "A checkpoint holds the state at time %g", run->time);
  (void)PetscPopErrorHandler();
  return status;
}

PetscErrorCode FrvmsMonitorsCall(Frvms run, FrvmsMoment moment)
{
  PetscFunctionBeginUser;
  /* What the others write at the end, a restart can write again. */
  if (moment == FRVMS_AT_FINISH && !run->postprocess)
    PetscCall(Checkpoints(run)->finish(Checkpoints(run)->context, run));
  for (PetscInt m = 0; m < run->application->monitorCount; m++) {
    const FrvmsScheduled *scheduled = &run->application->monitors[m];
    const FrvmsMonitor   *monitor = &scheduled->monitor;
    PetscErrorCode (*const functions[])(void *, Frvms) = {monitor->setUp, monitor->start, monitor->afterStep,
                                                          monitor->finish};

    if (run->postprocess && !scheduled->postprocesses && moment != FRVMS_AT_SET_UP) continue; /* for kept fields */
    const PetscErrorCode status = functions[moment] ? functions[moment](monitor->context, run) : PETSC_SUCCESS;

    PetscCall(moment == FRVMS_AFTER_STEP ? SaveStateOnFailure(run, monitor, status) : status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A multiple is a product, not a sum, so it has the same bits in an unbroken run and after a restart. */
static PetscReal NextTime(const FrvmsMonitor *monitor, PetscReal time)
{
  PetscReal next = PETSC_MAX_REAL;

  if (monitor->interval > 0) {
    const PetscReal multiple = time < 0 ? 0 : floor(time / monitor->interval) + 1;

    next = multiple * monitor->interval;
    if (!FrvmsTimeIsAfter(next, time)) next = (multiple + 1) * monitor->interval;
  }
  for (PetscInt t = 0; t < monitor->timeCount; t++)
    if (FrvmsTimeIsAfter(monitor->times[t], time)) next = PetscMin(next, monitor->times[t]);
  return next;
}

PetscReal FrvmsNextOutputTime(Frvms run, PetscReal time)
{
  const PetscReal end = FrvmsStepperGetState(run->stepper)->endTime;
  PetscReal       next = PETSC_MAX_REAL;

  for (PetscInt m = 0; m < run->application->monitorCount; m++) {
    const PetscReal own = NextTime(&run->application->monitors[m].monitor, time);

    next = PetscMin(next, own);
  }
  /* Or a time that is the end but for round-off would leave a step of almost nothing. */
  return next < end && !FrvmsTimeIsAfter(end, next) ? end : next;
}

PetscErrorCode FrvmsMonitorsWrite(Frvms run, PetscReal since, PetscBool atEnd)
{
  PetscFunctionBeginUser;
  for (PetscInt m = 0; m < run->application->monitorCount; m++) {
    FrvmsScheduled     *scheduled = &run->application->monitors[m];
    const FrvmsMonitor *monitor = &scheduled->monitor;
    const bool          due = (atEnd && monitor->atEnds) || !FrvmsTimeIsAfter(NextTime(monitor, since), run->time);

    if (!monitor->write || scheduled->writtenStep == run->step || !(run->postprocess ? scheduled->postprocesses : due))
      continue;
    scheduled->writtenStep = run->step;
    PetscCall(FrvmsCostUpdate(run));
    PetscCall(SaveStateOnFailure(run, monitor, monitor->write(monitor->context, run)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
