#include "basis/polynomials.h"

PetscReal FrvmsLegendre(PetscInt degree, PetscInt derivative, PetscReal x)
{
  PetscReal current[3] = {1, 0, 0}, previous[3] = {0, 0, 0};

  for (PetscInt n = 0; n < degree; n++) {
    const PetscReal next[3] = {((2 * n + 1) * x * current[0] - n * previous[0]) / (n + 1),
                               previous[1] + (2 * n + 1) * current[0], previous[2] + (2 * n + 1) * current[1]};

    memcpy(previous, current, sizeof(current));
    memcpy(current, next, sizeof(current));
  }
  return current[derivative];
}

/* Newton's method on half the nodes: the kernels rely on the rule being symmetric to the last bit. */
void FrvmsLobatto(PetscInt count, PetscReal nodes[], PetscReal weights[])
{
  const PetscInt degree = count - 1;

  for (PetscInt i = 0; 2 * i < count; i++) {
    PetscReal x = 2 * i == degree ? 0 : -PetscCosReal(PETSC_PI * i / degree);

    for (PetscInt pass = 0; i > 0 && pass < 12; pass++) x -= FrvmsLegendre(degree, 1, x) / FrvmsLegendre(degree, 2, x);
    nodes[degree - i] = -x;
    nodes[i] = x;
    if (weights) weights[i] = weights[degree - i] = 2 / (count * degree * PetscSqr(FrvmsLegendre(degree, 0, x)));
  }
}

void FrvmsTransferMatrix(PetscInt count, PetscInt modes, PetscInt derivative, PetscInt rows, const PetscReal points[],
                         PetscReal matrix[])
{
  FrvmsLine nodes, weights;

  FrvmsLobatto(count, nodes, weights);
  memset(matrix, 0, sizeof(PetscReal) * rows * count);
  for (PetscInt mode = 0; mode < modes; mode++) {
    /* The rule does not integrate the top mode's square exactly, so that mode takes its discrete norm. */
    const PetscReal inverseNorm = mode == count - 1 ? 0.5 * mode : mode + 0.5;
    FrvmsLine       analysis;

    for (PetscInt j = 0; j < count; j++) analysis[j] = inverseNorm * weights[j] * FrvmsLegendre(mode, 0, nodes[j]);
    for (PetscInt i = 0; i < rows; i++) {
      const PetscReal value = FrvmsLegendre(mode, derivative, points[i]);

      for (PetscInt j = 0; j < count; j++) matrix[i * count + j] += value * analysis[j];
    }
  }
}

void FrvmsContract(const PetscReal matrix[], PetscInt rows, PetscInt columns, PetscInt outer, PetscInt inner,
                   const PetscReal in[], PetscReal out[])
{
  for (PetscInt block = 0; block < outer; block++) {
    const PetscReal *source = in + block * columns * inner;

    for (PetscInt i = 0; i < rows; i++) {
      const PetscReal *row = matrix + i * columns;
      PetscReal       *target = out + (block * rows + i) * inner;
      PetscInt         n = 0;

      for (; n + 4 <= inner; n += 4) { /* four sums at once hide the latency of each */
        PetscReal sum[4] = {0, 0, 0, 0};

        for (PetscInt j = 0; j < columns; j++)
          for (PetscInt k = 0; k < 4; k++) sum[k] += row[j] * source[j * inner + n + k];
        memcpy(target + n, sum, sizeof(sum));
      }
      for (; n < inner; n++) {
        PetscReal sum = 0;

        for (PetscInt j = 0; j < columns; j++) sum += row[j] * source[j * inner + n];
        target[n] = sum;
      }
    }
  }
}

void FrvmsTensorApply(const PetscReal x[], const PetscReal y[], const PetscReal z[], PetscInt rows, PetscInt columns,
                      PetscInt components, const PetscReal in[], PetscReal out[], PetscReal work[])
{
  PetscReal *afterX = work, *afterY = work + columns * columns * rows * components;

  FrvmsContract(x, rows, columns, columns * columns, components, in, afterX);
  FrvmsContract(y, rows, columns, columns, rows * components, afterX, afterY);
  FrvmsContract(z, rows, columns, 1, rows * rows * components, afterY, out);
}
