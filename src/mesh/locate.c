/* A binary tree of bounding boxes leads to the few cells whose maps are then inverted. PETSc's DMLocatePoints knows
   neither curved hexahedra nor nearest points. */
#include "mesh/locate.h"
#include "mesh/shapes.h"

/* Between its GLL nodes a polynomial of degree 5 or less is at most 1.78 times as large as on them, along each axis. */
static const PetscReal overshoot = 1.78 * 1.78 * 1.78;

typedef struct {
  PetscReal lower[3], upper[3];
} Bounds;

typedef struct {
  Bounds    bounds;
  PetscReal key;
  PetscInt  cell;
} Leaf;

/* A branch holds the leaves first to end - 1, and is cut at their middle, which is also its number. */
struct FrvmsLocatorTree {
  const FrvmsMesh *mesh;
  FrvmsCellMap     map;
  Leaf            *leaves;
  Bounds          *branches;
};

typedef enum { INSIDE, NEAREST, NEAREST_WALL } Goal;

typedef struct {
  Goal             goal;
  const PetscReal *position;
  PetscBool        isSettled; /* the point is well inside its cell, so that no other can share it */
  PetscInt         cell;
  PetscReal        reference[3], distance;
  const PetscInt  *skipped; /* a cell that does not count, or NULL */
} Search;

/* A cell is the trilinear one on its corners, plus a bulge. */
static Bounds BoundCell(FrvmsLocator tree, PetscInt cell)
{
  const PetscInt   degree = tree->mesh->geometryDegree;
  const PetscReal *nodes = FrvmsCellNodes(tree->mesh, cell);
  PetscReal        corners[8][3], largest[3] = {0, 0, 0}, bulge[3];
  Bounds           bounds;

  for (int c = 0; c < 8; c++) memcpy(corners[c], &nodes[3 * FrvmsCornerNode(degree, c)], sizeof(corners[c]));
  FrvmsBoundingBox(8, &corners[0][0], bounds.lower, bounds.upper);
  for (PetscInt n = 0; n < FrvmsCellNodeCount(degree) && degree > 1; n++) {
    FrvmsCellBulge(&tree->map, nodes, n, bulge);
    for (int d = 0; d < 3; d++) largest[d] = PetscMax(largest[d], PetscAbsReal(bulge[d]));
  }
  for (int d = 0; d < 3; d++) {
    const PetscReal margin = overshoot * largest[d] + 1e-7 * (bounds.upper[d] - bounds.lower[d]);

    bounds.lower[d] -= margin;
    bounds.upper[d] += margin;
  }
  return bounds;
}

static int CompareLeaves(const void *a, const void *b)
{
  const Leaf *first = a, *second = b;

  return (first->key > second->key) - (first->key < second->key);
}

static void Include(const PetscReal lower[3], const PetscReal upper[3], Bounds *bounds)
{
  for (int d = 0; d < 3; d++) {
    bounds->lower[d] = PetscMin(bounds->lower[d], lower[d]);
    bounds->upper[d] = PetscMax(bounds->upper[d], upper[d]);
  }
}

/* Sorts the leaves along the axis on which their centres spread most. */
static void Branch(FrvmsLocator tree, PetscInt first, PetscInt end) /* NOLINT(misc-no-recursion): log2(cells) deep */
{
  const PetscInt middle = first + (end - first) / 2;
  Leaf          *leaves = tree->leaves;
  Bounds centres = {{PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL}, {PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL}};
  int    axis = 0;

  if (end - first < 2) return;
  tree->branches[middle] = centres;
  for (PetscInt n = first; n < end; n++) {
    PetscReal centre[3];

    for (int d = 0; d < 3; d++) centre[d] = leaves[n].bounds.lower[d] + leaves[n].bounds.upper[d];
    Include(centre, centre, &centres);
    Include(leaves[n].bounds.lower, leaves[n].bounds.upper, &tree->branches[middle]);
  }
  for (int d = 1; d < 3; d++)
    if (centres.upper[d] - centres.lower[d] > centres.upper[axis] - centres.lower[axis]) axis = d;
  for (PetscInt n = first; n < end; n++) leaves[n].key = leaves[n].bounds.lower[axis] + leaves[n].bounds.upper[axis];
  qsort(leaves + first, end - first, sizeof(Leaf), CompareLeaves);
  Branch(tree, first, middle);
  Branch(tree, middle, end);
}

PetscErrorCode FrvmsLocatorCreate(const FrvmsMesh *mesh, FrvmsLocator *locator)
{
  FrvmsLocator tree;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&tree));
  tree->mesh = mesh;
  tree->map = FrvmsCellMapOfDegree(mesh->geometryDegree);
  PetscCall(PetscMalloc2(mesh->cellCount, &tree->leaves, mesh->cellCount, &tree->branches));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) tree->leaves[cell] = (Leaf){BoundCell(tree, cell), 0, cell};
  Branch(tree, 0, mesh->cellCount);
  *locator = tree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsLocatorDestroy(FrvmsLocator *locator)
{
  PetscFunctionBeginUser;
  if (*locator) PetscCall(PetscFree2((*locator)->leaves, (*locator)->branches));
  PetscCall(PetscFree(*locator));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* How far the true boundary may lie from a face. A curved face misses it by a small part of its own bulge. A straight
   one may be the chord of an arc of up to 45 degrees, unless the whole mesh is of bricks. */
static PetscReal FaceAllowance(FrvmsLocator tree, PetscInt cell, int face)
{
  const FrvmsMesh *mesh = tree->mesh;
  const PetscReal *nodes = FrvmsCellNodes(mesh, cell);
  const PetscInt   size = tree->map.size, axis = face / 2, stride = PetscPowInt(size, axis);
  PetscReal        centre[3] = {0, 0, 0}, image[3], slopes[3][3], normal[3], bulge[3], height = 0;

  if (mesh->neighbors[cell][face].boundary < 0) return 0;
  centre[axis] = face % 2 ? 1 : -1;
  FrvmsCellMapEvaluate(&tree->map, nodes, centre, image, slopes);
  const PetscReal *a = slopes[(axis + 1) % 3], *b = slopes[(axis + 2) % 3];
  const PetscReal  width = 2 * PetscSqrtReal(PetscMin(FrvmsDot3(a, a), FrvmsDot3(b, b)));

  if (mesh->axisAligned) return 1e-5 * width;
  if (size == 2) return 0.1 * width;
  FrvmsCross3(a, b, normal);
  for (PetscInt n = 0; n < size * size * size; n++) {
    if (n / stride % size != face % 2 * (size - 1)) continue;
    FrvmsCellBulge(&tree->map, nodes, n, bulge);
    height = PetscMax(height, PetscAbsReal(FrvmsDot3(bulge, normal)));
  }
  return 0.25 * height / PetscSqrtReal(FrvmsDot3(normal, normal)) + 1e-3 * width;
}

/* The largest allowance of the faces that `reference` lies on, or of all six if it is NULL. */
static PetscReal Allowance(FrvmsLocator tree, PetscInt cell, const PetscReal reference[])
{
  PetscReal largest = 0;

  for (int face = 0; face < 6; face++) {
    if (reference && reference[face / 2] * (face % 2 ? 1 : -1) < 1 - 1e-6) continue;
    const PetscReal allowance = FaceAllowance(tree, cell, face);

    largest = PetscMax(largest, allowance);
  }
  return largest;
}

static void Try(FrvmsLocator tree, PetscInt cell, Search *search)
{
  const PetscReal *nodes = FrvmsCellNodes(tree->mesh, cell);
  const PetscInt  *numbers = tree->mesh->cellNumbers;
  PetscReal        reference[3], distance = 0;

  if (search->skipped && *search->skipped == cell) return;
  if (!FrvmsCellHolds(&tree->map, nodes, search->position, search->goal != INSIDE, reference)) {
    if (search->goal == INSIDE) return;
    distance = FrvmsCellApproach(&tree->map, nodes, search->position, reference);
    if (search->goal == NEAREST_WALL && distance > Allowance(tree, cell, reference)) return;
  }
  if (!(distance <= search->distance)) return;
  if (distance == search->distance && search->cell >= 0 && numbers[search->cell] < numbers[cell]) return;
  search->cell = cell;
  search->distance = distance;
  search->isSettled = distance == 0;
  for (int d = 0; d < 3; d++) {
    search->reference[d] = reference[d];
    if (PetscAbsReal(reference[d]) > 1 - 1e-4) search->isSettled = PETSC_FALSE;
  }
}

static PetscReal SquaredGap(FrvmsLocator tree, PetscInt first, PetscInt end, const PetscReal position[3])
{
  const Bounds *bounds = end - first == 1 ? &tree->leaves[first].bounds : &tree->branches[first + (end - first) / 2];
  PetscReal     sum = 0;

  for (int d = 0; d < 3; d++)
    sum += PetscSqr(position[d] - PetscClipInterval(position[d], bounds->lower[d], bounds->upper[d]));
  return sum;
}

/* Visits the nearer half first, and the other only if it may still hold something better. */
static void Descend(FrvmsLocator tree, PetscInt first, PetscInt end, Search *search) /* NOLINT(misc-no-recursion) */
{
  if (end - first == 1) {
    Try(tree, tree->leaves[first].cell, search);
    return;
  }
  const PetscInt  cuts[3] = {first, first + (end - first) / 2, end};
  const PetscReal gaps[2] = {SquaredGap(tree, cuts[0], cuts[1], search->position),
                             SquaredGap(tree, cuts[1], cuts[2], search->position)};

  for (int turn = 0, half = gaps[1] < gaps[0]; turn < 2 && !search->isSettled; turn++, half = !half)
    if (gaps[half] == 0 || PetscSqrtReal(gaps[half]) <= search->distance)
      Descend(tree, cuts[half], cuts[half + 1], search);
}

/* Most points lie inside, and a quick pass finds those. */
static Search Find(FrvmsLocator tree, const PetscReal position[3], Goal goal, PetscReal reach)
{
  Search search = {.goal = INSIDE, .position = position, .cell = -1};

  if (tree->mesh->cellCount > 0 && FrvmsDot3(position, position) < PETSC_MAX_REAL) {
    Descend(tree, 0, tree->mesh->cellCount, &search);
    if (!search.isSettled) {
      search.goal = goal;
      if (search.cell < 0) search.distance = reach;
      Descend(tree, 0, tree->mesh->cellCount, &search);
    }
  }
  if (search.cell < 0) search.distance = PETSC_MAX_REAL;
  return search;
}

PetscErrorCode FrvmsLocatorWithin(FrvmsLocator locator, const PetscReal position[3], PetscReal reach, PetscInt *cell,
                                  PetscReal reference[3], PetscReal *distance)
{
  const Search search = Find(locator, position, NEAREST, reach);

  PetscFunctionBeginUser;
  *cell = search.cell;
  *distance = search.distance;
  PetscCall(PetscArraycpy(reference, search.reference, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsLocatorGetBounds(FrvmsLocator locator, PetscReal lower[3], PetscReal upper[3])
{
  const PetscInt count = locator->mesh->cellCount;
  const Bounds   none = {{1, 1, 1}, {-1, -1, -1}};
  const Bounds  *bounds = count > 1 ? &locator->branches[count / 2] : count ? &locator->leaves[0].bounds : &none;

  memcpy(lower, bounds->lower, sizeof(bounds->lower));
  memcpy(upper, bounds->upper, sizeof(bounds->upper));
}

PetscInt FrvmsLocatorFindOther(FrvmsLocator locator, const PetscReal position[3], PetscInt cell)
{
  Search search = {.goal = INSIDE, .position = position, .cell = -1, .skipped = &cell};

  Descend(locator, 0, locator->mesh->cellCount, &search);
  return search.cell;
}

PetscErrorCode FrvmsLocatorNearest(FrvmsLocator locator, const PetscReal position[3], PetscInt *cell,
                                   PetscReal reference[3], PetscReal *distance)
{
  return FrvmsLocatorWithin(locator, position, PETSC_MAX_REAL, cell, reference, distance);
}

/* Leaves each point to the nearest cell of any rank, and of those to the lowest number. */
static PetscErrorCode Elect(const FrvmsMesh *mesh, PetscInt count, const PetscReal distances[], PetscInt cells[],
                            PetscBool found[])
{
  PetscReal  *least;
  PetscInt   *lowest;
  PetscMPIInt length;

  PetscFunctionBeginUser;
  PetscCall(PetscMPIIntCast(count, &length));
  PetscCall(PetscMalloc2(count, &least, count, &lowest));
  PetscCallMPI(MPI_Allreduce(distances, least, length, MPIU_REAL, MPI_MIN, mesh->comm));
  for (PetscInt n = 0; n < count; n++)
    lowest[n] = cells[n] >= 0 && distances[n] == least[n] ? mesh->cellNumbers[cells[n]] : PETSC_MAX_INT;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, lowest, length, MPIU_INT, MPI_MIN, mesh->comm));
  for (PetscInt n = 0; n < count; n++) {
    found[n] = lowest[n] < PETSC_MAX_INT;
    if (cells[n] >= 0 && mesh->cellNumbers[cells[n]] != lowest[n]) cells[n] = -1;
  }
  PetscCall(PetscFree2(least, lowest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshLocatePoints(const FrvmsMesh *mesh, PetscInt count, const PetscReal positions[],
                                     PetscInt cells[], PetscReal references[], PetscBool found[])
{
  FrvmsLocator tree;
  PetscReal   *distances, reach = 0;
  PetscMPIInt  length;

  PetscFunctionBeginUser;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMPIIntCast(3 * count, &length));
  PetscCall(FrvmsLocatorCreate(mesh, &tree));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscReal allowance = Allowance(tree, cell, NULL);

    reach = PetscMax(reach, allowance);
  }
  PetscCall(PetscMalloc1(count, &distances));
  for (PetscInt n = 0; n < count; n++) {
    const Search search = Find(tree, &positions[3 * n], NEAREST_WALL, reach);

    cells[n] = search.cell;
    distances[n] = search.distance;
    PetscCall(PetscArraycpy(&references[3 * n], search.reference, 3));
  }
  PetscCall(Elect(mesh, count, distances, cells, found));
  for (PetscInt n = 0; n < 3 * count; n++)
    if (cells[n / 3] < 0) references[n] = 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, references, length, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCall(PetscFree(distances));
  PetscCall(FrvmsLocatorDestroy(&tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsMeshLocate(const FrvmsMesh *mesh, const PetscReal position[3], PetscInt *cell,
                               PetscReal reference[3], PetscBool *found)
{
  return FrvmsMeshLocatePoints(mesh, 1, position, cell, reference, found);
}
