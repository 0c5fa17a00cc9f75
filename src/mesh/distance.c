/* A tree of bounding boxes over a surface's triangles. Node n has the children 2 n + 1 and 2 n + 2, which each take
   half of its triangles. */
#include "mesh/distance.h"
#include "mesh/build.h"

enum { LEAF_TRIANGLES = 4, MAX_GRID = 2 * FRVMS_MAX_GEOMETRY_DEGREE + 1 };

typedef struct {
  PetscReal key, corners[3][3];
} Triangle;

typedef struct {
  PetscReal lower[3], upper[3];
} Box;

struct FrvmsSurfaceTree {
  PetscInt  count;
  Triangle *triangles;
  Box      *boxes;
};

static int Divisions(const FrvmsMesh *mesh)
{
  return mesh->geometryDegree == 1 ? 1 : 2 * (int)mesh->geometryDegree;
}

static void CutFace(const FrvmsMesh *mesh, PetscInt cell, int face, const PetscReal toGrid[], Triangle triangles[])
{
  static const int halves[2][3] = {{0, 1, 3}, {0, 3, 2}};
  const int        size = (int)mesh->geometryDegree + 1, divisions = Divisions(mesh), lines = divisions + 1;
  PetscReal        nodes[MAX_GRID * MAX_GRID][3], half[MAX_GRID * MAX_GRID][3];

  for (int n = 0; n < size * size; n++)
    memcpy(nodes[n], FrvmsCellNodes(mesh, cell) + 3 * FrvmsNodeOfFace(size - 1, face, n), sizeof(nodes[n]));
  FrvmsContract(toGrid, lines, size, size, 3, nodes[0], half[0]);
  FrvmsContract(toGrid, lines, size, 1, 3 * lines, half[0], nodes[0]);
  for (int n = 0; n < 2 * divisions * divisions; n++)
    for (int c = 0; c < 3; c++) {
      const int corner = halves[n % 2][c], a = n / 2 % divisions + corner % 2, b = n / 2 / divisions + corner / 2;

      memcpy(triangles[n].corners[c], nodes[a + lines * b], sizeof(nodes[0]));
    }
}

static PetscBool IsChosen(const FrvmsMesh *mesh, const PetscBool chosen[], PetscInt face)
{
  const PetscInt boundary = mesh->neighbors[face / 6][face % 6].boundary;

  return (PetscBool)(boundary >= 0 && chosen[boundary]);
}

static PetscErrorCode GatherTriangles(const FrvmsMesh *mesh, const PetscBool chosen[], FrvmsSurfaceDistance tree)
{
  const int    divisions = Divisions(mesh), perFace = 2 * divisions * divisions;
  PetscMPIInt  rank, size, mine = 0, *counts, *starts;
  MPI_Datatype type;
  FrvmsLine    grid;
  FrvmsMatrix  toGrid;

  PetscFunctionBeginUser;
  for (int i = 0; i <= divisions; i++) grid[i] = 2.0 * i / divisions - 1;
  FrvmsTransferMatrix(mesh->geometryDegree + 1, mesh->geometryDegree + 1, 0, divisions + 1, grid, toGrid);
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) mine += IsChosen(mesh, chosen, face) ? perFace : 0;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  PetscCall(PetscCalloc2(size, &counts, size + 1, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, counts, 1, MPI_INT, mesh->comm));
  for (PetscMPIInt r = 0; r < size; r++) starts[r + 1] = starts[r] + counts[r];
  tree->count = starts[size];
  PetscCall(PetscCalloc2(tree->count + 1, &tree->triangles, tree->count + 1, &tree->boxes));
  for (PetscInt face = 0, next = starts[rank]; face < 6 * mesh->cellCount; face++) {
    if (!IsChosen(mesh, chosen, face)) continue;
    CutFace(mesh, face / 6, (int)(face % 6), toGrid, &tree->triangles[next]);
    next += perFace;
  }
  PetscCallMPI(MPI_Type_contiguous(sizeof(Triangle), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, tree->triangles, counts, starts, type, mesh->comm));
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscFree2(counts, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareTriangles(const void *a, const void *b)
{
  const Triangle *first = a, *second = b;

  return (first->key > second->key) - (first->key < second->key);
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is the logarithm of the number of triangles */
static void Grow(Box boxes[], PetscInt node, Triangle triangles[], PetscInt count)
{
  Box *box = &boxes[node];
  int  axis = 0;

  FrvmsBoundingBox(3, triangles[0].corners[0], box->lower, box->upper);
  for (PetscInt n = 1; n < count; n++)
    for (int i = 0; i < 9; i++) {
      box->lower[i % 3] = fmin(box->lower[i % 3], triangles[n].corners[i / 3][i % 3]);
      box->upper[i % 3] = fmax(box->upper[i % 3], triangles[n].corners[i / 3][i % 3]);
    }
  if (count <= LEAF_TRIANGLES) return;
  for (int d = 1; d < 3; d++)
    if (box->upper[d] - box->lower[d] > box->upper[axis] - box->lower[axis]) axis = d;
  for (PetscInt n = 0; n < count; n++)
    triangles[n].key = triangles[n].corners[0][axis] + triangles[n].corners[1][axis] + triangles[n].corners[2][axis];
  qsort(triangles, count, sizeof(*triangles), CompareTriangles);
  Grow(boxes, 2 * node + 1, triangles, count / 2);
  Grow(boxes, 2 * node + 2, triangles + count / 2, count - count / 2);
}

PetscErrorCode FrvmsSurfaceDistanceCreate(const FrvmsMesh *mesh, const PetscBool chosen[], FrvmsSurfaceDistance *tree)
{
  PetscFunctionBeginUser;
  PetscCall(PetscNew(tree));
  PetscCall(GatherTriangles(mesh, chosen, *tree));
  if ((*tree)->count) Grow((*tree)->boxes, 0, (*tree)->triangles, (*tree)->count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceDistanceDestroy(FrvmsSurfaceDistance *tree)
{
  PetscFunctionBeginUser;
  if (*tree) PetscCall(PetscFree2((*tree)->triangles, (*tree)->boxes));
  PetscCall(PetscFree(*tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal DistanceToTriangle(const Triangle *triangle, const PetscReal point[3])
{
  PetscReal edges[3][3], normal[3], offset[3], nearest = PETSC_MAX_REAL;
  PetscBool above = PETSC_TRUE;

  for (int e = 0; e < 3; e++) FrvmsSubtract3(triangle->corners[(e + 1) % 3], triangle->corners[e], edges[e]);
  FrvmsCross3(edges[0], edges[1], normal);
  for (int e = 0; e < 3; e++) {
    FrvmsSubtract3(point, triangle->corners[e], offset);
    if (FrvmsTriple(offset, normal, edges[e]) > 0) continue;
    const PetscReal along = PetscClipInterval(FrvmsDot3(offset, edges[e]) / FrvmsDot3(edges[e], edges[e]), 0, 1);
    const PetscReal foot[3] = {along * edges[e][0], along * edges[e][1], along * edges[e][2]};

    above = PETSC_FALSE;
    nearest = fmin(nearest, FrvmsDistance(offset, foot));
  }
  return above ? fabs(FrvmsDot3(offset, normal)) / sqrt(FrvmsDot3(normal, normal)) : nearest;
}

static PetscReal DistanceToBox(const Box *box, const PetscReal point[3])
{
  PetscReal inside[3];

  for (int d = 0; d < 3; d++) inside[d] = PetscClipInterval(point[d], box->lower[d], box->upper[d]);
  return FrvmsDistance(point, inside);
}

/* NOLINTNEXTLINE(misc-no-recursion): as in Grow */
static void Search(const Box boxes[], PetscInt node, const Triangle triangles[], PetscInt count,
                   const PetscReal point[3], PetscReal *nearest)
{
  if (count <= LEAF_TRIANGLES) {
    for (PetscInt n = 0; n < count; n++) *nearest = fmin(*nearest, DistanceToTriangle(&triangles[n], point));
    return;
  }
  const PetscReal gaps[2] = {DistanceToBox(&boxes[2 * node + 1], point), DistanceToBox(&boxes[2 * node + 2], point)};

  for (int turn = 0; turn < 2; turn++) {
    const int second = turn ^ (gaps[1] < gaps[0]);

    if (gaps[second] < *nearest)
      Search(boxes, 2 * node + 1 + second, triangles + (second ? count / 2 : 0), second ? count - count / 2 : count / 2,
             point, nearest);
  }
}

PetscReal FrvmsSurfaceDistanceAt(FrvmsSurfaceDistance tree, const PetscReal position[3])
{
  PetscReal nearest = PETSC_MAX_REAL;

  Search(tree->boxes, 0, tree->triangles, tree->count, position, &nearest);
  return nearest;
}
