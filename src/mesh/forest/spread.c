/* The leaves' numbers and ranks. Neither step gathers the mesh. */
#include "mesh/bisection.h"
#include "mesh/forest/private.h"

/* Root by root, and within a root in Morton's order. */
static PetscErrorCode Number(FrvmsLeaves *leaves)
{
  FrvmsTreeOrder *places, *arrived;
  PetscMPIInt    *homes;
  PetscInt       *answers, *numbers, end = 0;
  FrvmsRoute      route;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc3(leaves->count, &places, leaves->count, &homes, leaves->count, &numbers));
  for (PetscInt n = 0; n < leaves->count; n++) {
    places[n] = (FrvmsTreeOrder){FrvmsTreeKey(&leaves->leaves[n].cell), leaves->leaves[n].cell.root, 0};
    homes[n] = FrvmsHomeOfRoot(leaves, places[n].root);
  }
  PetscCall(FrvmsRouteSend(leaves->comm, leaves->count, homes, sizeof(*places), places, &route, &arrived));
  for (PetscInt n = 0; n < route.arrivals; n++) arrived[n].index = n;
  qsort(arrived, route.arrivals, sizeof(*arrived), FrvmsCompareTreeOrder);
  PetscCallMPI(MPI_Scan(&route.arrivals, &end, 1, MPIU_INT, MPI_SUM, leaves->comm));
  PetscCall(PetscMalloc1(route.arrivals + 1, &answers));
  for (PetscInt n = 0; n < route.arrivals; n++) answers[arrived[n].index] = end - route.arrivals + n;
  PetscCall(FrvmsRouteReply(&route, sizeof(*answers), answers, numbers));
  for (PetscInt n = 0; n < leaves->count; n++) leaves->leaves[n].number = numbers[n];
  PetscCall(PetscFree(answers));
  PetscCall(PetscFree(arrived));
  PetscCall(PetscFree3(places, homes, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Partition(FrvmsLeaves *leaves)
{
  PetscReal   *coordinates;
  PetscInt    *numbers;
  PetscMPIInt *ranks;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(leaves->count, &numbers, leaves->count, &ranks));
  for (PetscInt n = 0; n < leaves->count; n++) numbers[n] = leaves->leaves[n].number;
  PetscCall(FrvmsLeavesPlace(leaves, &coordinates));
  PetscCall(FrvmsBisectCells(leaves->build->mesh, leaves->count, numbers, coordinates, ranks));
  PetscCall(PetscFree(coordinates));
  PetscCall(FrvmsLeavesMove(leaves, ranks));
  PetscCall(PetscFree2(numbers, ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int CompareNumbers(const void *a, const void *b)
{
  const FrvmsLeaf *first = a, *second = b;

  return (first->number > second->number) - (first->number < second->number);
}

PetscErrorCode FrvmsLeavesSpread(FrvmsLeaves *leaves)
{
  PetscFunctionBeginUser;
  PetscCall(Number(leaves));
  if (leaves->size > 1) PetscCall(Partition(leaves));
  qsort(leaves->leaves, leaves->count, sizeof(FrvmsLeaf), CompareNumbers);
  PetscFunctionReturn(PETSC_SUCCESS);
}
