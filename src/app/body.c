/* What a run chooses for the body of -mesh_body, besides its mesh. docs/bodies.md states the rules. */
#include "mesh/body/body.h"
#include "app/application.h"
#include "boundaries/boundaries.h"

/* A body longer than this is taken to be in millimetres. */
static const PetscReal mostMetres = 50;
/* The run's length, in the times that the stream takes to pass the body; and its limit if it ends by itself. */
static const PetscReal   passages = 50, mostPassages = 1000;
static const char *const sides[6] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
enum { DEGREE = 3, LONGEST_LIST = 4000 };

static const FrvmsSetting *Find(const char name[])
{
  return FrvmsSettingListFind(&FrvmsOptions.settings, name);
}

PetscErrorCode FrvmsBodyBegin(Frvms run)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsBodyCreate(run->comm, &run->application->body));
  FrvmsBody *body = run->application->body;

  if (!body) PetscFunctionReturn(PETSC_SUCCESS);
  const PetscReal extent = FrvmsBodyGetFacts(body)->extent;

  PetscCall(FrvmsBodyChoose(body, "-flow_type", "uniform"));
  if (!Find("-units_speed") || Find("-units_length") || extent <= mostMetres) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsBodyChoose(body, "-units_length", "0.001"));
  PetscCall(FrvmsWarn(
      run->comm,
      "the body is %.4g long, so its units are taken to be millimetres. Give -units_length, which is 1 for metres",
      extent));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* That of the uniform stream. The boundaries, which may say otherwise, need the mesh. */
static void GetVelocity(Frvms run, PetscReal velocity[3])
{
  const FrvmsDeclaration *stream = FrvmsDeclarationFind("-flow_velocity");
  char                   *text = stream && stream->used ? stream->used : NULL;

  for (int d = 0; d < 3; d++) {
    velocity[d] = text ? strtod(text, &text) / run->units.speed : d == 0;
    if (text) text += *text == ',';
  }
}

/* Over a ground the lift points away from it. */
static PetscErrorCode ChooseLift(FrvmsBody *body, const PetscReal velocity[3])
{
  char option[32];

  PetscFunctionBeginUser;
  for (int d = 0; d < 3; d++) {
    (void)snprintf(option, sizeof(option), "-bc_%s", sides[2 * d]);
    const FrvmsSetting *condition = Find(option);

    if (!FrvmsBodyGetFacts(body)->nearsSide[2 * d] || FrvmsBodyGetFacts(body)->nearsSide[2 * d + 1] || velocity[d] != 0)
      continue;
    if (condition && !FrvmsSameWord(condition->value, "symmetry"))
      PetscCall(FrvmsBodyChoose(body, "-forces_lift", "%d,%d,%d", d == 0, d == 1, d == 2));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseOutputs(FrvmsBody *body, const PetscReal velocity[3], PetscReal speed)
{
  const FrvmsBodyFacts *facts = FrvmsBodyGetFacts(body);

  PetscFunctionBeginUser;
  PetscCall(FrvmsBodyChooseNumber(body, "-ts_max_time", 2,
                                  (Find("-statistics_tolerance") ? mostPassages : passages) * facts->length / speed));
  PetscCall(FrvmsBodyChooseNumber(body, "-history_interval", 1, 0.5 * facts->width / speed));
  if (facts->inside || !facts->parts) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsBodyChooseNumber(body, "-forces_interval", 1, 0.1 * PetscMin(facts->width, facts->length) / speed));
  PetscCall(FrvmsBodyChooseNumber(body, "-forces_length", 4, facts->length));
  PetscCall(FrvmsBodyChooseNumber(body, "-forces_area", 4, facts->area));
  PetscCall(ChooseLift(body, velocity));
  if (strlen(facts->parts) > LONGEST_LIST) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOptionSuggest("-forces_boundaries", "%s", facts->parts));
  PetscCall(FrvmsOptionSuggest("-surface_boundaries", "%s", facts->parts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBodyPrepare(Frvms run)
{
  FrvmsBody *body = run->application->body;
  PetscReal  velocity[3];

  PetscFunctionBeginUser;
  if (!body) PetscFunctionReturn(PETSC_SUCCESS);
  const FrvmsBodyFacts *facts = FrvmsBodyGetFacts(body);

  GetVelocity(run, velocity);
  const PetscReal speed = sqrt(PetscSqr(velocity[0]) + PetscSqr(velocity[1]) + PetscSqr(velocity[2]));

  PetscCall(FrvmsBodyMesh(body, velocity, run->gas.reynolds));
  PetscCall(FrvmsBodyChoose(body, "-fr_degree", "%d", DEGREE));
  PetscCall(ChooseOutputs(body, velocity, speed > 0 ? speed : 1));
  PetscCall(FrvmsNote(
      run->comm, "The body's length is %.4g, and its Reynolds number %.3g, so its walls are %s by default.%s%s",
      facts->length, facts->reynolds, facts->isTurbulent ? "modelled (wall_model)" : "resolved (wall)",
      facts->choices ? " These options were chosen for it:" : "", facts->choices ? facts->choices : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* -bc_default is for all boundaries, as on any mesh. */
PetscErrorCode FrvmsBodySuggestConditions(Frvms run)
{
  const FrvmsBody *body = run->application->body;
  char             stem[FRVMS_NAME_SIZE], option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  for (PetscInt b = 0; body && b < run->mesh->boundaryCount; b++) {
    const FrvmsBodyFacts *facts = FrvmsBodyGetFacts(body);
    const FrvmsSetting   *common = Find("-bc_default");
    const char           *name = run->mesh->boundaryNames[b];
    const bool            isPart = FrvmsBodyHasPart(body, name);
    const bool            isOpen =
        common ? FrvmsIsAmong(common->value, (const char *[]){"farfield", "inflow", "outflow", NULL}) : !isPart;

    if (FrvmsBoundaryIsGiven(name)) continue;
    FrvmsBoundaryStem(run->mesh, b, stem);
    (void)snprintf(option, sizeof(option), "-bc_%s", stem);
    if (isPart && isOpen)
      PetscCall(FrvmsWarn(run->comm,
                          "-bc_default lets the flow through the body %s. Give %s wall, or leave -bc_default out", name,
                          option));
    for (int side = 0; side < 6 && isOpen; side++)
      if (facts->nearsSide[side] && !strcmp(name, sides[side]))
        PetscCall(FrvmsWarn(run->comm,
                            "the body %s the side %s, which is open. For a ground give %s wall or wall_model, and for "
                            "a mirror plane %s symmetry",
                            facts->meetsSide[side] ? "reaches" : "is close to", name, option, option));
    if (!common)
      PetscCall(FrvmsOptionSuggest(option, "%s", !isPart ? "farfield" : facts->isTurbulent ? "wall_model" : "wall"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsViewBodyCheck(Frvms run)
{
  return run->application->body ? FrvmsBodyView(run->application->body, run->mesh) : PETSC_SUCCESS;
}
