/* A distributed mesh of hexahedra: the DMPlex, and what the solver needs of it in plain arrays.

   A cell is the image of [-1, 1]^3. Its face 2 d + side lies at -1 (side 0) or +1 (side 1) along axis d. A point
   of a face has indices (a, b) along the two other axes, a on the lower-numbered one and running fastest. */
#pragma once
#include "basis/polynomials.h"

enum { FRVMS_MAX_GEOMETRY_DEGREE = 5 };

/* To find my point (a, b) on the neighbour's face: first swap a and b, then reverse either, as the bits say. */
enum { FRVMS_REVERSE_A = 1, FRVMS_REVERSE_B = 2, FRVMS_SWAP = 4, FRVMS_ORIENTATIONS = 8 };

/* At hanging nodes a large face is split in two or in four, and meets as many small ones. A part of it is a + 3 b,
   with one of these for each of its two axes. */
enum { FRVMS_WHOLE, FRVMS_LOWER_HALF, FRVMS_UPPER_HALF, FRVMS_MAX_PARTS = 4 };

typedef struct {
  PetscInt    boundary; /* an index into boundaryNames, or -1 where a cell lies across the face */
  PetscMPIInt rank;     /* that cell's owner */
  PetscInt    cell;     /* its index there; it may be this very cell */
  int         face, orientation;
  PetscInt    rotation; /* an index into rotations, or -1 */
  /* The part of the larger of the two faces that the smaller covers, along my a and b; 0 where they conform. */
  int8_t   part;
  int8_t   partCount; /* 0, but on a large face 2 or 4. All else is then that of its first part. */
  PetscInt firstPart; /* of a large face: an index into parts */
} FrvmsNeighbor;

/* A built-in box. Cell (i, j, k) has the number i + cells[0] (j + cells[1] k). */
typedef struct {
  PetscInt  cells[3];
  PetscReal lower[3], upper[3];
  PetscBool periodic[3];
  PetscBool uniform;                      /* neither stretched nor warped */
  PetscInt  blockStart[3], blockShape[3]; /* this rank's cells, stored x fastest; the shape may hold zeros */
} FrvmsBox;

/* Faces that a file puts in two groups. They belong to the first. */
typedef struct {
  PetscInt boundary;   /* the group that has them: an index into boundaryNames */
  char     other[256]; /* the group that lost them, which is no boundary if it lost all its faces */
  PetscInt faceCount;
} FrvmsOverlap;

/* A guess at how often a cell must step, from its shape alone. With s the geometric mean of sum|grad xi_d| and the root
   of sum|grad xi_d|^2, its pace is s (wave + diffusion s). Cells of like pace form a tier. Local steps need their
   ranks and batches by tier; see pace.h. */
enum { FRVMS_TIERS_PER_OCTAVE = 8, FRVMS_MAX_TIERS = 12 * FRVMS_TIERS_PER_OCTAVE };
typedef struct {
  PetscReal wave, diffusion; /* both 0 if the run takes no local steps */
  PetscReal multirateWave;   /* `wave` for steps that may take sound in cheap sub-steps */
  PetscBool always;          /* even where local steps promise no gain */
} FrvmsPace;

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
  /* A plane mesh, extruded along z and each cell's third axis by a length that means nothing. That length must enter
     neither the step nor a model's width. */
  PetscBool      dummySpan;
  PetscInt      *boundaryFaceCounts; /* of each boundary, over all ranks */
  PetscInt       overlapCount;
  FrvmsOverlap  *overlaps;
  char           notes[2048]; /* what the user should know about the mesh: lines that each end with a newline, or "" */
  FrvmsNeighbor *parts;       /* the small faces across this rank's large ones */
  PetscInt       splitFaceCount; /* of large faces, over all ranks */
  struct FrvmsForest *forest;    /* see forest.h; NULL unless cells were refined one by one, or have split faces */
  FrvmsPace           pace;      /* the request's */
  PetscBool           byPace;    /* the cells are spread and ordered for local steps */
  int                *tiers;     /* [cell], if they are */
} FrvmsMesh;

/* What a run asks of its mesh. The sizes let the mesh refuse, before any large allocation, a run that cannot be
   indexed or cannot fit in memory. */
typedef struct {
  PetscInt  valuesPerCell; /* in the longest vector that the run will make */
  PetscReal bytesPerCell;  /* all that the run will hold but the mesh itself */
  DM        dm;            /* a program's own DMPlex, which is not changed; or NULL for the mesh of the options */
  /* Whether the user gave the surface of this name a condition of its own. Not collective; NULL means never. */
  PetscBool (*hasCondition)(const char name[]);
  const struct FrvmsRefinement *refinement; /* see forest.h; or NULL */
  struct FrvmsBody             *body; /* see body/body.h: the mesh round a surface, which is taken from it; or NULL */
  FrvmsPace                     pace;
} FrvmsMeshRequest;

/* Collective. Reads the mesh's options and builds it. */
PetscErrorCode FrvmsMeshCreate(MPI_Comm comm, const FrvmsMeshRequest *request, FrvmsMesh **mesh);
/* The same, for a run whose longest vector is a state of `nodesPerCell` nodes a cell. */
PetscErrorCode FrvmsMeshCreateFromOptions(MPI_Comm comm, PetscInt nodesPerCell, PetscReal bytesPerCell,
                                          FrvmsMesh **mesh);
/* Collective. */
PetscErrorCode FrvmsMeshDestroy(FrvmsMesh **mesh);

/* The memory that the mesh itself takes for each cell, DMPlex included. */
PetscReal FrvmsMeshBytesPerCell(const FrvmsMesh *mesh);

/* Collective. VecViewFromOptions for a global vector of mesh->dm, also where PETSc's viewer cannot take that DM. */
PetscErrorCode FrvmsMeshViewVector(const FrvmsMesh *mesh, Vec vector, const char option[]);

/* Not collective. position[count^3][3], x fastest, is the cell's image of the tensor grid of points[count]. */
PetscErrorCode FrvmsMeshSampleCell(const FrvmsMesh *mesh, PetscInt cell, PetscInt count, const PetscReal points[],
                                   PetscReal position[]);

/* Each includes those before it. A brick's axes are x, y and z. An extruded cell is a plane one in x and y, drawn
   evenly along z by its third axis. */
typedef enum { FRVMS_BRICK, FRVMS_EXTRUDED, FRVMS_BENT, FRVMS_CELL_SHAPES } FrvmsCellShape;

/* Not collective. The first shape that the cell has, to round-off. */
FrvmsCellShape FrvmsShapeOfCell(const FrvmsMesh *mesh, PetscInt cell);
/* Not collective. Whether the cell's map is of at most this degree, to round-off. */
PetscBool FrvmsCellHasDegree(const FrvmsMesh *mesh, PetscInt cell, PetscInt degree);
/* Not collective. For such a map, less its first corner: [k][j][i][3] is the coefficient of xi_1^i xi_2^j xi_3^k. */
void FrvmsCellMonomials(const FrvmsMesh *mesh, PetscInt cell, PetscInt degree, PetscReal coefficients[]);

/* Where point (a, b) of a face of size x size points lies in the neighbour's numbering. */
static inline PetscInt FrvmsOrientPoint(int orientation, PetscInt size, PetscInt a, PetscInt b)
{
  const PetscInt first = orientation & FRVMS_SWAP ? b : a, second = orientation & FRVMS_SWAP ? a : b;

  return (orientation & FRVMS_REVERSE_A ? size - 1 - first : first) +
         size * (orientation & FRVMS_REVERSE_B ? size - 1 - second : second);
}

/* All that lies across a face: one entry, or one for each part of a large face. */
static inline const FrvmsNeighbor *FrvmsFaceNeighbors(const FrvmsMesh *mesh, PetscInt cell, int face, int *count)
{
  const FrvmsNeighbor *neighbor = &mesh->neighbors[cell][face];

  *count = neighbor->partCount ? neighbor->partCount : 1;
  return neighbor->partCount ? &mesh->parts[neighbor->firstPart] : neighbor;
}
