#include "kernel/contract/sizes.h"

void ContractionSet(Contraction *contraction, ContractKind kind, PetscInt rows, PetscInt columns,
                    const PetscReal matrix[])
{
  static const ContractTable *const tables[CONTRACT_KINDS] = {&interpolations, &slopes, &projections, &divergences};

  contraction->rows = (int)rows;
  contraction->columns = (int)columns;
  contraction->apply = (*tables[kind])[PetscMin(rows, columns)][PetscMax(rows, columns)];
  for (PetscInt i = 0; 2 * i < rows; i++) {
    for (PetscInt j = 0; 2 * j < columns; j++) {
      const PetscReal near = matrix[i * columns + j], far = matrix[i * columns + columns - 1 - j];
      Coefficient    *halves = contraction->halves[j * ((rows + 1) / 2) + i];

      halves[0] = (Coefficient){0} + (Real)(2 * j + 1 == columns ? near : 0.5 * (near + far));
      halves[1] = (Coefficient){0} + (Real)(0.5 * (near - far));
    }
  }
}

void ContractCube(const Contraction *matrix, const Vector *in, Vector *out, int width, Vector *work)
{
  const int   rows = matrix->rows, columns = matrix->columns;
  const Strip afterX = {work, width}, afterY = {At(afterX, columns * columns * rows), width};

  Contract(matrix, (Strip){(Vector *)in, width}, afterX, columns * columns, 1, width);
  Contract(matrix, afterX, afterY, columns, rows, width);
  Contract(matrix, afterY, (Strip){out, width}, 1, rows * rows, width);
}
