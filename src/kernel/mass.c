/* The inverse of a bent cell's mass matrix under de-aliasing. The projection has already inverted the cube's. At the
   Gauss points both are diagonal, so the residual goes there to be divided by the Jacobian. docs/method.md says why. */
#include "kernel/stack.h"

/* The nodes' weights overrate only the top mode. Times `unlump`, which scales that down, they are the mass matrix. */
void SetMassOperators(Kernel *kernel)
{
  const FrvmsElement *element = kernel->input.element;
  const int           size = kernel->nodes;
  const PetscReal     share = (size - 1.0) / (2 * size - 1);
  FrvmsMatrix         matrix;

  ContractionSet(&kernel->toGauss, CONTRACT_PROJECT, size, size, element->toGauss);
  ContractionSet(&kernel->fromGauss, CONTRACT_PROJECT, size, size, element->fromGauss);
  FrvmsTransferMatrix(size, size - 1, 0, size, element->nodes, matrix);
  for (int n = 0; n < size * size; n++) matrix[n] += share * ((n / size == n % size) - matrix[n]);
  ContractionSet(&kernel->unlump, CONTRACT_PROJECT, size, size, matrix);
}

static void ContractPlane(const Kernel *kernel, const Contraction *matrix, int plane)
{
  const Strip values = PlaneOf(&kernel->state, plane);

  Contract(matrix, values, values, kernel->nodes, 1, VARIABLES);
  Contract(matrix, values, values, 1, kernel->nodes, VARIABLES);
}

void PlaneToGaussPoints(const Kernel *kernel, int plane)
{
  ContractPlane(kernel, &kernel->toGauss, plane);
}

void DivideAtGaussPoints(const Kernel *kernel, PetscInt batch, int planes)
{
  const int area = kernel->nodes * kernel->nodes, variesAlongZ = ShapeOf(kernel, batch) == FRVMS_BENT;

  if (variesAlongZ) ContractAlongZ(&kernel->toGauss, &kernel->state, 0, 0, kernel->nodes, VARIABLES);
  for (int plane = 0; plane < planes; plane++) {
    const NodeMetric *metrics = NodeMetricsOf(kernel, kernel->input.geometry->gauss, batch, plane);

    for (int n = 0; n < area; n++)
      UNROLL (v, VARIABLES) At(PlaneOf(&kernel->state, plane), n)[v] *= metrics[n].inverseJacobian;
  }
  if (variesAlongZ) ContractAlongZ(&kernel->fromGauss, &kernel->state, 0, 0, kernel->nodes, VARIABLES);
}

void PlaneFromGaussPoints(const Kernel *kernel, int plane)
{
  ContractPlane(kernel, &kernel->fromGauss, plane);
}
