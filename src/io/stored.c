/* The options that a checkpoint stores, and which of them still apply at a restart. */
#include "base/settings.h"
#include "io/checkpoint.h"
#include <unistd.h>

/* The option's value if it came from the checkpoint, else -1. */
static PetscErrorCode GetStored(const char name[], PetscInt *value)
{
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  *value = setting && setting->origin == FRVMS_STORED ? (PetscInt)strtod(setting->value, NULL) : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetInteger(const char name[], PetscInt value)
{
  char text[32];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(text, sizeof(text), "%" PetscInt_FMT, value));
  PetscCall(PetscOptionsSetValue(NULL, name, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* "No de-aliasing", "no model" and "all modes" keep their meaning at a new degree. Other counts were chosen for the old
   one, and give way to the defaults. */
static PetscErrorCode FollowDegree(PetscInt before)
{
  const FrvmsSetting *setting;
  PetscInt            dealias = -1, small = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet("-fr_degree", &setting));
  const PetscInt now = setting ? (PetscInt)strtol(setting->value, NULL, 10) : before;

  if (now == before) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(GetStored("-fr_dealias_degree", &dealias));
  PetscCall(GetStored("-vms_small_modes", &small));
  if (dealias == before) PetscCall(SetInteger("-fr_dealias_degree", now));
  else if (dealias > 0) PetscCall(PetscOptionsClearValue(NULL, "-fr_dealias_degree"));
  if (small == before + 1) PetscCall(SetInteger("-vms_small_modes", now + 1));
  else if (small > 0) PetscCall(PetscOptionsClearValue(NULL, "-vms_small_modes"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inputs are stored with their whole path. Where a study has moved since, they are looked for as the first run would
   have from here, then beside the checkpoint, then beside its folder. */
static PetscErrorCode FollowMove(Frvms run, const char oldDirectory[], const FrvmsSetting *setting)
{
  const size_t length = strlen(oldDirectory);
  const char  *old = setting->value, *name = strrchr(old, '/');
  char         places[3][PETSC_MAX_PATH_LEN] = {""};

  PetscFunctionBeginUser;
  if (setting->origin != FRVMS_STORED || old[0] != '/' || !access(old, F_OK)) PetscFunctionReturn(PETSC_SUCCESS);
  if (strncmp(old, oldDirectory, length) == 0 && old[length] == '/')
    PetscCall(PetscStrncpy(places[0], old + length + 1, sizeof(places[0])));
  PetscCall(PetscSNPrintf(places[1], sizeof(places[1]), "%s%s", run->restartFolder, name));
  PetscCall(PetscSNPrintf(places[2], sizeof(places[2]), "%s/..%s", run->restartFolder, name));
  for (int p = 0; p < 3; p++) {
    if (access(places[p], F_OK)) continue;
    PetscCall(PetscOptionsSetValue(NULL, setting->name, places[p]));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointRestoreOptions(Frvms run)
{
  static const char *const     liveOnly[] = {"-catalyst_script", NULL};
  const FrvmsCheckpointHeader *header = &run->restart->header;
  PetscInt                     limit = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsRestore(header->options, run->restart->path, run->postprocess ? liveOnly : NULL));
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++)
    PetscCall(FollowMove(run, header->workingDirectory, &FrvmsOptions.settings.items[s]));
  PetscCall(FollowDegree(header->degree));
  /* A step limit that ended the run has done its job: whoever restarts wants to go on. */
  PetscCall(GetStored("-ts_max_steps", &limit));
  if (limit >= 0 && limit <= header->step) PetscCall(PetscOptionsClearValue(NULL, "-ts_max_steps"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
