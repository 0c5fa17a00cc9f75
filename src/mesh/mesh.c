/* The mesh's options, its life cycle, and the steps that build it. */
#include "mesh/body/source.h"
#include "mesh/forest/forest.h"
#include "mesh/forest/grow.h"
#include "mesh/pace.h"
#include "mesh/plex.h"
#include "mesh/sources.h"
#include <dlfcn.h>

typedef struct {
  FrvmsReadOptions reading;
  FrvmsJoinOptions joins;
  char             savePath[PETSC_MAX_PATH_LEN];
} Options;

static const char *const partitioners[] = {PETSCPARTITIONERSIMPLE,
#ifdef PETSC_HAVE_PTSCOTCH
                                           PETSCPARTITIONERPTSCOTCH,
#endif
#ifdef PETSC_HAVE_PARMETIS
                                           PETSCPARTITIONERPARMETIS,
#endif
                                           NULL};

/* Debian's PETSc of 64-bit indices is linked to a PT-Scotch of 32-bit ones, and crashes in it. */
static PetscBool ScotchFits(void)
{
  void *program = dlopen(NULL, RTLD_LAZY);
  int (*indexBytes)(void) = (int (*)(void))dlsym(program, "SCOTCH_numSizeof");

  (void)dlclose(program);
  return !indexBytes || indexBytes() == (int)sizeof(PetscInt);
}

static PetscErrorCode ReadOptions(FrvmsBuild *build, Options *options)
{
  FrvmsJoinOptions *joins = &options->joins;
  PetscInt          partitioner = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Mesh"));
  PetscCall(FrvmsFileGetOptions(build->mesh->comm, &options->reading));
  PetscCall(FrvmsOptionString(
      "-mesh_periodic",
      "Boundaries of the file to join by a translation or a rotation, two by two: left,right,front,back",
      sizeof(joins->periodicPairs), joins->periodicPairs, NULL));
  PetscCall(FrvmsOptionBool("-mesh_merge",
                            "Whether a file's faces that coincide but share no nodes are joined, or stay boundaries",
                            &joins->merge, &joins->mergeGiven));
  PetscCall(FrvmsOptionChoice("-petscpartitioner_type", "PETSc's partitioner for the file, in place of bisection",
                              partitioners, &partitioner, NULL));
  if (partitioner >= 0) build->partitioner = partitioners[partitioner];
  FrvmsRequire(partitioner < 0 || strcmp(build->partitioner, PETSCPARTITIONERPTSCOTCH) != 0 || ScotchFits(),
               build->mesh->comm,
               "-petscpartitioner_type ptscotch cannot be used: this PETSc and its PT-Scotch have indices of different "
               "sizes. Leave the option out");
  PetscCall(FrvmsOptionInt("-dm_refine", "How many times to halve each cell along each axis", 0, 10,
                           &build->refinements, NULL));
  PetscCall(
      FrvmsOptionReal("-dm_plex_scale", "A factor for all the mesh's coordinates", 1e-30, 1e30, &build->scale, NULL));
  PetscCall(FrvmsOptionString("-mesh_save", "A file to save the mesh in, from which each rank can load its own part",
                              sizeof(options->savePath), options->savePath, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunSource(FrvmsBuild *build, const Options *options)
{
  FrvmsMesh  *mesh = build->mesh;
  const char *path = options->reading.path, *slash = strrchr(path, '/');
  PetscBool   isSaved = PETSC_FALSE;

  PetscFunctionBeginUser;
  FrvmsRequire(path[0] || !options->joins.periodicPairs[0], mesh->comm,
               "-mesh_periodic needs -dm_plex_filename; for the box use -dm_plex_box_bd");
  FrvmsRequire(path[0] || !options->joins.merge, mesh->comm, "-mesh_merge needs -dm_plex_filename");
  FrvmsRequire(!path[0] || !build->request->dm, mesh->comm,
               "-dm_plex_filename cannot be used, since the program gives its own DMPlex");
  if (build->request->body) {
    FrvmsRequire(!build->request->dm, mesh->comm, "-mesh_body cannot be used, since the program gives its own DMPlex");
    PetscCall(PetscStrncpy(mesh->name, FrvmsBodyName(build->request->body), sizeof(mesh->name)));
    build->surface = FrvmsBodySurface(build->request->body);
    /* The two sides of a thin part may touch. */
    PetscFunctionReturn(FrvmsBuildFile(build, &options->reading, &(FrvmsJoinOptions){.mergeGiven = PETSC_TRUE}));
  }
  if (!path[0]) {
    PetscCall(build->request->dm ? FrvmsBuildAdopt(build) : FrvmsBuildBox(build));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(PetscStrncpy(mesh->name, slash ? slash + 1 : path, sizeof(mesh->name)));
  PetscCall(FrvmsIsSavedMesh(mesh->comm, path, &isSaved));
  FrvmsRequire(
      !isSaved || !(options->joins.periodicPairs[0] || options->joins.merge || !options->reading.useLinks ||
                    options->reading.span.isGiven || options->reading.coarsening > 1),
      mesh->comm,
      "The mesh %s is saved with its cells and faces as they are. Options that join, extrude or coarsen belong "
      "to the run that saves it",
      path);
  PetscCall(isSaved ? FrvmsBuildSaved(build, path) : FrvmsBuildFile(build, &options->reading, &options->joins));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Scale(FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  const size_t     count = 3 * (size_t)mesh->cellCount * FrvmsCellNodeCount(mesh->geometryDegree);
  const size_t     axes = mesh->dummySpan ? 2 : 3; /* a plane flow keeps its unit span */

  for (size_t n = 0; n < count; n++)
    if (n % 3 < axes) mesh->coordinates[n] *= build->scale;
  for (size_t d = 0; d < axes; d++) build->periods[d] *= build->scale;
}

/* A refined or scaled mesh is another mesh. */
static void Identify(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  char *identity = build->rootIdentity[0] ? build->rootIdentity : mesh->identity, text[sizeof(mesh->identity) + 64];

  if (build->refinements == 0 && build->scale == 1) return;
  (void)snprintf(text, sizeof(text), "%s %" PetscInt_FMT " %.12g", identity, build->refinements, build->scale);
  (void)snprintf(identity, sizeof(mesh->identity), "made-%016llx",
                 (unsigned long long)FrvmsHash(FRVMS_HASH_START, text, strlen(text)));
}

static PetscErrorCode CountBoundaryFaces(FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->boundaryCount + 1, &mesh->boundaryFaceCounts));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    for (int face = 0; face < 6; face++)
      if (mesh->neighbors[cell][face].boundary >= 0) mesh->boundaryFaceCounts[mesh->neighbors[cell][face].boundary]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, mesh->boundaryFaceCounts, (PetscMPIInt)mesh->boundaryCount, MPIU_INT,
                             MPI_SUM, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(FrvmsBuild *build)
{
  FrvmsMesh *mesh = build->mesh;
  Options    options = {0};

  PetscFunctionBeginUser;
  PetscCall(ReadOptions(build, &options));
  PetscCall(RunSource(build, &options));
  if (mesh->dm && !build->isSpread) PetscCall(FrvmsPlexDistribute(build));
  if (options.reading.path[0] || build->request->body) PetscCall(FrvmsRequireUpright(mesh, "Cells must not fold"));
  if (build->scale != 1) Scale(build);
  if (!mesh->isBox) PetscCall(FrvmsMeshDetectBricks(mesh));
  for (PetscInt n = 0; mesh->dm && n < build->refinements; n++) PetscCall(FrvmsPlexRefine(build));
  Identify(build);
  if (mesh->dm) {
    build->refinements = 0;
    PetscCall(FrvmsPlexBalance(build));
    PetscCall(FrvmsPlexFindNeighbors(build));
  }
  PetscCall(FrvmsForestGrow(build));
  PetscCall(PetscObjectSetName((PetscObject)mesh->dm, "mesh"));
  PetscCall(FrvmsPlexLabelByName(build));
  PetscCall(FrvmsPlexSetCoordinates(build));
  PetscCall(CountBoundaryFaces(mesh));
  PetscCall(PetscCalloc1(mesh->cellCount, &mesh->tiers));
  PetscCall(FrvmsFindTiers(mesh, mesh->cellCount, mesh->coordinates, mesh->tiers, &mesh->byPace));
  if (options.savePath[0]) PetscCall(FrvmsBuildSave(build, options.savePath));
  PetscCall(FrvmsPlexView(mesh, "-dm_view"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshCreate(MPI_Comm comm, const FrvmsMeshRequest *request, FrvmsMesh **mesh)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(mesh));
  (*mesh)->comm = comm;
  (*mesh)->pace = request->pace;
  FrvmsBuild           build = {.mesh = *mesh, .request = request, .scale = 1};
  const PetscErrorCode status = Build(&build);

  PetscCall(PetscFree(build.faceSets));
  PetscCall(PetscFree(build.leaves));
  if (status == FRVMS_ERR_INPUT) PetscCall(FrvmsMeshDestroy(mesh));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshCreateFromOptions(MPI_Comm comm, PetscInt nodesPerCell, PetscReal bytesPerCell,
                                          FrvmsMesh **mesh)
{
  const FrvmsMeshRequest request = {.valuesPerCell = FRVMS_VARIABLES * nodesPerCell, .bytesPerCell = bytesPerCell};

  PetscFunctionBeginUser;
  PetscCall(FrvmsMeshCreate(comm, &request, mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshDestroy(FrvmsMesh **mesh)
{
  PetscFunctionBeginUser;
  if (!*mesh) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMDestroy(&(*mesh)->dm));
  PetscCall(PetscFree((*mesh)->cellNumbers));
  PetscCall(PetscFree((*mesh)->coordinates));
  PetscCall(PetscFree((*mesh)->neighbors));
  PetscCall(PetscFree((*mesh)->parts));
  PetscCall(PetscFree((*mesh)->tiers));
  if ((*mesh)->forest) PetscCall(PetscFree((*mesh)->forest->leaves));
  PetscCall(PetscFree((*mesh)->forest));
  PetscCall(PetscFree((*mesh)->rotations));
  for (PetscInt b = 0; b < (*mesh)->boundaryCount; b++) PetscCall(PetscFree((*mesh)->boundaryNames[b]));
  PetscCall(PetscFree((*mesh)->boundaryNames));
  PetscCall(PetscFree((*mesh)->boundaryFaceCounts));
  PetscCall(PetscFree((*mesh)->overlaps));
  PetscCall(PetscFree(*mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
