/* Estimates of what the operator costs, for the banner, the memory check and the benchmark. */
#include "operator/private.h"

/* One line of a folded contraction: the products, their sums, and the folding at both ends. */
static PetscReal Line(PetscReal rows, PetscReal columns)
{
  return rows * columns + columns;
}

/* The pointwise counts are those of the default fluxes and model, read off their source. */
PetscReal FrvmsSchemeFlopsPerNode(const FrvmsScheme *scheme, PetscBool curved)
{
  const PetscReal n = scheme->degree + 1, m = scheme->dealiasDegree + 1, large = n - scheme->smallModes;
  const PetscReal bounded = FrvmsSchemeBoundsModel(scheme, curved), k = bounded ? n : large;
  const PetscReal model = scheme->smallModes > 0, filtered = model && k > 0, split = scheme->form == FRVMS_FORM_SPLIT;
  const PetscReal up = m > n ? Line(m - 2, n) : 0, down = m > n ? Line(n, m) : 0, slope = Line(m, n),
                  weak = Line(n, m) + n;
  const PetscReal lines = n * n + n * m + m * m;
  PetscReal       volume, face;

  volume = 5 * (lines * slope + (n * n + 2 * n * m + 3 * m * m) * up);
  volume += 4 * lines * weak + (5 * n * n + 9 * n * m + 13 * m * m) * down;
  volume += m * m * m * (205 + 50 * model + (curved ? 150 : 0) + (split ? 1.5 * (m - 1) * 45 : 95));
  volume += n * n * n * (5 * 13 + 5 * 8);
  volume += (curved && m > n) * (5 * 6 + bounded * 4 * 3) * n * n * Line(n, n);
  volume +=
      filtered * 4 *
      ((2 * k * k + 2 * k * m + 3 * m * m) * Line(k, m) + (k * k + k * n + n * n) * Line(n - 2, k) + 12 * k * k * k);
  volume += bounded * (60 * n * n * n + 16 * (large * large + large * n + n * n) * Line(large, n));
  face = 2 * n * n * 5 * 2 * n + 40 * n * n + 5 * (n + m) * slope + (15 * n + 20 * m) * up + 10 * (n + m) * down;
  face += m * m * (450 + 35 * model + 110 * split) + filtered * 4 * (k + m) * Line(k, m);
  return (volume + 3 * face) / (n * n * n);
}

/* On a curved mesh it is a bound: cells that are extruded or of low degree keep fewer metric terms. */
PetscReal FrvmsSchemeBytesPerCell(const FrvmsScheme *scheme, PetscBool curved)
{
  const PetscReal n = scheme->degree + 1, m = scheme->dealiasDegree + 1, real = scheme->kernels->realSize;
  const PetscReal fields = FrvmsSchemeFieldCount(scheme);
  /* The state, two registers and one Vec for output; then about one slot in waiting for each cell. */
  PetscReal bytes =
      sizeof(double) * 4 * FRVMS_VARIABLES * n * n * n + real * (fields * m * m + (2 * fields + 10) * n * n);

  bytes += real * (fields - FRVMS_VARIABLES) * n * n * n;
  if (real < sizeof(double)) bytes += real * FRVMS_VARIABLES * n * n * n; /* the operand */
  if (curved) bytes += real * (10 * m * m * m + 30 * m * m + 18 * n * n) + (real + sizeof(double)) * n * n * n;
  if (curved && m > n) bytes += real * n * n * n;
  return bytes + 1000; /* the mesh and the layout */
}
