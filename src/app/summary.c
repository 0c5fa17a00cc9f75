/* options.used and summary.json. */
#include "app/application.h"
#include "base/text_file.h"
#include "io/declared.h"
#include "io/files.h"

PetscErrorCode FrvmsCostKeep(Frvms run)
{
  FrvmsCost *cost = &run->application->cost;

  PetscFunctionBeginUser;
  PetscCall(FrvmsKeepNumber(run, "cost_wall_seconds", &cost->wallSeconds));
  PetscCall(FrvmsKeepNumber(run, "cost_core_seconds", &cost->coreSeconds));
  PetscCall(FrvmsKeepNumber(run, "cost_rhs_evaluations", &cost->evaluations));
  PetscCall(FrvmsKeepNumber(run, "cost_node_stages", &cost->nodeStages));
  PetscCall(FrvmsKeepNumber(run, "cost_stepping_core_seconds", &cost->steppingCoreSeconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective, because the ranks must write the same numbers into a checkpoint. */
PetscErrorCode FrvmsCostUpdate(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const FrvmsCost         *earlier = &run->application->earlierCost;
  const PetscReal          evaluations = stepper->evaluations;
  double                   seconds[] = {MPI_Wtime() - run->application->createdClock, stepper->seconds};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(seconds, 2, MPI_DOUBLE, 0, run->comm));
  run->application->cost = (FrvmsCost){.wallSeconds = earlier->wallSeconds + seconds[0],
                                       .coreSeconds = earlier->coreSeconds + run->size * seconds[0],
                                       .evaluations = earlier->evaluations + evaluations,
                                       .nodeStages = earlier->nodeStages + evaluations * (PetscReal)FrvmsNodeCount(run),
                                       .steppingCoreSeconds = earlier->steppingCoreSeconds + run->size * seconds[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the text. */
static PetscErrorCode WriteText(Frvms run, const char file[], char *text)
{
  FrvmsFault fault = {""};
  FrvmsDraft draft;

  PetscFunctionBeginUser;
  PetscCall(FrvmsDraftName(run, file, &draft));
  if (run->rank == 0) {
    FILE *stream = FrvmsDraftOpen(&draft, &fault);

    if (stream) (void)fputs(text, stream);
    FrvmsDraftCommit(&draft, stream, &fault);
  }
  free(text);
  PetscCall(FrvmsAgree(run->comm, PETSC_ERR_FILE_WRITE, fault.text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteOptionsUsed(Frvms run)
{
  char *text;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsInForce(&text));
  FrvmsOutputsAppend(&text);
  if (run->restarted)
    FrvmsAppend(&text, "\n# These have been in force since a restart at time %s.\n", FrvmsSpellNumber(run->time).text);
  PetscCall(WriteText(run, "options.used", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file's name need not be UTF-8, but JSON must be. */
static void AppendString(char **json, const char text[])
{
  const bool valid = FrvmsIsUtf8(text);

  FrvmsAppend(json, "\"");
  for (const unsigned char *byte = (const unsigned char *)text; *byte; byte++)
    FrvmsAppend(json, *byte < ' ' || *byte == '"' || *byte == '\\' || (*byte > '~' && !valid) ? "\\u%04x" : "%c",
                *byte);
  FrvmsAppend(json, "\"");
}

static void AppendKey(char **json, const char key[])
{
  FrvmsAppend(json, "%s\n  ", *json ? "," : "{");
  AppendString(json, key);
  FrvmsAppend(json, ": ");
}

static void AppendText(char **json, const char key[], const char text[])
{
  AppendKey(json, key);
  AppendString(json, text);
}

static void AppendNumber(char **json, const char key[], PetscReal value)
{
  const FrvmsNumberText number = FrvmsSpellNumber(value);

  AppendKey(json, key);
  FrvmsAppend(json, "%s", isfinite(value) ? number.text : "null");
}

static PetscErrorCode AppendStep(Frvms run, char **json)
{
  FrvmsStepAccount account;

  PetscFunctionBeginUser;
  PetscCall(FrvmsStepperExplain(run->stepper, &account, NULL, NULL));
  AppendText(json, "step_limited_by", account.cause);
  if (account.hasPlace) {
    AppendKey(json, "step_limited_at");
    FrvmsAppend(json, "[%.6g, %.6g, %.6g]", account.position[0], account.position[1], account.position[2]);
  }
  AppendKey(json, "cells_on_level");
  for (PetscInt level = 0; level < account.levelCount; level++)
    FrvmsAppend(json, "%s%" PetscInt_FMT, level ? ", " : "[", account.cellsOnLevel[level]);
  FrvmsAppend(json, "]");
  AppendNumber(json, "expected_core_seconds_per_time", account.coreSeconds > 0 ? account.coreSeconds : NAN);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWriteSummary(Frvms run)
{
  static const char *const  statuses[] = {"running", "finished", "stopped", "diverged"};
  const FrvmsOperatorFacts *facts = FrvmsOperatorGetFacts(run->op);
  const FrvmsCost          *cost = &run->application->cost;
  char                     *json = NULL;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCostUpdate(run));
  AppendText(&json, "status", statuses[run->status]);
  if (run->status == FRVMS_DIVERGED) AppendText(&json, "divergence", FrvmsStepperGetState(run->stepper)->last.fault);
  AppendText(&json, "version", FRVMS_VERSION);
  AppendText(&json, "flow", run->flowName);
  AppendText(&json, "mesh", run->mesh->name);
  AppendNumber(&json, "steps", run->step);
  AppendNumber(&json, "time", run->time);
  AppendNumber(&json, "cells", run->mesh->globalCellCount);
  AppendNumber(&json, "nodes", (PetscReal)FrvmsNodeCount(run));
  AppendNumber(&json, "volume", facts->volume);
  AppendNumber(&json, "ranks", run->size);
  AppendNumber(&json, "rhs_evaluations", round(cost->evaluations));
  AppendNumber(&json, "wall_seconds", cost->wallSeconds);
  AppendNumber(&json, "core_seconds", cost->coreSeconds);
  AppendNumber(&json, "setup_seconds", run->application->setUpSeconds);
  AppendNumber(&json, "ns_per_node_stage",
               cost->nodeStages > 0 ? 1e9 * cost->steppingCoreSeconds / cost->nodeStages : NAN);
  AppendNumber(&json, "flops_per_node_stage", facts->flopsPerNode);
  PetscCall(AppendStep(run, &json));
  for (const FrvmsSummaryEntry *entry = run->summary; entry; entry = entry->next)
    AppendNumber(&json, entry->key, entry->value);
  for (size_t w = 0; FrvmsWarningGet(w); w++) {
    if (!w) AppendKey(&json, "warnings");
    FrvmsAppend(&json, "%s", w ? ", " : "[");
    AppendString(&json, FrvmsWarningGet(w));
  }
  FrvmsAppend(&json, "%s\n}\n", FrvmsWarningGet(0) ? "]" : "");
  PetscCall(WriteText(run, "summary.json", json));
  PetscFunctionReturn(PETSC_SUCCESS);
}
