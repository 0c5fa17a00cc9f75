#include "mesh/body/energy.h"

/* The weight of a cell's volume beside its shape. It keeps cells from shrinking, which would shorten the time step. */
static const PetscReal volumeWeight = 0.6;
/* Below this determinant its inverse goes on as a parabola, so that a folded cell has a finite energy to leave. */
static const PetscReal smallDeterminant = 0.01;

FrvmsSamples FrvmsSamplesCreate(int count)
{
  static const FrvmsSamples rules[] = {
      {3, {0, 0.5, 1}, {1.0 / 6, 4.0 / 6, 1.0 / 6}, {{0}}, {{0}}},
      {4, {0, 0.27639320225002106, 0.7236067977499789, 1}, {1.0 / 12, 5.0 / 12, 5.0 / 12, 1.0 / 12}, {{0}}, {{0}}},
      {5,
       {0, 0.17267316464601146, 0.5, 0.8273268353539885, 1},
       {0.05, 49.0 / 180, 16.0 / 45, 49.0 / 180, 0.05},
       {{0}},
       {{0}}}};
  FrvmsSamples samples = rules[count - 3];

  for (int n = 0; n < count; n++) FrvmsQuadraticBasis(samples.points[n], samples.values[n], samples.slopes[n]);
  return samples;
}

/* These are spelt out, since the time of the whole mesher is spent on them. */
typedef struct {
  PetscReal x, y, z;
} Vector;

static inline Vector Load(const PetscReal v[3])
{
  return (Vector){v[0], v[1], v[2]};
}

static inline Vector Times(PetscReal s, Vector a)
{
  return (Vector){s * a.x, s * a.y, s * a.z};
}

/* a + s b */
static inline Vector Plus(Vector a, PetscReal s, Vector b)
{
  return (Vector){a.x + s * b.x, a.y + s * b.y, a.z + s * b.z};
}

static inline PetscReal Dot(Vector a, Vector b)
{
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vector Cross(Vector a, Vector b)
{
  return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline Vector Combine(const PetscReal weights[3], Vector a, Vector b, Vector c)
{
  return Plus(Plus(Times(weights[0], a), weights[1], b), weights[2], c);
}

static inline void AddTo(PetscReal sum[3], Vector a)
{
  sum[0] += a.x, sum[1] += a.y, sum[2] += a.z;
}

/* With A the Jacobian's columns times `scales`, and D its determinant: ((|A|^2 / 3)^3 + w) / D^2 + w D^2. It is least
   for a cube of the ideal size, and grows without bound as the cell flattens. The columns become the derivatives. */
static inline PetscReal Distortion(Vector columns[3], const PetscReal scales[3], PetscReal weight)
{
  const Vector    a = Times(scales[0], columns[0]), b = Times(scales[1], columns[1]), c = Times(scales[2], columns[2]);
  const Vector    across = Cross(b, c);
  const PetscReal determinant = Dot(a, across), mean = (Dot(a, a) + Dot(b, b) + Dot(c, c)) * (1.0 / 3);
  const PetscReal share = determinant * (1 / smallDeterminant), above = mean * mean * mean + volumeWeight;
  const PetscReal inverse = share > 1 ? 1 / determinant : (3 - 3 * share + share * share) / smallDeterminant;
  const PetscReal slope = share > 1 ? -inverse * inverse : (2 * share - 3) / PetscSqr(smallDeterminant);
  const PetscReal byColumn = 2 * weight * mean * mean * inverse * inverse;
  const PetscReal byDeterminant = 2 * weight * (above * inverse * slope + volumeWeight * determinant);

  columns[0] = Times(scales[0], Plus(Times(byColumn, a), byDeterminant, across));
  columns[1] = Times(scales[1], Plus(Times(byColumn, b), byDeterminant, Cross(c, a)));
  columns[2] = Times(scales[2], Plus(Times(byColumn, c), byDeterminant, Cross(a, b)));
  return weight * (above * inverse * inverse + volumeWeight * determinant * determinant);
}

/* At the corners of the cell with straight edges, which is also what a solution of degree 1 sees of a column. */
static PetscReal CornerEnergy(const Vector corners[8], const PetscReal scales[3], PetscReal weight, Vector forces[8])
{
  PetscReal energy = 0;

  for (int c = 0; c < 8; c++) {
    Vector columns[3] = {Plus(corners[c | 1], -1, corners[c & ~1]), Plus(corners[c | 2], -1, corners[c & ~2]),
                         Plus(corners[c | 4], -1, corners[c & ~4])};

    energy += Distortion(columns, scales, weight);
    for (int d = 0; d < 3; d++) {
      forces[c | 1 << d] = Plus(forces[c | 1 << d], 1, columns[d]);
      forces[c & ~(1 << d)] = Plus(forces[c & ~(1 << d)], -1, columns[d]);
    }
  }
  return energy;
}

typedef struct {
  Vector    nodes[9], nodeForces[9];
  Vector    corners[8], forces[8];
  PetscReal scales[3], weight;
} Column;

/* Along row j of the samples on the wall. */
static PetscReal RowEnergy(Column *column, const FrvmsSamples *samples, int j, const FrvmsSpring springs[])
{
  const PetscReal v = samples->points[j], weight = column->weight / (3 * samples->count * samples->count);
  Vector          row[3], rise[3], top[2], rowForces[3] = {{0}}, riseForces[3] = {{0}}, topForces[2] = {{0}};
  PetscReal       energy = 0;

  for (int n = 0; n < 3; n++) {
    row[n] = Combine(samples->values[j], column->nodes[n], column->nodes[n + 3], column->nodes[n + 6]);
    rise[n] = Combine(samples->slopes[j], column->nodes[n], column->nodes[n + 3], column->nodes[n + 6]);
  }
  for (int n = 0; n < 2; n++) top[n] = Plus(Times(1 - v, column->corners[4 + n]), v, column->corners[6 + n]);
  for (int i = 0; i < samples->count; i++) {
    const PetscReal u = samples->points[i], *values = samples->values[i], *slopes = samples->slopes[i];
    const Vector    point = Combine(values, row[0], row[1], row[2]);
    Vector          columns[3] = {Combine(slopes, row[0], row[1], row[2]), Combine(values, rise[0], rise[1], rise[2]),
                                  Plus(Plus(Times(1 - u, top[0]), u, top[1]), -1, point)};

    energy += Distortion(columns, column->scales, weight);
    Vector pull = Times(-1, columns[2]);

    if (springs) {
      const PetscReal stretch = Dot(Load(springs[i].normal), point) - springs[i].offset;

      energy += stretch * stretch;
      pull = Plus(pull, 2 * stretch, Load(springs[i].normal));
    }
    for (int n = 0; n < 3; n++) {
      rowForces[n] = Plus(Plus(rowForces[n], slopes[n], columns[0]), values[n], pull);
      riseForces[n] = Plus(riseForces[n], values[n], columns[1]);
    }
    topForces[0] = Plus(topForces[0], 1 - u, columns[2]);
    topForces[1] = Plus(topForces[1], u, columns[2]);
  }
  for (int m = 0; m < 3; m++)
    for (int n = 0; n < 3; n++)
      column->nodeForces[n + 3 * m] = Plus(Plus(column->nodeForces[n + 3 * m], samples->values[j][m], rowForces[n]),
                                           samples->slopes[j][m], riseForces[n]);
  for (int n = 0; n < 4; n++) column->forces[4 + n] = Plus(column->forces[4 + n], n < 2 ? 1 - v : v, topForces[n % 2]);
  return energy;
}

PetscReal FrvmsCellEnergy(const FrvmsFittedLayer *layer, PetscInt cell, const FrvmsSamples *samples,
                          const FrvmsSpring springs[], PetscReal (*gradient)[3])
{
  const FrvmsFittedLayerCell *own = &layer->cells[cell];
  const PetscInt             *wall = cell < layer->brickCount ? NULL : layer->faces[cell - layer->brickCount].nodes;
  Column                      column;

  column.weight = own->weight;
  for (int d = 0; d < 3; d++) column.scales[d] = 1 / own->sizes[d];
  for (int c = 0; c < 8; c++)
    column.corners[c] = Load(layer->positions[own->corners[c]]), column.forces[c] = (Vector){0};
  PetscReal energy = CornerEnergy(column.corners, column.scales, own->weight / (wall ? 12 : 8), column.forces);

  for (int n = 0; n < 9 && wall; n++)
    column.nodes[n] = Load(layer->positions[wall[n]]), column.nodeForces[n] = (Vector){0};
  for (int j = 0; j < samples->count && wall; j++)
    energy += RowEnergy(&column, samples, j, springs ? springs + j * samples->count : NULL);
  for (int n = 0; n < 9 && wall; n++) AddTo(gradient[wall[n]], column.nodeForces[n]);
  for (int c = 0; c < 8; c++) AddTo(gradient[own->corners[c]], column.forces[c]);
  return energy;
}
