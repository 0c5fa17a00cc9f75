/* The options that a checkpoint stores, and which of them still apply at a restart. */
#include "io/checkpoint.h"
#include "io/outputs.h"
#include <fnmatch.h>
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
static PetscBool FindInput(const struct FrvmsRestart *restart, const char old[], char path[PETSC_MAX_PATH_LEN])
{
  const char  *oldDirectory = restart->header.workingDirectory, *name = strrchr(old, '/');
  const size_t length = strlen(oldDirectory);
  const bool   below = strncmp(old, oldDirectory, length) == 0 && old[length] == '/';
  char        *places[] = {FrvmsFormat("%s", old), FrvmsFormat("%s", below ? old + length + 1 : old),
                           FrvmsFormat("%s%s", restart->folder, name ? name : "/"),
                           FrvmsFormat("%s/..%s", restart->folder, name ? name : "/")};
  PetscBool    found = PETSC_FALSE;

  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(places); p++) {
    if (!found && (name || p == 0) && !access(places[p], F_OK) && realpath(places[p], path)) found = PETSC_TRUE;
    free(places[p]);
  }
  return found;
}

static PetscErrorCode FollowMove(Frvms run, const FrvmsSetting *setting)
{
  char path[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  if (setting->origin == FRVMS_STORED && setting->value[0] == '/' && access(setting->value, F_OK) &&
      FindInput(run->restart, setting->value, path))
    PetscCall(PetscOptionsSetValue(NULL, setting->name, path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointRestoreOptions(Frvms run)
{
  /* The mesh is saved already, and a script belongs to the live run. */
  const char *const            skipped[] = {"-mesh_save", run->postprocess ? "-catalyst_script" : NULL, NULL};
  const FrvmsCheckpointHeader *header = &run->restart->header;
  PetscInt                     limit = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsRestore(header->options, run->restart->path, skipped));
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) PetscCall(FollowMove(run, &FrvmsOptions.settings.items[s]));
  PetscCall(FollowDegree(header->degree));
  /* A step limit that ended the run has done its job: whoever restarts wants to go on. */
  PetscCall(GetStored("-ts_max_steps", &limit));
  if (limit >= 0 && limit <= header->step) PetscCall(PetscOptionsClearValue(NULL, "-ts_max_steps"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *FrvmsStoredOption(Frvms run, const char name[])
{
  const FrvmsSetting *setting = run->restarted ? FrvmsSettingListFind(&run->restart->header.settings, name) : NULL;

  return setting ? setting->value : NULL;
}

/* Into an empty database. Only the releases that wrote version 1 matter here, so the list is closed. */
static PetscErrorCode BuildFromStored(Frvms run, const char file[], FrvmsMesh **mesh)
{
  static const char *const patterns[] = {"-dm_plex_box_*", "-box_*", "-dm_plex_gmsh_periodic", "-mesh_periodic"};
  const FrvmsSettingList  *stored = &run->restart->header.settings;

  PetscFunctionBeginUser;
  for (size_t s = 0; s < stored->count; s++)
    for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(patterns); p++)
      if (fnmatch(patterns[p], stored->items[s].name, 0) == 0)
        PetscCall(PetscOptionsSetValue(NULL, stored->items[s].name, stored->items[s].value));
  if (file[0]) PetscCall(PetscOptionsSetValue(NULL, "-dm_plex_filename", file));
  PetscCall(FrvmsMeshCreateFromOptions(run->comm, 1, 0, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCheckpointRebuildMesh(Frvms run, FrvmsMesh **mesh)
{
  const struct FrvmsRestart *restart = run->restart;
  const FrvmsSetting        *named = FrvmsSettingListFind(&restart->header.settings, "-dm_plex_filename");
  const FrvmsOptionBook      book = FrvmsOptions;
  char                       file[PETSC_MAX_PATH_LEN] = "";
  PetscOptions               database;

  PetscFunctionBeginUser;
  if (named && run->rank == 0 && !FindInput(restart, named->value, file)) file[0] = '\0';
  PetscCallMPI(MPI_Bcast(file, sizeof(file), MPI_CHAR, 0, run->comm));
  FrvmsRequire(
      !named || file[0], run->comm,
      "-initial_from: %s has format version 1, which holds no geometry, and its mesh %s is gone. Put that file "
      "beside the checkpoint",
      restart->path, named->value);
  PetscCall(PetscOptionsCreate(&database));
  PetscCall(PetscOptionsPush(database));
  FrvmsOptions = (FrvmsOptionBook){0};
  const PetscErrorCode status = BuildFromStored(run, file, mesh);

  PetscCall(FrvmsOptionsReset());
  FrvmsSettingListClear(&FrvmsOptions.settings);
  FrvmsOptions = book;
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&database));
  PetscCall(status);
  FrvmsRequire(strcmp((*mesh)->identity, restart->header.meshIdentity) == 0 &&
                   (*mesh)->globalCellCount == restart->header.cells,
               run->comm,
               "-initial_from: %s has format version 1, which holds no geometry, and %s is no longer the mesh that it "
               "was written on. Put the earlier file back",
               restart->path, file[0] ? file : (*mesh)->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}
