#include "operator/exchange.h"
#include "operator/kernels.h"

/* Asks each neighbour where in its outgoing buffer the shared face lies. */
static PetscErrorCode FindSenders(const FrvmsMesh *mesh, const FrvmsHalo *halo, PetscSFNode senders[])
{
  PetscSF   byFace;
  PetscInt *indices;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    int                  count;
    const FrvmsNeighbor *across = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

    for (int n = 0; halo->indices[face] >= 0 && n < count; n++)
      senders[halo->indices[face] + n] =
          (PetscSFNode){.rank = across[n].rank, .index = 6 * across[n].cell + across[n].face};
  }
  PetscCall(PetscMalloc1(halo->sentCount, &indices));
  PetscCall(PetscSFCreate(mesh->comm, &byFace));
  PetscCall(PetscSFSetGraph(byFace, 6 * mesh->cellCount, halo->sentCount, NULL, PETSC_COPY_VALUES, senders,
                            PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(byFace, MPIU_INT, halo->indices, indices, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(byFace, MPIU_INT, halo->indices, indices, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&byFace));
  for (PetscInt n = 0; n < halo->sentCount; n++) senders[n].index = indices[n];
  PetscCall(PetscFree(indices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the order of work, so that the kernels write and read the records as a stream. */
static void NumberPlaces(const FrvmsMesh *mesh, const FrvmsLayout *layout, PetscMPIInt rank, FrvmsHalo *halo)
{
  for (PetscInt index = 0; index < 6 * layout->batchCount; index++) {
    for (int lane = 0; lane < layout->lanes; lane++) {
      const PetscInt cell = layout->batches[index / 6].cells[lane];

      if (cell < 0) continue;
      const FrvmsNeighbor *neighbor = &mesh->neighbors[cell][index % 6];

      halo->indices[6 * cell + index % 6] = -1;
      if (FrvmsFaceKind(neighbor, rank) > FRVMS_FACE_REMOTE) continue;
      halo->indices[6 * cell + index % 6] = halo->sentCount;
      halo->sentCount += PetscMax(1, neighbor->partCount);
      halo->firstBatch = PetscMin(halo->firstBatch, index / 6);
    }
    halo->starts[index + 1] = halo->sentCount;
  }
}

static void DescribeLinks(const FrvmsMesh *mesh, const FrvmsLayout *layout, FrvmsHalo *halo)
{
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    int                  count;
    const FrvmsNeighbor *across = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

    for (int n = 0; halo->indices[face] >= 0 && n < count; n++)
      halo->links[halo->indices[face] + n] = (FrvmsHaloLink){.lane = (int8_t)(layout->places[face / 6] % layout->lanes),
                                                             .orientation = (int8_t)across[n].orientation,
                                                             .part = across[n].part,
                                                             .count = (int8_t)count};
  }
}

PetscErrorCode FrvmsHaloCreate(const FrvmsMesh *mesh, const FrvmsLayout *layout, FrvmsHalo *halo)
{
  PetscSFNode *senders;
  PetscInt    *places, foreignCount = 0;
  PetscMPIInt  rank;

  PetscFunctionBeginUser;
  *halo = (FrvmsHalo){.firstBatch = layout->batchCount};
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMalloc1(6 * mesh->cellCount, &halo->indices));
  PetscCall(PetscCalloc1(6 * layout->batchCount + 1, &halo->starts));
  NumberPlaces(mesh, layout, rank, halo);
  PetscCall(PetscMalloc1(halo->sentCount, &senders));
  PetscCall(FindSenders(mesh, halo, senders));
  PetscCall(PetscMalloc1(halo->sentCount, &halo->links));
  DescribeLinks(mesh, layout, halo);
  PetscCall(PetscMalloc1(halo->sentCount, &places));
  for (PetscInt n = 0; n < halo->sentCount; n++) {
    halo->links[n].source = senders[n].rank == rank ? senders[n].index : -1;
    if (halo->links[n].source >= 0) continue;
    places[foreignCount] = n;
    senders[foreignCount++] = senders[n];
  }
  PetscCall(PetscSFCreate(mesh->comm, &halo->sf));
  PetscCall(
      PetscSFSetGraph(halo->sf, halo->sentCount, foreignCount, places, PETSC_OWN_POINTER, senders, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(halo->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHaloDestroy(FrvmsHalo *halo)
{
  PetscFunctionBeginUser;
  PetscCall(PetscSFDestroy(&halo->sf));
  PetscCall(PetscFree(halo->indices));
  PetscCall(PetscFree(halo->starts));
  PetscCall(PetscFree(halo->links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsExchangeCreate(const FrvmsHalo *halo, FrvmsFaceRecord record, FrvmsExchange *exchange)
{
  const int size = record.size, nodes = size * record.rows, bytes = FrvmsFaceRecordLength(record) * record.realSize;

  PetscFunctionBeginUser;
  *exchange = (FrvmsExchange){.halo = halo, .record = record};
  /* Counted in ints, a type that PetscSF packs fast in either precision. */
  PetscCallMPI(MPI_Type_contiguous(bytes / (int)sizeof(int), MPI_INT, &exchange->type));
  PetscCallMPI(MPI_Type_commit(&exchange->type));
  PetscCall(PetscMalloc1(FRVMS_ORIENTATIONS * nodes, &exchange->orders));
  for (int n = 0; n < FRVMS_ORIENTATIONS * nodes; n++)
    exchange->orders[n] = (int)FrvmsOrientPoint(n / nodes, size, n % size, n % nodes / size) % nodes;
  PetscCall(FrvmsAllocate((size_t)halo->sentCount * bytes, &exchange->outgoing));
  PetscCall(FrvmsAllocate((size_t)halo->sentCount * bytes, &exchange->incoming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsExchangeDestroy(FrvmsExchange *exchange)
{
  PetscFunctionBeginUser;
  if (exchange->halo) PetscCallMPI(MPI_Type_free(&exchange->type));
  PetscCall(PetscFree(exchange->orders));
  free(exchange->outgoing);
  free(exchange->incoming);
  *exchange = (FrvmsExchange){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsExchangeBegin(FrvmsExchange *exchange)
{
  PetscFunctionBeginUser;
  PetscCall(PetscSFBcastBegin(exchange->halo->sf, exchange->type, exchange->outgoing, exchange->incoming, MPI_REPLACE));
  exchange->underWay = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsExchangeEnd(FrvmsExchange *exchange)
{
  PetscFunctionBeginUser;
  if (!exchange->underWay) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFBcastEnd(exchange->halo->sf, exchange->type, exchange->outgoing, exchange->incoming, MPI_REPLACE));
  exchange->underWay = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
