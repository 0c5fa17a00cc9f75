/* The faces that only one cell has, for formats that name or join them by their nodes or by their place. Nothing here
   is collective. */
#pragma once
#include "mesh/formats/description.h"

typedef struct {
  PetscInt   sorted[4], corners[4];
  PetscBool  isNamed, isJoined;
  PetscInt64 claim;     /* the group of the smallest set of nodes that holds its corners, or 0 */
  PetscInt   claimSize; /* of that set */
} FrvmsHullFace;

typedef struct {
  FrvmsFile     *file;
  PetscInt       count;
  FrvmsHullFace *faces;   /* sorted by their nodes */
  FrvmsKeyed    *byPlace; /* the same, by their centres */
  char          *marks;   /* for each node; zero between calls */
} FrvmsHull;

/* Call it when the file has all its nodes and cells. */
PetscErrorCode FrvmsHullBuild(FrvmsFile *file, FrvmsHull *hull);

/* The face with these corners, in any order, or NULL. */
FrvmsHullFace *FrvmsHullFind(const FrvmsHull *hull, const PetscInt corners[4]);

/* Lists the faces whose corners are all among the nodes. The caller frees the list. */
PetscErrorCode FrvmsHullSelect(const FrvmsHull *hull, PetscInt nodeCount, const PetscInt nodes[], PetscInt *count,
                               FrvmsHullFace ***faces);

/* Puts a face, which may also lie inside the mesh, into a group. */
PetscErrorCode FrvmsHullName(FrvmsHull *hull, const PetscInt corners[4], PetscInt64 group);

/* The same for a face of the hull that has no name so far; any other is left alone. A new group may be incidental. */
PetscErrorCode FrvmsHullNameIfBare(FrvmsHull *hull, const PetscInt corners[4], const char name[],
                                   PetscBool isIncidental);

/* A set of nodes claims the faces on it. In a thin mesh one set can hold all the corners of another's faces, so the
   smallest wins; FrvmsHullSettleClaims then names the faces that still have no name. */
PetscErrorCode FrvmsHullClaim(FrvmsHull *hull, PetscInt nodeCount, const PetscInt nodes[], PetscInt64 group);
PetscErrorCode FrvmsHullSettleClaims(FrvmsHull *hull);

/* The other face that the motion takes this one to, or NULL; and its node for each of this one's corners. */
FrvmsHullFace *FrvmsHullMatch(const FrvmsHull *hull, const FrvmsHullFace *face, const FrvmsMotion *motion,
                              PetscInt partners[4]);
