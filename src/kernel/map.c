/* The metric terms of a plane of points, from a batch's map of low degree. That is faster than reading them,
   but for the Jacobian. */
#include "kernel/fetch.h"

/* Horner's rule, for the coefficients of 1, x, x^2 ..., which lie `stride` apart. */
INLINE Vector ValueAt(const Vector coefficients[], const int stride, const int degree, Real x)
{
  Vector sum = coefficients[degree * stride];

  UNROLL (n, degree) sum = sum * x + coefficients[(degree - 1 - n) * stride];
  return sum;
}

INLINE Vector SlopeAt(const Vector coefficients[], const int stride, const int degree, Real x)
{
  Vector sum = coefficients[stride];
  Real   power = x;

  UNROLL (n, degree - 1) sum += ((Real)(n + 2) * power) * coefficients[(n + 2) * stride], power *= x;
  return sum;
}

INLINE void OverPlane(const Vector map[], const int degree, int size, const PetscReal points[], int plane,
                      PointMetric out[])
{
  enum { MOST = FRVMS_MAX_MAP_DEGREE + 1 };
  const int     row = 3 * (degree + 1), layer = row * (degree + 1);
  const Vector *inverseJacobian = map + layer * (degree + 1) + plane * size * size;
  Vector        position[3 * MOST * MOST], acrossPlane[3 * MOST * MOST];

  REPEAT (n, layer) {
    position[n] = ValueAt(map + n, layer, degree, (Real)points[plane]);
    acrossPlane[n] = SlopeAt(map + n, layer, degree, (Real)points[plane]);
  }
  for (int j = 0; j < size; j++) {
    const Real y = (Real)points[j];
    Vector     line[3][3 * MOST]; /* the coefficients of each tangent along x */

    UNROLL (n, row) {
      const int power = n / 3;

      if (power > 0) line[0][n - 3] = (Real)power * ValueAt(position + n, row, degree, y);
      line[1][n] = SlopeAt(position + n, row, degree, y);
      line[2][n] = ValueAt(acrossPlane + n, row, degree, y);
    }
    for (int i = 0; i < size; i++, out++) {
      const Real x = (Real)points[i];
      Vector     tangents[3][3];

      UNROLL (d, 3)
        UNROLL (c, 3) tangents[d][c] = ValueAt(line[d] + c, 3, d ? degree : degree - 1, x);
      UNROLL (d, 3) Cross(tangents[(d + 1) % 3], tangents[(d + 2) % 3], out->contravariant[d]);
      FetchVectors(inverseJacobian + size * size, 0, 1);
      out->inverseJacobian = *inverseJacobian++;
    }
  }
}

const PointMetric *MappedMetricsOf(const Kernel *kernel, PetscInt batch, int plane)
{
  const FrvmsMetricStart *start = &kernel->input.geometry->starts[batch];
  const Vector           *map = (const Vector *)kernel->input.geometry->maps + start->map;
  PointMetric            *metrics = kernel->mapped->metrics + plane * kernel->points * kernel->points;

  if (kernel->mapped->owners[plane] == batch + 1) return metrics;
  UNROLL (n, FRVMS_MAX_MAP_DEGREE)
    if (start->mapDegree == n + 1) OverPlane(map, n + 1, kernel->points, kernel->input.element->points, plane, metrics);
  kernel->mapped->owners[plane] = batch + 1;
  return metrics;
}
