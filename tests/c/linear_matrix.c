/* Writes linear_matrix.bin: the right-hand side, linearised about the first state by central differences, as doubles
   [column][row]. With -uniform_along AXIS it is that of the disturbances which do not vary along this axis, on a mesh
   that is extruded along it in one layer. One rank only. */
#include <frvms.h>

typedef struct {
  TS        ts;
  Vec       state, disturbed, rates[2];
  PetscInt  nodeCount, lineCount;
  PetscInt *lineOf, *firstOf; /* the nodes of a line are disturbed together */
} Linearisation;

static PetscBool OnOneLine(const PetscReal a[3], const PetscReal b[3], PetscInt axis)
{
  return (PetscBool)(axis >= 0 && fabs(a[(axis + 1) % 3] - b[(axis + 1) % 3]) < 1e-9 &&
                     fabs(a[(axis + 2) % 3] - b[(axis + 2) % 3]) < 1e-9);
}

static PetscErrorCode FindLines(Frvms simulation, PetscInt axis, Linearisation *linear)
{
  PetscInt   cells, nodes;
  PetscReal *positions;

  PetscFunctionBeginUser;
  PetscCall(FrvmsGetSizes(simulation, &cells, &nodes));
  linear->nodeCount = cells * nodes;
  PetscCall(PetscMalloc2(linear->nodeCount, &linear->lineOf, linear->nodeCount, &linear->firstOf));
  PetscCall(PetscMalloc1(3 * nodes, &positions));
  for (PetscInt cell = 0; cell < cells; cell++) {
    PetscInt *lineOf = linear->lineOf + cell * nodes;

    PetscCall(FrvmsGetCellNodes(simulation, cell, positions, NULL));
    for (PetscInt n = 0; n < nodes; n++) {
      PetscInt other = 0;

      while (other < n && !OnOneLine(positions + 3 * n, positions + 3 * other, axis)) other++;
      lineOf[n] = other < n ? lineOf[other] : linear->lineCount++;
      if (other == n) linear->firstOf[lineOf[n]] = cell * nodes + n;
    }
  }
  PetscCall(PetscFree(positions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteColumn(const Linearisation *linear, PetscInt line, PetscInt variable, FILE *file)
{
  const PetscReal change = 1.0 / (1 << 20);
  PetscReal      *values;

  PetscFunctionBeginUser;
  for (int side = 0; side < 2; side++) {
    PetscCall(VecCopy(linear->state, linear->disturbed));
    PetscCall(VecGetArray(linear->disturbed, &values));
    for (PetscInt n = 0; n < linear->nodeCount; n++)
      if (linear->lineOf[n] == line) values[FRVMS_VARIABLES * n + variable] += side ? -change : change;
    PetscCall(VecRestoreArray(linear->disturbed, &values));
    PetscCall(TSComputeRHSFunction(linear->ts, 0, linear->disturbed, linear->rates[side]));
  }
  PetscCall(VecAXPBY(linear->rates[0], -0.5 / change, 0.5 / change, linear->rates[1]));
  PetscCall(VecGetArray(linear->rates[0], &values));
  for (PetscInt row = 0; row < linear->lineCount; row++)
    PetscCheck(fwrite(values + FRVMS_VARIABLES * linear->firstOf[row], FRVMS_VARIABLES * sizeof(*values), 1, file) == 1,
               PETSC_COMM_SELF, PETSC_ERR_FILE_WRITE, "Cannot write");
  PetscCall(VecRestoreArray(linear->rates[0], &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Linearisation linear = {0};
  PetscInt      axis = -1;
  Frvms         simulation;
  FILE         *file;

  PetscCall(FrvmsInitialize(&argc, &argv));
  PetscCall(FrvmsOptionInt("-uniform_along", "", 0, 2, &axis, NULL));
  PetscCall(FrvmsCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(FrvmsSetFromOptions(simulation));
  PetscCall(FrvmsSetUp(simulation));
  PetscCall(FrvmsGetTS(simulation, &linear.ts));
  PetscCall(FrvmsGetState(simulation, &linear.state));
  PetscCall(VecDuplicate(linear.state, &linear.disturbed));
  for (int side = 0; side < 2; side++) PetscCall(VecDuplicate(linear.state, &linear.rates[side]));
  PetscCall(FindLines(simulation, axis, &linear));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, "linear_matrix.bin", "wb", &file));
  for (PetscInt column = 0; column < FRVMS_VARIABLES * linear.lineCount; column++)
    PetscCall(WriteColumn(&linear, column / FRVMS_VARIABLES, column % FRVMS_VARIABLES, file));
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  for (int side = 0; side < 2; side++) PetscCall(VecDestroy(&linear.rates[side]));
  PetscCall(VecDestroy(&linear.disturbed));
  PetscCall(PetscFree2(linear.lineOf, linear.firstOf));
  PetscCall(FrvmsDestroy(&simulation));
  PetscCall(FrvmsFinalize());
  return 0;
}
