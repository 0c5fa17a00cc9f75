/* The zones of a CGNS file: their nodes, cells and patches. Nothing here is collective, and all is for a reader that
   runs apart. */
#pragma once
#include "mesh/formats/cgns_tree.h"
#include "mesh/formats/hull.h"
#include "mesh/formats/seams.h"

/* The standard's numbers for sections whose elements differ. */
enum { FRVMS_CGNS_MIXED = 20, FRVMS_CGNS_POLYGONS = 22, FRVMS_CGNS_POLYHEDRA = 23 };

/* Some of an unstructured zone's elements, numbered from `first` on. */
typedef struct {
  FrvmsCgnsNode node;
  double        type, first, last;
  PetscInt (*faces)[4]; /* the corners of each element, from -1 if it is no face; NULL if none is */
} FrvmsCgnsSection;

typedef struct {
  FrvmsCgnsNode     node;
  PetscBool         isStructured;
  int               rank;     /* how many indices a node has */
  PetscInt          sizes[3]; /* of each index; 1 beyond the rank */
  PetscInt          firstNode;
  PetscInt          sectionCount;
  FrvmsCgnsSection *sections; /* in the order of their elements */
} FrvmsCgnsZone;

typedef struct {
  FrvmsCgnsTree tree;
  FrvmsFile    *file;
  int           dimension, coordinates; /* of the cells, and of space */
  FrvmsCgnsNode base;
  PetscBool     isFromGmsh, hasConditions;
  PetscInt      familyCount;
  char (*families)[FRVMS_NAME_SIZE]; /* that boundary conditions name, as paths from the base; all different */
  PetscInt       zoneCount;
  FrvmsCgnsZone *zones;
  FrvmsHull      hull;
} FrvmsCgns;

/* Adds an unstructured zone's cells, of which its header announces so many, and keeps its faces. */
PetscErrorCode FrvmsCgnsReadElements(FrvmsCgns *cgns, FrvmsCgnsZone *zone, double announced);

/* The corners of the element of this number, which must exist; NULL if it is no face. */
PetscErrorCode FrvmsCgnsFace(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, double number, const char where[],
                             const PetscInt **corners);

/* The file's node at these indices of the zone, which count from 1 and must exist. */
PetscErrorCode FrvmsCgnsNodeAt(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const double indices[],
                               const char where[], PetscInt *node);

/* What a boundary condition or a connection covers: nodes, or else the corners of faces, four by four. */
typedef struct {
  PetscBool isOfFaces;
  PetscInt  count, *nodes;
  double    range[2][3]; /* if the nodes are those of a structured range, i fastest from range[0] */
} FrvmsCgnsPatch;

/* Reads the owner's PointRange or PointList. The caller frees patch->nodes. */
PetscErrorCode FrvmsCgnsReadPatch(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, const FrvmsCgnsNode *owner,
                                  FrvmsCgnsPatch *patch);

/* cgns_units.c: takes one coordinate to the mesh's unit. `path` leads from the base to the coordinate's node. */
PetscErrorCode FrvmsCgnsConvert(FrvmsCgns *cgns, const FrvmsCgnsNode *const path[], int depth, FrvmsArray *coordinate);

/* ---- cgns_join.c ---- */

typedef struct {
  PetscBool exists;
  double    centre[3], angles[3], shift[3];
} FrvmsCgnsPeriod;

/* Refuses an overset zone. The caller frees the list. */
PetscErrorCode FrvmsCgnsListConnections(const FrvmsCgns *cgns, const FrvmsCgnsZone *zone, PetscInt *count,
                                        FrvmsCgnsNode **nodes);
PetscErrorCode FrvmsCgnsReadPeriod(const FrvmsCgns *cgns, const FrvmsCgnsNode *connection, FrvmsCgnsPeriod *period);
/* Gives the link the corners of the faces and those that the period takes them to. `matched` is the first face that has
   no partner, or `count`. */
PetscErrorCode FrvmsCgnsPairFaces(const FrvmsCgns *cgns, const FrvmsCgnsPeriod *period, PetscInt count,
                                  FrvmsHullFace *const faces[], FrvmsFileLink *link, PetscInt *matched);

/* Joins the zones by their connections, and names periodic faces that have no name. */
PetscErrorCode FrvmsCgnsJoinZones(FrvmsCgns *cgns, FrvmsSeams *seams);

/* ---- cgns_gmsh.c ---- */

/* Replaces the name of a surface by that of its physical group, if it has one. */
PetscErrorCode FrvmsCgnsGmshName(const FrvmsCgns *cgns, char name[FRVMS_NAME_SIZE]);
/* Links the periodic surfaces that no connection covers. */
PetscErrorCode FrvmsCgnsGmshJoin(FrvmsCgns *cgns, FrvmsSeams *seams);
