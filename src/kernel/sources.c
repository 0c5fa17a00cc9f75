/* Source terms, on one plane of nodes. */
#include "base/vector3.h"
#include "kernel/kernel.h"

/* `source` holds FRVMS_SOURCE_FIELDS vectors, which move on by `step` from node to node. */
static void AddForceAndHeat(const Vector *source, int step, int count, const Vector *state, Strip rate)
{
  for (int n = 0; n < count; n++, state += VARIABLES, source += step) {
    Vector work = Splat(0);

    UNROLL (i, 3) {
      At(rate, n)[MOMENTUM + i] += source[i];
      work += source[i] * state[MOMENTUM + i];
    }
    At(rate, n)[ENERGY] += work / DensityOf(state) + source[3];
  }
}

/* `first` counts through the nodes of all batches. Coriolis's force does no work. */
static void AddFrameForces(const FrvmsSources *sources, size_t first, int count, const Vector *state, Strip rate)
{
  const int     step = sources->accelerations ? 3 : 0;
  Vector        gravity[3], spin[3], momentum[3];
  const Vector *acceleration = step ? (const Vector *)sources->accelerations + 3 * first : gravity;

  UNROLL (i, 3) {
    gravity[i] = Splat((Real)sources->gravity[i]);
    spin[i] = Splat((Real)(2 * sources->angularVelocity[i]));
  }
  for (int n = 0; n < count; n++, state += VARIABLES, acceleration += step) {
    const Vector density = DensityOf(state);

    UNROLL (i, 3) momentum[i] = state[MOMENTUM + i];
    UNROLL (i, 3)
      At(rate, n)[MOMENTUM + i] += density * acceleration[i] + (momentum[(i + 1) % 3] * spin[(i + 2) % 3] -
                                                                momentum[(i + 2) % 3] * spin[(i + 1) % 3]);
    At(rate, n)[ENERGY] += Dot(momentum, acceleration);
  }
}

/* New gas brings its enthalpy, so that it leaves the entropy as it is. */
static void AddMass(const Kernel *kernel, const Vector *mass, int count, const Vector *values, Strip rate)
{
  for (int n = 0; n < count; n++, values += VARIABLES) {
    const State state = StateAt(kernel, &kernel->gas, values);

    At(rate, n)[DENSITY] += mass[n];
    UNROLL (i, 3) At(rate, n)[MOMENTUM + i] += mass[n] * state.velocity[i];
    At(rate, n)[ENERGY] += mass[n] * Enthalpy(&kernel->gas, &state) * state.inverseDensity;
  }
}

static void AddSponge(const PetscReal rest[], const Vector *sponge, int count, const Vector *state, Strip rate)
{
  for (int n = 0; n < count; n++, state += VARIABLES, sponge += FRVMS_SPONGE_FIELDS)
    UNROLL (v, VARIABLES) At(rate, n)[v] += sponge[0] * (sponge[1 + v] - Deviation(state[v], rest[v]));
}

/* Source functions take one cell at a time, in plain arrays. */
static void CallSources(const Kernel *kernel, PetscInt cell, int lane, int first, int count, const Vector *state,
                        Strip rate)
{
  const FrvmsKernelInput *input = &kernel->input;
  const PetscReal        *positions = input->sources->positions + 3 * ((size_t)cell * Cube(kernel->nodes) + first);
  PetscReal               values[MAX_NODES * MAX_NODES * VARIABLES], added[MAX_NODES * MAX_NODES * VARIABLES];

  for (int n = 0; n < count * VARIABLES; n += VARIABLES)
    UNROLL (v, VARIABLES) values[n + v] = state[n + v][lane] + (OPERAND_IS_U ? 0 : input->reference[v]);
  memset(added, 0, sizeof(PetscReal) * count * VARIABLES);
  for (PetscInt s = 0; s < input->sources->count; s++)
    input->sources->terms[s].add(input->sources->terms[s].context, kernel->job->time, count, positions, values, added);
  for (int n = 0; n < count; n++)
    UNROLL (v, VARIABLES) At(rate, n)[v][lane] += (Real)added[n * VARIABLES + v];
}

void AddSources(Kernel *kernel, PetscInt batch, int plane, Strip rate)
{
  const FrvmsKernelInput *input = &kernel->input;
  const int               count = kernel->nodes * kernel->nodes, first = plane * count;
  const Vector           *state = Operand(kernel, batch) + first * VARIABLES;
  const PetscInt         *cells = input->layout->batches[batch].cells;

  if (input->sources->force[0] != 0 || input->sources->force[1] != 0 || input->sources->force[2] != 0) {
    Vector force[FRVMS_SOURCE_FIELDS] = {0};

    UNROLL (i, 3) force[i] = Splat((Real)input->sources->force[i]);
    AddForceAndHeat(force, 0, count, state, rate);
  }
  if (input->sources->steady)
    AddForceAndHeat((const Vector *)input->sources->steady +
                        ((size_t)batch * Cube(kernel->nodes) + first) * FRVMS_SOURCE_FIELDS,
                    FRVMS_SOURCE_FIELDS, count, state, rate);
  if (FrvmsDot3(input->sources->gravity, input->sources->gravity) > 0 ||
      FrvmsDot3(input->sources->angularVelocity, input->sources->angularVelocity) > 0)
    AddFrameForces(input->sources, (size_t)batch * Cube(kernel->nodes) + first, count, state, rate);
  if (input->sources->mass)
    AddMass(kernel, (const Vector *)input->sources->mass + (size_t)batch * Cube(kernel->nodes) + first, count, state,
            rate);
  if (SpongeOf(kernel, batch))
    AddSponge(input->reference, SpongeOf(kernel, batch) + first * FRVMS_SPONGE_FIELDS, count, state, rate);
  for (int lane = 0; input->sources->count && lane < LANES; lane++)
    if (cells[lane] >= 0) CallSources(kernel, cells[lane], lane, first, count, state, rate);
}
