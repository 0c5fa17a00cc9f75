#include "analysis/settling.h"
#include "analysis/sampler.h"
#include "base/settings.h"

/* Without -ts_max_time, a mean that never settles ends the run at this time. */
#define LATEST_END "1000"

struct FrvmsSettling {
  FrvmsSampler     sampler;
  FrvmsSignalRules rules;                  /* a body's signals share their scale */
  FrvmsBinned      signals;                /* on rank 0 */
  Vec              stored;                 /* the same memory, for checkpoints */
  PetscReal        presentTime, signature; /* the convective time that a new record would get */
  /* On all ranks, and in checkpoints. The share is that of the signals, and the next step moves the start. */
  PetscReal convectiveTime, nextStart, share, keptSignature, keptOption;
};
typedef struct FrvmsSettling Settling;

static const char *Subject(const Settling *settling)
{
  return settling->rules.sharesScale ? "drag coefficient" : "viscous dissipation";
}

static void Begin(Settling *settling, Frvms run)
{
  run->automaticStart = settling->nextStart = fmax(settling->sampler.start, run->time);
  settling->share = -1;
  settling->convectiveTime = settling->presentTime;
  FrvmsBinnedBegin(&settling->signals, run->automaticStart / settling->convectiveTime);
}

void FrvmsSettlingWatchBody(Frvms run, PetscReal convectiveTime, PetscReal signature)
{
  run->settling->rules.sharesScale = true;
  run->settling->signature = signature;
  run->settling->presentTime = convectiveTime;
}

/* Another build may round the signature differently. */
static bool HasSameSignals(const Settling *settling)
{
  return fabs(settling->keptSignature - settling->signature) <= 1e-9 * fabs(settling->signature);
}

PetscErrorCode FrvmsSettlingAdd(Frvms run, PetscBool ofBody, const PetscReal values[FRVMS_SIGNALS])
{
  Settling *settling = run->settling;

  PetscFunctionBeginUser;
  if (!settling || settling->rules.sharesScale != (bool)ofBody) PetscFunctionReturn(PETSC_SUCCESS);
  if (!HasSameSignals(settling)) Begin(settling, run);
  settling->keptSignature = settling->signature;
  if (run->rank == 0)
    FrvmsBinnedAdd(&settling->signals, &settling->rules, run->time / settling->convectiveTime, values);
  PetscReal news[] = {settling->signals.transient ? run->time : run->automaticStart, settling->signals.share};

  PetscCallMPI(MPI_Bcast(news, 2, MPIU_REAL, 0, run->comm));
  settling->nextStart = news[0];
  settling->share = news[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool FrvmsSettlingIsDone(Frvms run)
{
  const Settling *settling = run->settling;

  return (PetscBool)(settling && settling->rules.tolerance > 0 && HasSameSignals(settling) && settling->share >= 0 &&
                     settling->share <= settling->rules.tolerance);
}

PetscBool FrvmsSettlingShow(Frvms run)
{
  const Settling *settling = run->settling;

  if (!settling) return PETSC_FALSE;
  if (settling->share >= 0) (void)printf("  mean within %.2g %%", 100 * settling->share);
  else (void)printf("  averaging from %.4g", run->automaticStart);
  return (PetscBool)(settling->rules.tolerance > 0);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Settling      *settling = context;
  const PetscInt size = sizeof(FrvmsBinned) / sizeof(PetscScalar);

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPIWithArray(run->comm, 1, run->rank == 0 ? size : 0, size, (PetscScalar *)&settling->signals,
                                  &settling->stored));
  PetscCall(FrvmsKeepVector(run, "settling_signals", settling->stored));
  PetscCall(FrvmsKeepNumber(run, "settling_start", &run->automaticStart));
  PetscCall(FrvmsKeepNumber(run, "settling_next_start", &settling->nextStart));
  PetscCall(FrvmsKeepNumber(run, "settling_convective_time", &settling->convectiveTime));
  PetscCall(FrvmsKeepNumber(run, "settling_share", &settling->share));
  PetscCall(FrvmsKeepNumber(run, "settling_signature", &settling->keptSignature));
  PetscCall(FrvmsKeepNumber(run, "settling_option", &settling->keptOption));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(void *context, Frvms run)
{
  Settling       *settling = context;
  const PetscReal option = settling->sampler.automatic ? -1 : settling->sampler.start;
  int             sound = FrvmsBinnedIsSound(&settling->signals);

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&sound, 1, MPI_INT, 0, run->comm));
  if (!sound || !(settling->convectiveTime > 0) || settling->keptOption != option || run->averagesAnew) {
    Begin(settling, run);
    settling->keptSignature = -1; /* the body is not known yet */
  }
  settling->keptOption = option;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Not before, so that a run which ends on finding a transient still has its averages. */
static PetscErrorCode AfterStep(void *context, Frvms run)
{
  run->automaticStart = ((const Settling *)context)->nextStart;
  return PETSC_SUCCESS;
}

static PetscErrorCode Finish(void *context, Frvms run)
{
  const Settling *settling = context;
  FrvmsEstimate   estimate = FrvmsBinnedEstimate(&settling->signals, &settling->rules);

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Bcast(&estimate, sizeof estimate, MPI_BYTE, 0, run->comm));
  const bool settled = estimate.trend <= FRVMS_SETTLED, body = settling->rules.sharesScale;

  if (settling->sampler.automatic) PetscCall(FrvmsSummarySet(run, "statistics_start", run->automaticStart));
  PetscCall(FrvmsSummarySet(run, "statistics_settled", settled));
  PetscCall(FrvmsSummarySet(run, body ? "drag_coefficient" : "mean_eps_viscous", estimate.mean));
  PetscCall(FrvmsSummarySet(run, body ? "drag_coefficient_uncertainty" : "mean_eps_viscous_uncertainty",
                            settled ? estimate.uncertainty : NAN));
  if (run->status == FRVMS_DIVERGED) PetscFunctionReturn(PETSC_SUCCESS);
  if (settled)
    PetscCall(FrvmsNote(run->comm, "From time %.5g on, the mean %s is %.5g +- %.2g (95 %%)", run->automaticStart,
                        Subject(settling), estimate.mean, estimate.uncertainty));
  if (FrvmsSettlingIsDone(run))
    PetscCall(FrvmsNote(run->comm, "That is within -statistics_tolerance %g. To go on, restart with a smaller one",
                        settling->rules.tolerance));
  if (run->status == FRVMS_STOPPED) PetscFunctionReturn(PETSC_SUCCESS);
  if (!settled)
    PetscCall(FrvmsWarn(run->comm,
                        "The averages from time %.5g on have not settled (%s). Go on with -restart and a later "
                        "-ts_max_time",
                        run->automaticStart, FrvmsTrendNames[estimate.trend]));
  else if (settling->rules.tolerance > 0 && estimate.uncertainty > settling->rules.tolerance * fabs(estimate.mean))
    PetscCall(FrvmsWarn(run->comm,
                        "The run ended before the mean %s was known to -statistics_tolerance %g. Go on with -restart "
                        "and a later -ts_max_time",
                        Subject(settling), settling->rules.tolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *context)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&((Settling *)context)->stored));
  PetscCall(PetscFree(context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A flow's own end time is far too early for a run that ends by itself. */
static PetscErrorCode PutOffEnd(void)
{
  const FrvmsSetting *end = FrvmsSettingListFind(&FrvmsOptions.settings, "-ts_max_time");

  PetscFunctionBeginUser;
  if (end && end->origin == FRVMS_SUGGESTED) PetscCall(FrvmsSettingRemove("-ts_max_time"));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", LATEST_END));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSettlingCreate(Frvms run, FrvmsMonitor *monitor)
{
  FrvmsSampler sampler;
  PetscReal    tolerance = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionsHeading("Statistics"));
  PetscCall(FrvmsOptionReal("-statistics_tolerance",
                            "End the run when the mean drag's 95 % interval is within this share of it", FRVMS_POSITIVE,
                            0.5, &tolerance, NULL));
  if (tolerance > 0) PetscCall(FrvmsOptionSuggest("-statistics_start", "auto"));
  if (tolerance > 0) PetscCall(PutOffEnd());
  PetscCall(FrvmsSamplerReadOptions(&sampler));
  FrvmsRequire(tolerance == 0 || sampler.start >= 0, run->comm,
               "-statistics_tolerance needs -statistics_start, as a time or auto");
  if (tolerance == 0 && !sampler.automatic) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&run->settling));
  run->settling->sampler = sampler;
  run->settling->rules = (FrvmsSignalRules){.findsStart = sampler.automatic, .tolerance = tolerance};
  run->settling->presentTime = 1;
  *monitor = (FrvmsMonitor){.context = run->settling,
                            .setUp = SetUp,
                            .start = Start,
                            .afterStep = AfterStep,
                            .finish = Finish,
                            .destroy = Destroy};
  PetscFunctionReturn(PETSC_SUCCESS);
}
