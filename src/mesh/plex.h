/* The steps from a source's cells to the finished DMPlex, and from that to the mesh's arrays. docs/dmplex.md says why
   PETSc does not do some of them. They are collective unless they say otherwise. */
#pragma once
#include "mesh/lattice.h"

#define FRVMS_FACE_SETS "Face Sets"
/* On faces that are periodic by rotation: the index of the rotation for the cell whose turn is not negative.
   Rotation r ^ 1 undoes rotation r. */
#define FRVMS_ROTATION_LABEL "Periodic Rotation"

/* Replaces the mesh's DMPlex by an interpolated and labelled one of these cells, without coordinates. */
PetscErrorCode FrvmsPlexFromLinks(FrvmsBuild *build, const FrvmsLinks links[]);

/* Not collective. Fills in a cell's turns, and its points as this rank numbers them. It sets no marks. */
PetscErrorCode FrvmsPlexGetCell(DM dm, PetscInt cell, FrvmsLinks *links);

/* The links of the cells that this rank owns. With `mesh`, which may be NULL, they are marked as its neighbours are.
   Release them with PetscFree. */
PetscErrorCode FrvmsPlexToLinks(DM dm, const FrvmsMesh *mesh, FrvmsLinks **links);

/* Not collective. For each point, whether another rank owns it. Release it with PetscFree. */
PetscErrorCode FrvmsPlexMarkGhosts(DM dm, PetscBool **isGhost);

/* Combines values[point][width] over the ranks that share each point, so that they all hold the same. */
PetscErrorCode FrvmsPlexCombine(DM dm, MPI_Datatype unit, PetscMPIInt width, MPI_Op operation, void *values);

/* Derives the mesh's neighbours from its DMPlex. A face that is open and in no boundary gets no cell and no
   boundary. */
PetscErrorCode FrvmsPlexFindNeighbors(FrvmsBuild *build);

/* Builds the DMPlex from cells in any order, after sorting them by number. */
PetscErrorCode FrvmsPlexFromUnsorted(FrvmsBuild *build, FrvmsLinks links[]);

/* Partitions the cells and moves them to their ranks. */
PetscErrorCode FrvmsPlexDistribute(FrvmsBuild *build);

/* Where local steps would pay, moves the cells again, so that each rank has its share of those of every pace. */
PetscErrorCode FrvmsPlexBalance(FrvmsBuild *build);

/* Not collective. Cuts this rank's cells into `parts` of equal size, and lists them part by part in `order`. `sizes`
   may be NULL. */
PetscErrorCode FrvmsPlexBisect(const FrvmsMesh *mesh, PetscInt parts, PetscInt sizes[], PetscInt order[]);

/* Halves each cell along each axis but a dummy span. */
PetscErrorCode FrvmsPlexRefine(FrvmsBuild *build);

/* Gives the DMPlex the mesh's coordinates and periods. */
PetscErrorCode FrvmsPlexSetCoordinates(const FrvmsBuild *build);

/* Not collective. vertices[8 cell + corner] gets that corner's point. */
PetscErrorCode FrvmsPlexListVertices(const FrvmsMesh *mesh, PetscInt vertices[]);

/* A vertex on a periodic seam has several places. positions[point][3] gets the lowest, as in PETSc's box, of the
   corners that `vertices` lists; those that lie there are struck off with -1. */
PetscErrorCode FrvmsPlexPlaceVertices(const FrvmsMesh *mesh, PetscInt vertices[], PetscReal positions[]);

/* Gives each vertex of a DMPlex the coordinates at positions[point][3]. */
PetscErrorCode FrvmsPlexSetVertices(DM dm, const PetscReal positions[]);

/* DMViewFromOptions, also where PETSc's viewer cannot take the mesh's DM. */
PetscErrorCode FrvmsPlexView(const FrvmsMesh *mesh, const char option[]);

/* For a program's DMPlex. The first makes boundaries of its "Face Sets" and of its other open faces; the second then
   finds the periodic faces that are rotated, and refuses faces that do not meet. Both leave the neighbours derived. */
PetscErrorCode FrvmsPlexFindBoundaries(FrvmsBuild *build);
PetscErrorCode FrvmsPlexFindRotations(FrvmsBuild *build);

/* Gives each boundary a label of its name, as PETSc's Gmsh reader does for regions, unless the name is taken. */
PetscErrorCode FrvmsPlexLabelByName(const FrvmsBuild *build);

/* Whether a label is one that the mesh makes for itself. */
static inline PetscBool FrvmsPlexOwnsLabel(const char name[])
{
  return strcmp(name, "depth") == 0 || strcmp(name, "celltype") == 0 || strcmp(name, FRVMS_ROTATION_LABEL) == 0;
}
