/* The monitor that hands the solution to a Catalyst script. Once the run has started, a script can fail only itself. */
#include "catalyst/catalyst.h"
#include "base/idle.h"
#include "catalyst/plugin.h"
#include "io/grid.h"
#include <frvms/messages.h>

typedef struct {
  char                script[PETSC_MAX_PATH_LEN], folder[PETSC_MAX_PATH_LEN];
  FrvmsGridOptions    grid;
  PetscInt            stepInterval, lastStep, calls;
  const FrvmsBackend *backend; /* while it is open */
  PetscBool           failed;
  PetscLogEvent       event;
} Catalyst;

static PetscErrorCode OnAnyRank(Frvms run, PetscBool *flag)
{
  int any = *flag;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_LOR, run->comm));
  *flag = any ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Open(Catalyst *catalyst, Frvms run)
{
  FrvmsFault fault = {""};
  char       path[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  FrvmsScriptFind(catalyst->script, path, &fault);
  FrvmsPluginEnter(NULL, &fault);
  const FrvmsBackend *backend = fault.text[0] ? NULL : FrvmsPluginLoad(&fault);

  FrvmsPluginLeave();
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text));
  PetscCheck(backend, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No back end, and no reason for that");
  PetscBool blind = backend->needsDisplay() && !FrvmsDisplayOpens() ? PETSC_TRUE : PETSC_FALSE;

  PetscCall(OnAnyRank(run, &blind));
  if (blind && FrvmsScriptRenders(path))
    FrvmsFaultSet(&fault,
                  "-catalyst_script %s renders pictures, and there is no X display to render on (DISPLAY is %s). Put "
                  "`xvfb-run -a` before the command (apt install xvfb xauth libgl1-mesa-dri)",
                  catalyst->script, getenv("DISPLAY") ? getenv("DISPLAY") : "not set");
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text));

  FrvmsPluginEnter(NULL, &fault);
  const char *problem = backend->open(MPI_Comm_c2f(run->comm), path, !blind);

  FrvmsPluginLeave();
  catalyst->backend = backend;
  if (problem) FrvmsFaultSet(&fault, "-catalyst_script %s: %s", catalyst->script, problem);
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Catalyst *catalyst = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Catalyst"));
  PetscCall(FrvmsGridReadOptions(run, "-catalyst", FRVMS_GRID_LINEAR, &catalyst->grid));
  if (!catalyst->script[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGridReserve(run, &catalyst->grid, 3)); /* ours, ParaView's copy, and its copy of the one before */
  PetscCall(Open(catalyst, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands over the volume and every offered grid. `fault` says what went wrong on this rank. */
static PetscErrorCode Execute(const Catalyst *catalyst, Frvms run, FrvmsFault *fault)
{
  FrvmsChannel *channels;
  int           count = 1, c = 1;

  PetscFunctionBeginUser;
  for (const FrvmsOffer *offer = run->offers; offer; offer = offer->next) count += offer->create != NULL;
  PetscCall(PetscCalloc1(count, &channels));
  channels[0].name = "input";
  PetscCall(FrvmsGridCreate(run, &catalyst->grid, &channels[0].grid));
  for (const FrvmsOffer *offer = run->offers; offer; offer = offer->next) {
    if (!offer->create) continue;
    channels[c].name = offer->name;
    PetscCall(offer->create(offer->context, run, &channels[c++].grid));
  }
  FrvmsPluginEnter(run->outputDirectory, fault);
  const char *problem = catalyst->backend->execute(count, channels);

  FrvmsPluginLeave();
  if (problem) FrvmsFaultSet(fault, "%s", problem);
  PetscCall(FrvmsGridDestroy(&channels[0].grid));
  c = 1;
  for (const FrvmsOffer *offer = run->offers; offer; offer = offer->next)
    if (offer->create) PetscCall(offer->destroy(&channels[c++].grid));
  PetscCall(PetscFree(channels));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Write(void *context, Frvms run)
{
  Catalyst  *catalyst = context;
  FrvmsFault fault = {""};

  PetscFunctionBeginUser;
  if (!catalyst->backend || catalyst->failed || catalyst->lastStep == run->step) PetscFunctionReturn(PETSC_SUCCESS);
  catalyst->lastStep = run->step;
  catalyst->calls++;
  PetscCall(PetscLogEventBegin(catalyst->event, 0, 0, 0, 0));
  PetscCall(Execute(catalyst, run, &fault));
  PetscCall(PetscLogEventEnd(catalyst->event, 0, 0, 0, 0));
  catalyst->failed = fault.text[0] ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(OnAnyRank(run, &catalyst->failed));
  if (!catalyst->failed) PetscFunctionReturn(PETSC_SUCCESS);

  FrvmsRequire(!run->postprocess, run->comm, "-catalyst_script %s failed; its messages are above", catalyst->script);
  PetscCall(FrvmsSummarySet(run, "catalyst_failed_at", run->time));
  PetscCall(FrvmsWarn(run->comm, "the Catalyst script %s failed at time %g (%s). The simulation goes on without it.",
                      catalyst->script, (double)run->time, fault.text[0] ? fault.text : "on another rank"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AfterStep(void *context, Frvms run)
{
  const Catalyst *catalyst = context;

  return run->step % catalyst->stepInterval ? PETSC_SUCCESS : Write(context, run);
}

/* A run that was told to stop has no time for a last picture. */
static PetscErrorCode Finish(void *context, Frvms run)
{
  Catalyst *catalyst = context;

  PetscFunctionBeginUser;
  if (!catalyst->backend) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->status == FRVMS_FINISHED) PetscCall(Write(context, run));
  PetscCall(FrvmsSummarySet(run, "catalyst_calls", catalyst->calls));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Catalyst *catalyst = context;

  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(catalyst->folder, run->outputDirectory, sizeof(catalyst->folder)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The script's own ending runs only here, when the last checkpoint is safe. */
static PetscErrorCode Destroy(void *context)
{
  Catalyst  *catalyst = context;
  FrvmsFault ignored = {""};

  if (catalyst->backend) {
    FrvmsPluginEnter(catalyst->folder[0] ? catalyst->folder : NULL, &ignored);
    catalyst->backend->close();
    FrvmsPluginLeave();
  }
  return PetscFree(context);
}

PetscErrorCode FrvmsCatalystCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const PetscReal beginning = 0;
  Catalyst              *catalyst;
  PetscReal              interval = -1;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&catalyst));
  catalyst->lastStep = -1;
  *monitor = (FrvmsMonitor){
      .context = catalyst, .setUp = SetUp, .start = Start, .write = Write, .finish = Finish, .destroy = Destroy};
  PetscCall(PetscLogEventRegister("FrvmsCatalyst", PETSC_VIEWER_CLASSID, &catalyst->event));
  PetscCall(FrvmsOptionsHeading("Catalyst"));
  PetscCall(FrvmsOptionString("-catalyst_script", "A ParaView Catalyst Python script, or q_criterion.py or slice.py",
                              sizeof(catalyst->script), catalyst->script, NULL));
  PetscCall(FrvmsOptionReal("-catalyst_interval",
                            "Simulated time between calls of the script; unset, 1 unless -catalyst_steps is set", 0,
                            PETSC_MAX_REAL, &interval, NULL));
  PetscCall(FrvmsOptionInt("-catalyst_steps", "Steps between calls of the script", 1, PETSC_MAX_INT,
                           &catalyst->stepInterval, NULL));
  PetscCall(FrvmsOptionNeeds(run->comm, "-catalyst_interval", catalyst->script[0], "-catalyst_script"));
  PetscCall(FrvmsOptionNeeds(run->comm, "-catalyst_steps", catalyst->script[0], "-catalyst_script"));
  if (!catalyst->script[0]) PetscFunctionReturn(PETSC_SUCCESS);
  monitor->interval = interval >= 0 ? interval : catalyst->stepInterval ? 0 : 1;
  monitor->times = &beginning;
  monitor->timeCount = 1;
  if (catalyst->stepInterval) monitor->afterStep = AfterStep;
  PetscFunctionReturn(PETSC_SUCCESS);
}
