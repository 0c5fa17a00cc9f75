/* Decaying isotropic turbulence: random divergence-free Fourier modes with a tabulated spectrum. Each rank sums the
   series at its own nodes, one direction at a time, so nothing is exchanged. */
#include <complex.h>

#include "base/table.h"
#include "base/vector3.h"
#include "flows/flows.h"
#include "flows/random.h"

typedef double _Complex Complex;

typedef struct {
  char        path[PETSC_MAX_PATH_LEN];
  PetscInt    column, shells;
  PetscReal   length, speed;
  FrvmsRandom random;
  PetscReal   fundamental; /* the lowest wavenumber, and the width of a shell */
  PetscReal  *amplitudes;  /* of the modes of each shell, from 0 to `shells` */
} Isotropic;

/* This rank's nodes along one axis, and exp(i k x) at them. */
typedef struct {
  PetscInt count;
  Complex *waves; /* [2 shells + 1][count] */
} Axis;

static const PetscReal *TableRow(const FrvmsTable *table, PetscInt row)
{
  return &table->values[(size_t)row * table->columns];
}

static PetscErrorCode CheckTable(const Isotropic *isotropic, MPI_Comm comm, const FrvmsTable *table)
{
  PetscReal previous = 0;
  PetscInt  used = 0;

  PetscFunctionBeginUser;
  FrvmsRequire(isotropic->column <= table->columns, comm, "-isotropic_column is %d, but %s has %d columns",
               (int)isotropic->column, isotropic->path, (int)table->columns);
  for (PetscInt row = 0; row < table->rows; row++) {
    const PetscReal k = TableRow(table, row)[0], energy = TableRow(table, row)[isotropic->column - 1];

    if (isnan(energy) || (k == 0 && row == 0)) continue;
    FrvmsRequire(k > previous && energy >= 0, comm,
                 "%s, line %d: wavenumbers must be positive and ascending, and energies not negative", isotropic->path,
                 (int)table->lines[row]);
    previous = k;
    used++;
  }
  FrvmsRequire(used >= 2, comm, "%s: column %d needs at least two values", isotropic->path, (int)isotropic->column);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the table's units: a power law between rows, k^4 below the first, and nothing above the last. */
static PetscReal Interpolate(const FrvmsTable *table, PetscInt column, PetscReal k)
{
  PetscReal lowerK = 0, lowerEnergy = 0;

  for (PetscInt row = 0; row < table->rows; row++) {
    const PetscReal upperK = TableRow(table, row)[0], upperEnergy = TableRow(table, row)[column - 1];

    if (isnan(upperEnergy)) continue;
    if (k <= upperK * (1 + 1e-12)) {
      if (lowerK == 0) return upperEnergy * pow(k / upperK, 4);
      const PetscReal share = PetscMin(log(k / lowerK) / log(upperK / lowerK), 1);

      return pow(lowerEnergy, 1 - share) * pow(upperEnergy, share);
    }
    lowerK = upperK;
    lowerEnergy = upperEnergy;
  }
  return 0;
}

static PetscInt Shell(const PetscInt mode[3])
{
  return (PetscInt)lround(sqrt((PetscReal)(mode[0] * mode[0] + mode[1] * mode[1] + mode[2] * mode[2])));
}

/* All modes of a shell get the same amplitude, so that the shell holds exactly the table's energy. */
static PetscErrorCode FindAmplitudes(Isotropic *isotropic, const FrvmsTable *table)
{
  const PetscInt  last = isotropic->shells;
  const PetscReal unit = PetscSqr(isotropic->speed) * isotropic->length;
  PetscInt        mode[3], *counts;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(last + 1, &isotropic->amplitudes));
  PetscCall(PetscCalloc1(last + 1, &counts));
  for (mode[2] = -last; mode[2] <= last; mode[2]++)
    for (mode[1] = -last; mode[1] <= last; mode[1]++)
      for (mode[0] = -last; mode[0] <= last; mode[0]++)
        if (Shell(mode) <= last) counts[Shell(mode)]++;
  for (PetscInt shell = 1; shell <= last; shell++) {
    const PetscReal k = shell * isotropic->fundamental / isotropic->length;
    const PetscReal energy = Interpolate(table, isotropic->column, k) / unit * isotropic->fundamental;

    isotropic->amplitudes[shell] = sqrt(2 * energy / counts[shell]);
  }
  PetscCall(PetscFree(counts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  Isotropic      *isotropic = context;
  const FrvmsBox *box = &run->mesh->box;
  const PetscReal side = box->upper[0] - box->lower[0];
  PetscInt        nodes = PETSC_MAX_INT;

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) {
    FrvmsRequire(run->mesh->isBox && run->mesh->axisAligned && box->periodic[d] &&
                     fabs(box->upper[d] - box->lower[d] - side) < 1e-10 * side,
                 run->comm, "-flow_type isotropic needs a built-in box that is a periodic cube and is not warped");
    nodes = PetscMin(nodes, box->cells[d] * (run->scheme.degree + 1));
  }
  isotropic->fundamental = 2 * PETSC_PI / side;
  /* Shorter waves than three nodes alias on the unevenly spaced nodes. */
  if (isotropic->shells == 0) isotropic->shells = PetscMax(nodes / 3, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twice the coefficient of a mode, since the series runs over half of them and its real part is taken. */
static PetscBool DrawMode(const Isotropic *isotropic, const PetscInt mode[3], Complex coefficient[3])
{
  const PetscInt  shell = Shell(mode), leading = mode[2] ? mode[2] : mode[1] ? mode[1] : mode[0];
  const PetscReal wave[3] = {mode[0], mode[1], mode[2]}, helper[3] = {!mode[0] && !mode[1], 0, mode[0] || mode[1]};
  FrvmsRandom     random = isotropic->random;
  PetscReal       across[2][3];

  if (shell > isotropic->shells || leading <= 0) return PETSC_FALSE;
  for (PetscInt d = 0; d < 3; d++) random = FrvmsRandomBranch(random, mode[d]);
  FrvmsCross3(wave, helper, across[0]);
  FrvmsCross3(wave, across[0], across[1]);
  const PetscReal angle = FrvmsRandomBetween(&random, 0, 2 * PETSC_PI), shares[2] = {cos(angle), sin(angle)};

  for (PetscInt d = 0; d < 3; d++) coefficient[d] = 0;
  for (PetscInt n = 0; n < 2; n++) {
    const PetscReal size = 2 * isotropic->amplitudes[shell] * shares[n] / sqrt(FrvmsDot3(across[n], across[n]));
    const Complex   factor = size * cexp(_Complex_I * FrvmsRandomBetween(&random, 0, 2 * PETSC_PI));

    for (PetscInt d = 0; d < 3; d++) coefficient[d] += factor * across[n][d];
  }
  return PETSC_TRUE;
}

static PetscErrorCode CreateAxis(const Isotropic *isotropic, Frvms run, PetscInt d, Axis *axis)
{
  const FrvmsBox *box = &run->mesh->box;
  const PetscInt  size = run->scheme.degree + 1, last = isotropic->shells;
  const PetscInt  cellStride = (d > 0 ? box->blockShape[0] : 1) * (d > 1 ? box->blockShape[1] : 1);
  PetscReal      *position;

  PetscFunctionBeginUser;
  axis->count = box->blockShape[d] * size;
  PetscCall(PetscMalloc1((2 * last + 1) * axis->count, &axis->waves));
  PetscCall(PetscMalloc1(3 * size * size * size, &position));
  for (PetscInt n = 0; n < axis->count; n++) {
    if (n % size == 0) PetscCall(FrvmsOperatorGetCellNodes(run->op, n / size * cellStride, position, NULL));
    const PetscReal angle = isotropic->fundamental * position[3 * (n % size) * PetscPowInt(size, d) + d];

    for (PetscInt k = -last; k <= last; k++) axis->waves[(k + last) * axis->count + n] = cexp(_Complex_I * (k * angle));
  }
  PetscCall(PetscFree(position));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* out[axis node][size] += exp(i k x) in[size] */
static void Spread(const Axis *axis, PetscInt index, PetscInt size, const Complex in[], Complex out[])
{
  for (PetscInt n = 0; n < axis->count; n++)
    for (PetscInt i = 0; i < size; i++) out[n * size + i] += axis->waves[index * axis->count + n] * in[i];
}

/* Adds the real part of plane[y][x][3] exp(i k z) to the momentum. */
static void AddPlane(Frvms run, const Axis axes[3], PetscInt index, const Complex plane[], PetscReal state[])
{
  const PetscInt size = run->scheme.degree + 1, *shape = run->mesh->box.blockShape;

  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++)
    for (PetscInt node = 0; node < size * size * size; node++, state += FRVMS_VARIABLES) {
      const PetscInt x = cell % shape[0] * size + node % size,
                     y = cell / shape[0] % shape[1] * size + node / size % size;
      const PetscInt z = cell / shape[0] / shape[1] * size + node / size / size;

      for (PetscInt d = 0; d < 3; d++)
        state[FRVMS_MOMENTUM_X + d] +=
            creal(axes[2].waves[index * axes[2].count + z] * plane[3 * (y * axes[0].count + x) + d]);
    }
}

static PetscErrorCode SumSeries(const Isotropic *isotropic, Frvms run, PetscReal state[])
{
  const PetscInt last = isotropic->shells;
  Axis           axes[3];
  Complex       *line, *plane, coefficient[3];
  PetscInt       mode[3];

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < 3; d++) PetscCall(CreateAxis(isotropic, run, d, &axes[d]));
  const PetscInt lineSize = 3 * axes[0].count, planeSize = lineSize * axes[1].count;

  PetscCall(PetscMalloc2(lineSize, &line, planeSize, &plane));
  for (mode[2] = 0; mode[2] <= last; mode[2]++) {
    PetscCall(PetscArrayzero(plane, planeSize));
    for (mode[1] = -last; mode[1] <= last; mode[1]++) {
      PetscCall(PetscArrayzero(line, lineSize));
      for (mode[0] = -last; mode[0] <= last; mode[0]++)
        if (DrawMode(isotropic, mode, coefficient)) Spread(&axes[0], mode[0] + last, 3, coefficient, line);
      Spread(&axes[1], mode[1] + last, lineSize, line, plane);
    }
    AddPlane(run, axes, mode[2] + last, plane, state);
  }
  PetscCall(PetscFree2(line, plane));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(axes[d].waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The table is read here, so that a restart does without it. */
static PetscErrorCode ReadSpectrum(Isotropic *isotropic, Frvms run)
{
  const PetscInt *cells = run->mesh->box.cells;
  const PetscInt  most = PetscMin(cells[0], PetscMin(cells[1], cells[2])) * (run->scheme.degree + 1) / 2;
  FrvmsTable      table;

  PetscFunctionBeginUser;
  FrvmsRequire(isotropic->path[0], run->comm,
               "-flow_type isotropic needs -isotropic_spectrum FILE, a table of k and E");
  FrvmsRequire(isotropic->shells <= most, run->comm, "-isotropic_shells is %d, but this mesh holds at most %d",
               (int)isotropic->shells, (int)most);
  PetscCall(FrvmsTableRead(run->comm, "-isotropic_spectrum", isotropic->path, &table));
  PetscCall(CheckTable(isotropic, run->comm, &table));
  PetscCall(FindAmplitudes(isotropic, &table));
  PetscCall(FrvmsTableDestroy(&table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Initialize(void *context, Frvms run, Vec state)
{
  Isotropic *isotropic = context;
  PetscReal *values;
  PetscInt   count;

  PetscFunctionBeginUser;
  PetscCall(ReadSpectrum(isotropic, run));
  PetscCall(VecZeroEntries(state));
  PetscCall(VecGetLocalSize(state, &count));
  PetscCall(VecGetArray(state, &values));
  if (count > 0) PetscCall(SumSeries(isotropic, run, values));
  for (PetscInt n = 0; n < count; n += FRVMS_VARIABLES) {
    const PetscReal     *u = &values[n + FRVMS_MOMENTUM_X];
    const FrvmsPrimitive point = {1, {u[0], u[1], u[2]}, run->gas.pressure};

    FrvmsGasToConservative(&run->gas, &point, &values[n]);
  }
  PetscCall(VecRestoreArray(state, &values));
  PetscCall(PetscFree(isotropic->amplitudes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsFlowCreateIsotropic(Frvms run, FrvmsFlow *flow)
{
  const FrvmsDomain domain = {.cells = {6, 6, 6}, .upper = {2 * PETSC_PI, 2 * PETSC_PI, 2 * PETSC_PI}};
  Isotropic        *isotropic;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&isotropic));
  *isotropic = (Isotropic){.column = 2, .length = 1, .speed = 1};
  *flow = (FrvmsFlow){.context = isotropic, .setUp = SetUp, .initialize = Initialize, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsSuggestDomain(&domain, NULL));
  PetscCall(FrvmsOptionSuggest("-ts_max_time", "2"));
  PetscCall(FrvmsOptionString("-isotropic_spectrum", "Table of the first spectrum, with the wavenumber in column 1",
                              sizeof isotropic->path, isotropic->path, NULL));
  PetscCall(FrvmsOptionInt("-isotropic_column", "The table's column of energies", 2, PETSC_MAX_INT, &isotropic->column,
                           NULL));
  PetscCall(FrvmsOptionReal("-isotropic_length", "The unit length, in the table's units", FRVMS_POSITIVE,
                            PETSC_MAX_REAL, &isotropic->length, NULL));
  PetscCall(FrvmsOptionReal("-isotropic_speed", "The unit speed, in the table's units", FRVMS_POSITIVE, PETSC_MAX_REAL,
                            &isotropic->speed, NULL));
  PetscCall(FrvmsOptionInt("-isotropic_shells", "Shells that get energy; by default a third of the nodes along an edge",
                           1, PETSC_MAX_INT, &isotropic->shells, NULL));
  PetscCall(FrvmsRandomSetFromOptions(&isotropic->random));
  PetscFunctionReturn(PETSC_SUCCESS);
}
