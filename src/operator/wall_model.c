/* The wall model's life cycle, and the traffic of its samples. */
#include "operator/wall_model.h"
#include "operator/private.h"
#include "operator/wall_model_private.h"
#include <stdbool.h>

#define EACH_VALUE(v) _Pragma("GCC unroll 5") for (size_t v = 0; v < FRVMS_VARIABLES; v++)

static PetscErrorCode ConnectSamplers(FrvmsOperator op, PetscInt siteCount)
{
  FrvmsWallModel *model = op->wallModel;
  PetscSFNode    *sites;
  PetscReal      *heights;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(model->samplerCount, &sites));
  PetscCall(PetscMalloc1(model->samplerCount, &model->outgoing));
  PetscCall(PetscMalloc1(model->samplerCount, &heights));
  for (PetscInt s = 0; s < model->samplerCount; s++) {
    sites[s] = model->samplers[s].site;
    heights[s] = model->samplers[s].height;
  }
  PetscCall(PetscSFCreate(op->mesh->comm, &model->sf));
  PetscCall(
      PetscSFSetGraph(model->sf, siteCount, model->samplerCount, NULL, PETSC_OWN_POINTER, sites, PETSC_OWN_POINTER));
  PetscCall(PetscSFReduceBegin(model->sf, MPIU_REAL, heights, model->heights, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(model->sf, MPIU_REAL, heights, model->heights, MPI_REPLACE));
  PetscCall(PetscFree(heights));
  PetscCallMPI(MPI_Type_contiguous(FRVMS_VARIABLES, MPIU_REAL, &model->sample));
  PetscCallMPI(MPI_Type_commit(&model->sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindRanges(FrvmsOperator op)
{
  const FrvmsLayout *layout = &op->layout;
  const PetscInt     sites = PetscSqr(op->facts.element.nodeCount) * layout->lanes;
  FrvmsWallModel    *model = op->wallModel;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < op->mesh->boundaryCount; b++) model->ranges[b][0] = PETSC_MIN_REAL;
  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount; faces++)
    for (PetscInt site = 0; faces->kind >= 0 && site < sites; site++) {
      const PetscReal height = model->heights[faces->boundaryIndex * sites + site];
      PetscReal      *range = model->ranges[faces->kind];

      if (height > 0) range[0] = fmax(range[0], -height);
      range[1] = fmax(range[1], height);
    }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, model->ranges, 2 * (PetscMPIInt)op->mesh->boundaryCount, MPIU_REAL, MPI_MAX,
                             op->mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetUpWallModel(FrvmsOperator op, const FrvmsWallPeriods *periods)
{
  const FrvmsElement *element = &op->facts.element;
  const PetscInt      siteCount = op->layout.boundaryBatchCount * PetscSqr(element->nodeCount) * op->layout.lanes;
  const size_t        vector = (size_t)op->layout.lanes * op->scheme.kernels->realSize;
  FrvmsWallModel     *model;

  PetscFunctionBeginUser;
  for (PetscInt b = 0; b < op->mesh->boundaryCount; b++) {
    const FrvmsBoundary *boundary = &op->boundaries[b];

    if (!boundary->modelled) continue;
    PetscCheck(boundary->kind == FRVMS_BOUNDARY_WALL || boundary->kind == FRVMS_BOUNDARY_ADIABATIC_WALL, op->mesh->comm,
               PETSC_ERR_ARG_WRONG, "The boundary %s is modelled, but is no wall", op->mesh->boundaryNames[b]);
  }
  PetscCall(PetscNew(&model));
  op->wallModel = model;
  model->sample = MPI_DATATYPE_NULL;
  FrvmsWallLawBuild(op->gas.prandtl, &model->law);
  PetscCall(PetscCalloc6(siteCount, &model->samples, siteCount, &model->heights, siteCount, &model->spacings, siteCount,
                         &model->curvatures, op->mesh->boundaryCount, &model->ranges, op->mesh->boundaryCount,
                         &model->spins));
  /* At the points, half-way there, and at the nodes. */
  PetscCall(FrvmsAllocate(3 * FRVMS_WALL_FIELDS * vector * PetscSqr(element->pointCount), &model->work));
  PetscCall(FrvmsWallModelFindSamplers(op, periods));
  PetscCall(PetscMalloc1(op->nodesPerCell * FRVMS_VARIABLES, &model->cell));
  PetscCall(ConnectSamplers(op, siteCount));
  PetscCall(FindRanges(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsOperatorSetWallSpin(FrvmsOperator op, PetscInt boundary, const PetscReal spin[3])
{
  memcpy(op->wallModel->spins[boundary], spin, sizeof *op->wallModel->spins);
}

void FrvmsOperatorGetSamplingHeights(FrvmsOperator op, PetscInt boundary, PetscReal range[2])
{
  range[0] = -op->wallModel->ranges[boundary][0];
  range[1] = op->wallModel->ranges[boundary][1];
}

/* `values` are [node][variable], `stride` apart from `first` on, and floats if `single`. A sum for each variable along
   each line keeps them in registers. */
static inline void Interpolate(const FrvmsWallSampler *sampler, size_t size, const void *values, bool single,
                               size_t first, size_t stride, PetscReal sample[FRVMS_VARIABLES])
{
  PetscReal total[FRVMS_VARIABLES] = {0};

  for (int k = 0; k < sampler->count[2]; k++)
    for (int j = 0; j < sampler->count[1]; j++) {
      const size_t    start = ((sampler->first[2] + k) * size + sampler->first[1] + j) * size + sampler->first[0];
      size_t          node = first + start * FRVMS_VARIABLES * stride;
      const PetscReal weight = sampler->weights[2][k] * sampler->weights[1][j];
      PetscReal       line[FRVMS_VARIABLES] = {0};

      for (int i = 0; i < sampler->count[0]; i++, node += FRVMS_VARIABLES * stride)
        EACH_VALUE (v)
          line[v] += sampler->weights[0][i] * (single ? ((const float *)values)[node + v * stride]
                                                      : ((const double *)values)[node + v * stride]);
      EACH_VALUE (v) total[v] += weight * line[v];
    }
  EACH_VALUE (v) sample[v] = total[v];
}

/* The samplers lie too far apart for the processor to foresee them. */
enum { AHEAD = 8 };

static inline void FetchSampler(const FrvmsWallSampler *sampler)
{
  __builtin_prefetch(sampler);
  for (int d = 0; d < 3; d++) __builtin_prefetch(sampler->weights[d]);
}

PetscErrorCode FrvmsWallModelSample(FrvmsOperator op)
{
  FrvmsWallModel *model = op->wallModel;
  const size_t    lanes = op->layout.lanes, size = op->facts.element.nodeCount,
               length = op->nodesPerCell * FRVMS_VARIABLES;
  PetscInt copied = -1;

  PetscFunctionBeginUser;
  if (!model) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt s = 0; s < model->samplerCount; s++) {
    const FrvmsWallSampler *sampler = &model->samplers[s];
    const size_t            place = op->layout.places[sampler->cell];
    const size_t            first = place / lanes * length * lanes + place % lanes;
    /* The operand has the cell's values in a line of the cache each. Samples that need them all share a dense copy. */
    const bool whole = sampler->count[0] > 1 && sampler->count[1] > 1 && sampler->count[2] > 1;

    if (s + AHEAD < model->samplerCount) FetchSampler(sampler + AHEAD);
    if (op->job.selection && !(op->job.selection->wanted & sampler->levels)) continue;
    if (whole && copied != sampler->cell)
      FrvmsDeinterleave(op, op->operand, place / lanes, (int)(place % lanes), length, model->cell);
    if (whole) copied = sampler->cell;
    if (whole) Interpolate(sampler, size, model->cell, false, 0, 1, model->outgoing[s]);
    else if (op->operand == op->registers[0])
      Interpolate(sampler, size, op->operand, false, first, lanes, model->outgoing[s]);
    else Interpolate(sampler, size, op->operand, true, first, lanes, model->outgoing[s]);
    EACH_VALUE (v) model->outgoing[s][v] -= op->reference[v] - FrvmsOperandOffset(op, v);
  }
  PetscCall(PetscSFReduceBegin(model->sf, model->sample, model->outgoing, model->samples, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(model->sf, model->sample, model->outgoing, model->samples, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsWallModelDestroy(FrvmsOperator op)
{
  FrvmsWallModel *model = op->wallModel;

  PetscFunctionBeginUser;
  if (!model) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFDestroy(&model->sf));
  if (model->sample != MPI_DATATYPE_NULL) PetscCallMPI(MPI_Type_free(&model->sample));
  PetscCall(
      PetscFree6(model->samples, model->heights, model->spacings, model->curvatures, model->ranges, model->spins));
  PetscCall(PetscFree(model->samplers));
  PetscCall(PetscFree(model->outgoing));
  PetscCall(PetscFree(model->cell));
  free(model->work);
  PetscCall(PetscFree(op->wallModel));
  PetscFunctionReturn(PETSC_SUCCESS);
}
