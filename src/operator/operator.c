/* The operator's life cycle, and what can be attached to it. */
#include "operator/private.h"
#include "operator/sources.h"
#include "operator/wall_model.h"
#include <float.h>
#include <petscdmplex.h>

/* All of a cell's values belong to the cell itself: nothing is shared with a neighbour. */
static PetscErrorCode DescribeState(FrvmsOperator op)
{
  static const char *const names[] = {"density", "momentum_x", "momentum_y", "momentum_z", "energy"};
  PetscSection             section;
  PetscInt                 start, end;

  PetscFunctionBeginUser;
  PetscCall(DMPlexGetChart(op->mesh->dm, &start, &end));
  PetscCall(PetscSectionCreate(op->mesh->comm, &section));
  PetscCall(PetscSectionSetNumFields(section, 1));
  PetscCall(PetscSectionSetFieldName(section, 0, "state"));
  PetscCall(PetscSectionSetFieldComponents(section, 0, FRVMS_VARIABLES));
  for (PetscInt v = 0; v < FRVMS_VARIABLES; v++) PetscCall(PetscSectionSetComponentName(section, 0, v, names[v]));
  PetscCall(PetscSectionSetChart(section, start, end));
  for (PetscInt cell = 0; cell < op->mesh->cellCount; cell++) {
    PetscCall(PetscSectionSetDof(section, cell, FRVMS_VARIABLES * op->nodesPerCell));
    PetscCall(PetscSectionSetFieldDof(section, cell, 0, FRVMS_VARIABLES * op->nodesPerCell));
  }
  PetscCall(PetscSectionSetUp(section));
  PetscCall(DMSetLocalSection(op->mesh->dm, section));
  PetscCall(PetscSectionDestroy(&section));
  PetscCall(DMCreateDS(op->mesh->dm)); /* the HDF5 viewer of PETSc 3.22 asks for it */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateKernel(FrvmsOperator op)
{
  const FrvmsKernelInput input = {.mesh = op->mesh,
                                  .scheme = &op->scheme,
                                  .gas = &op->gas,
                                  .element = &op->facts.element,
                                  .layout = &op->layout,
                                  .geometry = &op->geometry,
                                  .boundaries = op->boundaries,
                                  .sources = &op->sources,
                                  .job = &op->job,
                                  .reference = op->reference,
                                  .wallModel = &op->wallModel,
                                  .traces = &op->traces,
                                  .mortars = op->mortars,
                                  .registers = op->registers,
                                  .operand = op->operand,
                                  .findings = &op->findings};

  return op->scheme.kernels->create(&input, &op->kernel);
}

PetscErrorCode FrvmsOperatorCreate(const FrvmsMesh *mesh, const FrvmsScheme *scheme, const FrvmsGas *gas,
                                   FrvmsOperator *result)
{
  const FrvmsPrimitive rest = {.density = 1, .pressure = gas->pressure};
  const int            lanes = scheme->kernels->lanes;
  FrvmsOperator        op;
  PetscInt            *order;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(result));
  op = *result;
  op->mesh = mesh;
  op->scheme = *scheme;
  op->gas = *gas;
  op->nodesPerCell = PetscPowInt(scheme->degree + 1, 3);
  op->facts.flopsPerNode = FrvmsSchemeFlopsPerNode(scheme, (PetscBool)!mesh->axisAligned);
  op->facts.roundOff = scheme->kernels->realSize == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
  FrvmsGasToConservative(gas, &rest, op->reference);
  PetscCall(FrvmsElementBuild(scheme->degree, scheme->dealiasDegree, scheme->smallModes, &scheme->correction,
                              &op->facts.element));
  PetscCall(FrvmsEvaluationRegisterEvents());
  PetscCall(DescribeState(op));
  PetscCall(PetscCalloc1(mesh->boundaryCount, &op->boundaries));
  if (scheme->shockCapturing) PetscCall(PetscCalloc1(mesh->cellCount, &op->findings.shockWeights));
  PetscCall(FrvmsOrderCells(op, &order));
  PetscCall(FrvmsLayoutCreate(mesh, lanes, order, &op->layout));
  PetscCall(PetscFree(order));
  PetscCall(FrvmsGeometryCreate(op));
  PetscCall(FrvmsHaloCreate(mesh, &op->layout, &op->halo));
  PetscCall(FrvmsExchangeCreate(&op->halo, FrvmsSchemeTrace(scheme), &op->traces));
  PetscCall(FrvmsMortarsCreate(op, &op->mortars));
  const size_t values = (size_t)op->layout.batchCount * op->nodesPerCell * FRVMS_VARIABLES * lanes;

  PetscCall(FrvmsAllocate(sizeof(double) * values, &op->registers[0]));
  if (scheme->kernels->realSize == sizeof(double)) op->operand = op->registers[0];
  else PetscCall(FrvmsAllocate(scheme->kernels->realSize * values, &op->operand));
  PetscCall(FrvmsAllocate(sizeof(FrvmsCellFlow) / sizeof(PetscReal) * op->layout.batchCount * lanes *
                              scheme->kernels->realSize,
                          &op->findings.flows));
  PetscCall(CreateKernel(op));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorDestroy(FrvmsOperator *pointer)
{
  FrvmsOperator op = *pointer;

  PetscFunctionBeginUser;
  if (!op) PetscFunctionReturn(PETSC_SUCCESS);
  if (op->kernel) op->scheme.kernels->destroy(op->kernel);
  if (op->operand != op->registers[0]) free(op->operand);
  for (int n = 0; n < 3; n++) free(op->registers[n]);
  free(op->findings.flows);
  free(op->sources.sponge);
  free(op->sources.sponged);
  free(op->sources.steady);
  free(op->sources.mass);
  free(op->sources.accelerations);
  PetscCall(FrvmsWallModelDestroy(op));
  PetscCall(FrvmsMortarsDestroy(&op->mortars));
  PetscCall(FrvmsExchangeDestroy(&op->traces));
  PetscCall(FrvmsHaloDestroy(&op->halo));
  PetscCall(FrvmsGeometryDestroy(&op->geometry));
  PetscCall(FrvmsLayoutDestroy(&op->layout));
  PetscCall(PetscFree(op->boundaries));
  PetscCall(PetscFree(op->sources.terms));
  PetscCall(PetscFree(op->findings.shockWeights));
  PetscCall(PetscFree(op->sources.positions));
  PetscCall(PetscFree(*pointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsOperatorFacts *FrvmsOperatorGetFacts(FrvmsOperator op)
{
  return &op->facts;
}

const FrvmsGas *FrvmsOperatorGetGas(FrvmsOperator op)
{
  return &op->gas;
}

PetscErrorCode FrvmsOperatorSampleField(FrvmsOperator op, FrvmsFieldFunction field, void *context, PetscReal time,
                                        Vec state)
{
  PetscReal   *position;
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * op->nodesPerCell, &position));
  PetscCall(VecGetArrayWrite(state, &values));
  for (PetscInt cell = 0; cell < op->mesh->cellCount; cell++) {
    PetscCall(FrvmsOperatorGetCellNodes(op, cell, position, NULL));
    for (PetscInt n = 0; n < op->nodesPerCell; n++) {
      const FrvmsPrimitive value = field(context, time, &position[3 * n]);

      FrvmsGasToConservative(&op->gas, &value, &values[FRVMS_VARIABLES * (cell * op->nodesPerCell + n)]);
    }
  }
  PetscCall(VecRestoreArrayWrite(state, &values));
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetBoundary(FrvmsOperator op, PetscInt boundary, const FrvmsBoundary *condition)
{
  PetscFunctionBeginUser;
  PetscCheck(condition->state || condition->kind == FRVMS_BOUNDARY_MIRROR, op->mesh->comm, PETSC_ERR_ARG_WRONG,
             "The condition on the boundary %s has no state function", op->mesh->boundaryNames[boundary]);
  op->boundaries[boundary] = *condition;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const FrvmsBoundary *FrvmsOperatorGetBoundary(FrvmsOperator op, PetscInt boundary)
{
  return &op->boundaries[boundary];
}

PetscErrorCode FrvmsOperatorAddSource(FrvmsOperator op, FrvmsSourceFunction source, void *context)
{
  PetscFunctionBeginUser;
  if (op->sources.count == 0) {
    PetscCall(PetscMalloc1(3 * op->mesh->cellCount * op->nodesPerCell, &op->sources.positions));
    for (PetscInt cell = 0; cell < op->mesh->cellCount; cell++)
      PetscCall(FrvmsOperatorGetCellNodes(op, cell, &op->sources.positions[3 * cell * op->nodesPerCell], NULL));
  }
  PetscCall(PetscRealloc((op->sources.count + 1) * sizeof(FrvmsSourceTerm), &op->sources.terms));
  op->sources.terms[op->sources.count++] = (FrvmsSourceTerm){source, context};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetBodyForce(FrvmsOperator op, const PetscReal force[3])
{
  return PetscArraycpy(op->sources.force, force, 3);
}

/* An array of `fields` vectors at each node, in place of the old one. */
static PetscErrorCode AllocateNodeFields(FrvmsOperator op, size_t fields, void **array)
{
  free(*array);
  return FrvmsAllocate(
      fields * op->layout.batchCount * op->nodesPerCell * op->layout.lanes * op->scheme.kernels->realSize, array);
}

/* `node` counts through all cells. */
static void SetNodeFields(FrvmsOperator op, void *array, size_t node, size_t fields, const PetscReal values[])
{
  const size_t   nodes = op->nodesPerCell;
  const PetscInt place = op->layout.places[node / nodes], lanes = op->layout.lanes;

  FrvmsInterleave(op, array, place / lanes * nodes + node % nodes, (int)(place % lanes), fields, values);
}

PetscErrorCode FrvmsOperatorSetSteadySource(FrvmsOperator op, const PetscReal values[])
{
  PetscFunctionBeginUser;
  PetscCall(AllocateNodeFields(op, FRVMS_SOURCE_FIELDS, &op->sources.steady));
  for (size_t node = 0; node < (size_t)op->mesh->cellCount * op->nodesPerCell; node++)
    SetNodeFields(op, op->sources.steady, node, FRVMS_SOURCE_FIELDS, values + FRVMS_SOURCE_FIELDS * node);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetSteadyMassSource(FrvmsOperator op, const PetscReal values[])
{
  PetscFunctionBeginUser;
  PetscCall(AllocateNodeFields(op, 1, &op->sources.mass));
  for (size_t node = 0; node < (size_t)op->mesh->cellCount * op->nodesPerCell; node++)
    SetNodeFields(op, op->sources.mass, node, 1, &values[node]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetFrame(FrvmsOperator op, const FrvmsFrame *frame)
{
  PetscFunctionBeginUser;
  PetscCall(PetscArraycpy(op->sources.angularVelocity, frame->angularVelocity, 3));
  PetscCall(PetscArraycpy(op->sources.gravity, frame->gravity, 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsOperatorSetAccelerations(FrvmsOperator op, const PetscReal values[])
{
  PetscFunctionBeginUser;
  PetscCall(AllocateNodeFields(op, 3, &op->sources.accelerations));
  for (size_t node = 0; node < (size_t)op->mesh->cellCount * op->nodesPerCell; node++)
    SetNodeFields(op, op->sources.accelerations, node, 3, &values[3 * node]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

size_t FrvmsOperatorNodeOfSource(FrvmsOperator op, const PetscReal position[])
{
  return (size_t)(position - op->sources.positions) / 3;
}

PetscErrorCode FrvmsOperatorSetSponge(FrvmsOperator op, const PetscReal strength[], Vec target)
{
  const size_t       nodes = op->nodesPerCell;
  const PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(AllocateNodeFields(op, FRVMS_SPONGE_FIELDS, &op->sources.sponge));
  free(op->sources.sponged);
  PetscCall(FrvmsAllocate(op->layout.batchCount, &op->sources.sponged));
  PetscCall(VecGetArrayRead(target, &values));
  for (size_t node = 0; node < op->mesh->cellCount * nodes; node++) {
    PetscReal fields[FRVMS_SPONGE_FIELDS] = {strength[node]};

    if (strength[node] != 0) op->sources.sponged[op->layout.places[node / nodes] / op->layout.lanes] = 1;
    for (int v = 0; v < FRVMS_VARIABLES; v++) fields[1 + v] = values[FRVMS_VARIABLES * node + v] - op->reference[v];
    SetNodeFields(op, op->sources.sponge, node, FRVMS_SPONGE_FIELDS, fields);
  }
  PetscCall(VecRestoreArrayRead(target, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsOperatorMoveSponge(FrvmsOperator op, PetscInt cell, const PetscReal target[])
{
  const size_t nodes = op->nodesPerCell, lanes = op->layout.lanes, place = op->layout.places[cell];
  const int    single = op->scheme.kernels->realSize == sizeof(float);
  size_t       at = place / lanes * nodes * FRVMS_SPONGE_FIELDS * lanes + place % lanes;

  for (size_t n = 0; n < nodes; n++, at += FRVMS_SPONGE_FIELDS * lanes)
    for (int v = 0; v < FRVMS_VARIABLES; v++) {
      const PetscReal value = target[FRVMS_VARIABLES * n + v] - op->reference[v];

      if (single) ((float *)op->sources.sponge)[at + (1 + v) * lanes] = (float)value;
      else ((double *)op->sources.sponge)[at + (1 + v) * lanes] = value;
    }
}
