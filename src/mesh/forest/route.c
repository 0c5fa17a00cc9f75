#include "mesh/forest/private.h"

/* Direction 0 leads to the ranks that were named, and 1 back. */
static PetscErrorCode Carry(const FrvmsRoute *route, int direction, size_t itemSize, const void *from, void *to)
{
  MPI_Datatype item;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Type_contiguous((int)itemSize, MPI_BYTE, &item));
  PetscCallMPI(MPI_Type_commit(&item));
  PetscCallMPI(MPI_Alltoallv(from, route->counts[direction], route->starts[direction], item, to,
                             route->counts[!direction], route->starts[!direction], item, route->comm));
  PetscCallMPI(MPI_Type_free(&item));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRouteSend(MPI_Comm comm, PetscInt count, const PetscMPIInt ranks[], size_t itemSize,
                              const void *items, FrvmsRoute *route, void *arrived)
{
  PetscMPIInt size;
  char       *sorted;

  PetscFunctionBeginUser;
  *route = (FrvmsRoute){.comm = comm, .count = count};
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc5(count, &route->places, size, &route->counts[0], size, &route->counts[1], size + 1,
                         &route->starts[0], size + 1, &route->starts[1]));
  for (PetscInt n = 0; n < count; n++) route->places[n] = route->counts[0][ranks[n]]++;
  PetscCallMPI(MPI_Alltoall(route->counts[0], 1, MPI_INT, route->counts[1], 1, MPI_INT, comm));
  for (int direction = 0; direction < 2; direction++)
    for (PetscMPIInt r = 0; r < size; r++)
      route->starts[direction][r + 1] = route->starts[direction][r] + route->counts[direction][r];
  route->arrivals = route->starts[1][size];
  PetscCall(PetscMalloc1((count + 1) * itemSize, &sorted));
  for (PetscInt n = 0; n < count; n++) {
    route->places[n] += route->starts[0][ranks[n]];
    memcpy(sorted + route->places[n] * itemSize, (const char *)items + n * itemSize, itemSize);
  }
  PetscCall(PetscMalloc((route->arrivals + 1) * itemSize, arrived));
  PetscCall(Carry(route, 0, itemSize, sorted, *(void **)arrived));
  PetscCall(PetscFree(sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsRouteReply(FrvmsRoute *route, size_t itemSize, const void *answers, void *replies)
{
  char *sorted;

  PetscFunctionBeginUser;
  if (itemSize) {
    PetscCall(PetscMalloc1((route->count + 1) * itemSize, &sorted));
    PetscCall(Carry(route, 1, itemSize, answers, sorted));
    for (PetscInt n = 0; n < route->count; n++)
      memcpy((char *)replies + n * itemSize, sorted + route->places[n] * itemSize, itemSize);
    PetscCall(PetscFree(sorted));
  }
  PetscCall(PetscFree5(route->places, route->counts[0], route->counts[1], route->starts[0], route->starts[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
