/* What surrounds a step of any TS type: the schemes to choose from, the inspection of the state, and the accounts. */
#include "time/private.h"
#include <petsc/private/tsimpl.h> /* PETSc has no function that returns errorifstepfailed */

static const char stepperKey[] = "FrvmsStepper";

PetscErrorCode FrvmsStepperCompose(FrvmsStepper stepper)
{
  PetscContainer container;

  PetscFunctionBeginUser;
  PetscCall(PetscContainerCreate(stepper->comm, &container));
  PetscCall(PetscContainerSetPointer(container, stepper));
  PetscCall(PetscObjectCompose((PetscObject)stepper->state.ts, stepperKey, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperOfTS(TS ts, FrvmsStepper *stepper)
{
  PetscContainer container;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectQuery((PetscObject)ts, stepperKey, (PetscObject *)&container));
  PetscCheck(container, PetscObjectComm((PetscObject)ts), PETSC_ERR_SUP,
             "The types of frvms work only on the TS of a simulation");
  PetscCall(PetscContainerGetPointer(container, (void **)stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddCandidate(FrvmsStepper stepper, FrvmsCandidate candidate, const FrvmsSpectra *spectra,
                         FrvmsAmplification amplification)
{
  candidate.limit = FrvmsStabilityLimitOf(spectra, &amplification);
  stepper->candidates[stepper->candidateCount++] = candidate;
}

static PetscErrorCode ListCandidates(FrvmsStepper stepper, PetscBool multirate, PetscBool local)
{
  const FrvmsElement    *element = &FrvmsOperatorGetFacts(stepper->op)->element;
  const FrvmsRungeKutta *only = stepper->ownType ? stepper->chosen : FrvmsRungeKuttaSchemes;
  FrvmsSpectra          *spectra;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&spectra));
  PetscCall(FrvmsSpectraFind(&stepper->scheme, element, PETSC_TRUE, spectra));
  stepper->radii = spectra->radii;
  PetscCall(FrvmsRatesSetUp(stepper));
  if ((multirate || local) && !stepper->mesh->axisAligned) PetscCall(FrvmsMeasureScales(stepper));
  if (local) PetscCall(FrvmsLocalSetUp(stepper));
  if (local) FrvmsLocalSetLimits(stepper, FRVMS_LOCAL_PLAIN, spectra);
  stepper->candidateCount = 0;
  stepper->hasLimit = PETSC_TRUE;
  for (const FrvmsRungeKutta *scheme = FrvmsRungeKuttaSchemes; scheme->name; scheme++) {
    FrvmsAmplification amplification = FrvmsRungeKuttaAmplification(scheme);

    if (only && scheme != only) continue;
    if (!stepper->ownType)
      PetscCall(FrvmsPetscTypeAmplification(stepper->state.ts, &amplification, &stepper->hasLimit));
    AddCandidate(stepper, (FrvmsCandidate){.scheme = scheme, .order = 3}, spectra, amplification);
  }
  for (const FrvmsRungeKutta *scheme = FrvmsViscousSchemes; multirate && !only && scheme->name; scheme++)
    AddCandidate(stepper, (FrvmsCandidate){.scheme = scheme, .order = 2}, spectra,
                 FrvmsRungeKuttaAmplification(scheme));
  if (multirate) PetscCall(FrvmsSpectraFind(&stepper->scheme, element, PETSC_FALSE, spectra));
  if (local) FrvmsLocalSetLimits(stepper, FRVMS_LOCAL_MULTIRATE, spectra);
  for (const FrvmsMultirateScheme *scheme = FrvmsMultirateSchemes; multirate && scheme->name; scheme++)
    AddCandidate(stepper, (FrvmsCandidate){.multirate = scheme, .order = 2}, spectra,
                 FrvmsMultirateAmplification(scheme));
  stepper->best = stepper->candidates;
  PetscCall(PetscFree(spectra));
  if (multirate) PetscCall(FrvmsMultirateSetUp(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program may change the type or the control at any time. Multirate steps have no estimate of their error. */
static PetscErrorCode FollowType(FrvmsStepper stepper)
{
  TSType    type;
  PetscBool byError;

  PetscFunctionBeginUser;
  PetscCall(TSGetType(stepper->state.ts, &type));
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  if (strncmp(type, stepper->type, sizeof(stepper->type) - 1) == 0 && byError == stepper->byError)
    PetscFunctionReturn(PETSC_SUCCESS);
  const PetscBool multirate = (PetscBool)(strcmp(type, FRVMS_TS_MULTIRATE) == 0);

  PetscCall(FrvmsPetscTypeCheck(stepper->comm, type));
  PetscCall(PetscStrncpy(stepper->type, type, sizeof(stepper->type)));
  stepper->byError = byError;
  stepper->ownType = (PetscBool)(multirate || strcmp(type, FRVMS_TS_LOWSTORAGE) == 0);
  stepper->inspectedId = 0;
  /* A lack of memory should show before the first step. Multirate stages need this only if they fall back. */
  if (stepper->ownType && (!multirate || byError)) PetscCall(FrvmsOperatorReserveStages(stepper->op, byError));
  PetscCall(FrvmsAcousticsDestroy(&stepper->subSteps.acoustics));
  PetscCall(FrvmsLocalReset(stepper));
  PetscCall(ListCandidates(stepper, (PetscBool)(multirate && !byError),
                           (PetscBool)(stepper->ownType && !byError && stepper->mesh->byPace)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Identify(FrvmsStepper stepper, PetscObjectId *id, PetscObjectState *version)
{
  Vec solution;

  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(stepper->state.ts, &solution));
  PetscCall(PetscObjectGetId((PetscObject)solution, id));
  PetscCall(PetscObjectStateGet((PetscObject)solution, version));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperExamine(FrvmsStepper stepper, PetscReal time, FrvmsHealth *health, FrvmsVerdict *verdict)
{
  Vec solution;

  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(stepper->state.ts, &solution));
  PetscCall(FrvmsOperatorLoad(stepper->op, solution));
  PetscCall(FrvmsOperatorInspect(stepper->op, health));
  PetscCall(FrvmsVerdictReach(stepper, time, health, verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Records a good verdict on the TS's solution. */
static PetscErrorCode Adopt(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  PetscFunctionBeginUser;
  stepper->rates = verdict->rates;
  stepper->state.memory.eddyRate = fmax(verdict->rates.eddy, stepper->scheme.smallModes > 0 ? FRVMS_POSITIVE : 0);
  stepper->state.memory.shockRate = verdict->rates.shock;
  FrvmsControlFindStableStep(stepper);
  PetscCall(PetscArraycpy(stepper->state.last.momentum, verdict->momentum, 3));
  PetscCall(Identify(stepper, &stepper->inspectedId, &stepper->inspectedVersion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal FastestRate(FrvmsStepper stepper, const FrvmsVerdict *verdict)
{
  return stepper->radii.wave * verdict->rates.wave +
         stepper->radii.diffusion * (verdict->rates.diffusion + verdict->rates.eddy);
}

/* The cells are counted again, now that the sub-steps have been fitted to the state. */
static PetscErrorCode ChooseFirstLevels(FrvmsStepper stepper, PetscReal time, const FrvmsHealth *health)
{
  FrvmsVerdict verdict;

  PetscFunctionBeginUser;
  PetscCall(FrvmsVerdictReach(stepper, time, health, &verdict));
  FrvmsLocalChoose(stepper, &verdict);
  FrvmsControlFindStableStep(stepper);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperInspect(FrvmsStepper stepper)
{
  const FrvmsStepMemory memory = stepper->state.memory;
  PetscObjectId         id;
  PetscObjectState      version;
  PetscReal             time;
  Vec                   solution;
  FrvmsHealth           health;
  FrvmsVerdict          verdict;

  PetscFunctionBeginUser;
  stepper->state.last.diverged = PETSC_FALSE;
  PetscCall(FollowType(stepper));
  PetscCall(Identify(stepper, &id, &version));
  if (id == stepper->inspectedId && version == stepper->inspectedVersion) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetTime(stepper->state.ts, &time));
  PetscCall(TSGetSolution(stepper->state.ts, &solution));
  const PetscBool choosesLevels =
      (PetscBool)(stepper->local.levels && (time == 0 || memory.localSteps[FRVMS_LOCAL_PLAIN] == 0));

  /* Only an evaluation finds the eddy viscosity and the shocks. */
  if ((stepper->scheme.smallModes > 0 && (memory.eddyRate == 0 || choosesLevels)) ||
      (time == 0 && stepper->scheme.shockCapturing))
    PetscCall(FrvmsOperatorObserve(stepper->op, time, solution, NULL, &(FrvmsObserver){0}));
  stepper->local.size = 0;
  stepper->subSteps.tried = (FrvmsStepPlan){0};
  PetscCall(FrvmsStepperExamine(stepper, time, &health, &verdict));
  if (verdict.faulty > 0) PetscFunctionReturn(FrvmsVerdictReportFault(stepper, &health, time));
  /* The unbroken run knew these from its last stage. */
  if (memory.eddyRate > 0) verdict.rates.eddy = memory.eddyRate;
  if (time > 0) verdict.rates.shock = memory.shockRate;
  PetscCall(Adopt(stepper, &verdict));
  if (choosesLevels) PetscCall(ChooseFirstLevels(stepper, time, &health));
  stepper->firstRate = FastestRate(stepper, &verdict);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperFollowBoundaries(FrvmsStepper stepper, PetscReal time)
{
  FrvmsVerdict verdict;

  PetscFunctionBeginUser;
  PetscCall(FrvmsVerdictReach(stepper, time, &(FrvmsHealth){0}, &verdict));
  verdict.rates.eddy = stepper->rates.eddy;
  verdict.rates.shock = stepper->rates.shock;
  stepper->rates = verdict.rates;
  FrvmsControlFindStableStep(stepper);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A density that tends to zero shrinks the step without end, and never becomes a fault. */
PetscBool FrvmsStepperHasStalled(FrvmsStepper stepper, const FrvmsVerdict *verdict, PetscReal time)
{
  if (FastestRate(stepper, verdict) <= 1e5 * stepper->firstRate) return PETSC_FALSE;
  FrvmsVerdictGiveUp(stepper, time, "the stable step has shrunk to 1e-5 of its first size");
  return PETSC_TRUE;
}

PetscErrorCode FrvmsStepperRecord(FrvmsStepper stepper, const FrvmsStepPlan *plan, const FrvmsVerdict *verdict)
{
  PetscFunctionBeginUser;
  stepper->state.last.step = plan->size;
  stepper->state.last.request = (PetscInt)verdict->request;
  FrvmsLocalChoose(stepper, verdict);
  if (stepper->subSteps.acoustics) FrvmsMultirateRemember(stepper, verdict);
  FrvmsFeedbackRemember(stepper, verdict);
  PetscCall(Adopt(stepper, verdict));
  /* Under FrvmsStepperRun the next landing is known only after the hooks. */
  if (!stepper->hooks.afterStep) PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsStepperStartClock(FrvmsStepper stepper)
{
  stepper->clock = MPI_Wtime();
  stepper->evaluationsBefore = FrvmsOperatorGetFacts(stepper->op)->evaluations;
}

void FrvmsStepperStopClock(FrvmsStepper stepper)
{
  stepper->state.seconds += MPI_Wtime() - stepper->clock;
  stepper->state.evaluations += FrvmsOperatorGetFacts(stepper->op)->evaluations - stepper->evaluationsBefore;
}

PetscErrorCode FrvmsStepperPassOnDivergence(FrvmsStepper stepper)
{
  TS                ts = stepper->state.ts;
  TSConvergedReason reason;

  PetscFunctionBeginUser;
  if (!stepper->state.last.diverged) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason >= 0) PetscCall(TSSetConvergedReason(ts, TS_DIVERGED_STEP_REJECTED));
  PetscCheck(!ts->errorifstepfailed, stepper->comm, PETSC_ERR_NOT_CONVERGED, "The solution diverged: %s",
             stepper->state.last.fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
