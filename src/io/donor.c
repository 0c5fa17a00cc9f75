#include "io/donor.h"
#include "mesh/build.h"
#include "mesh/locate.h"

/* Of a cell's extent: how far a curved cell may bulge beyond its nodes, and so how far two meshes of one boundary may
   lie apart. */
static const PetscReal bulge = 0.25;

/* A rank wants the cells that come within `reach` of a box. It wants none if lower > upper. */
typedef struct {
  PetscReal lower[3], upper[3], reach;
} Wish;

typedef struct {
  PetscInt  index; /* of its place */
  PetscReal position[3];
  bool      repeated;
} Query;

/* Returns the largest side of the cell's box, the plane axes aside. */
static PetscReal BoundCell(const FrvmsDonor *donor, const PetscReal coordinates[], PetscInt cell, PetscReal lower[3],
                           PetscReal upper[3])
{
  const PetscInt nodes = FrvmsCellNodeCount(donor->geometryDegree);
  PetscReal      extent = 0;

  FrvmsBoundingBox(nodes, &coordinates[(size_t)3 * nodes * cell], lower, upper);
  for (int d = 0; d < 3; d++)
    if (!donor->plane[d]) extent = PetscMax(extent, upper[d] - lower[d]);
  return extent;
}

/* The rows of the periods' pseudo-inverse, from their Gram matrix. */
static void FindDuals(FrvmsDonor *donor)
{
  PetscReal gram[3][3], row[3];

  for (int i = 0; i < 3; i++) {
    for (int j = 0; j < 3; j++) gram[i][j] = FrvmsDot3(donor->periods[i], donor->periods[j]);
    if (gram[i][i] == 0) gram[i][i] = 1;
  }
  for (int i = 0; i < 3; i++) {
    FrvmsCross3(gram[(i + 1) % 3], gram[(i + 2) % 3], row);
    for (int d = 0; d < 3; d++)
      donor->duals[i][d] =
          (row[0] * donor->periods[0][d] + row[1] * donor->periods[1][d] + row[2] * donor->periods[2][d]) /
          FrvmsDot3(gram[i], row);
  }
}

PetscErrorCode FrvmsDonorMeasure(FrvmsDonor *donor)
{
  enum { LOWER, UPPER, LOWEST, HIGHEST, THINNEST, KINDS };
  const size_t nodes = (size_t)donor->slice.count * FrvmsCellNodeCount(donor->geometryDegree);
  PetscReal    least[KINDS][3], lower[3], upper[3]; /* maxima are kept with a minus sign */

  PetscFunctionBeginUser;
  FindDuals(donor);
  for (int k = 0; k < KINDS; k++) least[k][0] = least[k][1] = least[k][2] = PETSC_MAX_REAL;
  for (size_t n = 0; n < nodes; n++)
    for (int d = 0; d < 3; d++) {
      const PetscReal *x = &donor->coordinates[3 * n], turns = FrvmsDot3(donor->duals[d], x);
      const PetscReal  values[] = {[LOWER] = x[d], [UPPER] = -x[d], [LOWEST] = turns, [HIGHEST] = -turns};

      for (int k = LOWER; k <= HIGHEST; k++) least[k][d] = PetscMin(least[k][d], values[k]);
    }
  for (PetscInt cell = 0; cell < donor->slice.count; cell++) {
    (void)BoundCell(donor, donor->coordinates, cell, lower, upper);
    for (int d = 0; d < 3; d++) least[THINNEST][d] = PetscMin(least[THINNEST][d], upper[d] - lower[d]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, least, 3 * KINDS, MPIU_REAL, MPI_MIN, donor->slice.comm));
  for (int d = 0; d < 3; d++) {
    donor->lower[d] = least[LOWER][d];
    donor->upper[d] = -least[UPPER][d];
    donor->lowest[d] = least[LOWEST][d];
    donor->highest[d] = -least[HIGHEST][d];
    donor->plane[d] = (PetscBool)(least[THINNEST][d] > (1 - 1e-8) * (donor->upper[d] - donor->lower[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool Wants(const Wish *wish, const PetscReal box[2][3])
{
  for (int d = 0; d < 3; d++)
    if (box[0][d] > wish->upper[d] + wish->reach || box[1][d] < wish->lower[d] - wish->reach) return false;
  return true;
}

/* counts[rank] and, unless it is NULL, numbers[] = the slice's cells that each rank wants, rank after rank. */
static void Select(const FrvmsSlice *slice, PetscReal (*boxes)[2][3], PetscMPIInt size, const Wish wishes[],
                   PetscMPIInt counts[], PetscInt numbers[])
{
  for (PetscMPIInt rank = 0; rank < size; rank++) {
    counts[rank] = 0;
    for (PetscInt cell = 0; cell < slice->count; cell++) {
      if (!Wants(&wishes[rank], (const PetscReal(*)[3])boxes[cell])) continue;
      counts[rank]++;
      if (numbers) *numbers++ = slice->first + cell;
    }
  }
}

static PetscMPIInt Accumulate(PetscMPIInt size, const PetscMPIInt counts[], PetscMPIInt starts[])
{
  PetscMPIInt total = 0;

  for (PetscMPIInt rank = 0; rank < size; total += counts[rank++]) starts[rank] = total;
  return total;
}

/* Gives `patch` the numbers and the coordinates of the cells that this rank wishes for. */
static PetscErrorCode FetchPatch(const FrvmsDonor *donor, const Wish *wish, FrvmsMesh *patch)
{
  const FrvmsSlice *slice = &donor->slice;
  const PetscInt    width = 3 * FrvmsCellNodeCount(donor->geometryDegree);
  PetscMPIInt       size, *sent, *sentStarts, *received, *receivedStarts;
  PetscInt         *numbers;
  Wish             *wishes;
  PetscReal(*boxes)[2][3];

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(slice->comm, &size));
  PetscCall(PetscMalloc6(size, &wishes, size, &sent, size, &sentStarts, size, &received, size, &receivedStarts,
                         slice->count, &boxes));
  PetscCallMPI(MPI_Allgather(wish, sizeof(Wish), MPI_BYTE, wishes, sizeof(Wish), MPI_BYTE, slice->comm));
  for (PetscInt cell = 0; cell < slice->count; cell++) {
    const PetscReal margin = bulge * BoundCell(donor, donor->coordinates, cell, boxes[cell][0], boxes[cell][1]);

    for (int d = 0; d < 3; d++) {
      boxes[cell][0][d] -= margin;
      boxes[cell][1][d] += margin;
    }
  }
  Select(slice, boxes, size, wishes, sent, NULL);
  PetscCall(PetscMalloc1(Accumulate(size, sent, sentStarts) + 1, &numbers));
  Select(slice, boxes, size, wishes, sent, numbers);
  PetscCallMPI(MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, slice->comm));
  *patch = (FrvmsMesh){.comm = PETSC_COMM_SELF, .geometryDegree = donor->geometryDegree};
  patch->cellCount = Accumulate(size, received, receivedStarts);
  PetscCall(
      PetscMalloc2(patch->cellCount + 1, &patch->cellNumbers, (size_t)patch->cellCount * width, &patch->coordinates));
  PetscCallMPI(MPI_Alltoallv(numbers, sent, sentStarts, MPIU_INT, patch->cellNumbers, received, receivedStarts,
                             MPIU_INT, slice->comm));
  PetscCall(PetscFree(numbers));
  PetscCall(PetscFree6(wishes, sent, sentStarts, received, receivedStarts, boxes));
  PetscCall(
      FrvmsSliceFetch(slice, width, donor->coordinates, patch->cellCount, patch->cellNumbers, patch->coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Answers the queries that have a point of the patch within `reach`, as no other cell can be nearer. The rest stay. */
static PetscErrorCode Answer(const FrvmsDonor *donor, const FrvmsMesh *patch, PetscReal reach, PetscInt *count,
                             Query queries[], FrvmsDonorPlace places[])
{
  FrvmsLocator locator;
  PetscInt     left = 0;
  PetscReal    lower[3], upper[3];

  PetscFunctionBeginUser;
  PetscCall(FrvmsLocatorCreate(patch, &locator));
  for (PetscInt q = 0; q < *count; q++) {
    FrvmsDonorPlace *place = &places[queries[q].index], found = *place;
    PetscInt         cell;

    PetscCall(FrvmsLocatorWithin(locator, queries[q].position, reach, &cell, found.reference, &found.distance));
    if (cell < 0) queries[left++] = queries[q];
    else if (found.distance < place->distance) {
      found.cell = patch->cellNumbers[cell];
      found.far = found.distance > bulge * BoundCell(donor, patch->coordinates, cell, lower, upper);
      found.repeated = queries[q].repeated;
      *place = found;
    }
  }
  PetscCall(FrvmsLocatorDestroy(&locator));
  *count = left;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each round fetches the cells around the queries that are left, and reaches further. The first serves all inside. */
static PetscErrorCode Search(const FrvmsDonor *donor, PetscInt count, Query queries[], FrvmsDonorPlace places[])
{
  const PetscReal size = FrvmsDistance(donor->lower, donor->upper);

  PetscFunctionBeginUser;
  for (int round = 0;; round++) {
    Wish      wish = {.reach = round ? size * PetscPowRealInt(4, round - 7) : 0};
    FrvmsMesh patch;
    PetscInt  most;

    PetscCallMPI(MPI_Allreduce(&count, &most, 1, MPIU_INT, MPI_MAX, donor->slice.comm));
    if (!most) PetscFunctionReturn(PETSC_SUCCESS);
    FrvmsRequire(round < 30, donor->slice.comm, "-initial_from: the checkpoint's cells lie nowhere near this mesh");
    for (int d = 0; d < 3; d++) {
      wish.lower[d] = PETSC_MAX_REAL;
      wish.upper[d] = PETSC_MIN_REAL;
      for (PetscInt q = 0; q < count; q++) {
        wish.lower[d] = PetscMin(wish.lower[d], queries[q].position[d]);
        wish.upper[d] = PetscMax(wish.upper[d], queries[q].position[d]);
      }
    }
    PetscCall(FetchPatch(donor, &wish, &patch));
    PetscCall(Answer(donor, &patch, wish.reach, &count, queries, places));
    PetscCall(PetscFree2(patch.cellNumbers, patch.coordinates));
  }
}

static void Mirror(const FrvmsDonor *donor, Query *query, FrvmsDonorPlace *place)
{
  PetscReal *position = query->position;

  for (int d = 0; d < 3; d++) {
    const PetscReal side = donor->upper[d] - donor->lower[d], image = floor((position[d] - donor->lower[d]) / side);

    position[d] -= image * side;
    place->flipped[d] = fmod(image, 2) != 0;
    query->repeated |= image != 0;
    if (place->flipped[d]) position[d] = donor->lower[d] + donor->upper[d] - position[d];
  }
}

/* Moves the point by whole periods to the top of the mesh's range, and by `further` ones from there: where periodic
   sides are bent or slanted, the range holds more than one image. Returns whether it is still in the range. */
static bool Wrap(const FrvmsDonor *donor, const int further[3], Query *query)
{
  PetscReal shift[3];

  for (int p = 0; p < 3; p++) {
    const PetscReal turns = FrvmsDot3(donor->duals[p], query->position);

    shift[p] = ceil(turns - donor->highest[p] - 1e-12) + further[p];
    if (further[p] && turns - shift[p] < donor->lowest[p]) return false;
  }
  for (int p = 0; p < 3; p++)
    for (int d = 0; d < 3; d++) {
      const PetscReal move = shift[p] * donor->periods[p][d];

      query->position[d] -= move;
      query->repeated |= !donor->plane[d] && fabs(move) > 1e-6 * (donor->upper[d] - donor->lower[d]);
    }
  for (int d = 0; d < 3; d++)
    if (donor->plane[d]) query->position[d] = PetscClipInterval(query->position[d], donor->lower[d], donor->upper[d]);
  return true;
}

PetscErrorCode FrvmsDonorLocate(const FrvmsDonor *donor, PetscInt count, const PetscReal positions[],
                                FrvmsDonorPlace places[])
{
  Query *queries;
  int    images[3];

  PetscFunctionBeginUser;
  for (int p = 0; p < 3; p++)
    images[p] = (int)PetscClipInterval(ceil(donor->highest[p] - donor->lowest[p] - 1e-6), 1, 100);
  for (PetscInt n = 0; n < count; n++) places[n] = (FrvmsDonorPlace){.distance = PETSC_MAX_REAL};
  PetscCall(PetscMalloc1(count, &queries));
  for (int image = 0; image < images[0] * images[1] * images[2]; image++) {
    const int further[3] = {image % images[0], image / images[0] % images[1], image / images[0] / images[1]};
    PetscInt  asked = 0;

    for (PetscInt n = 0; n < count; n++) {
      Query *query = &queries[asked];

      if (places[n].distance == 0) continue;
      *query = (Query){.index = n};
      memcpy(query->position, &positions[(size_t)3 * n], sizeof(query->position));
      if (donor->mirrored) Mirror(donor, query, &places[n]);
      asked += Wrap(donor, further, query);
    }
    PetscCall(Search(donor, asked, queries, places));
  }
  PetscCall(PetscFree(queries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
