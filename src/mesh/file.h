/* A mesh from a file. The first rank reads it whole, joins its faces and partitions it; then it deals out the cells. */
#pragma once
#include "mesh/build.h"
#include "mesh/motion.h"

typedef struct {
  char        path[PETSC_MAX_PATH_LEN];
  char        periodicPairs[1024]; /* names of boundaries, two by two */
  PetscBool   useLinks;            /* of the file's $Periodic section */
  const char *partitioner;         /* one of PETSc's, or NULL for bisection */
} FrvmsFileOptions;

PetscErrorCode FrvmsFileBuild(const FrvmsFileOptions *options, const FrvmsDemand *demand, FrvmsMesh *mesh);

/* ---- The rest is for the first rank alone ---- */

typedef struct {
  PetscInt64 tag;
  PetscReal  position[3];
} FrvmsFileNode;

/* A physical group of surfaces. */
typedef struct {
  PetscInt64 tag;
  char       name[256];
} FrvmsFileGroup;

typedef struct {
  PetscInt   corners[4];
  PetscInt64 surface, group; /* group 0 is none */
} FrvmsFileQuadrangle;

/* A periodic surface (side 0) and its original (side 1). */
typedef struct {
  PetscInt64  surfaces[2];
  PetscBool   hasMotion;
  FrvmsMotion motion; /* from the original */
  PetscInt    pairCount;
  PetscInt (*pairs)[2]; /* of nodes */
} FrvmsFileLink;

/* Faces are numbered 6 cell + face. */
typedef struct {
  PetscInt across; /* -1 while the face is open */
  int      orientation;
  PetscInt motion;     /* brings the face across to this one */
  PetscInt quadrangle; /* the element that covers it, or -1 */
  PetscInt boundary;
} FrvmsFileFace;

typedef struct {
  const char          *path;
  char                 fault[FRVMS_FAULT_SIZE]; /* the first reason to refuse the file */
  PetscInt             degree, nodeCount, cellCount, groupCount, quadrangleCount, linkCount, motionCount;
  PetscReal            tolerance; /* points farther apart than this are never the same */
  FrvmsFileNode       *nodes;
  PetscInt            *cells;  /* [cell][k][j][i], evenly spaced nodes; -1 where a serendipity cell has none */
  FrvmsFileGroup      *groups; /* sorted by tag */
  FrvmsFileQuadrangle *quadrangles;
  FrvmsFileLink       *links;
  FrvmsFileFace       *faces;
  FrvmsMotion         *motions; /* motion m ^ 1 undoes motion m; the first two do nothing */
} FrvmsFile;

/* Records a fault, unless there is one already. Each step below stops soon after a fault, and returns success. */
void FrvmsFileRefuse(FrvmsFile *file, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
void FrvmsFileRefuseFace(FrvmsFile *file, PetscInt face, const char problem[]);

PetscErrorCode FrvmsFileReadGmsh(FrvmsFile *file);
PetscErrorCode FrvmsFileConnect(FrvmsFile *file);
PetscErrorCode FrvmsFileJoinLinks(FrvmsFile *file);
PetscErrorCode FrvmsFileJoinBoundaries(FrvmsFile *file, const char pairs[]);
PetscErrorCode FrvmsFileNameBoundaries(FrvmsFile *file, PetscInt *count, char ***names);
PetscErrorCode FrvmsFileSnap(FrvmsFile *file);
PetscErrorCode FrvmsFilePartition(const FrvmsFile *file, PetscMPIInt ranks, const char partitioner[],
                                  PetscInt owners[]);

/* Collective. Fills each rank's cells and its DMPlex; the first rank passes every cell's owner. */
PetscErrorCode FrvmsFileDeal(const FrvmsFile *file, const PetscInt owners[], FrvmsMesh *mesh);

/* Joins two open faces if `motion` brings the corners of `other` to those of `face`. */
PetscBool FrvmsFileJoin(FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion);

/* The node at a + (degree + 1) b on a face. */
PetscInt FrvmsFaceNode(const FrvmsFile *file, PetscInt face, PetscInt point);
void     FrvmsFaceCorners(const FrvmsFile *file, PetscInt face, PetscInt corners[4]);
void     FrvmsFaceCentre(const FrvmsFile *file, PetscInt face, PetscReal centre[3]);

/* How far a node of the face may lie from its partner. */
PetscReal FrvmsFaceTolerance(const FrvmsFile *file, PetscInt face);

/* The name of an open face's boundary, which may be written in `spare`. */
const char *FrvmsFaceName(const FrvmsFile *file, PetscInt face, char spare[32]);

static inline PetscInt *FrvmsFileCell(const FrvmsFile *file, PetscInt cell)
{
  return file->cells + (size_t)cell * FrvmsCellNodeCount(file->degree);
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
