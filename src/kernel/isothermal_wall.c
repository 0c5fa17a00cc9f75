/* BR2 at a wall of given temperature. The chain rule takes a jump of the conservative variables for a small one. At a
   wall much colder than the gas it would then overrate the volume's correction and underrate the face's penalty, each
   by the ratio of the temperatures, and the gas would heat. So the jumps are those of the velocity and the temperature
   themselves, written as changes of momentum and energy at a constant density. */
#include "kernel/isothermal_wall.h"
#include "physics/shock.h"

/* The velocity and the internal energy per unit mass at `to`, less those at `from`, which lies `jump` away. */
INLINE void FindSpecificJump(const Gas *gas, const State *from, const State *to, const Vector jump[VARIABLES],
                             Vector out[DIFFUSED])
{
  UNROLL (i, 3) out[i] = to->velocity[i] - from->velocity[i];
  /* In this form the pressure at rest costs no digits. */
  out[3] = (to->pressure - from->pressure - Temperature(gas, from) * jump[DENSITY]) * to->inverseDensity *
           (1 / gas->gammaLessOne);
}

/* The inverse of the chain rule at a state. */
INLINE void WriteChange(const Gas *gas, const State *state, const Vector specific[DIFFUSED], Vector out[VARIABLES])
{
  out[DENSITY] = Splat(0);
  UNROLL (i, DIFFUSED) out[MOMENTUM + i] = state->density * specific[i];
  out[ENERGY] += gas->kineticShare * Dot(state->velocity, out + MOMENTUM);
}

void SetWallDerivatives(const Kernel *kernel, const Vector inside[], Strip mean, Strip jump, Strip derivative)
{
  const Gas gas = kernel->gas;
  const int fields = kernel->fields;

  for (int n = 0; n < kernel->nodes * kernel->nodes; n++, inside += 2 * fields + 1) {
    const State  own = StateOf(&gas, inside), wall = StateOf(&gas, At(mean, n));
    const Vector penalty = kernel->gradientLift[kernel->points - 1] * inside[2 * fields];
    Vector       slope[DIFFUSED], difference[DIFFUSED];

    SpecificSlope(&gas, &own, inside + fields, slope);
    FindSpecificJump(&gas, &own, &wall, At(jump, n), difference);
    /* The face must have the viscosity of the volume's correction, which is the gas's and not the wall's. */
    const Vector ratio = gas.sutherland ? Viscosity(&gas, &own) / Viscosity(&gas, &wall) : Splat(1);

    UNROLL (i, DIFFUSED) slope[i] = ratio * (own.inverseDensity * slope[i] + penalty * difference[i]);
    WriteChange(&gas, &wall, slope, At(derivative, n));
  }
}

void SetWallJumps(const Kernel *kernel, const FaceStates *states)
{
  const Gas gas = kernel->gas;

  for (int n = 0; n < states->count; n++) {
    Vector *jump = At(states->jump, n), inside[VARIABLES], difference[DIFFUSED];

    UNROLL (v, VARIABLES) inside[v] = At(states->mean, n)[v] - jump[v];
    const State own = StateOf(&gas, inside), wall = StateOf(&gas, At(states->mean, n));

    FindSpecificJump(&gas, &own, &wall, jump, difference);
    WriteChange(&gas, &own, difference, jump);
  }
}

static Mask IsothermalLanes(const Kernel *kernel, PetscInt batch, int face)
{
  const FrvmsKernelInput *input = &kernel->input;
  Mask                    lanes = {0};

  for (int lane = 0; lane < LANES; lane++) {
    const PetscInt boundary =
        input->mesh->neighbors[FrvmsLaneCell(&input->layout->batches[batch], lane)][face].boundary;

    lanes[lane] = -(boundary >= 0 && input->boundaries[boundary].kind == FRVMS_BOUNDARY_WALL);
  }
  return lanes;
}

/* The outward derivative of the nodes' internal energy per unit mass. That at rest is left out, to keep the digits. */
static Vector NodalDerivative(const Kernel *kernel, const Vector *values, long inward)
{
  const Gas *gas = &kernel->gas;
  Vector     sum = Splat(0);

  for (int n = kernel->nodes - 1; n >= 0; n--, values += inward) {
    const State state = StateAt(kernel, gas, values);

    sum +=
        kernel->endSlope[n] * state.inverseDensity * (state.pressure - gas->pressure * Deviation(values[DENSITY], 1));
  }
  return sum / gas->gammaLessOne;
}

/* Where a hot wall's layer is thinner than the nodes' spacing, the chain rule makes the temperature's derivative grow
   with the square of the temperature, and the heat flux with it, without bound. The derivative of the nodes'
   temperatures does not, so the smaller of the two counts. In a resolved layer they agree to the scheme's order. */
void LimitWallDerivatives(const Kernel *kernel, PetscInt batch, int face, long inward, Vector scale, Strip trace)
{
  if (!(kernel->input.layout->batches[batch].boundaryFaces >> face & 1)) return;
  const Mask walls = IsothermalLanes(kernel, batch, face);
  const Gas  gas = kernel->gas;
  const int  size = kernel->nodes;

  if (!Any(walls)) return;
  for (int n = 0; n < size * size; n++) {
    const Vector *line = Operand(kernel, batch) + FrvmsFacePoint(face, size, n % size, n / size) * VARIABLES;
    const State   state = StateOf(&gas, At(trace, n));
    const Vector  nodal = scale * state.density * NodalDerivative(kernel, line, inward);
    Vector       *slope = At(trace, n) + kernel->fields, chained[DIFFUSED];

    SpecificSlope(&gas, &state, slope, chained);
    slope[ENERGY] += Select(walls, Minmod(chained[3], nodal) - chained[3], Splat(0));
  }
}
