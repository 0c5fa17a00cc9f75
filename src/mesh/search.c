#include "mesh/search.h"
#include "mesh/build.h"

typedef struct {
  PetscMPIInt to, from;
  PetscInt    point, cell, number;
  PetscReal   position[3];
} Query;

PetscErrorCode FrvmsSendItems(MPI_Comm comm, size_t itemSize, PetscInt *count, void *items)
{
  char       **list = items, *sorted;
  PetscMPIInt  size, *sent, *sentStart, *received, *receivedStart;
  MPI_Datatype type;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc5(size, &sent, size + 1, &sentStart, size, &received, size + 1, &receivedStart,
                         *count * itemSize + 1, &sorted));
  for (PetscInt n = 0; n < *count; n++) {
    const PetscMPIInt to = *(const PetscMPIInt *)(*list + n * itemSize);

    if (to >= 0) sent[to]++;
  }
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    sentStart[r + 1] = sentStart[r] + sent[r];
    receivedStart[r + 1] = receivedStart[r] + received[r];
    sent[r] = 0;
  }
  for (PetscInt n = 0; n < *count; n++) {
    const PetscMPIInt to = *(const PetscMPIInt *)(*list + n * itemSize);

    if (to >= 0) memcpy(sorted + (size_t)(sentStart[to] + sent[to]++) * itemSize, *list + n * itemSize, itemSize);
  }
  *count = receivedStart[size];
  PetscCall(PetscFree(*list));
  PetscCall(PetscMalloc1(*count * itemSize + 1, list));
  PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)itemSize, MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Alltoallv(sorted, sent, sentStart, type, *list, received, receivedStart, type, comm));
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscFree5(sent, sentStart, received, receivedStart, sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSearchCreate(const FrvmsMesh *mesh, FrvmsSearch *search)
{
  PetscReal   own[2][3];
  PetscMPIInt size;

  PetscFunctionBeginUser;
  search->mesh = mesh;
  PetscCall(FrvmsLocatorCreate(mesh, &search->locator));
  FrvmsLocatorGetBounds(search->locator, own[0], own[1]);
  PetscCallMPI(MPI_Comm_size(mesh->comm, &size));
  PetscCall(PetscMalloc1(size, &search->bounds));
  PetscCallMPI(MPI_Allgather(own, 6, MPIU_REAL, search->bounds, 6, MPIU_REAL, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSearchDestroy(FrvmsSearch *search)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsLocatorDestroy(&search->locator));
  PetscCall(PetscFree(search->bounds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsWithin(PetscReal bounds[2][3], const PetscReal x[3])
{
  for (int d = 0; d < 3; d++)
    if (!(x[d] >= bounds[0][d] && x[d] <= bounds[1][d])) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode Ask(const FrvmsSearch *search, PetscInt count, const PetscReal positions[], PetscInt *asked,
                          Query **queries)
{
  PetscMPIInt    rank, size;
  PetscSegBuffer list;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(search->mesh->comm, &rank));
  PetscCallMPI(MPI_Comm_size(search->mesh->comm, &size));
  PetscCall(PetscSegBufferCreate(sizeof(Query), (size_t)count + 1, &list));
  for (PetscInt point = 0; point < count; point++)
    for (PetscMPIInt to = 0; to < size; to++) {
      const PetscReal *x = &positions[3 * (size_t)point];
      Query           *query;

      if (!IsWithin(search->bounds[to], x)) continue;
      PetscCall(PetscSegBufferGet(list, 1, &query));
      *query = (Query){to, rank, point, -1, -1, {x[0], x[1], x[2]}};
      ++*asked;
    }
  PetscCall(PetscSegBufferExtractAlloc(list, queries));
  PetscCall(PetscSegBufferDestroy(&list));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSearchPoints(const FrvmsSearch *search, PetscInt count, const PetscReal positions[],
                                 PetscSFNode holders[])
{
  const FrvmsMesh *mesh = search->mesh;
  Query           *queries = NULL;
  PetscInt         asked = 0, *lowest;

  PetscFunctionBeginUser;
  PetscCall(Ask(search, count, positions, &asked, &queries));
  PetscCall(FrvmsSendItems(mesh->comm, sizeof(Query), &asked, &queries));
  for (Query *query = queries; query < queries + asked; query++) {
    const PetscMPIInt here = query->to;
    PetscReal         reference[3], distance;

    PetscCall(FrvmsLocatorWithin(search->locator, query->position, 0, &query->cell, reference, &distance));
    query->to = query->cell < 0 ? -1 : query->from;
    query->from = here;
    if (query->cell >= 0) query->number = mesh->cellNumbers[query->cell];
  }
  PetscCall(FrvmsSendItems(mesh->comm, sizeof(Query), &asked, &queries));
  PetscCall(PetscCalloc1(count, &lowest));
  for (PetscInt point = 0; point < count; point++) holders[point] = (PetscSFNode){-1, -1};
  for (const Query *query = queries; query < queries + asked; query++) {
    if (holders[query->point].rank >= 0 && lowest[query->point] < query->number) continue;
    holders[query->point] = (PetscSFNode){query->from, query->cell};
    lowest[query->point] = query->number;
  }
  PetscCall(PetscFree(lowest));
  PetscCall(PetscFree(queries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
