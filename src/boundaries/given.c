#include "boundaries/given.h"
#include "base/text.h"
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "formula/plausible.h"
#include <stddef.h>

static const struct {
  const char *name;
  size_t      place;
  PetscInt    count;
  PetscBool   positive;
} kinds[FRVMS_GIVEN_KINDS] = {{"velocity", offsetof(FrvmsGivenValues, velocity), 3, PETSC_FALSE},
                              {"direction", offsetof(FrvmsGivenValues, direction), 3, PETSC_FALSE},
                              {"pressure", offsetof(FrvmsGivenValues, pressure), 1, PETSC_TRUE},
                              {"temperature", offsetof(FrvmsGivenValues, temperature), 1, PETSC_TRUE},
                              {"total_pressure", offsetof(FrvmsGivenValues, totalPressure), 1, PETSC_TRUE},
                              {"total_temperature", offsetof(FrvmsGivenValues, totalTemperature), 1, PETSC_TRUE},
                              {"heat_flux", offsetof(FrvmsGivenValues, heatFlux), 1, PETSC_FALSE}};

static PetscReal *Member(FrvmsGivenValues *values, PetscInt kind)
{
  return (PetscReal *)((char *)values + kinds[kind].place);
}

PetscErrorCode FrvmsGivenCreate(Frvms run, const char prefix[], FrvmsGiven **given)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(given));
  PetscCall(PetscStrncpy((*given)->prefix, prefix, sizeof((*given)->prefix)));
  (*given)->frame = &run->frame;
  (*given)->next = run->conditions->givens;
  run->conditions->givens = *given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGivenDestroy(FrvmsGiven *given)
{
  for (size_t p = 0; p < given->count; p++) free(given->points[p].extra);
  free(given->points);
  free(given->slots);
  return PetscFree(given);
}

static PetscErrorCode ReadFrame(FrvmsGiven *given)
{
  static const char *const frames[] = {"relative", "absolute", NULL};
  char                     option[FRVMS_OPTION_SIZE];
  PetscInt                 chosen = -1;

  PetscFunctionBeginUser;
  FrvmsBoundaryOptionName(given->prefix, "frame", option);
  PetscCall(FrvmsOptionChoice(
      option, "The frame of its values; by default velocities are relative, and total conditions absolute", frames,
      &chosen, NULL));
  given->relative = (PetscBool)(chosen == 0);
  given->absolute = (PetscBool)(chosen == 1 && given->frame->rotating);
  given->varies = (PetscBool)(given->varies || given->absolute);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGivenRead(Frvms run, FrvmsGiven *given, FrvmsGivenKind kind, const char help[])
{
  const FrvmsUnits *si = &run->units;
  const PetscReal units[FRVMS_GIVEN_KINDS] = {si->speed,       1,           si->pressure, si->temperature, si->pressure,
                                              si->temperature, si->heatFlux};
  FrvmsFormula  **formula = &given->formulas[kind];
  char            option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  FrvmsBoundaryOptionName(given->prefix, kinds[kind].name, option);
  PetscCall(
      FrvmsOptionFormula(run, &(FrvmsFormulaRule){option, help, kinds[kind].count, PETSC_TRUE, units[kind]}, formula));
  if (kind == FRVMS_GIVEN_VELOCITY) PetscCall(ReadFrame(given));
  if (!*formula) PetscFunctionReturn(PETSC_SUCCESS);
  given->timed = (PetscBool)(given->timed || FrvmsFormulaUsesTime(*formula));
  given->varies = (PetscBool)(given->varies || given->timed || FrvmsFormulaUsesPlace(*formula));
  FrvmsFormulaEvaluate(*formula, 0, given->uniform.position, Member(&given->uniform.values, kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckPoint(const FrvmsGiven *given, PetscReal time, const PetscReal position[3], FrvmsExtremes *largest,
                       char fault[])
{
  FrvmsGivenValues values = {0};

  for (PetscInt k = 0; k < FRVMS_GIVEN_KINDS; k++)
    if (given->formulas[k])
      FrvmsFormulaCheck(given->formulas[k], kinds[k].positive, time, position, Member(&values, k), fault);
  largest->speed = fmax(largest->speed, sqrt(FrvmsDot3(values.velocity, values.velocity)));
  largest->pressure = fmax(largest->pressure, fmax(values.pressure, values.totalPressure));
  largest->temperature = fmax(largest->temperature, fmax(values.temperature, values.totalTemperature));
}

PetscErrorCode FrvmsGivenCheck(Frvms run, const FrvmsGiven *given, const PetscBool has[])
{
  const PetscInt size = run->scheme.degree + 1;
  char           fault[FRVMS_FAULT_SIZE] = "", source[FRVMS_OPTION_SIZE];
  FrvmsExtremes  largest = {0};
  PetscReal     *positions;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * size * size * size, &positions));
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) {
    const PetscInt boundary = run->mesh->neighbors[face / 6][face % 6].boundary;

    if (boundary < 0 || !has[boundary]) continue;
    PetscCall(FrvmsOperatorGetCellNodes(run->op, face / 6, positions, NULL));
    for (PetscInt n = 0; n < size * size; n++)
      CheckPoint(given, run->time, &positions[3 * FrvmsNodeOfFace(size, face % 6, n)], &largest, fault);
    if (!given->varies) break;
  }
  PetscCall(PetscFree(positions));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCall(PetscSNPrintf(source, sizeof source, "%s_*", given->prefix));
  PetscCall(FrvmsWarnOfUnits(run, source, largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsGivenValues FrvmsGivenEvaluate(const FrvmsGiven *given, PetscReal time, const PetscReal position[3])
{
  FrvmsGivenValues values = given->uniform.values;

  for (PetscInt k = 0; given->varies && k < FRVMS_GIVEN_KINDS; k++)
    if (given->formulas[k]) FrvmsFormulaEvaluate(given->formulas[k], time, position, Member(&values, k));
  if (given->absolute) FrvmsFrameCarry(given->frame, position, -1, values.velocity);
  return values;
}

static PetscBool IsAt(const FrvmsGivenPoint *point, const PetscReal position[3])
{
  const PetscReal *known = point->position;

  return (PetscBool)(known[0] == position[0] && known[1] == position[1] && known[2] == position[2]);
}

/* The slot that holds the point, or the empty one where it belongs. */
static size_t *FindSlot(const FrvmsGiven *given, const PetscReal position[3])
{
  uint64_t bits[3], hash = 0;

  memcpy(bits, position, sizeof bits);
  for (PetscInt d = 0; d < 3; d++) hash = (hash ^ hash >> 29 ^ bits[d] ^ bits[d] >> 32) * 0x9e3779b97f4a7c15U;
  for (hash >>= 32;; hash++) {
    size_t *slot = &given->slots[hash & (given->slotCount - 1)];

    if (!*slot || IsAt(&given->points[*slot - 1], position)) return slot;
  }
}

/* The table stays at most a quarter full. */
static void Grow(FrvmsGiven *given)
{
  given->slotCount = PetscMax(2 * given->slotCount, 256);
  given->points = FrvmsResize(given->points, given->slotCount / 4 * sizeof(*given->points));
  given->slots = FrvmsResize(given->slots, given->slotCount * sizeof(*given->slots));
  memset(given->slots, 0, given->slotCount * sizeof(*given->slots));
  for (size_t p = 0; p < given->count; p++) *FindSlot(given, given->points[p].position) = p + 1;
}

/* Every stage asks for the points in the same order, so the table is seldom needed. */
static size_t FindPoint(FrvmsGiven *given, PetscReal time, const PetscReal position[3])
{
  const size_t guess = given->count ? given->points[given->last].follower : 0;

  if (given->count && IsAt(&given->points[guess], position)) return guess;
  if (given->count == given->slotCount / 4) Grow(given);
  size_t *slot = FindSlot(given, position);

  if (!*slot) {
    given->points[given->count] = (FrvmsGivenPoint){.position = {position[0], position[1], position[2]},
                                                    .time = time,
                                                    .values = FrvmsGivenEvaluate(given, time, position)};
    *slot = ++given->count;
  }
  return given->points[given->last].follower = *slot - 1;
}

FrvmsGivenPoint *FrvmsGivenPointAt(FrvmsGiven *given, PetscReal time, const PetscReal position[3])
{
  given->last = FindPoint(given, time, position);
  FrvmsGivenPoint *point = &given->points[given->last];

  if (!given->timed || point->time == time) return point;
  point->time = time;
  if (given->absolute) point->values = FrvmsGivenEvaluate(given, time, position);
  for (PetscInt k = 0; !given->absolute && k < FRVMS_GIVEN_KINDS; k++)
    if (given->formulas[k]) FrvmsFormulaUpdate(given->formulas[k], time, position, Member(&point->values, k));
  return point;
}
