/* The TS type `lowstorage`: explicit Runge-Kutta schemes whose stages the operator does in its own registers. */
#include "time/private.h"

PetscErrorCode FrvmsLowStorageTry(FrvmsStepper stepper, PetscReal size, PetscBool estimate, FrvmsHealth *health)
{
  TS             ts = stepper->state.ts;
  const PetscInt last = stepper->rungeKutta->stageCount - 1;
  FrvmsStage     stages[FRVMS_MAX_STAGES];

  PetscFunctionBeginUser;
  FrvmsRungeKuttaStages(stepper->rungeKutta, ts->ptime, size, estimate, stages);
  stepper->model.absoluteTolerance = ts->atol;
  stepper->model.relativeTolerance = ts->rtol;
  PetscCall(FrvmsOperatorLoad(stepper->op, ts->vec_sol));
  for (PetscInt s = 0; s <= last; s++) {
    PetscCall(TSPreStage(ts, stages[s].time));
    PetscCall(
        FrvmsOperatorStage(stepper->op, &stages[s], s == last ? &stepper->model : NULL, s == last ? health : NULL));
    ts->rhsfuncs++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sound limits nearly every run, so the choice goes by it. */
const FrvmsRungeKutta *FrvmsLowStorageBestScheme(const FrvmsSpectra *spectra)
{
  const FrvmsRungeKutta *best = NULL;
  PetscReal              least = PETSC_MAX_REAL;

  for (const FrvmsRungeKutta *scheme = FrvmsRungeKuttaSchemes; scheme->name; scheme++) {
    const FrvmsAmplification amplification = FrvmsRungeKuttaAmplification(scheme);
    const FrvmsRateModel     model = FrvmsSpectraFit(spectra, &amplification);
    const PetscReal          work = (PetscReal)scheme->stageCount * (model.soundNorm + sqrt(3) * model.soundSum);

    if (work < least) best = scheme;
    least = fmin(least, work);
  }
  return best;
}

PetscErrorCode FrvmsLowStorageSetFromOptions(FrvmsStepper stepper)
{
  const char **names;
  PetscInt     count = 0, choice = 0;

  PetscFunctionBeginUser;
  while (FrvmsRungeKuttaSchemes[count].name) count++;
  PetscCall(PetscCalloc1(count + 2, &names));
  for (PetscInt n = 0; n < count; n++) names[n] = FrvmsRungeKuttaSchemes[n].name;
  names[count] = "optimized";
  const PetscErrorCode error =
      FrvmsOptionChoice("-ts_lowstorage_type", "Runge-Kutta scheme; optimized picks the one that needs the least work",
                        names, &choice, NULL);

  PetscCall(PetscFree(names));
  PetscCall(error);
  stepper->optimized = (PetscBool)(choice == count);
  stepper->rungeKutta = &FrvmsRungeKuttaSchemes[stepper->optimized ? 0 : choice];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(TS ts, PetscViewer viewer)
{
  FrvmsStepper stepper;
  PetscBool    ascii;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii)
    PetscCall(PetscViewerASCIIPrintf(viewer, "scheme %s: %s, order 3, %d stages\n", stepper->rungeKutta->name,
                                     stepper->rungeKutta->description, (int)stepper->rungeKutta->stageCount));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TS ts)
{
  FrvmsStepper stepper;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  PetscCall(FrvmsStepperAttach(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TS ts)
{
  ts->ops->setup = SetUp; /* which supplies the step */
  ts->ops->view = View;
  ts->default_adapt_type = TSADAPTNONE;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsLowStorageRegister(void)
{
  return TSRegister(FRVMS_TS_LOWSTORAGE, Create);
}
