/* The TS type `lowstorage`: explicit Runge-Kutta schemes whose stages the operator does in its own registers. */
#include "time/private.h"

PetscErrorCode FrvmsLowStorageTry(FrvmsStepper stepper, const FrvmsStepPlan *plan, PetscBool estimate,
                                  FrvmsHealth *health)
{
  TS             ts = stepper->state.ts;
  const PetscInt last = plan->scheme->stageCount - 1;
  FrvmsStage     stages[FRVMS_MAX_STAGES];

  PetscFunctionBeginUser;
  FrvmsRungeKuttaStages(plan->scheme, ts->ptime, plan->size, estimate, stages);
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

PetscErrorCode FrvmsLowStorageSetFromOptions(FrvmsStepper stepper)
{
  const char *names[FRVMS_MAX_SCHEMES + 2] = {0};
  PetscInt    count = 0, choice = 0;

  PetscFunctionBeginUser;
  for (; FrvmsRungeKuttaSchemes[count].name; count++) names[count] = FrvmsRungeKuttaSchemes[count].name;
  names[count] = "optimized";
  PetscCall(FrvmsOptionChoice("-ts_lowstorage_type",
                              "Runge-Kutta scheme; optimized takes whichever needs the least work", names, &choice,
                              NULL));
  stepper->chosen = choice < count ? &FrvmsRungeKuttaSchemes[choice] : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(TS ts, PetscViewer viewer)
{
  FrvmsStepper stepper;
  PetscBool    ascii;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  for (const FrvmsCandidate *candidate = stepper->candidates; candidate < stepper->candidates + stepper->candidateCount;
       candidate++)
    PetscCall(PetscViewerASCIIPrintf(viewer, "scheme %s: order 3, %d stages, automatic step %g%s\n",
                                     candidate->scheme->name, (int)candidate->scheme->stageCount, candidate->step,
                                     !stepper->chosen && candidate == stepper->best ? " (least work)" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(TS ts)
{
  FrvmsStepper stepper;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  PetscCall(FrvmsStepperAttach(stepper));
  PetscCall(FrvmsOperatorReserveStages(stepper->op, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(TS ts)
{
  ts->ops->setup = SetUp; /* which supplies the step */
  ts->ops->view = View;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsLowStorageRegister(void)
{
  return TSRegister(FRVMS_TS_LOWSTORAGE, Create);
}
