/* A surface as CAD programs write it: triangles that need not share vertices, agree in orientation or close up.
   Nothing here is collective. */
#pragma once
#include "mesh/formats/description.h"
#include <stdbool.h>

typedef struct {
  PetscReal corners[3][3];
  PetscInt  part;
} FrvmsTriangle;

typedef struct {
  PetscReal lower[3], upper[3];
} FrvmsBounds;

/* A node of the bounding volume hierarchy: `count` triangles from `first`, or if none, two nodes from `first`. */
typedef struct {
  FrvmsBounds bounds;
  PetscInt    first, count;
} FrvmsBranch;

typedef struct {
  PetscInt       count, branchCount;
  FrvmsTriangle *items;
  FrvmsBranch   *branches;
} FrvmsTriangles;

/* The named parts of all files, which become boundaries. */
typedef struct {
  PetscInt count;
  char (*names)[FRVMS_NAME_SIZE];
} FrvmsParts;

typedef struct {
  const FrvmsTriangle *triangle; /* NULL if nothing was found */
  PetscReal            point[3], distance;
} FrvmsHit;

/* Appends the triangles of an STL or OBJ file, and its parts; or sets `fault`. */
PetscErrorCode FrvmsTrianglesRead(const char path[], FrvmsTriangles *triangles, FrvmsParts *parts,
                                  char fault[FRVMS_FAULT_SIZE]);

/* Appends a triangle, unless it has no area. */
PetscErrorCode FrvmsTrianglesAdd(FrvmsTriangles *triangles, const FrvmsTriangle *triangle);
/* Sorts the triangles into the hierarchy that the searches need. */
PetscErrorCode FrvmsTrianglesIndex(FrvmsTriangles *triangles);
PetscErrorCode FrvmsTrianglesRelease(FrvmsTriangles *triangles);

/* The nearest point within `reach`, on any triangle but `skipped`, which may be NULL. */
FrvmsHit FrvmsTrianglesNearest(const FrvmsTriangles *triangles, const PetscReal point[3], PetscReal reach,
                               const FrvmsTriangle *skipped);
/* Where the segment first meets the surface. */
FrvmsHit FrvmsTrianglesCross(const FrvmsTriangles *triangles, const PetscReal from[3], const PetscReal to[3]);
/* Whether a triangle meets the box. With `levels`, only those count whose levels[part] exceeds `level`. */
bool FrvmsTrianglesTouch(const FrvmsTriangles *triangles, const FrvmsBounds *box, const PetscInt levels[],
                         PetscInt level);
/* The point of the surface that stands for `point` as seen from `eye`, which lies in the fluid: the nearest one, or
   what hides that. So the far side of a thin part does not count, nor do triangles inside another solid. `normal` gets
   the direction towards the fluid, along which the distance counts, with its sign. `size` is that of the cells there.
 */
FrvmsHit FrvmsTrianglesFacing(const FrvmsTriangles *triangles, const PetscReal point[3], const PetscReal eye[3],
                              PetscReal size, PetscReal normal[3]);

/* The rims of a surface: chains of edges with a triangle on one side only. Release them with PetscFree. */
PetscErrorCode FrvmsTrianglesFindRims(const FrvmsTriangles *triangles, PetscInt *count, FrvmsBounds **rims);

/* Returns the length that the vector had. */
static inline PetscReal FrvmsMakeUnit(PetscReal vector[3])
{
  const PetscReal length = sqrt(FrvmsDot3(vector, vector));

  for (int d = 0; d < 3 && length > 0; d++) vector[d] /= length;
  return length;
}

/* Twice the area, along the normal. */
static inline void FrvmsTriangleNormal(const FrvmsTriangle *triangle, PetscReal normal[3])
{
  PetscReal first[3], second[3];

  FrvmsSubtract3(triangle->corners[1], triangle->corners[0], first);
  FrvmsSubtract3(triangle->corners[2], triangle->corners[0], second);
  FrvmsCross3(first, second, normal);
}

#define FRVMS_NO_BOUNDS ((FrvmsBounds){{1e300, 1e300, 1e300}, {-1e300, -1e300, -1e300}})

static inline void FrvmsBoundsInclude(FrvmsBounds *bounds, const PetscReal point[3])
{
  for (int d = 0; d < 3; d++) {
    bounds->lower[d] = PetscMin(bounds->lower[d], point[d]);
    bounds->upper[d] = PetscMax(bounds->upper[d], point[d]);
  }
}

static inline FrvmsBounds FrvmsBoundsWiden(FrvmsBounds bounds, PetscReal margin)
{
  for (int d = 0; d < 3; d++) {
    bounds.lower[d] -= margin;
    bounds.upper[d] += margin;
  }
  return bounds;
}

static inline bool FrvmsBoundsMeet(const FrvmsBounds *a, const FrvmsBounds *b)
{
  for (int d = 0; d < 3; d++)
    if (a->lower[d] > b->upper[d] || b->lower[d] > a->upper[d]) return false;
  return true;
}
