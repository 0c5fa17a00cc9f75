/* An outflow at the pressure of the state outside, in radial equilibrium, or with a given mass flow. */
#include "boundaries/outflow.h"
#include <frvms/messages.h>

/* A supersonic stream ignores the pressure outside, unless that drives a shock upstream. */
static FrvmsPrimitive Supersonic(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside,
                                 PetscReal pressure)
{
  const PetscReal gamma = outside->run->gas.gamma, ratio = pressure / inside->pressure;
  const PetscReal shock = FrvmsSoundSpeed(outside, inside) * sqrt(1 + (gamma + 1) / (2 * gamma) * (ratio - 1));
  FrvmsPrimitive  behind = *inside;

  if (!(shock > FrvmsDot3(inside->velocity, normal))) return behind;
  behind.pressure = pressure;
  behind.density *= ((gamma + 1) * ratio + gamma - 1) / ((gamma - 1) * ratio + gamma + 1);
  for (PetscInt i = 0; i < 3; i++) behind.velocity[i] -= shock * (1 - inside->density / behind.density) * normal[i];
  return behind;
}

static PetscBool IsSupersonic(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside)
{
  return (PetscBool)(FrvmsDot3(inside->velocity, normal) >= FrvmsSoundSpeed(outside, inside));
}

/* The pressure of the first state is no back pressure that anybody asked for. */
static FrvmsPrimitive Impose(const FrvmsOutside *outside, const PetscReal normal[3], const FrvmsPrimitive *inside,
                             const FrvmsPrimitive *beyond, PetscReal pressure)
{
  if (!IsSupersonic(outside, normal, inside))
    return FrvmsCharacteristicState(outside, normal, inside, beyond, pressure);
  return outside->given->formulas[FRVMS_GIVEN_PRESSURE] ? Supersonic(outside, normal, inside, beyond->pressure)
                                                        : *inside;
}

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const FrvmsOutside *outside = context;

  if (outside->nonreflecting) return FrvmsQuietState(outside, normal, inside);
  const FrvmsPrimitive beyond = FrvmsOutsideState(outside, time, position);

  return Impose(outside, normal, inside, &beyond, beyond.pressure);
}

static FrvmsPrimitive NodeState(void *context, PetscReal time, PetscInt face, PetscInt index,
                                const FrvmsPrimitive *inside)
{
  const FrvmsOutside  *outside = context;
  const PetscInt       n = FrvmsLayerFind(&outside->layer, face, index);
  const FrvmsPrimitive beyond = FrvmsOutflowTarget(outside, n, time);
  const PetscBool      quiet = (PetscBool)(outside->nonreflecting && outside->started);

  return Impose(outside, outside->layer.nodes[n].normal, inside, &beyond,
                quiet ? FrvmsQuietOutflowPressure(outside, n, time, inside) : beyond.pressure);
}

static PetscErrorCode FitSwirl(const FrvmsOutside *outside, const FrvmsEquilibrium *equilibrium,
                               const PetscReal state[], PetscReal modes[FRVMS_SWIRL_MODES])
{
  const FrvmsLayer *layer = &outside->layer;

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(modes, FRVMS_SWIRL_MODES));
  for (const FrvmsLayerNode *node = layer->nodes; node < layer->nodes + layer->count; node++) {
    const FrvmsPrimitive inside = FrvmsLayerState(outside->run, node, state);

    FrvmsEquilibriumAdd(outside->run, equilibrium, node, &inside, modes);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, modes, FRVMS_SWIRL_MODES, MPIU_REAL, MPI_SUM, outside->run->comm));
  FrvmsEquilibriumFit(equilibrium, modes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The running mean takes up this share of the present swirl. */
static PetscErrorCode FollowSwirl(FrvmsOutside *outside, const PetscReal state[], PetscReal share)
{
  FrvmsOutflow *outflow = outside->own;
  PetscReal     modes[FRVMS_SWIRL_MODES], along[3];

  PetscFunctionBeginUser;
  PetscCall(FitSwirl(outside, &outflow->equilibrium, state, modes));
  for (int k = 0; k < FRVMS_SWIRL_MODES; k++) outflow->kept.swirl[k] += share * (modes[k] - outflow->kept.swirl[k]);
  for (PetscInt n = 0; n < outside->layer.count; n++)
    outflow->rises[n] =
        FrvmsEquilibriumRise(&outflow->equilibrium, outflow->kept.swirl,
                             FrvmsAxisRadius(&outflow->equilibrium.axis, outside->layer.nodes[n].position, along));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(FrvmsOutside *outside, const PetscReal state[])
{
  const FrvmsOutflow *outflow = outside->own;
  const PetscBool     kept = (PetscBool)(outside->run->restarted && !outside->run->averagesAnew);

  PetscFunctionBeginUser;
  if (outflow->radial) PetscCall(FollowSwirl(outside, state, kept ? 0 : 1));
  if (outside->nonreflecting) PetscCall(FrvmsQuietOutflowStart(outside, state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(FrvmsOutside *outside, const PetscReal state[], PetscReal step)
{
  const FrvmsOutflow *outflow = outside->own;

  PetscFunctionBeginUser;
  if (outflow->radial) PetscCall(FollowSwirl(outside, state, FrvmsUptake(1 / outside->crossing, step)));
  if (outside->nonreflecting) PetscCall(FrvmsQuietOutflowAdvance(outside, state, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpEquilibrium(FrvmsOutside *outside)
{
  FrvmsOutflow     *outflow = outside->own;
  FrvmsEquilibrium *equilibrium = &outflow->equilibrium;
  const char       *prefix = outside->given->prefix;
  Frvms             run = outside->run;
  PetscBool         found;

  PetscFunctionBeginUser;
  PetscCall(
      FrvmsEquilibriumSetUp(run, &outside->layer, outflow->centered ? outflow->center : NULL, equilibrium, &found));
  FrvmsRequire(found, run->comm,
               "%s_radial_equilibrium needs a boundary that reaches from one radius to another, and an axis. Unless it "
               "goes all round, or the frame or the mesh's period turns, give a point of the axis with %s_center",
               prefix, prefix);
  const PetscReal slack = 0.01 * (equilibrium->outer - equilibrium->inner);

  FrvmsRequire(equilibrium->radius > equilibrium->inner - slack && equilibrium->radius < equilibrium->outer + slack,
               run->comm, "%s_radius is %g, but the boundary reaches from %g to %g", prefix, equilibrium->radius,
               equilibrium->inner, equilibrium->outer);
  PetscCall(PetscCalloc1(outside->layer.count, &outflow->rises));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With given velocities alone, the mass flow is theirs, and the pressure would run away. */
static PetscErrorCode CheckMassFlow(const FrvmsOutside *outside)
{
  const FrvmsOutflow *outflow = outside->own;
  Frvms               run = outside->run;
  PetscBool           free = PETSC_FALSE;
  char                fault[FRVMS_FAULT_SIZE] = "";
  PetscReal           value;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    const FrvmsBoundary *boundary = &run->boundaries[b];
    const FrvmsOutside  *other = FrvmsOutsideOf(run, b);

    if (boundary->kind != FRVMS_BOUNDARY_OPEN) continue;
    if (!other || other->streamRank == 2 || other->given->formulas[FRVMS_GIVEN_TOTAL_PRESSURE] ||
        (boundary->state == State && !((const FrvmsOutflow *)other->own)->massFlow))
      free = PETSC_TRUE;
  }
  FrvmsRequire(
      free, run->comm,
      "%s_mass_flow needs another boundary that sets the pressure: an inflow with a total pressure, a farfield, "
      "or an outflow without a mass flow",
      outside->given->prefix);
  FrvmsRequire(!FrvmsFormulaUsesPlace(outflow->massFlow), run->comm,
               "%s_mass_flow is that of the whole boundary, so it can depend only on t", outside->given->prefix);
  FrvmsFormulaCheck(outflow->massFlow, PETSC_FALSE, 0, outside->layer.center, &value, fault);
  FrvmsRequire(!fault[0], run->comm, "%s", fault);
  FrvmsRequire(value >= 0, run->comm, "%s_mass_flow counts what leaves, and cannot be negative",
               outside->given->prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(FrvmsOutside *outside)
{
  FrvmsOutflow *outflow = outside->own;
  char          name[64];

  PetscFunctionBeginUser;
  if (!outside->boundary->nodeState) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_outflow", outside->name));
  PetscCall(FrvmsKeepReals(outside->run, name, sizeof outflow->kept, &outflow->kept));
  if (outflow->massFlow) PetscCall(CheckMassFlow(outside));
  if (outflow->radial) PetscCall(SetUpEquilibrium(outside));
  if (outside->nonreflecting) PetscCall(FrvmsQuietOutflowSetUp(outside, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `dynamic` is the mean of rho u_n^2 / 2. */
static PetscErrorCode ReviewSwirl(const FrvmsOutside *outside, const PetscReal state[], PetscReal dynamic,
                                  PetscReal spread)
{
  FrvmsEquilibrium equilibrium = {0};
  PetscReal        modes[FRVMS_SWIRL_MODES];
  PetscBool        found;

  PetscFunctionBeginUser;
  PetscCall(FrvmsEquilibriumSetUp(outside->run, &outside->layer, NULL, &equilibrium, &found));
  if (!found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FitSwirl(outside, &equilibrium, state, modes));
  const PetscReal rise = FrvmsEquilibriumRise(&equilibrium, modes, equilibrium.outer) -
                         FrvmsEquilibriumRise(&equilibrium, modes, equilibrium.inner);

  if (rise > 0.1 * dynamic && rise > 1e-6 * outside->run->gas.pressure && spread < 1e-3 * rise)
    PetscCall(
        FrvmsWarn(outside->run->comm,
                  "%s has one pressure at all radii, but its swirl needs a rise of %.2g of the reference pressure "
                  "from hub to casing. That distorts the flow: give %s_radial_equilibrium",
                  outside->given->prefix, rise / outside->run->gas.pressure, outside->given->prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReviewMassFlow(const FrvmsOutside *outside)
{
  const FrvmsOutflow *outflow = outside->own;
  const PetscReal     lack = outflow->kept.persistence.mean[0] * outside->layer.area * outside->run->gas.mach;
  PetscReal           wanted;

  FrvmsFormulaEvaluate(outflow->massFlow, outside->run->time, outside->layer.center, &wanted);
  if (fabs(lack) <= 0.01 * fabs(wanted) + 1e-4 * outside->layer.area) return PETSC_SUCCESS;
  return FrvmsWarn(
      outside->run->comm,
      "%s_mass_flow is not reached: about %.2g %% too %s leaves. Run for longer, unless the duct is choked",
      outside->given->prefix, 100 * fabs(lack) / fmax(wanted, wanted - lack), lack > 0 ? "little" : "much");
}

/* A non-reflecting outflow holds its pressure only after some time. */
static PetscErrorCode ReviewPressure(const FrvmsOutside *outside, PetscReal dynamic)
{
  const FrvmsPersistence *error = &((const FrvmsOutflow *)outside->own)->kept.persistence;
  const char             *prefix = outside->given->prefix;

  if (fabs(error->mean[0]) <= fmax(0.03 * dynamic, 1e-5 * outside->run->gas.pressure) ||
      PetscSqr(error->mean[0]) < 0.25 * error->square)
    return PETSC_SUCCESS;
  return FrvmsWarn(outside->run->comm,
                   "%s has not reached its pressure: it is %.2g %% too %s. Run for longer, or give a shorter "
                   "%s_relaxation_time than %.2g",
                   prefix, 100 * fabs(error->mean[0]) / outside->run->gas.pressure, error->mean[0] > 0 ? "high" : "low",
                   prefix, outside->crossing);
}

static PetscErrorCode Review(FrvmsOutside *outside, const PetscReal state[])
{
  enum { DYNAMIC, SUPERSONIC, EXCESS, SPREAD, SUMS };
  const FrvmsOutflow *outflow = outside->own;
  const FrvmsLayer   *layer = &outside->layer;
  Frvms               run = outside->run;
  const PetscReal     middle = FrvmsOutsideMean(outside, run->time, layer->center).pressure;
  PetscReal           sums[SUMS] = {0};

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < layer->count; n++) {
    const FrvmsLayerNode *node = &layer->nodes[n];
    const FrvmsPrimitive inside = FrvmsLayerState(run, node, state), target = FrvmsOutflowTarget(outside, n, run->time);
    const PetscReal      weight = node->weight / layer->area;

    sums[DYNAMIC] += weight * inside.density * PetscSqr(FrvmsDot3(inside.velocity, node->normal)) / 2;
    sums[SUPERSONIC] += weight * (FrvmsDot3(inside.velocity, node->normal) > 0.98 * FrvmsSoundSpeed(outside, &inside));
    sums[EXCESS] += weight * (inside.pressure / target.pressure - 1);
    sums[SPREAD] += weight * fabs(target.pressure - middle);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPIU_REAL, MPI_SUM, run->comm));
  if (outflow->massFlow) PetscCall(ReviewMassFlow(outside));
  else if (outside->nonreflecting) PetscCall(ReviewPressure(outside, sums[DYNAMIC]));
  if (outside->given->formulas[FRVMS_GIVEN_PRESSURE] && sums[SUPERSONIC] > 0.2 && fabs(sums[EXCESS]) > 0.01)
    PetscCall(
        FrvmsWarn(run->comm,
                  "%s_pressure does not hold: the flow leaves at or above the speed of sound, with %.3g times that "
                  "pressure. Only a pressure above that behind a normal shock would reach upstream",
                  outside->given->prefix, 1 + sums[EXCESS]));
  if (!outside->boundary->nodeState && sums[SUPERSONIC] < 0.5)
    PetscCall(ReviewSwirl(outside, state, sums[DYNAMIC], sums[SPREAD]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(FrvmsOutside *outside)
{
  FrvmsOutflow *outflow = outside->own;

  PetscFunctionBeginUser;
  PetscCall(FrvmsQuietOutflowDestroy(outflow));
  PetscCall(PetscFree(outflow->rises));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(FrvmsOutside *outside)
{
  FrvmsOutflow *outflow = outside->own;
  const char   *prefix = outside->given->prefix;
  Frvms         run = outside->run;
  char          option[FRVMS_OPTION_SIZE];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOutsideReadRelaxation(outside));
  FrvmsBoundaryOptionName(prefix, "mass_flow", option);
  PetscCall(FrvmsOptionFormula(run,
                               &(FrvmsFormulaRule){option, "The mass that leaves in unit time, in place of a pressure",
                                                   1, PETSC_TRUE, run->units.force / run->units.speed},
                               &outflow->massFlow));
  FrvmsBoundaryOptionName(prefix, "radial_equilibrium", option);
  PetscCall(FrvmsOptionBool(option, "The pressure rises outwards as the swirl needs", &outflow->radial, NULL));
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "radius", "Where the given pressure then holds; by default at mid-span",
                                        &outflow->equilibrium.radius));
  PetscCall(FrvmsBoundaryOptionVector(prefix, "center", "A point on the axis of rotation", outflow->center,
                                      &outflow->centered));
  FrvmsRequire(outflow->radial || (outflow->equilibrium.radius == 0 && !outflow->centered), run->comm, "%s_%s needs %s",
               prefix, outflow->centered ? "center" : "radius", option);
  FrvmsRequire(!outflow->massFlow || !outside->given->formulas[FRVMS_GIVEN_PRESSURE], run->comm,
               "Give only one of %s_pressure and %s_mass_flow", prefix, prefix);
  if (outflow->massFlow) outside->nonreflecting = PETSC_TRUE;
  FrvmsRequire(outside->nonreflecting || outside->crossing == 0, run->comm,
               "%s_relaxation_time needs %s_nonreflecting or %s_mass_flow", prefix, prefix, prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryCreateOutflow(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  static const FrvmsOutsideMethods methods = {SetUp, Start, Advance, Review, Destroy, NULL};

  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  FrvmsOutside *outside = boundary->context;

  PetscCall(PetscCalloc1(sizeof(FrvmsOutflow), (char **)&outside->own));
  outside->methods = &methods;
  PetscCall(ReadOptions(outside));
  /* An outflow has no other use for a velocity. */
  outside->spongeFixed = (PetscBool)(outside->given->formulas[FRVMS_GIVEN_VELOCITY] && outside->spongeTime == 0);
  boundary->state = State;
  if (outside->nonreflecting || ((const FrvmsOutflow *)outside->own)->radial) boundary->nodeState = NodeState;
  boundary->zeroGradient = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
