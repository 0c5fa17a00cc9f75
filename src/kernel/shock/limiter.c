/* Zhang and Shu's limiter: a cell shrinks towards its mean, which it keeps, until all of its nodes are admissible.
   It works on the state in double precision, but its floors lie above what the kernels' precision would lose. */
#include "kernel/shock/private.h"

/* The kernels hold the density less 1, and find the internal energy as a difference of total energies. */
static const double roundOff = 8 * REAL_EPSILON;

/* Whether a cell may need the limiter. The margin covers this test's own round-off. */
static Mask FindSuspects(const Kernel *kernel, PetscInt batch)
{
  const Wide *state = Register(kernel, 0, batch);
  const Real  least = (Real)(2 * roundOff), rest = least * kernel->gas.energy;
  Vector      lightest = Splat(REAL_LARGEST), heaviest = Splat(0), margin = Splat(REAL_LARGEST);

  for (int n = 0; n < Cube(kernel->nodes); n++, state += VARIABLES) {
    Vector q[VARIABLES];

    UNROLL (v, VARIABLES) q[v] = Narrow(&state[v], 0);
    lightest = Smaller(lightest, q[DENSITY]);
    heaviest = Larger(heaviest, q[DENSITY]);
    margin = Smaller(margin, q[DENSITY] * ((1 - least) * q[ENERGY] - rest) - HALF * Dot(q + MOMENTUM, q + MOMENTUM));
  }
  return (margin <= 0) | (lightest < (Real)LEAST_DENSITY_SHARE * heaviest + least);
}

/* The internal energy above its floor. It is concave in q. */
static double SpareEnergy(const double q[VARIABLES], double rest)
{
  const double *m = q + MOMENTUM;

  return (1 - roundOff) * q[ENERGY] - roundOff * rest - (m[0] * m[0] + m[1] * m[1] + m[2] * m[2]) / (2 * q[DENSITY]);
}

static void FindMean(const Kernel *kernel, PetscInt batch, int lane, double mean[VARIABLES])
{
  const FrvmsKernelInput *input = &kernel->input;
  const PetscReal        *w = input->element->nodeWeights;
  const Wide             *state = Register(kernel, 0, batch);
  const int               size = kernel->nodes;
  const size_t            first = (size_t)input->layout->batches[batch].cells[lane] * Cube(size);
  double                  volume = 0;

  UNROLL (v, VARIABLES) mean[v] = 0;
  for (int n = 0; n < Cube(size); n++) {
    const double weight = w[n % size] * w[n / size % size] * w[n / size / size] *
                          (kernel->curved ? input->geometry->jacobians[first + n] : 1);

    volume += weight;
    UNROLL (v, VARIABLES) mean[v] += weight * state[n * VARIABLES + v].lanes[lane];
  }
  UNROLL (v, VARIABLES) mean[v] /= volume;
}

/* How far a concave function may go from its value at the mean towards a lower one, and stay positive. */
static double Reach(double atMean, double lowest)
{
  return lowest >= 0 ? 1 : atMean > 0 ? atMean / (atMean - lowest) : 0;
}

static void LimitCell(const Kernel *kernel, PetscInt batch, int lane)
{
  const int    count = Cube(kernel->nodes);
  const double rest = kernel->input.reference[ENERGY];
  Wide        *state = Register(kernel, 0, batch);
  double       mean[VARIABLES], q[VARIABLES], lightest = DBL_MAX, coldest = DBL_MAX;

  FindMean(kernel, batch, lane, mean);
  if (!(mean[DENSITY] > 0)) return; /* the step has failed, and the inspection will say so */
  const double least = LEAST_DENSITY_SHARE * mean[DENSITY] + roundOff;

  for (int n = 0; n < count; n++) lightest = fmin(lightest, state[n * VARIABLES + DENSITY].lanes[lane]);
  double share = Reach(mean[DENSITY] - least, lightest - least);

  for (int n = 0; n < count; n++) {
    UNROLL (v, VARIABLES) q[v] = mean[v] + share * (state[n * VARIABLES + v].lanes[lane] - mean[v]);
    coldest = fmin(coldest, SpareEnergy(q, rest));
  }
  share *= Reach(SpareEnergy(mean, rest), coldest);
  if (share == 1) return;
  for (int n = 0; n < count; n++, state += VARIABLES)
    UNROLL (v, VARIABLES) state[v].lanes[lane] = mean[v] + share * (state[v].lanes[lane] - mean[v]);
}

void KernelLimit(Kernel *kernel, PetscInt batch)
{
  const Mask suspects = FindSuspects(kernel, batch);

  for (int lane = 0; lane < LANES; lane++)
    if (suspects[lane] && kernel->input.layout->batches[batch].cells[lane] >= 0) LimitCell(kernel, batch, lane);
  if (Any(suspects)) KernelRound(kernel, batch);
}
