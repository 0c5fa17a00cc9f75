/* The switch -shock_capturing, and what the kernels of src/kernel/shock offer to the rooms above. */
#include "operator/shocks.h"
#include "base/settings.h"
#include "operator/private.h"

/* The switch overrules a case name or a checkpoint, but not the user. Its choice counts as a default. */
static PetscErrorCode Need(const char name[], const char value[])
{
  const FrvmsSetting *setting;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSettingGet(name, &setting));
  if (setting && FrvmsSameWord(setting->value, value)) PetscFunctionReturn(PETSC_SUCCESS);
  if (setting && setting->origin == FRVMS_GIVEN)
    PetscCall(FrvmsOptionRefuse(name, "-shock_capturing needs %s here; leave this option out", value));
  PetscCall(FrvmsSettingOffer(&(FrvmsSetting){(char *)name, (char *)value, "-shock_capturing", NULL, FRVMS_GIVEN}));
  FrvmsSettingListFind(&FrvmsOptions.settings, name)->origin = FRVMS_SUGGESTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsShockCapturingSetFromOptions(MPI_Comm comm, FrvmsScheme *scheme)
{
  char degree[16];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionBool("-shock_capturing",
                            "Capture shocks and keep density and pressure positive; selects the split form",
                            &scheme->shockCapturing, NULL));
  if (!scheme->shockCapturing) PetscFunctionReturn(PETSC_SUCCESS);
  /* Only this scheme has the fluxes of finite volumes whose widths are the nodes' weights. */
  PetscCall(PetscSNPrintf(degree, sizeof(degree), "%" PetscInt_FMT, scheme->degree));
  PetscCall(Need("-fr_inviscid_form", "split"));
  PetscCall(Need("-fr_dealias_degree", degree));
  PetscCall(Need("-fr_correction", "g2"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FrvmsOperatorGetShockWeight(FrvmsOperator op, PetscInt cell)
{
  return op->findings.shockWeights ? op->findings.shockWeights[cell] : 0;
}

PetscErrorCode FrvmsOperatorKeepPositive(FrvmsOperator op, Vec state)
{
  PetscFunctionBeginUser;
  if (!op->scheme.shockCapturing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOperatorLoad(op, state));
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++) op->scheme.kernels->limit(op->kernel, batch);
  PetscCall(FrvmsOperatorStore(op, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsShockCapturingBegin(FrvmsOperator op)
{
  const FrvmsJob *job = &op->job;

  PetscFunctionBeginUser;
  if (!op->scheme.shockCapturing) PetscFunctionReturn(PETSC_SUCCESS);
  if (!job->stage || job->stage->first) op->findings.shockRate = 0;
  if (job->observer) PetscCall(PetscArrayzero(op->findings.shockWeights, op->mesh->cellCount));
  /* PETSc's own types form their stages without the limiter. It changes only the operator's copy of them. */
  if (job->stage || job->observer || job->terms != FRVMS_ALL_TERMS) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt batch = 0; batch < op->layout.batchCount; batch++) op->scheme.kernels->limit(op->kernel, batch);
  op->loadedId = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
