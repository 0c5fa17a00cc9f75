/* Whether a flow fits the mesh that it was given. Every check looks at the corners and the centres of faces. */
#include "base/vector3.h"
#include "boundaries/boundaries.h"
#include "boundaries/faces.h"
#include "flows/amend.h"
#include <frvms/messages.h>

enum { PERIOD, MIRROR, WALL, KINDS };

/* In units of the speed. A vortex's tail at a far period stays below it. */
static const PetscReal tolerance = 1e-3;

static PetscReal Distance(const PetscReal a[3], const PetscReal b[3])
{
  PetscReal difference[3];

  FrvmsSubtract3(a, b, difference);
  return sqrt(FrvmsDot3(difference, difference));
}

static PetscReal JumpAcross(Frvms run, const FrvmsFlow *flow, PetscInt rotation, const PetscReal point[3],
                            const PetscReal shift[3])
{
  const PetscReal      image[3] = {point[0] + shift[0], point[1] + shift[1], point[2] + shift[2]};
  const FrvmsPrimitive here = flow->initial(flow->context, 0, point), there = flow->initial(flow->context, 0, image);
  PetscReal            turned[3];

  for (PetscInt i = 0; i < 3; i++)
    turned[i] = rotation < 0 ? there.velocity[i] : FrvmsDot3(run->mesh->rotations[rotation][i], there.velocity);
  return Distance(here.velocity, turned) + fabs(here.density / there.density - 1);
}

static void CheckFace(Frvms run, const FrvmsFlow *flow, PetscInt face, const PetscReal shift[3], PetscReal worst[KINDS])
{
  const FrvmsNeighbor *neighbor = &run->mesh->neighbors[face / 6][face % 6];
  const FrvmsBoundary *boundary = neighbor->boundary < 0 ? NULL : &run->boundaries[neighbor->boundary];

  if (!boundary && FrvmsDot3(shift, shift) == 0) return;
  const FrvmsPatch patch = FrvmsFacePatch(run->mesh, face / 6, face % 6);
  const PetscReal  area = sqrt(FrvmsDot3(patch.area, patch.area));
  const PetscReal  normal[3] = {patch.area[0] / area, patch.area[1] / area, patch.area[2] / area};

  for (PetscInt c = neighbor->rotation < 0 || boundary ? 0 : 4; c <= 4; c++) {
    const PetscReal *point = c < 4 ? patch.corners[c] : patch.center;

    if (!boundary) {
      worst[PERIOD] = fmax(worst[PERIOD], JumpAcross(run, flow, neighbor->rotation, point, shift));
      continue;
    }
    const FrvmsPrimitive state = flow->initial(flow->context, 0, point);

    if (boundary->kind == FRVMS_BOUNDARY_MIRROR)
      worst[MIRROR] = fmax(worst[MIRROR], fabs(FrvmsDot3(state.velocity, normal)));
    if (!FrvmsIsWall(boundary)) continue;
    const FrvmsPrimitive wall = boundary->state(boundary->context, 0, point, normal, &state);

    worst[WALL] = fmax(worst[WALL], Distance(wall.velocity, state.velocity) + fabs(wall.density / state.density - 1));
  }
}

PetscErrorCode FrvmsFlowCheckFit(Frvms run, const FrvmsFlow *flow, PetscBool *fits)
{
  static const char *const faults[KINDS] = {"does not repeat across the periodic faces", "crosses a mirror plane",
                                            "does not have the velocity or the temperature of a wall"};
  /* A stream is meant to meet bodies, and other starts may settle to their walls. */
  const PetscBool solves = (PetscBool)(flow->exact && strcmp(run->flowName, "uniform") != 0);
  const PetscBool counts[KINDS] = {PETSC_TRUE, (PetscBool)(solves || run->mirrored), solves};
  PetscReal       worst[KINDS] = {0}, (*shifts)[3];

  PetscFunctionBeginUser;
  *fits = PETSC_TRUE;
  if (!flow->initial) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFindShifts(run->mesh, &shifts));
  for (PetscInt face = 0; face < 6 * run->mesh->cellCount; face++) CheckFace(run, flow, face, shifts[face], worst);
  PetscCall(PetscFree(shifts));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, KINDS, MPIU_REAL, MPI_MAX, run->comm));
  for (PetscInt kind = 0; kind < KINDS; kind++) {
    if (!counts[kind] || worst[kind] <= tolerance) continue;
    *fits = PETSC_FALSE;
    PetscCall(FrvmsWarn(run->comm, "-flow_type %s does not fit this mesh: its initial state %s, by %.3g%s",
                        run->flowName, faults[kind], worst[kind], flow->exact ? ". It is no exact solution here" : ""));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCheckPlane(Frvms run, Vec state)
{
  const PetscInt   size = run->scheme.degree + 1, plane = FRVMS_VARIABLES * size * size;
  const PetscReal *values;
  PetscReal        largest = 0;

  PetscFunctionBeginUser;
  PetscCall(VecGetArrayRead(state, &values));
  for (size_t n = 0; n < (size_t)run->mesh->cellCount * size * plane; n++)
    if (n / plane % size) largest = fmax(largest, fabs(values[n] - values[n - plane]) / (1 + fabs(values[n])));
  PetscCall(VecRestoreArrayRead(state, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPIU_REAL, MPI_MAX, run->comm));
  FrvmsRequire(
      largest < 1e-9, run->comm,
      "The initial state of -flow_type %s varies along z, but the mesh is plane. Give it a span with -mesh_span "
      "and -mesh_span_cells, or choose a plane flow such as -flow_type uniform",
      run->flowName);
  PetscFunctionReturn(PETSC_SUCCESS);
}
