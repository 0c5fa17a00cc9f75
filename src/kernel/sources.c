/* Source terms, on one plane of nodes. */
#include "kernel/kernel.h"

static void AddBodyForce(const PetscReal force[3], int count, const Wide *state, Strip rate)
{
  for (int n = 0; n < count; n++, state += VARIABLES) {
    Vector work = Splat(0);

    UNROLL (i, 3) {
      At(rate, n)[MOMENTUM + i] += (Real)force[i];
      work += (Real)force[i] * Narrow(&state[MOMENTUM + i], 0);
    }
    At(rate, n)[ENERGY] += work / Narrow(&state[DENSITY], 0);
  }
}

static void AddSponge(const PetscReal rest[], const Vector *sponge, int count, const Wide *state, Strip rate)
{
  for (int n = 0; n < count; n++, state += VARIABLES, sponge += FRVMS_SPONGE_FIELDS)
    UNROLL (v, VARIABLES) At(rate, n)[v] += sponge[0] * (sponge[1 + v] - Narrow(&state[v], rest[v]));
}

/* Source functions take one cell at a time, in plain arrays. */
static void CallSources(const Kernel *kernel, PetscInt cell, int lane, int first, int count, const Wide *state,
                        Strip rate)
{
  FrvmsOperator    op = kernel->op;
  const PetscReal *positions = op->positions + 3 * ((size_t)cell * op->nodesPerCell + first);
  PetscReal        values[MAX_NODES * MAX_NODES * VARIABLES], added[MAX_NODES * MAX_NODES * VARIABLES];

  for (int n = 0; n < count * VARIABLES; n++) values[n] = state[n].lanes[lane];
  memset(added, 0, sizeof(PetscReal) * count * VARIABLES);
  for (PetscInt s = 0; s < op->sourceCount; s++)
    op->sources[s].add(op->sources[s].context, kernel->job->time, count, positions, values, added);
  for (int n = 0; n < count; n++)
    UNROLL (v, VARIABLES) At(rate, n)[v][lane] += (Real)added[n * VARIABLES + v];
}

void AddSources(Kernel *kernel, PetscInt batch, int plane, Strip rate)
{
  FrvmsOperator   op = kernel->op;
  const int       count = kernel->nodes * kernel->nodes, first = plane * count;
  const Wide     *state = Register(kernel, 0, batch) + first * VARIABLES;
  const PetscInt *cells = op->layout.batches[batch].cells;

  if (op->force[0] != 0 || op->force[1] != 0 || op->force[2] != 0) AddBodyForce(op->force, count, state, rate);
  if (op->sponge)
    AddSponge(op->reference,
              (const Vector *)op->sponge + ((size_t)batch * op->nodesPerCell + first) * FRVMS_SPONGE_FIELDS, count,
              state, rate);
  for (int lane = 0; op->sourceCount && lane < LANES; lane++)
    if (cells[lane] >= 0) CallSources(kernel, cells[lane], lane, first, count, state, rate);
}
