/* The elements of a Gmsh file, and the state of its reader. Nothing here is collective. */
#pragma once
#include "mesh/formats/scanner.h"

/* An entity in a physical group. */
typedef struct {
  PetscInt64 tag, group;
  PetscInt   rank; /* in the file */
} FrvmsGmshMember;

/* Only the end of the file tells whether it holds a solid or a plane mesh, so it is read as both. */
typedef struct {
  FrvmsFile        mesh; /* all but the nodes */
  PetscInt         memberCount;
  FrvmsGmshMember *members; /* the entities that bound its cells, sorted by tag */
  PetscInt         cellNodeCount, places[FRVMS_MAX_CELL_NODES];
  PetscInt64       lastCellGroup;
} FrvmsGmshReading;

typedef struct {
  FrvmsScanner    *in;
  FrvmsFile       *file;
  PetscBool        isVersion1, isVersion4, hasVolumes, hasElements;
  FrvmsGmshReading plane, solid;
} FrvmsGmshReader;

/* The reading whose faces have this dimension, or NULL. */
static inline FrvmsGmshReading *FrvmsGmshBoundedBy(FrvmsGmshReader *reader, PetscInt64 dimension)
{
  return dimension == 1 ? &reader->plane : dimension == 2 ? &reader->solid : NULL;
}

/* The index of a node, or -1. */
PetscInt FrvmsGmshFindNode(const FrvmsFile *file, PetscInt64 tag);

/* Each reads one block of elements, of format 4.1 or of those before, and adds their count to `found`. */
PetscErrorCode FrvmsGmshReadBlock4(FrvmsGmshReader *reader, PetscInt *found);
PetscErrorCode FrvmsGmshReadBlock2(FrvmsGmshReader *reader, PetscInt *found);
