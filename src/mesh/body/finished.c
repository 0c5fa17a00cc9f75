/* The body and the finished mesh, which may be scaled, refined and spread over the ranks. */
#include "mesh/body/private.h"
#include "mesh/body/source.h"

/* In the units of the surface. */
static FrvmsHit Nearest(const FrvmsBody *body, const PetscReal position[3])
{
  const PetscReal point[3] = {position[0] / body->scale, position[1] / body->scale, position[2] / body->scale};

  return FrvmsTrianglesNearest(&body->recipe.walls, point, 1e100, NULL);
}

static PetscBool Project(void *context, PetscReal position[3])
{
  const FrvmsBody   *body = context;
  const FrvmsBounds *domain = &body->recipe.domain;
  const FrvmsHit     hit = Nearest(body, position);
  PetscBool          isInside = PETSC_TRUE;

  for (int d = 0; d < 3; d++) {
    const PetscReal x = position[d] / body->scale, slack = 1e-7 * body->recipe.size + 1e-14 * fabs(x);

    if (x < domain->lower[d] + slack || x > domain->upper[d] - slack) isInside = PETSC_FALSE;
    else if (hit.triangle) position[d] = body->scale * hit.point[d];
  }
  return isInside;
}

FrvmsSurfaceHook FrvmsBodySurface(FrvmsBody *body)
{
  return (FrvmsSurfaceHook){Project, body};
}

/* The worst of something over all ranks, and where it is. */
typedef struct {
  PetscReal value, place[3];
} Extreme;

static void Offer(Extreme *extreme, PetscReal value, const PetscReal place[3])
{
  if (value > extreme->value) *extreme = (Extreme){value, {place[0], place[1], place[2]}};
}

static PetscErrorCode Share(const FrvmsBody *body, Extreme *extreme)
{
  struct {
    double value;
    int    rank;
  } best = {extreme->value, body->rank};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &best, 1, MPI_DOUBLE_INT, MPI_MAXLOC, body->comm));
  PetscCallMPI(MPI_Bcast(extreme, 4, MPIU_REAL, best.rank, body->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds to the area and to the integral of the squared distance. */
static void MeasureFace(const FrvmsBody *body, const PetscReal nodes[], PetscReal sums[2], Extreme *farthest)
{
  for (int n = 0; n < 9; n++) {
    PetscReal point[3], tangents[2][3], area[3];

    FrvmsQuadraticFacePoint(nodes, frvmsGaussPoints[n % 3], frvmsGaussPoints[n / 3], point, tangents);
    FrvmsCross3(tangents[0], tangents[1], area);
    const PetscReal weight = frvmsGaussWeights[n % 3] * frvmsGaussWeights[n / 3] * FrvmsMakeUnit(area);
    const PetscReal distance = body->scale * Nearest(body, point).distance;

    sums[0] += weight;
    sums[1] += weight * distance * distance;
    Offer(farthest, distance, point);
  }
}

PetscErrorCode FrvmsBodyView(FrvmsBody *body, const FrvmsMesh *mesh)
{
  const FrvmsSurfaceHook surface = FrvmsBodySurface(body);
  Extreme                worst = {.value = -2}, farthest = {.value = -1};
  PetscReal              sums[2] = {0, 0};

  PetscFunctionBeginUser;
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscReal *nodes = FrvmsCellNodes(mesh, cell);

    Offer(&worst, -FrvmsSampleJacobians(nodes, FRVMS_WALL_INTERVALS).scaled, nodes + 3 * 13);
    if (FrvmsFaceIsFitted(mesh, &surface, cell)) MeasureFace(body, nodes, sums, &farthest);
  }
  PetscCall(Share(body, &worst));
  PetscCall(Share(body, &farthest));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, body->comm));
  PetscCall(PetscPrintf(body->comm, "  least scaled Jacobian: %.3f, in the worst cell, at (%.6g, %.6g, %.6g)\n",
                        -worst.value, worst.place[0], worst.place[1], worst.place[2]));
  if (sums[0] > 0)
    PetscCall(PetscPrintf(body->comm,
                          "  wall's distance from the surface: %.2g rms, and %.2g at most, at (%.6g, %.6g, %.6g)\n"
                          "  wall's area: %.6g\n",
                          sqrt(sums[1] / sums[0]), farthest.value, farthest.place[0], farthest.place[1],
                          farthest.place[2], sums[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
