#include "base/registry.h"
#include "base/settings.h"
#include "boundaries/open.h"

enum { OPTION_SIZE = FRVMS_NAME_SIZE + 8, MESSAGE_SIZE = 1024 };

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
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OptionName(const char boundary[], char option[OPTION_SIZE])
{
  char plain[FRVMS_NAME_SIZE];

  PetscFunctionBeginUser;
  FrvmsPlainName(boundary, plain);
  PetscCall(PetscSNPrintf(option, OPTION_SIZE, "-bc_%s", plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsBoundaryOption(const FrvmsSetting *setting)
{
  return (PetscBool)(setting->origin == FRVMS_GIVEN && strncasecmp(setting->name, "-bc_", 4) == 0);
}

/* Users may type a name as the mesh has it, with a colon say. From here on only the plain spelling exists. */
static PetscErrorCode RespellOptions(void)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingsAdopt());
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++) {
    FrvmsSetting respelt = FrvmsOptions.settings.items[s];
    char         plain[OPTION_SIZE];

    if (!IsBoundaryOption(&respelt)) continue;
    PetscCall(OptionName(respelt.name + 4, plain));
    if (FrvmsSameWord(respelt.name, plain)) continue;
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
  char stem[OPTION_SIZE], missing[OPTION_SIZE] = "";

  PetscFunctionBeginUser;
  for (PetscInt b = -1; b < mesh->boundaryCount; b++) {
    PetscCall(OptionName(b < 0 ? "default" : mesh->boundaryNames[b], stem));
    const size_t length = strlen(stem);

    if (strncasecmp(option, stem, length) != 0 || (option[length] && option[length] != '_')) continue;
    if (FrvmsSettingListFind(&FrvmsOptions.settings, stem)) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(PetscStrncpy(missing, stem, sizeof missing));
  }
  if (missing[0]) PetscCall(FrvmsOptionRefuse(option, "this needs a condition of its own: give %s TYPE", missing));
  PetscCall(FrvmsOptionRefuse(option, "the mesh has no such boundary; %s", found));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the condition that `option` names, if it is given. */
static PetscErrorCode ReadCondition(Frvms run, const char option[], const char help[], FrvmsBoundary *condition,
                                    PetscBool *given)
{
  PetscInt type = -1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionChoice(option, help, FrvmsBoundaryRegistry.names, &type, given));
  if (!*given) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsBoundaryRegistry.entries[type].boundary(run, option, condition));
  FrvmsRequire(condition->state || condition->kind == FRVMS_BOUNDARY_MIRROR, run->comm,
               "The condition of %s has no state function", option);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundariesSetUp(Frvms run)
{
  const PetscInt       count = run->mesh->boundaryCount;
  const FrvmsOutside **outsides;
  char                 found[MESSAGE_SIZE], option[OPTION_SIZE];
  PetscBool            hasDefault, given;

  PetscFunctionBeginUser;
  PetscCall(FrvmsListBoundaries(run->mesh, sizeof found, found));
  PetscCall(RespellOptions());
  for (size_t s = 0; s < FrvmsOptions.settings.count; s++)
    if (IsBoundaryOption(&FrvmsOptions.settings.items[s]))
      PetscCall(CheckOption(run->mesh, FrvmsOptions.settings.items[s].name, found));
  PetscCall(FrvmsOptionsHeading("Boundaries"));
  /* One more entry owns the default condition. */
  PetscCall(PetscCalloc1(count + 1, &run->boundaries));
  PetscCall(ReadCondition(run, "-bc_default", "The condition on each boundary NAME that has no -bc_NAME",
                          &run->boundaries[count], &hasDefault));
  PetscCall(PetscMalloc1(count, &outsides));
  for (PetscInt b = 0; b < count; b++) {
    PetscCall(OptionName(run->mesh->boundaryNames[b], option));
    PetscCall(ReadCondition(run, option, "The condition on this boundary", &run->boundaries[b], &given));
    FrvmsRequire(given || hasDefault, run->comm,
                 "The boundary %s has no condition: give %s TYPE or -bc_default TYPE. The mesh is %s; %s",
                 run->mesh->boundaryNames[b], option, run->mesh->name, found);
    outsides[b] = FrvmsGetOutside(&run->boundaries[given ? b : count]);
    if (!given) {
      run->boundaries[b] = run->boundaries[count];
      run->boundaries[b].destroy = NULL;
    }
    PetscCall(FrvmsOperatorSetBoundary(run->op, b, &run->boundaries[b]));
  }
  PetscCall(FrvmsSpongeSetUp(run, outsides));
  PetscCall(PetscFree(outsides));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mesh must still exist. */
PetscErrorCode FrvmsBoundariesDestroy(Frvms run)
{
  PetscFunctionBeginUser;
  for (PetscInt b = 0; run->boundaries && b <= run->mesh->boundaryCount; b++)
    if (run->boundaries[b].destroy) PetscCall(run->boundaries[b].destroy(run->boundaries[b].context));
  PetscCall(PetscFree(run->boundaries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
