/* Which scales the model is built on. The closures other than all-all split the velocity and the temperature, not
   the conservative variables, whose small-scale density is near zero. */
#include "kernel/kernel.h"

static void FindLargeScales(Kernel *kernel, PetscInt batch)
{
  const int count = Cube(kernel->nodes);
  Vector   *fields = kernel->cellWork, *coarse = fields + count * DIFFUSED, *work = coarse + count * DIFFUSED;

  for (int n = 0; n < count; n++)
    FindDiffusedFields(kernel, Operand(kernel, batch) + n * VARIABLES, fields + n * DIFFUSED);
  ContractCube(&kernel->coarsen, fields, coarse, DIFFUSED, work);
  ContractCube(&kernel->refine, coarse, kernel->largeScales + (size_t)batch * count * DIFFUSED, DIFFUSED, work);
}

void KernelPrepare(Kernel *kernel, PetscInt batch)
{
  if (kernel->fields > VARIABLES) FindLargeScales(kernel, batch);
  if (kernel->eddy && kernel->eddy->findFactor) kernel->lengthSquared[batch] = kernel->eddy->findFactor(kernel, batch);
}

/* A registered function sees the lanes of all points as one plain array. */
static void CallUserModel(const FrvmsEddyViscosity *model, int count, Strip gradients, Vector lengthSquared,
                          Vector viscosity[])
{
  Wide             components[9][MAX_RUN], lengths[MAX_RUN] = {0}, result[MAX_RUN];
  const PetscReal *rows[9];

  for (int n = 0; n < count; n++) {
    const Gradients *point = (const Gradients *)At(gradients, n);

    UNROLL (i, 3)
      UNROLL (d, 3) components[3 * i + d][n] = Widen(point->of[d][i]);
    lengths[n] = Widen(lengthSquared);
  }
  UNROLL (c, 9) rows[c] = (const PetscReal *)components[c];
  model->compute(model->context, count * LANES, rows, (const PetscReal *)lengths, (PetscReal *)result);
  for (int n = 0; n < count; n++) viscosity[n] = Narrow(&result[n], 0);
}

static void Evaluate(const Kernel *kernel, int count, Strip gradients, Vector lengthSquared, Vector viscosity[])
{
  if (kernel->eddy) kernel->eddy->evaluate(count, gradients, lengthSquared, viscosity);
  else CallUserModel(kernel->input.scheme->userEddyViscosity, count, gradients, lengthSquared, viscosity);
}

Strip CloseModel(const Kernel *kernel, int count, Strip resolved, Gradients large[], Vector lengthSquared,
                 Vector viscosity[])
{
  const FrvmsClosure closure = kernel->fields > VARIABLES ? kernel->input.scheme->closure : FRVMS_ALL_ALL;
  const Strip        scales = closure == FRVMS_ALL_ALL ? resolved : (Strip){large->of[0], VECTORS(Gradients)};

  if (closure != FRVMS_SMALL_SMALL) Evaluate(kernel, count, scales, lengthSquared, viscosity);
  if (closure == FRVMS_ALL_ALL || closure == FRVMS_LARGE_LARGE) return scales;
  for (int n = 0; n < count; n++)
    UNROLL (f, VECTORS(Gradients)) At(scales, n)[f] = At(resolved, n)[f] - At(scales, n)[f];
  if (closure == FRVMS_SMALL_SMALL) Evaluate(kernel, count, scales, lengthSquared, viscosity);
  return scales;
}
