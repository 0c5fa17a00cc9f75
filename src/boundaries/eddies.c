/* Mode n is sigma_n cos(k_n . (x - U t) + phi_n), with sigma_n across k_n. At each point the modes are weighted by von
   Karman's spectrum of the local length, and their sum is mapped so that its time average has the stresses asked for.

   Whatever the duct cannot carry as eddies turns into sound. So the sum's net flow through the inflow is taken out, and
   eddies of an intensity turn along the walls: with A their vector potential, the velocity is curl(f A), where
   f = sin(d / delta) rises from 0 to 1 with the distance d from the wall. With delta the ratio of A's size to the
   velocity's, the stresses along the wall stay as they were. */
#include "boundaries/eddies.h"
#include "base/text.h"
#include "base/vector3.h"
#include "boundaries/boundaries.h"
#include "boundaries/faces.h"

enum { MODES = 192, LANES = 4, BLOCKS = MODES / LANES };

/* Single precision is plenty for noise, and halves the memory that each evaluation reads. */
typedef float Lanes __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float))));

struct FrvmsEddies {
  FrvmsFormula *intensity, *length, *coordinate;
  FrvmsProfiles profiles; /* with no rows if there is an intensity */
  PetscReal     stretch, unitLength;
  FrvmsRandom   random;
  FrvmsInlet    inlet;
  PetscReal     cutoff, sizes[MODES]; /* wavenumbers before the stretch */
  PetscReal     waves[MODES][3], phases[MODES];
  Lanes         polarisations[3][BLOCKS], potentials[3][BLOCKS];
  Lanes         flows[2][BLOCKS]; /* the parts of the net flow that go with `cosines` and `sines` */
  FrvmsRim      rim;
  PetscReal     distance[3], netFlow;
  size_t        moves;                          /* how often that distance has changed */
  Lanes         cosines[BLOCKS], sines[BLOCKS]; /* of each mode's wavenumber times that distance */
};

typedef struct {
  Lanes     cosines[BLOCKS], sines[BLOCKS]; /* of each mode's phase here, times its weight */
  PetscReal map[3][3], velocity[3];
  PetscReal turning[3]; /* the gradient of f, times the scale of the map */
  PetscReal size;       /* the rms along the flow, in proportion to which the net flow is taken out */
  size_t    moves;
} Point;

/* The wavenumber in von Karman's spectrum, times the integral length. */
static const PetscReal karman = 0.747;

static PetscErrorCode ReadFormula(Frvms run, const char prefix[], const char name[], const char help[], PetscReal unit,
                                  FrvmsFormula **formula)
{
  char option[FRVMS_OPTION_SIZE];

  FrvmsBoundaryOptionName(prefix, name, option);
  return FrvmsOptionFormula(run, &(FrvmsFormulaRule){option, help, 1, PETSC_FALSE, unit}, formula);
}

PetscErrorCode FrvmsEddiesSetFromOptions(Frvms run, const char prefix[], FrvmsEddies **eddies)
{
  FrvmsFormula *intensity, *length, *coordinate;
  PetscReal     stretch = 0;
  char          option[FRVMS_OPTION_SIZE], path[PETSC_MAX_PATH_LEN] = "";

  PetscFunctionBeginUser;
  PetscCall(ReadFormula(run, prefix, "turbulence_intensity",
                        "Synthetic turbulence: the rms of each component over the mean speed", 1, &intensity));
  FrvmsBoundaryOptionName(prefix, "turbulence_file", option);
  PetscCall(FrvmsOptionString(option, "Or a table of its profiles: y, u, uu, vv, ww, uv", sizeof path, path, NULL));
  PetscCall(ReadFormula(run, prefix, "turbulence_coordinate", "What that table's y is; by default y", 1, &coordinate));
  PetscCall(
      ReadFormula(run, prefix, "turbulence_length", "The integral length of the eddies", run->units.length, &length));
  PetscCall(FrvmsBoundaryOptionPositive(prefix, "turbulence_stretch",
                                        "How much longer they are along the flow; by default 1", &stretch));
  if (!intensity && !path[0] && !coordinate && !length && stretch == 0) PetscFunctionReturn(PETSC_SUCCESS);
  FrvmsRequire(length && !intensity != !path[0], run->comm,
               "Synthetic turbulence needs %s_turbulence_length, and one of %s_turbulence_intensity and %s", prefix,
               prefix, option);
  FrvmsRequire(!coordinate || path[0], run->comm, "%s_turbulence_coordinate needs %s", prefix, option);
  FrvmsRequire(!run->mesh->dummySpan, run->comm,
               "%s_turbulence_length: turbulence needs a third dimension. Give -mesh_span and -mesh_span_cells",
               prefix);
  PetscCall(PetscNew(eddies));
  **eddies = (FrvmsEddies){.intensity = intensity,
                           .length = length,
                           .coordinate = coordinate,
                           .stretch = stretch > 0 ? stretch : 1,
                           .unitLength = run->units.length,
                           .random = FrvmsRandomOfOption(run, prefix),
                           .distance = {NAN}};
  if (path[0]) PetscCall(FrvmsProfilesRead(run, option, path, &(*eddies)->profiles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsEddiesDestroy(FrvmsEddies **eddies)
{
  PetscFunctionBeginUser;
  if (*eddies) PetscCall(PetscFree((*eddies)->profiles.values));
  if (*eddies) PetscCall(FrvmsRimDestroy(&(*eddies)->rim));
  PetscCall(PetscFree(*eddies));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Normalize(PetscReal vector[3])
{
  const PetscReal length = sqrt(FrvmsDot3(vector, vector));

  for (PetscInt d = 0; d < 3 && length > 0; d++) vector[d] /= length;
  return length;
}

static void Add(PetscReal factor, const PetscReal added[3], PetscReal vector[3])
{
  for (PetscInt d = 0; d < 3; d++) vector[d] += factor * added[d];
}

static void DrawDirection(FrvmsRandom *random, PetscReal direction[3])
{
  const PetscReal height = FrvmsRandomBetween(random, -1, 1), angle = FrvmsRandomBetween(random, 0, 2 * PETSC_PI);

  direction[0] = height;
  direction[1] = sqrt(1 - height * height) * cos(angle);
  direction[2] = sqrt(1 - height * height) * sin(angle);
}

/* A whole number of waves fits each period. It is not zero in all of them, or the mode would pump the flow rate. */
static void FitPeriods(const FrvmsTranslations *periods, PetscReal wave[3])
{
  PetscBool waving = PETSC_FALSE;

  for (PetscInt p = 0; p < periods->count; p++) {
    const PetscReal *shift = periods->shifts[p], turns = FrvmsDot3(wave, shift) / (2 * PETSC_PI);
    PetscReal        whole = round(turns);

    if (whole == 0 && !waving && p == periods->count - 1) whole = copysign(1, turns);
    waving = (PetscBool)(waving || whole != 0);
    Add(2 * PETSC_PI * (whole - turns) / FrvmsDot3(shift, shift), shift, wave);
  }
}

static PetscErrorCode DrawModes(Frvms run, FrvmsEddies *eddies)
{
  const FrvmsInlet *inlet = &eddies->inlet;
  FrvmsRandom       random = eddies->random;
  FrvmsTranslations periods;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFindTranslations(run->mesh, &periods));
  /* Three nodes to a wave, as for the isotropic start. */
  eddies->cutoff = 2 * PETSC_PI / (3 * inlet->spacing);
  const PetscReal lowest = fmin(0.4 * karman / inlet->length, eddies->cutoff / 4);

  for (PetscInt n = 0; n < MODES; n++) {
    PetscReal *wave = eddies->waves[n], any[3], across[3];

    eddies->sizes[n] = lowest * pow(eddies->cutoff / lowest, (n + 0.5) / MODES);
    DrawDirection(&random, wave);
    for (PetscInt d = 0; d < 3; d++) wave[d] *= eddies->sizes[n];
    Add((1 / eddies->stretch - 1) * FrvmsDot3(wave, inlet->inward), inlet->inward, wave);
    FitPeriods(&periods, wave);
    DrawDirection(&random, any);
    FrvmsCross3(wave, any, across);
    Normalize(across);
    FrvmsCross3(across, wave, any);
    for (PetscInt d = 0; d < 3; d++) {
      eddies->polarisations[d][n / LANES][n % LANES] = (float)across[d];
      eddies->potentials[d][n / LANES][n % LANES] = (float)(any[d] / FrvmsDot3(wave, wave));
    }
    eddies->phases[n] = FrvmsRandomBetween(&random, 0, 2 * PETSC_PI);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Coordinate(const FrvmsEddies *eddies, const PetscReal position[3])
{
  PetscReal value = position[1] * eddies->unitLength;

  if (eddies->coordinate) FrvmsFormulaEvaluate(eddies->coordinate, 0, position, &value);
  return value;
}

PetscReal FrvmsEddiesLength(const FrvmsEddies *eddies, const PetscReal position[3], char fault[FRVMS_FAULT_SIZE])
{
  const FrvmsProfiles *profiles = &eddies->profiles;
  PetscReal            length, value = 0, row[FRVMS_PROFILE_COLUMNS];

  FrvmsFormulaCheck(eddies->length, PETSC_TRUE, 0, position, &length, fault);
  if (eddies->coordinate) FrvmsFormulaCheck(eddies->coordinate, PETSC_FALSE, 0, position, &value, fault);
  if (eddies->intensity) FrvmsFormulaCheck(eddies->intensity, PETSC_FALSE, 0, position, &value, fault);
  if (fault[0]) return length;
  if (eddies->intensity && (value < -1e-9 || value > 1))
    (void)snprintf(fault, FRVMS_FAULT_SIZE, "The turbulence's intensity is %g, but must be from 0 to 1: 5 %% is 0.05",
                   value);
  if (profiles->rows && !FrvmsProfilesAt(profiles, Coordinate(eddies, position), row))
    (void)snprintf(fault, FRVMS_FAULT_SIZE,
                   "The table of the turbulence covers y from %g to %g, but the inflow reaches %g. Extend it, or map "
                   "the inflow onto it with -bc_NAME_turbulence_coordinate, such as 1-abs(y) or min(y,1)",
                   profiles->values[0][0], profiles->values[profiles->rows - 1][0], Coordinate(eddies, position));
  return length;
}

PetscBool FrvmsEddiesMeanSpeed(const FrvmsEddies *eddies, const PetscReal position[3], PetscReal *speed)
{
  PetscReal row[FRVMS_PROFILE_COLUMNS];

  if (!eddies->profiles.rows) return PETSC_FALSE;
  FrvmsProfilesAt(&eddies->profiles, Coordinate(eddies, position), row);
  *speed = row[FRVMS_PROFILE_U];
  return PETSC_TRUE;
}

/* The axes of the stresses: along the flow, up the coordinate, and across both. False where it has no slope. */
static PetscBool FindAxes(const FrvmsEddies *eddies, const PetscReal position[3], PetscReal axes[3][3])
{
  const PetscReal *inward = eddies->inlet.inward, step = 1e-3 * eddies->inlet.spacing;
  PetscInt         least = 0;

  for (PetscInt d = 0; d < 3; d++) {
    PetscReal ends[2][3] = {{position[0], position[1], position[2]}, {position[0], position[1], position[2]}};

    ends[0][d] -= step;
    ends[1][d] += step;
    axes[0][d] = inward[d];
    axes[1][d] = Coordinate(eddies, ends[1]) - Coordinate(eddies, ends[0]);
    if (fabs(inward[d]) < fabs(inward[least]) - 1e-6) least = d;
  }
  Add(-FrvmsDot3(axes[1], inward), inward, axes[1]);
  const PetscBool sloped = (PetscBool)(Normalize(axes[1]) > 1e-6 * step * eddies->unitLength);

  if (!sloped) FrvmsCross3(inward, (const PetscReal[]){least == 0, least == 1, least == 2}, axes[1]);
  Normalize(axes[1]);
  FrvmsCross3(axes[0], axes[1], axes[2]);
  return sloped;
}

/* In place: the lower triangle becomes Cholesky's factor. A matrix that is only just definite is welcome. */
static void Factor(PetscReal matrix[3][3])
{
  for (PetscInt i = 0; i < 3; i++)
    for (PetscInt j = 0; j <= i; j++) {
      const PetscReal diagonal = fmax(matrix[i][i], 0);

      for (PetscInt k = 0; k < j; k++) matrix[i][j] -= matrix[i][k] * matrix[j][k];
      if (i == j) matrix[i][j] = sqrt(fmax(matrix[i][j], 0));
      else if (matrix[j][j] > 0)
        matrix[i][j] = PetscClipInterval(matrix[i][j] / matrix[j][j], -sqrt(diagonal), sqrt(diagonal));
      else matrix[i][j] = 0;
    }
}

/* Weighs the modes, and finds the lower triangle of their covariance in those axes. */
static void Weigh(const FrvmsEddies *eddies, const PetscReal position[3], PetscReal axes[3][3], Point *point,
                  PetscReal covariance[3][3])
{
  PetscReal length;

  FrvmsFormulaEvaluate(eddies->length, 0, position, &length);
  /* Eddies that the mesh cannot hold would leave all the energy to the last few modes. */
  const PetscReal peak = fmin(karman / length, eddies->cutoff / 3);

  for (PetscInt n = 0; n < MODES; n++) {
    const PetscReal k = eddies->sizes[n] / peak, phase = FrvmsDot3(eddies->waves[n], position) + eddies->phases[n];
    const PetscReal energy =
        pow(k, 5) / pow(1 + k * k, 17.0 / 6) * exp(-2 * PetscSqr(eddies->sizes[n] / eddies->cutoff));
    PetscReal parts[3] = {0};

    point->cosines[n / LANES][n % LANES] = (float)(sqrt(energy) * cos(phase));
    point->sines[n / LANES][n % LANES] = (float)(sqrt(energy) * sin(phase));
    for (PetscInt i = 0; i < 9; i++)
      parts[i / 3] += axes[i / 3][i % 3] * eddies->polarisations[i % 3][n / LANES][n % LANES];
    for (PetscInt i = 0; i < 9; i++) covariance[i / 3][i % 3] += energy * parts[i / 3] * parts[i % 3] / 2;
  }
}

static void TurnAlongWalls(const FrvmsEddies *eddies, const PetscReal position[3], Point *point)
{
  PetscReal away[3], energy = 0, potential = 0;

  for (PetscInt n = 0; n < MODES; n++) {
    const PetscReal part =
        PetscSqr(point->cosines[n / LANES][n % LANES]) + PetscSqr(point->sines[n / LANES][n % LANES]);

    energy += part;
    potential += part / FrvmsDot3(eddies->waves[n], eddies->waves[n]);
  }
  const PetscReal thickness = sqrt(potential / energy),
                  angle = FrvmsRimDistance(&eddies->rim, position, away) / thickness;

  if (angle >= PETSC_PI / 2) return;
  Add(cos(angle) / thickness * (point->map[0][0] + point->map[1][1] + point->map[2][2]) / 3, away, point->turning);
  for (PetscInt i = 0; i < 9; i++) point->map[i / 3][i % 3] *= sin(angle);
}

void *FrvmsEddiesPrepare(const FrvmsEddies *eddies, const PetscReal position[3])
{
  Point    *point = memset(FrvmsResize(NULL, sizeof(Point)), 0, sizeof(Point));
  PetscReal axes[3][3], have[3][3] = {{0}}, row[FRVMS_PROFILE_COLUMNS] = {0}, intensity;

  if (eddies->intensity) {
    FrvmsFormulaEvaluate(eddies->intensity, 0, position, &intensity);
    row[FRVMS_PROFILE_UU] = row[FRVMS_PROFILE_VV] = row[FRVMS_PROFILE_WW] = PetscSqr(intensity);
  } else FrvmsProfilesAt(&eddies->profiles, Coordinate(eddies, position), row);
  if (!FindAxes(eddies, position, axes)) row[FRVMS_PROFILE_UV] = 0;
  PetscReal want[3][3] = {
      {row[FRVMS_PROFILE_UU]}, {row[FRVMS_PROFILE_UV], row[FRVMS_PROFILE_VV]}, {0, 0, row[FRVMS_PROFILE_WW]}};

  Weigh(eddies, position, axes, point, have);
  Factor(have);
  Factor(want);
  /* map = axes^T want have^-1 axes, a column at a time */
  for (PetscInt column = 0; column < 3; column++) {
    PetscReal white[3];

    for (PetscInt i = 0; i < 3; i++) {
      white[i] = axes[i][column];
      for (PetscInt j = 0; j < i; j++) white[i] -= have[i][j] * white[j];
      white[i] /= have[i][i];
      for (PetscInt j = 0; j <= i; j++)
        for (PetscInt d = 0; d < 3; d++) point->map[d][column] += axes[i][d] * want[i][j] * white[j];
    }
  }
  point->size = want[0][0];
  if (eddies->rim.count) TurnAlongWalls(eddies, position, point);
  return point;
}

PetscReal FrvmsEddiesScale(const FrvmsEddies *eddies, const PetscReal mean[3])
{
  return eddies->intensity ? sqrt(FrvmsDot3(mean, mean)) : 1;
}

/* flows[2 mode + part], and at their end the flow that goes with Point.size. */
static void AddFlows(const FrvmsEddies *eddies, const FrvmsLayerNode *node, PetscReal scale, PetscReal flows[])
{
  Point    *point = FrvmsEddiesPrepare(eddies, node->position);
  PetscReal ofVelocity[3] = {0}, ofPotential[3];

  for (PetscInt d = 0; d < 3; d++) Add(node->normal[d], point->map[d], ofVelocity);
  FrvmsCross3(node->normal, point->turning, ofPotential);
  for (PetscInt n = 0; n < MODES; n++) {
    const PetscReal cosine = point->cosines[n / LANES][n % LANES], sine = point->sines[n / LANES][n % LANES];
    PetscReal       even = 0, odd = 0;

    for (PetscInt d = 0; d < 3; d++) {
      even += ofVelocity[d] * eddies->polarisations[d][n / LANES][n % LANES];
      odd += ofPotential[d] * eddies->potentials[d][n / LANES][n % LANES];
    }
    flows[2 * n] += node->weight * scale * (even * cosine + odd * sine);
    flows[2 * n + 1] += node->weight * scale * (even * sine - odd * cosine);
  }
  flows[2 * MODES] += node->weight * scale * point->size * FrvmsDot3(eddies->inlet.inward, node->normal);
  free(point);
}

PetscErrorCode FrvmsEddiesSetUp(Frvms run, FrvmsEddies *eddies, const FrvmsInlet *inlet, const FrvmsLayer *layer,
                                const PetscReal velocities[])
{
  PetscReal flows[2 * MODES + 1] = {0};

  PetscFunctionBeginUser;
  eddies->inlet = *inlet;
  PetscCall(DrawModes(run, eddies));
  /* A table has its own stresses at the walls. */
  if (eddies->intensity) PetscCall(FrvmsRimCreate(run, layer, &eddies->rim));
  for (PetscInt n = 0; n < layer->count; n++)
    AddFlows(eddies, &layer->nodes[n], FrvmsEddiesScale(eddies, &velocities[3 * n]), flows);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, flows, 2 * MODES + 1, MPIU_REAL, MPI_SUM, run->comm));
  /* Rounded, so that the order of the sums leaves no trace. */
  for (PetscInt n = 0; n < 2 * MODES && flows[2 * MODES] != 0; n++)
    eddies->flows[n % 2][n / 2 / LANES][n / 2 % LANES] =
        (float)ldexp(round(ldexp(flows[n] / flows[2 * MODES], 20)), -20);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Total(Lanes lanes)
{
  PetscReal sum = 0;

  for (PetscInt lane = 0; lane < LANES; lane++) sum += lanes[lane];
  return sum;
}

static void Move(FrvmsEddies *eddies, const PetscReal distance[3])
{
  Lanes flow = {0};

  memcpy(eddies->distance, distance, sizeof eddies->distance);
  eddies->moves++;
  for (PetscInt n = 0; n < MODES; n++) {
    const PetscReal angle = FrvmsDot3(eddies->waves[n], distance);

    eddies->cosines[n / LANES][n % LANES] = (float)cos(angle);
    eddies->sines[n / LANES][n % LANES] = (float)sin(angle);
  }
  for (PetscInt b = 0; b < BLOCKS; b++)
    flow += eddies->flows[0][b] * eddies->cosines[b] + eddies->flows[1][b] * eddies->sines[b];
  eddies->netFlow = Total(flow);
}

/* The sum over the modes of vectors times (even cosines + sign odd sines). */
static void Sum(const FrvmsEddies *eddies, const Lanes vectors[3][BLOCKS], const Lanes even[], float sign,
                const Lanes odd[], PetscReal sum[3])
{
  Lanes x = {0}, y = {0}, z = {0};

  for (PetscInt b = 0; b < BLOCKS; b++) {
    const Lanes wave = even[b] * eddies->cosines[b] + sign * odd[b] * eddies->sines[b];

    x += wave * vectors[0][b];
    y += wave * vectors[1][b];
    z += wave * vectors[2][b];
  }
  sum[0] = Total(x);
  sum[1] = Total(y);
  sum[2] = Total(z);
}

static void SumModes(const FrvmsEddies *eddies, Point *point)
{
  PetscReal velocity[3], potential[3] = {0};

  Sum(eddies, eddies->polarisations, point->cosines, 1, point->sines, velocity);
  if (FrvmsDot3(point->turning, point->turning) > 0)
    Sum(eddies, eddies->potentials, point->sines, -1, point->cosines, potential);
  FrvmsCross3(point->turning, potential, point->velocity);
  for (PetscInt d = 0; d < 3; d++) point->velocity[d] += FrvmsDot3(point->map[d], velocity);
  Add(-eddies->netFlow * point->size, eddies->inlet.inward, point->velocity);
  point->moves = eddies->moves;
}

void FrvmsEddiesAt(FrvmsEddies *eddies, void *prepared, const PetscReal distance[3], PetscReal velocity[3])
{
  const PetscReal *known = eddies->distance;
  Point           *point = prepared;

  if (known[0] != distance[0] || known[1] != distance[1] || known[2] != distance[2]) Move(eddies, distance);
  if (point->moves != eddies->moves) SumModes(eddies, point);
  for (PetscInt d = 0; d < 3; d++) velocity[d] = point->velocity[d];
}
