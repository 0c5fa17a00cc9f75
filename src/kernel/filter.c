/* The sharp filter of Legendre modes. */
#include "kernel/kernel.h"

void SetModalFilter(const Kernel *kernel, int modes, Contraction *coarsen, Contraction *refine)
{
  const int   size = PetscMax(modes, 2);
  FrvmsLine   coarse;
  FrvmsMatrix matrix;

  FrvmsLobatto(size, coarse, NULL);
  FrvmsTransferMatrix(kernel->nodes, modes, 0, size, coarse, matrix);
  ContractionSet(coarsen, CONTRACT_PROJECT, size, kernel->nodes, matrix);
  FrvmsTransferMatrix(size, size, 0, kernel->nodes, kernel->input.element->nodes, matrix);
  ContractionSet(refine, CONTRACT_INTERPOLATE, kernel->nodes, size, matrix);
}
