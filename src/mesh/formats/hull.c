#include "mesh/formats/hull.h"
#include "mesh/formats/lattice.h"
#include "mesh/formats/seams.h"

typedef struct {
  PetscInt sorted[4], cell;
  int      side;
} Side;

/* For structures that begin with four sorted nodes. */
static int CompareNodes(const void *a, const void *b)
{
  const PetscInt *first = a, *second = b;
  int             c = 0;

  while (c < 3 && first[c] == second[c]) c++;
  return (first[c] > second[c]) - (first[c] < second[c]);
}

static void Sort(const PetscInt corners[4], PetscInt sorted[4])
{
  for (int c = 0; c < 4; c++) {
    int at = c;

    for (; at > 0 && sorted[at - 1] > corners[c]; at--) sorted[at] = sorted[at - 1];
    sorted[at] = corners[c];
  }
}

/* Where a face's moved centre lies along a slanting direction, in which few faces lie side by side. */
static PetscReal Height(const FrvmsFile *file, const FrvmsHullFace *face, const FrvmsMotion *motion)
{
  static const PetscReal slant[3] = {0.3713906763541037, 0.6015009550075456, 0.7072945283587};
  PetscReal              sum = 0, moved[3];

  for (int c = 0; c < 4; c++) {
    FrvmsMotionApply(motion, file->nodes[face->corners[c]].position, moved);
    sum += FrvmsDot3(slant, moved);
  }
  return sum / 4;
}

PetscErrorCode FrvmsHullBuild(FrvmsFile *file, FrvmsHull *hull)
{
  const int    each = file->isPlane ? 4 : 6;
  const size_t total = (size_t)file->cellCount * each;
  Side        *sides;

  PetscFunctionBeginUser;
  *hull = (FrvmsHull){.file = file};
  PetscCall(PetscMalloc1(total, &sides));
  for (size_t n = 0; n < total; n++) {
    PetscInt corners[4];

    sides[n] = (Side){.cell = (PetscInt)(n / each), .side = (int)(n % each) + (file->isPlane ? 1 : 0)};
    FrvmsFileSide(file, sides[n].cell, sides[n].side, corners);
    Sort(corners, sides[n].sorted);
  }
  qsort(sides, total, sizeof(Side), CompareNodes);
  for (size_t n = 0; n < total; n++) {
    FrvmsHullFace face = {0};

    if ((n > 0 && !CompareNodes(&sides[n - 1], &sides[n])) ||
        (n + 1 < total && !CompareNodes(&sides[n], &sides[n + 1])))
      continue;
    FrvmsFileSide(file, sides[n].cell, sides[n].side, face.corners);
    Sort(face.corners, face.sorted);
    PetscCall(FrvmsGrow(hull->count, sizeof(face), &hull->faces));
    hull->faces[hull->count++] = face;
  }
  PetscCall(PetscFree(sides));
  PetscCall(PetscCalloc2(hull->count, &hull->byPlace, file->nodeCount, &hull->marks));
  for (PetscInt n = 0; n < hull->count; n++)
    hull->byPlace[n] = (FrvmsKeyed){Height(file, &hull->faces[n], &FRVMS_AT_REST), n};
  if (hull->count) qsort(hull->byPlace, hull->count, sizeof(FrvmsKeyed), FrvmsCompareKeyed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

FrvmsHullFace *FrvmsHullFind(const FrvmsHull *hull, const PetscInt corners[4])
{
  PetscInt sorted[4];

  Sort(corners, sorted);
  return hull->count ? bsearch(sorted, hull->faces, hull->count, sizeof(FrvmsHullFace), CompareNodes) : NULL;
}

/* The first face whose lowest node is not below this one. */
static PetscInt FirstFrom(const FrvmsHull *hull, PetscInt node)
{
  PetscInt below = -1, above = hull->count;

  while (above - below > 1) {
    const PetscInt middle = below + (above - below) / 2;

    *(hull->faces[middle].sorted[0] < node ? &below : &above) = middle;
  }
  return above;
}

PetscErrorCode FrvmsHullSelect(const FrvmsHull *hull, PetscInt nodeCount, const PetscInt nodes[], PetscInt *count,
                               FrvmsHullFace ***faces)
{
  char *marks = hull->marks;

  PetscFunctionBeginUser;
  *count = 0;
  *faces = NULL;
  for (PetscInt n = 0; n < nodeCount; n++) marks[nodes[n]] = 1;
  for (PetscInt n = 0; n < nodeCount; n++) {
    if (marks[nodes[n]] == 2) continue; /* it is listed twice */
    marks[nodes[n]] = 2;
    for (PetscInt f = FirstFrom(hull, nodes[n]); f < hull->count && hull->faces[f].sorted[0] == nodes[n]; f++) {
      const PetscInt *sorted = hull->faces[f].sorted;

      if (!marks[sorted[1]] || !marks[sorted[2]] || !marks[sorted[3]]) continue;
      PetscCall(FrvmsGrow(*count, sizeof(FrvmsHullFace *), faces));
      (*faces)[(*count)++] = &hull->faces[f];
    }
  }
  for (PetscInt n = 0; n < nodeCount; n++) marks[nodes[n]] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHullName(FrvmsHull *hull, const PetscInt corners[4], PetscInt64 group)
{
  FrvmsHullFace *face = FrvmsHullFind(hull, corners);

  PetscFunctionBeginUser;
  if (face) face->isNamed = PETSC_TRUE;
  PetscCall(FrvmsFileAddQuadrangle(hull->file,
                                   (FrvmsFileQuadrangle){{corners[0], corners[1], corners[2], corners[3]}, 0, group}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHullNameIfBare(FrvmsHull *hull, const PetscInt corners[4], const char name[],
                                   PetscBool isIncidental)
{
  const FrvmsHullFace *face = FrvmsHullFind(hull, corners);
  const PetscInt       known = hull->file->groupCount;
  PetscInt64           group;

  PetscFunctionBeginUser;
  if (!face || face->isNamed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FrvmsFileAddGroup(hull->file, name, &group));
  if (hull->file->groupCount > known) hull->file->groups[known].isIncidental = isIncidental;
  PetscCall(FrvmsHullName(hull, face->corners, group));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHullClaim(FrvmsHull *hull, PetscInt nodeCount, const PetscInt nodes[], PetscInt64 group)
{
  FrvmsHullFace **faces;
  PetscInt        count;

  PetscFunctionBeginUser;
  PetscCall(FrvmsHullSelect(hull, nodeCount, nodes, &count, &faces));
  for (PetscInt f = 0; f < count; f++) {
    if (faces[f]->claim && faces[f]->claimSize <= nodeCount) continue;
    faces[f]->claim = group;
    faces[f]->claimSize = nodeCount;
  }
  PetscCall(PetscFree(faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FrvmsHullSettleClaims(FrvmsHull *hull)
{
  PetscFunctionBeginUser;
  for (PetscInt f = 0; f < hull->count; f++)
    if (hull->faces[f].claim && !hull->faces[f].isNamed)
      PetscCall(FrvmsHullName(hull, hull->faces[f].corners, hull->faces[f].claim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Fits(const FrvmsFile *file, const FrvmsHullFace *face, const FrvmsHullFace *other,
                      const FrvmsMotion *motion, PetscReal tolerance, PetscInt partners[4])
{
  for (int c = 0; c < 4; c++) {
    int o = 0;

    while (o < 4 && FrvmsMotionMiss(motion, file->nodes[face->corners[c]].position,
                                    file->nodes[other->corners[o]].position) > tolerance)
      o++;
    if (o == 4) return PETSC_FALSE;
    partners[c] = other->corners[o];
  }
  return PETSC_TRUE;
}

FrvmsHullFace *FrvmsHullMatch(const FrvmsHull *hull, const FrvmsHullFace *face, const FrvmsMotion *motion,
                              PetscInt partners[4])
{
  const PetscReal tolerance = FrvmsSeamTolerance(hull->file, face->corners), height = Height(hull->file, face, motion);
  PetscInt        below = -1, above = hull->count;

  while (above - below > 1) {
    const PetscInt middle = below + (above - below) / 2;

    *(hull->byPlace[middle].key < height - tolerance ? &below : &above) = middle;
  }
  for (; above < hull->count && hull->byPlace[above].key <= height + tolerance; above++) {
    FrvmsHullFace *other = &hull->faces[hull->byPlace[above].index];

    if (other != face && Fits(hull->file, face, other, motion, tolerance, partners)) return other;
  }
  return NULL;
}
