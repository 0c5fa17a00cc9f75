/* The faces of the mesh as flat patches, and the translations that join the periodic ones. */
#pragma once
#include "mesh/mesh.h"
#include <petscsf.h>

typedef struct {
  PetscReal corners[4][3], center[3];
  PetscReal area[3]; /* along the normal that points out of the cell */
  PetscReal longest; /* of its edges */
} FrvmsPatch;

/* Not collective. */
FrvmsPatch FrvmsFacePatch(const FrvmsMesh *mesh, PetscInt cell, PetscInt face);
/* Not collective. The index among a cell's size^3 nodes of node `n` of a face. */
PetscInt FrvmsNodeOfFace(PetscInt size, PetscInt face, PetscInt n);

/* Collective. shifts[6 cell + face] leads from a face's centre to the same point of the face across it. It is exactly
   zero unless the face is periodic. Release it with PetscFree. */
PetscErrorCode FrvmsFindShifts(const FrvmsMesh *mesh, PetscReal (**shifts)[3]);

/* Collective. Deals faces out evenly in the order of their cells' global numbers, so that what is stored of them does
   not depend on the partition. The leaves of `dealing` are faces[count], as 6 cell + face; this rank has `dealt` roots.
 */
PetscErrorCode FrvmsDealFaces(const FrvmsMesh *mesh, PetscInt count, const PetscInt faces[], PetscSF *dealing,
                              PetscInt *dealt);

/* A straight line; the direction is a unit vector, or zero if there is none. */
typedef struct {
  PetscReal direction[3], center[3];
} FrvmsAxis;

/* Collective. The axis of the rotation that joins periodic faces, with its largest component positive. */
PetscErrorCode FrvmsFindRotationAxis(const FrvmsMesh *mesh, FrvmsAxis *axis);
/* The distance from the axis, and the unit vector round it, which is zero on it. */
PetscReal FrvmsAxisRadius(const FrvmsAxis *axis, const PetscReal position[3], PetscReal round[3]);

enum { FRVMS_MAX_TRANSLATIONS = 7 };

/* The mesh's distinct translations, each with its largest component positive. Rotations are left out. */
typedef struct {
  PetscInt  count;
  PetscReal shifts[FRVMS_MAX_TRANSLATIONS][3];
} FrvmsTranslations;

/* Collective, with the same result on any ranks. */
PetscErrorCode FrvmsFindTranslations(const FrvmsMesh *mesh, FrvmsTranslations *periods);
/* The length of the period along a unit vector, or 0 if there is none. */
PetscReal FrvmsPeriodAlong(const FrvmsTranslations *periods, const PetscReal direction[3]);
/* For a message: "the mesh repeats along (0, 0, 7)". */
PetscErrorCode FrvmsListPeriods(const FrvmsTranslations *periods, size_t size, char list[]);
