/* From the first output to the last. */
#include "analysis/settling.h"
#include "app/application.h"
#include "boundaries/boundaries.h"
#include "io/files.h"
#include <petscdm.h>
#include <unistd.h>

static PetscBool IsAtEnd(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);

  return (PetscBool)(run->step >= stepper->maxSteps || !FrvmsTimeIsAfter(stepper->endTime, run->time) ||
                     FrvmsSettlingIsDone(run));
}

static PetscErrorCode NextLanding(void *context, PetscReal time, PetscReal *landing)
{
  *landing = FrvmsNextOutputTime(context, time);
  return PETSC_SUCCESS;
}

static PetscErrorCode AfterStep(void *context, PetscBool *stop)
{
  Frvms                    run = context;
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscReal          before = run->time;

  PetscFunctionBeginUser;
  PetscCall(TSGetTime(stepper->ts, &run->time));
  PetscCall(TSGetStepNumber(stepper->ts, &run->step));
  *stop = stepper->last.request ? PETSC_TRUE : PETSC_FALSE;
  if (run->flow.afterStep) PetscCall(run->flow.afterStep(run->flow.context, run));
  PetscCall(FrvmsBoundariesAdvance(run));
  PetscCall(FrvmsMonitorsCall(run, FRVMS_AFTER_STEP));
  PetscCall(FrvmsMonitorsWrite(run, before, *stop || IsAtEnd(run) ? PETSC_TRUE : PETSC_FALSE));
  if (FrvmsSettlingIsDone(run)) *stop = PETSC_TRUE;
  FrvmsProgressShow(run, PETSC_FALSE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What was due at a checkpoint's time is written already, unless the checkpoint came here without its run. */
static PetscErrorCode WriteFirst(Frvms run)
{
  int alone = 0;

  PetscFunctionBeginUser;
  if (run->restarted && run->rank == 0) {
    char *history = FrvmsFormat("%s/history.csv", run->restartFolder);

    alone = access(history, F_OK) != 0;
    free(history);
  }
  PetscCall(FrvmsMonitorsCall(run, FRVMS_AT_START));
  PetscCallMPI(MPI_Bcast(&alone, 1, MPI_INT, 0, run->comm));
  PetscCall(FrvmsMonitorsWrite(run, run->time > 0 || run->restarted ? run->time : -1,
                               !run->restarted || alone ? PETSC_TRUE : PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode March(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const FrvmsStepHooks     hooks = {run, NextLanding, FrvmsStopRequest, AfterStep};

  PetscFunctionBeginUser;
  PetscCall(FrvmsProgressBegin(run));
  if (!IsAtEnd(run)) PetscCall(FrvmsStepperRun(run->stepper, &hooks));
  run->status = stepper->last.diverged ? FRVMS_DIVERGED : IsAtEnd(run) ? FRVMS_FINISHED : FRVMS_STOPPED;
  PetscCall(FrvmsMonitorsWrite(run, run->time, PETSC_TRUE));
  FrvmsProgressShow(run, PETSC_TRUE);
  PetscCall(FrvmsCostUpdate(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Simulate(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsView(run, NULL));
  PetscCall(FrvmsWriteOptionsUsed(run));
  PetscCall(WriteFirst(run));
  PetscCall(March(run));
  PetscCall(FrvmsMonitorsCall(run, FRVMS_AT_FINISH));
  PetscCall(FrvmsBoundariesReview(run));
  PetscCall(FrvmsWarnOfUnread(run));
  PetscCall(FrvmsWriteSummary(run));
  PetscCall(FrvmsViewOutcome(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Postprocess(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(WriteFirst(run));
  run->status = FRVMS_FINISHED;
  PetscCall(FrvmsMonitorsCall(run, FRVMS_AT_FINISH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSolve(Frvms run)
{
  struct FrvmsApplication *application = run->application;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSetUp(run));
  PetscCheck(application->stage == FRVMS_SET_UP, run->comm, PETSC_ERR_ORDER,
             "A simulation is solved once; go on from its checkpoint with -restart");
  if (application->checkOnly) {
    PetscCall(FrvmsViewBodyCheck(run));
    PetscCall(FrvmsView(run, NULL));
    PetscCall(PetscPrintf(run->comm, "The options and the mesh are good. %s was written.\n",
                          FrvmsSettingListFind(&FrvmsOptions.settings, "-mesh_save") ? "Only the mesh" : "Nothing"));
  }
  if (application->checkOnly || application->help) PetscFunctionReturn(PETSC_SUCCESS);
  /* The caller may have changed the state, or driven the TS, since the set-up. */
  PetscCall(FrvmsGetTime(run, NULL, NULL));
  PetscCall(FrvmsBoundariesStart(run));
  PetscCall(FrvmsStepperBegin(run->stepper, run->time, run->step));
  application->stage = FRVMS_SOLVED;
  PetscCall(FrvmsFolderClaim(run));
  FrvmsSignalsCatch();
  const PetscErrorCode status = run->postprocess ? Postprocess(run) : Simulate(run);

  FrvmsSignalsRelease();
  FrvmsFolderRelease(run);
  PetscCall(status);
  PetscCall(DMSetOutputSequenceNumber(run->mesh->dm, 0, run->time)); /* or HDF5 gets an empty slot for every step */
  PetscCall(FrvmsMeshViewVector(run->mesh, run->state, "-state_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
