#include "mesh/shapes.h"

/* In reference coordinates: how far outside a cell a point may lie and still belong to it. */
static const PetscReal slack = 1e-8;

/* Adds `scale` times the linear blend, along the axes in the bits of `axes`, of the nodes at the ends of those axes. */
static void Blend(PetscInt degree, PetscInt node, int axes, PetscReal scale, PetscReal positions[])
{
  for (int ends = 0; ends < 8; ends++) {
    PetscReal weight = scale;
    PetscInt  source = node;

    if (ends & ~axes) continue;
    for (PetscInt d = 0, stride = 1; d < 3; d++, stride *= degree + 1) {
      const PetscInt index = node / stride % (degree + 1), end = (ends >> d & 1) * degree;

      if (!(axes >> d & 1)) continue;
      weight *= 1 - (PetscReal)PetscAbsInt(end - index) / degree;
      source += (end - index) * stride;
    }
    for (int d = 0; d < 3; d++) positions[3 * node + d] += weight * positions[3 * source + d];
  }
}

/* The three families of parallel edges count the corners three times, which is twice too many. */
void FrvmsShapeComplete(PetscInt degree, const PetscInt nodes[], PetscReal positions[])
{
  for (PetscInt node = 0; node < FrvmsCellNodeCount(degree); node++) {
    if (nodes[node] >= 0) continue;
    memset(&positions[3 * node], 0, sizeof(PetscReal[3]));
    for (int d = 0; d < 3; d++) Blend(degree, node, 7 ^ 1 << d, 1, positions);
    Blend(degree, node, 7, -2, positions);
  }
}

FrvmsCellMap FrvmsCellMapOfDegree(PetscInt degree)
{
  FrvmsCellMap map = {.size = degree + 1};

  FrvmsLobatto(map.size, map.nodes, NULL);
  for (PetscInt i = 0; i < map.size; i++) {
    map.scales[i] = 1;
    for (PetscInt j = 0; j < map.size; j++)
      if (j != i) map.scales[i] /= map.nodes[i] - map.nodes[j];
  }
  return map;
}

static void Lagrange(const FrvmsCellMap *map, PetscReal x, PetscReal values[], PetscReal slopes[])
{
  for (PetscInt i = 0; i < map->size; i++) {
    values[i] = map->scales[i];
    slopes[i] = 0;
    for (PetscInt j = 0; j < map->size; j++) {
      if (j == i) continue;
      slopes[i] = slopes[i] * (x - map->nodes[j]) + values[i];
      values[i] *= x - map->nodes[j];
    }
  }
}

/* It sums offsets from the first corner, which keeps the rounding at the scale of the cell. */
static void Offset(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal reference[3], PetscReal offset[3],
                   PetscReal slopes[3][3])
{
  const PetscReal *node = nodes;
  FrvmsLine        value[3], slope[3];

  for (int d = 0; d < 3; d++) {
    Lagrange(map, reference[d], value[d], slope[d]);
    offset[d] = slopes[0][d] = slopes[1][d] = slopes[2][d] = 0;
  }
  for (PetscInt k = 0; k < map->size; k++)
    for (PetscInt j = 0; j < map->size; j++, node += 3 * map->size)
      for (int d = 0; d < 3; d++) {
        PetscReal row = 0, rowSlope = 0;

        for (PetscInt i = 0; i < map->size; i++) {
          row += value[0][i] * (node[3 * i + d] - nodes[d]);
          rowSlope += slope[0][i] * (node[3 * i + d] - nodes[d]);
        }
        offset[d] += row * value[1][j] * value[2][k];
        slopes[0][d] += rowSlope * value[1][j] * value[2][k];
        slopes[1][d] += row * slope[1][j] * value[2][k];
        slopes[2][d] += row * value[1][j] * slope[2][k];
      }
}

void FrvmsCellMapEvaluate(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal reference[3],
                          PetscReal image[3], PetscReal slopes[3][3])
{
  Offset(map, nodes, reference, image, slopes);
  for (int d = 0; d < 3; d++) image[d] += nodes[d];
}

/* The way from the image of `reference` to the position. */
static void Miss(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                 const PetscReal reference[3], PetscReal miss[3], PetscReal slopes[3][3])
{
  Offset(map, nodes, reference, miss, slopes);
  for (int d = 0; d < 3; d++) miss[d] = position[d] - nodes[d] - miss[d];
}

/* The weights of three vectors whose sum is `target`. */
static void Decompose(PetscReal vectors[3][3], const PetscReal target[3], PetscReal weights[3])
{
  const PetscReal volume = FrvmsTriple(vectors[0], vectors[1], vectors[2]);

  for (int d = 0; d < 3; d++) weights[d] = FrvmsTriple(target, vectors[(d + 1) % 3], vectors[(d + 2) % 3]) / volume;
}

/* Newton's method from `reference`. The iterates stay in the cell, since its map may fold outside. */
static PetscBool Invert(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                        PetscReal reference[3])
{
  for (int pass = 0; pass < 40; pass++) {
    PetscReal miss[3], slopes[3][3], step[3], wanted = 0, taken = 0;

    Miss(map, nodes, position, reference, miss, slopes);
    Decompose(slopes, miss, step);
    for (int d = 0; d < 3; d++) {
      const PetscReal next = PetscClipInterval(reference[d] + step[d], -1, 1);

      if (!(PetscAbsReal(step[d]) <= wanted)) wanted = PetscAbsReal(step[d]);
      taken = PetscMax(taken, PetscAbsReal(next - reference[d]));
      reference[d] = next;
    }
    if (wanted <= slack) return PETSC_TRUE;
    if (!(taken > 1e-3 * wanted)) break; /* it is pressed against the cell's side */
  }
  return PETSC_FALSE;
}

static void StartAtNearestNode(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                               PetscReal reference[3])
{
  PetscReal least = PETSC_MAX_REAL, miss[3];
  PetscInt  nearest = 0;

  for (PetscInt n = 0; n < FrvmsCellNodeCount(map->size - 1); n++) {
    FrvmsSubtract3(&nodes[3 * n], position, miss);
    if (FrvmsDot3(miss, miss) >= least) continue;
    least = FrvmsDot3(miss, miss);
    nearest = n;
  }
  for (int d = 0; d < 3; d++, nearest /= map->size) reference[d] = map->nodes[nearest % map->size];
}

/* Starts from the centre; if thorough, then from the nearest node, which serves in strongly bent cells. */
PetscBool FrvmsCellHolds(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                         PetscBool thorough, PetscReal reference[3])
{
  reference[0] = reference[1] = reference[2] = 0;
  if (Invert(map, nodes, position, reference)) return PETSC_TRUE;
  if (!thorough) return PETSC_FALSE;
  StartAtNearestNode(map, nodes, position, reference);
  return Invert(map, nodes, position, reference);
}

/* The nearest point of the linearised cell. Each axis is free, or held at either end; the one choice of the 27 is taken
   whose free axes stay inside and whose held ones pull outwards, or else the one that comes closest to that. */
static void NearestOfLinear(PetscReal slopes[3][3], const PetscReal miss[3], const PetscReal reference[3],
                            PetscReal best[3])
{
  PetscReal gram[3][3], pull[3], least = PETSC_MAX_REAL;

  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) gram[a][b] = FrvmsDot3(slopes[a], slopes[b]);
    pull[a] = FrvmsDot3(slopes[a], miss);
    best[a] = reference[a];
  }
  for (int choice = 0; choice < 27 && least > 0; choice++) {
    const int ends[3] = {choice % 3 - 1, choice / 3 % 3 - 1, choice / 9 - 1};
    PetscReal columns[3][3], target[3], step[3], breach = 0;

    for (int a = 0; a < 3; a++) {
      for (int b = 0; b < 3; b++) columns[b][a] = ends[a] ? a == b : gram[a][b];
      target[a] = ends[a] ? ends[a] - reference[a] : pull[a];
    }
    Decompose(columns, target, step);
    for (int a = 0; a < 3; a++) {
      const PetscReal excess = ends[a] ? ends[a] * (FrvmsDot3(gram[a], step) - pull[a]) / gram[a][a]
                                       : PetscAbsReal(reference[a] + step[a]) - 1;

      if (!(excess <= 0)) breach += excess;
    }
    if (!(breach < least)) continue;
    least = breach;
    for (int a = 0; a < 3; a++) best[a] = ends[a] ? ends[a] : PetscClipInterval(reference[a] + step[a], -1, 1);
  }
}

/* How fast the squared distance falls on setting out from `reference` for `aim`. */
static PetscReal Descent(PetscReal slopes[3][3], const PetscReal miss[3], const PetscReal reference[3],
                         const PetscReal aim[3])
{
  PetscReal sum = 0;

  for (int d = 0; d < 3; d++) sum += 2 * FrvmsDot3(slopes[d], miss) * (aim[d] - reference[d]);
  return sum;
}

/* Gauss and Newton's method. Far from a curved face its steps are too long or too short, so a parabola through each
   trial gives the share of the next that is taken. */
PetscReal FrvmsCellApproach(const FrvmsCellMap *map, const PetscReal nodes[], const PetscReal position[3],
                            PetscReal reference[3])
{
  PetscReal miss[3], slopes[3][3], aim[3], trial[3], share = 1;

  StartAtNearestNode(map, nodes, position, reference);
  Miss(map, nodes, position, reference, miss, slopes);
  NearestOfLinear(slopes, miss, reference, aim);
  PetscReal least = FrvmsDot3(miss, miss), descent = Descent(slopes, miss, reference, aim);

  for (int pass = 0; pass < 100 && share * descent > 1e-15 * least && FrvmsDistance(aim, reference) > slack; pass++) {
    for (int d = 0; d < 3; d++) trial[d] = PetscClipInterval(reference[d] + share * (aim[d] - reference[d]), -1, 1);
    Miss(map, nodes, position, trial, miss, slopes);
    const PetscReal reached = FrvmsDot3(miss, miss), bend = 2 * (reached - least + share * descent);

    share *= bend > 0 ? PetscClipInterval(share * descent / bend, 0.1, 10) : 10;
    share = PetscMin(share, 1e3);
    if (!(reached < least)) continue;
    least = reached;
    memcpy(reference, trial, sizeof(trial));
    NearestOfLinear(slopes, miss, reference, aim);
    descent = Descent(slopes, miss, reference, aim);
  }
  /* The distance cannot judge a last, short step. */
  if (FrvmsDistance(aim, reference) < 1e-6) memcpy(reference, aim, sizeof(aim));
  Miss(map, nodes, position, reference, miss, slopes);
  return PetscSqrtReal(FrvmsDot3(miss, miss));
}

void FrvmsCellBulge(const FrvmsCellMap *map, const PetscReal nodes[], PetscInt n, PetscReal bulge[3])
{
  const PetscReal at[3] = {map->nodes[n % map->size], map->nodes[n / map->size % map->size],
                           map->nodes[n / map->size / map->size]};

  memcpy(bulge, &nodes[3 * n], sizeof(PetscReal[3]));
  for (int corner = 0; corner < 8; corner++) {
    PetscReal weight = 0.125;

    for (int d = 0; d < 3; d++) weight *= corner >> d & 1 ? 1 + at[d] : 1 - at[d];
    for (int d = 0; d < 3; d++) bulge[d] -= weight * nodes[3 * FrvmsCornerNode(map->size - 1, corner) + d];
  }
}
