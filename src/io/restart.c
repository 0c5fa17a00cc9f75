/* Going on from a checkpoint. */
#include "io/checkpoint.h"
#include "io/outputs.h"

/* The flow comes from that run as with -initial_from, and io/tree.c reads what the mesh needs of it. */
static PetscErrorCode ReadAdaptFrom(Frvms run)
{
  char        source[PETSC_MAX_PATH_LEN] = "";
  const char *stored = FrvmsStoredOption(run, "-mesh_adapt_from");

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionString(
      "-mesh_adapt_from", "Refine the mesh where this earlier run of it was least resolved, and start from its flow",
      sizeof(source), source, NULL));
  if (!source[0]) PetscFunctionReturn(PETSC_SUCCESS);
  run->stateReplaced = PETSC_TRUE;
  FrvmsRequire(!run->restarted || (stored && stored[0] && !FrvmsSameFile(source, run->restart->folder) &&
                                   !FrvmsSameFile(source, run->restart->path)),
               run->comm,
               "-mesh_adapt_from starts a new run, and -restart keeps the checkpoint's mesh: give one of them");
  if (run->restarted) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(!run->initialFrom[0], run->comm, "-mesh_adapt_from gives the first state, so leave out -initial_from");
  PetscCall(PetscStrncpy(run->initialFrom, source, sizeof(run->initialFrom)));
  PetscCall(FrvmsCheckpointPick(run, "-mesh_adapt_from", source));
  run->restart->adapts = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartReadOptions(Frvms run)
{
  char source[PETSC_MAX_PATH_LEN] = "";

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Restart"));
  PetscCall(FrvmsOptionString("-restart", "A checkpoint to continue from, or a run's folder for its newest one",
                              sizeof(source), source, NULL));
  PetscCall(FrvmsOptionBool("-postprocess",
                            "With -restart: take no step; write a snapshot, or run the -catalyst_script that is given",
                            &run->postprocess, NULL));
  FrvmsRequire(source[0] || !run->postprocess, run->comm, "-postprocess needs a checkpoint: add -restart FILE_OR_DIR");
  if (source[0]) {
    PetscCall(FrvmsCheckpointPick(run, "-restart", source));
    const char *folder = run->restart->folder;

    if (!realpath(folder, run->restartFolder))
      PetscCall(PetscStrncpy(run->restartFolder, folder, sizeof(run->restartFolder)));
    run->restarted = PETSC_TRUE;
    PetscCall(FrvmsOptionSuggest("-output_dir", "%s%s", folder, run->postprocess ? "/postprocess" : ""));
    PetscCall(FrvmsCheckpointRestoreOptions(run));
  }
  PetscCall(FrvmsOptionString("-initial_from",
                              "Start a new run at time 0 from a checkpoint, or a run's folder, of any mesh, degree or "
                              "Mach number",
                              sizeof(run->initialFrom), run->initialFrom, &run->stateReplaced));
  /* A restart keeps the option, which tells where the run came from, but has no more use for the file. */
  if (run->restarted) run->initialFrom[0] = '\0';
  if (run->initialFrom[0]) PetscCall(FrvmsCheckpointPick(run, "-initial_from", run->initialFrom));
  PetscCall(ReadAdaptFrom(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsCheckpointFitsMesh(Frvms run)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;

  return (PetscBool)(strcmp(header->meshIdentity, run->mesh->identity) == 0 &&
                     header->cells == run->mesh->globalCellCount);
}

PetscErrorCode FrvmsCheckpointLoadField(Frvms run, hid_t file, const char path[], Vec field)
{
  const FrvmsMesh *mesh = run->mesh;
  const PetscInt   degree = run->restart->header.degree, nodes = PetscPowInt(degree + 1, 3);
  PetscReal       *values, *ordered, *stored = NULL;
  PetscInt         components;
  FrvmsSlice       slice;

  PetscFunctionBeginUser;
  PetscCall(VecGetBlockSize(field, &components));
  PetscCall(FrvmsSliceInitialize(run->comm, mesh->globalCellCount, &slice));
  PetscCall(FrvmsSliceRead(&slice, file, path, nodes, components, &ordered));
  PetscCall(VecGetArrayWrite(field, &values));
  if (degree != run->scheme.degree) PetscCall(PetscMalloc1((size_t)mesh->cellCount * nodes * components, &stored));
  PetscCall(FrvmsSliceFetch(&slice, nodes * components, ordered, mesh->cellCount, mesh->cellNumbers,
                            stored ? stored : values));
  PetscCall(PetscFree(ordered));
  if (stored) PetscCall(FrvmsProjectField(mesh, components, degree, stored, run->scheme.degree, values));
  PetscCall(PetscFree(stored));
  PetscCall(VecRestoreArrayWrite(field, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadVector(Frvms run, hid_t file, const char path[], const hsize_t shape[2], Vec vector)
{
  PetscInt   size, first, end;
  PetscReal *values;

  PetscFunctionBeginUser;
  PetscCall(VecGetSize(vector, &size));
  if (shape[0] != (hsize_t)size || shape[1] != 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArrayWrite(vector, &values));
  const PetscBool read = FrvmsDatasetRead(file, path, (hsize_t)first, (hsize_t)(end - first), values);

  PetscCall(VecRestoreArrayWrite(vector, &values));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, read ? NULL : "The checkpoint cannot be read any more"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadKept(Frvms run, hid_t file)
{
  char    path[128];
  hsize_t shape[2];

  PetscFunctionBeginUser;
  for (const FrvmsKept *kept = run->kept; kept; kept = kept->next) {
    PetscCall(PetscSNPrintf(path, sizeof(path), "kept/%s", kept->name));
    FrvmsDatasetGetShape(file, path, shape);
    if (kept->number) (void)FrvmsAttributeRead(file, "kept", kept->name, kept->number);
    else if (kept->vector) PetscCall(LoadVector(run, file, path, shape, kept->vector));
    else if (shape[1]) PetscCall(FrvmsCheckpointLoadField(run, file, path, kept->field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Announce(Frvms run)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscInt           degree = run->restart->header.degree;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(run->comm, "Read %s: time %g, step %" PetscInt_FMT "\n", run->restart->path, (double)run->time,
                        run->step));
  if (degree != run->scheme.degree)
    PetscCall(PetscPrintf(run->comm, "Projected it from degree %" PetscInt_FMT " to %" PetscInt_FMT "\n", degree,
                          run->scheme.degree));
  if (run->postprocess) PetscFunctionReturn(PETSC_SUCCESS);
  if (!FrvmsTimeIsAfter(stepper->endTime, run->time))
    PetscCall(PetscPrintf(run->comm, "The end time is reached already; to go on, give a later -ts_max_time\n"));
  else if (stepper->maxSteps >= 0 && stepper->maxSteps <= run->step)
    PetscCall(
        PetscPrintf(run->comm, "The step limit is reached already: -ts_max_steps counts from the first run's start\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartRequireMesh(Frvms run)
{
  const FrvmsCheckpointHeader *header = &run->restart->header;
  const FrvmsMesh             *mesh = run->mesh;
  const bool isAlike = header->cells == mesh->globalCellCount && strcmp(header->meshName, mesh->name) == 0;

  PetscFunctionBeginUser;
  FrvmsRequire(FrvmsCheckpointFitsMesh(run), run->comm,
               "-restart: %s belongs to another mesh. It was written on %s (%" PetscInt_FMT
               " cells, %s), and this run is on %s (%" PetscInt_FMT
               " cells, %s).%s To start a new run from it, use -initial_from",
               run->restart->path, header->meshName, header->cells, header->meshIdentity, mesh->name,
               mesh->globalCellCount, mesh->identity, isAlike ? " They differ in size, shape or periodicity." : "");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartLoad(Frvms run)
{
  hid_t file;

  PetscFunctionBeginUser;
  if (!run->restarted) PetscFunctionReturn(PETSC_SUCCESS);
  const FrvmsCheckpointHeader *header = &run->restart->header;

  PetscCall(FrvmsCheckpointOpen(run, &file));
  PetscCall(FrvmsCheckpointLoadField(run, file, "state", run->state));
  PetscCall(LoadKept(run, file));
  FrvmsCallHDF5(H5Fclose(file));
  run->time = header->time;
  run->step = header->step;
  PetscCall(Announce(run));
  PetscCall(FrvmsReviewChanges(run));
  if (header->degree == run->scheme.degree && !run->averagesAnew)
    FrvmsStepperGetState(run->stepper)->memory = header->memory;
  if (header->degree != run->scheme.degree) PetscCall(FrvmsRestorePositivity(run));
  PetscCall(FrvmsConvertGas(run));
  PetscCall(FrvmsConvertFrame(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRestartDestroy(Frvms run)
{
  PetscFunctionBeginUser;
  if (run->restart) PetscCall(FrvmsCheckpointHeaderDestroy(&run->restart->header));
  PetscCall(PetscFree(run->restart));
  PetscFunctionReturn(PETSC_SUCCESS);
}
