/* The sponge: a damping rate that rises smoothly towards an open boundary of any shape. Every rank learns the faces of
   that boundary, as flat triangles, because its nodes may lie near faces that it does not own.

   It pulls towards the flow's running mean, so its forces have no mean, and it leaves the operating point alone. */
#include "boundaries/sponge.h"
#include "boundaries/open.h"

typedef struct {
  PetscReal corners[3][3];
} Triangle;
enum { TRIANGLE_SIZE = sizeof(Triangle) / sizeof(PetscReal) };

typedef struct {
  PetscInt   count, nearCount;
  Triangle  *triangles;
  PetscReal *distances; /* of each triangle from the cell at hand */
  PetscInt  *near;      /* those that may be the nearest to one of its nodes */
} Surface;

static PetscReal Distance(const PetscReal a[3], const PetscReal b[3])
{
  PetscReal difference[3];

  FrvmsSubtract3(a, b, difference);
  return sqrt(FrvmsDot3(difference, difference));
}

static PetscReal DistanceToTriangle(const Triangle *triangle, const PetscReal point[3])
{
  PetscReal edges[3][3], normal[3], inward[3], offset[3], nearest = PETSC_MAX_REAL;
  PetscBool above = PETSC_TRUE;

  for (PetscInt e = 0; e < 3; e++) FrvmsSubtract3(triangle->corners[(e + 1) % 3], triangle->corners[e], edges[e]);
  FrvmsCross3(edges[0], edges[1], normal);
  for (PetscInt e = 0; e < 3; e++) {
    FrvmsSubtract3(point, triangle->corners[e], offset);
    FrvmsCross3(normal, edges[e], inward);
    if (FrvmsDot3(offset, inward) > 0) continue;
    const PetscReal along = PetscClipInterval(FrvmsDot3(offset, edges[e]) / FrvmsDot3(edges[e], edges[e]), 0, 1);
    const PetscReal foot[3] = {along * edges[e][0], along * edges[e][1], along * edges[e][2]};

    above = PETSC_FALSE;
    nearest = fmin(nearest, Distance(offset, foot));
  }
  return above ? fabs(FrvmsDot3(offset, normal)) / sqrt(FrvmsDot3(normal, normal)) : nearest;
}

static void SplitFace(const FrvmsMesh *mesh, PetscInt cell, PetscInt face, Triangle halves[2])
{
  static const PetscInt corners[2][3][2] = {{{0, 0}, {1, 0}, {1, 1}}, {{0, 0}, {1, 1}, {0, 1}}};
  const PetscInt        last = mesh->geometryDegree, size = last + 1, axis = face / 2;
  const PetscInt        stride[3] = {1, size, size * size};

  for (PetscInt half = 0; half < 2; half++)
    for (PetscInt c = 0; c < 3; c++) {
      const PetscInt node = last * (face % 2 * stride[axis] + corners[half][c][0] * stride[(axis + 1) % 3] +
                                    corners[half][c][1] * stride[(axis + 2) % 3]);

      for (PetscInt i = 0; i < 3; i++)
        halves[half].corners[c][i] = mesh->coordinates[3 * ((size_t)cell * size * size * size + node) + i];
    }
}

static PetscErrorCode GatherSurface(Frvms run, PetscInt boundary, Surface *surface)
{
  const FrvmsMesh *mesh = run->mesh;
  PetscMPIInt      mine = 0, *sizes, *starts;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < 6 * mesh->cellCount; n++)
    if (mesh->neighbors[n / 6][n % 6].boundary == boundary) mine += 2 * TRIANGLE_SIZE;
  PetscCall(PetscCalloc2(run->size, &sizes, run->size + 1, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, sizes, 1, MPI_INT, run->comm));
  for (PetscMPIInt rank = 0; rank < run->size; rank++) starts[rank + 1] = starts[rank] + sizes[rank];
  surface->count = starts[run->size] / TRIANGLE_SIZE;
  PetscCall(PetscMalloc3(surface->count, &surface->triangles, surface->count, &surface->distances, surface->count,
                         &surface->near));
  for (PetscInt n = 0, next = starts[run->rank] / TRIANGLE_SIZE; n < 6 * mesh->cellCount; n++) {
    if (mesh->neighbors[n / 6][n % 6].boundary != boundary) continue;
    SplitFace(mesh, n / 6, n % 6, &surface->triangles[next]);
    next += 2;
  }
  PetscCallMPI(
      MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, surface->triangles, sizes, starts, MPIU_REAL, run->comm));
  PetscCall(PetscFree2(sizes, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SelectNear(Surface *surface, PetscInt nodes, const PetscReal position[], PetscReal width)
{
  PetscReal center[3] = {0}, radius = 0, nearest = PETSC_MAX_REAL;

  for (PetscInt n = 0; n < 3 * nodes; n++) center[n % 3] += position[n] / nodes;
  for (PetscInt n = 0; n < nodes; n++) radius = fmax(radius, Distance(center, &position[3 * n]));
  for (PetscInt t = 0; t < surface->count; t++) {
    surface->distances[t] = DistanceToTriangle(&surface->triangles[t], center);
    nearest = fmin(nearest, surface->distances[t]);
  }
  surface->nearCount = 0;
  for (PetscInt t = 0; t < surface->count; t++)
    if (surface->distances[t] <= fmin(width, nearest + radius) + radius) surface->near[surface->nearCount++] = t;
}

static PetscReal Strength(const FrvmsOutside *outside, const Surface *surface, const PetscReal position[3])
{
  PetscReal distance = outside->spongeWidth;

  for (PetscInt n = 0; n < surface->nearCount; n++)
    distance = fmin(distance, DistanceToTriangle(&surface->triangles[surface->near[n]], position));
  const PetscReal depth = 1 - distance / outside->spongeWidth;

  return outside->spongeStrength * depth * depth * (3 - 2 * depth);
}

struct FrvmsSponge {
  PetscReal *strengths; /* [cell][node] */
  PetscReal *rates;     /* [cell]: of its running mean; 0 where the target stays, or nothing is damped */
  Vec        mean;      /* the operator has the fixed targets from it, before it is filled */
  PetscReal  crossing, time;
  PetscBool  moves;
  struct {
    FrvmsPersistence persistence;
    PetscReal        filled;
  } kept;
};

/* The mean outlasts the passage of an eddy through the layer at the reference speed, and a duct's lowest tone. */
static PetscReal MeanTime(const FrvmsOutside *outside)
{
  return outside->spongeTime > 0 ? outside->spongeTime : 2 * fmax(outside->spongeWidth, outside->crossing);
}

/* Where layers overlap, the stronger one holds. */
static PetscErrorCode AddLayer(Frvms run, PetscInt boundary, const FrvmsOutside *outside, FrvmsSponge *sponge,
                               PetscReal targets[])
{
  const PetscInt nodes = PetscPowInt(run->scheme.degree + 1, 3);
  Surface        surface = {0};
  PetscReal     *position;

  PetscFunctionBeginUser;
  PetscCall(GatherSurface(run, boundary, &surface));
  PetscCall(PetscMalloc1(3 * nodes, &position));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, NULL));
    SelectNear(&surface, nodes, position, outside->spongeWidth);
    for (PetscInt n = 0; n < nodes; n++) {
      const size_t    index = (size_t)cell * nodes + n;
      const PetscReal rate = Strength(outside, &surface, &position[3 * n]);

      if (rate <= sponge->strengths[index]) continue;
      const FrvmsPrimitive state = FrvmsOutsideMean(outside, 0, &position[3 * n]);

      sponge->strengths[index] = rate;
      if (!outside->spongeFixed) sponge->rates[cell] = fmax(sponge->rates[cell], 1 / MeanTime(outside));
      FrvmsGasToConservative(&run->gas, &state, &targets[FRVMS_VARIABLES * index]);
    }
  }
  sponge->crossing = fmax(sponge->crossing, outside->crossing);
  sponge->moves = (PetscBool)(sponge->moves || !outside->spongeFixed);
  PetscCall(PetscFree(position));
  PetscCall(PetscFree3(surface.triangles, surface.distances, surface.near));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSpongeCreate(Frvms run, FrvmsSponge **result)
{
  FrvmsSponge *sponge = NULL;
  PetscReal   *targets = NULL;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    const FrvmsOutside *outside = FrvmsOutsideOf(run, b);

    if (!outside || outside->spongeWidth == 0) continue;
    if (!sponge) {
      PetscCall(PetscNew(result));
      sponge = *result;
      PetscCall(PetscCalloc2((size_t)run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3), &sponge->strengths,
                             run->mesh->cellCount, &sponge->rates));
      PetscCall(VecDuplicate(run->state, &sponge->mean));
      PetscCall(VecZeroEntries(sponge->mean));
    }
    PetscCall(VecGetArray(sponge->mean, &targets));
    PetscCall(AddLayer(run, b, outside, sponge, targets));
    PetscCall(VecRestoreArray(sponge->mean, &targets));
  }
  if (!sponge) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsOperatorSetSponge(run->op, sponge->strengths, sponge->mean));
  if (!sponge->moves) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsKeepField(run, "sponge_mean", sponge->mean));
  PetscCall(FrvmsKeepReals(run, "sponge", sizeof sponge->kept, &sponge->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSpongeDestroy(FrvmsSponge **pointer)
{
  FrvmsSponge *sponge = *pointer;

  PetscFunctionBeginUser;
  if (!sponge) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDestroy(&sponge->mean));
  PetscCall(PetscFree2(sponge->strengths, sponge->rates));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSpongeStart(Frvms run, FrvmsSponge *sponge)
{
  const size_t     size = (size_t)FRVMS_VARIABLES * PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal *means;

  PetscFunctionBeginUser;
  if (!sponge->moves) PetscFunctionReturn(PETSC_SUCCESS);
  if (!run->restarted || run->averagesAnew || sponge->kept.filled == 0) {
    PetscCall(VecCopy(run->state, sponge->mean));
    sponge->kept.persistence = (FrvmsPersistence){0};
    sponge->kept.filled = 1;
  }
  sponge->time = run->time;
  PetscCall(VecGetArrayRead(sponge->mean, &means));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    if (sponge->rates[cell] > 0) FrvmsOperatorMoveSponge(run->op, cell, &means[cell * size]);
  PetscCall(VecRestoreArrayRead(sponge->mean, &means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the sponge adds, over all its nodes, with each variable in the measure of a pressure. */
static PetscErrorCode SumSources(Frvms run, const FrvmsSponge *sponge, const PetscReal state[], const PetscReal means[],
                                 PetscReal sums[FRVMS_VARIABLES])
{
  const size_t    nodes = (size_t)PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal sound = 1 / run->gas.mach;

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    for (size_t n = cell * nodes; sponge->rates[cell] > 0 && n < (cell + 1) * nodes; n++)
      for (int v = 0; v < FRVMS_VARIABLES; v++)
        sums[v] += sponge->strengths[n] * (means[FRVMS_VARIABLES * n + v] - state[FRVMS_VARIABLES * n + v]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, FRVMS_VARIABLES, MPIU_REAL, MPI_SUM, run->comm));
  for (int v = 0; v < FRVMS_VARIABLES; v++)
    sums[v] *= v == FRVMS_DENSITY ? sound * sound : v == FRVMS_ENERGY ? run->gas.gamma - 1 : sound;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSpongeAdvance(Frvms run, FrvmsSponge *sponge, const PetscReal state[])
{
  const size_t    size = (size_t)FRVMS_VARIABLES * PetscPowInt(run->scheme.degree + 1, 3);
  const PetscReal step = run->time - sponge->time;
  PetscReal      *means, sums[FRVMS_VARIABLES] = {0};

  PetscFunctionBeginUser;
  if (!sponge->moves) PetscFunctionReturn(PETSC_SUCCESS);
  sponge->time = run->time;
  PetscCall(VecGetArray(sponge->mean, &means));
  PetscCall(SumSources(run, sponge, state, means, sums));
  const PetscReal haste = FrvmsHaste(&sponge->kept.persistence, FRVMS_VARIABLES, sums, step / sponge->crossing);

  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    if (sponge->rates[cell] == 0) continue;
    const PetscReal uptake = FrvmsUptake(haste * sponge->rates[cell], step);

    for (size_t n = cell * size; n < (cell + 1) * size; n++) means[n] += uptake * (state[n] - means[n]);
    FrvmsOperatorMoveSponge(run->op, cell, &means[cell * size]);
  }
  PetscCall(VecRestoreArray(sponge->mean, &means));
  PetscFunctionReturn(PETSC_SUCCESS);
}
