/* The tree of a CGNS file, ADF or HDF5. It comes from the library's low-level interface, because the usual one refuses
   files of any later major version, and those with 64-bit integers unless it was built for them. Nothing here is
   collective, and all is for a reader that runs apart. */
#pragma once
#include "mesh/formats/apart.h"

typedef struct {
  double    id;
  char      name[FRVMS_NAME_SIZE], label[40];
  PetscBool exists, isLinked; /* it may lie in another file */
} FrvmsCgnsNode;

typedef struct {
  const FrvmsSource *source;
  int                handle;
} FrvmsCgnsTree;

PetscErrorCode FrvmsCgnsOpen(const FrvmsSource *source, FrvmsCgnsTree *tree, FrvmsCgnsNode *root);

/* The children that have this label, or all if it is NULL, in the order of their names. The caller frees the list. */
PetscErrorCode FrvmsCgnsChildren(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *parent, const char label[],
                                 PetscInt *count, FrvmsCgnsNode **children);

/* The child of this name; child->exists tells whether there is one. The parent need not exist. */
PetscErrorCode FrvmsCgnsChild(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *parent, const char name[],
                              FrvmsCgnsNode *child);

/* The numbers in the child of this name, or if that is NULL in the node itself. There must be `expected` of them,
   unless that is negative. The caller frees them. */
PetscErrorCode FrvmsCgnsNumbers(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[],
                                double expected, FrvmsArray *array);

/* The same for a few numbers, into the caller's array. */
PetscErrorCode FrvmsCgnsFew(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[], int count,
                            double values[]);

/* The same for text, of which the last part after a slash is kept. If there is no such child, `text` stays as it is. */
PetscErrorCode FrvmsCgnsText(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[],
                             char text[FRVMS_NAME_SIZE]);
/* The same for all the text from a byte on. */
PetscErrorCode FrvmsCgnsTextFrom(const FrvmsCgnsTree *tree, const FrvmsCgnsNode *node, const char name[], size_t start,
                                 char text[FRVMS_NAME_SIZE]);
