/* Finding the cells that hold points, where each rank has points of its own. A point goes only to the ranks near it. */
#pragma once
#include "mesh/locate.h"

typedef struct {
  const FrvmsMesh *mesh;
  FrvmsLocator     locator;
  PetscReal (*bounds)[2][3]; /* of each rank's cells */
} FrvmsSearch;

/* All of these are collective. */
PetscErrorCode FrvmsSearchCreate(const FrvmsMesh *mesh, FrvmsSearch *search);
PetscErrorCode FrvmsSearchDestroy(FrvmsSearch *search);

/* holders[count] gets the rank and the cell there that hold positions[count][3], or the rank -1. Of cells that share a
   point the lowest global number wins, whatever the partition. */
PetscErrorCode FrvmsSearchPoints(const FrvmsSearch *search, PetscInt count, const PetscReal positions[],
                                 PetscSFNode holders[]);

/* Replaces the `*count` items, from PetscMalloc, by those that all ranks address to this one. Each begins with the
   PetscMPIInt of the rank that it goes to, and is dropped if that is negative. */
PetscErrorCode FrvmsSendItems(MPI_Comm comm, size_t itemSize, PetscInt *count, void *items);
