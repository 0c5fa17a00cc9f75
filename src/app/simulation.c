/* The life cycle of a simulation, up to the first step. */
#include "app/application.h"
#include "boundaries/boundaries.h"
#include "flows/flows.h"
#include "io/declared.h"
#include "io/outputs.h"
#include "io/tree.h"
#include "mesh/body/body.h"
#include "physics/gas.h"
#include <petscdm.h>

PetscErrorCode FrvmsRegisterBuiltIns(void)
{
  static PetscBool done;

  PetscFunctionBeginUser;
  if (done) PetscFunctionReturn(PETSC_SUCCESS);
  done = PETSC_TRUE;
  PetscCall(FrvmsFlowsRegisterAll());
  PetscCall(FrvmsBoundariesRegisterAll());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCreate(MPI_Comm comm, Frvms *simulation)
{
  Frvms run;

  PetscFunctionBeginUser;
  PetscCall(FrvmsRegisterBuiltIns());
  PetscCall(PetscNew(&run));
  PetscCall(PetscNew(&run->application));
  run->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &run->rank));
  PetscCallMPI(MPI_Comm_size(comm, &run->size));
  run->application->folderLock = -1;
  run->application->createdClock = MPI_Wtime();
  PetscCall(FrvmsCostKeep(run));
  *simulation = run;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSetDM(Frvms run, DM dm)
{
  PetscFunctionBeginUser;
  PetscCheck(!run->mesh, run->comm, PETSC_ERR_ORDER, "Call FrvmsSetDM before FrvmsSetUp");
  PetscCall(PetscObjectReference((PetscObject)dm));
  PetscCall(DMDestroy(&run->application->givenMesh));
  run->application->givenMesh = dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRunOptions(Frvms run, size_t size, char caseName[])
{
  struct FrvmsApplication *application = run->application;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasHelp(NULL, &application->help));
  PetscCall(
      PetscOptionsGetString(NULL, NULL, "-help_topic", application->helpTopic, sizeof(application->helpTopic), NULL));
  PetscCall(FrvmsOptionsHeading("Run"));
  PetscCall(FrvmsOptionString("-case", "A case name such as P6_R84_VMS2_DP8_a0.05, or some of its parts", size,
                              caseName, NULL));
  PetscCall(FrvmsOptionString("-output_dir", "The folder for all that the run writes; by default output, output-2, ...",
                              sizeof(run->outputDirectory) - 300, run->outputDirectory, NULL));
  PetscCall(FrvmsOptionBool("-output_overwrite", "First remove the files of an earlier run from that folder",
                            &application->overwrite, NULL));
  PetscCall(FrvmsOptionBool("-check_only", "Check the options and the mesh, describe the run, and write nothing",
                            &application->checkOnly, NULL));
  PetscCall(FrvmsStopReadOptions(run));
  PetscCall(FrvmsOptionMention("-state_view", "Show the last state", "a PETSc viewer, such as binary:state.bin"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateFlow(Frvms run)
{
  const FrvmsRegistry *flows = &FrvmsFlowRegistry;
  PetscInt             chosen = (PetscInt)(FrvmsRegistryFind(flows, "tgv") - flows->entries);
  char                 heading[128];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Run"));
  PetscCall(
      FrvmsOptionChoice("-flow_type", "The flow: its domain, initial state and forcing", flows->names, &chosen, NULL));
  run->flowName = flows->names[chosen];
  PetscCall(PetscSNPrintf(heading, sizeof(heading), "Flow %s", run->flowName));
  PetscCall(FrvmsOptionsHeading(heading));
  PetscCall(flows->entries[chosen].flow(run, &run->flow));
  PetscCheck(run->flow.initial || run->flow.initialize, run->comm, PETSC_ERR_ARG_WRONGSTATE,
             "The flow %s sets neither `initial` nor `initialize`", run->flowName);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateEddyViscosity(Frvms run)
{
  char heading[128];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(heading, sizeof(heading), "Eddy viscosity %s", run->scheme.eddyViscosity));
  PetscCall(FrvmsOptionsHeading(heading));
  PetscCall(FrvmsUserEddyViscosityCreate(run, run->scheme.eddyViscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSources(Frvms run)
{
  struct FrvmsApplication *application = run->application;
  PetscInt                 chosen[FRVMS_MAX_REGISTERED], count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Extensions"));
  PetscCall(FrvmsOptionChoiceList("-source_types", "Source terms to add", FrvmsSourceRegistry.names, 0,
                                  FRVMS_MAX_REGISTERED, chosen, &count));
  for (PetscInt s = 0; s < count; s++) {
    FrvmsSource *source = &application->sources[application->sourceCount++];

    PetscCall(FrvmsSourceRegistry.entries[chosen[s]].source(run, source));
    PetscCheck(source->add, run->comm, PETSC_ERR_ARG_WRONGSTATE, "The source %s does not set `add`",
               FrvmsSourceRegistry.names[chosen[s]]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSetFromOptions(Frvms run)
{
  char caseName[256] = "";

  PetscFunctionBeginUser;
  PetscCheck(run->application->stage == FRVMS_CREATED, run->comm, PETSC_ERR_ORDER,
             "Call FrvmsSetFromOptions once, before FrvmsSetUp");
  PetscCall(FrvmsSettingsAdopt());
  PetscCall(FrvmsSettingsTakeDefaults());
  PetscCall(FrvmsRestartReadOptions(run));
  PetscCall(ReadRunOptions(run, sizeof(caseName), caseName));
  PetscCall(FrvmsBodyBegin(run));
  PetscCall(FrvmsUnitsSetFromOptions(run->comm, &run->units));
  PetscCall(CreateFlow(run));
  if (caseName[0]) PetscCall(FrvmsCaseApply(run, caseName));
  PetscCall(FrvmsGasSetFromOptions(&run->gas));
  PetscCall(FrvmsFlowAmend(run));
  PetscCall(FrvmsBodyPrepare(run));
  PetscCall(FrvmsSchemeSetFromOptions(run->comm, &run->scheme));
  PetscCall(CreateEddyViscosity(run));
  PetscCall(CreateSources(run));
  PetscCall(FrvmsMonitorsCreate(run));
  run->application->stage = FRVMS_OPTIONS_READ;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A first guess, for the mesh's check of the memory: whether the cells will need metrics at every point. */
static PetscErrorCode ExpectCurvedCells(PetscBool *curved)
{
  const FrvmsSetting *setting;
  double              warp = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet("-box_warp", &setting));
  if (setting) (void)FrvmsParseNumber(setting->value, &warp);
  PetscCall(FrvmsSettingGet("-dm_plex_filename", &setting));
  *curved = setting || warp != 0 ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildMesh(Frvms run)
{
  FrvmsMeshRequest request = {.dm = run->application->givenMesh, .hasCondition = FrvmsBoundaryIsGiven};
  const PetscInt   nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscBool        curved = PETSC_TRUE;

  PetscFunctionBeginUser;
  request.body = run->application->body;
  if (!request.dm && !request.body) PetscCall(ExpectCurvedCells(&curved));
  PetscCall(FrvmsStepperGuessPace(&run->gas, &run->scheme, &request.pace));
  request.valuesPerCell = nodes * PetscMax(FRVMS_VARIABLES, run->widestPerNode);
  PetscCall(FrvmsSolverBytesPerCell(run, curved, &request.bytesPerCell));
  request.bytesPerCell += (PetscReal)nodes * run->extraBytesPerNode;
  PetscCall(FrvmsCreateRefinedMesh(run, &request));
  PetscCall(DMDestroy(&run->application->givenMesh));
  for (const char *line = run->mesh->notes; *line; line += strcspn(line, "\n"), line += *line != 0)
    PetscCall(FrvmsNote(run->comm, "%.*s", (int)strcspn(line, "\n"), line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Low-Mach Roe hardly damps the velocity of a slow gas, and so does not stop the waves that such cells amplify. */
static PetscErrorCode WarnOfBentCells(Frvms run)
{
  const PetscReal ratio = FrvmsOperatorGetFacts(run->op)->jacobianRatio;
  const PetscBool dealiased = (PetscBool)(run->scheme.dealiasDegree > run->scheme.degree);

  if (ratio < (dealiased ? 1.2 : 3) || FrvmsSchemeKeepsSound(&run->scheme) ||
      run->scheme.damping != FRVMS_DAMPS_PRESSURE)
    return PETSC_SUCCESS;
  return FrvmsWarn(run->comm,
                   "the Jacobian varies %.3g-fold within a cell, so with low_mach_roe noise may grow where the gas is "
                   "nearly at rest. Give %s",
                   (double)ratio,
                   dealiased ? "-fr_correction_degree enriched" : "-fr_dealias_ratio 1.25, or the split form with g2");
}

static PetscErrorCode BuildOperator(Frvms run)
{
  const struct FrvmsApplication *application = run->application;

  PetscFunctionBeginUser;
  PetscCall(BuildMesh(run));
  if (run->restarted) PetscCall(FrvmsRestartRequireMesh(run));
  PetscCall(FrvmsOperatorCreate(run->mesh, &run->scheme, &run->gas, &run->op));
  PetscCall(WarnOfBentCells(run));
  if (application->checkOnly) PetscCall(FrvmsViewMeshCheck(run));
  PetscCall(DMCreateGlobalVector(run->mesh->dm, &run->state));
  PetscCall(VecSetBlockSize(run->state, FRVMS_VARIABLES)); /* the DM's block is a whole cell */
  PetscCall(PetscObjectSetName((PetscObject)run->state, "state"));
  if (run->flow.setUp) PetscCall(run->flow.setUp(run->flow.context, run));
  PetscCall(FrvmsBodySuggestConditions(run));
  PetscCall(FrvmsBoundariesSetUp(run));
  if (run->flow.source) PetscCall(FrvmsOperatorAddSource(run->op, run->flow.source, run->flow.context));
  for (PetscInt s = 0; s < application->sourceCount; s++)
    PetscCall(FrvmsOperatorAddSource(run->op, application->sources[s].add, application->sources[s].context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FillFirstState(Frvms run)
{
  const FrvmsFlow *flow = &run->flow;

  PetscFunctionBeginUser;
  if (run->restarted) PetscCall(FrvmsRestartLoad(run));
  else if (run->initialFrom[0]) PetscCall(FrvmsInitialFromLoad(run));
  else if (flow->initialize) PetscCall(flow->initialize(flow->context, run, run->state));
  else PetscCall(FrvmsOperatorSampleField(run->op, flow->initial, flow->context, 0, run->state));
  run->application->earlierCost = run->application->cost;
  PetscCall(FrvmsBoundariesStart(run));
  PetscCall(FrvmsStepperBegin(run->stepper, run->time, run->step));
  run->application->hasState = PETSC_TRUE;
  if (flow->start) PetscCall(flow->start(flow->context, run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSetUp(Frvms run)
{
  struct FrvmsApplication *application = run->application;

  PetscFunctionBeginUser;
  if (application->stage == FRVMS_CREATED) PetscCall(FrvmsSetFromOptions(run));
  if (application->stage >= FRVMS_SET_UP) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(BuildOperator(run));
  PetscCall(FrvmsStepperCreate(run->mesh, &run->scheme, run->op, run->state, &run->stepper));
  PetscCall(FrvmsMonitorsCall(run, FRVMS_AT_SET_UP));
  if (application->checkOnly) PetscCall(FrvmsViewMemoryCheck(run));
  PetscCall(FillFirstState(run));
  if (application->help) PetscCall(FrvmsPrintHelp(run, application->helpTopic));
  else PetscCall(FrvmsRefuseUnread(run));
  application->stage = FRVMS_SET_UP;
  application->setUpSeconds = MPI_Wtime() - application->createdClock;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsDestroy(Frvms *simulation)
{
  Frvms run = *simulation;

  PetscFunctionBeginUser;
  if (!run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsMonitorsDestroy(run));
  if (run->stepper) PetscCall(FrvmsStepperDestroy(&run->stepper));
  PetscCall(VecDestroy(&run->state));
  if (run->op) PetscCall(FrvmsOperatorDestroy(&run->op));
  if (run->mesh) PetscCall(FrvmsBoundariesDestroy(run));
  for (const FrvmsSource *source = run->application->sources; run->application->sourceCount-- > 0; source++)
    if (source->destroy) PetscCall(source->destroy(source->context));
  PetscCall(FrvmsUserEddyViscosityDestroy(run->scheme.eddyViscosity));
  if (run->flow.destroy) PetscCall(run->flow.destroy(run->flow.context));
  PetscCall(FrvmsMeshDestroy(&run->mesh));
  PetscCall(DMDestroy(&run->application->givenMesh));
  PetscCall(FrvmsBodyDestroy(&run->application->body));
  PetscCall(FrvmsRestartDestroy(run));
  PetscCall(FrvmsForgetKept(run));
  PetscCall(FrvmsOffersDestroy(run));
  FrvmsFolderRelease(run);
  PetscCall(FrvmsOptionsReset());
  FrvmsMessagesForget();
  FrvmsOutputsForget();
  PetscCall(PetscFree(run->application));
  PetscCall(PetscFree(*simulation));
  PetscFunctionReturn(PETSC_SUCCESS);
}
