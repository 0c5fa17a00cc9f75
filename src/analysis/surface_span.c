/* Averaging a surface along an axis. */
#include "analysis/surface.h"
#include "base/vector3.h"

/* Normals further apart belong to the two sides of a plate or of a sharp edge. */
static const PetscReal normalSlack = 0.2;
/* As a share of the least distance between two lines of nodes: how far one may stray from straight. */
static const PetscReal straightness = 1e-2;

typedef struct {
  PetscInt  line, row;
  PetscReal key;
} Entry;

static int Compare(const void *first, const void *second)
{
  const Entry *a = first, *b = second;

  if (a->line != b->line) return a->line < b->line ? -1 : 1;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return (a->row > b->row) - (a->row < b->row);
}

/* Sorts each line by one column, and splits it at the gaps. */
static void Split(PetscInt count, FrvmsSurfaceRow rows[], PetscInt column, PetscReal slack, Entry entries[])
{
  for (PetscInt n = 0; n < count; n++) entries[n].key = rows[entries[n].row][column];
  qsort(entries, (size_t)count, sizeof(Entry), Compare);
  for (PetscInt n = 1, before = 0; n < count; n++) {
    const int gap = entries[n].line != before || entries[n].key - entries[n - 1].key > slack;

    before = entries[n].line;
    entries[n].line = entries[n - 1].line + gap;
  }
}

/* Across the axis: the longest step between nodes along each of the face's directions, and the shortest. */
static void MeasureSteps(PetscInt nodes, PetscInt face, PetscInt axis, const PetscReal position[], PetscReal longest[2],
                         PetscReal shortest[2])
{
  for (PetscInt d = 0; d < 2; d++) {
    longest[d] = 0;
    shortest[d] = PETSC_MAX_REAL;
    for (PetscInt n = 0; n < nodes * (nodes - 1); n++) {
      const PetscInt a = d ? n % nodes : n / nodes, b = d ? n / nodes : n % nodes;
      PetscReal      step[3];

      FrvmsSubtract3(&position[3 * FrvmsFaceNode(nodes, face, a + !d, b + d, 0)],
                     &position[3 * FrvmsFaceNode(nodes, face, a, b, 0)], step);
      step[axis] = 0;
      longest[d] = fmax(longest[d], sqrt(FrvmsDot3(step, step)));
      shortest[d] = fmin(shortest[d], sqrt(FrvmsDot3(step, step)));
    }
  }
}

PetscErrorCode FrvmsSurfaceCheckSpan(Frvms run, PetscInt axis, FrvmsSurface *surface)
{
  const PetscInt nodes = run->scheme.degree + 1;
  PetscReal     *position, gap = PETSC_MAX_REAL, longest[2], shortest[2];
  char           fault[2 * FRVMS_NAME_SIZE] = "";

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * nodes * nodes * nodes, &position));
  for (PetscInt f = 0; f < surface->ownCount && !fault[0]; f++) {
    const PetscInt   face = surface->ownFaces[f] % 6;
    const PetscReal *corner = &position[3 * FrvmsFaceNode(nodes, face, 0, 0, 0)];

    PetscCall(FrvmsOperatorGetCellNodes(run->op, surface->ownFaces[f] / 6, position, NULL));
    MeasureSteps(nodes, face, axis, position, longest, shortest);
    const PetscInt along = longest[1] < longest[0];

    gap = fmin(gap, shortest[!along]);
    if (!(longest[along] * (PetscReal)nodes < straightness * shortest[!along]))
      PetscCall(PetscSNPrintf(
          fault, sizeof fault,
          "-surface_span %c needs faces in straight rows along that axis, unlike the one of %s at (%g, %g, %g)",
          "xyz"[axis], surface -> name, corner[0], corner[1], corner[2]));
  }
  PetscCall(PetscFree(position));
  PetscCall(FrvmsAgree(run->comm, FRVMS_ERR_INPUT, fault));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &gap, 1, MPIU_REAL, MPI_MIN, run->comm));
  surface->slack = straightness * gap * PetscSqr((PetscReal)nodes / (PetscReal)surface->size);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Average(PetscInt count, const Entry entries[], FrvmsSurfaceRow rows[], FrvmsSurfaceRow mean)
{
  PetscReal area = 0;

  for (PetscInt n = 0; n < count; n++) area += rows[entries[n].row][FRVMS_SURFACE_AREA];
  for (PetscInt n = 0; n < count; n++)
    for (PetscInt c = 0; c < FRVMS_SURFACE_COLUMNS; c++)
      mean[c] += rows[entries[n].row][FRVMS_SURFACE_AREA] / area * rows[entries[n].row][c];
  for (PetscInt n = 0; n < count; n++) {
    const PetscReal *row = rows[entries[n].row];

    mean[FRVMS_SURFACE_RMS_CP] +=
        row[FRVMS_SURFACE_AREA] / area * PetscSqr(row[FRVMS_SURFACE_MEANS] - mean[FRVMS_SURFACE_MEANS]);
  }
  mean[FRVMS_SURFACE_AREA] = area;
}

PetscErrorCode FrvmsSurfaceAverageSpan(const FrvmsSurface *surface, PetscInt axis, PetscInt *count,
                                       FrvmsSurfaceRow rows[])
{
  const PetscInt   across[2] = {axis == 0, axis == 2 ? 1 : 2}, points = *count;
  Entry           *entries;
  FrvmsSurfaceRow *means;

  PetscFunctionBeginUser;
  if (!points) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(points, &entries));
  for (PetscInt n = 0; n < points; n++) entries[n].row = n;
  for (PetscInt d = 0; d < 2; d++) Split(points, rows, FRVMS_SURFACE_POSITION + across[d], surface->slack, entries);
  for (PetscInt d = 0; d < 2; d++) Split(points, rows, FRVMS_SURFACE_NORMAL + across[d], normalSlack, entries);
  *count = entries[points - 1].line + 1;
  PetscCall(PetscCalloc1(*count, &means));
  for (PetscInt first = 0, end = 1; first < points; first = end++) {
    while (end < points && entries[end].line == entries[first].line) end++;
    Average(end - first, &entries[first], rows, means[entries[first].line]);
  }
  PetscCall(PetscArraycpy(rows, means, *count));
  PetscCall(PetscFree(means));
  PetscCall(PetscFree(entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}
