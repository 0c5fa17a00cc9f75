/* The one reduction of a step. */
#include "time/private.h"

static void Combine(void *theirs, void *ours, int *count, MPI_Datatype *type)
{
  const size_t     size = sizeof(FrvmsVerdict) / sizeof(PetscReal);
  const size_t     firstSum = offsetof(FrvmsVerdict, errorSquared) / sizeof(PetscReal);
  const PetscReal *in = theirs;
  PetscReal       *out = ours;

  for (size_t n = 0; n < *count * size; n++) out[n] = n % size < firstSum ? fmax(out[n], in[n]) : out[n] + in[n];
}

PetscErrorCode FrvmsVerdictSetUp(FrvmsStepper stepper)
{
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Type_contiguous(sizeof(FrvmsVerdict) / sizeof(PetscReal), MPIU_REAL, &stepper->verdictType));
  PetscCallMPI(MPI_Type_commit(&stepper->verdictType));
  PetscCallMPI(MPI_Op_create(Combine, 1, &stepper->combineVerdicts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CountCells(FrvmsStepper stepper, PetscReal time, FrvmsVerdict *verdict)
{
  enum { COUNT = sizeof(FrvmsRates) / sizeof(PetscReal) };
  union {
    FrvmsRates rates;
    PetscReal  values[COUNT];
  } largest = {0}, own;

  FrvmsOperatorGetFlows(stepper->op, time, stepper->flows);
  for (PetscInt cell = 0; cell < stepper->mesh->cellCount; cell++) {
    own.rates = FrvmsCellRates(stepper, cell);
    for (int n = 0; n < COUNT; n++) largest.values[n] = PetscMax(own.values[n], largest.values[n]);
    if (stepper->local.levels) FrvmsLocalCount(stepper, cell, &own.rates, verdict);
    if (stepper->subSteps.acoustics) FrvmsMultirateCount(stepper, cell, &own.rates, verdict);
  }
  verdict->rates = largest.rates;
}

PetscErrorCode FrvmsVerdictReach(FrvmsStepper stepper, PetscReal time, const FrvmsHealth *health, FrvmsVerdict *verdict)
{
  const FrvmsStepHooks *hooks = &stepper->hooks;

  PetscFunctionBeginUser;
  *verdict = (FrvmsVerdict){.faulty = health->fault != NULL,
                            .request = hooks->request ? (PetscReal)hooks->request(hooks->context) : 0,
                            .errorSquared = health->errorSquared,
                            .momentum = {health->momentum[0], health->momentum[1], health->momentum[2]}};
  if (!health->fault) CountCells(stepper, time, verdict);
  verdict->rates.shock = health->shockRate;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, verdict, 1, stepper->verdictType, stepper->combineVerdicts, stepper->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsVerdictReportFault(FrvmsStepper stepper, const FrvmsHealth *health, PetscReal time)
{
  FrvmsStepResult *last = &stepper->state.last;
  const PetscReal *position = health->faultPosition;
  PetscMPIInt      first = INT_MAX;

  PetscFunctionBeginUser;
  if (health->fault) {
    PetscCallMPI(MPI_Comm_rank(stepper->comm, &first));
    (void)snprintf(last->fault, sizeof(last->fault), "at time %.6g and position (%.6g, %.6g, %.6g) the %s is %.6g",
                   time, position[0], position[1], position[2], health->fault, health->faultValue);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, stepper->comm));
  PetscCallMPI(MPI_Bcast(last->fault, (int)sizeof(last->fault), MPI_CHAR, first, stepper->comm));
  last->diverged = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsVerdictGiveUp(FrvmsStepper stepper, PetscReal time, const char reason[])
{
  FrvmsStepResult *last = &stepper->state.last;

  (void)snprintf(last->fault, sizeof(last->fault), "at time %.6g %s", time, reason);
  last->diverged = PETSC_TRUE;
}
