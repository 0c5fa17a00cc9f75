/* The PetscSF that takes each remote face's trace to the other side. */
#include "operator/private.h"

/* Asks each neighbour where in its outgoing buffer the shared face lies. */
static PetscErrorCode FindSenders(const FrvmsMesh *mesh, const FrvmsHalo *halo, PetscSFNode senders[])
{
  PetscSF   byFace;
  PetscInt *indices;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const FrvmsNeighbor *neighbor = &mesh->neighbors[face / 6][face % 6];

    if (halo->indices[face] < 0) continue;
    senders[halo->indices[face]] = (PetscSFNode){.rank = neighbor->rank, .index = 6 * neighbor->cell + neighbor->face};
  }
  PetscCall(PetscMalloc1(halo->count, &indices));
  PetscCall(PetscSFCreate(mesh->comm, &byFace));
  PetscCall(
      PetscSFSetGraph(byFace, 6 * mesh->cellCount, halo->count, NULL, PETSC_COPY_VALUES, senders, PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(byFace, MPIU_INT, halo->indices, indices, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(byFace, MPIU_INT, halo->indices, indices, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&byFace));
  for (PetscInt n = 0; n < halo->count; n++) senders[n].index = indices[n];
  PetscCall(PetscFree(indices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHaloCreate(FrvmsOperator op)
{
  const FrvmsMesh *mesh = op->mesh;
  FrvmsHalo       *halo = &op->halo;
  const int        traceSize = FrvmsSchemeTraceSize(&op->scheme), realSize = op->scheme.kernels->realSize;
  PetscSFNode     *senders;
  PetscMPIInt      rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(mesh->comm, &rank));
  PetscCall(PetscMalloc1(6 * mesh->cellCount, &halo->indices));
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++)
    halo->indices[face] =
        FrvmsFaceKind(&mesh->neighbors[face / 6][face % 6], rank) == FRVMS_FACE_REMOTE ? halo->count++ : -1;
  PetscCall(PetscMalloc1(halo->count, &senders));
  PetscCall(FindSenders(mesh, halo, senders));
  PetscCall(PetscSFCreate(mesh->comm, &halo->sf));
  PetscCall(PetscSFSetGraph(halo->sf, halo->count, halo->count, NULL, PETSC_OWN_POINTER, senders, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(halo->sf));
  /* Counted in ints, a type that PetscSF packs fast in either precision. */
  PetscCallMPI(MPI_Type_contiguous(traceSize * realSize / (int)sizeof(int), MPI_INT, &halo->trace));
  PetscCallMPI(MPI_Type_commit(&halo->trace));
  PetscCall(FrvmsAllocate((size_t)halo->count * traceSize * realSize, &halo->outgoing));
  PetscCall(FrvmsAllocate((size_t)halo->count * traceSize * realSize, &halo->incoming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHaloDestroy(FrvmsHalo *halo)
{
  PetscFunctionBeginUser;
  PetscCall(PetscSFDestroy(&halo->sf));
  if (halo->outgoing) PetscCallMPI(MPI_Type_free(&halo->trace));
  PetscCall(PetscFree(halo->indices));
  free(halo->outgoing);
  free(halo->incoming);
  PetscFunctionReturn(PETSC_SUCCESS);
}
