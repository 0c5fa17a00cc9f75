/* Halving leaves, moving them, and finding their shapes. */
#include "mesh/capacity.h"
#include "mesh/forest/private.h"
#include <petscsf.h>

PetscErrorCode FrvmsLeavesMove(FrvmsLeaves *leaves, const PetscMPIInt ranks[])
{
  FrvmsRoute route;
  FrvmsLeaf *arrived;

  PetscFunctionBeginUser;
  PetscCall(FrvmsRouteSend(leaves->comm, leaves->count, ranks, sizeof(FrvmsLeaf), leaves->leaves, &route, &arrived));
  PetscCall(PetscFree(leaves->leaves));
  leaves->leaves = arrived;
  leaves->count = route.arrivals;
  PetscCall(FrvmsRouteReply(&route, 0, NULL, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EvenOut(FrvmsLeaves *leaves)
{
  PetscMPIInt *ranks;
  PetscInt     end = 0;

  PetscFunctionBeginUser;
  if (leaves->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Scan(&leaves->count, &end, 1, MPIU_INT, MPI_SUM, leaves->comm));
  PetscCall(PetscMalloc1(leaves->count, &ranks));
  for (PetscInt n = 0; n < leaves->count; n++)
    ranks[n] = (PetscMPIInt)((int64_t)(end - leaves->count + n) * leaves->size / leaves->total);
  PetscCall(FrvmsLeavesMove(leaves, ranks));
  PetscCall(PetscFree(ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static FrvmsLeaf *AddChildren(const FrvmsLeaf *parent, FrvmsLeaf *next)
{
  for (int child = 0; child < 8; child++) {
    if (parent->cell.span >= 0 && child >> parent->cell.span & 1) continue;
    *next = *parent;
    next->isNew = 1;
    next->cell.level++;
    for (int d = 0; d < 3; d++) next->cell.corner[d] += (child >> d & 1) * FrvmsTreeWidth(&next->cell, d);
    next++;
  }
  return next;
}

PetscErrorCode FrvmsLeavesSplit(FrvmsLeaves *leaves, const PetscBool marks[], PetscBool *anyMarked)
{
  const FrvmsBuild *build = leaves->build;
  PetscReal         count = leaves->count, total = 0;
  FrvmsLeaf        *split;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < leaves->count; n++) {
    leaves->leaves[n].isNew = 0;
    if (marks[n]) count += leaves->leaves[n].cell.span < 0 ? 7 : 3;
  }
  PetscCallMPI(MPI_Allreduce(&count, &total, 1, MPIU_REAL, MPI_SUM, leaves->comm));
  *anyMarked = (PetscBool)(total > leaves->total);
  if (!*anyMarked) PetscFunctionReturn(PETSC_SUCCESS);
  if (!leaves->isTrial) PetscCall(FrvmsRequireIndices(build->mesh, build->request, total));
  if (!leaves->isTrial) PetscCall(FrvmsRequireMemory(build->mesh, build->request, total / leaves->size));
  PetscCall(PetscMalloc1((size_t)count + 1, &split));
  FrvmsLeaf *next = split;

  for (PetscInt n = 0; n < leaves->count; n++)
    if (marks[n]) next = AddChildren(&leaves->leaves[n], next);
    else *next++ = leaves->leaves[n];
  PetscCall(PetscFree(leaves->leaves));
  leaves->leaves = split;
  leaves->count = (PetscInt)count;
  leaves->total = (PetscInt)total;
  PetscCall(EvenOut(leaves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the nodes of the source's cell to the leaf's, along one axis. */
static void SetSampling(const FrvmsLeaf *leaf, int axis, PetscInt size, const PetscReal line[], PetscReal matrix[])
{
  const PetscInt whole = axis == leaf->cell.span ? FRVMS_ROOT_WIDTH : FRVMS_ROOT_WIDTH >> leaf->sourceLevel;
  const PetscInt width = FrvmsTreeWidth(&leaf->cell, axis), start = leaf->cell.corner[axis] % whole;

  for (PetscInt i = 0; i < size; i++) {
    const PetscReal point = width == whole ? line[i] : (2 * start + (line[i] + 1) * width) / whole - 1;

    for (PetscInt j = 0; j < size; j++) {
      matrix[i * size + j] = 1;
      for (PetscInt k = 0; k < size; k++)
        if (k != j) matrix[i * size + j] *= (point - line[k]) / (line[j] - line[k]);
    }
  }
}

/* Offsets from the first corner keep the rounding at the scale of the source's cell. */
static void Shrink(const FrvmsLeaf *leaf, PetscInt size, const PetscReal line[], PetscReal nodes[])
{
  const PetscReal origin[3] = {nodes[0], nodes[1], nodes[2]};
  const PetscInt  values = 3 * size * size * size;
  PetscReal       offsets[3 * FRVMS_MAX_CELL_NODES] = {0}, work[2 * 3 * FRVMS_MAX_CELL_NODES];
  FrvmsMatrix     matrices[3];

  if (leaf->cell.level == leaf->sourceLevel) return;
  for (int d = 0; d < 3; d++) SetSampling(leaf, d, size, line, matrices[d]);
  for (PetscInt n = 0; n < values; n++) offsets[n] = nodes[n] - origin[n % 3];
  FrvmsTensorApply(matrices[0], matrices[1], matrices[2], size, size, 3, offsets, nodes, work);
  for (PetscInt n = 0; n < values; n++) nodes[n] += origin[n % 3];
}

PetscErrorCode FrvmsLeavesPlace(const FrvmsLeaves *leaves, PetscReal **coordinates)
{
  const FrvmsMesh *source = leaves->build->mesh;
  const size_t     values = 3 * (size_t)FrvmsCellNodeCount(source->geometryDegree);
  PetscSFNode     *origins;
  PetscSF          graph;
  MPI_Datatype     cell;
  FrvmsLine        line;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(leaves->count * values, coordinates));
  PetscCall(PetscMalloc1(leaves->count, &origins));
  for (PetscInt n = 0; n < leaves->count; n++)
    origins[n] = (PetscSFNode){.rank = leaves->leaves[n].sourceRank, .index = leaves->leaves[n].sourceCell};
  PetscCall(PetscSFCreate(leaves->comm, &graph));
  PetscCall(
      PetscSFSetGraph(graph, source->cellCount, leaves->count, NULL, PETSC_OWN_POINTER, origins, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous((int)values, MPIU_REAL, &cell));
  PetscCallMPI(MPI_Type_commit(&cell));
  PetscCall(PetscSFBcastBegin(graph, cell, source->coordinates, *coordinates, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(graph, cell, source->coordinates, *coordinates, MPI_REPLACE));
  PetscCall(PetscSFDestroy(&graph));
  PetscCallMPI(MPI_Type_free(&cell));
  FrvmsLobatto(source->geometryDegree + 1, line, NULL);
  for (PetscInt n = 0; n < leaves->count; n++)
    Shrink(&leaves->leaves[n], source->geometryDegree + 1, line, *coordinates + n * values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checkpoints store the result, so what it is made of may not change. */
PetscErrorCode FrvmsLeavesIdentify(const FrvmsLeaves *leaves, const char rootIdentity[], char identity[64])
{
  uint64_t sum = 0;

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < leaves->count; n++) {
    const FrvmsTreeCell *cell = &leaves->leaves[n].cell;
    const int64_t        place[4] = {cell->level, FrvmsTreeKey(cell), cell->span, cell->root};
    const uint64_t       hash = FrvmsHash(FRVMS_HASH_START, place, sizeof(place));

    sum += hash ^ hash >> 29;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, leaves->comm));
  if (leaves->total == leaves->rootCount) (void)snprintf(identity, 64, "%s", rootIdentity);
  else
    (void)snprintf(identity, 64, "tree-%016llx",
                   (unsigned long long)FrvmsHash(sum, rootIdentity, strlen(rootIdentity)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
