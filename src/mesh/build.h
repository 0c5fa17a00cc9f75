/* What the builders of a mesh share. A cell's corner i + 2 j + 4 k lies on side i of x, j of y and k of z. */
#pragma once
#include "base/vector3.h"
#include "mesh/mesh.h"
#include <frvms/options.h>
#include <petscdmplex.h>

enum {
  FRVMS_MAX_CELL_NODES =
      (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1) * (FRVMS_MAX_GEOMETRY_DEGREE + 1),
  FRVMS_FAULT_SIZE = 1024
};

/* The true surface of a source whose cells have degree 2, and lie on it with their face 4. Refinement moves the new
   nodes there. `project` takes a position towards the nearest point, but keeps it in the flat boundaries that it lies
   in, and returns whether there are none. It is not collective, and must give the same on all ranks. */
typedef struct {
  PetscBool (*project)(void *context, PetscReal position[3]);
  void *context;
} FrvmsSurfaceHook;

/* A mesh on its way from a source (the box, a file, a saved mesh or a program's DMPlex) to the solver. A source gives
   the mesh its name, identity, boundaries, rotations, cell numbers and coordinates, and a DMPlex without coordinates.
   One with hanging nodes gives `leaves` in place of the DMPlex. mesh.c lists the steps that follow. */
typedef struct {
  FrvmsMesh              *mesh;
  const FrvmsMeshRequest *request;
  PetscInt                refinements; /* still to be made */
  PetscReal               scale;       /* still to be applied */
  const char             *partitioner; /* one of PETSc's, or NULL for bisection */
  PetscBool               isSpread;    /* whether the cells are on their final ranks */
  PetscInt               *faceSets;    /* each boundary's value in "Face Sets" */
  PetscReal               periods[3];  /* along the axes; 0 where there is none */
  FrvmsSurfaceHook        surface;
  struct FrvmsLeaf       *leaves;           /* one for each cell, and not NULL on any rank */
  char                    rootIdentity[64]; /* of their roots, if these are not the cells themselves */
} FrvmsBuild;

/* Collective. Refuses the mesh if, with globalCellCount cells before refinement, the run is too large. */
PetscErrorCode FrvmsBuildRequireRoom(const FrvmsBuild *build);

/* Appends a boundary. */
PetscErrorCode FrvmsBuildAddBoundary(FrvmsBuild *build, const char name[], PetscInt faceSet);

/* Appends a line to the mesh's notes, if there is room. */
void FrvmsMeshAddNote(FrvmsMesh *mesh, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Notes a named surface that has cells on both sides. */
void FrvmsMeshNoteInnerSurface(FrvmsMesh *mesh, const char name[], PetscInt faces, PetscBool hasCondition);

/* Makes room for cellNumbers and coordinates, from cellCount and geometryDegree. */
PetscErrorCode FrvmsMeshAllocateCells(FrvmsMesh *mesh);

/* Collective. Refuses inverted or flat cells, ending the message with `advice`. */
PetscErrorCode FrvmsRequireUpright(const FrvmsMesh *mesh, const char advice[]);

/* Collective. Sets axisAligned from the coordinates. */
PetscErrorCode FrvmsMeshDetectBricks(FrvmsMesh *mesh);

/* Of points[count][3]. */
void FrvmsBoundingBox(PetscInt count, const PetscReal points[], PetscReal lower[3], PetscReal upper[3]);

/* A hash of a cell's number and coordinates. Sums of these do not depend on the partition. */
uint64_t FrvmsHashCell(const FrvmsMesh *mesh, PetscInt cell);

/* FNV-1a. Checkpoints store identities made with it, so neither it nor what it is fed may change. */
#define FRVMS_HASH_START 14695981039346656037u
static inline uint64_t FrvmsHash(uint64_t hash, const void *data, size_t size)
{
  /* NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult): it cannot see the bytes of a wider integer */
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * 1099511628211u;
  return hash;
}

static inline PetscInt FrvmsCellNodeCount(PetscInt degree)
{
  return (degree + 1) * (degree + 1) * (degree + 1);
}

static inline PetscReal *FrvmsCellNodes(const FrvmsMesh *mesh, PetscInt cell)
{
  return mesh->coordinates + (size_t)cell * FrvmsCellNodeCount(mesh->geometryDegree) * 3;
}

/* Which of a cell's nodes is this corner. */
static inline PetscInt FrvmsCornerNode(PetscInt degree, int corner)
{
  return degree * ((corner & 1) + (degree + 1) * ((corner >> 1 & 1) + (degree + 1) * (corner >> 2)));
}

/* Which of a cell's nodes is the point a + (degree + 1) b of a face. */
static inline PetscInt FrvmsNodeOfFace(PetscInt degree, int face, PetscInt point)
{
  const PetscInt size = degree + 1, strides[3] = {1, size, size * size}, axis = face / 2;

  return face % 2 * degree * strides[axis] + point % size * strides[axis == 0 ? 1 : 0] +
         point / size * strides[axis == 2 ? 1 : 2];
}

/* Whether the cell lies on the true surface. */
static inline PetscBool FrvmsFaceIsFitted(const FrvmsMesh *mesh, const FrvmsSurfaceHook *surface, PetscInt cell)
{
  const PetscReal *centre = FrvmsCellNodes(mesh, cell) + 3 * FrvmsNodeOfFace(2, 4, 4);

  return mesh->neighbors[cell][4].boundary >= 0 &&
         surface->project(surface->context, (PetscReal[]){centre[0], centre[1], centre[2]});
}

static inline PetscReal FrvmsDistance(const PetscReal a[3], const PetscReal b[3])
{
  return PetscSqrtReal(PetscSqr(a[0] - b[0]) + PetscSqr(a[1] - b[1]) + PetscSqr(a[2] - b[2]));
}

/* a . (b x c) */
static inline PetscReal FrvmsTriple(const PetscReal a[3], const PetscReal b[3], const PetscReal c[3])
{
  PetscReal cross[3];

  FrvmsCross3(b, c, cross);
  return FrvmsDot3(a, cross);
}
