/* What a run tells its user before the first step and after the last. */
#include "app/application.h"
#include "boundaries/boundaries.h"
#include "io/outputs.h"

PetscInt64 FrvmsNodeCount(Frvms run)
{
  return (PetscInt64)run->mesh->globalCellCount * PetscPowInt(run->scheme.degree + 1, 3);
}

static PetscErrorCode ViewMesh(Frvms run, PetscViewer viewer)
{
  return PetscViewerASCIIPrintf(viewer, "mesh     %s; %" PetscInt_FMT " cells, %" PetscInt64_FMT " nodes\n",
                                run->mesh->name, run->mesh->globalCellCount, FrvmsNodeCount(run));
}

PetscErrorCode FrvmsViewMeshCheck(Frvms run)
{
  const FrvmsMesh          *mesh = run->mesh;
  const FrvmsOperatorFacts *facts = FrvmsOperatorGetFacts(run->op);

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(run->comm, "Check of %s\n  cells: %" PetscInt_FMT "\n  nodes: %" PetscInt64_FMT "\n",
                        mesh->name, mesh->globalCellCount, FrvmsNodeCount(run)));
  PetscCall(PetscPrintf(run->comm, "  geometry degree: %" PetscInt_FMT "\n  boundaries:%s", mesh->geometryDegree,
                        mesh->boundaryCount ? "" : " none"));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    PetscCall(PetscPrintf(run->comm, "%s %s", b ? "," : "", mesh->boundaryNames[b]));
  PetscCall(
      PetscPrintf(run->comm, "\n  volume: %.10g\n  smallest Jacobian: %.6g\n", facts->volume, facts->smallestJacobian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsViewMemoryCheck(Frvms run)
{
  const FrvmsMesh *mesh = run->mesh;
  PetscReal        bytes;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSolverBytesPerCell(run, (PetscBool)!mesh->axisAligned, &bytes));
  bytes += FrvmsMeshBytesPerCell(mesh) + run->outputBytesPerCell;
  PetscCall(PetscPrintf(run->comm, "  memory needed: %.1f MB in all, besides the start-up of each rank\n",
                        1e-6 * bytes * (PetscReal)mesh->globalCellCount));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewTime(Frvms run, PetscViewer viewer)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  char                     end[64] = "", limit[64] = "";

  PetscFunctionBeginUser;
  if (stepper->endTime < PETSC_MAX_REAL) (void)snprintf(end, sizeof(end), " to %g", stepper->endTime);
  if (stepper->maxSteps < PETSC_MAX_INT)
    (void)snprintf(limit, sizeof(limit), ", up to step %" PetscInt_FMT, stepper->maxSteps);
  PetscCall(PetscViewerASCIIPrintf(viewer, "time     from %.6g%s%s; ", run->time, end, limit));
  PetscCall(FrvmsStepperView(run->stepper, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCost(Frvms run, PetscViewer viewer)
{
  const PetscReal  span = FrvmsStepperGetState(run->stepper)->endTime - run->time;
  FrvmsStepAccount account;
  char            *text = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperExplain(run->stepper, &account, NULL, NULL));
  FrvmsAppend(&text, "step     limited by %s", account.cause);
  if (account.hasPlace)
    FrvmsAppend(&text, " at (%.4g, %.4g, %.4g)", account.position[0], account.position[1], account.position[2]);
  for (PetscInt level = 0; account.levelCount > 1 && level < account.levelCount; level++)
    FrvmsAppend(&text, "%s%" PetscInt_FMT, level ? ", " : "; cells on each level ", account.cellsOnLevel[level]);
  const PetscReal seconds = span < 1e100 ? span * account.coreSeconds : 0;

  if (account.coreSeconds > 0 && span < 1e100 && seconds < 60) FrvmsAppend(&text, "\ncost     under a core-minute");
  else if (account.coreSeconds > 0)
    FrvmsAppend(&text, "\ncost     about %.2g core-seconds for a unit of time", account.coreSeconds);
  if (seconds >= 60)
    FrvmsAppend(&text, ", and %.*f core-%s to the end time", seconds >= 3600, seconds / (seconds < 3600 ? 60 : 3600),
                seconds < 3600 ? "minutes" : "hours");
  PetscCall(PetscViewerASCIIPrintf(viewer, "%s\n", text));
  free(text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A shipped options file answers to a name whenever the user has no file of that name, so the banner says which it was.
 */
static PetscErrorCode ViewShippedOptions(PetscViewer viewer)
{
  const FrvmsSettingList *settings = &FrvmsOptions.settings;

  PetscFunctionBeginUser;
  for (size_t s = 0; s < settings->count; s++) {
    const char *place = settings->items[s].place, *line = strrchr(place, ':');
    bool        first = line && strstr(place, "/share/frvms/options/");

    for (size_t earlier = 0; earlier < s && first; earlier++)
      first = strncmp(settings->items[earlier].place, place, (size_t)(line + 1 - place)) != 0;
    if (first) PetscCall(PetscViewerASCIIPrintf(viewer, "options  %.*s\n", (int)(line - place), place));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsView(Frvms run, PetscViewer viewer)
{
  const FrvmsGas *gas = &run->gas;
  PetscBool       isAscii;

  PetscFunctionBeginUser;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(run->comm, &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &isAscii));
  if (!isAscii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      PetscViewerASCIIPrintf(viewer, "frvms " FRVMS_VERSION " on %d rank%s\n", run->size, run->size > 1 ? "s" : ""));
  if (run->application->stage < FRVMS_SET_UP) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ViewShippedOptions(viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "flow     %s%s; Re %.6g, Ma %.6g, Pr %.6g, %s viscosity\n", run->flowName,
                                   run->mirrored ? " (octant)" : "", gas->reynolds, gas->mach, gas->prandtl,
                                   gas->sutherland ? "Sutherland's" : "constant"));
  PetscCall(FrvmsUnitsView(&run->units, viewer));
  PetscCall(ViewMesh(run, viewer));
  PetscCall(FrvmsBoundariesView(run, viewer));
  PetscCall(FrvmsSchemeView(&run->scheme, viewer));
  PetscCall(ViewTime(run, viewer));
  PetscCall(ViewCost(run, viewer));
  if (run->outputDirectory[0]) PetscCall(PetscViewerASCIIPrintf(viewer, "output   %s\n", run->outputDirectory));
  PetscCall(PetscViewerFlush(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewDivergence(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  char                    *advice = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsAdvise(run, &advice));
  PetscCall(PetscFPrintf(run->comm, PETSC_STDERR,
                         "frvms: the solution diverged: %s.\n%s\n"
                         "The history and the last good state, at time %.6g, are in %s\n",
                         stepper->last.fault, advice, run->time, run->outputDirectory));
  free(advice);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsViewOutcome(Frvms run)
{
  const PetscInt request = FrvmsStepperGetState(run->stepper)->last.request;
  const char    *cause = request == FRVMS_STOP_WALL_TIME ? " by -wall_time_limit" : request ? " by a signal" : "";
  const bool     stopped = run->status == FRVMS_STOPPED;

  PetscFunctionBeginUser;
  if (run->status == FRVMS_DIVERGED) PetscFunctionReturn(ViewDivergence(run));
  PetscCall(PetscPrintf(run->comm, "%s%s at time %.6g, step %" PetscInt_FMT ", after %.1f s. %s %s\n",
                        stopped ? "Stopped" : "Finished", stopped ? cause : "", run->time, run->step,
                        run->application->cost.wallSeconds, stopped ? "Continue with -restart" : "The results are in",
                        run->outputDirectory));
  PetscFunctionReturn(PETSC_SUCCESS);
}
