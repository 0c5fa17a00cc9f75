/* The life cycle of a body: its files, the steps of the mesher, and what the user is told of the result. */
#include "base/paths.h"
#include "base/settings.h"
#include "mesh/body/private.h"
#include "mesh/body/source.h"
#include <frvms/messages.h>

/* No mesh is handed on with a scaled Jacobian below this. */
static const PetscReal leastJacobian = 0.05;
/* In cells. A rounded corner of a cube lies within this of the true one; a wall that is farther off spans a gap. */
static const PetscReal largestRounding = 0.3;
/* A size that the user gave is kept everywhere, unless the wall then misses the surface by so many cells. */
static const PetscReal largestMiss = 0.5;
enum { LIST_SIZE = 4 * PETSC_MAX_PATH_LEN, CHOSEN_DETAIL = 2, FEWEST_THIN_FACES = 4 };

/* Each file of a list is looked for as a single input is, and is recorded with its whole path. */
static PetscErrorCode ReadFiles(FrvmsBody *body, char list[], char fault[])
{
  const FrvmsSetting *setting = FrvmsSettingListFind(&FrvmsOptions.settings, "-mesh_body");
  FrvmsDeclaration   *declaration = FrvmsDeclarationFind("-mesh_body");
  char               *found = FrvmsFindInput(setting->name, list, ""), *rest = list;
  const char         *separators = found ? "" : ",";

  PetscFunctionBeginUser;
  free(found);
  free(declaration->used);
  declaration->used = NULL;
  while (rest) {
    const char *word = FrvmsTrim(strsep(&rest, separators));

    found = FrvmsFindInput("-mesh_body_file", word, setting->folder);
    char        *path = FrvmsAbsolutePath(found ? found : word);
    const size_t used = strlen(body->name);

    FrvmsAppend(&declaration->used, "%s%s", declaration->used ? "," : "", path);
    (void)snprintf(body->name + used, sizeof(body->name) - used, "%s%s", used ? ", " : "",
                   strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    free(path);
    if (!word[0]) (void)snprintf(fault, FRVMS_FAULT_SIZE, "-mesh_body has an empty name in its list of files");
    if (body->rank == 0 && !fault[0])
      PetscCall(FrvmsTrianglesRead(found ? found : word, &body->recipe.walls, &body->recipe.parts, fault));
    free(found);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShareList(const FrvmsBody *body, PetscInt *count, size_t itemSize, void *list)
{
  MPI_Datatype item;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(count, 1, MPIU_INT, 0, body->comm));
  if (body->rank > 0) PetscCall(PetscMalloc(*count * itemSize, list));
  PetscCallMPI(MPI_Type_contiguous((int)itemSize, MPI_BYTE, &item));
  PetscCallMPI(MPI_Type_commit(&item));
  PetscCallMPI(MPI_Bcast(*(void **)list, (PetscMPIInt)*count, item, 0, body->comm));
  PetscCallMPI(MPI_Type_free(&item));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank gets the surface: each makes the same choices from it, and moves the wall of the cells that it refines. */
static PetscErrorCode LoadSurface(FrvmsBody *body, char list[])
{
  FrvmsRecipe *recipe = &body->recipe;
  char         fault[FRVMS_FAULT_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(ReadFiles(body, list, fault));
  PetscCall(FrvmsAgree(body->comm, FRVMS_ERR_INPUT, fault));
  PetscCall(ShareList(body, &recipe->walls.count, sizeof(*recipe->walls.items), &recipe->walls.items));
  PetscCall(ShareList(body, &recipe->parts.count, sizeof(*recipe->parts.names), &recipe->parts.names));
  PetscCall(FrvmsTrianglesIndex(&recipe->walls));
  body->bounds = recipe->walls.branches[0].bounds;
  for (int d = 0; d < 3; d++)
    body->facts.extent = PetscMax(body->facts.extent, body->scale * (body->bounds.upper[d] - body->bounds.lower[d]));
  body->facts.inside = recipe->inside;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBodyCreate(MPI_Comm comm, FrvmsBody **body)
{
  const FrvmsSetting *file = FrvmsSettingListFind(&FrvmsOptions.settings, "-dm_plex_filename");
  const FrvmsSetting *surface = FrvmsSettingListFind(&FrvmsOptions.settings, "-mesh_body"), *scale;
  FrvmsRecipe         recipe = {0};
  char                list[LIST_SIZE] = "";

  PetscFunctionBeginUser;
  *body = NULL;
  FrvmsRequire(!file || !surface || file->origin != surface->origin || FrvmsSameWord(file->value, "none") ||
                   FrvmsSameWord(surface->value, "none"),
               comm, "-mesh_body and -dm_plex_filename each give the mesh; leave one out");
  /* A restart may be given the saved mesh in place of the surface. */
  if (file && surface && file->origin != surface->origin)
    PetscCall(FrvmsSettingRemove(file->origin > surface->origin ? "-mesh_body" : "-dm_plex_filename"));
  PetscCall(FrvmsOptionsHeading("Bodies"));
  PetscCall(FrvmsOptionString("-mesh_body",
                              "STL or OBJ files, with commas between: mesh the space round these surfaces",
                              sizeof(list), list, NULL));
  PetscCall(FrvmsRecipeReadOptions(&recipe));
  if (!list[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(body));
  **body = (FrvmsBody){.comm = comm, .recipe = recipe};
  PetscCallMPI(MPI_Comm_rank(comm, &(*body)->rank));
  PetscCall(FrvmsSettingGet("-dm_plex_scale", &scale));
  /* A bad factor is refused where the mesh reads it. */
  if (!scale || !FrvmsParseNumber(scale->value, &(*body)->scale) || (*body)->scale < 1e-30 || (*body)->scale > 1e30)
    (*body)->scale = 1;
  PetscCall(LoadSurface(*body, list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfMisfit(const FrvmsBody *body, const FrvmsFeature *thin)
{
  const FrvmsFittedLayerFacts *quality = &body->quality;
  const PetscReal             *far = quality->farthestPlace;

  PetscFunctionBeginUser;
  if (thin->faces >= FEWEST_THIN_FACES)
    PetscCall(
        FrvmsWarn(body->comm,
                  "the surface %s is thinner than the cells under %" PetscInt_FMT
                  " faces of the wall: %.2g thick at (%.6g, %.6g, %.6g), "
                  "where they are %.3g wide. The wall is blunter or thicker there. If that matters, give a smaller "
                  "-mesh_body_size or a higher -mesh_body_detail",
                  body->recipe.parts.names[thin->part], thin->faces, thin->thickness, thin->place[0], thin->place[1],
                  thin->place[2], thin->size));
  if (quality->largestShare > largestRounding)
    PetscCall(FrvmsWarn(body->comm,
                        "the wall misses the surface %s by %.2g at (%.6g, %.6g, %.6g), where the cells are %.3g wide. "
                        "It closes a gap or a "
                        "hole there, or covers a part that is thinner than the cells. If that matters, give a smaller "
                        "-mesh_body_size or a higher -mesh_body_detail",
                        body->recipe.parts.names[quality->farthestPart], quality->largestShare * quality->size, far[0],
                        far[1], far[2], quality->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Fit(FrvmsBody *body, FrvmsOctree *tree, FrvmsFittedLayer *layer, FrvmsFeature *thin)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsFittedLayerRelease(layer));
  PetscCall(FrvmsOctreeRelease(tree));
  PetscCall(FrvmsOctreeCreateCarved(&body->recipe, body->file.fault, tree, thin));
  if (body->file.fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFittedLayerCreate(tree, layer));
  PetscCall(FrvmsFittedLayerFit(layer));
  FrvmsFittedLayerMeasure(layer, &body->quality);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool NeedsDetail(const FrvmsBody *body, const FrvmsFeature *thin)
{
  if (body->quality.leastJacobian < leastJacobian) return true;
  if (body->isSized) return body->quality.largestShare > largestMiss;
  return body->quality.largestShare > largestRounding || thin->faces >= FEWEST_THIN_FACES;
}

/* On the first rank. */
static PetscErrorCode MakeCells(FrvmsBody *body)
{
  const PetscReal *worst = body->quality.worstCell;
  const bool       mayChoose = body->recipe.detail < 0;
  char            *fault = body->file.fault;
  FrvmsOctree      tree = {0};
  FrvmsFittedLayer layer = {0};
  FrvmsFeature     thin;

  PetscFunctionBeginUser;
  if (mayChoose) body->recipe.detail = 0;
  PetscCall(Fit(body, &tree, &layer, &thin));
  if (mayChoose && !fault[0] && NeedsDetail(body, &thin)) {
    body->recipe.detail = CHOSEN_DETAIL;
    PetscCall(Fit(body, &tree, &layer, &thin));
  }
  if (!fault[0] && body->quality.leastJacobian < leastJacobian)
    (void)snprintf(fault, FRVMS_FAULT_SIZE,
                   "No valid cell was found at (%.6g, %.6g, %.6g): the surface has detail there that cells of size %g "
                   "cannot follow. "
                   "Give another -mesh_body_size, or take the detail out in the CAD program",
                   worst[0], worst[1], worst[2], body->recipe.size);
  if (!fault[0]) PetscCall(WarnOfMisfit(body, &thin));
  if (!fault[0]) PetscCall(FrvmsFittedLayerDescribe(&layer, &body->file));
  PetscCall(FrvmsFittedLayerRelease(&layer));
  PetscCall(FrvmsOctreeRelease(&tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A part may be hidden in another, or be smaller than a face. */
static PetscErrorCode ListParts(FrvmsBody *body)
{
  const FrvmsParts *parts = &body->recipe.parts;
  const FrvmsFile  *file = &body->file;
  char             *lost = NULL;
  int              *isUsed;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(parts->count, &isUsed));
  for (PetscInt g = 0; g < file->groupCount; g++) {
    PetscInt q = 0;

    while (q < file->quadrangleCount && file->quadrangles[q].group != file->groups[g].tag) q++;
    for (PetscInt p = 0; p < parts->count && q < file->quadrangleCount; p++)
      isUsed[p] |= !strcmp(parts->names[p], file->groups[g].name);
  }
  PetscCallMPI(MPI_Bcast(isUsed, (PetscMPIInt)parts->count, MPI_INT, 0, body->comm));
  for (PetscInt p = 0; p < parts->count; p++) {
    char **list = isUsed[p] ? &body->facts.parts : &lost;

    FrvmsAppend(list, "%s%s", *list ? "," : "", parts->names[p]);
  }
  if (lost)
    PetscCall(FrvmsWarn(
        body->comm, "no face of the wall lies on %.300s: the fluid does not reach it, or it is smaller than the cells",
        lost));
  free(lost);
  PetscCall(PetscFree(isUsed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBodyMesh(FrvmsBody *body, const PetscReal velocity[3], PetscReal reynolds)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsRecipeComplete(body, velocity, reynolds));
  if (body->rank == 0) PetscCall(MakeCells(body));
  PetscCall(FrvmsAgree(body->comm, FRVMS_ERR_INPUT, body->file.fault));
  PetscCallMPI(MPI_Bcast(&body->recipe.detail, 1, MPIU_INT, 0, body->comm));
  PetscCall(FrvmsBodyChooseNumber(body, "-mesh_body_detail", 1, body->recipe.detail));
  PetscCall(FrvmsRecipeReadOptions(&body->recipe));
  PetscCall(ListParts(body));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsBodyHandOver(FrvmsBody *body, FrvmsFile *file)
{
  *file = body->file;
  file->path = body->name;
  file->format = "body";
  body->file = (FrvmsFile){0};
}

const char *FrvmsBodyName(const FrvmsBody *body)
{
  return body->name;
}

const FrvmsBodyFacts *FrvmsBodyGetFacts(const FrvmsBody *body)
{
  return &body->facts;
}

bool FrvmsBodyHasPart(const FrvmsBody *body, const char boundary[])
{
  for (PetscInt p = 0; p < body->recipe.parts.count; p++)
    if (!strcmp(body->recipe.parts.names[p], boundary)) return true;
  return false;
}

PetscErrorCode FrvmsBodyDestroy(FrvmsBody **body)
{
  PetscFunctionBeginUser;
  if (!*body) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsTrianglesRelease(&(*body)->recipe.walls));
  PetscCall(FrvmsTrianglesRelease(&(*body)->recipe.caps));
  PetscCall(PetscFree((*body)->recipe.parts.names));
  PetscCall(PetscFree((*body)->recipe.partSizes));
  PetscCall(FrvmsFileRelease(&(*body)->file));
  free((*body)->facts.parts);
  free((*body)->facts.choices);
  PetscCall(PetscFree(*body));
  PetscFunctionReturn(PETSC_SUCCESS);
}
