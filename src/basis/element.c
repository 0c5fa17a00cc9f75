#include "basis/element.h"
#include <petscdt.h>

/* The weight eta that places a correction function in the family of Vincent, Castonguay and Jameson. */
static PetscReal FamilyWeight(const FrvmsCorrection *correction, PetscInt degree)
{
  PetscReal topDerivative = 1; /* of the Legendre polynomial: (2 degree - 1)!! */

  if (correction->type == FRVMS_CORRECTION_DG) return 0;
  if (correction->type == FRVMS_CORRECTION_SD) return degree / (degree + 1.0);
  if (correction->type == FRVMS_CORRECTION_G2) return (degree + 1.0) / degree;
  for (PetscInt n = 1; n <= degree; n++) topDerivative *= 2 * n - 1;
  return correction->parameter * (degree + 0.5) * topDerivative * topDerivative;
}

PetscReal FrvmsCorrectionSlope(const FrvmsCorrection *correction, PetscInt degree, PetscReal x)
{
  const PetscReal eta = FamilyWeight(correction, degree);

  return 0.5 * (FrvmsLegendre(degree, 1, x) +
                (eta * FrvmsLegendre(degree - 1, 1, x) + FrvmsLegendre(degree + 1, 1, x)) / (1 + eta));
}

static void BuildProjection(const FrvmsElement *element, PetscInt modes, FrvmsProjection *projection)
{
  const PetscInt size = PetscMax(modes, 2), points = element->pointCount; /* no GLL rule has one node */
  FrvmsLine      nodes;

  FrvmsLobatto(size, nodes, NULL);
  projection->size = size;
  FrvmsTransferMatrix(points, modes, 0, size, nodes, projection->project);
  FrvmsContract(projection->project, size, points, 1, 1, element->gradientLift, projection->lift);
  FrvmsContract(projection->project, size, points, 1, points, element->pointSlope, projection->weak);
  for (PetscInt i = 0; i < size; i++) {
    projection->weak[i * points] += projection->lift[size - 1 - i];
    projection->weak[i * points + points - 1] -= projection->lift[i];
  }
}

static PetscErrorCode BuildGaussTransfer(FrvmsElement *element)
{
  const PetscInt size = element->nodeCount;
  FrvmsLine      points, weights;

  PetscFunctionBeginUser;
  PetscCall(PetscDTGaussQuadrature(size, -1, 1, points, weights));
  FrvmsTransferMatrix(size, size, 0, size, points, element->toGauss);
  for (PetscInt i = 0; i < size; i++) {
    for (PetscInt j = 0; j < size; j++) {
      PetscReal sum = 0;

      for (PetscInt mode = 0; mode < size; mode++)
        sum += (mode + 0.5) * FrvmsLegendre(mode, 0, element->nodes[i]) * FrvmsLegendre(mode, 0, points[j]);
      element->fromGauss[i * size + j] = weights[j] * sum;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsElementBuild(PetscInt degree, PetscInt dealiasDegree, PetscInt smallModes,
                                 const FrvmsCorrection *correction, FrvmsElement *element)
{
  const PetscInt nodes = degree + 1, points = dealiasDegree + 1;
  const PetscInt correctionDegree = correction->atSolutionDegree ? degree : dealiasDegree;

  PetscFunctionBeginUser;
  element->nodeCount = nodes;
  element->pointCount = points;
  element->largeModes = nodes - smallModes;
  FrvmsLobatto(nodes, element->nodes, element->nodeWeights);
  FrvmsLobatto(points, element->points, element->pointWeights);
  FrvmsTransferMatrix(nodes, nodes, 0, points, element->points, element->interpolate);
  FrvmsTransferMatrix(nodes, nodes, 1, points, element->points, element->interpolateSlope);
  FrvmsTransferMatrix(nodes, nodes, 1, nodes, element->nodes, element->nodeSlope);
  FrvmsTransferMatrix(points, points, 1, points, element->points, element->pointSlope);
  for (PetscInt i = 0; i < points; i++)
    element->gradientLift[i] = FrvmsCorrectionSlope(correction, correctionDegree, element->points[i]);
  PetscCall(BuildGaussTransfer(element));
  BuildProjection(element, nodes, &element->solution);
  BuildProjection(element, element->largeModes, &element->large);
  PetscFunctionReturn(PETSC_SUCCESS);
}
