#include "analysis/sampler.h"
#include "base/settings.h"

static PetscErrorCode ReadStart(FrvmsSampler *sampler)
{
  char      text[64] = "";
  PetscBool given;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionString("-statistics_start",
                              "Average over time from this time on, or with `auto` from the end of the transient",
                              sizeof text, text, &given));
  sampler->automatic = (PetscBool)FrvmsSameWord(text, "auto");
  if (sampler->automatic) sampler->start = 0;
  else if (given && !(FrvmsParseNumber(FrvmsMakePlain(text), &sampler->start) && sampler->start >= 0))
    PetscCall(FrvmsOptionRefuse("-statistics_start", "expected a number of at least 0, or auto"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSamplerReadOptions(FrvmsSampler *sampler)
{
  PetscFunctionBeginUser;
  *sampler = (FrvmsSampler){.start = -1, .keptStart = -1};
  PetscCall(FrvmsOptionsHeading("Statistics"));
  PetscCall(ReadStart(sampler));
  PetscCall(FrvmsOptionInt("-statistics_every",
                           "Steps between samples; 0 takes up to 10, in an order that no period can lock to", 0,
                           PETSC_MAX_INT, &sampler->stride, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSamplerKeep(Frvms run, const char stem[], FrvmsSampler *sampler)
{
  char name[64];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_start", stem));
  PetscCall(FrvmsKeepNumber(run, name, &sampler->keptStart));
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_last_sample", stem));
  PetscCall(FrvmsKeepNumber(run, name, &sampler->lastSample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsSamplerBegin(Frvms run, FrvmsSampler *sampler)
{
  if (sampler->automatic) sampler->start = run->automaticStart;
  if (sampler->keptStart == sampler->start && !run->averagesAnew) return PETSC_FALSE;
  sampler->keptStart = sampler->start;
  sampler->lastSample = fmax(sampler->start, run->time);
  return PETSC_TRUE;
}

PetscBool FrvmsSamplerHasMoved(Frvms run, FrvmsSampler *sampler)
{
  if (!sampler->automatic || sampler->start == run->automaticStart) return PETSC_FALSE;
  sampler->start = sampler->keptStart = sampler->lastSample = run->automaticStart;
  return PETSC_TRUE;
}

/* Steps divide the output intervals, and often a period of the flow too. An irrational stride visits all its phases.
   A local step holds many of the small cells' steps, so it is sampled more often. */
static bool IsDue(Frvms run, const FrvmsSampler *sampler)
{
  const PetscInt  step = run->step, levels = FrvmsStepperGetState(run->stepper)->last.levelCount;
  const PetscReal stride = (9 + (sqrt(5) - 1) / 2) / fmax(levels / 2.0, 1);

  return sampler->stride > 0 ? step % sampler->stride == 0 : floor(step / stride) > floor((step - 1) / stride);
}

PetscReal FrvmsSamplerTake(Frvms run, FrvmsSampler *sampler)
{
  const PetscReal span = run->time - sampler->lastSample;

  if (!IsDue(run, sampler) || span <= 0) return 0;
  sampler->lastSample = run->time;
  return span;
}
