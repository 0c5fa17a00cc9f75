/* The stepper's life cycle, and its TS. */
#include "time/private.h"

static const char stepperKey[] = "FrvmsStepper";

PetscErrorCode FrvmsStepperOfTS(TS ts, FrvmsStepper *stepper)
{
  PetscContainer container;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectQuery((PetscObject)ts, stepperKey, (PetscObject *)&container));
  PetscCheck(container, PetscObjectComm((PetscObject)ts), PETSC_ERR_SUP,
             "The type " FRVMS_TS_LOWSTORAGE " works only on the TS of a simulation");
  PetscCall(PetscContainerGetPointer(container, (void **)stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListCandidates(FrvmsStepper stepper)
{
  FrvmsSpectra *spectra;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&spectra));
  PetscCall(FrvmsSpectraFind(&stepper->scheme, &FrvmsOperatorGetFacts(stepper->op)->element, spectra));
  stepper->model.openFaces = spectra->openFaces;
  stepper->candidateCount = 0;
  for (const FrvmsRungeKutta *scheme = FrvmsRungeKuttaSchemes; scheme->name; scheme++) {
    FrvmsAmplification amplification = FrvmsRungeKuttaAmplification(scheme);

    if (stepper->petscStep ? scheme != FrvmsRungeKuttaSchemes : stepper->chosen && scheme != stepper->chosen) continue;
    if (stepper->petscStep) PetscCall(FrvmsPetscTypeAmplification(stepper->state.ts, &amplification));
    stepper->candidates[stepper->candidateCount++] =
        (FrvmsCandidate){scheme, FrvmsStabilityLimitOf(spectra, &amplification), 0};
  }
  stepper->best = stepper->candidates;
  stepper->inspectedId = 0;
  PetscCall(PetscFree(spectra));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Wrapping the type's step, rather than using the TS's callbacks, leaves those to the user and covers TSStep too. */
PetscErrorCode FrvmsStepperAttach(FrvmsStepper stepper)
{
  TS ts = stepper->state.ts;

  PetscFunctionBeginUser;
  if (ts->ops->step == FrvmsStepperStep) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(!ts->ops->solve, stepper->comm, "-ts_type %s cannot take single steps, which the solver needs",
               ((PetscObject)ts)->type_name);
  stepper->petscStep = ts->ops->step;
  ts->ops->step = FrvmsStepperStep;
  PetscCall(ListCandidates(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RightHandSide(TS ts, PetscReal time, Vec state, Vec rate, void *context)
{
  FrvmsStepper stepper = context;

  PetscFunctionBeginUser;
  /* This is the first that we hear of a program's TSSetType. The step under way is the type's alone. */
  if (ts->ops->step != FrvmsStepperStep) PetscCall(FrvmsStepperAttach(stepper));
  PetscCall(FrvmsOperatorApply(stepper->op, time, FRVMS_ALL_TERMS, state, rate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadType(TS ts)
{
  const char **listed, **names;
  int          count;
  PetscInt     choice = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscFunctionListGet(TSList, &listed, &count));
  PetscCall(PetscCalloc1(count + 1, &names)); /* not every PETSc ends its list with NULL */
  for (int n = 0; n < count; n++) names[n] = listed[n];
  PetscCall(PetscFree(listed));
  while (strcmp(names[choice], FRVMS_TS_LOWSTORAGE) != 0) choice++;
  const PetscErrorCode error =
      FrvmsOptionChoice("-ts_type", "Time integrator: the fused explicit one, or one of PETSc's", names, &choice, NULL);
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
  ts->time_step = stepper->announcedStep = stepper->state.fixedStep;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTS(FrvmsStepper stepper, DM dm, Vec state)
{
  PetscContainer container;
  TS             ts;

  PetscFunctionBeginUser;
  PetscCall(FrvmsLowStorageRegister());
  PetscCall(TSCreate(stepper->comm, &ts));
  stepper->state.ts = ts;
  PetscCall(PetscContainerCreate(stepper->comm, &container));
  PetscCall(PetscContainerSetPointer(container, stepper));
  PetscCall(PetscObjectCompose((PetscObject)ts, stepperKey, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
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
  stepper->op = op;
  stepper->scheme = *scheme;
  PetscCall(FrvmsVerdictSetUp(stepper));
  PetscCall(CreateTS(stepper, mesh->dm, state));
  PetscCall(FrvmsOptionsHeading("Time stepping"));
  PetscCall(ReadType(stepper->state.ts));
  PetscCall(FrvmsLowStorageSetFromOptions(stepper));
  PetscCall(ReadLimits(stepper));
  PetscCall(ReadControl(stepper));
  PetscCall(FrvmsPetscTypeSetDefaults(stepper));
  PetscCall(TSSetFromOptions(stepper->state.ts));
  PetscCall(FrvmsStepperAttach(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsStepperDestroy(FrvmsStepper *pointer)
{
  FrvmsStepper stepper = *pointer;

  PetscFunctionBeginUser;
  if (!stepper) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSDestroy(&stepper->state.ts));
  PetscCall(VecDestroy(&stepper->previous));
  PetscCallMPI(MPI_Op_free(&stepper->combineVerdicts));
  PetscCallMPI(MPI_Type_free(&stepper->verdictType));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsStepperState *FrvmsStepperGetState(FrvmsStepper stepper)
{
  return &stepper->state;
}

PetscErrorCode FrvmsStepperView(FrvmsStepper stepper, PetscViewer viewer)
{
  const FrvmsStepperState *state = &stepper->state;
  const PetscBool          byError = FrvmsControlIsByError(stepper);

  PetscFunctionBeginUser;
  const char *name = stepper->petscStep ? ((PetscObject)state->ts)->type_name : stepper->best->scheme->name;
  const char *control = byError ? "error-controlled" : state->fixedStep > 0 ? "fixed" : "automatic";

  PetscCall(PetscViewerASCIIPrintf(viewer, "%s%s, %s step %.4g\n",
                                   stepper->candidateCount > 1 ? "optimized, at first " : "", name, control,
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
  PetscCall(FrvmsStepperAttach(stepper));
  PetscCall(FrvmsStepperInspect(stepper));
  FrvmsRequire(!state->last.diverged, stepper->comm,
               "The first state needs a positive density and pressure, but %s. Check the flow's options, such as "
               "-flow_mach",
               state->last.fault);
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(TS ts)
{
  FrvmsStepper stepper;
  PetscBool    stop = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (ts->reason < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  if (stepper->userPostStep) PetscCall(stepper->userPostStep(ts));
  if (stepper->hooks.afterStep) PetscCall(stepper->hooks.afterStep(stepper->hooks.context, &stop));
  if (stop && !ts->reason) ts->reason = TS_CONVERGED_USER;
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(FrvmsStepper stepper)
{
  TS ts = stepper->state.ts;

#if PETSC_VERSION_GE(3, 22, 0)
  /* TSStep copies the state so that an event can roll the step back. With no events, spare the memory and the time. */
  if (!ts->event && !ts->vec_sol0) {
    ts->vec_sol0 = ts->vec_sol;
    const PetscErrorCode error = TSSolve(ts, NULL);

    ts->vec_sol0 = NULL;
    return error;
  }
#endif
  return TSSolve(ts, NULL);
}

PetscErrorCode FrvmsStepperRun(FrvmsStepper stepper, const FrvmsStepHooks *hooks)
{
  TS              ts = stepper->state.ts;
  const PetscBool errorIfStepFails = ts->errorifstepfailed;

  PetscFunctionBeginUser;
  if (hooks) stepper->hooks = *hooks;
  stepper->userPostStep = ts->poststep;
  PetscCall(TSSetPostStep(ts, AfterStep));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(FrvmsStepperAttach(stepper));
  PetscCall(FrvmsControlPlan(stepper, &(FrvmsStepPlan){0}));
  PetscCall(Solve(stepper));
  PetscCall(TSSetErrorIfStepFails(ts, errorIfStepFails));
  PetscCall(TSSetPostStep(ts, stepper->userPostStep));
  stepper->hooks = (FrvmsStepHooks){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
