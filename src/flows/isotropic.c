/* Decaying isotropic turbulence: random divergence-free Fourier modes with a tabulated spectrum. */
#include "base/table.h"
#include "base/vector3.h"
#include "flows/develop.h"
#include "flows/flows.h"
#include "formula/random.h"
#include <frvms/messages.h>

typedef struct {
  char        path[PETSC_MAX_PATH_LEN];
  PetscInt    column, shells, cycles;
  PetscReal   length, speed, cycleTime;
  FrvmsRandom random;
  PetscReal   fundamental; /* the lowest wavenumber, and the width of a shell */
  PetscInt    mostShells;  /* that the mesh holds */
  PetscReal  *energies;    /* of each shell, from 0 to `mostShells` */
  PetscReal  *amplitudes;  /* of the modes of each shell, from 0 to `shells` */
} Isotropic;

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

/* All modes of a shell get the same amplitude, so that the shell holds exactly the table's energy. */
static PetscErrorCode FindAmplitudes(Isotropic *isotropic, const FrvmsTable *table)
{
  const PetscInt  last = isotropic->shells;
  const PetscReal unit = PetscSqr(isotropic->speed) * isotropic->length;
  PetscInt        mode[3], *counts;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(last + 1, &isotropic->amplitudes, isotropic->mostShells + 1, &isotropic->energies));
  PetscCall(PetscCalloc1(last + 1, &counts));
  for (mode[2] = -last; mode[2] <= last; mode[2]++)
    for (mode[1] = -last; mode[1] <= last; mode[1]++)
      for (mode[0] = -last; mode[0] <= last; mode[0]++)
        if (FrvmsShellOf(mode) <= last) counts[FrvmsShellOf(mode)]++;
  for (PetscInt shell = 1; shell <= isotropic->mostShells; shell++) {
    const PetscReal k = shell * isotropic->fundamental / isotropic->length;
    const PetscReal energy = Interpolate(table, isotropic->column, k) / unit * isotropic->fundamental;

    isotropic->energies[shell] = energy;
    if (shell <= last) isotropic->amplitudes[shell] = sqrt(2 * energy / counts[shell]);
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
  isotropic->mostShells = nodes / 2;
  /* Shorter waves than three nodes alias on the unevenly spaced nodes. */
  if (isotropic->shells == 0) isotropic->shells = PetscMax(nodes / 3, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twice the coefficient of a mode, since the series runs over half of them and its real part is taken. */
static void DrawMode(const Isotropic *isotropic, const PetscInt mode[3], FrvmsComplex coefficient[3])
{
  const PetscInt  shell = FrvmsShellOf(mode), leading = mode[2] ? mode[2] : mode[1] ? mode[1] : mode[0];
  const PetscReal wave[3] = {mode[0], mode[1], mode[2]}, helper[3] = {!mode[0] && !mode[1], 0, mode[0] || mode[1]};
  FrvmsRandom     random = isotropic->random;
  PetscReal       across[2][3];

  for (PetscInt d = 0; d < 3; d++) coefficient[d] = 0;
  if (shell > isotropic->shells || leading <= 0) return;
  for (PetscInt d = 0; d < 3; d++) random = FrvmsRandomBranch(random, mode[d]);
  FrvmsCross3(wave, helper, across[0]);
  FrvmsCross3(wave, across[0], across[1]);
  const PetscReal angle = FrvmsRandomBetween(&random, 0, 2 * PETSC_PI), shares[2] = {cos(angle), sin(angle)};

  for (PetscInt n = 0; n < 2; n++) {
    const PetscReal    size = 2 * isotropic->amplitudes[shell] * shares[n] / sqrt(FrvmsDot3(across[n], across[n]));
    const FrvmsComplex factor = size * cexp(_Complex_I * FrvmsRandomBetween(&random, 0, 2 * PETSC_PI));

    for (PetscInt d = 0; d < 3; d++) coefficient[d] += factor * across[n][d];
  }
}

static PetscErrorCode SumSeries(const Isotropic *isotropic, Frvms run, PetscReal velocity[])
{
  const PetscInt last = isotropic->shells;
  FrvmsWaves     waves;
  PetscInt       mode[3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsWavesCreate(run, last, &waves));
  for (mode[2] = 0; mode[2] <= last; mode[2]++) {
    for (mode[1] = -last; mode[1] <= last; mode[1]++)
      for (mode[0] = -last; mode[0] <= last; mode[0]++) DrawMode(isotropic, mode, FrvmsWavesMode(&waves, mode));
    FrvmsWavesAdd(run, &waves, mode[2], velocity);
  }
  PetscCall(FrvmsWavesDestroy(&waves));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The table is read here, so that a restart does without it. */
static PetscErrorCode ReadSpectrum(Isotropic *isotropic, Frvms run)
{
  const PetscInt most = isotropic->mostShells;
  FrvmsTable     table;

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

/* By default a cycle lasts one turnover of the quickest shell, 1 / sqrt(k^3 E). */
static PetscErrorCode Develop(const Isotropic *isotropic, Frvms run)
{
  FrvmsDevelopment development = {isotropic->cycles, isotropic->cycleTime, isotropic->shells, isotropic->mostShells,
                                  isotropic->energies};
  PetscReal        rate = 0;
  PetscBool        checking = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-check_only", &checking, NULL));
  for (PetscInt shell = 1; shell <= isotropic->shells; shell++)
    rate = fmax(rate, shell * isotropic->fundamental * sqrt(shell * isotropic->energies[shell]));
  if (checking || rate == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (development.time == 0) development.time = 1 / rate;
  PetscCall(FrvmsNote(run->comm, "developing the start in %d cycles of time %.4g", (int)development.cycles,
                      development.time));
  PetscCall(FrvmsDevelop(run, &development));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Initialize(void *context, Frvms run, Vec state)
{
  Isotropic     *isotropic = context;
  const PetscInt count = run->mesh->cellCount * PetscPowInt(run->scheme.degree + 1, 3);
  PetscReal     *values, *velocity;

  PetscFunctionBeginUser;
  PetscCall(ReadSpectrum(isotropic, run));
  PetscCall(PetscCalloc1(3 * count, &velocity));
  PetscCall(SumSeries(isotropic, run, velocity));
  PetscCall(VecGetArrayWrite(state, &values));
  for (PetscInt n = 0; n < count; n++) {
    const PetscReal     *u = &velocity[3 * n];
    const FrvmsPrimitive point = {1, {u[0], u[1], u[2]}, run->gas.pressure};

    FrvmsGasToConservative(&run->gas, &point, &values[FRVMS_VARIABLES * n]);
  }
  PetscCall(VecRestoreArrayWrite(state, &values));
  PetscCall(PetscFree(velocity));
  if (isotropic->cycles > 0) PetscCall(Develop(isotropic, run));
  PetscCall(PetscFree2(isotropic->amplitudes, isotropic->energies));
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
  PetscCall(FrvmsOptionString("-isotropic_spectrum", "Table of the initial spectrum, with the wavenumber in column 1",
                              sizeof isotropic->path, isotropic->path, NULL));
  PetscCall(FrvmsOptionInt("-isotropic_column", "The table's column of energies", 2, PETSC_MAX_INT, &isotropic->column,
                           NULL));
  PetscCall(FrvmsOptionReal("-isotropic_length", "The unit length, in the table's units", FRVMS_POSITIVE,
                            PETSC_MAX_REAL, &isotropic->length, NULL));
  PetscCall(FrvmsOptionReal("-isotropic_speed", "The unit speed, in the table's units", FRVMS_POSITIVE, PETSC_MAX_REAL,
                            &isotropic->speed, NULL));
  PetscCall(FrvmsOptionInt("-isotropic_shells", "Shells that get energy; by default a third of the nodes along an edge",
                           1, PETSC_MAX_INT, &isotropic->shells, NULL));
  PetscCall(FrvmsOptionInt("-isotropic_cycles", "Develop the start: run, scale each shell back, this many times", 0,
                           1000, &isotropic->cycles, NULL));
  PetscCall(FrvmsOptionReal("-isotropic_cycle_time", "The time of each; by default a turnover of the quickest shell",
                            FRVMS_POSITIVE, PETSC_MAX_REAL, &isotropic->cycleTime, NULL));
  PetscCall(FrvmsRandomSetFromOptions(&isotropic->random));
  PetscFunctionReturn(PETSC_SUCCESS);
}
