#include "time/stability.h"

/* A real PETSc declares no complex LAPACK. The last two arguments are the lengths of the strings. */
void zgeev_(const char *, const char *, const PetscBLASInt *, double complex *, const PetscBLASInt *, double complex *,
            double complex *, const PetscBLASInt *, double complex *, const PetscBLASInt *, double complex *,
            const PetscBLASInt *, double *, PetscBLASInt *, size_t, size_t);

/* sum(c_d) / |c_d| in each row of the tables, and diffusion's share of the spectral radius in each column. */
static const PetscReal spreads[FRVMS_DIRECTIONS] = {1, 1.3, 1.7320508075688772};
static const PetscReal mixtures[FRVMS_MIXTURES] = {0, 0.08, 0.2, 0.4, 0.65, 0.8, 0.9, 1};

enum { MAX_NODES = FRVMS_MAX_DEGREE + 1, MAX_ROWS = FRVMS_WAVE_FIELDS * MAX_NODES };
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

/* d(field i)/dt is the sum over j of these weights times the three operators on field j. */
typedef struct {
  PetscInt  fields;
  PetscReal slope[FRVMS_WAVE_FIELDS][FRVMS_WAVE_FIELDS], upwinding[FRVMS_WAVE_FIELDS][FRVMS_WAVE_FIELDS],
      laplacian[FRVMS_WAVE_FIELDS][FRVMS_WAVE_FIELDS];
} System;

static PetscErrorCode FindEigenvalues(const Wave waves[], System system, FrvmsEigenvalues *values)
{
  const PetscInt     size = waves[0].size;
  const PetscBLASInt rows = (PetscBLASInt)(system.fields * size), one = 1, workSize = 2 * MAX_ROWS;
  PetscBLASInt       info;
  double complex     matrix[MAX_ROWS * MAX_ROWS], work[2 * MAX_ROWS], unused;
  double             realWork[2 * MAX_ROWS];

  PetscFunctionBeginUser;
  values->count = values->cornerCount = 0;
  for (const Wave *wave = waves; wave < waves + FRVMS_BLOCH_ANGLES; wave++, values->count += rows) {
    for (PetscInt row = 0; row < rows; row++) {
      for (PetscInt column = 0; column < rows; column++) {
        const PetscInt to = row / size, from = column / size, i = row % size, j = column % size;

        matrix[row + rows * column] = system.laplacian[to][from] * wave->laplacian[i][j] -
                                      system.slope[to][from] * wave->slope[i][j] -
                                      system.upwinding[to][from] * wave->upwinding[i][j];
      }
    }
    PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
    zgeev_("N", "N", &rows, matrix, &rows, &values->values[values->count], &unused, &one, &unused, &one, work,
           &workSize, realWork, &info, 1, 1);
    PetscCall(PetscFPTrapPop());
    PetscCheck(info == 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK found no eigenvalues (code %d)", (int)info);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pressure, velocity and density in a gas at rest, scaled to be equal in a sound wave. Across a cell's diagonal the
   faces of all three directions damp the pressure, but Roe's solver damps each velocity component on its own faces
   only. */
static System Sound(const FrvmsScheme *scheme, PetscReal spread, PetscReal speed, PetscReal diffusivity)
{
  const PetscReal gamma = 1.4; /* the limit hardly depends on it */
  const PetscReal damping = scheme->alpha * spread * speed;
  System          system = {.fields = FRVMS_WAVE_FIELDS,
                            .slope = {{0, speed}, {speed}, {0, speed}},
                            .upwinding = {{damping}, {0, damping / (spread * spread)}, {damping}},
                            .laplacian = {{diffusivity, 0, -diffusivity / gamma}, {0, diffusivity}}};

  if (scheme->damping == FRVMS_DAMPS_PRESSURE) system.upwinding[1][1] = 0;
  if (scheme->damping == FRVMS_DAMPS_ALL)
    for (int i = 0; i < FRVMS_WAVE_FIELDS; i++)
      for (int j = 0; j < FRVMS_WAVE_FIELDS; j++) system.upwinding[i][j] = i == j ? damping : 0;
  return system;
}

/* A cell's corners and edges hold modes that are both fast and damped, and that no line of cells shows. They lie in
   the rectangle of the largest decay and frequency; these places in it are fitted to runs in cubes and rods. */
static void AddCornerModes(const FrvmsScheme *scheme, PetscReal decay, PetscReal frequency, FrvmsEigenvalues *values)
{
  const PetscBool galerkin = FrvmsSchemeIsGalerkin(scheme), llf = (PetscBool)(scheme->damping == FRVMS_DAMPS_ALL);

  if (llf) {
    values->values[values->count++] = -0.1 * decay + I * frequency;
    values->values[values->count++] = -(galerkin ? 0.75 : 0.9) * decay + I * frequency;
  }
  double complex *corners = values->values + values->count;

  if (llf) {
    corners[values->cornerCount++] = -0.03 * decay + I * frequency;
    corners[values->cornerCount++] = -0.95 * decay + I * frequency;
  } else if (scheme->damping == FRVMS_DAMPS_SOUND)
    corners[values->cornerCount++] =
        galerkin ? -0.45 * decay + 0.62 * I * frequency : -0.5 * decay + 0.77 * I * frequency;
}

static PetscReal Radius(const FrvmsEigenvalues *values)
{
  PetscReal radius = 0;

  for (PetscInt n = 0; n < values->count; n++) radius = fmax(radius, cabs(values->values[n]));
  return radius;
}

PetscErrorCode FrvmsSpectraFind(const FrvmsScheme *scheme, const FrvmsElement *element, PetscBool sound,
                                FrvmsSpectra *spectra)
{
  const System     parts[3] = {{1, .slope = {{1}}}, {1, .upwinding = {{1}}}, {1, .laplacian = {{1}}}};
  PetscReal        radii[3];
  Wave             waves[FRVMS_BLOCH_ANGLES];
  FrvmsEigenvalues values;

  PetscFunctionBeginUser;
  for (PetscInt angle = 0; angle < FRVMS_BLOCH_ANGLES; angle++) {
    waves[angle].size = element->nodeCount;
    for (PetscInt node = 0; node < element->nodeCount; node++)
      BuildColumn(element, cexp(I * PETSC_PI * angle / (FRVMS_BLOCH_ANGLES - 1)), node, &waves[angle]);
  }
  for (int part = 0; part < 3; part++) {
    PetscCall(FindEigenvalues(waves, parts[part], &values));
    radii[part] = Radius(&values);
  }
  spectra->radii = (FrvmsRadii){radii[0], radii[1], radii[2]};
  for (int row = 0; row < FRVMS_DIRECTIONS; row++) {
    for (int m = 0; m < FRVMS_MIXTURES; m++) {
      const PetscReal speed = 1 - mixtures[m], diffusivity = mixtures[m] * radii[0] / radii[2];
      const System    scalar = {1, {{speed}}, {{scheme->alpha * speed}}, {{diffusivity}}};

      PetscCall(FindEigenvalues(waves, sound ? Sound(scheme, spreads[row], speed, diffusivity) : scalar,
                                &spectra->values[row][m]));
      if (sound && row > 0)
        AddCornerModes(scheme, scheme->alpha * spreads[row] * speed * radii[1] + diffusivity * radii[2],
                       speed * radii[0], &spectra->values[row][m]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsStable(const FrvmsEigenvalues *values, const FrvmsAmplification *amplification, PetscReal step)
{
  const PetscReal harmlessGrowth = 1e-5; /* schemes of first and second order amplify every undamped wave a little */
  const PetscInt  count = values->count + (amplification->degree > 4 ? values->cornerCount : 0);

  for (PetscInt n = 0; n < count; n++) {
    const double complex z = step * (fmin(creal(values->values[n]), 0) + I * cimag(values->values[n]));
    double complex       factor = 0;

    for (PetscInt power = amplification->degree; power >= 0; power--)
      factor = factor * z + amplification->coefficients[power];
    if (creal(factor * conj(factor)) > 1 + 2 * harmlessGrowth) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The reciprocal of the largest step up to which all are stable. It comes from below, as a region may have islands. */
static PetscReal LimitingRate(const FrvmsEigenvalues *values, const FrvmsAmplification *amplification)
{
  PetscReal stable = 0, stride = 0.25 / Radius(values);

  while (stride > 1e-3 * stable) {
    if (IsStable(values, amplification, stable + stride)) stable += stride;
    else stride /= 2;
  }
  return 1 / stable;
}

FrvmsStabilityLimit FrvmsStabilityLimitOf(const FrvmsSpectra *spectra, const FrvmsAmplification *amplification)
{
  FrvmsStabilityLimit limit = {.diffusionWeight = spectra->radii.diffusion / spectra->radii.wave};

  for (int row = 0; row < FRVMS_DIRECTIONS; row++) {
    PetscReal *rates = limit.rates[row];

    for (int m = 0; m < FRVMS_MIXTURES; m++) rates[m] = LimitingRate(&spectra->values[row][m], amplification);
    /* Diffusion can move a wave into the stability region, but a run knows only an upper bound of it. */
    for (int m = 1; m < FRVMS_MIXTURES; m++)
      rates[m] = fmax(rates[m], rates[m - 1] * (1 - mixtures[m]) / (1 - mixtures[m - 1]));
  }
  return limit;
}

static PetscReal Interpolate(int count, const PetscReal places[], const PetscReal values[], PetscReal place)
{
  int n = 1;

  while (n < count - 1 && place > places[n]) n++;
  return values[n - 1] + (values[n] - values[n - 1]) * (place - places[n - 1]) / (places[n] - places[n - 1]);
}

PetscReal FrvmsLargestStableStep(const FrvmsStabilityLimit *limit, PetscReal wave, PetscReal upwind,
                                 PetscReal diffusion)
{
  const PetscReal total = wave + limit->diffusionWeight * diffusion;
  PetscReal       rates[FRVMS_DIRECTIONS];

  if (upwind == wave) return 1 / (total * Interpolate(FRVMS_MIXTURES, mixtures, limit->rates[0], 1 - wave / total));
  for (int row = 0; row < FRVMS_DIRECTIONS; row++)
    rates[row] = Interpolate(FRVMS_MIXTURES, mixtures, limit->rates[row], 1 - wave / total);
  return 1 / (total * Interpolate(FRVMS_DIRECTIONS, spreads, rates, upwind / wave));
}

PetscReal FrvmsCoarsenStep(PetscReal step)
{
  int             exponent;
  const PetscReal fraction = frexp(step, &exponent);

  return ldexp(floor(1024 * fraction), exponent - 10);
}
