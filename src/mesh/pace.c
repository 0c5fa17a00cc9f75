#include "mesh/pace.h"
#include "mesh/build.h"

/* Local steps must promise this gain. Their levels lose about as much, by rounding each step down to a power of 2. */
static const PetscReal leastGain = 1.5;
/* With sub-steps they must promise more, for their predictors, and because global steps may be lengthened in a wake. */
static const PetscReal leastMultirateGain = 3.2;

/* The stiffest modes fill about the outer fifth of a cell, so the metric terms are differences across that. */
enum { POINTS = 4 };
static const PetscReal points[POINTS] = {-1, -0.6, 0.6, 1};

/* The s of FrvmsPace near one corner, from the cell's positions at those points. */
static PetscReal FinenessAt(const FrvmsMesh *mesh, const PetscReal positions[], int corner)
{
  const int first = 2 * (corner & 1) + 4 * (corner & 2) + 8 * (corner & 4);
  PetscReal tangents[3][3] = {{0}}, area[3], sum = 0, squares = 0;

  for (int vertex = 0; vertex < 8; vertex++) {
    const PetscReal *position = positions + 3 * (first + (vertex & 1) + 2 * (vertex & 2) + 4 * (vertex & 4));

    for (int n = 0; n < 9; n++)
      tangents[n / 3][n % 3] += (vertex >> n / 3 & 1 ? 1 : -1) * position[n % 3] / (4 * (points[1] - points[0]));
  }
  for (int d = 0; d < 3; d++) {
    FrvmsCross3(tangents[(d + 1) % 3], tangents[(d + 2) % 3], area);
    if (d == 2 && mesh->dummySpan) continue;
    sum += sqrt(FrvmsDot3(area, area));
    squares += FrvmsDot3(area, area);
  }
  const PetscReal fineness = sqrt(sum * sqrt(squares)) / fabs(FrvmsDot3(area, tangents[2]));

  return isfinite(fineness) ? fineness : 0; /* a flat cell is refused elsewhere */
}

static PetscReal PaceOf(const FrvmsPace *pace, PetscReal fineness)
{
  return fineness * (pace->wave + pace->diffusion * fineness);
}

static PetscReal MultiratePaceOf(const FrvmsPace *pace, PetscReal fineness)
{
  return fineness * (pace->multirateWave + pace->diffusion * fineness);
}

/* The odd shift keeps equal cells of a round size in one tier. */
static int TierOf(const FrvmsPace *pace, PetscReal finest, PetscReal fineness)
{
  const PetscReal octaves = log2(PaceOf(pace, finest) / PaceOf(pace, fineness));

  return (int)fmin(FRVMS_TIERS_PER_OCTAVE * octaves + 0.37, FRVMS_MAX_TIERS - 1);
}

PetscErrorCode FrvmsFindTiers(const FrvmsMesh *mesh, PetscInt count, const PetscReal coordinates[], int tiers[],
                              PetscBool *pays)
{
  enum { MOST = FRVMS_MAX_GEOMETRY_DEGREE + 1 };
  const FrvmsPace *pace = &mesh->pace;
  const PetscInt   size = mesh->geometryDegree + 1;
  PetscReal matrix[POINTS * MOST], work[3 * POINTS * MOST * (POINTS + MOST)], positions[3 * POINTS * POINTS * POINTS];
  PetscReal finest = PETSC_SMALL, sums[3] = {0, 0, (PetscReal)count}, *finenesses;

  PetscFunctionBeginUser;
  *pays = PETSC_FALSE;
  if (pace->wave == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(count, &finenesses));
  FrvmsTransferMatrix(size, size, 0, POINTS, points, matrix);
  for (PetscInt cell = 0; cell < count; cell++) {
    PetscReal fineness = PETSC_SMALL;

    FrvmsTensorApply(matrix, matrix, matrix, POINTS, size, 3, coordinates + (size_t)cell * 3 * size * size * size,
                     positions, work);
    for (int corner = 0; corner < 8; corner++) fineness = fmax(fineness, FinenessAt(mesh, positions, corner));
    finest = fmax(finest, finenesses[cell] = fineness);
    sums[0] += PaceOf(pace, fineness);
    sums[1] += MultiratePaceOf(pace, fineness);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPIU_REAL, MPI_SUM, mesh->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &finest, 1, MPIU_REAL, MPI_MAX, mesh->comm));
  for (PetscInt cell = 0; tiers && cell < count; cell++) tiers[cell] = TierOf(pace, finest, finenesses[cell]);
  PetscCall(PetscFree(finenesses));
  *pays = (PetscBool)(pace->always || MultiratePaceOf(pace, finest) * sums[2] >
                                          fmin(leastGain * sums[0], leastMultirateGain * sums[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
