/* Joining the faces of a file's cells. Faces are numbered 6 cell + face. Nothing here is collective: it is the first
   rank's work. Each step stops soon after the file has a fault, and returns success. */
#pragma once
#include "mesh/sources.h"

/* The open faces, sorted by FrvmsPlace of their centres. */
typedef struct {
  PetscInt    count;
  FrvmsKeyed *faces;
} FrvmsOpenFaces;

/* A point's place along a direction that no mesh is likely to follow. */
static inline PetscReal FrvmsPlace(const PetscReal x[3])
{
  return 0.4364357804719848 * x[0] + 0.5590169943749474 * x[1] + 0.7048327646991335 * x[2];
}

/* Whether a x b points out of a right-handed cell. */
static inline int FrvmsFacePointsOut(PetscInt face)
{
  return face % 6 == 1 || face % 6 == 2 || face % 6 == 5;
}

/* ---- faces.c ---- */

/* The node at a + (degree + 1) b on a face, its corners a + 2 b, and their mean. */
PetscInt FrvmsFaceNode(const FrvmsFile *file, PetscInt face, PetscInt point);
void     FrvmsFaceCorners(const FrvmsFile *file, PetscInt face, PetscInt corners[4]);
void     FrvmsFaceCentre(const FrvmsFile *file, PetscInt face, PetscReal centre[3]);

/* How far a node of the face may lie from its partner. */
PetscReal FrvmsFaceTolerance(const FrvmsFile *file, PetscInt face);

/* From the face to the opposite one of its cell. */
PetscReal FrvmsFaceDepth(const FrvmsFile *file, PetscInt face);

/* The group of an open face, or 0; the name of a group, and of that face's. Names may be written in `spare`. */
PetscInt64  FrvmsFaceGroup(const FrvmsFile *file, PetscInt face);
const char *FrvmsGroupName(const FrvmsFile *file, PetscInt64 tag, char spare[32]);
const char *FrvmsFaceName(const FrvmsFile *file, PetscInt face, char spare[32]);

/* Refuses the file for a face; `problem` follows its position in the message. */
void FrvmsFileRefuseFace(FrvmsFile *file, PetscInt face, const char problem[]);

/* The orientation in which `motion` brings the corners of `other` to those of `face`, or -1. */
int FrvmsFileFit(const FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion);

/* Whether two right-handed cells so joined lie on opposite sides. */
PetscBool FrvmsFacesAreOpposite(PetscInt face, PetscInt other, int orientation);

/* Joins two open faces if they fit. */
PetscBool FrvmsFileJoin(FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion);

/* Joins the faces that share their corners. covered[quadrangle] gets a face that it covers, or -1. */
PetscErrorCode FrvmsFileConnect(FrvmsFile *file, PetscInt covered[]);

/* Release open->faces with PetscFree. */
PetscErrorCode FrvmsFileListOpenFaces(const FrvmsFile *file, FrvmsOpenFaces *open);

/* The first of them that is not before `place`. */
PetscInt FrvmsOpenFacesFrom(const FrvmsOpenFaces *open, PetscReal place);

/* Gives each open face its boundary, and lists their names, which the caller frees. */
PetscErrorCode FrvmsFileNameBoundaries(FrvmsFile *file, PetscInt *count, char ***names);

/* ---- hanging.c ---- */

typedef PetscBool FrvmsMayJoin(const void *context, PetscInt large, PetscInt small);

/* Joins an open face to the two or four that `motion` brings to its halves or quarters, if there are such, and
   `mayJoin` is NULL or allows each. */
PetscBool FrvmsFileJoinParts(FrvmsFile *file, const FrvmsOpenFaces *open, PetscInt large, PetscInt motion,
                             FrvmsMayJoin *mayJoin, const void *context);
/* Moves the nodes of small faces onto the large ones. */
void FrvmsFileTieHangingNodes(FrvmsFile *file);

/* ---- periodic.c ---- */

/* Joins the surfaces that the file links. */
PetscErrorCode FrvmsFileJoinLinks(FrvmsFile *file);
/* Joins boundaries by a translation or a rotation; `pairs` has their names, two by two. The mesh notes rotations. */
PetscErrorCode FrvmsFileJoinBoundaries(FrvmsFile *file, const char pairs[], FrvmsMesh *mesh);

/* ---- congruence.c ---- */

/* The one of these open faces that `motion` brings to `face`, or -1. */
PetscInt FrvmsFileFindPartner(const FrvmsFile *file, const FrvmsOpenFaces *open, PetscInt face, PetscInt motion);
/* The translation that takes the first side's faces to the second's, or else the smallest such rotation. If neither
   fits, it is the translation between the means of their centres. */
PetscErrorCode FrvmsFileFindMotion(FrvmsFile *file, const FrvmsOpenFaces sides[2], PetscReal means[2][3],
                                   PetscReal tolerance, FrvmsMotion *motion);

/* ---- intent.c ---- */

/* Joins, merges, refuses or notes open faces that lie against each other. */
PetscErrorCode FrvmsFileMergeBlocks(FrvmsFile *file, const FrvmsJoinOptions *options, FrvmsBuild *build);
/* Opens the inner surfaces that have a condition, and notes all that have a name. */
PetscErrorCode FrvmsFileCutPlates(FrvmsFile *file, const PetscInt covered[], FrvmsBuild *build);
/* Lists in the mesh the boundary faces that are also in another group. */
PetscErrorCode FrvmsFileFindOverlaps(const FrvmsFile *file, const PetscInt covered[], FrvmsMesh *mesh);

/* ---- overlap.c ---- */

/* Refuses blocks that overlap. The mesh holds all the cells of the file. */
PetscErrorCode FrvmsFileRefuseOverlap(FrvmsFile *file, const FrvmsMesh *mesh);

/* ---- ties.c ---- */

/* Moves nodes so that joined faces meet to round-off. */
PetscErrorCode FrvmsFileTieNodes(FrvmsFile *file);
