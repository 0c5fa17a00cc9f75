/* An inflow with the velocity and the temperature of the state outside, or fed from a reservoir at a total pressure and
   temperature. One value is left free: the pressure, or the speed from the reservoir. The outgoing sound wave sets it,
   and is so reflected. A non-reflecting inflow is a far field that has the running mean of that value. */
#include "boundaries/reservoir.h"
#include <frvms/messages.h>

/* Away from its mean over the boundary, a reservoir's speed moves the total pressure only by the Mach number's share.
   So it follows at this higher rate, in crossings of the mesh, which reflects no plane wave. */
static const PetscReal profileRate = 1;

typedef struct {
  PetscReal       *means, *errors; /* [node]: of the free value; NULL if nothing needs them */
  FrvmsMemory      memory;
  FrvmsPersistence persistence;
} Inflow;

static PetscBool HasReservoir(const FrvmsOutside *outside)
{
  return (PetscBool)(outside->given->formulas[FRVMS_GIVEN_TOTAL_PRESSURE] != NULL);
}

static PetscBool IsSupersonic(const FrvmsOutside *outside, const FrvmsPrimitive *state, const PetscReal normal[3])
{
  return (PetscBool)(-FrvmsDot3(state->velocity, normal) >= FrvmsSoundSpeed(outside, state));
}

/* `mean` is the running mean of the pressure, or NULL for a boundary that reflects. */
static FrvmsPrimitive WithVelocity(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3],
                                   const PetscReal normal[3], const FrvmsPrimitive *inside, const PetscReal *mean)
{
  const FrvmsGas         *gas = &outside->run->gas;
  const FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);
  FrvmsPrimitive          state = point.mean;
  PetscReal               temperature = state.pressure / state.density;

  if (outside->given->formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE]) {
    temperature =
        FrvmsPositive(point.values.totalTemperature * gas->pressure -
                      FrvmsTotalSpeedSquared(outside, position, state.velocity) / (2 * FrvmsHeatCapacity(gas)));
    state.density = state.pressure / temperature;
  }
  FrvmsAddEddies(outside, &point, state.velocity);
  if (IsSupersonic(outside, &state, normal)) return state;
  state.pressure = mean ? *mean
                        : inside->pressure + FrvmsImpedance(outside, inside) * (FrvmsDot3(inside->velocity, normal) -
                                                                                FrvmsDot3(state.velocity, normal));
  state.density = state.pressure / temperature;
  return mean ? FrvmsUpwindState(outside, normal, inside, &state) : state;
}

/* The speed that a given static pressure fixes, if no wave can leave against it; else 0. */
static PetscReal SupersonicSpeed(const FrvmsOutside *outside, const FrvmsOutsidePoint *point,
                                 const FrvmsReservoir *reservoir)
{
  if (!outside->given->formulas[FRVMS_GIVEN_PRESSURE]) return 0;
  const PetscReal speed = FrvmsReservoirExpand(reservoir, point->mean.pressure);

  return speed >= (1 - 1e-6) * FrvmsReservoirChoking(reservoir) ? speed : 0;
}

/* The eddies on a stream of this speed. */
static void FindEddies(const FrvmsOutside *outside, const FrvmsOutsidePoint *point, PetscReal speed,
                       PetscReal eddies[3])
{
  const PetscReal stream[3] = {fmax(speed, 0), 0, 0};
  const PetscReal scale = outside->eddies ? FrvmsEddiesScale(outside->eddies, stream) : 0;

  for (PetscInt i = 0; i < 3; i++) eddies[i] = scale * point->eddies[i];
}

/* The speed of a reservoir that reflects. */
static PetscReal FindSpeed(const FrvmsOutside *outside, const FrvmsOutsidePoint *point, const FrvmsReservoir *reservoir,
                           FrvmsPrimitive inside, const PetscReal eddies[3])
{
  const PetscReal fixed = SupersonicSpeed(outside, point, reservoir);

  FrvmsSubtract3(inside.velocity, eddies, inside.velocity);
  return fixed > 0 ? fixed : FrvmsReservoirMeet(reservoir, &inside);
}

/* `mean` is the running mean of the speed, or NULL if there is none. */
static FrvmsPrimitive FromReservoir(const FrvmsOutside *outside, PetscReal time, const PetscReal position[3],
                                    const PetscReal normal[3], const FrvmsPrimitive *inside, const PetscReal *mean)
{
  const FrvmsOutsidePoint point = FrvmsOutsideAt(outside, time, position);
  const FrvmsReservoir    reservoir = FrvmsReservoirAt(outside, &point, position, normal);
  const PetscBool         quiet =
      (PetscBool)(mean && outside->nonreflecting && SupersonicSpeed(outside, &point, &reservoir) == 0);
  PetscReal eddies[3];

  FindEddies(outside, &point, mean ? *mean : 0, eddies);
  const PetscReal speed = quiet ? *mean : FindSpeed(outside, &point, &reservoir, *inside, eddies);
  FrvmsPrimitive  state = FrvmsReservoirState(&reservoir, speed);

  if (!quiet && speed <= 0) return FrvmsCharacteristicState(outside, normal, inside, &state, reservoir.pressure);
  for (PetscInt i = 0; i < 3; i++) state.velocity[i] += eddies[i];
  return quiet ? FrvmsUpwindState(outside, normal, inside, &state) : state;
}

static FrvmsPrimitive State(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  const FrvmsOutside *outside = context;

  if (outside->nonreflecting) return FrvmsQuietState(outside, normal, inside);
  return (HasReservoir(outside) ? FromReservoir : WithVelocity)(outside, time, position, normal, inside, NULL);
}

static FrvmsPrimitive NodeState(void *context, PetscReal time, PetscInt face, PetscInt index,
                                const FrvmsPrimitive *inside)
{
  const FrvmsOutside   *outside = context;
  const PetscInt        n = FrvmsLayerFind(&outside->layer, face, index);
  const FrvmsLayerNode *node = &outside->layer.nodes[n];
  const PetscReal      *mean = outside->started ? &((const Inflow *)outside->own)->means[n] : NULL;

  return (HasReservoir(outside) ? FromReservoir : WithVelocity)(outside, time, node->position, node->normal, inside,
                                                                mean);
}

static FrvmsReservoir ReservoirOfNode(const FrvmsOutside *outside, PetscInt n, PetscReal time, FrvmsOutsidePoint *point)
{
  const FrvmsLayerNode *node = &outside->layer.nodes[n];

  *point = FrvmsOutsideAt(outside, time, node->position);
  return FrvmsReservoirAt(outside, point, node->position, node->normal);
}

/* The free value that the inside asks for. */
static PetscReal Wanted(const FrvmsOutside *outside, PetscInt n, const PetscReal state[])
{
  const Inflow     *inflow = outside->own;
  FrvmsOutsidePoint point;
  PetscReal         eddies[3];

  if (!HasReservoir(outside)) return 2 * FrvmsOutsideImposed(outside, n, state).pressure - inflow->means[n];
  const FrvmsReservoir reservoir = ReservoirOfNode(outside, n, outside->run->time, &point);

  FindEddies(outside, &point, inflow->means[n], eddies);
  return FindSpeed(outside, &point, &reservoir, FrvmsLayerState(outside->run, &outside->layer.nodes[n], state), eddies);
}

static PetscErrorCode Advance(FrvmsOutside *outside, const PetscReal state[], PetscReal step)
{
  const FrvmsLayer *layer = &outside->layer;
  const PetscReal   crossings = step / outside->crossing;
  Inflow           *inflow = outside->own;
  PetscReal         error = 0;

  PetscFunctionBeginUser;
  if (!inflow->means) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt n = 0; n < layer->count; n++) {
    inflow->errors[n] = Wanted(outside, n, state) - inflow->means[n];
    error += layer->nodes[n].weight / layer->area * inflow->errors[n];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPIU_REAL, MPI_SUM, outside->run->comm));
  /* A reflection is twice the wave's own share. */
  const PetscReal rate = FrvmsRelaxationRate / 2 * FrvmsHaste(&inflow->persistence, 1, &error, crossings);
  const PetscReal plane = fmin(FrvmsUptake(outside->nonreflecting ? rate : profileRate, crossings), FrvmsLargestUptake);
  const PetscReal rest = HasReservoir(outside) ? fmin(FrvmsUptake(profileRate, crossings), FrvmsLargestUptake) : plane;

  for (PetscInt n = 0; n < layer->count; n++) inflow->means[n] += plane * error + rest * (inflow->errors[n] - error);
  PetscCall(FrvmsMemoryStore(&inflow->memory, layer, inflow->means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal FirstSpeed(const FrvmsOutside *outside, PetscInt n, const FrvmsPrimitive *inside)
{
  FrvmsOutsidePoint    point;
  const FrvmsReservoir reservoir = ReservoirOfNode(outside, n, outside->run->time, &point);

  return FindSpeed(outside, &point, &reservoir, *inside, (const PetscReal[3]){0});
}

static PetscErrorCode Start(FrvmsOutside *outside, const PetscReal state[])
{
  Inflow   *inflow = outside->own;
  PetscBool found;

  PetscFunctionBeginUser;
  if (!inflow->means) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsMemoryRecall(outside->run, &inflow->memory, &outside->layer, inflow->means, &found));
  if (found) PetscFunctionReturn(PETSC_SUCCESS);
  inflow->persistence = (FrvmsPersistence){0};
  for (PetscInt n = 0; n < outside->layer.count; n++) {
    const FrvmsLayerNode *node = &outside->layer.nodes[n];
    const FrvmsPrimitive  inside = FrvmsLayerState(outside->run, node, state);

    inflow->means[n] = HasReservoir(outside) ? FirstSpeed(outside, n, &inside) : inside.pressure;
  }
  PetscCall(FrvmsMemoryStore(&inflow->memory, &outside->layer, inflow->means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal PresentSpeed(const FrvmsOutside *outside, PetscInt n)
{
  const PetscReal *state;
  MPI_Comm         comm = outside->run->comm;

  PetscCallAbort(comm, VecGetArrayRead(outside->run->state, &state));
  const FrvmsPrimitive inside = FrvmsLayerState(outside->run, &outside->layer.nodes[n], state);

  PetscCallAbort(comm, VecRestoreArrayRead(outside->run->state, &state));
  return FirstSpeed(outside, n, &inside);
}

/* Before the first step, the reservoir is taken to expand to the pressure of its outside state. */
static void Stream(const FrvmsOutside *outside, PetscInt n, PetscReal time, PetscReal velocity[3])
{
  const Inflow        *inflow = outside->own;
  FrvmsOutsidePoint    point;
  const FrvmsReservoir reservoir = ReservoirOfNode(outside, n, time, &point);
  PetscReal            speed = FrvmsReservoirExpand(&reservoir, point.mean.pressure);

  if (outside->started && outside->run->step > 0) speed = inflow->means ? inflow->means[n] : PresentSpeed(outside, n);
  memcpy(velocity, FrvmsReservoirState(&reservoir, speed).velocity, sizeof(PetscReal[3]));
}

static PetscErrorCode CheckReservoir(const FrvmsOutside *outside)
{
  const FrvmsGiven *given = outside->given;
  char              fault[FRVMS_FAULT_SIZE] = "";
  PetscReal         fastest = given->timed;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < outside->layer.count; n++) {
    const PetscReal     *x = outside->layer.nodes[n].position;
    FrvmsOutsidePoint    point;
    const FrvmsReservoir reservoir = ReservoirOfNode(outside, n, 0, &point);

    if (isnan(reservoir.inward) && !fault[0])
      (void)snprintf(fault, sizeof fault, "%s_direction does not point into the fluid at x = %g, y = %g, z = %g",
                     given->prefix, x[0], x[1], x[2]);
    fastest = fmax(fastest, SupersonicSpeed(outside, &point, &reservoir));
  }
  PetscCall(FrvmsAgree(outside->run->comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fastest, 1, MPIU_REAL, MPI_MAX, outside->run->comm));
  FrvmsRequire(fastest > 0 || !given->formulas[FRVMS_GIVEN_PRESSURE], outside->run->comm,
               "With %s_total_pressure, %s_pressure is for a stream that is supersonic along the normal, and these two "
               "give none. Leave it out: the flow finds its own velocity and pressure",
               given->prefix, given->prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(FrvmsOutside *outside)
{
  Inflow *inflow = outside->own;
  char    name[64];

  PetscFunctionBeginUser;
  if (HasReservoir(outside)) PetscCall(CheckReservoir(outside));
  if (!outside->boundary->nodeState) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_inflow", outside->name));
  PetscCall(PetscCalloc2(outside->layer.count + 1, &inflow->means, outside->layer.count, &inflow->errors));
  PetscCall(FrvmsMemoryCreate(outside->run, &outside->layer, name, 1, &inflow->memory));
  PetscCall(FrvmsKeepReals(outside->run, name, sizeof inflow->persistence, &inflow->persistence));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Review(FrvmsOutside *outside, const PetscReal state[])
{
  PetscReal choked = 0;

  PetscFunctionBeginUser;
  if (outside->given->formulas[FRVMS_GIVEN_PRESSURE]) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt n = 0; n < outside->layer.count; n++) {
    const FrvmsLayerNode *node = &outside->layer.nodes[n];
    const FrvmsPrimitive  inside = FrvmsLayerState(outside->run, node, state);

    if (-FrvmsDot3(inside.velocity, node->normal) > 0.98 * FrvmsSoundSpeed(outside, &inside)) choked += node->weight;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &choked, 1, MPIU_REAL, MPI_SUM, outside->run->comm));
  if (choked > 0.05 * outside->layer.area)
    PetscCall(FrvmsWarn(outside->run->comm,
                        "%s is choked: its speed along the normal is that of sound. For a faster stream, also give its "
                        "static pressure with %s_pressure",
                        outside->given->prefix, outside->given->prefix));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(FrvmsOutside *outside)
{
  Inflow *inflow = outside->own;

  PetscFunctionBeginUser;
  PetscCall(FrvmsMemoryDestroy(&inflow->memory));
  PetscCall(PetscFree2(inflow->means, inflow->errors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOptions(const FrvmsOutside *outside)
{
  FrvmsFormula *const *formulas = outside->given->formulas;
  const char          *prefix = outside->given->prefix;
  MPI_Comm             comm = outside->run->comm;

  PetscFunctionBeginUser;
  FrvmsRequire(!HasReservoir(outside) || !(formulas[FRVMS_GIVEN_VELOCITY] || formulas[FRVMS_GIVEN_TEMPERATURE]), comm,
               "With %s_total_pressure the flow finds its own velocity and temperature. Give %s_direction and "
               "%s_total_temperature in their place",
               prefix, prefix, prefix);
  FrvmsRequire(!formulas[FRVMS_GIVEN_TOTAL_TEMPERATURE] || !formulas[FRVMS_GIVEN_TEMPERATURE], comm,
               "Give only one of %s_temperature and %s_total_temperature", prefix, prefix);
  FrvmsRequire(HasReservoir(outside) || !formulas[FRVMS_GIVEN_DIRECTION], comm,
               "%s_direction needs %s_total_pressure; else give %s_velocity", prefix, prefix, prefix);
  FrvmsRequire(outside->nonreflecting || outside->crossing == 0, comm, "%s_relaxation_time needs %s_nonreflecting",
               prefix, prefix);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsBoundaryCreateInflow(Frvms run, const char prefix[], FrvmsBoundary *boundary)
{
  static const FrvmsOutsideMethods withVelocity = {SetUp, Start, Advance, NULL, Destroy, NULL};
  static const FrvmsOutsideMethods withReservoir = {SetUp, Start, Advance, Review, Destroy, Stream};

  PetscFunctionBeginUser;
  PetscCall(FrvmsOpenBoundaryCreate(run, prefix, boundary));
  FrvmsOutside *outside = boundary->context;

  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TOTAL_PRESSURE,
                           "Total pressure over the reference, in place of a velocity"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_TOTAL_TEMPERATURE,
                           "Total temperature over the reference, in place of a temperature"));
  PetscCall(FrvmsGivenRead(run, outside->given, FRVMS_GIVEN_DIRECTION,
                           "Direction of the flow at a total pressure; by default normal to the boundary"));
  PetscCall(FrvmsOutsideReadRelaxation(outside));
  PetscCall(FrvmsEddiesSetFromOptions(run, prefix, &outside->eddies));
  PetscCall(CheckOptions(outside));
  PetscCall(PetscCalloc1(sizeof(Inflow), (char **)&outside->own));
  outside->methods = HasReservoir(outside) ? &withReservoir : &withVelocity;
  outside->streamRank = 1;
  boundary->state = State;
  /* A reservoir's mean speed also scales and carries the eddies. */
  if (outside->nonreflecting || (HasReservoir(outside) && outside->eddies)) boundary->nodeState = NodeState;
  PetscFunctionReturn(PETSC_SUCCESS);
}
