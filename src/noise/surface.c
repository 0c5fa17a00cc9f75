#include "noise/surface.h"
#include "boundaries/edges.h"

typedef struct {
  PetscReal keys[3]; /* the place across the span, on a fine grid */
  PetscInt  number;
} Entry;

static int CompareEntries(const void *first, const void *second)
{
  const Entry *a = first, *b = second;

  for (int d = 0; d < 3; d++)
    if (a->keys[d] != b->keys[d]) return a->keys[d] < b->keys[d] ? -1 : 1;
  return (a->number > b->number) - (a->number < b->number);
}

static int CompareSites(const void *first, const void *second)
{
  const FrvmsNoiseSite *a = first, *b = second;

  return a->cell != b->cell ? (a->cell > b->cell) - (a->cell < b->cell)
                            : (a->number > b->number) - (a->number < b->number);
}

/* The integral over an endless span takes a whole line of points at the cost of one. */
static PetscErrorCode SortIntoLines(FrvmsNoiseSurface *surface)
{
  FrvmsNoisePoint *sorted;
  Entry           *entries;
  PetscInt        *numbers;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(surface->count, &entries, surface->count, &numbers));
  PetscCall(PetscMalloc1(surface->count, &sorted));
  for (PetscInt n = 0; n < surface->count; n++) {
    entries[n].number = n;
    for (int d = 0; d < 3; d++)
      if (!surface->through[d]) entries[n].keys[d] = round(surface->points[n].position[d] / surface->sides.slack);
  }
  qsort(entries, (size_t)surface->count, sizeof *entries, CompareEntries);
  for (PetscInt n = 0; n < surface->count; n++) {
    sorted[n] = surface->points[entries[n].number];
    numbers[entries[n].number] = n;
  }
  for (PetscInt s = 0; s < surface->ownCount; s++) surface->sites[s].number = numbers[surface->sites[s].number];
  PetscCall(PetscFree(surface->points));
  surface->points = sorted;
  PetscCall(PetscFree2(entries, numbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* spacings[0] across the span and spacings[1] along it. A wall's own normal does not count. */
static void MeasureSite(Frvms run, const FrvmsNoiseSurface *surface, const FrvmsNoiseSite *site, PetscReal spacings[2])
{
  const FrvmsNoisePoint *point = &surface->points[site->number];
  PetscReal              edges[3][3];

  spacings[0] = spacings[1] = 0;
  FrvmsCellEdges(run->mesh, site->cell, edges);
  for (int d = 0; d < 3; d++) {
    const PetscReal off = point->solid ? FrvmsDot3(edges[d], point->normal) : 0;
    PetscReal       squares[2] = {0};

    for (int c = 0; c < 3; c++) squares[surface->through[c]] += PetscSqr(edges[d][c] - off * point->normal[c]);
    for (int s = 0; s < 2; s++) spacings[s] = fmax(spacings[s], sqrt(squares[s]) / (PetscReal)(run->scheme.degree + 1));
  }
  if (spacings[0] == 0) spacings[0] = spacings[1];
}

static PetscErrorCode MeasureSpacings(Frvms run, FrvmsNoiseSurface *surface)
{
  PetscReal largest[2] = {0}, sums[2] = {0}, spacings[2];

  PetscFunctionBeginUser;
  for (const FrvmsNoiseSite *site = surface->sites; site < surface->sites + surface->ownCount; site++) {
    MeasureSite(run, surface, site, spacings);
    for (int s = 0; s < 2; s++) largest[s] = fmax(largest[s], spacings[s]);
    sums[0] += 1;
    sums[1] += log(spacings[0]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, run->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPIU_REAL, MPI_SUM, run->comm));
  surface->largestSpacing = largest[0];
  surface->spanSpacing = run->mesh->dummySpan ? 0 : largest[1];
  surface->meanSpacing = exp(sums[1] / sums[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseSurfaceCreate(Frvms run, const PetscReal box[], const PetscBool chosen[],
                                       FrvmsNoiseSurface *surface)
{
  PetscFunctionBeginUser;
  *surface = (FrvmsNoiseSurface){.isBox = (PetscBool)(box != NULL)};
  PetscCall(FrvmsSidesFind(run, chosen, &surface->sides));
  if (box) PetscCall(FrvmsNoiseBoxPoints(run, box, surface));
  else PetscCall(FrvmsNoiseBoundaryPoints(run, chosen, surface));
  for (int d = 0; d < 3; d++) {
    surface->through[d] = PETSC_TRUE;
    for (int side = 2 * d; side < 2 * d + 2; side++)
      if (!FrvmsNoiseSurfaceTouches(surface, side) || surface->sides.kinds[side] == FRVMS_SIDE_OPEN)
        surface->through[d] = PETSC_FALSE;
  }
  PetscCall(SortIntoLines(surface));
  if (surface->ownCount) qsort(surface->sites, (size_t)surface->ownCount, sizeof *surface->sites, CompareSites);
  PetscCall(MeasureSpacings(run, surface));
  PetscCall(FrvmsNoiseSamplingSetUp(run, surface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsNoiseSurfaceDestroy(FrvmsNoiseSurface *surface)
{
  PetscFunctionBeginUser;
  PetscCall(PetscFree(surface->points));
  PetscCall(PetscFree(surface->sites));
  PetscCall(PetscFree(surface->bases));
  PetscCall(PetscFree(surface->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
