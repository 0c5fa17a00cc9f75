#include "analysis/sampler.h"

PetscErrorCode FrvmsSamplerReadOptions(FrvmsSampler *sampler)
{
  PetscFunctionBeginUser;
  *sampler = (FrvmsSampler){.start = -1, .stride = 10, .keptStart = -1};
  PetscCall(FrvmsOptionsHeading("Statistics"));
  PetscCall(FrvmsOptionReal("-statistics_start", "Average over time, from this time on", 0, PETSC_MAX_REAL,
                            &sampler->start, NULL));
  PetscCall(FrvmsOptionInt("-statistics_every", "Steps between samples", 1, PETSC_MAX_INT, &sampler->stride, NULL));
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
  if (sampler->keptStart == sampler->start && !run->averagesAnew) return PETSC_FALSE;
  sampler->keptStart = sampler->start;
  sampler->lastSample = fmax(sampler->start, run->time);
  return PETSC_TRUE;
}

PetscReal FrvmsSamplerTake(Frvms run, FrvmsSampler *sampler)
{
  const PetscReal span = run->time - sampler->lastSample;

  if (run->step % sampler->stride || span <= 0) return 0;
  sampler->lastSample = run->time;
  return span;
}
