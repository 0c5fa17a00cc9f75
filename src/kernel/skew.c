/* Times the quadrature weights, the derivative is skew. So a pair of points has one weighted mass flux m_ij = -m_ji,
   and the residual of each carried field f is  (sum over j of m_ij (f_i + f_j)) / w_i.

   With a the area vector, the pressure's part is (D (p a) + a D p) / 2. The pairs' further term p D a / 2 adds up to
   zero over the three directions, by the metric identities. */
#include "kernel/skew.h"

/* The weighted mass fluxes of one line, for i < j, and what multiplies each point's own f. */
typedef struct {
  Vector pairs[MAX_NODES][MAX_NODES], own[MAX_NODES];
} MassFluxes;

/* A line is straight if its area vector is the same at all its points, and lies along its own axis. */
enum { STRAIGHT = 0, IN_PLANE = 2, IN_SPACE = 3 }; /* how many of the vector's components vary */

typedef struct {
  const SplitPoint  *points;
  const PointMetric *metrics;
  Vector (*residual)[VARIABLES];
  long   stride;
  int    direction;
  Vector area; /* of a straight line */
} Line;

INLINE const Vector *AreaAt(const Line *line, int i)
{
  return line->metrics[i * line->stride].contravariant[line->direction];
}

/* What a point brings to a mass flux. On a straight line `area` is unused, and `velocity` carries it. */
typedef struct {
  Vector density, velocity[3], area[3];
} Carrier;

INLINE Vector MassFlux(const SkewForm *form, const Carrier points[], int i, int j, const int varying)
{
  Vector across = points[i].velocity[0] + points[j].velocity[0];

  if (varying) across *= points[i].area[0] + points[j].area[0];
  UNROLL (c, varying - 1)
    across += (points[i].velocity[c + 1] + points[j].velocity[c + 1]) * (points[i].area[c + 1] + points[j].area[c + 1]);
  return form->pairs[i][j] * (points[i].density + points[j].density) * across;
}

INLINE void FindMassFluxes(const SkewForm *form, const Line *line, const int size, const int varying, MassFluxes *mass)
{
  Carrier points[MAX_NODES];
  Vector  sum[MAX_NODES];

  OPAQUE(form);
  UNROLL (i, size) {
    const SplitPoint *point = &line->points[i * line->stride];

    points[i].density = varying ? HALF * point->density : point->density;
    if (!varying) points[i].velocity[0] = line->area * point->velocity[line->direction];
    UNROLL (c, varying) points[i].velocity[c] = point->velocity[c], points[i].area[c] = AreaAt(line, i)[c];
  }
  UNROLL (i, size) {
    UNROLL (k, size - 1 - i) {
      const int    j = i + 1 + k;
      const Vector flux = MassFlux(form, points, i, j, varying);

      mass->pairs[i][j] = flux;
      sum[i] = j == 1 ? flux : sum[i] + flux;
      sum[j] = i == 0 ? -flux : sum[j] - flux;
    }
    if (i == 0 || i == size - 1) { /* only there does the derivative have a diagonal */
      const Vector flux = MassFlux(form, points, i, i, varying);

      sum[i] += flux;
      mass->own[i] = sum[i] + flux;
    } else mass->own[i] = sum[i];
    line->residual[i * line->stride][DENSITY] += form->inverseWeights[i] * (sum[i] + sum[i]);
  }
}

/* `field` is f at the line's first point. */
INLINE void Carry(const SkewForm *form, const Line *line, const int size, const MassFluxes *mass, const Vector *field,
                  int variable)
{
  Vector values[MAX_NODES], sum[MAX_NODES];

  OPAQUE(mass);
  UNROLL (i, size) {
    values[i] = field[i * line->stride * VECTORS(SplitPoint)];
    sum[i] = mass->own[i] * values[i];
  }
  UNROLL (i, size) {
    UNROLL (k, size - 1 - i) {
      const int    j = i + 1 + k;
      const Vector flux = Load(&mass->pairs[i][j]);

      sum[i] += flux * values[j];
      sum[j] -= flux * values[i];
    }
    line->residual[i * line->stride][variable] += form->inverseWeights[i] * sum[i];
  }
}

INLINE void AddPressure(const SkewForm *form, const Line *line, const int size, const int varying)
{
  Vector pressure[MAX_NODES], slope[MAX_NODES];

  UNROLL (i, size) pressure[i] = (varying ? HALF : 1) * Load(&line->points[i * line->stride].pressure);
  Differentiate(&form->slope, size, pressure, slope);
  if (!varying)
    UNROLL (i, size) line->residual[i * line->stride][MOMENTUM + line->direction] -= line->area * slope[i];
  REPEAT (c, varying) {
    Vector force[MAX_NODES], forceSlope[MAX_NODES];

    UNROLL (i, size) force[i] = pressure[i] * AreaAt(line, i)[c];
    Differentiate(&form->slope, size, force, forceSlope);
    UNROLL (i, size) line->residual[i * line->stride][MOMENTUM + c] -= forceSlope[i] + AreaAt(line, i)[c] * slope[i];
  }
}

INLINE void OverLines(const SkewForm *form, const SplitLines lines, const int size)
{
  const int  varying = !lines.metrics || !lines.metricStride ? STRAIGHT
                       : lines.shape == FRVMS_BENT           ? IN_SPACE
                                                             : IN_PLANE;
  MassFluxes mass;

  for (long start = 0; start < lines.count * lines.step; start += lines.step) {
    Line line = {lines.points + start, NULL, lines.residual + start, lines.stride, lines.direction, lines.area};

    if (lines.metrics) line.metrics = lines.metrics + start, line.area = AreaAt(&line, 0)[lines.direction];
    if (varying == STRAIGHT) FindMassFluxes(form, &line, size, STRAIGHT, &mass);
    else if (varying == IN_PLANE) FindMassFluxes(form, &line, size, IN_PLANE, &mass);
    else FindMassFluxes(form, &line, size, IN_SPACE, &mass);
    REPEAT (c, 4)
      Carry(form, &line, size, &mass, c < 3 ? &line.points->velocity[c] : &line.points->enthalpy, MOMENTUM + c);
    if (varying == STRAIGHT) AddPressure(form, &line, size, STRAIGHT);
    else AddPressure(form, &line, size, varying);
  }
}

/* clang-format off */
#define SIZED_FUNCTION(size) \
  static void Skew##size(const SkewForm *form, const SplitLines *lines) { OverLines(form, *lines, size); }
#define SIZED_ENTRY(size) [size] = Skew##size,
EACH_SIZE(SIZED_FUNCTION)
static SkewFunction *const functions[MAX_NODES + 1] = {EACH_SIZE(SIZED_ENTRY)};
/* clang-format on */

void SetSkewForm(const FrvmsElement *element, SkewForm *form)
{
  const int size = (int)element->pointCount;

  form->apply = size <= MAX_NODES ? functions[size] : NULL;
  if (!form->apply) return;
  ContractionSet(&form->slope, CONTRACT_SLOPE, size, size, element->pointSlope);
  for (int i = 0; i < size; i++) {
    const PetscReal weight = element->pointWeights[i];

    form->inverseWeights[i] = (Coefficient){0} + (Real)(1 / weight);
    for (int j = 0; j < size; j++)
      form->pairs[i][j] = (Coefficient){0} + (Real)(-weight * element->pointSlope[i * size + j] / 4);
  }
}
