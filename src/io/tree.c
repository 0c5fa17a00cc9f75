#include "io/tree.h"
#include "base/idle.h"
#include "boundaries/boundaries.h"
#include "formula/formula.h"
#include "io/checkpoint.h"
#include "io/outputs.h"
#include "mesh/body/body.h"
#include "mesh/distance.h"
#include "mesh/forest/forest.h"
#include <frvms/messages.h>

typedef struct {
  Frvms                run;
  FrvmsFormula        *formula;
  FrvmsSurfaceDistance walls; /* NULL unless the formula asks for them */
  FrvmsEarlierCell    *earlier;
  const FrvmsBody     *body;
} Refiner;

/* The conditions are not yet made, so their options must tell. */
static PetscErrorCode WillBeWall(const FrvmsBody *body, const FrvmsMesh *mesh, PetscInt boundary, PetscBool *isWall)
{
  char                stem[FRVMS_NAME_SIZE], option[FRVMS_OPTION_SIZE];
  const char *const   names[] = {mesh->boundaryNames[boundary], stem, "default"};
  const FrvmsSetting *setting = NULL;

  PetscFunctionBeginUser;
  FrvmsBoundaryStem(mesh, boundary, stem);
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(names) && !setting; n++) {
    (void)snprintf(option, sizeof(option), "-bc_%s", names[n]);
    PetscCall(FrvmsSettingGet(option, &setting));
  }
  *isWall = setting ? FrvmsSameWord(setting->value, "wall") || FrvmsSameWord(setting->value, "wall_model")
                    : body && FrvmsBodyHasPart(body, names[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindWalls(void *context, const FrvmsMesh *mesh)
{
  Refiner   *refiner = context;
  PetscBool *isWall, any = PETSC_FALSE;

  PetscFunctionBeginUser;
  if (!FrvmsFormulaUses(refiner->formula, FRVMS_KNOWS_WALL_DISTANCE)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(mesh->boundaryCount + 1, &isWall));
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    PetscCall(WillBeWall(refiner->body, mesh, b, &isWall[b]));
    any = any || isWall[b];
  }
  PetscCall(FrvmsSurfaceDistanceCreate(mesh, isWall, &refiner->walls));
  PetscCall(PetscFree(isWall));
  FrvmsRequire(any, mesh->comm, "-mesh_refine_level uses wall_distance, but no boundary is a wall or a wall_model");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Level(void *context, const PetscReal position[3])
{
  const Refiner *refiner = context;
  PetscReal      level;

  if (refiner->walls)
    FrvmsFormulaSetLocals(refiner->formula, &(FrvmsPrimitive){.density = 1},
                          FrvmsSurfaceDistanceAt(refiner->walls, position));
  FrvmsFormulaEvaluate(refiner->formula, 0, position, &level);
  return level;
}

/* A checkpoint without a tree holds roots, in the order of their numbers. */
static void TakeCells(const FrvmsSlice *slice, const PetscReal tree[], const PetscReal squares[],
                      FrvmsEarlierCell cells[])
{
  for (PetscInt n = 0; n < slice->count; n++) {
    PetscInt row[FRVMS_TREE_COLUMNS] = {slice->first + n, [FRVMS_TREE_COLUMNS - 1] = -1};

    for (int c = 0; tree && c < FRVMS_TREE_COLUMNS; c++)
      row[c] = (PetscInt)fmin(fmax(tree[(size_t)n * FRVMS_TREE_COLUMNS + c], -1), slice->total + FRVMS_ROOT_WIDTH);
    memcpy(&cells[n].cell, row, sizeof(row));
    cells[n].measure = squares ? sqrt(fmax(squares[n], 0)) : 0;
  }
}

static PetscErrorCode ReadCells(Refiner *refiner, hid_t file, FrvmsRefinement *refinement)
{
  Frvms      run = refiner->run;
  PetscReal *tree = NULL, *squares = NULL, duration = 0;
  FrvmsSlice slice;

  PetscFunctionBeginUser;
  (void)FrvmsAttributeRead(file, "kept", FRVMS_UNRESOLVED_DURATION, &duration);
  FrvmsRequire(
      run->restarted || duration > 0, run->comm,
      "-mesh_adapt_from: %s has no averages, so it does not say where its mesh was too coarse. Go on with that "
      "run, by -restart with -statistics_start and a later -ts_max_time",
      run->restart->path);
  PetscCall(FrvmsSliceInitialize(run->comm, run->restart->header.cells, &slice));
  if (run->restart->header.hasTree) PetscCall(FrvmsSliceRead(&slice, file, "mesh/tree", 1, FRVMS_TREE_COLUMNS, &tree));
  if (!run->restarted) PetscCall(FrvmsSliceRead(&slice, file, "kept/" FRVMS_UNRESOLVED, 1, 1, &squares));
  PetscCall(PetscMalloc1(slice.count + 1, &refiner->earlier));
  TakeCells(&slice, tree, squares, refiner->earlier);
  PetscCall(PetscFree(tree));
  PetscCall(PetscFree(squares));
  refinement->earlier = refiner->earlier;
  refinement->earlierCount = slice.count;
  refinement->earlierPath = run->restart->path;
  refinement->earlierIdentity = run->restart->header.meshIdentity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadEarlier(Refiner *refiner, FrvmsRefinement *refinement)
{
  hid_t file;

  PetscFunctionBeginUser;
  PetscCall(FrvmsCheckpointOpen(refiner->run, &file));
  const PetscErrorCode status = ReadCells(refiner, file, refinement);

  FrvmsCallHDF5(H5Fclose(file));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart rebuilds the stored tree, whatever made it. Given another formula it builds that, and so is refused unless
   the mesh is the same. */
static PetscErrorCode KeepsTree(Frvms run, PetscBool *keeps)
{
  const char         *stored = FrvmsStoredOption(run, "-mesh_refine_level");
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet("-mesh_refine_level", &setting));
  *keeps = run->restarted && run->restart->header.hasTree &&
           (!setting || setting->origin != FRVMS_GIVEN || (stored && strcmp(stored, setting->value) == 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Refiner *refiner, FrvmsRefinement *refinement)
{
  const FrvmsFormulaRule rule = {"-mesh_refine_level", "How many times to halve the cells there", 1, PETSC_FALSE, 1};
  Frvms                  run = refiner->run;
  const FrvmsSetting    *source;
  PetscReal              growth = 2;
  PetscBool              keepsTree = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Refinement"));
  PetscCall(FrvmsOptionLocalFormula(run, &rule, FRVMS_KNOWS_WALL_DISTANCE, &refiner->formula));
  PetscCall(FrvmsOptionBool("-mesh_refine_plane", "Halve the cells of an extruded mesh in x and y alone",
                            &refinement->inPlane, NULL));
  PetscCall(FrvmsOptionReal("-mesh_adapt_growth", "The factor by which -mesh_adapt_from multiplies the cells", 1, 8,
                            &growth, NULL));
  PetscCall(FrvmsSettingGet("-mesh_adapt_from", &source));
  PetscCall(FrvmsOptionNeeds(run->comm, "-mesh_adapt_growth", source != NULL, "-mesh_adapt_from"));
  PetscCall(FrvmsOptionNeeds(run->comm, "-mesh_refine_plane", source || refiner->formula,
                             "-mesh_refine_level or -mesh_adapt_from"));
  PetscCall(KeepsTree(run, &keepsTree));
  if (refiner->formula && !keepsTree) refinement->level = Level;
  if (run->restart && run->restart->adapts) refinement->growth = growth;
  if (keepsTree || refinement->growth > 0) PetscCall(ReadEarlier(refiner, refinement));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsCreateRefinedMesh(Frvms run, FrvmsMeshRequest *request)
{
  Refiner         refiner = {.run = run, .body = request->body};
  FrvmsRefinement refinement = {.context = &refiner, .prepare = FindWalls};

  PetscFunctionBeginUser;
  PetscErrorCode status = ReadOptions(&refiner, &refinement);

  request->refinement = &refinement;
  if (!status) status = FrvmsMeshCreate(run->comm, request, &run->mesh);
  request->refinement = NULL;
  PetscCall(FrvmsSurfaceDistanceDestroy(&refiner.walls));
  PetscCall(PetscFree(refiner.earlier));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
