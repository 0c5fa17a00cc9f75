#include "noise/sides.h"
#include "base/vector3.h"
#include "boundaries/faces.h"

enum { OPEN, RIGID, PERIODIC, CHOSEN, KINDS };
/* Of a side's area. A round wall touches a side with less; half a disc or a ring covers more. */
static const PetscReal leastCover = 0.3;

static PetscErrorCode FindPlaces(const FrvmsMesh *mesh, FrvmsSides *sides)
{
  const size_t count = (size_t)mesh->cellCount * PetscPowInt(mesh->geometryDegree + 1, 3);
  PetscReal   *places = sides->places;

  PetscFunctionBeginUser;
  for (int side = 0; side < 6; side++) {
    places[side] = -PETSC_MAX_REAL;
    for (size_t n = 0; n < count; n++)
      places[side] = fmax(places[side], (side % 2 ? 1 : -1) * mesh->coordinates[3 * n + side / 2]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, places, 6, MPIU_REAL, MPI_MAX, mesh->comm));
  sides->slack = PETSC_MAX_REAL;
  for (int side = 0; side < 6; side += 2) {
    places[side] = -places[side];
    sides->slack = fmin(sides->slack, 1e-6 * (places[side + 1] - places[side]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int FrvmsSideOfFace(const FrvmsMesh *mesh, const FrvmsSides *sides, PetscInt face)
{
  const FrvmsPatch patch = FrvmsFacePatch(mesh, face / 6, face % 6);

  for (int side = 0; side < 6; side++) {
    PetscReal distance = 0;

    for (int c = 0; c < 4; c++) distance = fmax(distance, fabs(patch.corners[c][side / 2] - sides->places[side]));
    if (distance <= sides->slack) return side;
  }
  return -1;
}

static int KindOfFace(Frvms run, const PetscBool chosen[], const FrvmsNeighbor *neighbor)
{
  if (neighbor->boundary < 0) return neighbor->rotation < 0 ? PERIODIC : OPEN;
  if (chosen[neighbor->boundary]) return CHOSEN;
  return run->boundaries[neighbor->boundary].kind == FRVMS_BOUNDARY_OPEN ? OPEN : RIGID;
}

PetscErrorCode FrvmsSidesFind(Frvms run, const PetscBool chosen[], FrvmsSides *sides)
{
  const FrvmsMesh *mesh = run->mesh;
  PetscReal        areas[6][KINDS] = {{0}};

  PetscFunctionBeginUser;
  PetscCall(FindPlaces(mesh, sides));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const int side = FrvmsSideOfFace(mesh, sides, face);

    if (side < 0) continue;
    areas[side][KindOfFace(run, chosen, &mesh->neighbors[face / 6][face % 6])] +=
        fabs(FrvmsFacePatch(mesh, face / 6, face % 6).area[side / 2]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, areas, 6 * KINDS, MPIU_REAL, MPI_SUM, run->comm));
  for (int side = 0; side < 6; side++) {
    const PetscReal *area = areas[side];
    PetscReal        whole = 1;

    for (int d = 0; d < 3; d++) whole *= d == side / 2 ? 1 : sides->places[2 * d + 1] - sides->places[2 * d];
    sides->kinds[side] = FRVMS_SIDE_OPEN;
    if (area[PERIODIC] > area[OPEN] + area[RIGID]) sides->kinds[side] = FRVMS_SIDE_PERIODIC;
    else if (area[RIGID] > area[OPEN] && area[RIGID] + area[CHOSEN] > leastCover * whole)
      sides->kinds[side] = FRVMS_SIDE_RIGID;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
