/* Sewing together the cells of a file that does not number its nodes as one. Nothing here is collective. */
#pragma once
#include "mesh/formats/description.h"

/* Which nodes are one and the same: a forest, in which each node leads to a lower one or to itself. */
typedef struct {
  FrvmsFile *file;
  PetscInt  *parents;
} FrvmsSeams;

/* Call it when the file has all its nodes. */
PetscErrorCode FrvmsSeamsBegin(FrvmsFile *file, FrvmsSeams *seams);

/* Makes two nodes one. */
void FrvmsSeamsUnite(FrvmsSeams *seams, PetscInt a, PetscInt b);

/* Takes over a link's pairs. If each pair lies within `tolerance`, its nodes become one; if not, the link is periodic.
 */
PetscErrorCode FrvmsSeamsSew(FrvmsSeams *seams, FrvmsFileLink *link, PetscReal tolerance);

/* Keeps one node of each kind, and renumbers the file's lists. */
PetscErrorCode FrvmsSeamsEnd(FrvmsSeams *seams);

/* How far a node of this face may lie from its partner: a small part of the face's shortest edge, and a larger
   one where single precision needs it. */
PetscReal FrvmsSeamTolerance(const FrvmsFile *file, const PetscInt corners[4]);
/* How far rounding may part nodes of this face that a file says are one. It is far less than any period. */
PetscReal FrvmsSeamRounding(const FrvmsFile *file, const PetscInt corners[4]);
