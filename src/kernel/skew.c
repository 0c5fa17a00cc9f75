/* Times the quadrature weights, the derivative is skew. So a pair of points has one weighted mass flux m_ij = -m_ji,
   and the residual of each carried field f is  (sum over j of m_ij (f_i + f_j)) / w_i.  The pressure's part is a plain
   derivative. */
#include "kernel/skew.h"

/* The weighted mass fluxes of one line, for i < j, and what multiplies each point's own f. */
typedef struct {
  Vector pairs[MAX_NODES][MAX_NODES], own[MAX_NODES];
} MassFluxes;

typedef struct {
  const SplitPoint *points;
  Vector (*residual)[VARIABLES];
  long          stride;
  int           direction;
  const Vector *scale; /* [point]: the area over the weight */
} Line;

INLINE Vector MassFlux(const SkewForm *form, const Vector density[], const Vector across[], int i, int j)
{
  return form->pairs[i][j] * (density[i] + density[j]) * (across[i] + across[j]);
}

INLINE void FindMassFluxes(const SkewForm *form, const Line *line, const int size, MassFluxes *mass)
{
  Vector density[MAX_NODES], across[MAX_NODES], sum[MAX_NODES];

  OPAQUE(form);
  UNROLL (i, size) {
    density[i] = line->points[i * line->stride].density;
    across[i] = line->points[i * line->stride].velocity[line->direction];
  }
  UNROLL (i, size) {
    UNROLL (k, size - 1 - i) {
      const int    j = i + 1 + k;
      const Vector flux = MassFlux(form, density, across, i, j);

      mass->pairs[i][j] = flux;
      sum[i] = j == 1 ? flux : sum[i] + flux;
      sum[j] = i == 0 ? -flux : sum[j] - flux;
    }
    if (i == 0 || i == size - 1) { /* only there does the derivative have a diagonal */
      const Vector flux = MassFlux(form, density, across, i, i);

      sum[i] += flux;
      mass->own[i] = sum[i] + flux;
    } else mass->own[i] = sum[i];
    line->residual[i * line->stride][DENSITY] += line->scale[i] * (sum[i] + sum[i]);
  }
}

/* `field` is f at the line's first point. */
INLINE void Carry(const Line *line, const int size, const MassFluxes *mass, const Vector *field, int variable)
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
    line->residual[i * line->stride][variable] += line->scale[i] * sum[i];
  }
}

INLINE void AddPressure(const SkewForm *form, const Line *line, const int size, Vector area)
{
  Vector pressure[MAX_NODES], slope[MAX_NODES];

  UNROLL (i, size) pressure[i] = Load(&line->points[i * line->stride].pressure);
  Differentiate(&form->slope, size, pressure, slope);
  UNROLL (i, size) line->residual[i * line->stride][MOMENTUM + line->direction] -= area * slope[i];
}

INLINE void OverLines(const SkewForm *form, const SplitLines lines, const int size)
{
  const long stride = lines.direction == 0 ? 1 : lines.direction == 1 ? size : size * size;
  Vector     scale[MAX_NODES];
  MassFluxes mass;

  UNROLL (i, size) scale[i] = form->inverseWeights[i] * lines.area;
  for (long outer = 0; outer < (long)size * size * size; outer += size * stride) {
    for (long start = outer; start < outer + stride; start++) {
      const Line line = {lines.points + start, lines.residual + start, stride, lines.direction, scale};

      FindMassFluxes(form, &line, size, &mass);
      REPEAT (c, 4) Carry(&line, size, &mass, c < 3 ? &line.points->velocity[c] : &line.points->enthalpy, MOMENTUM + c);
      AddPressure(form, &line, size, lines.area);
    }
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
