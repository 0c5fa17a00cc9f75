/* Finds each wall node's sample by walking up its line of nodes, from face to opposite face. A sample is then a sum
   over one line of one cell, and no search for points is needed. Heights count along the wall's normal. */
#include "base/vector3.h"
#include "operator/private.h"
#include "operator/wall_model_private.h"
#include <frvms/options.h>

/* The cosine of the angle to the wall's normal beyond which a line no longer leads away from the wall: 75 degrees. */
static const PetscReal flattest = 0.26;

typedef struct {
  PetscSFNode site;
  PetscInt    boundary, cellsPassed;
  PetscReal   foot[3], inward[3], height;
  PetscMPIInt rank; /* with the next three: where it enters a cell */
  PetscInt    cell, point;
  int         face;
} Walker;

typedef struct {
  FrvmsOperator  op;
  MPI_Datatype   type; /* of a Walker */
  PetscInt       count, sampledCell;
  Walker        *walkers;
  PetscReal     *positions; /* of sampledCell's nodes */
  PetscSegBuffer samplers;
  char           fault[600];
} Search;

static PetscReal NormalAt(FrvmsOperator op, size_t node, int lane, int component)
{
  const size_t at = (3 * node + component) * op->layout.lanes + lane;

  return op->scheme.kernels->realSize == sizeof(float) ? ((const float *)op->geometry.boundaries)[at]
                                                       : ((const double *)op->geometry.boundaries)[at];
}

static PetscErrorCode StartWalkers(Search *search)
{
  FrvmsOperator      op = search->op;
  const FrvmsLayout *layout = &op->layout;
  const PetscInt     nodes = PetscSqr(op->facts.element.nodeCount);
  PetscMPIInt        rank;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(op->mesh->comm, &rank));
  PetscCall(PetscMalloc1(layout->boundaryBatchCount * nodes * layout->lanes, &search->walkers));
  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount;
       faces++) {
    if (faces->kind < 0 || !op->boundaries[faces->kind].modelled) continue;
    for (int lane = 0; lane < faces->count; lane++) {
      for (PetscInt n = 0; n < nodes; n++) {
        const PetscInt node = faces->boundaryIndex * nodes + n;
        const size_t   place = ((size_t)faces->boundaryIndex * layout->lanes + lane) * nodes + n;
        Walker        *walker = &search->walkers[search->count++];

        *walker = (Walker){.site = {rank, node * layout->lanes + lane},
                           .boundary = faces->kind,
                           .rank = rank,
                           .cell = faces->faces[lane] / 6,
                           .point = n,
                           .face = (int)(faces->faces[lane] % 6)};
        for (int i = 0; i < 3; i++) {
          walker->foot[i] = op->geometry.boundaryNodes[3 * place + i];
          walker->inward[i] = -NormalAt(op, node, lane, i);
        }
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Refuse(Search *search, const Walker *walker, const char reason[], const char name[])
{
  const PetscBool given = (PetscBool)(search->op->boundaries[walker->boundary].samplingHeight > 0);

  (void)snprintf(
      search->fault, sizeof(search->fault),
      "The wall model on %s cannot sample the flow above (%.6g, %.6g, %.6g): at the height %.6g its column of "
      "cells %s%s. %s, or use the condition wall",
      search->op->mesh->boundaryNames[walker->boundary], walker->foot[0], walker->foot[1], walker->foot[2],
      walker->height, reason, name,
      given ? "Give a lower sampling height"
            : "Mesh at least two layers of cells on the wall, give a sampling height within the first");
}

/* The weights of the nodes at the place where a line has the height `wanted`. */
static void Interpolate(PetscInt size, const PetscReal heights[], PetscReal wanted, PetscReal weights[])
{
  PetscReal lower = -1, upper = 1;

  for (int pass = 0; pass < 48; pass++) {
    const PetscReal middle = (lower + upper) / 2;
    PetscReal       height = 0;

    FrvmsTransferMatrix(size, size, 0, 1, &middle, weights);
    for (PetscInt i = 0; i < size; i++) height += weights[i] * heights[i];
    if (fabs(height - wanted) < 1e-12 * wanted) return;
    *(height < wanted ? &lower : &upper) = middle;
  }
}

/* `first` and `stride` count the cell's nodes. */
static PetscErrorCode AddSampler(Search *search, const Walker *walker, int first, int stride, const PetscReal heights[])
{
  FrvmsOperator     op = search->op;
  const PetscReal   wanted = op->boundaries[walker->boundary].samplingHeight;
  const PetscInt    lanes = op->layout.lanes, place = op->layout.places[walker->cell], node = FRVMS_VARIABLES * lanes;
  FrvmsWallSampler *sampler;

  PetscFunctionBeginUser;
  PetscCall(PetscSegBufferGet(search->samplers, 1, &sampler));
  *sampler = (FrvmsWallSampler){.site = walker->site,
                                .first = ((size_t)(place / lanes) * op->nodesPerCell + first) * node + place % lanes,
                                .stride = stride * node,
                                .count = heights ? op->facts.element.nodeCount : 1,
                                .height = heights ? wanted : walker->height,
                                .weights = {1}};
  if (heights) Interpolate(sampler->count, heights, wanted, sampler->weights);
  op->wallModel->samplerCount++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes a walker through its cell. Where it ends, its rank becomes -1. */
static PetscErrorCode Walk(Search *search, Walker *walker)
{
  FrvmsOperator op = search->op;
  const int size = (int)op->facts.element.nodeCount, a = (int)(walker->point % size), b = (int)(walker->point / size);
  const int first = FrvmsFacePoint(walker->face, size, a, b), last = FrvmsFacePoint(walker->face ^ 1, size, a, b);
  const int stride = (last - first) / (size - 1);
  const FrvmsNeighbor *next = &op->mesh->neighbors[walker->cell][walker->face ^ 1];
  const PetscReal      wanted = op->boundaries[walker->boundary].samplingHeight;
  PetscReal            heights[FRVMS_MAX_DEGREE + 1] = {0}, path[3] = {0};

  PetscFunctionBeginUser;
  walker->rank = -1;
  /* The second cell's side of the face is spared the first cell's struggle with the steep profile. */
  if (wanted == 0 && walker->cellsPassed == 1) PetscFunctionReturn(AddSampler(search, walker, first, stride, NULL));
  if (search->sampledCell != walker->cell)
    PetscCall(FrvmsOperatorGetCellNodes(op, walker->cell, search->positions, NULL));
  search->sampledCell = walker->cell;
  for (int i = 0; i < size; i++) {
    FrvmsSubtract3(&search->positions[3 * (first + i * stride)], &search->positions[3 * first], path);
    heights[i] = walker->height + FrvmsDot3(path, walker->inward);
  }
  if (walker->cellsPassed++ == 0) op->wallModel->spacings[walker->site.index] = heights[1];
  if (!(heights[size - 1] - walker->height > flattest * sqrt(FrvmsDot3(path, path)))) {
    Refuse(search, walker, "leans more than 75 degrees from the wall's normal", "");
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* A height on a face belongs to the cell above, as the default one does. */
  if (wanted > 0 && wanted < (1 - 1e-6) * heights[size - 1])
    PetscFunctionReturn(AddSampler(search, walker, first, stride, heights));
  walker->height = heights[size - 1];
  if (next->boundary >= 0) Refuse(search, walker, "ends on the boundary ", op->mesh->boundaryNames[next->boundary]);
  else if (next->rotation >= 0) Refuse(search, walker, "ends on a face that is periodic by rotation", "");
  else {
    walker->rank = next->rank;
    walker->cell = next->cell;
    walker->face = next->face;
    walker->point = FrvmsOrientPoint(next->orientation, size, a, b);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sends the walkers that go on to the owners of their next cells, in their order. */
static PetscErrorCode Exchange(Search *search)
{
  MPI_Comm    comm = search->op->mesh->comm;
  PetscMPIInt size, *sent, *sentStart, *received, *receivedStart;
  Walker     *sorted;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCalloc5(size, &sent, size + 1, &sentStart, size, &received, size + 1, &receivedStart, search->count,
                         &sorted));
  for (PetscInt w = 0; w < search->count; w++)
    if (search->walkers[w].rank >= 0) sent[search->walkers[w].rank]++;
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, comm));
  for (PetscMPIInt r = 0; r < size; r++) {
    sentStart[r + 1] = sentStart[r] + sent[r];
    receivedStart[r + 1] = receivedStart[r] + received[r];
    sent[r] = 0;
  }
  for (const Walker *walker = search->walkers; walker < search->walkers + search->count; walker++)
    if (walker->rank >= 0) sorted[sentStart[walker->rank] + sent[walker->rank]++] = *walker;
  search->count = receivedStart[size];
  PetscCall(PetscFree(search->walkers));
  PetscCall(PetscMalloc1(search->count, &search->walkers));
  PetscCallMPI(MPI_Alltoallv(sorted, sent, sentStart, search->type, search->walkers, received, receivedStart,
                             search->type, comm));
  PetscCall(PetscFree5(sent, sentStart, received, receivedStart, sorted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column of cells that starts on a boundary ends on one, so the walk does too. */
PetscErrorCode FrvmsWallModelFindSamplers(FrvmsOperator op)
{
  Search search = {.op = op, .sampledCell = -1};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Type_contiguous(sizeof(Walker), MPI_BYTE, &search.type));
  PetscCallMPI(MPI_Type_commit(&search.type));
  PetscCall(PetscMalloc1(3 * op->nodesPerCell, &search.positions));
  PetscCall(PetscSegBufferCreate(sizeof(FrvmsWallSampler), 64, &search.samplers));
  PetscCall(StartWalkers(&search));
  for (PetscInt most = 1; most > 0;) {
    for (PetscInt w = 0; w < search.count; w++) PetscCall(Walk(&search, &search.walkers[w]));
    PetscCall(Exchange(&search));
    PetscCallMPI(MPI_Allreduce(&search.count, &most, 1, MPIU_INT, MPI_MAX, op->mesh->comm));
  }
  PetscCall(PetscSegBufferExtractAlloc(search.samplers, &op->wallModel->samplers));
  PetscCall(PetscSegBufferDestroy(&search.samplers));
  PetscCall(PetscFree(search.positions));
  PetscCall(PetscFree(search.walkers));
  PetscCallMPI(MPI_Type_free(&search.type));
  PetscCall(FrvmsAgree(op->mesh->comm, FRVMS_ERR_INPUT, search.fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
