#include "analysis/budget.h"
#include "analysis/precision.h"
#include "analysis/resample.h"
#include "base/vector3.h"
#include "operator/shocks.h"

const char *const FrvmsBudgetNames[] = {"kinetic_energy",
                                        "dissipation",
                                        "eps_viscous",
                                        "eps_bulk",
                                        "eps_dilatation",
                                        "eps_sgs",
                                        "eps_model",
                                        "enstrophy",
                                        "mass",
                                        "total_energy",
                                        "momentum_x",
                                        "momentum_y",
                                        "momentum_z",
                                        "shock_share",
                                        "shock_dissipation",
                                        "solenoidal_dissipation",
                                        "dilatational_dissipation"};

typedef struct {
  const FrvmsGas *gas;
  FrvmsOperator   op;
  PetscInt        nodes, points; /* in a cell */
  FrvmsResampler  resampler;
  FrvmsMotion    *motion, *change; /* at one cell's points: the state and its rate */
  PetscReal      *rate;
  PetscInt weightCount; /* that each cell keeps for the shares of the model and the shocks: a brick's first one gives
                           the others */
  PetscReal *weights;
  PetscBool  mixed; /* precision */
  PetscReal  sums[FRVMS_BUDGET_SIZE], lost[FRVMS_BUDGET_SIZE];
} Budget;

/* Kahan's summation over the cells, so that conservation shows to round-off on any number of them. */
static void Accumulate(Budget *budget, PetscInt term, PetscReal value)
{
  const PetscReal part = value + budget->lost[term], sum = budget->sums[term] + part;

  budget->lost[term] = part - (sum - budget->sums[term]);
  budget->sums[term] = sum;
}

/* The rate at which a change of density and momentum takes kinetic energy away. */
static PetscReal EnergyLoss(const PetscReal velocity[3], const FrvmsMotion *change)
{
  return FrvmsDot3(velocity, velocity) / 2 * change->density - FrvmsDot3(velocity, change->momentum);
}

/* In single precision, the reference pressure would multiply the round-off of div u by 1 / Ma^2. Of
   div u = div(rho u) + (1 - rho) div u - u . grad rho, the first term is therefore integrated over the boundary. */
static PetscReal PressureWork(const Budget *budget, const FrvmsCellPoint *point, const PetscReal velocity[3],
                              PetscReal pressure, PetscReal dilatation)
{
  const PetscReal level = budget->gas->pressure;

  if (!budget->mixed) return pressure * dilatation;
  return (pressure - level * point->state[FRVMS_DENSITY]) * dilatation -
         level * FrvmsDot3(velocity, point->densityGradient);
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  Budget   *budget = context;
  PetscReal outflow = 0;

  if (FrvmsOperatorGetBoundary(budget->op, boundary)->kind != FRVMS_BOUNDARY_OPEN) return;
  for (PetscInt n = 0; n < count; n++)
    outflow += points[n].weight * FrvmsDot3(&points[n].state[FRVMS_MOMENTUM_X], points[n].normal);
  Accumulate(budget, FRVMS_EPS_DILATATION, -budget->gas->pressure * outflow);
}

static void ObserveCell(void *context, PetscInt cell, const FrvmsCellPoint points[])
{
  Budget         *budget = context;
  const FrvmsGas *gas = budget->gas;
  PetscReal       sums[FRVMS_BUDGET_SIZE] = {0};

  FrvmsResample(&budget->resampler, &budget->rate[(size_t)cell * budget->nodes * FRVMS_VARIABLES], budget->change);
  for (PetscInt n = 0; n < budget->points; n++) {
    const PetscReal(*g)[3] = points[n].gradient;
    const PetscReal *q = points[n].state, *momentum = &q[FRVMS_MOMENTUM_X], weight = points[n].weight;
    const PetscReal  volume = 1 / q[FRVMS_DENSITY];
    const PetscReal  velocity[3] = {momentum[0] * volume, momentum[1] * volume, momentum[2] * volume};
    const PetscReal  kinetic = FrvmsDot3(momentum, velocity) / 2;
    const PetscReal  pressure = (gas->gamma - 1) * (q[FRVMS_ENERGY] - kinetic);
    const PetscReal  viscosity = gas->sutherland ? FrvmsGasViscosity(gas, pressure * volume) : gas->viscosity;
    const PetscReal  stretch[3] = {g[0][0], g[1][1], g[2][2]}, dilatation = g[0][0] + g[1][1] + g[2][2];
    const PetscReal  shear[3] = {g[2][1] + g[1][2], g[0][2] + g[2][0], g[1][0] + g[0][1]};
    const PetscReal  vorticity[3] = {g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1]};

    sums[FRVMS_KINETIC_ENERGY] += weight * kinetic;
    sums[FRVMS_DISSIPATION] += weight * EnergyLoss(velocity, &budget->change[n]);
    sums[FRVMS_EPS_VISCOUS] += weight * viscosity * (2 * FrvmsDot3(stretch, stretch) + FrvmsDot3(shear, shear));
    sums[FRVMS_EPS_BULK] -= weight * viscosity * (2.0 / 3) * dilatation * dilatation;
    sums[FRVMS_EPS_DILATATION] -= weight * PressureWork(budget, &points[n], velocity, pressure, dilatation);
    sums[FRVMS_ENSTROPHY] += weight * FrvmsDot3(vorticity, vorticity) / 2;
    sums[FRVMS_SOLENOIDAL_DISSIPATION] += weight * viscosity * FrvmsDot3(vorticity, vorticity);
    sums[FRVMS_DILATATIONAL_DISSIPATION] += weight * viscosity * (4.0 / 3) * dilatation * dilatation;
  }
  sums[FRVMS_SHOCK_SHARE] = FrvmsOperatorGetShockWeight(budget->op, cell) > 0;
  for (PetscInt term = 0; term < FRVMS_BUDGET_SIZE; term++) Accumulate(budget, term, sums[term]);
  for (PetscInt n = 0; n < budget->weightCount; n++)
    budget->weights[(size_t)cell * budget->weightCount + n] = points[n].weight;
}

/* From the nodes, where the solution is held in double precision. The points' energy is not the conserved one if the
   pressure is interpolated. */
static PetscErrorCode AddConservedTotals(Budget *budget, Frvms run)
{
  const PetscReal  rest = run->gas.pressure / (run->gas.gamma - 1);
  const PetscReal *q, *state;
  PetscReal       *weights;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(budget->nodes, &weights));
  PetscCall(VecGetArrayRead(run->state, &state));
  q = state;
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscReal sums[FRVMS_BUDGET_SIZE] = {0};

    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, NULL, weights));
    for (PetscInt n = 0; n < budget->nodes; n++, q += FRVMS_VARIABLES) {
      /* Small departures from the reference state add up with less round-off than the values themselves. */
      sums[FRVMS_MASS] += weights[n] * (q[FRVMS_DENSITY] - 1);
      sums[FRVMS_TOTAL_ENERGY] += weights[n] * (q[FRVMS_ENERGY] - rest);
      for (PetscInt i = 0; i < 3; i++) sums[FRVMS_MEAN_MOMENTUM + i] += weights[n] * q[FRVMS_MOMENTUM_X + i];
    }
    for (PetscInt term = FRVMS_MASS; term < FRVMS_COMMON_TERMS; term++) Accumulate(budget, term, sums[term]);
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(PetscFree(weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The kinetic energy that budget->rate takes from a cell. */
static PetscReal CellLoss(Budget *budget, const FrvmsElement *element, PetscInt cell, const PetscReal state[])
{
  const size_t     first = (size_t)cell * budget->nodes * FRVMS_VARIABLES;
  const PetscReal *weights = &budget->weights[(size_t)cell * budget->weightCount], *rule = element->pointWeights;
  const PetscReal  jacobian = weights[0] / (rule[0] * rule[0] * rule[0]);
  PetscReal        loss = 0;

  FrvmsResample(&budget->resampler, &state[first], budget->motion);
  FrvmsResample(&budget->resampler, &budget->rate[first], budget->change);
  for (PetscInt k = 0, n = 0; k < element->pointCount; k++)
    for (PetscInt j = 0; j < element->pointCount; j++)
      for (PetscInt i = 0; i < element->pointCount; i++, n++) {
        const PetscReal  weight = budget->weightCount == 1 ? jacobian * rule[i] * rule[j] * rule[k] : weights[n];
        const PetscReal *momentum = budget->motion[n].momentum, volume = 1 / budget->motion[n].density;
        const PetscReal  velocity[3] = {momentum[0] * volume, momentum[1] * volume, momentum[2] * volume};

        loss += weight * EnergyLoss(velocity, &budget->change[n]);
      }
  return loss;
}

static PetscErrorCode AddLoss(Budget *budget, Frvms run, PetscInt term)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscReal    *state;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    Accumulate(budget, term, CellLoss(budget, element, cell, state));
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The inviscid term with and without capturing. Both go the same way, so they cancel exactly where it does not act. */
static PetscErrorCode AddShockShare(Budget *budget, Frvms run, Vec rate)
{
  Vec plain;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(rate, &plain));
  PetscCall(FrvmsOperatorApply(run->op, run->time, FRVMS_TERM_INVISCID | FRVMS_WITHOUT_CAPTURING, run->state, plain));
  PetscCall(FrvmsOperatorApply(run->op, run->time, FRVMS_TERM_INVISCID, run->state, rate));
  PetscCall(VecAXPY(rate, -1, plain));
  PetscCall(VecDestroy(&plain));
  PetscCall(AddLoss(budget, run, FRVMS_SHOCK_DISSIPATION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Integrate(Budget *budget, Frvms run)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const FrvmsObserver observer = {.context = budget, .cell = ObserveCell, .face = budget->mixed ? ObserveFace : NULL};
  const PetscInt      size = run->mesh->cellCount * budget->nodes * FRVMS_VARIABLES;
  Vec                 rate;

  PetscFunctionBeginUser;
  PetscCall(FrvmsResamplerCreate(element->nodeCount, element->pointCount, element->points, &budget->resampler));
  PetscCall(PetscMalloc4(size, &budget->rate, (size_t)run->mesh->cellCount * budget->weightCount, &budget->weights,
                         budget->points, &budget->motion, budget->points, &budget->change));
  /* The array is ours, so that the observer may read it while the operator holds the Vec. */
  PetscCall(VecCreateMPIWithArray(run->comm, FRVMS_VARIABLES, size, PETSC_DECIDE, budget->rate, &rate));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, rate, &observer));
  PetscCall(AddConservedTotals(budget, run));
  if (run->scheme.shockCapturing) PetscCall(AddShockShare(budget, run, rate));
  if (run->scheme.smallModes > 0) {
    PetscCall(FrvmsOperatorApply(run->op, run->time, FRVMS_TERM_MODEL, run->state, rate));
    PetscCall(AddLoss(budget, run, FRVMS_EPS_MODEL));
  }
  PetscCall(VecDestroy(&rate));
  PetscCall(PetscFree4(budget->rate, budget->weights, budget->motion, budget->change));
  PetscCall(FrvmsResamplerDestroy(&budget->resampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeasureBudget(Frvms run, PetscReal means[FRVMS_BUDGET_SIZE])
{
  Budget budget = {.gas = &run->gas,
                   .op = run->op,
                   .mixed = (PetscBool)(FrvmsOperatorGetFacts(run->op)->roundOff > 10 * PETSC_MACHINE_EPSILON),
                   .nodes = PetscPowInt(run->scheme.degree + 1, 3),
                   .points = PetscPowInt(run->scheme.dealiasDegree + 1, 3)};

  PetscFunctionBeginUser;
  if (run->scheme.smallModes > 0 || run->scheme.shockCapturing)
    budget.weightCount = run->mesh->axisAligned ? 1 : budget.points;
  PetscCall(FrvmsCheckPrecision(run));
  PetscCall(Integrate(&budget, run));
  PetscCallMPI(MPI_Allreduce(budget.sums, means, FRVMS_BUDGET_SIZE, MPIU_REAL, MPI_SUM, run->comm));
  for (PetscInt term = 0; term < FRVMS_BUDGET_SIZE; term++)
    means[term] /=
        term == FRVMS_SHOCK_SHARE ? (PetscReal)run->mesh->globalCellCount : FrvmsOperatorGetFacts(run->op)->volume;
  means[FRVMS_MASS] += 1;
  means[FRVMS_TOTAL_ENERGY] += run->gas.pressure / (run->gas.gamma - 1);
  means[FRVMS_EPS_SGS] =
      means[FRVMS_DISSIPATION] - means[FRVMS_EPS_VISCOUS] - means[FRVMS_EPS_BULK] - means[FRVMS_EPS_DILATATION];
  /* An octant stands for the whole box, in which its mirror images cancel its momentum. */
  for (PetscInt i = 0; i < 3 && run->mirrored; i++) means[FRVMS_MEAN_MOMENTUM + i] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
