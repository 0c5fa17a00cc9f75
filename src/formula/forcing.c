/* How fast the formulas change in time, for the step control.

   Let D_k be the largest k-th derivative in time at any probe, times the step to the power k. For a tone,
   (D_3 + D_4) / (D_1 + D_2) is the square of the phase that the step advances, whatever its mean, size and phase. */
#include "formula/private.h"

enum { SAMPLES = 5, INSTANTS = 24, FEWEST_PROBES = 64, WIDEST_STRIDE = 128, MOST_FORMULAS = 64 };

/* As shares of the step. They are uneven, so that no tone can hide between them. */
static const PetscReal times[SAMPLES] = {0, 0.2137, 0.4659, 0.7793, 1};
/* Below this share of a formula's value, or of 1, the higher differences are round-off. */
static const PetscReal noise = 1e-11;

/* The places come from every rank's cells alike, so their bits do not depend on the partition. */
static uint64_t HashOf(const PetscReal position[3])
{
  uint64_t hash = 0, bits;

  for (int d = 0; d < 3; d++) {
    memcpy(&bits, &position[d], sizeof bits);
    hash = (hash ^ bits ^ bits >> 29) * 0x9E3779B97F4A7C15U;
  }
  return hash >> 40;
}

/* A formula of the local state is watched in the reference stream. */
static void SetLocals(FrvmsFormula *formula)
{
  FrvmsFormulaSetLocals(formula, &(FrvmsPrimitive){1, {1, 0.5, 0.25}, formula->run->gas.pressure}, 0.1);
}

/* How much the formula varies at a place over a few times of all sizes. The hash breaks ties. */
static PetscReal Liveliness(FrvmsFormula *formula, const PetscReal position[3])
{
  static const PetscReal later[] = {0.0137, 0.731, 29.3};
  PetscReal              first[3], values[3], sum = 0;

  FrvmsFormulaEvaluate(formula, 0, position, first);
  for (size_t n = 0; n < PETSC_STATIC_ARRAY_LENGTH(later); n++) {
    FrvmsFormulaEvaluate(formula, later[n], position, values);
    for (PetscInt i = 0; i < formula->count; i++) sum += fabs(values[i] - first[i]);
  }
  return isfinite(sum) ? (sum + noise) * (1 + ldexp((double)HashOf(position), -30)) : 0;
}

/* Keeps a random share of the places, and the liveliest one, which a compact source could not do without. */
static PetscErrorCode ChooseProbes(FrvmsFormula *formula)
{
  FrvmsFormulaProbes *probes = &formula->probes;
  PetscReal           total = (PetscReal)probes->count, own = -1, most;
  PetscInt            liveliest = 0, kept = 0;

  PetscFunctionBeginUser;
  SetLocals(formula);
  for (PetscInt n = 0; n < probes->count; n++) {
    const PetscReal liveliness = Liveliness(formula, probes->positions[n]);

    if (liveliness > own) liveliest = n;
    own = fmax(own, liveliness);
  }
  PetscCallMPI(MPI_Allreduce(&own, &most, 1, MPIU_REAL, MPI_MAX, formula->run->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPIU_REAL, MPI_SUM, formula->run->comm));
  const uint64_t stride = (uint64_t)fmin(ceil(total / FEWEST_PROBES), WIDEST_STRIDE);

  for (PetscInt n = 0; n < probes->count; n++)
    if (HashOf(probes->positions[n]) % stride == 0 || (n == liveliest && own == most))
      memmove(probes->positions[kept++], probes->positions[n], sizeof(PetscReal[3]));
  probes->count = kept;
  probes->chosen = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises largest[0] to D_1 + D_2, and largest[1] to D_3 + D_4, by Newton's divided differences. What they fail to
   predict of the last value, at the share `between` of the step, counts as a high derivative too. */
static void Differentiate(PetscReal values[SAMPLES + 1], PetscReal between, PetscReal largest[2])
{
  for (int order = 1; order < SAMPLES; order++)
    for (int n = SAMPLES - 1; n >= order; n--)
      values[n] = order * (values[n] - values[n - 1]) / (times[n] - times[n - order]);
  PetscReal predicted = 0;

  for (int n = SAMPLES - 1; n >= 0; n--) predicted = values[n] + predicted * (between - times[n]) / (n + 1);
  const PetscReal lower = fabs(values[1]) + fabs(values[2]);
  const PetscReal higher = fabs(values[3]) + fabs(values[4]) + fabs(values[SAMPLES] - predicted);

  if (!isfinite(higher)) return; /* the step itself will tell of that */
  largest[0] = fmax(largest[0], lower);
  if (higher > noise * fmax(fabs(values[0]), 1)) largest[1] = fmax(largest[1], higher);
}

static void Watch(FrvmsFormula *formula, PetscReal time, PetscReal step, PetscReal largest[3][2])
{
  SetLocals(formula);
  /* Each probe has one instant of its own, so that together they find a short pulse. A formula of the time alone has a
     single probe, which takes many. */
  const PetscInt repeats = FrvmsFormulaUsesPlace(formula) ? 1 : INSTANTS;

  for (PetscInt probe = 0; probe < formula->probes.count * repeats; probe++) {
    const PetscReal *position = formula->probes.positions[probe / repeats];
    const PetscReal  between = repeats > 1 ? (probe % repeats + 0.5) / repeats : ldexp((double)HashOf(position), -24);
    PetscReal        values[3] = {0}, series[3][SAMPLES + 1];

    for (int n = 0; n <= SAMPLES; n++) {
      FrvmsFormulaUpdate(formula, time + (n < SAMPLES ? times[n] : between) * step, position, values);
      for (int i = 0; i < 3; i++) series[i][n] = values[i];
    }
    for (PetscInt i = 0; i < formula->count; i++) Differentiate(series[i], between, largest[i]);
  }
}

static PetscErrorCode FindPhase(void *context, PetscReal time, PetscReal step, PetscReal *phase)
{
  Frvms     run = context;
  PetscReal largest[3 * MOST_FORMULAS][2] = {{0}};
  int       count = 0, formulas = 0;

  PetscFunctionBeginUser;
  for (FrvmsFormula *formula = run->formulas->formulas; formula; formula = formula->next)
    if (formula->probes.chosen) Watch(formula, time, step, &largest[3 * (formulas++ % MOST_FORMULAS)]);
  count = 3 * PetscMin(formulas, MOST_FORMULAS);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2 * count, MPIU_REAL, MPI_MAX, run->comm));
  *phase = 0;
  for (int n = 0; n < count; n++)
    if (largest[n][1] > 0) *phase = fmax(*phase, sqrt(largest[n][1] / fmax(largest[n][0], noise * noise)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFormulasLimitStep(Frvms run)
{
  PetscFunctionBeginUser;
  for (FrvmsFormula *formula = run->formulas->formulas; formula; formula = formula->next) {
    if (!FrvmsFormulaUsesTime(formula)) continue;
    PetscCall(ChooseProbes(formula));
    FrvmsStepperSetForcing(run->stepper, (FrvmsForcing){run, FindPhase});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
