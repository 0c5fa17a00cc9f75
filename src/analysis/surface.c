#include "analysis/surface.h"
#include "analysis/sampler.h"
#include "base/vector3.h"
#include "boundaries/faces.h"
#include "io/checkpoint.h"

enum { VARIANCE = FRVMS_LOADS, DURATION, MEAN_WIDTH };

typedef struct {
  Frvms         run;
  PetscInt      count;
  FrvmsSurface *surfaces;
} Measurement;

static PetscErrorCode ListOwnFaces(const FrvmsMesh *mesh, FrvmsSurface *surface)
{
  PetscInt count = 0;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < 6 * mesh->cellCount; f++)
    count += mesh->neighbors[f / 6][f % 6].boundary == surface->boundary;
  PetscCall(PetscMalloc1(count, &surface->ownFaces));
  for (PetscInt f = 0; f < 6 * mesh->cellCount; f++)
    if (mesh->neighbors[f / 6][f % 6].boundary == surface->boundary) surface->ownFaces[surface->ownCount++] = f;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* starts[rank] and sizes[rank] of the ranks' `mine` items, one after another. Free them with PetscFree2. */
static PetscErrorCode ShareSizes(Frvms run, PetscInt mine, PetscMPIInt **sizes, PetscMPIInt **starts)
{
  const PetscMPIInt size = (PetscMPIInt)mine;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(run->size, sizes, run->size + 1, starts));
  PetscCallMPI(MPI_Allgather(&size, 1, MPI_INT, *sizes, 1, MPI_INT, run->comm));
  for (PetscMPIInt rank = 0; rank < run->size; rank++) (*starts)[rank + 1] = (*starts)[rank] + (*sizes)[rank];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rises[point][3]: from the face to the first layer of nodes off it. */
static PetscErrorCode FindRises(Frvms run, PetscInt cell, PetscInt face, PetscReal position[], PetscReal rises[])
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const PetscInt      nodes = element->nodeCount, points = element->pointCount;
  PetscReal           atNodes[3 * FRVMS_MAX_POINTS * FRVMS_MAX_POINTS], half[3 * FRVMS_MAX_POINTS * FRVMS_MAX_POINTS];

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorGetCellNodes(run->op, cell, position, NULL));
  for (PetscInt n = 0; n < nodes * nodes; n++)
    FrvmsSubtract3(&position[3 * FrvmsFaceNode(nodes, face, n % nodes, n / nodes, 1)],
                   &position[3 * FrvmsFaceNode(nodes, face, n % nodes, n / nodes, 0)], &atNodes[3 * n]);
  FrvmsContract(element->interpolate, points, nodes, nodes, 3, atNodes, half);
  FrvmsContract(element->interpolate, points, nodes, 1, 3 * points, half, rises);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepMeans(Frvms run, FrvmsSurface *surface)
{
  char name[64];

  PetscFunctionBeginUser;
  PetscCall(VecCreateMPI(run->comm, surface->count * MEAN_WIDTH, PETSC_DETERMINE, &surface->means));
  PetscCall(VecSetBlockSize(surface->means, MEAN_WIDTH));
  PetscCall(VecZeroEntries(surface->means));
  /* A boundary's name may be of any length, and hold what HDF5 takes for a path. */
  (void)snprintf(name, sizeof name, "surface_%016llx",
                 (unsigned long long)FrvmsChecksumText(run->mesh->boundaryNames[surface->boundary]));
  PetscCall(FrvmsKeepVector(run, name, surface->means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceCreate(Frvms run, PetscInt boundary, PetscBool averaged, FrvmsSurface *surface)
{
  const FrvmsElement *element = &FrvmsOperatorGetFacts(run->op)->element;
  const size_t        points = (size_t)element->pointCount * element->pointCount;
  PetscReal          *position;

  PetscFunctionBeginUser;
  *surface = (FrvmsSurface){.boundary = boundary, .size = element->pointCount};
  FrvmsBoundaryStem(run->mesh, boundary, surface->name);
  PetscCall(ListOwnFaces(run->mesh, surface));
  PetscCall(FrvmsDealFaces(run->mesh, surface->ownCount, surface->ownFaces, &surface->dealing, &surface->count));
  surface->count *= (PetscInt)points;
  PetscCall(PetscMalloc3(3 * points * surface->ownCount, &surface->rises, points * surface->ownCount, &surface->own,
                         surface->count, &surface->samples));
  PetscCall(PetscMalloc1(3 * PetscPowInt(element->nodeCount, 3), &position));
  for (PetscInt f = 0; f < surface->ownCount; f++)
    PetscCall(
        FindRises(run, surface->ownFaces[f] / 6, surface->ownFaces[f] % 6, position, &surface->rises[3 * points * f]));
  PetscCall(PetscFree(position));
  if (averaged) PetscCall(KeepMeans(run, surface));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceDestroy(FrvmsSurface *surface)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&surface->means));
  PetscCall(PetscSFDestroy(&surface->dealing));
  PetscCall(PetscFree3(surface->rises, surface->own, surface->samples));
  PetscCall(PetscFree(surface->ownFaces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where nothing crosses the boundary the pressure is the scheme's own momentum flux, so it sums to the force. */
static void Sample(Frvms run, PetscBool open, const FrvmsBoundaryPoint *point, const PetscReal rise[3],
                   FrvmsSurfaceSample sample)
{
  const FrvmsPrimitive state = FrvmsGasToPrimitive(&run->gas, point->state);
  PetscReal           *loads = &sample[FRVMS_SURFACE_LOADS];

  for (PetscInt i = 0; i < 3; i++) {
    sample[FRVMS_SURFACE_POSITION + i] = point->position[i];
    sample[FRVMS_SURFACE_NORMAL + i] = point->normal[i];
    loads[FRVMS_LOAD_CF + i] = 2 * point->viscous[i];
  }
  sample[FRVMS_SURFACE_AREA] = point->weight;
  loads[FRVMS_LOAD_CP] = 2 * (open ? state.pressure - run->gas.pressure : FrvmsDot3(point->inviscid, point->normal));
  loads[FRVMS_LOAD_Y_PLUS] = fabs(FrvmsDot3(rise, point->normal)) * sqrt(state.density) /
                             FrvmsGasViscosity(&run->gas, state.pressure / state.density);
  loads[FRVMS_LOAD_HEAT_FLUX] = -point->heatFlux;
}

static int CompareIndices(const void *first, const void *second)
{
  const PetscInt a = *(const PetscInt *)first, b = *(const PetscInt *)second;

  return (a > b) - (a < b);
}

static void ObserveFace(void *context, PetscInt boundary, PetscInt count, const FrvmsBoundaryPoint points[])
{
  const Measurement *measurement = context;
  const PetscInt     face = 6 * points[0].cell + points[0].face;
  const PetscBool    open = (PetscBool)(measurement->run->boundaries[boundary].kind == FRVMS_BOUNDARY_OPEN);

  for (const FrvmsSurface *surface = measurement->surfaces; surface < measurement->surfaces + measurement->count;
       surface++) {
    if (surface->boundary != boundary) continue;
    const PetscInt *found = bsearch(&face, surface->ownFaces, (size_t)surface->ownCount, sizeof face, CompareIndices);
    const size_t    first = (size_t)(found - surface->ownFaces) * count;

    for (PetscInt n = 0; n < count; n++)
      Sample(measurement->run, open, &points[n], &surface->rises[3 * (first + n)], surface->own[first + n]);
  }
}

PetscErrorCode FrvmsSurfacesMeasure(Frvms run, PetscInt count, FrvmsSurface surfaces[])
{
  Measurement         measurement = {run, count, surfaces};
  const FrvmsObserver observer = {.context = &measurement, .face = ObserveFace};
  MPI_Datatype        face;

  PetscFunctionBeginUser;
  PetscCall(FrvmsOperatorObserve(run->op, run->time, run->state, NULL, &observer));
  PetscCallMPI(MPI_Type_contiguous((int)(surfaces->size * surfaces->size) * FRVMS_SURFACE_MEANS, MPIU_REAL, &face));
  PetscCallMPI(MPI_Type_commit(&face));
  for (const FrvmsSurface *surface = surfaces; surface < surfaces + count; surface++) {
    PetscCall(PetscSFReduceBegin(surface->dealing, face, surface->own, surface->samples, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(surface->dealing, face, surface->own, surface->samples, MPI_REPLACE));
  }
  PetscCallMPI(MPI_Type_free(&face));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each point has the time that it covers, so means that a checkpoint lacks simply begin now. */
PetscErrorCode FrvmsSurfaceAccumulate(FrvmsSurface *surface, PetscReal span)
{
  PetscReal *means;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(surface->means, &means));
  for (size_t n = 0; n < (size_t)surface->count; n++) {
    const PetscReal *loads = &surface->samples[n][FRVMS_SURFACE_LOADS];
    PetscReal       *mean = &means[MEAN_WIDTH * n];

    mean[DURATION] += span;
    const PetscReal share = span / mean[DURATION];

    FrvmsBlend(&mean[VARIANCE], (1 - share) * PetscSqr(loads[FRVMS_LOAD_CP] - mean[FRVMS_LOAD_CP]), share);
    for (PetscInt c = 0; c < FRVMS_LOADS; c++) FrvmsBlend(&mean[c], loads[c], share);
  }
  PetscCall(VecRestoreArray(surface->means, &means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceGetRows(FrvmsSurface *surface, FrvmsSurfaceRow **rows)
{
  const PetscReal *means;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(surface->count, rows));
  for (PetscInt n = 0; n < surface->count; n++) memcpy((*rows)[n], surface->samples[n], sizeof(FrvmsSurfaceSample));
  if (!surface->means) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecStrideMax(surface->means, DURATION, NULL, &surface->duration));
  PetscCall(VecGetArrayRead(surface->means, &means));
  for (size_t n = 0; n < (size_t)surface->count; n++)
    memcpy(&(*rows)[n][FRVMS_SURFACE_MEANS], &means[MEAN_WIDTH * n], DURATION * sizeof(PetscReal));
  PetscCall(VecRestoreArrayRead(surface->means, &means));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsSurfaceGatherRows(Frvms run, FrvmsSurface *surface, PetscInt *count, FrvmsSurfaceRow **rows)
{
  PetscMPIInt     *sizes, *starts;
  FrvmsSurfaceRow *mine;
  MPI_Datatype     row;

  PetscFunctionBeginUser;
  PetscCall(FrvmsSurfaceGetRows(surface, &mine));
  PetscCall(ShareSizes(run, surface->count, &sizes, &starts));
  *count = run->rank == 0 ? starts[run->size] : 0;
  PetscCall(PetscMalloc1(*count, rows));
  PetscCallMPI(MPI_Type_contiguous(FRVMS_SURFACE_COLUMNS, MPIU_REAL, &row));
  PetscCallMPI(MPI_Type_commit(&row));
  PetscCallMPI(MPI_Gatherv(mine, sizes[run->rank], row, *rows, sizes, starts, row, 0, run->comm));
  PetscCallMPI(MPI_Type_free(&row));
  PetscCall(PetscFree2(sizes, starts));
  PetscCall(PetscFree(mine));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void FinishLoads(const PetscReal normal[3], PetscReal loads[FRVMS_LOADS])
{
  PetscReal shear[3];

  FrvmsCross3(normal, &loads[FRVMS_LOAD_CF], shear);
  loads[FRVMS_LOAD_Y_PLUS] *= sqrt(sqrt(FrvmsDot3(shear, shear)) / 2);
}

void FrvmsSurfaceFinishRows(PetscInt count, FrvmsSurfaceRow rows[])
{
  for (PetscInt n = 0; n < count; n++) {
    rows[n][FRVMS_SURFACE_RMS_CP] = sqrt(rows[n][FRVMS_SURFACE_RMS_CP]);
    FinishLoads(&rows[n][FRVMS_SURFACE_NORMAL], &rows[n][FRVMS_SURFACE_LOADS]);
    FinishLoads(&rows[n][FRVMS_SURFACE_NORMAL], &rows[n][FRVMS_SURFACE_MEANS]);
  }
}
