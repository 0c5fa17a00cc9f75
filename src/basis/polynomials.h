/* Legendre polynomials, Gauss-Lobatto-Legendre (GLL) rules on [-1, 1], and dense tensor products for set-up
   and output. Matrices are row-major with no padding. */
#pragma once
#include <frvms/types.h>

enum { FRVMS_MAX_DEGREE = 11, FRVMS_MAX_DEALIAS_DEGREE = 16, FRVMS_MAX_POINTS = FRVMS_MAX_DEALIAS_DEGREE + 1 };
typedef PetscReal FrvmsLine[FRVMS_MAX_POINTS];
typedef PetscReal FrvmsMatrix[FRVMS_MAX_POINTS * FRVMS_MAX_POINTS];

/* The Legendre polynomial with P(1) = 1 (derivative 0), or its first or second derivative. */
PetscReal FrvmsLegendre(PetscInt degree, PetscInt derivative, PetscReal x);

/* The rule with count >= 2 points; `weights` may be NULL. */
void FrvmsLobatto(PetscInt count, PetscReal nodes[], PetscReal weights[]);

/* matrix[rows][count] takes values on `count` GLL nodes to the value (derivative 0) or slope (1) at points[rows]
   of their polynomial's first `modes` Legendre modes. With modes = count it interpolates. */
void FrvmsTransferMatrix(PetscInt count, PetscInt modes, PetscInt derivative, PetscInt rows, const PetscReal points[],
                         PetscReal matrix[]);

/* out[outer][rows][inner] = matrix[rows][columns] in[outer][columns][inner] */
void FrvmsContract(const PetscReal matrix[], PetscInt rows, PetscInt columns, PetscInt outer, PetscInt inner,
                   const PetscReal in[], PetscReal out[]);

/* Takes in[columns^3][components] to out[rows^3][components], with one matrix for each of x, y and z.
   `work` holds 2 max(rows, columns)^3 components values. */
void FrvmsTensorApply(const PetscReal x[], const PetscReal y[], const PetscReal z[], PetscInt rows, PetscInt columns,
                      PetscInt components, const PetscReal in[], PetscReal out[], PetscReal work[]);
