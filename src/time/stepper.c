/* The stepper's life cycle, and its TS. */
#include "base/idle.h"
#include "base/settings.h"
#include "time/private.h"
#include <petsc/private/tsimpl.h> /* PETSc has no function that returns a hook */

static PetscErrorCode RightHandSide(TS ts, PetscReal time, Vec state, Vec rate, void *context)
{
  FrvmsStepper stepper = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorApply(stepper->op, time, FRVMS_ALL_TERMS, state, rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadType(TS ts)
{
  const char        **listed, **names;
  int                 count;
  PetscInt            choice = 0;
  const FrvmsSetting *given;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet("-ts_type", &given));
  if (given && given->value) PetscCall(FrvmsPetscTypeCheck(PetscObjectComm((PetscObject)ts), given->value));
  PetscCall(PetscFunctionListGet(TSList, &listed, &count));
  PetscCall(PetscCalloc1(count + 1, &names)); /* not every PETSc ends its list with NULL */
  for (int n = 0, kept = 0; n < count; n++)
    if (listed[n] && !FrvmsPetscTypeObjection(listed[n])) names[kept++] = listed[n];
  PetscCall(PetscFree(listed));
  while (strcmp(names[choice], FRVMS_TS_LOWSTORAGE) != 0) choice++;
  const PetscErrorCode error =
      FrvmsOptionChoice("-ts_type", "Time integrator: lowstorage, multirate (sound in sub-steps), or one of PETSc's",
                        names, &choice, NULL);
  const char *name = names[choice];

  PetscCall(PetscFree(names));
  PetscCall(error);
  PetscCall(TSSetType(ts, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLimits(FrvmsStepper stepper)
{
  FrvmsStepperState *state = &stepper->state;
  PetscInt           steps = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionInt("-ts_max_steps", "Stop at this step, counted from the first run's start", 0, PETSC_MAX_INT,
                           &steps, NULL));
  PetscReal time = steps < 0 ? 1 : -1;

  PetscCall(FrvmsOptionReal("-ts_max_time", "Stop at this time", 0, PETSC_MAX_REAL, &time, NULL));
  state->maxSteps = steps < 0 ? PETSC_MAX_INT : steps;
  state->endTime = time < 0 ? PETSC_MAX_REAL : time;
  PetscCall(TSSetMaxSteps(state->ts, state->maxSteps));
  PetscCall(TSSetMaxTime(state->ts, state->endTime));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadControl(FrvmsStepper stepper)
{
  static const char *const controls[] = {TSADAPTNONE, TSADAPTBASIC, TSADAPTDSP, TSADAPTGLEE, NULL};
  TS                       ts = stepper->state.ts;
  PetscReal                relative = 1e-6, absolute = 1e-6;

  PetscFunctionBeginUser;
  stepper->safety = 1;
  PetscCall(FrvmsOptionReal("-ts_dt", "A fixed time step; without it the solver picks a stable one", FRVMS_POSITIVE,
                            PETSC_MAX_REAL, &stepper->state.fixedStep, NULL));
  PetscCall(FrvmsOptionReal("-ts_step_safety", "Factor on the automatic step", 1e-6, 1e6, &stepper->safety, NULL));
  PetscCall(FrvmsOptionChoice("-ts_adapt_type", "Anything but none sets the step by an estimate of its error", controls,
                              &(PetscInt){0}, NULL));
  PetscCall(FrvmsOptionReal("-ts_rtol", "Relative tolerance of that error", 0, 1, &relative, NULL));
  PetscCall(
      FrvmsOptionReal("-ts_atol", "Absolute tolerance of that error", FRVMS_POSITIVE, PETSC_MAX_REAL, &absolute, NULL));
  PetscCall(TSSetTolerances(ts, absolute, NULL, relative, NULL));
  /* The stepper lands on the end time itself. */
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfIdleOptions(FrvmsStepper stepper)
{
  const FrvmsSetting *control = FrvmsSettingListFind(&FrvmsOptions.settings, "-ts_adapt_type");
  const bool          adapts = control && !FrvmsSameWord(control->value, TSADAPTNONE);
  TSType              type;

  PetscFunctionBeginUser;
  PetscCall(TSGetType(stepper->state.ts, &type));
  const bool multirate = strcmp(type, FRVMS_TS_MULTIRATE) == 0;

  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_multirate_substeps", multirate, "-ts_type multirate"));
  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_lowstorage_type", multirate || strcmp(type, FRVMS_TS_LOWSTORAGE) == 0,
                             "-ts_type lowstorage or multirate"));
  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_step_safety", multirate || stepper->state.fixedStep == 0,
                             "the automatic step, and -ts_dt fixes it"));
  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_local_levels", stepper->mesh->byPace && !adapts,
                             "-ts_local_steps, and -ts_type lowstorage or multirate without error control"));
  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_rtol", adapts, "an -ts_adapt_type other than none"));
  PetscCall(FrvmsOptionNeeds(stepper->comm, "-ts_atol", adapts, "an -ts_adapt_type other than none"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLocalSteps(PetscBool *wanted, PetscInt *levels)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Time stepping"));
  PetscCall(
      FrvmsOptionBool("-ts_local_steps", "Let each cell step at its own pace, wherever that saves work", wanted, NULL));
  PetscCall(FrvmsOptionInt(
      "-ts_local_levels",
      "The most levels of local steps, which are then taken even if they do not pay; 0 lets the solver choose", 0,
      FRVMS_MAX_LEVELS, levels, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *GivenType(void)
{
  const FrvmsSetting *setting = FrvmsSettingListFind(&FrvmsOptions.settings, "-ts_type");

  return setting && setting->value && !FrvmsSameWord(setting->value, "default") ? setting->value : FRVMS_TS_LOWSTORAGE;
}

PetscErrorCode FrvmsStepperGuessPace(const FrvmsGas *gas, const FrvmsScheme *scheme, FrvmsPace *pace)
{
  const bool      multirate = FrvmsSameWord(GivenType(), FRVMS_TS_MULTIRATE);
  const PetscReal wave = sqrt(gas->gamma * gas->pressure) + 1;
  PetscBool       wanted = PETSC_FALSE;
  PetscInt        levels = 0;

  PetscFunctionBeginUser;
  *pace = (FrvmsPace){0};
  PetscCall(ReadLocalSteps(&wanted, &levels));
  if (!wanted || !(multirate || FrvmsSameWord(GivenType(), FRVMS_TS_LOWSTORAGE))) PetscFunctionReturn(PETSC_SUCCESS);
  /* A fit to the cells' measured limits. Upwinding shortens the step of sound, so that diffusion counts for less. */
  const PetscReal stiffness = 0.7 * fmax(1.1 - scheme->alpha, 0.1) * PetscSqr((PetscReal)scheme->dealiasDegree + 1);

  *pace = (FrvmsPace){wave, stiffness * gas->viscosity, wave, (PetscBool)(levels > 0)};
  /* Sub-steps take sound at about a tenth of the cost. */
  if (multirate && !scheme->shockCapturing) pace->multirateWave *= fmin(gas->mach + 0.1, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTS(FrvmsStepper stepper, DM dm, Vec state)
{
  TS ts;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOwnTypesRegister());
  PetscCall(TSCreate(stepper->comm, &ts));
  stepper->state.ts = ts;
  PetscCall(FrvmsStepperCompose(stepper));
  PetscCall(TSSetDM(ts, dm));
  PetscCall(TSSetSolution(ts, state));
  PetscCall(TSSetRHSFunction(ts, NULL, RightHandSide, stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperCreate(const FrvmsMesh *mesh, const FrvmsScheme *scheme, FrvmsOperator op, Vec state,
                                  FrvmsStepper *result)
{
  FrvmsStepper stepper;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&stepper));
  *result = stepper;
  stepper->comm = mesh->comm;
  stepper->mesh = mesh;
  stepper->op = op;
  stepper->scheme = *scheme;
  stepper->gas = *FrvmsOperatorGetGas(op);
  PetscCall(FrvmsVerdictSetUp(stepper));
  PetscCall(CreateTS(stepper, mesh->dm, state));
  PetscCall(FrvmsOptionsHeading("Time stepping"));
  PetscCall(ReadType(stepper->state.ts));
  PetscCall(FrvmsOwnTypesSetFromOptions(stepper));
  PetscCall(ReadLocalSteps(&(PetscBool){PETSC_FALSE}, &stepper->local.fixedCount));
  PetscCall(ReadLimits(stepper));
  PetscCall(ReadControl(stepper));
  PetscCall(FrvmsPetscTypeSetDefaults(stepper));
  PetscCall(TSSetFromOptions(stepper->state.ts));
  PetscCall(TSGetTimeStep(stepper->state.ts, &stepper->announcedStep));
  PetscCall(FrvmsPetscTypeSteer(stepper));
  PetscCall(WarnOfIdleOptions(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperDestroy(FrvmsStepper *pointer)
{
  FrvmsStepper stepper = *pointer;

  PetscFunctionBeginUser;
  if (!stepper) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSDestroy(&stepper->state.ts));
  PetscCall(VecDestroy(&stepper->foreign.state));
  PetscCall(PetscFree2(stepper->scales, stepper->flows));
  PetscCallMPI(MPI_Op_free(&stepper->combineVerdicts));
  PetscCallMPI(MPI_Type_free(&stepper->verdictType));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's types are counted by the vectors of their default schemes, and for the implicit ones of GMRES(30). */
PetscErrorCode FrvmsStepperBytesPerCell(const FrvmsScheme *scheme, PetscBool curved, PetscReal *bytes)
{
  const PetscReal state = sizeof(PetscScalar) * FRVMS_VARIABLES * pow((double)scheme->degree + 1, 3);
  const char     *type = GivenType();

  PetscFunctionBeginUser;
  if (strcmp(type, FRVMS_TS_LOWSTORAGE) == 0) *bytes = 0;
  else if (strcmp(type, FRVMS_TS_MULTIRATE) == 0) *bytes = FrvmsAcousticsBytesPerCell(scheme, curved);
  else if (strcmp(type, TSEULER) == 0 || strcmp(type, TSSSP) == 0) *bytes = 3 * state;
  else *bytes = (strcmp(type, TSRK) == 0 ? 8 : 50) * state;
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsStepperState *FrvmsStepperGetState(FrvmsStepper stepper)
{
  return &stepper->state;
}

PetscErrorCode FrvmsStepperLimitStep(FrvmsStepper stepper, const char reason[], PetscReal longest)
{
  FrvmsStepCap *cap = stepper->caps, *end = cap + FRVMS_MAX_CAPS;

  PetscFunctionBeginUser;
  while (cap < end && cap->reason && strcmp(cap->reason, reason) != 0) cap++;
  PetscCheck(cap < end && longest > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Cannot limit the step to %g for %s",
             longest, reason);
  *cap = (FrvmsStepCap){reason, longest};
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsStepperSetForcing(FrvmsStepper stepper, FrvmsForcing forcing)
{
  stepper->forcing = forcing;
  stepper->forced = (FrvmsForcedStep){0};
}

PetscErrorCode FrvmsStepperView(FrvmsStepper stepper, PetscViewer viewer)
{
  const FrvmsStepperState *state = &stepper->state;
  FrvmsStepPlan            plan;
  PetscBool                byError;
  char                     scheme[128];

  PetscFunctionBeginUser;
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  PetscCall(FrvmsControlPlanUsual(stepper, &plan));
  const FrvmsCandidate *first = plan.candidate;

  if (FrvmsIsLocal(first)) (void)snprintf(scheme, sizeof(scheme), "%s", frvmsLocalNames[first->kind]);
  else if (first->multirate)
    (void)snprintf(
        scheme, sizeof(scheme), "multirate, at first %d stages and %d sub-steps", (int)first->multirate->stageCount,
        (int)FrvmsMultirateStage(stepper, first->multirate, state->nextStep, first->multirate->stageCount - 1)
            .subSteps);
  else if (strcmp(stepper->type, FRVMS_TS_MULTIRATE) == 0)
    (void)snprintf(scheme, sizeof(scheme), "multirate, at first %s with no sub-steps", first->scheme->name);
  else
    (void)snprintf(scheme, sizeof(scheme), "%s%s", stepper->candidateCount > 1 ? "optimized, at first " : "",
                   stepper->ownType ? first->scheme->name : stepper->type);
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s, %s step %.4g\n", scheme,
                                   byError                ? "error-controlled"
                                   : state->fixedStep > 0 ? "fixed"
                                                          : "automatic",
                                   state->nextStep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperBegin(FrvmsStepper stepper, PetscReal time, PetscInt step)
{
  FrvmsStepperState *state = &stepper->state;

  PetscFunctionBeginUser;
  PetscCall(TSSetTime(state->ts, time));
  PetscCall(TSSetStepNumber(state->ts, step));
  PetscCall(TSRestartStep(state->ts)); /* a multistep type has no history yet, whatever the step number */
  PetscCall(FrvmsStepperInspect(stepper));
  FrvmsRequire(!state->last.diverged, stepper->comm,
               "The initial state needs a positive density and pressure, but %s. Check the flow's options, such as "
               "-flow_mach",
               state->last.fault);
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(TS ts)
{
  FrvmsStepper      stepper;
  TSConvergedReason reason;
  PetscBool         stop = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(ts, &reason));
  if (reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  if (stepper->userPostStep) PetscCall(stepper->userPostStep(ts));
  if (stepper->hooks.afterStep) PetscCall(stepper->hooks.afterStep(stepper->hooks.context, &stop));
  if (stop && reason == TS_CONVERGED_ITERATING) PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_USER));
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A program's own hooks are called from ours, and are put back afterwards. */
PetscErrorCode FrvmsStepperRun(FrvmsStepper stepper, const FrvmsStepHooks *hooks)
{
  TS                ts = stepper->state.ts;
  const PetscBool   errorIfStepFails = ts->errorifstepfailed;
  const FrvmsTSHook preStep = ts->prestep, postEvaluate = ts->postevaluate, postStep = ts->poststep;

  PetscFunctionBeginUser;
  if (hooks) stepper->hooks = *hooks;
  stepper->userPreStep = preStep == FrvmsPetscTypePreStep ? NULL : preStep;
  stepper->userPostEvaluate = postEvaluate == FrvmsPetscTypePostEvaluate ? NULL : postEvaluate;
  stepper->userPostStep = postStep;
  PetscCall(TSSetPreStep(ts, FrvmsPetscTypePreStep));
  PetscCall(TSSetPostEvaluate(ts, FrvmsPetscTypePostEvaluate));
  PetscCall(TSSetPostStep(ts, AfterStep));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(FrvmsStepperInspect(stepper));
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscCall(TSSolve(ts, NULL));
  PetscCall(TSSetErrorIfStepFails(ts, errorIfStepFails));
  PetscCall(TSSetPreStep(ts, preStep));
  PetscCall(TSSetPostEvaluate(ts, postEvaluate));
  PetscCall(TSSetPostStep(ts, postStep));
  stepper->userPreStep = stepper->userPostEvaluate = stepper->userPostStep = NULL;
  stepper->hooks = (FrvmsStepHooks){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
