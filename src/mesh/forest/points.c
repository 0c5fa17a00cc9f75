/* The DMPlex of a forest. A split face and its parts are separate points, which share the corners that they have in
   common. Each slot of each cell starts with a number of its own, and takes over any lower one from across a face. */
#include "mesh/forest/private.h"
#include <petscsf.h>

typedef struct {
  PetscInt number, isReversed; /* the second: an edge runs against that of the number's first owner */
} Point;

typedef struct {
  const FrvmsMesh *mesh;
  FrvmsLinks      *links;
  PetscSF          graph;
  MPI_Datatype     type;
  Point (*shown)[9], (*seen)[9]; /* for each face; for each neighbour of each inner face */
} Gluing;

static PetscErrorCode CreateGraph(Gluing *work)
{
  const FrvmsMesh *mesh = work->mesh;
  PetscSFNode     *across;
  PetscInt         total = 0;
  int              count;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++)
    total += PetscMax(1, mesh->neighbors[face / 6][face % 6].partCount);
  PetscCall(PetscMalloc1(total, &across));
  total = 0;
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++) {
    const FrvmsNeighbor *neighbors = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

    for (int n = 0; n < count && neighbors->boundary < 0; n++)
      across[total++] = (PetscSFNode){.rank = neighbors[n].rank, .index = 6 * neighbors[n].cell + neighbors[n].face};
  }
  PetscCall(PetscSFCreate(mesh->comm, &work->graph));
  PetscCall(
      PetscSFSetGraph(work->graph, 6 * mesh->cellCount, total, NULL, PETSC_OWN_POINTER, across, PETSC_OWN_POINTER));
  PetscCall(PetscMalloc2(6 * mesh->cellCount, &work->shown, total, &work->seen));
  PetscCallMPI(MPI_Type_contiguous(2 * 9, MPIU_INT, &work->type));
  PetscCallMPI(MPI_Type_commit(&work->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the place 0, 1 or 2 along a face is the same point on a part of it. */
static int IsShared(int half, int place)
{
  return half == FRVMS_WHOLE || place == (half == FRVMS_LOWER_HALF ? 0 : 2);
}

static int TakeLower(FrvmsLinks *links, int face, const FrvmsNeighbor *neighbor, const Point seen[9])
{
  int changed = 0;

  for (int n = 0; n < 9; n++) {
    const PetscInt slot = FrvmsNodeOfFace(2, face, n),
                   theirs = FrvmsOrientPoint(neighbor->orientation, 3, n % 3, n / 3);
    const int turns = (neighbor->orientation & (theirs % 3 == 1 ? FRVMS_REVERSE_A : FRVMS_REVERSE_B)) != 0;

    if (!IsShared(neighbor->part % 3, n % 3) || !IsShared(neighbor->part / 3, n / 3)) continue;
    if (seen[theirs].number >= links->points[slot]) continue;
    links->points[slot] = seen[theirs].number;
    if (n % 2) links->turns[slot] = (int8_t) - (turns != seen[theirs].isReversed);
    if (n == 4) links->turns[slot] = FrvmsTurnAcross(face, neighbor->orientation, neighbor->face, 0);
    changed = 1;
  }
  return changed;
}

static PetscErrorCode Glue(const Gluing *work, int *changed)
{
  const FrvmsMesh *mesh = work->mesh;
  int              count;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * mesh->cellCount; face++)
    for (int n = 0; n < 9; n++) {
      const PetscInt slot = FrvmsNodeOfFace(2, (int)(face % 6), n);

      work->shown[face][n] = (Point){work->links[face / 6].points[slot], work->links[face / 6].turns[slot] < 0};
    }
  PetscCall(PetscSFBcastBegin(work->graph, work->type, work->shown, work->seen, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(work->graph, work->type, work->shown, work->seen, MPI_REPLACE));
  *changed = 0;
  for (PetscInt face = 0, next = 0; face < 6 * mesh->cellCount; face++) {
    const FrvmsNeighbor *neighbors = FrvmsFaceNeighbors(mesh, face / 6, (int)(face % 6), &count);

    for (int n = 0; n < count && neighbors->boundary < 0; n++)
      *changed |= TakeLower(&work->links[face / 6], (int)(face % 6), &neighbors[n], work->seen[next++]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, changed, 1, MPI_INT, MPI_MAX, mesh->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LabelSplitFaces(const FrvmsMesh *mesh)
{
  PetscFunctionBeginUser;
  if (mesh->splitFaceCount) PetscCall(DMCreateLabel(mesh->dm, FRVMS_SPLIT_LABEL));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    const PetscInt *faces;

    PetscCall(DMPlexGetCone(mesh->dm, cell, &faces));
    for (int place = 0; place < 6; place++) {
      const FrvmsNeighbor *neighbor = &mesh->neighbors[cell][frvmsConeFaces[place]];

      if (neighbor->part)
        PetscCall(DMSetLabelValue(mesh->dm, FRVMS_SPLIT_LABEL, faces[place], PetscMax(1, neighbor->partCount)));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsForestBuildPlex(FrvmsBuild *build)
{
  const FrvmsMesh *mesh = build->mesh;
  Gluing           work = {.mesh = mesh};

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(mesh->cellCount + 1, &work.links));
  for (PetscInt cell = 0; cell < mesh->cellCount; cell++) {
    for (int slot = 0; slot < FRVMS_SLOTS; slot++)
      work.links[cell].points[slot] = FRVMS_SLOTS * mesh->cellNumbers[cell] + slot;
    for (int face = 0; face < 6; face++) work.links[cell].marks[face] = FrvmsMarkOf(&mesh->neighbors[cell][face]);
  }
  PetscCall(CreateGraph(&work));
  for (int changed = 1; changed;) PetscCall(Glue(&work, &changed));
  PetscCall(PetscSFDestroy(&work.graph));
  PetscCallMPI(MPI_Type_free(&work.type));
  PetscCall(PetscFree2(work.shown, work.seen));
  PetscCall(FrvmsPlexFromLinks(build, work.links));
  PetscCall(PetscFree(work.links));
  PetscCall(LabelSplitFaces(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}
