#include "flows/develop.h"

/* The nodes do not hold the shortest waves exactly, so a correction falls a little short and is repeated. */
enum { CORRECTIONS = 3 };

static PetscErrorCode MeasurePlane(Frvms run, FrvmsWaves *waves, PetscInt kz, const PetscReal velocity[])
{
  PetscFunctionBeginUser;
  FrvmsWavesMeasure(run, waves, kz, velocity);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, waves->modes, (PetscMPIInt)(6 * PetscSqr(2 * waves->last + 1)), MPIU_REAL,
                             MPI_SUM, run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of a mode that is free of divergence. The rest is sound, which must not be scaled up. */
static void Solenoidal(const PetscInt mode[3], const FrvmsComplex coefficient[3], FrvmsComplex part[3])
{
  FrvmsComplex along = 0;
  PetscInt     squared = 0;

  for (PetscInt d = 0; d < 3; d++) {
    along += mode[d] * coefficient[d];
    squared += mode[d] * mode[d];
  }
  for (PetscInt d = 0; d < 3; d++) part[d] = squared ? coefficient[d] - along * mode[d] / squared : 0;
}

/* Planes with kz > 0 stand for their mirror images too. */
static PetscErrorCode FindGains(Frvms run, const FrvmsDevelopment *development, FrvmsWaves *waves,
                                const PetscReal velocity[], PetscReal gains[])
{
  const PetscInt last = waves->last;
  PetscInt       mode[3];
  FrvmsComplex   part[3];

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(gains, last + 1));
  for (mode[2] = 0; mode[2] <= last; mode[2]++) {
    PetscCall(MeasurePlane(run, waves, mode[2], velocity));
    for (mode[1] = -last; mode[1] <= last; mode[1]++)
      for (mode[0] = -last; mode[0] <= last; mode[0]++) {
        if (FrvmsShellOf(mode) > last) continue;
        Solenoidal(mode, FrvmsWavesMode(waves, mode), part);
        for (PetscInt d = 0; d < 3; d++)
          gains[FrvmsShellOf(mode)] += (mode[2] ? 1 : 0.5) * creal(part[d] * conj(part[d]));
      }
  }
  for (PetscInt shell = 0; shell <= last; shell++) {
    gains[shell] = gains[shell] > 0 ? sqrt(development->energies[shell] / gains[shell]) : 0;
    if (shell > development->filled) gains[shell] = fmin(gains[shell], 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Correct(Frvms run, FrvmsWaves *waves, const PetscReal gains[], const PetscReal before[],
                              PetscReal velocity[])
{
  const PetscInt last = waves->last;
  PetscInt       mode[3];
  FrvmsComplex   part[3];

  PetscFunctionBeginUser;
  for (mode[2] = 0; mode[2] <= last; mode[2]++) {
    PetscCall(MeasurePlane(run, waves, mode[2], before));
    for (mode[1] = -last; mode[1] <= last; mode[1]++)
      for (mode[0] = -last; mode[0] <= last; mode[0]++) {
        FrvmsComplex  *coefficient = FrvmsWavesMode(waves, mode);
        const PetscInt shell = FrvmsShellOf(mode);

        Solenoidal(mode, coefficient, part);
        for (PetscInt d = 0; d < 3; d++)
          coefficient[d] = shell > last ? 0 : (mode[2] ? 2 : 1) * (gains[shell] * part[d] - coefficient[d]);
      }
    FrvmsWavesAdd(run, waves, mode[2], velocity);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the dissipation has added to the mean pressure. */
static PetscErrorCode FindHeating(Frvms run, const PetscReal state[], PetscReal *heating)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *weights;

  PetscFunctionBeginUser;
  *heating = 0;
  PetscCall(PetscMalloc1(nodes, &weights));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weights));
    for (PetscInt n = 0; n < nodes; n++, state += FRVMS_VARIABLES)
      *heating += weights[n] * (FrvmsGasToPrimitive(&run->gas, state).pressure - run->gas.pressure);
  }
  PetscCall(PetscFree(weights));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, heating, 1, MPIU_REAL, MPI_SUM, run->comm));
  *heating /= FrvmsOperatorGetFacts(run->op)->volume;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Rescale(Frvms run, const FrvmsDevelopment *development, FrvmsWaves *waves)
{
  const PetscInt count = run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *state, *velocity, *before, *gains, heating;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(3 * count, &velocity, 3 * count, &before, waves->last + 1, &gains));
  PetscCall(VecGetArray(run->state, &state));
  PetscCall(FindHeating(run, state, &heating));
  for (PetscInt n = 0; n < count; n++)
    PetscCall(PetscArraycpy(&velocity[3 * n], FrvmsGasToPrimitive(&run->gas, &state[FRVMS_VARIABLES * n]).velocity, 3));
  for (PetscInt pass = 0; pass < CORRECTIONS; pass++) {
    PetscCall(PetscArraycpy(before, velocity, 3 * count));
    PetscCall(FindGains(run, development, waves, before, gains));
    PetscCall(Correct(run, waves, gains, before, velocity));
  }
  for (PetscInt n = 0; n < count; n++) {
    FrvmsPrimitive point = FrvmsGasToPrimitive(&run->gas, &state[FRVMS_VARIABLES * n]);

    point.pressure -= heating;
    PetscCall(PetscArraycpy(point.velocity, &velocity[3 * n], 3));
    FrvmsGasToConservative(&run->gas, &point, &state[FRVMS_VARIABLES * n]);
  }
  PetscCall(VecRestoreArray(run->state, &state));
  PetscCall(PetscFree3(velocity, before, gains));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetLimits(FrvmsStepperState *stepper, PetscReal endTime, PetscInt maxSteps)
{
  PetscFunctionBeginUser;
  stepper->endTime = endTime;
  stepper->maxSteps = maxSteps;
  PetscCall(TSSetMaxTime(stepper->ts, endTime));
  PetscCall(TSSetMaxSteps(stepper->ts, maxSteps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsDevelop(Frvms run, const FrvmsDevelopment *development)
{
  FrvmsStepperState      *stepper = FrvmsStepperGetState(run->stepper);
  const FrvmsStepperState found = *stepper;
  FrvmsWaves              waves;

  PetscFunctionBeginUser;
  PetscCall(FrvmsWavesCreate(run, development->last, &waves));
  PetscCall(SetLimits(stepper, development->time, PETSC_MAX_INT));
  for (PetscInt cycle = 1; cycle <= development->cycles; cycle++) {
    PetscCall(FrvmsStepperBegin(run->stepper, 0, 0));
    PetscCall(FrvmsStepperRun(run->stepper, NULL));
    FrvmsRequire(!stepper->last.diverged, run->comm,
                 "The flow diverged in cycle %d of -isotropic_cycles, with these options: %s", (int)cycle,
                 stepper->last.fault);
    PetscCall(Rescale(run, development, &waves));
  }
  PetscCall(SetLimits(stepper, found.endTime, found.maxSteps));
  *stepper = found;
  PetscCall(TSSetConvergedReason(stepper->ts, TS_CONVERGED_ITERATING));
  PetscCall(FrvmsWavesDestroy(&waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}
