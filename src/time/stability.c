#include "time/stability.h"
#include <complex.h>
#include <petscblaslapack.h>

enum { MAX_NODES = FRVMS_MAX_DEGREE + 1, MAX_ROWS = 4 * MAX_NODES };
typedef double complex Block[MAX_NODES][MAX_NODES];

/* The scheme's operators on a wave whose phase grows by a given angle from each cell to the next. */
typedef struct {
  PetscInt size;
  Block    slope;     /* with the central flux */
  Block    upwinding; /* what full upwinding at unit speed adds to it */
  Block    laplacian;
} Wave;

/* The operators' columns for the polynomial that is 1 at one node. */
static void BuildColumn(const FrvmsElement *element, double complex phase, PetscInt node, Wave *wave)
{
  const PetscInt       size = element->nodeCount, points = element->pointCount, last = points - 1;
  const PetscReal     *lift = element->solution.lift, *slope = &element->interpolateSlope[node];
  const double complex below = node == size - 1, above = node == 0 ? phase : 0; /* the two sides of the upper face */
  const double complex mean = (below + above) / 2, halfJump = (above - below) / 2;
  const double complex faceSlope = (slope[last * size] + phase * slope[0]) / 2 + element->gradientLift[last] * halfJump;

  for (PetscInt i = 0; i < size; i++) {
    const double complex faces = lift[i] - lift[size - 1 - i] / phase;

    wave->slope[i][node] = faces * mean;
    wave->upwinding[i][node] = -faces * halfJump;
    wave->laplacian[i][node] = faces * faceSlope;
    for (PetscInt k = 0; k < points; k++) {
      const PetscReal      weak = element->solution.weak[i * points + k];
      const double complex lifted = (element->gradientLift[k] + element->gradientLift[last - k] / phase) * halfJump;

      wave->slope[i][node] += weak * element->interpolate[k * size + node];
      wave->laplacian[i][node] += weak * (slope[k * size] + lifted);
    }
  }
}

/* Two coupled fields, or one: field i changes by -slope[i][j] times the slope of field j, and is damped. */
typedef struct {
  PetscInt  fields;
  PetscReal slope[2][2], upwinding[2], diffusivity;
} System;

static PetscErrorCode AddEigenvalues(const Wave *wave, System system, FrvmsEigenvalues *values)
{
  const PetscInt size = wave->size, half = system.fields * size;
  PetscBLASInt   rows = (PetscBLASInt)(2 * half), one = 1, workSize = 8 * MAX_ROWS, info;
  PetscReal      matrix[MAX_ROWS * MAX_ROWS], work[8 * MAX_ROWS], unused;

  PetscFunctionBeginUser;
  /* A real PETSc has no complex LAPACK. The real form of the matrix has the conjugate eigenvalues as well. */
  for (PetscInt row = 0; row < half; row++) {
    for (PetscInt column = 0; column < half; column++) {
      const PetscInt field = row / size, i = row % size, j = column % size;
      double complex entry = -system.slope[field][column / size] * wave->slope[i][j];

      if (field == column / size)
        entry += system.diffusivity * wave->laplacian[i][j] - system.upwinding[field] * wave->upwinding[i][j];
      matrix[row + rows * column] = matrix[row + half + rows * (column + half)] = creal(entry);
      matrix[row + half + rows * column] = cimag(entry);
      matrix[row + rows * (column + half)] = -cimag(entry);
    }
  }
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCallBLAS("LAPACKgeev",
                LAPACKgeev_("N", "N", &rows, matrix, &rows, &values->real[values->count],
                            &values->imaginary[values->count], &unused, &one, &unused, &one, work, &workSize, &info));
  PetscCall(PetscFPTrapPop());
  PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no eigenvalues (code %d)", (int)info);
  values->count += rows;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pressure and velocity of a sound wave. Across a cell's diagonal, the faces of all three directions damp the
   pressure, but each velocity component only meets its own. `spread` is sum(c_d) / |c_d|. */
static System Sound(const FrvmsScheme *scheme, PetscReal spread)
{
  const PetscReal alpha = scheme->acousticUpwinding;

  return (System){2, {{0, 1}, {1, 0}}, {alpha * spread, alpha / spread}, 0};
}

PetscErrorCode FrvmsSpectraFind(const FrvmsScheme *scheme, const FrvmsElement *element, FrvmsSpectra *spectra)
{
  Wave wave = {.size = element->nodeCount};

  PetscFunctionBeginUser;
  PetscCall(PetscMemzero(spectra, sizeof(*spectra)));
  for (PetscInt angle = 0; angle < FRVMS_BLOCH_ANGLES; angle++) {
    const double complex phase = cexp(I * PETSC_PI * angle / (FRVMS_BLOCH_ANGLES - 1));

    for (PetscInt node = 0; node < wave.size; node++) BuildColumn(element, phase, node, &wave);
    PetscCall(AddEigenvalues(&wave, Sound(scheme, 1), &spectra->soundAlongAxis));
    PetscCall(AddEigenvalues(&wave, Sound(scheme, sqrt(3)), &spectra->soundAlongDiagonal));
    PetscCall(AddEigenvalues(&wave, (System){1, {{1}}, {scheme->alpha}, 0}, &spectra->advection));
    PetscCall(AddEigenvalues(&wave, (System){.fields = 1, .diffusivity = 1}, &spectra->diffusion));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsStable(const FrvmsEigenvalues *values, const FrvmsAmplification *amplification, PetscReal step)
{
  const PetscReal harmlessGrowth = 1e-5; /* schemes of first and second order amplify every undamped wave a little */

  for (PetscInt n = 0; n < values->count; n++) {
    const double complex z = step * (PetscMin(values->real[n], 0) + I * values->imaginary[n]);
    double complex       factor = 0;

    for (PetscInt power = amplification->degree; power >= 0; power--)
      factor = factor * z + amplification->coefficients[power];
    if (creal(factor * conj(factor)) > 1 + 2 * harmlessGrowth) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The reciprocal of the largest stable step. */
static PetscReal LimitingRate(const FrvmsEigenvalues *values, const FrvmsAmplification *amplification)
{
  PetscReal radius = 0, stable = 0;

  for (PetscInt n = 0; n < values->count; n++) radius = fmax(radius, hypot(values->real[n], values->imaginary[n]));
  /* Come from below, since a stability region may have islands. */
  for (PetscReal stride = 0.5 / radius; stride > 1e-3 * stable; stride /= 2)
    while (IsStable(values, amplification, stable + stride)) stable += stride;
  return 1 / stable;
}

FrvmsRateModel FrvmsSpectraFit(const FrvmsSpectra *spectra, const FrvmsAmplification *amplification)
{
  const PetscReal axis = LimitingRate(&spectra->soundAlongAxis, amplification);
  const PetscReal diagonal = LimitingRate(&spectra->soundAlongDiagonal, amplification);
  const PetscReal soundSum = fmax(diagonal - axis, 0) / (sqrt(3) - 1);

  return (FrvmsRateModel){.soundNorm = axis - soundSum,
                          .soundSum = soundSum,
                          .advection = LimitingRate(&spectra->advection, amplification),
                          .diffusion = LimitingRate(&spectra->diffusion, amplification)};
}
