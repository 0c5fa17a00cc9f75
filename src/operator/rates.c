#include "operator/rates.h"
#include "base/vector3.h"
#include "operator/mapping.h"
#include "operator/private.h"

#define REALS(type) (sizeof(type) / sizeof(PetscReal))

FrvmsCellScales FrvmsOperatorGetCellScales(FrvmsOperator op, PetscInt cell)
{
  const PetscInt place = op->layout.places[cell], lanes = op->layout.lanes;
  CellMetric     metric;
  PetscReal      open = 0;

  FrvmsDeinterleave(op, op->geometry.cells, place / lanes, (int)(place % lanes), REALS(CellMetric),
                    (PetscReal *)&metric);
  const PetscReal *scale = metric.scale;

  for (int d = 0; d < 3; d++)
    if (FrvmsIsOpenFace(op, cell, 2 * d) || FrvmsIsOpenFace(op, cell, 2 * d + 1)) open += scale[d];
  return (FrvmsCellScales){.wave = metric.stiffening * sqrt(FrvmsDot3(scale, scale)),
                           .shear = metric.stiffening * metric.diagonal,
                           .upwind = metric.stiffening * (scale[0] + scale[1] + scale[2]),
                           .open = open,
                           .middle = fmax(fmin(scale[0], scale[1]), fmin(fmax(scale[0], scale[1]), scale[2])),
                           .diffusion = metric.diffusion,
                           .stiffening = metric.stiffening,
                           .bent = (PetscBool)(metric.bent > 0)};
}

FrvmsPrimitive FrvmsImposedState(FrvmsOperator op, const FrvmsFaceBatch *faces, int lane, int n, PetscReal time,
                                 PetscReal normal[3])
{
  const FrvmsBoundary *boundary = &op->boundaries[faces->kind];
  const size_t         size = op->facts.element.nodeCount, lanes = op->layout.lanes;
  const size_t         place = op->layout.places[faces->faces[lane] / 6];
  const size_t         node = FrvmsFacePoint((int)(faces->faces[lane] % 6), (int)size, n % (int)size, n / (int)size);
  PetscReal            state[FRVMS_VARIABLES];

  FrvmsDeinterleave(op, op->operand, place / lanes * op->nodesPerCell + node, (int)(place % lanes), FRVMS_VARIABLES,
                    state);
  for (int v = 0; v < FRVMS_VARIABLES; v++) state[v] += FrvmsOperandOffset(op, v);
  FrvmsDeinterleave(op, op->geometry.boundaries, faces->boundaryIndex * size * size + n, lane, 3, normal);
  const FrvmsPrimitive inside = FrvmsGasToPrimitive(&op->gas, state);

  if (boundary->nodeState) return boundary->nodeState(boundary->context, time, faces->faces[lane], n, &inside);
  return boundary->state(boundary->context, time,
                         op->geometry.boundaryNodes + 3 * ((faces->boundaryIndex * lanes + lane) * size * size + n),
                         normal, &inside);
}

static void IncludeBoundary(FrvmsOperator op, const FrvmsFaceBatch *faces, int lane, PetscReal time,
                            FrvmsCellFlow *flow)
{
  const FrvmsGas      *gas = &op->gas;
  const int            size = (int)op->facts.element.nodeCount;
  const FrvmsPrimitive state = FrvmsImposedState(op, faces, lane, size / 2 * (size + 1), time, (PetscReal[3]){0});
  const PetscInt       place = op->layout.places[faces->faces[lane] / 6], lanes = op->layout.lanes;
  const PetscReal      soundSquared = gas->gamma * state.pressure / state.density;
  const PetscReal      ratio = state.pressure / (state.density * gas->pressure),
                  speedSquared = FrvmsDot3(state.velocity, state.velocity);
  const PetscReal law =
      gas->sutherland ? ratio * sqrt(ratio) * (1 + gas->sutherlandRatio) / (ratio + gas->sutherlandRatio) : 1;

  if (!(soundSquared > 0 && state.density > 0)) return; /* the step itself will tell of that */
  flow->hottest = fmax(flow->hottest, soundSquared);
  flow->coldest = fmin(flow->coldest, soundSquared);
  flow->viscosity = fmax(flow->viscosity, gas->viscosity * law / state.density);
  if (speedSquared <= 1.1 * flow->speedSquared) return;
  PetscReal gradients[3][3], advection = 0;

  for (size_t n = 0; n < 9; n++)
    FrvmsDeinterleave(op, op->geometry.cells,
                      place / lanes * REALS(CellMetric) + offsetof(CellMetric, gradient) / sizeof(PetscReal) + n,
                      (int)(place % lanes), 1, &gradients[n / 3][n % 3]);
  for (int d = 0; d < 3; d++) advection += fabs(FrvmsDot3(state.velocity, gradients[d]));
  flow->speedSquared = speedSquared;
  flow->advection = fmax(flow->advection, advection);
}

void FrvmsOperatorGetFlows(FrvmsOperator op, PetscReal time, FrvmsCellFlow flows[])
{
  const FrvmsLayout *layout = &op->layout;

  for (PetscInt batch = 0; batch < layout->batchCount; batch++)
    for (int lane = 0; lane < layout->lanes; lane++)
      if (layout->batches[batch].cells[lane] >= 0)
        FrvmsDeinterleave(op, op->findings.flows, batch, lane, REALS(FrvmsCellFlow),
                          (PetscReal *)&flows[layout->batches[batch].cells[lane]]);
  for (const FrvmsFaceBatch *faces = layout->faceBatches; faces < layout->faceBatches + layout->faceBatchCount; faces++)
    for (int lane = 0;
         faces->kind >= 0 && op->boundaries[faces->kind].kind != FRVMS_BOUNDARY_MIRROR && lane < faces->count; lane++)
      IncludeBoundary(op, faces, lane, time, &flows[faces->faces[lane] / 6]);
}

/* The gas at rest with a sound wave of this pressure that runs along the normal, or against it. */
static FrvmsPrimitive WithWaves(const FrvmsGas *gas, const PetscReal normal[3], PetscReal outgoing, PetscReal incoming)
{
  const PetscReal sound = sqrt(gas->gamma * gas->pressure), speed = (outgoing - incoming) / sound;

  return (FrvmsPrimitive){1 + (outgoing + incoming) / (sound * sound),
                          {speed * normal[0], speed * normal[1], speed * normal[2]},
                          gas->pressure + outgoing + incoming};
}

/* The pressure of the wave that runs along the normal for a direction of 1, and against it for -1. */
static PetscReal WaveOf(const FrvmsGas *gas, const PetscReal normal[3], const FrvmsPrimitive *state,
                        PetscReal direction)
{
  return (state->pressure - gas->pressure +
          direction * sqrt(gas->gamma * gas->pressure) * FrvmsDot3(state->velocity, normal)) /
         2;
}

/* Both waves blow gently outwards, since a condition may switch where the flow turns. */
PetscReal FrvmsBoundaryReflection(const FrvmsGas *gas, const FrvmsBoundary *boundary, const PetscReal position[3],
                                  const PetscReal normal[3])
{
  const PetscReal amplitude = 1e-6 * gas->pressure;
  PetscReal       incoming[2];

  for (int wave = 0; wave < 2; wave++) {
    const FrvmsPrimitive inside = WithWaves(gas, normal, (1 + wave) * amplitude, 0);
    const FrvmsPrimitive state = boundary->state(boundary->context, 0, position, normal, &inside);

    incoming[wave] = WaveOf(gas, normal, &state, -1);
  }
  return fmax(-1, fmin((incoming[1] - incoming[0]) / amplitude, 1));
}

struct FrvmsQuietBoundary {
  FrvmsBoundary   original;
  const FrvmsGas *gas;
};

/* Of an open boundary. */
static FrvmsPrimitive QuietState(void *context, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                                 const FrvmsPrimitive *inside)
{
  const struct FrvmsQuietBoundary *quiet = context;
  const FrvmsGas                  *gas = quiet->gas;
  const PetscReal                  outgoing = WaveOf(gas, normal, inside, 1);

  return WithWaves(gas, normal, outgoing, outgoing * FrvmsBoundaryReflection(gas, &quiet->original, position, normal));
}

PetscErrorCode FrvmsOperatorSetQuietBoundaries(FrvmsOperator op, PetscBool quiet)
{
  PetscFunctionBeginUser;
  if (quiet) PetscCall(PetscMalloc1(op->mesh->boundaryCount, &op->quiet));
  for (PetscInt b = 0; b < op->mesh->boundaryCount; b++) {
    const FrvmsBoundary own = op->boundaries[b];

    if (quiet) op->quiet[b] = (struct FrvmsQuietBoundary){own, &op->gas};
    op->boundaries[b] = quiet ? (FrvmsBoundary){.context = &op->quiet[b],
                                                .kind = own.kind,
                                                .state = QuietState,
                                                .zeroGradient = own.zeroGradient,
                                                .resting = (PetscBool)(own.kind != FRVMS_BOUNDARY_OPEN),
                                                .temperature = 1}
                              : op->quiet[b].original;
  }
  if (!quiet) PetscCall(PetscFree(op->quiet));
  PetscFunctionReturn(PETSC_SUCCESS);
}
