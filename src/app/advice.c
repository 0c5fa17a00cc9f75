/* What to try after a divergence: only what can help, the most likely first. */
#include "analysis/shocks.h"
#include "app/application.h"

/* Below this share of its estimated limit, a step is not what made the run diverge. */
#define SAFE_SHARE 0.6

static void Offer(char **list, bool applies, const char remedy[])
{
  if (applies) FrvmsAppend(list, "%s%s", *list ? "; " : "", remedy);
}

static void OfferDissipation(const FrvmsScheme *scheme, char **list)
{
  const bool split = scheme->form == FRVMS_FORM_SPLIT;

  Offer(list, scheme->penalty == FRVMS_PENALTY_PAPER, "-fr_viscous_penalty stable");
  Offer(list, !split && scheme->dealiasDegree < PetscMin(2 * scheme->degree, FRVMS_MAX_DEALIAS_DEGREE),
        "a higher -fr_dealias_degree");
  Offer(list, !split, "-fr_inviscid_form split");
  Offer(list, scheme->alpha < 1, "a higher -riemann_alpha");
  Offer(list, scheme->smallModes <= scheme->degree, "more -vms_small_modes");
  Offer(list, true, "a finer mesh");
}

PetscErrorCode FrvmsAdvise(Frvms run, char **advice)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscReal          share = stepper->last.shareOfLimit; /* 0 if there is no estimate */
  const char *shorter = stepper->fixedStep > 0 ? "a smaller -ts_dt, or -ts_dt none" : "a smaller -ts_step_safety";
  const bool  tooLong = share > 1, safe = share > 0 && share < SAFE_SHARE;
  PetscBool   compressed = PETSC_FALSE;
  char       *list = NULL;

  PetscFunctionBeginUser;
  *advice = NULL;
  /* A step beyond its limit makes waves that look like shocks. */
  if (!tooLong && !run->scheme.shockCapturing) PetscCall(FrvmsFindStrongCompression(run, &compressed));
  if (tooLong) FrvmsAppend(advice, "The step was %.3g times its estimated limit. ", share);
  if (safe)
    FrvmsAppend(advice, "The step was only %.2g of its estimated limit, so a smaller one will not help. ", share);
  if (compressed) FrvmsAppend(advice, "The flow has shocks or strong compression. ");
  Offer(&list, compressed, "-shock_capturing");
  Offer(&list, run->scheme.shockCapturing && FrvmsOperatorGetFacts(run->op)->roundOff > 1e-10,
        "-precision double, since mixed precision cannot hold a density or pressure below about 1e-6 of the reference");
  if (!tooLong && !run->scheme.shockCapturing) OfferDissipation(&run->scheme, &list);
  Offer(&list, stepper->last.subSteps > 0, "-ts_type lowstorage");
  Offer(&list, !safe, shorter);
  Offer(&list, !tooLong && run->scheme.shockCapturing, "a finer mesh, or a lower degree");
  FrvmsAppend(advice, "Try %s.", list);
  free(list);
  PetscFunctionReturn(PETSC_SUCCESS);
}
