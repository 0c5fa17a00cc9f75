#include "mesh/distortion.h"

/* Contracts the slowest of a block's axes, which has three entries of `count` values each. */
static inline void Combine(const PetscReal weights[3], int count, const PetscReal from[], PetscReal to[])
{
  for (int n = 0; n < count; n++)
    to[n] = weights[0] * from[n] + weights[1] * from[count + n] + weights[2] * from[2 * count + n];
}

static void Include(FrvmsJacobians *found, const PetscReal a[3], const PetscReal b[3], const PetscReal c[3])
{
  const PetscReal jacobian = FrvmsTriple(a, b, c);
  const PetscReal scaled = jacobian / sqrt(FrvmsDot3(a, a) * FrvmsDot3(b, b) * FrvmsDot3(c, c));

  if (!(scaled >= found->scaled)) found->scaled = isnan(scaled) ? -1 : scaled;
  found->least = PetscMin(found->least, jacobian);
  found->largest = PetscMax(found->largest, jacobian);
}

FrvmsJacobians FrvmsSampleJacobians(const PetscReal nodes[], int intervals)
{
  FrvmsJacobians found = {1, PETSC_MAX_REAL, 0};
  PetscReal      offsets[81], values[3], slopes[3], plane[2][27], line[3][9], columns[3][3];

  for (int n = 0; n < 81; n++) offsets[n] = nodes[n] - nodes[n % 3];
  for (int k = 0; k <= 2; k++) {
    FrvmsQuadraticBasis(0.5 * k, values, slopes);
    Combine(values, 27, offsets, plane[0]);
    Combine(slopes, 27, offsets, plane[1]);
    for (int j = 0; j <= intervals; j++) {
      FrvmsQuadraticBasis((PetscReal)j / intervals, values, slopes);
      Combine(values, 9, plane[0], line[0]);
      Combine(slopes, 9, plane[0], line[1]);
      Combine(values, 9, plane[1], line[2]);
      for (int i = 0; i <= intervals; i++) {
        FrvmsQuadraticBasis((PetscReal)i / intervals, values, slopes);
        for (int d = 0; d < 3; d++) Combine(d ? values : slopes, 3, line[d], columns[d]);
        Include(&found, columns[0], columns[1], columns[2]);
      }
    }
  }
  return found;
}

void FrvmsQuadraticFacePoint(const PetscReal nodes[], PetscReal u, PetscReal v, PetscReal point[3],
                             PetscReal tangents[2][3])
{
  PetscReal offsets[27], values[3], slopes[3], line[2][9];

  for (int n = 0; n < 27; n++) offsets[n] = nodes[n] - nodes[n % 3];
  FrvmsQuadraticBasis(v, values, slopes);
  Combine(values, 9, offsets, line[0]);
  Combine(slopes, 9, offsets, line[1]);
  FrvmsQuadraticBasis(u, values, slopes);
  Combine(values, 3, line[0], point);
  Combine(slopes, 3, line[0], tangents[0]);
  Combine(values, 3, line[1], tangents[1]);
  for (int d = 0; d < 3; d++) point[d] += nodes[d];
}
