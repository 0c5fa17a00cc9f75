/* A boundary face is an interior one whose far side is made up. */
#include "base/vector3.h"
#include "kernel/volume.h"

static int IsWall(FrvmsBoundaryKind kind)
{
  return kind != FRVMS_BOUNDARY_MIRROR && kind != FRVMS_BOUNDARY_OPEN;
}

INLINE void Reflect(const Vector normal[3], Vector vector[3])
{
  const Vector twice = 2 * Dot(normal, vector);

  UNROLL (i, 3) vector[i] -= twice * normal[i];
}

static PetscReal KineticEnergy(const PetscReal q[VARIABLES])
{
  return FrvmsDot3(q + MOMENTUM, q + MOMENTUM) / (2 * q[DENSITY]);
}

static void CallCondition(const Kernel *kernel, const FrvmsFaceBatch *faces, int node, const Vector normals[3],
                          Vector state[VARIABLES])
{
  const FrvmsKernelInput *input = &kernel->input;
  const FrvmsBoundary    *boundary = &input->boundaries[faces->kind];
  const PetscReal         leftOut = 1 - kernel->gas.kineticShare;

  for (int lane = 0; lane < faces->count; lane++) {
    const size_t    place = ((size_t)faces->boundaryIndex * LANES + lane) * kernel->nodes * kernel->nodes + node;
    const PetscReal normal[3] = {normals[0][lane], normals[1][lane], normals[2][lane]};
    PetscReal       inside[VARIABLES], given[VARIABLES];
    FrvmsPrimitive  primitive;

    UNROLL (v, VARIABLES) inside[v] = input->reference[v] + state[v][lane];
    const PetscReal kinetic = leftOut * KineticEnergy(inside);

    inside[ENERGY] += kinetic;
    primitive = FrvmsGasToPrimitive(input->gas, inside);
    if (boundary->nodeState)
      primitive = boundary->nodeState(boundary->context, kernel->job->time, faces->faces[lane], node, &primitive);
    else
      primitive = boundary->state(boundary->context, kernel->job->time, input->geometry->boundaryNodes + 3 * place,
                                  normal, &primitive);
    FrvmsGasToConservative(input->gas, &primitive, given);
    given[ENERGY] += kinetic - leftOut * KineticEnergy(given);
    /* A wall's state is to be the mean of the two sides. */
    UNROLL (v, VARIABLES)
      state[v][lane] += (Real)((boundary->kind == FRVMS_BOUNDARY_OPEN ? 1 : 2) * (given[v] - inside[v]));
  }
}

/* As CallCondition would. The pressure stays as it is. */
INLINE void MirrorInRestingWall(const Gas *gas, const FrvmsBoundary *wall, Vector state[VARIABLES])
{
  const State inside = StateOf(gas, state);

  if (wall->kind == FRVMS_BOUNDARY_WALL)
    state[DENSITY] =
        2 * ((Real)(1 / wall->temperature - 1) + inside.pressure * (Real)(1 / (wall->temperature * gas->pressure))) -
        state[DENSITY];
  UNROLL (i, 3) state[MOMENTUM + i] = -state[MOMENTUM + i];
  state[ENERGY] -= 2 * gas->kineticShare * inside.density * inside.kinetic;
}

/* A mirror reflects the state and its derivative. Elsewhere the derivative continues through the face, unless the
   condition wants none there. */
void BoundaryTrace(Kernel *kernel, const FrvmsFaceBatch *faces, const Vector inside[], Vector outside[])
{
  const int               count = kernel->nodes * kernel->nodes, fields = kernel->fields, width = 2 * fields + 1;
  const FrvmsBoundary    *boundary = &kernel->input.boundaries[faces->kind];
  const FrvmsBoundaryKind kind = boundary->kind;
  const int               continues = !boundary->zeroGradient;
  const BoundaryMetric   *metrics =
      (const BoundaryMetric *)kernel->input.geometry->boundaries + (size_t)faces->boundaryIndex * count;

  for (int n = 0; n < count; n++) {
    Vector *out = outside + n * width;

    for (int f = 0; f < width; f++) out[f] = inside[n * width + f];
    if (kind == FRVMS_BOUNDARY_MIRROR) {
      UNROLL (part, 2) {
        Reflect(metrics[n].normal, out + part * fields + MOMENTUM);
        if (fields > VARIABLES) Reflect(metrics[n].normal, out + part * fields + VARIABLES);
      }
    } else {
      if (IsWall(kind) && boundary->resting) MirrorInRestingWall(&kernel->gas, boundary, out);
      else CallCondition(kernel, faces, n, metrics[n].normal, out);
      for (int f = 0; continues && f < fields; f++) out[fields + f] = -out[fields + f];
    }
  }
  /* The eddy viscosity vanishes on a wall. */
  outside[count * width] = IsWall(kind) ? -inside[count * width] : inside[count * width];
}

void AddWallHeat(const Kernel *kernel, const FrvmsFaceBatch *faces, int first, const FaceStates *states)
{
  const FrvmsBoundary *boundary = &kernel->input.boundaries[faces->kind];

  if (!(kernel->job->terms & FRVMS_TERM_VISCOUS)) return;
  for (int lane = 0; lane < faces->count; lane++) {
    const size_t     place = ((size_t)faces->boundaryIndex * LANES + lane) * kernel->points * kernel->points + first;
    const PetscReal *positions = kernel->input.geometry->boundaryPoints + 3 * place;

    for (int n = 0; n < states->count; n++)
      At(states->out, n)[ENERGY][lane] +=
          states->metrics[n * states->metricStep].area[lane] *
          (Real)boundary->heatFlux(boundary->context, kernel->job->time, positions + 3 * n);
  }
}

Walls WallsOf(const Kernel *kernel, PetscInt batch)
{
  const FrvmsKernelInput *input = &kernel->input;
  Walls                   walls = {0};

  for (int lane = 0; input->layout->batches[batch].boundaryFaces && lane < LANES; lane++) {
    const FrvmsNeighbor *across = input->mesh->neighbors[FrvmsLaneCell(&input->layout->batches[batch], lane)];

    for (int face = 0; face < 6; face++)
      if (across[face].boundary >= 0 && IsWall(input->boundaries[across[face].boundary].kind))
        walls.any = walls.faces[face][lane] = -1;
  }
  return walls;
}

/* The volume must agree with the face. A model flux at the wall's points that the wall does not take up would feed
   the slip there, without bound. */
void ClearOnWalls(const Kernel *kernel, const Walls *walls, const Run *run, Vector eddyViscosity[])
{
  const int size = kernel->points;

  for (int n = 0; n < run->lines * size; n++) {
    const int along[3] = {n % size, run->line + n / size, run->plane};

    UNROLL (face, 6)
      if (along[face / 2] == face % 2 * (size - 1))
        eddyViscosity[n] = Select(walls->faces[face], Splat(0), eddyViscosity[n]);
  }
}

/* Makes the right state the left one's mirror image at each point, so that no mass or energy crosses the face. */
void ReflectStates(FaceStates *states, Vector work[])
{
  const Strip mean = {work, 2 * VARIABLES}, jump = Shifted(mean, VARIABLES);

  for (int n = 0; n < states->count; n++) {
    const Vector *normal = states->metrics[n * states->metricStep].normal;
    Vector        left[VARIABLES], across;

    UNROLL (v, VARIABLES) left[v] = At(states->mean, n)[v] - At(states->jump, n)[v];
    across = Dot(normal, left + MOMENTUM);
    UNROLL (v, VARIABLES) {
      At(jump, n)[v] = v == DENSITY || v == ENERGY ? Splat(0) : -across * normal[v - MOMENTUM];
      At(mean, n)[v] = left[v] + At(jump, n)[v];
    }
  }
  states->mean = mean;
  states->jump = jump;
}
