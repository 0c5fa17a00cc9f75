#include "base/registry.h"
#include "base/settings.h"
#include "boundaries/open.h"
#include "boundaries/sponge.h"
#include "boundaries/wall_model.h"
#include <frvms/messages.h>

enum { MESSAGE_SIZE = 1024 };

PetscErrorCode FrvmsBoundariesRegisterAll(void)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsBoundaryRegister("wall", FrvmsBoundaryCreateWall));
  PetscCall(FrvmsBoundaryRegister("slip", FrvmsBoundaryCreateMirror));
  PetscCall(FrvmsBoundaryRegister("symmetry", FrvmsBoundaryCreateMirror));
  PetscCall(FrvmsBoundaryRegister("farfield", FrvmsBoundaryCreateFarField));
  PetscCall(FrvmsBoundaryRegister("inflow", FrvmsBoundaryCreateInflow));
  PetscCall(FrvmsBoundaryRegister("outflow", FrvmsBoundaryCreateOutflow));
  PetscCall(FrvmsBoundaryRegister("prescribed", FrvmsBoundaryCreatePrescribed));
  PetscCall(FrvmsBoundaryRegister("wall_model", FrvmsBoundaryCreateWallModel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The option of a boundary's condition; -bc_default for the index after the last. */
static void OptionOf(const FrvmsMesh *mesh, PetscInt boundary, char option[FRVMS_OPTION_SIZE])
{
  char stem[FRVMS_NAME_SIZE] = "default";

  if (boundary < mesh->boundaryCount) FrvmsBoundaryStem(mesh, boundary, stem);
  (void)snprintf(option, FRVMS_OPTION_SIZE, "-bc_%s", stem);
}

static PetscBool IsBoundaryOption(const FrvmsSetting *setting)
{
  return (PetscBool)(setting->origin == FRVMS_GIVEN && FrvmsStartsWith(setting->name, "-bc_"));
}

/* Whether `option` is `stem`, or one of the options under it. */
static PetscBool LiesUnder(const char option[], const char stem[])
{
  return (PetscBool)(FrvmsStartsWith(option, stem) && (!option[strlen(stem)] || option[strlen(stem)] == '_'));
}

/* Takes the longest start of the name that is one boundary as the mesh spells it. */
static void Respell(const FrvmsMesh *mesh, const char typed[], char option[FRVMS_OPTION_SIZE])
{
  char     plain[FRVMS_NAME_SIZE];
  size_t   longest = 0;
  PetscInt found = -1;

  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    const size_t length = strlen(mesh->boundaryNames[b]);

    if (!LiesUnder(typed, mesh->boundaryNames[b]) || length < longest) continue;
    found = length > longest ? b : -1; /* options know no letter case, so of two such names neither is meant */
    longest = length;
  }
  (void)snprintf(option, FRVMS_OPTION_SIZE, "-bc_");
  for (PetscInt b = 0; b < mesh->boundaryCount; b++) {
    FrvmsBoundaryStem(mesh, b, plain);
    if (LiesUnder(typed, plain) && strlen(plain) > longest) found = -1;
  }
  if (found >= 0) OptionOf(mesh, found, option);
  FrvmsPlainName(typed + (found >= 0 ? longest : 0), plain);
  (void)snprintf(option + strlen(option), FRVMS_OPTION_SIZE - strlen(option), "%s", plain);
}

/* Users may type a name as the mesh has it, with a colon say. From here on only the plain spelling exists. */
static PetscErrorCode RespellOptions(const FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingsAdopt());
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    FrvmsSetting respelt = FrvmsOptions.settings.items[s];
    char         plain[FRVMS_OPTION_SIZE];

    if (!IsBoundaryOption(&respelt)) continue;
    Respell(mesh, respelt.name + 4, plain);
    if (FrvmsSameWord(respelt.name, plain)) continue;
    const FrvmsSetting *other = FrvmsSettingListFind(&FrvmsOptions.settings, plain);

    /* The command line wins over a file, as it does where both spell the option alike. */
    if (other && other->origin == FRVMS_GIVEN && !other->place[0] == !respelt.place[0] &&
        strcmp(other->value, respelt.value) != 0)
      PetscCall(FrvmsOptionRefuse(respelt.name, "this is another spelling of %s, which is %s", plain, other->value));
    if (other && other->place[0]) FrvmsSettingListFind(&FrvmsOptions.settings, plain)->origin = FRVMS_SUGGESTED;
    PetscCall(PetscOptionsClearValue(NULL, respelt.name));
    FrvmsOptions.settings.items[s].origin = FRVMS_SUGGESTED; /* so that nothing reports it as unused */
    respelt.name = plain;
    PetscCall(FrvmsSettingOffer(&respelt));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An option must be a boundary's condition, or lie under one that is set. */
static PetscErrorCode CheckOption(const FrvmsMesh *mesh, const char option[], const char found[])
{
  char stem[FRVMS_OPTION_SIZE], missing[FRVMS_OPTION_SIZE] = "";

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b <= mesh->boundaryCount; b++) {
    OptionOf(mesh, b, stem);
    if (!LiesUnder(option, stem)) continue;
    if (FrvmsSettingListFind(&FrvmsOptions.settings, stem)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscStrncpy(missing, stem, sizeof missing));
  }
  if (missing[0]) PetscCall(FrvmsOptionRefuse(option, "this needs a condition of its own: give %s TYPE", missing));
  for (PetscInt n = 0; n < mesh->overlapCount; n++) {
    FrvmsPlainName(mesh->overlaps[n].other, stem);
    if (LiesUnder(option + 4, stem))
      PetscCall(FrvmsOptionRefuse(option, "the group %s has no faces of its own: they lie in %s too, which keeps them",
                                  mesh->overlaps[n].other, mesh->boundaryNames[mesh->overlaps[n].boundary]));
  }
  PetscCall(FrvmsOptionRefuse(option, "the mesh has no such boundary; %s", found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The type, and those of the options declared from `first` on that were set. */
static char *Describe(const char type[], const char prefix[], size_t first)
{
  char *text = FrvmsFormat("%s", type);

  for (size_t d = first; d < FrvmsOptions.declarationCount; d++) {
    const FrvmsDeclaration *option = &FrvmsOptions.declarations[d];

    if (!option->used || !LiesUnder(option->name, prefix) ||
        !FrvmsSettingListFind(&FrvmsOptions.settings, option->name))
      continue;
    const char *name = option->name + strlen(prefix);

    FrvmsAppend(&text, "; %s %s", name + strspn(name, "_"), option->used);
  }
  return text;
}

/* Creates the condition of a boundary, or the default one, if it is given. */
static PetscErrorCode ReadCondition(Frvms run, PetscInt boundary, const char help[])
{
  FrvmsBoundary *condition = &run->boundaries[boundary];
  char           option[FRVMS_OPTION_SIZE];
  PetscInt       type = -1;

  PetscFunctionBeginUser;
  OptionOf(run->mesh, boundary, option);
  PetscCall(FrvmsOptionChoice(option, help, FrvmsBoundaryRegistry.names, &type, NULL));
  if (type < 0) PetscFunctionReturn(PETSC_SUCCESS);
  const size_t first = FrvmsOptions.declarationCount;

  PetscCall(FrvmsBoundaryRegistry.entries[type].boundary(run, option, condition));
  FrvmsRequire(condition->state || condition->kind == FRVMS_BOUNDARY_MIRROR, run->comm,
               "The condition of %s has no state function", option);
  run->conditions->descriptions[boundary] = Describe(FrvmsBoundaryRegistry.names[type], option, first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The index of the entry that holds a boundary's condition. */
static PetscInt Holder(Frvms run, PetscInt boundary)
{
  return boundary >= 0 && run->conditions->descriptions[boundary] ? boundary : run->mesh->boundaryCount;
}

static PetscErrorCode ReadConditions(Frvms run, const char found[])
{
  const PetscInt count = run->mesh->boundaryCount;
  char           option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Boundaries"));
  PetscCall(ReadCondition(run, count, "The condition on each boundary NAME that has no -bc_NAME"));
  for (PetscInt b = 0; b < count; b++) {
    OptionOf(run->mesh, b, option);
    if (strcmp(option, "-bc_default") != 0) PetscCall(ReadCondition(run, b, "The condition on this boundary"));
    FrvmsRequire(run->conditions->descriptions[Holder(run, b)], run->comm,
                 "The boundary %s has no condition: give %s TYPE or -bc_default TYPE. The mesh is %s; %s",
                 run->mesh->boundaryNames[b], option, run->mesh->name, found);
    if (Holder(run, b) == b) continue;
    run->boundaries[b] = run->boundaries[count];
    run->boundaries[b].destroy = NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckValues(Frvms run)
{
  PetscBool *has;
  char       option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(run->mesh->boundaryCount, &has));
  for (const FrvmsGiven *given = run->conditions->givens; given; given = given->next) {
    for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
      OptionOf(run->mesh, Holder(run, b), option);
      has[b] = (PetscBool)(strcmp(option, given->prefix) == 0);
    }
    PetscCall(FrvmsGivenCheck(run, given, has));
  }
  PetscCall(PetscFree(has));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfOverlaps(Frvms run)
{
  const FrvmsMesh *mesh = run->mesh;

  PetscFunctionBeginUser;
  for (const FrvmsOverlap *overlap = mesh->overlaps; overlap < mesh->overlaps + mesh->overlapCount; overlap++) {
    const PetscInt other = FrvmsFindBoundary(mesh, overlap->other);
    const char    *kept = run->conditions->descriptions[Holder(run, overlap->boundary)];
    const char    *lost = run->conditions->descriptions[Holder(run, other)];

    if (!lost || strcmp(kept, lost) == 0) continue;
    PetscCall(FrvmsWarn(run->comm, "%s (%s) and %s (%s) share %" PetscInt_FMT " face%s, which %s keeps",
                        mesh->boundaryNames[overlap->boundary], kept, overlap->other, lost, overlap->faceCount,
                        overlap->faceCount == 1 ? "" : "s", mesh->boundaryNames[overlap->boundary]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attach(Frvms run)
{
  const PetscInt count = run->mesh->boundaryCount;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b <= count; b++)
    if (FrvmsGetOutside(&run->boundaries[b])) PetscCall(FrvmsOutsideSetUp(run, FrvmsGetOutside(&run->boundaries[b])));
  for (PetscInt b = 0; b < count; b++) PetscCall(FrvmsOperatorSetBoundary(run->op, b, &run->boundaries[b]));
  PetscCall(FrvmsSpongeCreate(run, &run->conditions->sponge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesSetUp(Frvms run)
{
  const PetscInt count = run->mesh->boundaryCount;
  char           found[MESSAGE_SIZE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsListBoundaries(run->mesh, sizeof found, found));
  PetscCall(RespellOptions(run->mesh));
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++)
    if (IsBoundaryOption(&FrvmsOptions.settings.items[s]))
      PetscCall(CheckOption(run->mesh, FrvmsOptions.settings.items[s].name, found));
  /* One more entry owns the default condition. */
  PetscCall(PetscCalloc1(count + 1, &run->boundaries));
  PetscCall(PetscNew(&run->conditions));
  PetscCall(PetscCalloc1(count + 1, &run->conditions->descriptions));
  FrvmsBoundaryOptionsFollow(run->mesh);
  const PetscErrorCode status = ReadConditions(run, found);

  FrvmsBoundaryOptionsFollow(NULL);
  PetscCall(status);
  PetscCall(CheckValues(run));
  PetscCall(WarnOfOverlaps(run));
  PetscCall(Attach(run));
  PetscCall(FrvmsWallModelsSetUp(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesView(Frvms run, PetscViewer viewer)
{
  const FrvmsMesh *mesh = run->mesh;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; run->conditions && b < mesh->boundaryCount; b++)
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "boundary %s, %" PetscInt_FMT " face%s: %.300s%s\n", mesh->boundaryNames[b],
        mesh->boundaryFaceCounts[b], mesh->boundaryFaceCounts[b] == 1 ? "" : "s",
        run->conditions->descriptions[Holder(run, b)], Holder(run, b) == b ? "" : " (from -bc_default)"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesDestroy(Frvms run)
{
  struct FrvmsConditions *conditions = run->conditions;

  PetscFunctionBeginUser;
  if (!conditions) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt b = 0; b <= run->mesh->boundaryCount; b++) {
    if (run->boundaries[b].destroy) PetscCall(run->boundaries[b].destroy(run->boundaries[b].context));
    free(conditions->descriptions[b]);
  }
  while (conditions->givens) {
    FrvmsGiven *first = conditions->givens;

    conditions->givens = first->next;
    PetscCall(FrvmsGivenDestroy(first));
  }
  PetscCall(FrvmsSpongeDestroy(&conditions->sponge));
  PetscCall(PetscFree(conditions->descriptions));
  PetscCall(PetscFree(run->conditions));
  PetscCall(PetscFree(run->boundaries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
