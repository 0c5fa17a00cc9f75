/* Writes viscous_matrix.bin: the viscous term of a gas at rest, linearised in the momentum and the energy, as doubles
   [column][row]; and then the viscous rate that the step control takes for it. With a model it is the
   model's term instead, for which -sgs_type constant offers a viscosity that does not vanish at rest. One rank only. */
#include "base/registry.h"
#include "operator/operator.h"
#include "operator/rates.h"
#include "physics/gas.h"
#include <frvms.h>

enum { OUTFLOW = FRVMS_BOUNDARY_MIRROR + 1 };

static FrvmsPrimitive Rest(void *gas, PetscReal time, const PetscReal position[3])
{
  return (FrvmsPrimitive){.density = 1, .pressure = ((FrvmsGas *)gas)->pressure};
}

static FrvmsPrimitive Given(void *gas, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                            const FrvmsPrimitive *inside)
{
  return Rest(gas, time, position);
}

/* All but the pressure comes from inside. */
static FrvmsPrimitive Outflow(void *gas, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                              const FrvmsPrimitive *inside)
{
  FrvmsPrimitive state = *inside;

  state.pressure = ((FrvmsGas *)gas)->pressure;
  return state;
}

/* The temperature comes from inside. */
static FrvmsPrimitive Adiabatic(void *gas, PetscReal time, const PetscReal position[3], const PetscReal normal[3],
                                const FrvmsPrimitive *inside)
{
  return (FrvmsPrimitive){.density = inside->density, .pressure = inside->pressure};
}

static void Constant(PetscInt count, const PetscReal *const gradient[9], const PetscReal lengthSquared[],
                     PetscReal viscosity[])
{
  for (PetscInt n = 0; n < count; n++) viscosity[n] = 1;
}

static PetscErrorCode SetBoundaries(const FrvmsMesh *mesh, FrvmsGas *gas, FrvmsOperator op)
{
  static const char *const names[] = {"open", "wall", "adiabatic", "mirror", "outflow", NULL};
  PetscInt                 kinds[6] = {FRVMS_BOUNDARY_OPEN}, count = 1;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOptionChoiceList("-boundaries", "Taken in turn", names, 1, 6, kinds, &count));
  for (PetscInt n = 0; n < mesh->boundaryCount; n++) {
    const PetscInt kind = kinds[n % count];
    FrvmsBoundary  boundary = {.context = gas, .kind = FRVMS_BOUNDARY_OPEN, .state = Outflow};

    if (kind == OUTFLOW) boundary.zeroGradient = PETSC_TRUE;
    else {
      boundary.kind = (FrvmsBoundaryKind)kind;
      boundary.state = kind == FRVMS_BOUNDARY_ADIABATIC_WALL ? Adiabatic : Given;
    }
    PetscCall(FrvmsOperatorSetBoundary(op, n, &boundary));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Put(FILE *file, const PetscReal values[], size_t count)
{
  PetscFunctionBeginUser;
  PetscCheck(fwrite(values, sizeof(*values), count, file) == count, PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE,
             "Cannot write");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* By a central difference. */
static PetscErrorCode WriteColumn(FrvmsOperator op, int term, Vec state, PetscInt column, Vec rates[2], FILE *file)
{
  const PetscReal  change = 1.0 / 65536;
  const PetscReal *values;
  PetscInt         size;

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) {
    PetscCall(VecSetValue(state, column, side ? -2 * change : change, ADD_VALUES));
    PetscCall(FrvmsOperatorApply(op, 0, term, state, rates[side]));
  }
  PetscCall(VecSetValue(state, column, change, ADD_VALUES));
  PetscCall(VecAXPBY(rates[0], -0.5 / change, 0.5 / change, rates[1]));
  PetscCall(VecGetSize(state, &size));
  PetscCall(VecGetArrayRead(rates[0], &values));
  for (PetscInt node = 0; node < size; node += FRVMS_VARIABLES)
    PetscCall(Put(file, values + node + 1, FRVMS_VARIABLES - 1));
  PetscCall(VecRestoreArrayRead(rates[0], &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  FrvmsGas      gas;
  FrvmsScheme   scheme;
  FrvmsMesh    *mesh;
  FrvmsOperator op;
  PetscReal     rate = 0;
  Vec           vectors[3];
  FILE         *file;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsEddyViscosityRegister("constant", Constant, 1));
  PetscCall(FrvmsGasSetFromOptions(&gas));
  PetscCall(FrvmsSchemeSetFromOptions(PETSC_COMM_WORLD, &scheme));
  PetscCall(FrvmsUserEddyViscosityCreate(NULL, scheme.eddyViscosity));
  const PetscInt nodes = PetscPowInt(scheme.degree + 1, 3);
  const int      term = scheme.smallModes > 0 ? FRVMS_TERM_MODEL : FRVMS_TERM_VISCOUS;

  PetscCall(FrvmsMeshCreate(PETSC_COMM_WORLD, &(FrvmsMeshRequest){.valuesPerCell = nodes}, &mesh));
  PetscCall(FrvmsOperatorCreate(mesh, &scheme, &gas, &op));
  PetscCall(SetBoundaries(mesh, &gas, op));
  const PetscInt size = mesh->cellCount * nodes * FRVMS_VARIABLES;

  for (int n = 0; n < 3; n++) PetscCall(VecCreateSeq(PETSC_COMM_SELF, size, &vectors[n]));
  PetscCall(FrvmsOperatorSampleField(op, Rest, &gas, 0, vectors[0]));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, "viscous_matrix.bin", "wb", &file));
  for (PetscInt column = 0; column < size; column++)
    if (column % FRVMS_VARIABLES != FRVMS_DENSITY)
      PetscCall(WriteColumn(op, term, vectors[0], column, vectors + 1, file));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++)
    rate = fmax(rate, fmax(4.0 / 3, gas.gamma / gas.prandtl) * gas.viscosity *
                          FrvmsOperatorGetCellScales(op, cell).diffusion);
  PetscCall(Put(file, &rate, 1));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  for (int n = 0; n < 3; n++) PetscCall(VecDestroy(&vectors[n]));
  PetscCall(FrvmsOperatorDestroy(&op));
  PetscCall(FrvmsMeshDestroy(&mesh));
  PetscCall(FrvmsFinalize());
  return 0;
}
