#include "analysis/cadence.h"

static const PetscReal defaultInterval = 0.05;

static PetscErrorCode Write(void *context, Frvms run)
{
  FrvmsCadence *cadence = context;

  PetscFunctionBeginUser;
  if (cadence->recordedStep == run->step) PetscFunctionReturn(PETSC_SUCCESS);
  cadence->recordedStep = run->step;
  PetscCall(cadence->record(context, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteByStep(void *context, Frvms run)
{
  const PetscReal stride = fmax(round(defaultInterval / FrvmsStepperGetState(run->stepper)->fixedStep), 1);

  PetscFunctionBeginUser;
  if (fmod(run->step, stride) == 0) PetscCall(Write(context, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCadenceAttach(FrvmsMonitor *monitor, PetscReal interval,
                                  PetscErrorCode (*record)(void *context, Frvms run))
{
  PetscBool fixedStep;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_dt", &fixedStep));
  *(FrvmsCadence *)monitor->context = (FrvmsCadence){.record = record, .recordedStep = -1};
  monitor->atEnds = PETSC_TRUE;
  monitor->write = Write;
  if (interval > 0) monitor->interval = interval;
  else if (fixedStep) monitor->afterStep = WriteByStep;
  else monitor->interval = defaultInterval;
  PetscFunctionReturn(PETSC_SUCCESS);
}
