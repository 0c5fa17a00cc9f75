/* In mixed precision, evaluations read a copy of u in single precision. That halves what their traces wait for. */
#include "kernel/kernel.h"

void KernelRound(Kernel *kernel, PetscInt batch)
{
  const Wide *value = Register(kernel, 0, batch);
  Vector     *operand = Operand(kernel, batch);

  for (int n = 0; n < Cube(kernel->nodes) * VARIABLES; n += VARIABLES)
    UNROLL (v, VARIABLES) Round(&value[n + v], kernel->input.reference[v], &operand[n + v]);
}
