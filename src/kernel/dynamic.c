/* Smagorinsky's model with a constant for each cell, from the Germano identity, contracted with the strain
   and summed over the cell: the model then passes on as much energy as the small modes take from the large ones.

   The test filter keeps the large modes. At the test level the model is scaled like the real one: its width grows,
   and it acts on the same share of the modes that are left. The real model has no part in the large modes, unless
   there is no separation of scales at all; then the test filter keeps half of the modes, as in the classical one. */
#include "kernel/kernel.h"

enum { SYMMETRIC = 6 };
static const int rowOf[SYMMETRIC] = {0, 1, 2, 0, 0, 1}, columnOf[SYMMETRIC] = {0, 1, 2, 1, 2, 2};
typedef Vector   Tensor[SYMMETRIC];

/* In a smooth field both sides of the identity are round-off. This floor keeps their ratio near zero. */
#define LEAST_SHARE ((Real)1e-4)

typedef struct {
  Contraction coarsen, refine;
} Filter;

static void Apply(const Filter *filter, const Vector *in, Vector *out, int width, Vector *work)
{
  ContractCube(&filter->coarsen, in, out, width, work);
  ContractCube(&filter->refine, out, out, width, work);
}

/* grad xi_d at the enriched point nearest to a node. Where several are as near, it is their mean, so that it does not
   depend on the cell's orientation. */
static void FindNodeMetric(const Kernel *kernel, PetscInt batch, int node, Vector gradient[3][3])
{
  const int size = kernel->nodes, points = kernel->points, last = points - 1;
  int       from[3], to[3], count = 1;

  for (int d = 0; d < 3; d++, node /= size) {
    to[d] = (2 * (node % size) * last + size - 1) / (2 * (size - 1));
    from[d] = (2 * (node % size) * last + size - 2) / (2 * (size - 1));
    count *= to[d] - from[d] + 1;
    UNROLL (c, 3) gradient[d][c] = Splat(0);
  }
  for (int k = from[2]; k <= to[2]; k++)
    for (int j = from[1]; j <= to[1]; j++)
      for (int i = from[0]; i <= to[0]; i++) {
        const PointMetric *metric = PointMetricsOf(kernel, batch, k) + j * points + i;
        const Vector       share = metric->inverseJacobian * (Real)(1.0 / count);

        UNROLL (n, 9) gradient[n / 3][n % 3] += share * metric->contravariant[n / 3][n % 3];
      }
}

static Gradients GradientAt(const Kernel *kernel, PetscInt batch, int node, const Vector slopes[9])
{
  const int curved = IsCurved(kernel, batch);
  Vector    coordinates[3][3];
  Gradients gradients;

  if (curved) FindNodeMetric(kernel, batch, node, coordinates);
  UNROLL (c, 3)
    UNROLL (i, 3) {
      gradients.of[c][i] = curved ? Splat(0) : CellMetricOf(kernel, batch)->scale[c] * slopes[3 * c + i];
      if (curved)
        UNROLL (d, 3) gradients.of[c][i] += coordinates[d][c] * slopes[3 * d + i];
    }
  UNROLL (c, 3) gradients.of[c][3] = Splat(0);
  return gradients;
}

/* stress = 2 |S| dev S, the model stress for (C Delta)^2 = 1 */
static void FindStress(const Kernel *kernel, PetscInt batch, Vector *velocity, Tensor stress[], Tensor strains[],
                       Vector *work)
{
  const int   size = kernel->nodes;
  const Strip in = {velocity, 3}, slopes = {work, 9};

  Contract(&kernel->nodeSlope, in, slopes, size * size, 1, 3);
  Contract(&kernel->nodeSlope, in, Shifted(slopes, 3), size, size, 3);
  Contract(&kernel->nodeSlope, in, Shifted(slopes, 6), 1, size * size, 3);
  for (int n = 0; n < Cube(size); n++) {
    const Gradients gradients = GradientAt(kernel, batch, n, At(slopes, n)), strain = Strain(&gradients);
    const Vector    rate = StrainRate(&gradients);

    UNROLL (c, SYMMETRIC) stress[n][c] = rate * strain.of[rowOf[c]][columnOf[c]];
    if (strains)
      UNROLL (c, SYMMETRIC) strains[n][c] = strain.of[rowOf[c]][columnOf[c]];
  }
}

static Vector InnerProduct(const Kernel *kernel, PetscInt batch, Tensor a[], Tensor b[])
{
  const PetscReal *weights = kernel->input.element->nodeWeights;
  const int        size = kernel->nodes;
  Vector           sum = Splat(0);

  for (int line = 0, n = 0; line < size * size; line++) {
    const PetscReal weight = weights[line % size] * weights[line / size];

    for (int i = 0; i < size; i++, n++)
      sum += (Real)(weight * weights[i]) * (Dot(a[n], b[n]) + 2 * Dot(a[n] + 3, b[n] + 3));
  }
  return sum;
}

Vector FindDynamicLength(Kernel *kernel, PetscInt batch)
{
  const int size = kernel->nodes, count = Cube(size), large = (int)kernel->input.element->largeModes;
  const int testModes = PetscMax(2, large >= 2 ? large : (size + 1) / 2),
            testLarge = (large * testModes + size / 2) / size;
  const Real widening = (Real)PetscSqr((double)size / testModes),
             bound = (Real)PetscSqr(kernel->input.scheme->eddyConstant);
  Vector *velocity = kernel->cellWork, *filtered = velocity + 3 * count;
  Tensor *leonard = (Tensor *)(filtered + 3 * count), *model = leonard + count, *other = model + count,
         *strain = other + count;
  Vector *work = strain[count], least;
  Filter  test, band;

  SetModalFilter(kernel, testModes, &test.coarsen, &test.refine);
  SetModalFilter(kernel, PetscMin(testLarge, testModes - 1), &band.coarsen, &band.refine);
  for (int n = 0; n < count; n++) {
    const State state = StateAt(kernel, &kernel->gas, Operand(kernel, batch) + n * VARIABLES);

    UNROLL (i, 3) velocity[3 * n + i] = state.velocity[i];
  }
  Apply(&test, velocity, filtered, 3, work);
  for (int n = 0; n < count; n++) {
    const Vector *u = velocity + 3 * n, *v = filtered + 3 * n;

    UNROLL (c, SYMMETRIC) leonard[n][c] = u[rowOf[c]] * u[columnOf[c]] - v[rowOf[c]] * v[columnOf[c]];
  }
  FindStress(kernel, batch, filtered, model, strain, work);
  for (int n = 0; n < count; n++)
    UNROLL (c, SYMMETRIC) model[n][c] *= widening;
  least = LEAST_SHARE * InnerProduct(kernel, batch, model, strain);
  if (large == 0) {
    FindStress(kernel, batch, velocity, other, NULL, work);
    for (int n = 0; n < count; n++)
      UNROLL (c, SYMMETRIC) model[n][c] -= other[n][c];
  }
  Apply(&test, model[0], model[0], SYMMETRIC, work);
  if (large > 0) {
    Apply(&band, model[0], other[0], SYMMETRIC, work);
    for (int n = 0; n < count; n++)
      UNROLL (c, SYMMETRIC) model[n][c] -= other[n][c];
  }
  /* The strain lies within the test filter's modes, so the Leonard stress needs no filter of its own. */
  const Vector transfer = Larger(-InnerProduct(kernel, batch, leonard, strain), Splat(0));
  const Vector modelled = Larger(InnerProduct(kernel, batch, model, strain), least);

  return Smaller(transfer / (modelled + REAL_TINY), bound * CellMetricOf(kernel, batch)->widthSquared);
}
