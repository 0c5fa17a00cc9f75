/* spectrum_*.csv: the kinetic energy in shells of wavenumber. */
#include "analysis/analysis.h"
#include "analysis/fourier.h"
#include "analysis/resample.h"
#include "base/context.h"
#include "base/idle.h"
#include "io/declared.h"
#include "io/series.h"

enum { MOST_TIMES = 1024 };
enum { ROUND, TRUNCATE };

typedef struct {
  PetscReal   times[MOST_TIMES];
  PetscInt    binning, oversampling, shellCount;
  const char *option; /* that asked for it */
  PetscReal (*rows)[2];
} Spectrum;

static PetscInt Shell(const Spectrum *spectrum, PetscReal radius)
{
  /* A radius on the edge of a shell belongs to it, whatever the round-off. */
  return (PetscInt)(radius + (spectrum->binning == ROUND ? 0.5 : 0) + 1e-9);
}

static void AddMode(void *context, const FrvmsMode *mode)
{
  Spectrum *spectrum = context;

  spectrum->rows[PetscMin(Shell(spectrum, mode->radius), spectrum->shellCount - 1)][1] += mode->energy;
}

static PetscErrorCode Write(void *context, Frvms run)
{
  static const char *const columns[] = {"k", "energy"};
  Spectrum                *spectrum = context;
  PetscReal                fundamental, radius;
  char                     file[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  FrvmsFourierRange(run, spectrum->oversampling, &fundamental, &radius);
  spectrum->shellCount = Shell(spectrum, radius) + 1;
  PetscCall(PetscCalloc1(spectrum->shellCount, &spectrum->rows));
  PetscCall(FrvmsVisitOversampledModes(run, spectrum->oversampling, AddMode, spectrum));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, spectrum->rows, 2 * (PetscMPIInt)spectrum->shellCount, MPIU_REAL, MPI_SUM,
                             run->comm));
  for (PetscInt shell = 0; shell < spectrum->shellCount; shell++) {
    spectrum->rows[shell][0] = shell * fundamental;
    spectrum->rows[shell][1] /= fundamental;
  }
  PetscCall(FrvmsTimedFileName(run, "spectrum", ".csv", file));
  PetscCall(FrvmsWriteTable(run, file, 2, columns, spectrum->shellCount, (const PetscReal *)spectrum->rows));
  PetscCall(PetscFree(spectrum->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context, Frvms run)
{
  const Spectrum *spectrum = context;

  PetscFunctionBeginUser;
  PetscCall(FrvmsFourierCheck(run, spectrum->option));
  PetscCall(FrvmsDeclareTimedOutput("spectrum", ".csv"));
  PetscCall(FrvmsFourierReserve(run, spectrum->oversampling));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSpectrumCreate(Frvms run, FrvmsMonitor *monitor)
{
  static const char *const binnings[] = {[ROUND] = "round", [TRUNCATE] = "truncate", NULL};
  Spectrum                *spectrum;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&spectrum));
  *monitor = (FrvmsMonitor){.context = spectrum, .times = spectrum->times, .destroy = FrvmsFreeContext};
  PetscCall(FrvmsOptionsHeading("Spectrum"));
  PetscCall(FrvmsOptionRealList("-spectrum_times", "Times at which to write the energy spectrum", 0, PETSC_MAX_REAL, 1,
                                MOST_TIMES, spectrum->times, &monitor->timeCount));
  PetscCall(FrvmsOptionReal("-spectrum_interval", "Also write it at each multiple of this time; 0 for none", 0,
                            PETSC_MAX_REAL, &monitor->interval, NULL));
  PetscCall(FrvmsOptionChoice("-spectrum_shells", "How a mode's wavenumber picks its shell", binnings,
                              &spectrum->binning, NULL));
  spectrum->oversampling = 1;
  PetscCall(FrvmsOptionInt("-spectrum_oversampling", "Samples for each node along an axis; more of them alias less", 1,
                           FRVMS_MAX_OVERSAMPLING, &spectrum->oversampling, NULL));
  spectrum->option = monitor->timeCount ? "-spectrum_times" : "-spectrum_interval";
  const bool wanted = monitor->timeCount > 0 || monitor->interval > 0;

  PetscCall(FrvmsOptionNeeds(run->comm, "-spectrum_shells", wanted, "-spectrum_times or -spectrum_interval"));
  PetscCall(FrvmsOptionNeeds(run->comm, "-spectrum_oversampling", wanted, "-spectrum_times or -spectrum_interval"));
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSortReal(monitor->timeCount, spectrum->times));
  monitor->setUp = SetUp;
  monitor->write = Write;
  PetscFunctionReturn(PETSC_SUCCESS);
}
