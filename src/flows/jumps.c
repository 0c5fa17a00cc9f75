/* A first state that jumps within a cell. Nodes alone would put the jump on the nearest interface between subcells, and
   so corrugate a plane front on bent cells. Instead, the subcell that it cuts gets the mean of the two sides. */
#include "base/vector3.h"
#include "flows/amend.h"

/* How far apart the formulas' gases are at two places. */
static PetscReal Contrast(const FrvmsFirstState *first, const PetscReal a[3], const PetscReal b[3])
{
  FrvmsFormula *const formulas[] = {first->density, first->pressure, first->temperature};
  PetscReal           sum = 0, values[2];

  for (size_t f = 0; f < PETSC_STATIC_ARRAY_LENGTH(formulas); f++) {
    if (!formulas[f]) continue;
    FrvmsFormulaEvaluate(formulas[f], 0, a, &values[0]);
    FrvmsFormulaEvaluate(formulas[f], 0, b, &values[1]);
    sum += fabs(values[1] - values[0]) / (values[0] + values[1]);
  }
  return sum;
}

/* The share of the way from a to b at which the gas jumps, or -1 if it changes smoothly between them. */
static PetscReal FindJump(const FrvmsFirstState *first, const PetscReal a[3], const PetscReal b[3])
{
  const PetscReal whole = Contrast(first, a, b);
  PetscReal       lower = 0, upper = 1, points[3][3];

  if (!(whole > 0.01)) return -1;
  for (int pass = 0; pass < 40; pass++) {
    const PetscReal shares[3] = {lower, (lower + upper) / 2, upper};

    for (int n = 0; n < 9; n++) points[n / 3][n % 3] = (1 - shares[n / 3]) * a[n % 3] + shares[n / 3] * b[n % 3];
    const PetscReal below = Contrast(first, points[0], points[1]), above = Contrast(first, points[1], points[2]);

    if (!(fmax(below, above) > 0.8 * whole)) return -1;
    *(below > above ? &upper : &lower) = shares[1];
  }
  return lower > 1e-9 && upper < 1 - 1e-9 ? lower : -1;
}

/* The stride of the lines along which the density and the energy change fastest. */
static PetscInt SteepestStride(PetscInt size, const PetscReal positions[], const PetscReal state[])
{
  PetscInt  best = 1;
  PetscReal steepest = 0;

  for (PetscInt stride = 1; stride < size * size * size; stride *= size) {
    PetscReal sum = 0, gap[3];

    for (PetscInt n = 0; n < size * size * size; n++) {
      if (n / stride % size == size - 1) continue;
      const PetscReal *a = &state[FRVMS_VARIABLES * n], *b = a + FRVMS_VARIABLES * stride;

      for (PetscInt d = 0; d < 3; d++) gap[d] = positions[3 * (n + stride) + d] - positions[3 * n + d];
      for (PetscInt v = 0; v < FRVMS_VARIABLES; v += FRVMS_VARIABLES - 1)
        sum += fabs(b[v] - a[v]) / (a[v] + b[v]) / FrvmsDot3(gap, gap);
    }
    if (sum > (1 + 1e-4) * steepest) best = stride; /* an oblique front often ties, and round-off must not decide */
    steepest = fmax(steepest, sum);
  }
  return best;
}

void FrvmsFirstStatePlaceJumps(Frvms run, const FrvmsFirstState *first, const PetscReal positions[], PetscReal state[])
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      size = element->nodeCount, stride = SteepestStride(size, positions, state);

  for (PetscInt n = 0; n < size * size * size; n++) {
    const PetscInt i = n / stride % size;
    PetscReal     *a = &state[FRVMS_VARIABLES * n], *b = a + FRVMS_VARIABLES * stride, interface = -1;

    if (i == size - 1) continue;
    const PetscReal share = FindJump(first, &positions[3 * n], &positions[3 * (n + stride)]);

    if (share < 0) continue;
    for (PetscInt j = 0; j <= i; j++) interface += element->nodeWeights[j];
    const PetscReal beyond = element->nodes[i] + share * (element->nodes[i + 1] - element->nodes[i]) - interface;
    const PetscReal part = fabs(beyond) / element->nodeWeights[beyond > 0 ? i + 1 : i];
    PetscReal      *cut = beyond > 0 ? b : a, *other = beyond > 0 ? a : b;

    for (PetscInt v = 0; v < FRVMS_VARIABLES; v++) cut[v] += part * (other[v] - cut[v]);
  }
}
