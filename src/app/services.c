/* What frvms/services.h offers beyond the lists of src/run. */
#include "app/application.h"

enum { GRADIENTS = 9 };

PetscErrorCode FrvmsCreateField(Frvms run, PetscInt components, Vec *field)
{
  PetscInt cells, nodes;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetSizes(run, &cells, &nodes));
  PetscCheck(components > 0 && components <= PETSC_MAX_INT / FrvmsNodeCount(run), run->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "A field of %" PetscInt_FMT " components is empty, or too long for this PETSc's indices", components);
  PetscCall(VecCreate(run->comm, field));
  PetscCall(VecSetSizes(*field, cells * nodes * components, PETSC_DETERMINE));
  PetscCall(VecSetBlockSize(*field, components));
  PetscCall(VecSetType(*field, VECSTANDARD));
  PetscCall(VecZeroEntries(*field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Observe(Frvms run, const FrvmsObserver *observer)
{
  PetscFunctionBeginUser;
  PetscCall(FrvmsGetTime(run, NULL, NULL));
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, observer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt        nodeCount, pointCount; /* along one axis */
  FrvmsMatrix     toNodes;
  FrvmsCellPoint *atNodes, *work;
  PetscReal      *gradient, *eddyViscosity;
} Gradients;

static void GatherGradients(void *context, PetscInt cell, const FrvmsCellPoint points[])
{
  const Gradients *gradients = context;
  const size_t     nodes = (size_t)PetscPowInt(gradients->nodeCount, 3), first = (size_t)cell * nodes;

  FrvmsTensorApply(gradients->toNodes, gradients->toNodes, gradients->toNodes, gradients->nodeCount,
                   gradients->pointCount, sizeof(*points) / sizeof(PetscReal), (const PetscReal *)points,
                   (PetscReal *)gradients->atNodes, (PetscReal *)gradients->work);
  for (size_t n = 0; n < nodes; n++) {
    const FrvmsCellPoint *node = &gradients->atNodes[n];

    if (gradients->gradient)
      memcpy(gradients->gradient + GRADIENTS * (first + n), node->gradient, sizeof(node->gradient));
    if (gradients->eddyViscosity) gradients->eddyViscosity[first + n] = node->eddyViscosity;
  }
}

static PetscErrorCode OpenField(Frvms run, Vec field, PetscInt components, PetscReal **values)
{
  PetscInt cells, nodes, size;

  PetscFunctionBeginUser;
  if (!field) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsGetSizes(run, &cells, &nodes));
  PetscCall(VecGetLocalSize(field, &size));
  PetscCheck(size == cells * nodes * components, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "Expected a field from FrvmsCreateField with %" PetscInt_FMT " components", components);
  PetscCall(VecGetArrayWrite(field, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsComputeGradients(Frvms run, Vec velocityGradient, Vec eddyViscosity)
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, application->hasState);
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  Gradients           gradients = {.nodeCount = element->nodeCount, .pointCount = element->pointCount};

  FrvmsTransferMatrix(element->pointCount, element->pointCount, 0, element->nodeCount, element->nodes,
                      gradients.toNodes);
  PetscCall(OpenField(run, velocityGradient, GRADIENTS, &gradients.gradient));
  PetscCall(OpenField(run, eddyViscosity, 1, &gradients.eddyViscosity));
  PetscCall(PetscMalloc2(PetscPowInt(element->nodeCount, 3), &gradients.atNodes,
                         2 * PetscPowInt(element->pointCount, 3), &gradients.work));
  PetscCall(Observe(run, &(FrvmsObserver){.context = &gradients, .cell = GatherGradients}));
  PetscCall(PetscFree2(gradients.atNodes, gradients.work));
  if (velocityGradient) PetscCall(VecRestoreArrayWrite(velocityGradient, &gradients.gradient));
  if (eddyViscosity) PetscCall(VecRestoreArrayWrite(eddyViscosity, &gradients.eddyViscosity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt  boundary;
  PetscReal parts[2][3];
} Force;

static void AddForce(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  Force *force = context;

  for (PetscInt p = 0; boundary == force->boundary && p < count; p++)
    for (int d = 0; d < 3; d++) {
      force->parts[0][d] += points[p].weight * points[p].inviscid[d];
      force->parts[1][d] += points[p].weight * points[p].viscous[d];
    }
}

PetscErrorCode FrvmsComputeForce(Frvms run, PetscInt boundary, PetscReal inviscid[3], PetscReal viscous[3])
{
  Force force = {.boundary = boundary};

  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, application->hasState);
  PetscCheck(boundary >= 0 && boundary < run->mesh->boundaryCount, run->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "The mesh has no boundary %" PetscInt_FMT, boundary);
  PetscCall(Observe(run, &(FrvmsObserver){.context = &force, .face = AddForce}));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, force.parts, 6, MPIU_REAL, MPI_SUM, run->comm));
  PetscCall(PetscArraycpy(inviscid, force.parts[0], 3));
  PetscCall(PetscArraycpy(viscous, force.parts[1], 3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsGetMeanMomentum(Frvms run, PetscReal momentum[3])
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, application->hasState);
  for (int d = 0; d < 3; d++)
    momentum[d] = FrvmsStepperGetState(run->stepper)->last.momentum[d] / FrvmsOperatorGetFacts(run->op)->volume;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSetBodyForce(Frvms run, const PetscReal force[3])
{
  PetscFunctionBeginUser;
  FrvmsRequireSetUp(run, op);
  PetscCall(FrvmsOperatorSetBodyForce(run->op, force));
  PetscFunctionReturn(PETSC_SUCCESS);
}
