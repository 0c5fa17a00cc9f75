/* A flow that wraps the chosen one, so that built-in and registered flows alike take formulas and a flow rate. */
#include "flows/amend.h"
#include "base/vector3.h"
#include "boundaries/wall.h"
#include "flows/drive.h"
#include "flows/flows.h"
#include <frvms/messages.h>

typedef struct {
  Frvms               run;
  FrvmsFlow           inner;
  FrvmsFirstState     first;
  FrvmsSourceFormulas sources;
  FrvmsDrive          drive;
  PetscBool           replaced, driven, startsAbsolute;
  PetscReal           inexact; /* 1 once the exact solution has ceased to hold; checkpoints keep it */
  PetscReal           frame[FRVMS_FRAME_NUMBERS]; /* for checkpoints */
} Amended;

static FrvmsPrimitive Initial(void *context, PetscReal time, const PetscReal position[3])
{
  const Amended   *amended = context;
  const FrvmsFlow *inner = &amended->inner;
  FrvmsPrimitive   state = {.density = 1, .pressure = amended->run->gas.pressure};

  if (inner->initial) state = inner->initial(inner->context, time, position);
  if (amended->replaced) state = FrvmsFirstStateAt(amended->run, &amended->first, position, state);
  if (amended->startsAbsolute) FrvmsFrameCarry(&amended->run->frame, position, -1, state.velocity);
  return state;
}

static FrvmsPrimitive Exact(void *context, PetscReal time, const PetscReal position[3])
{
  const FrvmsFlow *inner = &((Amended *)context)->inner;

  return inner->exact(inner->context, time, position);
}

static void Source(void *context, PetscReal time, PetscInt count, const PetscReal position[], const PetscReal state[],
                   PetscReal rate[])
{
  const FrvmsFlow *inner = &((Amended *)context)->inner;

  inner->source(inner->context, time, count, position, state, rate);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Amended *amended = context;

  PetscFunctionBeginUser;
  if (amended->inner.setUp) PetscCall(amended->inner.setUp(amended->inner.context, run));
  PetscCall(FrvmsFrameSetUp(run, amended->startsAbsolute));
  for (int n = 0; n < FRVMS_FRAME_NUMBERS && run->frame.rotating; n++)
    PetscCall(FrvmsKeepNumber(run, FrvmsFrameKeys[n], &amended->frame[n]));
  if (amended->driven) PetscCall(FrvmsDriveSetUp(run, &amended->drive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Initialize(void *context, Frvms run, Vec state)
{
  const Amended   *amended = context;
  const FrvmsFlow *inner = &amended->inner;

  PetscFunctionBeginUser;
  if (inner->initialize) PetscCall(inner->initialize(inner->context, run, state));
  else PetscCall(FrvmsOperatorSampleField(run->op, inner->initial, inner->context, 0, state));
  if (amended->replaced) PetscCall(FrvmsFirstStateReplace(run, &amended->first, state));
  if (amended->startsAbsolute) PetscCall(FrvmsFrameChangeState(run, &(FrvmsFrame){0}, state));
  if (run->mesh->dummySpan) PetscCall(FrvmsFlowCheckPlane(run, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportUnits(Frvms run)
{
  const FrvmsUnits *units = &run->units;
  const char *const keys[] = {"unit_length", "unit_speed", "unit_time", "unit_density", "unit_force"};
  const PetscReal   values[] = {units->length, units->speed, units->time, units->density, units->force};

  PetscFunctionBeginUser;
  for (size_t k = 0; units->si && k < PETSC_STATIC_ARRAY_LENGTH(values); k++)
    PetscCall(FrvmsSummarySet(run, keys[k], values[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Amended  *amended = context;
  PetscBool fits = PETSC_TRUE;

  PetscFunctionBeginUser;
  FrvmsFrameToNumbers(&run->frame, amended->frame);
  PetscCall(FrvmsFormulasCheckSpan(run));
  PetscCall(FrvmsSourceFormulasStart(run, &amended->sources));
  PetscCall(FrvmsFormulasLimitStep(run));
  PetscCall(FrvmsSourcesLimitStep(run, &amended->sources));
  PetscCall(FrvmsWallsCheckFrame(run));
  if (amended->replaced && run->initialFrom[0] && !run->restarted)
    PetscCall(FrvmsNote(run->comm,
                        "-initial_from gives the whole initial state. The -initial_* formulas give only what "
                        "lies outside open boundaries"));
  if (!amended->first.velocity && !run->initialFrom[0]) PetscCall(FrvmsFlowCheckFit(run, &amended->inner, &fits));
  if (!fits || run->stateReplaced || amended->inexact > 0 || amended->replaced || amended->first.added ||
      amended->driven || amended->sources.any || FrvmsFrameActs(&run->frame)) {
    run->stateReplaced = PETSC_TRUE;
    amended->inexact = 1;
  }
  if (amended->first.added && !run->restarted) PetscCall(FrvmsFirstStateDisturb(run, &amended->first));
  if (amended->inner.start) PetscCall(amended->inner.start(amended->inner.context, run));
  if (amended->driven) PetscCall(FrvmsDriveStart(run, &amended->drive));
  PetscCall(ReportUnits(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  Amended *amended = context;

  PetscFunctionBeginUser;
  if (amended->inner.afterStep) PetscCall(amended->inner.afterStep(amended->inner.context, run));
  if (amended->driven) PetscCall(FrvmsDriveHold(run, &amended->drive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  Amended *amended = context;

  PetscFunctionBeginUser;
  if (amended->inner.destroy) PetscCall(amended->inner.destroy(amended->inner.context));
  PetscCall(FrvmsFormulasDestroy(amended->run));
  PetscCall(PetscFree(amended->sources.wallDistances));
  PetscCall(PetscFree(amended));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowAmend(Frvms run)
{
  Amended *amended;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&amended));
  *amended = (Amended){.run = run, .inner = run->flow};
  run->flow = (FrvmsFlow){.context = amended,
                          .initial = Initial,
                          .source = amended->inner.source ? Source : NULL,
                          .setUp = SetUp,
                          .initialize = Initialize,
                          .start = Start,
                          .afterStep = AfterStep,
                          .destroy = Destroy};
  PetscCall(FrvmsOptionsHeading("Initial state and forcing"));
  PetscCall(FrvmsFormulasSetFromOptions(run));
  PetscCall(FrvmsFirstStateSetFromOptions(run, &amended->first, &amended->replaced));
  PetscCall(FrvmsSourceFormulasSetFromOptions(run, &amended->sources));
  PetscCall(FrvmsFrameSetFromOptions(run, &amended->startsAbsolute));
  PetscCall(FrvmsDriveSetFromOptions(run, &amended->drive));
  PetscCall(FrvmsDriveIsAsked(&amended->driven));
  PetscCall(FrvmsKeepNumber(run, "flow_inexact", &amended->inexact));
  /* Open boundaries follow the exact solution, and else the initial state. */
  if (amended->inner.exact && !amended->replaced && !amended->startsAbsolute) run->flow.exact = Exact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFreeStream(Frvms run, PetscReal velocity[3])
{
  const Amended *amended = run->flow.context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOutsideVelocity(run, velocity));
  if (FrvmsDot3(velocity, velocity) > 0) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) velocity[d] = amended->driven ? amended->drive.direction[d] : d == 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
