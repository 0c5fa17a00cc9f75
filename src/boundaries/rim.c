#include "boundaries/rim.h"
#include "base/vector3.h"

enum { SEGMENT_SIZE = sizeof(FrvmsSegment) / sizeof(PetscReal) };

static PetscBool IsClosed(Frvms run, PetscInt face, int edge)
{
  const PetscInt boundary = run->mesh->neighbors[face / 6][FrvmsEdgeSide(face, edge)].boundary;

  return (PetscBool)(boundary >= 0 && run->boundaries[boundary].kind != FRVMS_BOUNDARY_OPEN);
}

/* From node n of an edge to the next. The gradient of the coordinate across the edge is normal to the wall. */
static FrvmsSegment SegmentOf(const FrvmsLayerNode face[], PetscInt size, int edge, PetscInt n)
{
  FrvmsSegment segment = {.away = {0}};

  for (int end = 0; end < 2; end++) {
    const FrvmsLayerNode *node = &face[FrvmsEdgeNode(size, edge, n + end)];

    for (int i = 0; i < 3; i++) {
      segment.ends[end][i] = node->position[i];
      segment.away[i] += (edge % 2 ? -1 : 1) * node->gradients[edge / 2][i];
    }
  }
  const PetscReal length = sqrt(FrvmsDot3(segment.away, segment.away));

  for (int i = 0; i < 3; i++) segment.away[i] /= length;
  return segment;
}

PetscErrorCode FrvmsRimCreate(Frvms run, const FrvmsLayer *layer, FrvmsRim *rim)
{
  const PetscInt size = layer->size;
  PetscMPIInt    mine = 0, *sizes, *starts;

  PetscFunctionBeginUser;
  for (PetscInt e = 0; e < 4 * layer->faceCount; e++)
    if (IsClosed(run, layer->faces[e / 4], (int)(e % 4))) mine += SEGMENT_SIZE * (PetscMPIInt)(size - 1);
  PetscCall(PetscCalloc2(run->size, &sizes, run->size + 1, &starts));
  PetscCallMPI(MPI_Allgather(&mine, 1, MPI_INT, sizes, 1, MPI_INT, run->comm));
  for (PetscMPIInt rank = 0; rank < run->size; rank++) starts[rank + 1] = starts[rank] + sizes[rank];
  rim->count = starts[run->size] / SEGMENT_SIZE;
  PetscCall(PetscMalloc1(rim->count, &rim->segments));
  for (PetscInt e = 0, next = starts[run->rank] / SEGMENT_SIZE; e < 4 * layer->faceCount; e++)
    for (PetscInt n = 0; n < size - 1 && IsClosed(run, layer->faces[e / 4], (int)(e % 4)); n++)
      rim->segments[next++] = SegmentOf(&layer->nodes[e / 4 * size * size], size, (int)(e % 4), n);
  PetscCallMPI(MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, rim->segments, sizes, starts, MPIU_REAL, run->comm));
  PetscCall(PetscFree2(sizes, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRimDestroy(FrvmsRim *rim)
{
  return PetscFree(rim->segments);
}

/* `length` is the segment's. */
static PetscReal DistanceTo(const FrvmsSegment *segment, const PetscReal position[3], PetscReal *length)
{
  PetscReal along[3], offset[3];

  FrvmsSubtract3(segment->ends[1], segment->ends[0], along);
  FrvmsSubtract3(position, segment->ends[0], offset);
  *length = sqrt(FrvmsDot3(along, along));
  const PetscReal share = PetscClipInterval(FrvmsDot3(offset, along) / FrvmsDot3(along, along), 0, 1);

  for (int i = 0; i < 3; i++) offset[i] -= share * along[i];
  return sqrt(FrvmsDot3(offset, offset));
}

PetscReal FrvmsRimDistance(const FrvmsRim *rim, const PetscReal position[3], PetscReal gradient[3])
{
  PetscReal nearest = PETSC_MAX_REAL, length, sum[3] = {0}, ties = 0;

  for (PetscInt s = 0; s < rim->count; s++) nearest = fmin(nearest, DistanceTo(&rim->segments[s], position, &length));
  for (PetscInt s = 0; s < rim->count; s++) {
    const PetscReal distance = DistanceTo(&rim->segments[s], position, &length);

    if (distance > nearest + 1e-6 * length) continue;
    ties++;
    for (int i = 0; i < 3; i++) sum[i] += rim->segments[s].away[i];
  }
  for (int i = 0; i < 3; i++) gradient[i] = sum[i] / ties;
  return nearest;
}
