/* The order of work in one evaluation.

   Cells are grouped into batches, one cell in each SIMD lane. In a box each lane walks through its own part, so that a
   batch's neighbours form a batch too; order.c groups other meshes. Faces are grouped likewise. Each face batch runs
   just before the first cell batch that needs it. Its results wait in slots that are reused as soon as they are read.
   An evaluation is thus a single pass over memory, and may update the state in place. */
#pragma once
#include "mesh/mesh.h"

enum { FRVMS_MAX_LANES = 16 };

/* Besides these kinds of face, 0 and up are the mesh's boundaries. Across a remote face lies another rank's cell,
   a rotated one or a larger one, and across a large face several small ones. All these arrive through the halo, and
   each side evaluates the face for itself. */
enum { FRVMS_FACE_LARGE = -3, FRVMS_FACE_REMOTE = -2, FRVMS_FACE_INTERIOR = -1 };

/* The lanes of one side of a face batch that come from the same face of the same cell batch. */
typedef struct {
  PetscInt    batch, slot;
  int         face, orientation;
  PetscBool   whole;                     /* every lane stays where it is, and no point moves */
  signed char cellLane[FRVMS_MAX_LANES]; /* for each lane of the face batch, or -1 */
  signed char faceLane[FRVMS_MAX_LANES]; /* for each lane of the cell batch, or -1 */
} FrvmsPiece;

/* The left side sets the normal and the numbering of points. Only interior faces have pieces on the right. */
typedef struct {
  PetscInt       kind;
  int            count;                  /* of lanes in use; the others repeat lane 0 */
  PetscInt       faces[FRVMS_MAX_LANES]; /* 6 cell + face, of the left side */
  PetscInt       pieces[3];              /* the left side's range, then the right side's */
  PetscInt       boundaryIndex;          /* among the batches of boundary faces */
  FrvmsCellShape shape;      /* its metric terms are uniform as on a brick, or along b as on an extruded cell's side */
  PetscInt       largeIndex; /* among those of large faces */
} FrvmsFaceBatch;

typedef struct {
  PetscInt       cells[FRVMS_MAX_LANES]; /* -1 in an idle lane; lane 0 is never idle */
  PetscInt       faceBatchEnd;           /* the face batches before this one must have run */
  PetscInt       slots[6];
  unsigned       boundaryFaces; /* a bit for each face that lies on a boundary in some lane */
  FrvmsCellShape shape;         /* the first that all its cells have */
} FrvmsBatch;

typedef struct {
  int             lanes;
  PetscInt        batchCount, faceBatchCount, boundaryBatchCount, largeBatchCount, slotCount;
  FrvmsBatch     *batches; /* in the order of work: those with no remote face come first */
  FrvmsFaceBatch *faceBatches;
  FrvmsPiece     *pieces;
  PetscInt       *places; /* for each cell: lanes * batch + lane */
} FrvmsLayout;

/* order[batch][lane] gives the cells of each batch, or is NULL for a box whose lanes go by place. */
PetscErrorCode FrvmsLayoutCreate(const FrvmsMesh *mesh, int lanes, const PetscInt order[], FrvmsLayout *layout);
PetscErrorCode FrvmsLayoutDestroy(FrvmsLayout *layout);

static inline PetscInt FrvmsFaceKind(const FrvmsNeighbor *neighbor, PetscMPIInt rank)
{
  if (neighbor->boundary >= 0) return neighbor->boundary;
  if (neighbor->partCount) return FRVMS_FACE_LARGE;
  return neighbor->rank != rank || neighbor->rotation >= 0 || neighbor->part ? FRVMS_FACE_REMOTE : FRVMS_FACE_INTERIOR;
}

/* An idle lane computes on a copy of lane 0, so that it holds harmless numbers. */
static inline PetscInt FrvmsLaneCell(const FrvmsBatch *batch, int lane)
{
  return batch->cells[lane] < 0 ? batch->cells[0] : batch->cells[lane];
}

/* How many of a batch's `size` planes have metric terms of their own. In extruded cells the first stands for all. */
static inline int FrvmsMetricPlanes(const FrvmsBatch *batch, int size)
{
  return batch->shape == FRVMS_BENT ? size : batch->shape == FRVMS_EXTRUDED;
}

/* The index of point (a, b) of a face among a cell's size^3 points. */
static inline int FrvmsFacePoint(int face, int size, int a, int b)
{
  const int across = face % 2 * (size - 1);

  if (face < 2) return across + size * (a + size * b);
  return face < 4 ? a + size * (across + size * b) : a + size * (b + size * across);
}
