/* A distributed mesh of hexahedra: the DMPlex, and what the solver needs of it in plain arrays.

   A cell is the image of [-1, 1]^3. Its face 2 d + side lies at -1 (side 0) or +1 (side 1) along axis d. A point
   of a face has indices (a, b) along the two other axes, a on the lower-numbered one and running fastest. */
#pragma once
#include "basis/polynomials.h"

enum { FRVMS_MAX_GEOMETRY_DEGREE = 5 };

/* To find my point (a, b) on the neighbour's face: first swap a and b, then reverse either, as the bits say. */
enum { FRVMS_REVERSE_A = 1, FRVMS_REVERSE_B = 2, FRVMS_SWAP = 4, FRVMS_ORIENTATIONS = 8 };

typedef struct {
  PetscInt    boundary; /* an index into boundaryNames, or -1 where a cell lies across the face */
  PetscMPIInt rank;     /* that cell's owner */
  PetscInt    cell;     /* its index there; it may be this very cell */
  int         face, orientation;
  PetscInt    rotation; /* an index into rotations, or -1 */
} FrvmsNeighbor;

/* A built-in box. Cell (i, j, k) has the number i + cells[0] (j + cells[1] k). */
typedef struct {
  PetscInt  cells[3];
  PetscReal lower[3], upper[3];
  PetscBool periodic[3];
  PetscBool uniform;                      /* neither stretched nor warped */
  PetscInt  blockStart[3], blockShape[3]; /* this rank's cells, stored x fastest; the shape may hold zeros */
} FrvmsBox;

typedef struct {
  MPI_Comm   comm;
  DM         dm; /* distributed, with no overlap; its cell c is cell c of the arrays below */
  PetscInt   cellCount, globalCellCount;
  PetscInt  *cellNumbers; /* from 0 to globalCellCount - 1, whatever the partition; ascending on each rank */
  PetscInt   geometryDegree;
  PetscReal *coordinates; /* [cell][k][j][i][3] on the GLL nodes of geometryDegree; right-handed */
  FrvmsNeighbor (*neighbors)[6];
  PetscInt rotationCount;
  PetscReal (*rotations)[3][3]; /* takes a vector on the neighbour's side of a periodic face to mine */
  PetscInt  boundaryCount;      /* the same list on every rank, of the boundaries that have faces */
  char    **boundaryNames;
  PetscBool axisAligned; /* on all ranks, every cell is a brick whose axes are x, y and z, and nothing rotates */
  PetscBool isBox;
  FrvmsBox  box;
  char      name[PETSC_MAX_PATH_LEN]; /* for people: the file's name, or the box's size */
  char      identity[64];             /* for checkpoints: equal for equal meshes, whatever the partition or the path */
} FrvmsMesh;

/* Reads the mesh's options and builds it. `nodesPerCell` and `bytesPerCell` let it refuse, before any large
   allocation, a run that cannot be indexed or cannot fit in memory. */
PetscErrorCode FrvmsMeshCreateFromOptions(MPI_Comm comm, PetscInt nodesPerCell, PetscReal bytesPerCell,
                                          FrvmsMesh **mesh);
PetscErrorCode FrvmsMeshDestroy(FrvmsMesh **mesh);

/* Not collective. position[count^3][3], x fastest, is the cell's image of the tensor grid of points[count]. */
PetscErrorCode FrvmsMeshSampleCell(const FrvmsMesh *mesh, PetscInt cell, PetscInt count, const PetscReal points[],
                                   PetscReal position[]);

/* Where point (a, b) of a face of size x size points lies in the neighbour's numbering. */
static inline PetscInt FrvmsOrientPoint(int orientation, PetscInt size, PetscInt a, PetscInt b)
{
  const PetscInt first = orientation & FRVMS_SWAP ? b : a, second = orientation & FRVMS_SWAP ? a : b;

  return (orientation & FRVMS_REVERSE_A ? size - 1 - first : first) +
         size * (orientation & FRVMS_REVERSE_B ? size - 1 - second : second);
}
