/* A mesh as its file describes it, whatever the format. Nothing here is collective: one rank reads the file. */
#pragma once
#include "mesh/build.h"
#include "mesh/motion.h"

enum { FRVMS_NAME_SIZE = 256 };

typedef struct {
  PetscInt64 tag; /* its number in the file */
  PetscReal  position[3];
} FrvmsFileNode;

/* A named set of faces: Gmsh's physical surface, a CGNS boundary condition, an Exodus side set. */
typedef struct {
  PetscInt64 tag;
  char       name[FRVMS_NAME_SIZE];
  PetscBool  isIncidental; /* the name is that of a list which holds the faces, and does not call them a boundary */
} FrvmsFileGroup;

/* A face in a group. In two dimensions it is an edge, and its corners are a, b, b, a. */
typedef struct {
  PetscInt   corners[4];
  PetscInt64 surface, group; /* group 0 is none */
} FrvmsFileQuadrangle;

/* A periodic surface (side 0) and its original (side 1). */
typedef struct {
  PetscInt64  surfaces[2]; /* -1 where the pairs alone say which faces are meant */
  PetscBool   hasMotion;
  FrvmsMotion motion; /* from the original */
  PetscInt    pairCount;
  PetscInt (*pairs)[2]; /* of nodes */
} FrvmsFileLink;

/* Faces are numbered 6 cell + face. */
typedef struct {
  PetscInt  across; /* -1 while the face is open */
  int       orientation;
  PetscInt  motion;     /* brings the face across to this one */
  PetscInt  quadrangle; /* the element that covers it, or -1 */
  PetscInt  boundary;
  int       part;    /* of the large face across, along its axes, that this small one covers; or 0 */
  PetscBool isLarge; /* `across` is then one of its parts */
} FrvmsFileFace;

typedef struct {
  const char          *path;
  const char          *format;                    /* "gmsh", "cgns", "exodus" or "hopr" */
  char                 fault[FRVMS_FAULT_SIZE];   /* the first reason to refuse the file */
  char                 warning[FRVMS_FAULT_SIZE]; /* from a reader that runs apart, and so cannot print */
  PetscReal            unit;                      /* of the coordinates in metres, or 0 if the file does not say */
  PetscBool            isPlane;                   /* the cells are still quadrangles, [cell][j][i] */
  PetscBool            dummySpan;                 /* extruded to one cell along z, only to hold a plane flow */
  PetscInt             degree, nodeCount, cellCount, groupCount, quadrangleCount, linkCount;
  FrvmsFileNode       *nodes;
  PetscInt            *cells;  /* [cell][k][j][i], evenly spaced nodes; -1 where a serendipity cell has none */
  FrvmsFileGroup      *groups; /* sorted by tag */
  FrvmsFileQuadrangle *quadrangles;
  FrvmsFileLink       *links;

  /* For whoever joins the faces; the readers leave these empty. */
  PetscReal      tolerance; /* points farther apart than this are never the same */
  FrvmsFileFace *faces;
  PetscBool      hasHangingNodes;
  PetscInt       motionCount;
  FrvmsMotion   *motions; /* motion m ^ 1 undoes motion m; the first two do nothing */
} FrvmsFile;

/* Records a fault, unless there is one already. Each step stops soon after a fault, and returns success. */
void FrvmsFileRefuse(FrvmsFile *file, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Adds to the warning, which follows "the mesh PATH". */
void FrvmsFileWarn(FrvmsFile *file, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Refuses cells that are not hexahedra or quadrangles. `shapes` is their name; the first is at `position`. */
void FrvmsFileRefuseShape(FrvmsFile *file, const char shapes[], int dimension, const PetscReal position[3]);

/* Frees the lists. */
PetscErrorCode FrvmsFileRelease(FrvmsFile *file);

/* Whether so many items of `bytes` each can be indexed and held. If not, or after any fault, the file is refused. */
PetscBool FrvmsFileHasRoom(FrvmsFile *file, double count, double bytes, const char items[]);

/* Refuses a node that is not finite. */
void FrvmsFileCheckNode(FrvmsFile *file, const FrvmsFileNode *node);

/* These append to the lists. A cell has the file's degree; a link starts with no pairs. */
PetscErrorCode FrvmsFileAddNode(FrvmsFile *file, FrvmsFileNode node);
PetscErrorCode FrvmsFileAddCell(FrvmsFile *file, const PetscInt nodes[]);
PetscErrorCode FrvmsFileAddQuadrangle(FrvmsFile *file, FrvmsFileQuadrangle quadrangle);
PetscErrorCode FrvmsFileAddLink(FrvmsFile *file, FrvmsFileLink link);
PetscErrorCode FrvmsLinkAddPair(FrvmsFileLink *link, PetscInt copy, PetscInt original);

/* Gives the tag of the group of this name, which is added last if there is none. */
PetscErrorCode FrvmsFileAddGroup(FrvmsFile *file, const char name[], PetscInt64 *tag);

/* How many nodes each cell lists. */
static inline PetscInt FrvmsFileCellSize(const FrvmsFile *file)
{
  return (file->degree + 1) * (file->degree + 1) * (file->isPlane ? 1 : file->degree + 1);
}

static inline PetscInt *FrvmsFileCell(const FrvmsFile *file, PetscInt cell)
{
  return file->cells + (size_t)cell * FrvmsFileCellSize(file);
}

/* For qsort and bsearch, on structures that begin with a tag. */
static inline int FrvmsCompareTags(const void *a, const void *b)
{
  const PetscInt64 first = *(const PetscInt64 *)a, second = *(const PetscInt64 *)b;

  return (first > second) - (first < second);
}

/* Something to be sorted by a real key. */
typedef struct {
  PetscReal key;
  PetscInt  index;
} FrvmsKeyed;

static inline int FrvmsCompareKeyed(const void *a, const void *b)
{
  const FrvmsKeyed *first = a, *second = b;

  if (first->key != second->key) return first->key < second->key ? -1 : 1;
  return (first->index > second->index) - (first->index < second->index);
}

/* Makes room for one more item in *array, which holds `count`. Lists grow with what a file holds, not what it claims.
 */
static inline PetscErrorCode FrvmsGrow(PetscInt count, size_t itemSize, void *array)
{
  return count & (count - 1) ? PETSC_SUCCESS : PetscRealloc(PetscMax(1, 2 * (size_t)count) * itemSize, array);
}
