/* Real transforms serve all cases: half-complex along a period; between mirror planes, sines for the velocity that
   crosses them and cosines for the others. The samples move from the cells' owners straight to FFTW's slabs in z. */
#include "analysis/fourier.h"
#include "analysis/resample.h"
#include <fftw3-mpi.h>
#include <petscsf.h>

typedef struct {
  PetscInt     size;                               /* samples along a cell's edge */
  ptrdiff_t    count[3];                           /* samples along x, y and z */
  ptrdiff_t    planes, firstPlane, rows, firstRow; /* this rank's z before the transform, and its y after it */
  PetscReal   *slab;
  PetscSF      lines; /* from the x lines of the cells to those of the slabs */
  MPI_Datatype line;
} Grid;

static PetscReal Wavenumber(const FrvmsBox *box, PetscInt d)
{
  return (box->periodic[d] ? 2 : 1) * PETSC_PI / (box->upper[d] - box->lower[d]);
}

PetscErrorCode FrvmsFourierCheck(Frvms run, const char option[])
{
  const FrvmsMesh *mesh = run->mesh;

  PetscFunctionBeginUser;
  FrvmsRequire(mesh->isBox && mesh->box.uniform, run->comm,
               "%s needs a built-in box that is neither stretched nor warped, and the mesh is %s", option, mesh->name);
  for (PetscInt b = 0; b < mesh->boundaryCount; b++)
    FrvmsRequire(run->boundaries[b].kind == FRVMS_BOUNDARY_MIRROR, run->comm,
                 "%s needs each direction to be periodic or to end in symmetry planes, and %s is neither", option,
                 mesh->boundaryNames[b]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One component's samples lie in the cells and in FFTW's slab, and between ranks also in a buffer at each end. Each
   line of them has an address. */
PetscErrorCode FrvmsFourierReserve(Frvms run, PetscInt oversampling)
{
  const PetscReal size = (PetscReal)oversampling * (PetscReal)(run->scheme.degree + 1);
  const PetscReal lineBytes = (run->size > 1 ? 4 : 2) * size * sizeof(PetscReal) + 3 * sizeof(PetscSFNode);

  PetscFunctionBeginUser;
  FrvmsRequire(size * size * (PetscReal)run->mesh->globalCellCount / run->size < (PetscReal)PETSC_MAX_INT, run->comm,
               "The spectrum has too many samples for PETSc's indices. Use more ranks, or less -spectrum_oversampling");
  run->outputBytesPerCell = PetscMax(run->outputBytesPerCell, size * size * lineBytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FrvmsFourierRange(Frvms run, PetscInt oversampling, PetscReal *fundamental, PetscReal *radius)
{
  const FrvmsBox *box = &run->mesh->box;
  PetscReal       squared = 0;

  *fundamental = PETSC_MAX_REAL;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt highest = box->cells[d] * oversampling * (run->scheme.degree + 1) / (box->periodic[d] ? 2 : 1);

    *fundamental = fmin(*fundamental, Wavenumber(box, d));
    squared += PetscSqr(highest * Wavenumber(box, d));
  }
  *radius = sqrt(squared) / *fundamental;
}

static PetscErrorCode CreateGrid(Frvms run, PetscInt oversampling, Grid *grid)
{
  const FrvmsMesh *mesh = run->mesh;
  const PetscInt   size = oversampling * (run->scheme.degree + 1), *cells = mesh->box.cells,
                 leafCount = mesh->cellCount * size * size;
  PetscSFNode *roots;

  PetscFunctionBeginUser;
  grid->size = size;
  for (PetscInt d = 0; d < 3; d++) grid->count[d] = (ptrdiff_t)cells[d] * size;
  const ptrdiff_t block = (grid->count[2] + run->size - 1) / run->size; /* as FFTW divides them */
  const ptrdiff_t capacity =
      fftw_mpi_local_size_3d_transposed(grid->count[2], grid->count[1], grid->count[0], run->comm, &grid->planes,
                                        &grid->firstPlane, &grid->rows, &grid->firstRow);

  PetscCall(PetscMalloc1(capacity + 1, &grid->slab));
  PetscCall(PetscMalloc1(leafCount, &roots));
  for (PetscInt leaf = 0; leaf < leafCount; leaf++) {
    const PetscInt number = mesh->cellNumbers[leaf / (size * size)];
    const PetscInt y = number / cells[0] % cells[1] * size + leaf % size;
    const PetscInt z = number / cells[0] / cells[1] * size + leaf / size % size;

    roots[leaf].rank = (PetscMPIInt)(z / block);
    roots[leaf].index = (PetscInt)((z % block * grid->count[1] + y) * cells[0] + number % cells[0]);
  }
  PetscCall(PetscSFCreate(run->comm, &grid->lines));
  PetscCall(PetscSFSetGraph(grid->lines, (PetscInt)(grid->planes * grid->count[1] * cells[0]), leafCount, NULL,
                            PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)size, MPIU_REAL, &grid->line));
  PetscCallMPI(MPI_Type_commit(&grid->line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SampleComponent(Frvms run, const Grid *grid, PetscInt component)
{
  const PetscInt   size = grid->size, nodes = run->scheme.degree + 1;
  const size_t     points = (size_t)size * size * size;
  const PetscReal *state;
  PetscReal       *samples;
  FrvmsMotion     *motion;
  FrvmsResampler   resampler;
  PetscReal        centers[FRVMS_MAX_SAMPLES];

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < size; n++) centers[n] = (2.0 * n + 1) / size - 1;
  PetscCall(FrvmsResamplerCreate(nodes, size, centers, &resampler));
  PetscCall(PetscMalloc2(run->mesh->cellCount * points, &samples, points, &motion));
  PetscCall(VecGetArrayRead(run->state, &state));
  for (PetscInt cell = 0; cell < run->mesh->cellCount; cell++) {
    FrvmsResample(&resampler, &state[(size_t)cell * nodes * nodes * nodes * FRVMS_VARIABLES], motion);
    for (size_t n = 0; n < points; n++) samples[cell * points + n] = motion[n].momentum[component] / motion[n].density;
  }
  PetscCall(VecRestoreArrayRead(run->state, &state));
  PetscCall(PetscSFReduceBegin(grid->lines, grid->line, samples, grid->slab, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(grid->lines, grid->line, samples, grid->slab, MPI_REPLACE));
  PetscCall(PetscFree2(samples, motion));
  PetscCall(FrvmsResamplerDestroy(&resampler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The number of a coefficient's mode, and the factor that takes the coefficient's square to the mode's mean square. */
static ptrdiff_t Decode(fftw_r2r_kind kind, ptrdiff_t count, ptrdiff_t index, PetscReal *factor)
{
  const ptrdiff_t period = kind == FFTW_R2HC ? count : 2 * count;
  const ptrdiff_t number = kind == FFTW_RODFT10 ? index + 1 : PetscMin(index, period - index);

  *factor = (number == 0 || 2 * number == period ? 1 : 2) / PetscSqr((PetscReal)period);
  return number;
}

static void VisitSlab(Frvms run, const Grid *grid, const fftw_r2r_kind kinds[3],
                      void (*visit)(void *context, const FrvmsMode *mode), void *context)
{
  const FrvmsBox  *box = &run->mesh->box;
  const PetscReal  unit[3] = {Wavenumber(box, 0), Wavenumber(box, 1), Wavenumber(box, 2)};
  const PetscReal *coefficient = grid->slab;
  PetscReal        fundamental, radius;
  ptrdiff_t        index[3];

  FrvmsFourierRange(run, 1, &fundamental, &radius);
  for (index[1] = grid->firstRow; index[1] < grid->firstRow + grid->rows; index[1]++)
    for (index[2] = 0; index[2] < grid->count[2]; index[2]++)
      for (index[0] = 0; index[0] < grid->count[0]; index[0]++, coefficient++) {
        FrvmsMode mode = {.energy = PetscSqr(*coefficient) / 2};

        for (PetscInt d = 0; d < 3; d++) {
          PetscReal       factor;
          const PetscReal wave = unit[d] * (PetscReal)Decode(kinds[d], grid->count[d], index[d], &factor);

          mode.energy *= factor;
          mode.waveSquared += wave * wave;
          mode.largest = PetscMax(mode.largest, wave);
        }
        mode.largest /= fundamental;
        mode.radius = sqrt(mode.waveSquared) / fundamental;
        visit(context, &mode);
      }
}

PetscErrorCode FrvmsVisitOversampledModes(Frvms run, PetscInt                                        oversampling,
                                          void (*visit)(void *context, const FrvmsMode *mode), void *context)
{
  Grid grid;

  PetscFunctionBeginUser;
  fftw_mpi_init();
  PetscCall(CreateGrid(run, oversampling, &grid));
  for (PetscInt component = 0; component < 3; component++) {
    fftw_r2r_kind kinds[3];

    for (PetscInt d = 0; d < 3; d++)
      kinds[d] = run->mesh->box.periodic[d] ? FFTW_R2HC : d == component ? FFTW_RODFT10 : FFTW_REDFT10;
    fftw_plan plan = fftw_mpi_plan_r2r_3d(grid.count[2], grid.count[1], grid.count[0], grid.slab, grid.slab, run->comm,
                                          kinds[2], kinds[1], kinds[0], FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT);

    PetscCheck(plan, run->comm, PETSC_ERR_LIB, "FFTW found no plan for the spectrum");
    PetscCall(SampleComponent(run, &grid, component));
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    VisitSlab(run, &grid, kinds, visit, context);
  }
  PetscCall(PetscSFDestroy(&grid.lines));
  PetscCallMPI(MPI_Type_free(&grid.line));
  PetscCall(PetscFree(grid.slab));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsVisitModes(Frvms run, void (*visit)(void *context, const FrvmsMode *mode), void *context)
{
  return FrvmsVisitOversampledModes(run, 1, visit, context);
}
