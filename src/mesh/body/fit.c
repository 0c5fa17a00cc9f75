/* Fitting the layer. Springs pull the wall towards the surface, ever harder, while the cells resist distortion. The
   wall slides freely, so its edges find the sharp ones of the surface where they can; elsewhere those are rounded. */
#include "mesh/body/descent.h"
#include "mesh/body/energy.h"

/* Each round finds the surface anew. A spring has the energy stiffness d^2 for a distance d in cells, up to about
   `yield`; beyond that it pulls no harder, so a sharp edge neither folds a cell nor bends the faces next to it. */
typedef struct {
  int       rounds, iterations, samples;
  bool      isCurved;
  PetscReal stiffness, yield;
} Stage;

static const Stage stages[] = {{2, 8, 3, false, 10, 1},
                               {3, 10, 3, false, 80, 0.5},
                               {2, 10, 4, true, 300, 0.1},
                               {3, 12, 4, true, 1200, 0.04},
                               {2, 12, 5, true, 5000, 0.015}};
/* Cells are mended, at the cost of the distance, if their scaled Jacobian is below the first, or their least Jacobian
   is below the second times their largest. */
static const PetscReal poorJacobian = 0.3, poorEvenness = 0.17;
/* The stiffness with which middle nodes keep to the middle. Wavy edges would shorten the time step. */
static const PetscReal bending = 30;
/* A face can follow the surface closely where that is within so many cells of it, and turns by less than 20 degrees
   between samples. Its springs are then stiffer, and as stiff at the corners, which would else stand out as peaks. */
static const PetscReal smoothReach = 0.2, smoothCosine = 0.94, smoothStiffening = 15;
enum { MOST_MENDINGS = 12 };

typedef struct {
  FrvmsFittedLayer *layer;
  Stage             stage;
  FrvmsSamples      samples;
  bool             *isChosen;                    /* for each node: whether it is to be improved */
  PetscInt     freeCount, movedCount, cellCount; /* the nodes that are; those that they move too; and their cells */
  PetscInt    *free, *moved, *cells;
  FrvmsSpring *springs;                                 /* [column][FRVMS_MOST_SAMPLES^2] */
  PetscReal (*gradient)[3], (*stiffness)[3][3], *sizes; /* for each node */
} Fit;

static FrvmsSpring *SpringsOf(const Fit *fit, PetscInt cell)
{
  return cell < fit->layer->brickCount
             ? NULL
             : &fit->springs[(size_t)(cell - fit->layer->brickCount) * FRVMS_MOST_SAMPLES * FRVMS_MOST_SAMPLES];
}

/* Returns how many nodes a cell has; a column's corners on the wall come twice. */
static int ListNodes(const FrvmsFittedLayer *layer, PetscInt cell, PetscInt nodes[17])
{
  memcpy(nodes, layer->cells[cell].corners, 8 * sizeof(*nodes));
  if (cell < layer->brickCount) return 8;
  memcpy(nodes + 8, layer->faces[cell - layer->brickCount].nodes, 9 * sizeof(*nodes));
  return 17;
}

static PetscErrorCode Select(Fit *fit)
{
  const FrvmsFittedLayer *layer = fit->layer;
  bool                   *moves;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(layer->nodeCount, &moves));
  fit->freeCount = fit->movedCount = fit->cellCount = 0;
  for (PetscInt n = 0; n < layer->nodeCount; n++) {
    const FrvmsFittedLayerNode *node = &layer->nodes[n];

    moves[n] = fit->isChosen[n] && node->freeAxes && (fit->stage.isCurved || !node->masterCount);
    if (moves[n]) fit->free[fit->freeCount++] = n;
    for (int m = 0; m < node->masterCount; m++) moves[n] = moves[n] || moves[node->masters[m]];
    if (moves[n]) fit->moved[fit->movedCount++] = n;
  }
  for (PetscInt cell = 0; cell < layer->brickCount + layer->columnCount; cell++) {
    PetscInt nodes[17];
    int      left = ListNodes(layer, cell, nodes);

    while (left > 0 && !moves[nodes[left - 1]]) left--;
    if (left) fit->cells[fit->cellCount++] = cell;
  }
  PetscCall(PetscFree(moves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Bending(const Fit *fit, PetscInt node)
{
  return fit->layer->nodes[node].masterCount ? bending / PetscSqr(fit->sizes[node]) : 0;
}

static PetscReal Evaluate(void *context, const PetscReal points[], PetscReal gradient[])
{
  const Fit        *fit = context;
  FrvmsFittedLayer *layer = fit->layer;
  PetscReal         energy = 0;

  for (PetscInt f = 0; f < fit->freeCount; f++)
    memcpy(layer->nodes[fit->free[f]].own, &points[3 * f], sizeof(PetscReal[3]));
  for (PetscInt m = 0; m < fit->movedCount; m++) {
    FrvmsFittedLayerPlace(layer, fit->moved[m]);
    memset(fit->gradient[fit->moved[m]], 0, sizeof(*fit->gradient));
  }
  for (PetscInt c = 0; c < fit->cellCount; c++)
    energy += FrvmsCellEnergy(layer, fit->cells[c], &fit->samples, SpringsOf(fit, fit->cells[c]), fit->gradient);
  for (PetscInt m = fit->movedCount; m-- > 0;) {
    const FrvmsFittedLayerNode *node = &layer->nodes[fit->moved[m]];

    for (int k = 0; k < node->masterCount; k++)
      for (int d = 0; d < 3; d++)
        fit->gradient[node->masters[k]][d] += node->weights[k] * fit->gradient[fit->moved[m]][d];
  }
  for (PetscInt f = 0; f < fit->freeCount; f++) {
    const FrvmsFittedLayerNode *node = &layer->nodes[fit->free[f]];
    const PetscReal             spring = Bending(fit, fit->free[f]);

    energy += spring * FrvmsDot3(node->own, node->own);
    for (int d = 0; d < 3; d++)
      gradient[3 * f + d] = node->freeAxes >> d & 1 ? fit->gradient[fit->free[f]][d] + 2 * spring * node->own[d] : 0;
  }
  return energy;
}

/* The eye follows the staircase, as far as it can without passing through the surface. */
static void MoveEye(const FrvmsFittedLayer *layer, const FrvmsFittedLayerCell *column, FrvmsWallFace *face)
{
  PetscReal centre[3] = {0};

  for (int n = 0; n < 12; n++) centre[n % 3] += 0.25 * layer->positions[column->corners[4 + n / 3]][n % 3];
  if (!FrvmsTrianglesCross(&layer->tree->recipe->walls, face->eye, centre).triangle)
    memcpy(face->eye, centre, sizeof(centre));
}

/* How far the sample (i, j) moves with what node n of its face has of its own. */
static PetscReal Influence(const FrvmsSamples *samples, int i, int j, int n)
{
  const PetscReal u = samples->points[i], v = samples->points[j], *a = samples->values[i], *b = samples->values[j];

  if (n % 2) return a[n % 3] * b[n / 3] + 0.25 * a[1] * b[1];
  return n == 4 ? a[1] * b[1] : (n % 3 ? u : 1 - u) * (n / 3 ? v : 1 - v);
}

/* Whether the surface turns little between each sample and the next. */
static bool IsSmooth(int count, const FrvmsHit hits[])
{
  PetscReal normals[FRVMS_MOST_SAMPLES * FRVMS_MOST_SAMPLES][3];

  for (int n = 0; n < count * count; n++) {
    FrvmsTriangleNormal(hits[n].triangle, normals[n]);
    (void)FrvmsMakeUnit(normals[n]);
    if (n % count && fabs(FrvmsDot3(normals[n], normals[n - 1])) < smoothCosine) return false;
    if (n >= count && fabs(FrvmsDot3(normals[n], normals[n - count])) < smoothCosine) return false;
  }
  return true;
}

static void AttachSprings(Fit *fit, PetscInt cell)
{
  const FrvmsFittedLayer *layer = fit->layer;
  const FrvmsSamples     *samples = &fit->samples;
  const int               count = samples->count;
  const PetscInt          column = cell - layer->brickCount;
  FrvmsWallFace          *face = &layer->faces[column];
  const PetscReal         size = layer->cells[cell].sizes[0];
  FrvmsSpring            *springs = SpringsOf(fit, cell);
  FrvmsHit                hits[FRVMS_MOST_SAMPLES * FRVMS_MOST_SAMPLES];
  PetscReal               farthest = 0;

  MoveEye(layer, &layer->cells[cell], face);
  for (int s = 0; s < count * count; s++) {
    PetscReal point[3], tangents[2][3];

    FrvmsWallPoint(layer, column, samples->points[s % count], samples->points[s / count], point, tangents);
    hits[s] = FrvmsTrianglesFacing(&layer->tree->recipe->walls, point, face->eye, size, springs[s].normal);
    farthest = PetscMax(farthest, fabs(hits[s].distance));
  }
  const bool isSmooth = fit->stage.isCurved && farthest < smoothReach * size && IsSmooth(count, hits);

  for (int s = 0; s < count * count; s++) {
    const PetscReal give = 1 + fabs(hits[s].distance) / (size * fit->stage.yield);
    const PetscReal weight =
        isSmooth ? smoothStiffening / (count * count) : samples->weights[s % count] * samples->weights[s / count];
    PetscReal *normal = springs[s].normal;

    for (int d = 0; d < 3; d++) normal[d] *= sqrt(fit->stage.stiffness * weight / give) / size;
    springs[s].offset = FrvmsDot3(normal, hits[s].point);
    for (int n = 0; n < 9; n++) {
      const PetscReal share = 2 * PetscSqr(Influence(samples, s % count, s / count, n));

      for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) fit->stiffness[face->nodes[n]][a][b] += share * normal[a] * normal[b];
    }
  }
}

/* A guess at the cell's part in the Hessian: it grows with the distortion, and is larger for a node in the middle. */
static void AddCellStiffness(Fit *fit, PetscInt cell)
{
  static const PetscReal ofWallNode[9] = {0, 8, 0, 8, 10, 8, 0, 8, 0};
  const PetscReal        size = fit->layer->cells[cell].sizes[0];
  const PetscReal        energy = FrvmsCellEnergy(fit->layer, cell, &fit->samples, NULL, fit->gradient);
  PetscInt               nodes[17];

  for (int n = ListNodes(fit->layer, cell, nodes); n-- > 0;) {
    for (int d = 0; d < 3; d++)
      fit->stiffness[nodes[n]][d][d] += (n < 8 ? 3 : 3 * ofWallNode[n - 8]) * energy / (size * size);
    fit->sizes[nodes[n]] = size;
  }
}

/* The inverse, within the free axes. */
static void Invert(PetscReal matrix[3][3], int freeAxes, PetscReal inverse[3][3])
{
  const PetscReal scale = matrix[0][0] + matrix[1][1] + matrix[2][2];

  for (int n = 0; n < 9; n++)
    matrix[n / 3][n % 3] = freeAxes >> n / 3 & freeAxes >> n % 3 & 1 ? matrix[n / 3][n % 3] / scale : n / 3 == n % 3;
  for (int d = 0; d < 3; d++) FrvmsCross3(matrix[(d + 1) % 3], matrix[(d + 2) % 3], inverse[d]);
  const PetscReal determinant = FrvmsDot3(matrix[0], inverse[0]) * scale;

  for (int n = 0; n < 9; n++) inverse[n / 3][n % 3] *= (freeAxes >> n / 3 & 1) / determinant;
}

static PetscErrorCode RunStage(Fit *fit, Stage stage)
{
  FrvmsDescent problem = {.context = fit, .evaluate = Evaluate};
  PetscReal   *points;

  PetscFunctionBeginUser;
  fit->stage = stage;
  fit->samples = FrvmsSamplesCreate(stage.samples);
  PetscCall(Select(fit));
  problem.count = fit->freeCount;
  PetscCall(PetscMalloc3(3 * (size_t)problem.count, &points, problem.count, &problem.compliance, problem.count,
                         &problem.longestStep));
  for (int round = 0; round < stage.rounds; round++) {
    for (PetscInt f = 0; f < problem.count; f++) memset(fit->stiffness[fit->free[f]], 0, sizeof(*fit->stiffness));
    for (PetscInt c = 0; c < fit->cellCount; c++) {
      AddCellStiffness(fit, fit->cells[c]);
      if (fit->cells[c] >= fit->layer->brickCount) AttachSprings(fit, fit->cells[c]);
    }
    for (PetscInt f = 0; f < problem.count; f++) {
      const FrvmsFittedLayerNode *node = &fit->layer->nodes[fit->free[f]];

      memcpy(&points[3 * f], node->own, sizeof(node->own));
      for (int d = 0; d < 3; d++) fit->stiffness[fit->free[f]][d][d] += 2 * Bending(fit, fit->free[f]);
      Invert(fit->stiffness[fit->free[f]], node->freeAxes, problem.compliance[f]);
      problem.longestStep[f] = 0.3 * fit->sizes[fit->free[f]];
    }
    PetscCall(FrvmsDescend(&problem, stage.iterations, points));
  }
  PetscCall(PetscFree3(points, problem.compliance, problem.longestStep));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives more weight to the poor cells among those that last moved, and chooses their nodes. Returns how many. */
static PetscInt ChoosePoorCells(Fit *fit)
{
  FrvmsFittedLayer *layer = fit->layer;
  PetscInt          count = 0, nodes[17];

  memset(fit->isChosen, 0, layer->nodeCount * sizeof(*fit->isChosen));
  for (PetscInt c = 0; c < fit->cellCount; c++) {
    const FrvmsJacobians found = FrvmsFittedLayerJacobians(layer, fit->cells[c]);

    if (found.scaled >= poorJacobian && found.least >= poorEvenness * found.largest) continue;
    count++;
    layer->cells[fit->cells[c]].weight *= 2;
    for (int n = ListNodes(layer, fit->cells[c], nodes); n-- > 0;) {
      const FrvmsFittedLayerNode *node = &layer->nodes[nodes[n]];

      fit->isChosen[nodes[n]] = true;
      for (int m = 0; m < node->masterCount; m++) fit->isChosen[node->masters[m]] = true;
    }
  }
  return count;
}

PetscErrorCode FrvmsFittedLayerFit(FrvmsFittedLayer *layer)
{
  const size_t nodes = layer->nodeCount, stageCount = PETSC_STATIC_ARRAY_LENGTH(stages);
  Fit          fit = {.layer = layer};

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc5(nodes, &fit.isChosen, nodes, &fit.free, nodes, &fit.moved,
                         layer->brickCount + layer->columnCount, &fit.cells,
                         (size_t)layer->columnCount * FRVMS_MOST_SAMPLES * FRVMS_MOST_SAMPLES, &fit.springs));
  PetscCall(PetscCalloc3(nodes, &fit.gradient, nodes, &fit.stiffness, nodes, &fit.sizes));
  for (size_t n = 0; n < nodes; n++) fit.isChosen[n] = true;
  for (size_t s = 0; s < stageCount; s++) PetscCall(RunStage(&fit, stages[s]));
  for (int pass = 0; pass < MOST_MENDINGS && ChoosePoorCells(&fit); pass++) {
    PetscCall(RunStage(&fit, stages[stageCount - 1]));
  }
  PetscCall(PetscFree5(fit.isChosen, fit.free, fit.moved, fit.cells, fit.springs));
  PetscCall(PetscFree3(fit.gradient, fit.stiffness, fit.sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
