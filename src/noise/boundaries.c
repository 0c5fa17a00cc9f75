/* -noise_boundaries: the solution's own nodes on those boundaries, with Lobatto's rule. */
#include "analysis/selection.h"
#include "analysis/surface.h"
#include "base/vector3.h"
#include "noise/surface.h"

/* jacobian[d] = dx / dxi_d at a node. */
static void Differentiate(const FrvmsElement *element, const PetscReal positions[], PetscInt node,
                          PetscReal jacobian[3][3])
{
  const PetscInt size = element->nodeCount;

  for (PetscInt d = 0, stride = 1; d < 3; d++, stride *= size) {
    const PetscInt i = node / stride % size;

    for (int c = 0; c < 3; c++) {
      jacobian[d][c] = 0;
      for (PetscInt j = 0; j < size; j++)
        jacobian[d][c] += element->nodeSlope[i * size + j] * positions[3 * (node + (j - i) * stride) + c];
    }
  }
}

/* The normal points into the fluid. */
static FrvmsNoisePoint Describe(Frvms run, const PetscReal positions[], PetscInt face, PetscInt a, PetscInt b,
                                FrvmsNoiseSite *site)
{
  const FrvmsElement  *element = &FrvmsOperatorGetFacts(run->op)->element;
  const FrvmsBoundary *condition = &run->boundaries[run->mesh->neighbors[face / 6][face % 6].boundary];
  FrvmsNoisePoint      point = {.solid = condition->kind != FRVMS_BOUNDARY_OPEN};
  PetscReal            jacobian[3][3], duals[3][3];

  *site = (FrvmsNoiseSite){
      .cell = face / 6, .node = FrvmsFaceNode(element->nodeCount, face % 6, a, b, 0), .noSlip = FrvmsIsWall(condition)};
  Differentiate(element, positions, site->node, jacobian);
  for (int d = 0; d < 3; d++) FrvmsCross3(jacobian[(d + 1) % 3], jacobian[(d + 2) % 3], duals[d]);
  const PetscReal *across = duals[face % 6 / 2], area = sqrt(FrvmsDot3(across, across));
  const PetscReal  volume = FrvmsDot3(jacobian[0], duals[0]);

  for (int c = 0; c < 3; c++) {
    point.position[c] = positions[3 * site->node + c];
    point.normal[c] = (face % 2 ? -1 : 1) * across[c] / area;
    for (int d = 0; d < 3; d++) site->metric[d][c] = duals[d][c] / volume;
  }
  point.area = area * element->nodeWeights[a] * (run->mesh->dummySpan ? 2 : element->nodeWeights[b]);
  return point;
}

/* places[face]: where this rank's faces come among all, in the order of their cells' global numbers. */
static PetscErrorCode Order(Frvms run, PetscInt count, const PetscInt faces[], PetscInt places[], PetscInt *total)
{
  PetscInt end, *keys;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Scan(&count, &end, 1, MPIU_INT, MPI_SUM, run->comm));
  PetscCallMPI(MPI_Allreduce(&count, total, 1, MPIU_INT, MPI_SUM, run->comm));
  PetscCall(PetscCalloc1(*total, &keys));
  for (PetscInt f = 0; f < count; f++)
    keys[end - count + f] = places[f] = 6 * run->mesh->cellNumbers[faces[f] / 6] + faces[f] % 6;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, keys, (PetscMPIInt)*total, MPIU_INT, MPI_SUM, run->comm));
  PetscCall(PetscSortInt(*total, keys));
  for (PetscInt f = 0; f < count; f++) PetscCall(PetscFindInt(places[f], *total, keys, &places[f]));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If all the open boundaries are chosen, the observers lie beyond them. */
static PetscBool AreAllOpenOnes(Frvms run, const PetscBool chosen[])
{
  PetscBool any = PETSC_FALSE;

  for (PetscInt b = 0; b < run->mesh->boundaryCount; b++) {
    if (run->boundaries[b].kind != FRVMS_BOUNDARY_OPEN) continue;
    if (!chosen[b]) return PETSC_FALSE;
    any = PETSC_TRUE;
  }
  return any;
}

static void Finish(Frvms run, FrvmsNoiseSurface *surface)
{
  for (int side = 0; side < 6; side++) surface->reach[side] = side % 2 ? -PETSC_MAX_REAL : PETSC_MAX_REAL;
  for (FrvmsNoisePoint *point = surface->points; point < surface->points + surface->count; point++)
    for (int d = 0; d < 3; d++) {
      if (surface->encloses) point->normal[d] = -point->normal[d];
      surface->reach[2 * d] = fmin(surface->reach[2 * d], point->position[d]);
      surface->reach[2 * d + 1] = fmax(surface->reach[2 * d + 1], point->position[d]);
    }
  for (int side = 4; side < 6 && run->mesh->dummySpan; side++) surface->reach[side] = surface->sides.places[side];
  for (PetscInt n = 0; n < surface->count && run->mesh->dummySpan; n++)
    surface->points[n].position[2] = (surface->reach[4] + surface->reach[5]) / 2;
}

PetscErrorCode FrvmsNoiseBoundaryPoints(Frvms run, const PetscBool chosen[], FrvmsNoiseSurface *surface)
{
  const FrvmsMesh *mesh = run->mesh;
  const PetscInt   size = run->scheme.degree + 1, each = mesh->dummySpan ? size : size * size;
  PetscInt         count = 0, total, *faces, *places;
  PetscReal       *positions;

  PetscFunctionBeginUser;
  PetscCall(
      PetscMalloc3(6 * mesh->cellCount, &faces, 6 * mesh->cellCount, &places, 3 * size * size * size, &positions));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const PetscInt boundary = mesh->neighbors[face / 6][face % 6].boundary;

    if (boundary >= 0 && chosen[boundary]) faces[count++] = face;
  }
  PetscCall(Order(run, count, faces, places, &total));
  surface->count = total * each;
  PetscCall(PetscCalloc1(surface->count, &surface->points));
  PetscCall(PetscMalloc1(count * each, &surface->sites));
  for (PetscInt f = 0; f < count; f++) {
    PetscCall(FrvmsOperatorGetCellNodes(run->op, faces[f] / 6, positions, NULL));
    for (PetscInt n = 0; n < each; n++) {
      FrvmsNoiseSite *site = &surface->sites[surface->ownCount++];

      surface->points[places[f] * each + n] = Describe(run, positions, faces[f], n % size, n / size, site);
      site->number = places[f] * each + n;
    }
  }
  PetscCall(PetscFree3(faces, places, positions));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, surface->points, (PetscMPIInt)surface->count * FRVMS_NOISE_POINT_WIDTH,
                             MPIU_REAL, MPI_SUM, run->comm));
  surface->encloses = AreAllOpenOnes(run, chosen);
  Finish(run, surface);
  PetscFunctionReturn(PETSC_SUCCESS);
}
