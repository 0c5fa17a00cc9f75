#include "flows/drive.h"
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "formula/plausible.h"

PetscErrorCode FrvmsDriveIsAsked(PetscBool *asked)
{
  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-flow_rate", asked));
  if (!*asked) PetscCall(PetscOptionsHasName(NULL, NULL, "-flow_bulk_velocity", asked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Normalize(const PetscReal vector[3], PetscReal direction[3])
{
  const PetscReal length = sqrt(FrvmsDot3(vector, vector));

  for (PetscInt d = 0; d < 3; d++) direction[d] = vector[d] / length;
}

PetscErrorCode FrvmsDriveSetFromOptions(Frvms run, FrvmsDrive *drive)
{
  const FrvmsUnits *units = &run->units;
  PetscBool         byMass, bySpeed;
  PetscInt          count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionReal("-flow_rate", "Hold this mass flow through a periodic mesh, with a uniform force",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &drive->massFlow, &byMass));
  PetscCall(FrvmsOptionReal("-flow_bulk_velocity", "Or hold this mean of the momentum, over the reference density",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &drive->target, &bySpeed));
  PetscCall(FrvmsOptionRealList("-flow_rate_direction", "Its direction; by default the mesh's only period, or else x",
                                -1e100, 1e100, 3, 3, drive->direction, &count));
  FrvmsRequire(!byMass || !bySpeed, run->comm, "Give only one of -flow_rate and -flow_bulk_velocity");
  FrvmsRequire(!count || byMass || bySpeed, run->comm, "-flow_rate_direction needs -flow_rate or -flow_bulk_velocity");
  FrvmsRequire(!count || FrvmsDot3(drive->direction, drive->direction) > 0, run->comm,
               "-flow_rate_direction must not be zero");
  if (count) Normalize(drive->direction, drive->direction);
  drive->massFlow /= units->force / units->speed;
  drive->target /= units->speed;
  if (!byMass && !bySpeed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsKeepNumber(run, "drive_force", &drive->force));
  PetscCall(FrvmsKeepNumber(run, "drive_flow_rate", &drive->flowRate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the direction is a combination of the periods. */
static PetscBool IsPeriodic(const FrvmsTranslations *periods, const PetscReal direction[3])
{
  PetscReal basis[3][3], covered = 0;
  PetscInt  rank = 0;

  for (PetscInt p = 0; p < periods->count && rank < 3; p++) {
    PetscReal *next = basis[rank];

    Normalize(periods->shifts[p], next);
    for (PetscInt b = 0; b < rank; b++) {
      const PetscReal along = FrvmsDot3(next, basis[b]);

      for (PetscInt d = 0; d < 3; d++) next[d] -= along * basis[b][d];
    }
    if (FrvmsDot3(next, next) < 1e-8) continue;
    Normalize(next, next);
    covered += PetscSqr(FrvmsDot3(next, direction));
    rank++;
  }
  return (PetscBool)(covered > 1 - 1e-5);
}

PetscErrorCode FrvmsDriveSetUp(Frvms run, FrvmsDrive *drive)
{
  PetscReal        *direction = drive->direction;
  const char       *option = drive->massFlow > 0 ? "-flow_rate" : "-flow_bulk_velocity";
  char              list[512];
  FrvmsTranslations periods;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(run->mesh, &periods));
  PetscCall(FrvmsListPeriods(&periods, sizeof list, list));
  if (FrvmsDot3(direction, direction) == 0)
    Normalize(periods.count == 1 ? periods.shifts[0] : (const PetscReal[]){1, 0, 0}, direction);
  const PetscReal period = FrvmsPeriodAlong(&periods, direction);

  FrvmsRequire(drive->massFlow > 0 ? period > 0 : IsPeriodic(&periods, direction), run->comm,
               "%s drives along (%g, %g, %g), but %s. %s", option, direction[0], direction[1], direction[2], list,
               periods.count ? "Give -flow_rate_direction" : "Join its ends with -mesh_periodic, or give an inflow");
  /* Every cross-section passes the same mass, so the integral of the momentum is that times the period. */
  if (drive->massFlow > 0) drive->target = drive->massFlow * period / FrvmsOperatorGetFacts(run->op)->volume;
  PetscCall(FrvmsWarnOfUnits(run, option, (FrvmsExtremes){.speed = drive->target}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal FlowRate(Frvms run, const FrvmsDrive *drive)
{
  return FrvmsDot3(FrvmsStepperGetState(run->stepper)->last.momentum, drive->direction) /
         FrvmsOperatorGetFacts(run->op)->volume;
}

static PetscErrorCode ApplyForce(Frvms run, const FrvmsDrive *drive)
{
  PetscReal force[3];

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) force[d] = drive->force * drive->direction[d];
  PetscCall(FrvmsOperatorSetBodyForce(run->op, force));
  PetscCall(FrvmsSummarySet(run, "body_force", drive->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsDriveStart(Frvms run, FrvmsDrive *drive)
{
  PetscFunctionBeginUser;
  /* Across a plain restart the kept value holds, so that the order of a sum cannot change the next step. */
  if (fabs(drive->flowRate - FlowRate(run, drive)) > 1e-12) drive->flowRate = FlowRate(run, drive);
  PetscCall(ApplyForce(run, drive));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The next force is the last step's drag, plus what corrects half of the flow rate's error within one step. */
PetscErrorCode FrvmsDriveHold(Frvms run, FrvmsDrive *drive)
{
  const FrvmsStepperState *stepper = FrvmsStepperGetState(run->stepper);
  const PetscReal          flowRate = FlowRate(run, drive), step = stepper->last.step;
  const PetscReal          drag = drive->force - (flowRate - drive->flowRate) / step;

  PetscFunctionBeginUser;
  drive->force = drag + 0.5 * (drive->target - flowRate) / PetscMax(step, stepper->nextStep);
  drive->flowRate = flowRate;
  PetscCall(ApplyForce(run, drive));
  PetscFunctionReturn(PETSC_SUCCESS);
}
