/* Numbers for the points of a lattice, in a hash table. */
#pragma once
#include "mesh/formats/description.h"

enum { FRVMS_LATTICE_BITS = 21 };

typedef struct {
  uint64_t key; /* 0 where the slot is free */
  PetscInt number;
} FrvmsNumbered;

typedef struct {
  size_t         count, room;
  FrvmsNumbered *slots; /* release them with PetscFree */
} FrvmsNumbering;

/* `number` gets the place of the point's number, which is -1 for a new point. It is good until the next call. */
PetscErrorCode FrvmsNumberingEnter(FrvmsNumbering *numbering, const int at[3], PetscInt **number);
/* The point's number, or -1. */
PetscInt FrvmsNumberingFind(const FrvmsNumbering *numbering, const int at[3]);
