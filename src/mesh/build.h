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

typedef FrvmsMeshRequest FrvmsDemand;

/* Collective. Reads the box's options, and builds it. */
PetscErrorCode FrvmsBoxBuild(const FrvmsDemand *demand, FrvmsMesh *mesh);

/* Collective. Refuses a mesh whose state cannot be indexed, or whose run cannot fit in memory. The counts are reals
   because they may lie beyond every integer. It needs the mesh's name and geometry degree. */
PetscErrorCode FrvmsRequireIndices(const FrvmsMesh *mesh, const FrvmsDemand *demand, PetscReal globalCells);
PetscErrorCode FrvmsRequireMemory(const FrvmsMesh *mesh, const FrvmsDemand *demand, PetscReal localCells);

/* The arrays with an entry for each cell, from cellCount and geometryDegree. */
PetscErrorCode FrvmsMeshAllocateCells(FrvmsMesh *mesh);

/* Collective. Builds mesh->dm from the coordinates and corners[cell][8], numbers below `vertexCount`, which it
 * reorders. */
PetscErrorCode FrvmsMeshBuildPlex(FrvmsMesh *mesh, PetscInt vertexCount, PetscInt corners[]);

/* Collective. Refuses inverted or flat cells, ending the message with `advice`. */
PetscErrorCode FrvmsRequireUpright(const FrvmsMesh *mesh, const char advice[]);

/* Collective. Sets axisAligned from the coordinates. */
PetscErrorCode FrvmsMeshDetectBricks(FrvmsMesh *mesh);

void FrvmsBoundingBox(PetscInt count, const PetscReal points[], PetscReal lower[3], PetscReal upper[3]);

/* FNV-1a. Checkpoints store identities made with it, so neither it nor what it is fed may change. */
#define FRVMS_HASH_START 14695981039346656037u
static inline uint64_t FrvmsHash(uint64_t hash, const void *data, size_t size)
{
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
