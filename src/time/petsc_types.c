/* PETSc's own TS types: their defaults, and how they are steered. Under TSSolve one hook plans each step and another
   judges it. TSStep calls no hooks, so there a TSAdapt proposes the next step. */
#include "operator/shocks.h"
#include "time/private.h"
#include <petsc/private/tsimpl.h> /* for the table of a TSAdapt type */

static PetscErrorCode SetSolverDefaults(FrvmsStepper stepper)
{
  SNES snes;
  KSP  ksp;
  PC   pc;

  PetscFunctionBeginUser;
  PetscCall(TSGetSNES(stepper->state.ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  if (FrvmsOperatorGetFacts(stepper->op)->roundOff == PETSC_MACHINE_EPSILON) PetscFunctionReturn(PETSC_SUCCESS);
  /* In mixed precision, noise in the residual would keep Newton's method from PETSc's tolerances. */
  PetscCall(SNESSetTolerances(snes, PETSC_DEFAULT, 1e-4, 1e-7, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetTolerances(ksp, 1e-3, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPetscTypeSetDefaults(FrvmsStepper stepper)
{
  TS      ts = stepper->state.ts;
  TSType  type;
  TSAdapt adapt;
  Mat     jacobian;

  PetscFunctionBeginUser;
  PetscCall(TSGetType(ts, &type));
  /* Many types would otherwise control their step by its error, unasked. */
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  /* The Mat takes no memory until it is used. */
  PetscCall(FrvmsJacobianCreate(stepper, &jacobian));
  /* Left to themselves, arkimex and rosw treat a right-hand side explicitly. */
  if (strcmp(type, TSARKIMEX) == 0) PetscCall(TSARKIMEXSetFullyImplicit(ts, PETSC_TRUE));
  if (strcmp(type, TSROSW) == 0) PetscCall(TSSetIJacobian(ts, jacobian, jacobian, FrvmsJacobianUpdateShifted, NULL));
  else PetscCall(TSSetRHSJacobian(ts, jacobian, jacobian, FrvmsJacobianUpdate, NULL));
  PetscCall(MatDestroy(&jacobian));
  PetscCall(SetSolverDefaults(stepper));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HasOwnType(TS ts, PetscBool *own)
{
  return PetscObjectTypeCompareAny((PetscObject)ts, own, FRVMS_TS_LOWSTORAGE, FRVMS_TS_MULTIRATE, "");
}

PetscErrorCode FrvmsPetscTypePreStep(TS ts)
{
  FrvmsStepper stepper;
  PetscBool    own;
  Vec          solution;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  if (stepper->userPreStep) PetscCall(stepper->userPreStep(ts));
  PetscCall(HasOwnType(ts, &own));
  if (own) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsForeignStep *step = &stepper->foreign;

  PetscCall(FrvmsStepperInspect(stepper));
  PetscCall(FrvmsControlPlan(stepper, &step->plan));
  PetscCall(FrvmsControlNoteTry(stepper, &step->plan));
  PetscCall(TSGetTime(ts, &step->start));
  PetscCall(TSGetStepNumber(ts, &step->number));
  PetscCall(TSGetSolution(ts, &solution));
  if (!step->state) PetscCall(VecDuplicate(solution, &step->state));
  FrvmsStepperStartClock(stepper);
  PetscCall(VecCopy(solution, step->state));
  step->underWay = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the step if it is good, and ends it on its landing, which a sum of times may miss by round-off. */
static PetscErrorCode JudgeStep(FrvmsStepper stepper)
{
  FrvmsForeignStep *step = &stepper->foreign;
  TS                ts = stepper->state.ts;
  TSConvergedReason reason;
  PetscReal         time;
  PetscBool         byError;
  Vec               solution;
  FrvmsHealth       health;
  FrvmsVerdict      verdict;

  PetscFunctionBeginUser;
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetTime(ts, &time));
  /* The type may have taken a shorter step than it was given. */
  if (time - step->start < (1 - 1e-6) * step->plan.size)
    step->plan = (FrvmsStepPlan){.size = time - step->start, .end = time};
  PetscCall(TSGetTimeStep(ts, &stepper->announcedStep));
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  if (byError) stepper->state.memory.controlledStep = stepper->announcedStep;
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(FrvmsOperatorKeepPositive(stepper->op, solution));
  PetscCall(FrvmsStepperExamine(stepper, step->plan.end, &health, &verdict));
  if (verdict.faulty > 0) PetscCall(FrvmsVerdictReportFault(stepper, &health, step->plan.end));
  else if (reason == TS_DIVERGED_NONLINEAR_SOLVE)
    FrvmsVerdictGiveUp(stepper, step->start, "the implicit solve did not converge");
  else if (reason < 0) FrvmsVerdictGiveUp(stepper, step->start, "the TS rejected every step that it tried");
  if (stepper->state.last.diverged || FrvmsStepperHasStalled(stepper, &verdict, step->plan.end))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSSetTime(ts, step->plan.end));
  if (reason == TS_CONVERGED_ITERATING && step->plan.end >= stepper->state.endTime)
    PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_TIME));
  PetscCall(FrvmsStepperRecord(stepper, &step->plan, &verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UndoStep(FrvmsStepper stepper)
{
  TS  ts = stepper->state.ts;
  Vec solution;

  PetscFunctionBeginUser;
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(VecCopy(stepper->foreign.state, solution));
  PetscCall(TSSetTime(ts, stepper->foreign.start));
  PetscCall(TSSetStepNumber(ts, stepper->foreign.number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsPetscTypePostEvaluate(TS ts)
{
  FrvmsStepper stepper;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  if (stepper->foreign.underWay) {
    stepper->foreign.underWay = PETSC_FALSE;
    if (!stepper->state.last.diverged) PetscCall(JudgeStep(stepper));
    if (stepper->state.last.diverged) PetscCall(UndoStep(stepper));
    FrvmsStepperStopClock(stepper);
    PetscCall(FrvmsStepperPassOnDivergence(stepper));
  }
  if (stepper->userPostEvaluate) PetscCall(stepper->userPostEvaluate(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Most types have written their solution by now. For the others the proposal lags by a step. */
static PetscErrorCode Choose(TSAdapt adapt, TS ts, PetscReal size, PetscInt *scheme, PetscReal *next, PetscBool *accept,
                             PetscReal *error, PetscReal *absoluteError, PetscReal *relativeError)
{
  FrvmsStepper  stepper;
  FrvmsStepPlan plan;
  PetscReal     time;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperOfTS(ts, &stepper));
  *scheme = 0;
  *next = size;
  *accept = PETSC_TRUE;
  *error = *absoluteError = *relativeError = -1;
  if (stepper->foreign.underWay) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsStepperInspect(stepper));
  PetscCall(FrvmsStepperPassOnDivergence(stepper));
  PetscCall(TSGetTime(ts, &time));
  PetscCall(FrvmsControlPlanFrom(stepper, time, time + size, &plan));
  *next = stepper->announcedStep = plan.size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAdapt(TSAdapt adapt)
{
  adapt->ops->choose = Choose;
  return PETSC_SUCCESS;
}

PetscErrorCode FrvmsPetscTypeSteer(FrvmsStepper stepper)
{
  TS        ts = stepper->state.ts;
  TSAdapt   adapt;
  PetscBool byError;

  PetscFunctionBeginUser;
  PetscCall(TSAdaptRegister(FRVMS_TSADAPT_STABLE, CreateAdapt));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(FrvmsControlIsByError(stepper, &byError));
  if (!byError) PetscCall(TSAdaptSetType(adapt, FRVMS_TSADAPT_STABLE));
  PetscCall(TSSetPreStep(ts, FrvmsPetscTypePreStep));
  PetscCall(TSSetPostEvaluate(ts, FrvmsPetscTypePostEvaluate));
  PetscFunctionReturn(PETSC_SUCCESS);
}
