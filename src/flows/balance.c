/* Gravity and the centrifugal force, as the acceleration that the scheme's own pressure gradient balances in an
   isothermal gas. The true one differs by the truncation error, whose curl would stir a gas at rest. */
#include "boundaries/faces.h"
#include "flows/amend.h"
#include "operator/sources.h"

/* A deeper gas is taken to be hotter, so that the cells resolve its density. A rotating frame allows less, since a
   gas in it may as well be at rest in the absolute frame, with one pressure. */
static const PetscReal mostScaleHeights = 8, mostWhenRotating = 1;

typedef struct {
  FrvmsFrame frame;         /* with the gravity that has a potential */
  PetscReal  rest[3];       /* the gravity along the mesh's periods */
  PetscReal  pressure;      /* the reference */
  PetscReal  middle, scale; /* the density falls by e as the potential rises by the second */
} Potential;

static PetscErrorCode SplitGravity(const FrvmsMesh *mesh, Potential *potential)
{
  PetscReal *const  gravity = potential->frame.gravity;
  FrvmsTranslations periods;
  PetscInt          count = 0;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(mesh, &periods));
  for (PetscInt p = 0; p < periods.count; p++) { /* Gram and Schmidt, in place */
    PetscReal       shift[3] = {periods.shifts[p][0], periods.shifts[p][1], periods.shifts[p][2]};
    const PetscReal whole = sqrt(FrvmsDot3(shift, shift));

    for (PetscInt k = 0; k < count; k++) {
      const PetscReal along = FrvmsDot3(shift, periods.shifts[k]);

      for (int i = 0; i < 3; i++) shift[i] -= along * periods.shifts[k][i];
    }
    const PetscReal length = sqrt(FrvmsDot3(shift, shift)), along = FrvmsDot3(gravity, shift);

    if (length < 1e-4 * whole) continue;
    for (int i = 0; i < 3; i++) {
      periods.shifts[count][i] = shift[i] / length;
      potential->rest[i] += along * shift[i] / PetscSqr(length);
      gravity[i] -= along * shift[i] / PetscSqr(length);
    }
    count++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal PotentialAt(const FrvmsFrame *frame, const PetscReal position[3])
{
  PetscReal carried[3] = {0};

  if (frame->centrifugal) FrvmsFrameCarry(frame, position, 1, carried);
  return -FrvmsDot3(frame->gravity, position) - FrvmsDot3(carried, carried) / 2;
}

static PetscErrorCode FindRange(Frvms run, Potential *potential)
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *positions, ends[2] = {PETSC_MIN_REAL, PETSC_MIN_REAL};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, positions, NULL));
    for (PetscInt n = 0; n < 2 * nodes; n++)
      ends[n % 2] = fmax(ends[n % 2], (n % 2 ? 1 : -1) * PotentialAt(&potential->frame, &positions[n / 2 * 3]));
  }
  PetscCall(PetscFree(positions));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, ends, 2, MPIU_REAL, MPI_MAX, run->comm));
  potential->middle = (ends[1] - ends[0]) / 2;
  potential->scale =
      fmax(potential->pressure, (ends[1] + ends[0]) / (run->frame.centrifugal ? mostWhenRotating : mostScaleHeights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsPrimitive Isothermal(void *context, PetscReal time, const PetscReal position[3])
{
  const Potential *potential = context;
  const PetscReal  density = exp((potential->middle - PotentialAt(&potential->frame, position)) / potential->scale);

  return (FrvmsPrimitive){.density = density, .pressure = density * potential->pressure};
}

static PetscErrorCode SetAccelerations(Frvms run, Potential *potential)
{
  const PetscReal *q;
  PetscReal       *values;
  PetscInt         size;
  Vec              state, rate;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(run->state, &state));
  PetscCall(VecDuplicate(run->state, &rate));
  PetscCall(FrvmsOperatorSampleField(run->op, Isothermal, potential, 0, state));
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++)
    PetscCall(FrvmsOperatorSetBoundary(run->op, b, &(FrvmsBoundary){.kind = FRVMS_BOUNDARY_MIRROR}));
  PetscCall(FrvmsOperatorApply(run->op, 0, FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING, state, rate));
  PetscCall(VecGetLocalSize(rate, &size));
  PetscCall(VecGetArrayRead(state, &q));
  PetscCall(VecGetArray(rate, &values));
  for (size_t n = 0; n < (size_t)size / FRVMS_VARIABLES; n++)
    for (int i = 0; i < 3; i++)
      values[3 * n + i] = potential->rest[i] - values[FRVMS_VARIABLES * n + FRVMS_MOMENTUM_X + i] * potential->scale /
                                                   (potential->pressure * q[FRVMS_VARIABLES * n]);
  PetscCall(FrvmsOperatorSetAccelerations(run->op, values));
  PetscCall(VecRestoreArray(rate, &values));
  PetscCall(VecRestoreArrayRead(state, &q));
  PetscCall(VecDestroy(&rate));
  PetscCall(VecDestroy(&state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFrameAccelerate(Frvms run)
{
  const size_t nodes = PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal(*values)[3];

  PetscFunctionBeginUser;
  if (!run->frame.centrifugal) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(nodes * run->mesh->cellCount, &values));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, values[cell * nodes], NULL));
  for (size_t n = 0; n < nodes * run->mesh->cellCount; n++) {
    PetscReal carried[3] = {0};

    FrvmsFrameCarry(&run->frame, values[n], 1, carried);
    FrvmsCross3(carried, run->frame.angularVelocity, values[n]);
    for (int i = 0; i < 3; i++) values[n][i] += run->frame.gravity[i];
  }
  PetscCall(FrvmsOperatorSetAccelerations(run->op, (PetscReal *)values));
  PetscCall(PetscFree(values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFrameBalance(Frvms run)
{
  Potential potential = {.frame = run->frame, .pressure = run->gas.pressure};

  PetscFunctionBeginUser;
  PetscCall(SplitGravity(run->mesh, &potential));
  if (!run->frame.centrifugal && FrvmsDot3(potential.frame.gravity, potential.frame.gravity) <=
                                     1e-16 * FrvmsDot3(run->frame.gravity, run->frame.gravity))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FindRange(run, &potential));
  PetscCall(SetAccelerations(run, &potential));
  PetscFunctionReturn(PETSC_SUCCESS);
}
