/* The faces of a file's cells: which meet, how they are turned, and what the open ones are called. */
#include "mesh/faces.h"

/* Of the mesh's diagonal, and of a face's shortest edge: how far partners may lie apart. */
static const PetscReal shareOfMesh = 1e-5, shareOfEdge = 0.1;

typedef struct {
  PetscInt corners[4]; /* sorted */
  PetscInt face;
} FaceKey;

PetscInt FrvmsFaceNode(const FrvmsFile *file, PetscInt face, PetscInt point)
{
  return FrvmsFileCell(file, face / 6)[FrvmsNodeOfFace(file->degree, (int)(face % 6), point)];
}

void FrvmsFaceCorners(const FrvmsFile *file, PetscInt face, PetscInt corners[4])
{
  for (int c = 0; c < 4; c++) corners[c] = FrvmsFaceNode(file, face, FrvmsCornerNode(file->degree, c));
}

void FrvmsFaceCentre(const FrvmsFile *file, PetscInt face, PetscReal centre[3])
{
  PetscInt corners[4];

  FrvmsFaceCorners(file, face, corners);
  for (int d = 0; d < 3; d++) {
    centre[d] = 0;
    for (int c = 0; c < 4; c++) centre[d] += 0.25 * file->nodes[corners[c]].position[d];
  }
}

PetscReal FrvmsFaceTolerance(const FrvmsFile *file, PetscInt face)
{
  static const int next[4] = {1, 3, 0, 2};
  PetscReal        tolerance = file->tolerance;
  PetscInt         corners[4];

  FrvmsFaceCorners(file, face, corners);
  for (int c = 0; c < 4; c++) {
    const PetscReal edge = FrvmsDistance(file->nodes[corners[c]].position, file->nodes[corners[next[c]]].position);

    tolerance = PetscMin(tolerance, shareOfEdge * edge);
  }
  return tolerance;
}

PetscReal FrvmsFaceDepth(const FrvmsFile *file, PetscInt face)
{
  PetscReal centre[3], opposite[3];

  FrvmsFaceCentre(file, face, centre);
  FrvmsFaceCentre(file, face ^ 1, opposite);
  return FrvmsDistance(centre, opposite);
}

void FrvmsFileRefuseFace(FrvmsFile *file, PetscInt face, const char problem[])
{
  PetscReal x[3];

  FrvmsFaceCentre(file, face, x);
  FrvmsFileRefuse(file, "has a face at (%g, %g, %g) %s", x[0], x[1], x[2], problem);
}

PetscBool FrvmsFacesAreOpposite(PetscInt face, PetscInt other, int orientation)
{
  const int reversals = orientation + orientation / 2 + orientation / 4;

  return (FrvmsFacePointsOut(face) + FrvmsFacePointsOut(other) + reversals) % 2 == 1;
}

int FrvmsFileFit(const FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion)
{
  const PetscReal tolerance = FrvmsFaceTolerance(file, face);
  PetscInt        mine[4], theirs[4];

  FrvmsFaceCorners(file, face, mine);
  FrvmsFaceCorners(file, other, theirs);
  for (int orientation = 0; orientation < FRVMS_ORIENTATIONS; orientation++) {
    int c = 0;

    while (c < 4 && FrvmsMotionMiss(&file->motions[motion],
                                    file->nodes[theirs[FrvmsOrientPoint(orientation, 2, c % 2, c / 2)]].position,
                                    file->nodes[mine[c]].position) <= tolerance)
      c++;
    if (c == 4) return orientation;
  }
  return -1;
}

PetscBool FrvmsFileJoin(FrvmsFile *file, PetscInt face, PetscInt other, PetscInt motion)
{
  const int orientation = FrvmsFileFit(file, face, other, motion);

  if (orientation < 0) return PETSC_FALSE;
  if (!FrvmsFacesAreOpposite(face, other, orientation))
    FrvmsFileRefuseFace(file, face, "with both cells on the same side: one of them is inverted, or they overlap");
  /* Seen from the other side, a swap exchanges the two reversals. */
  const int back =
      orientation & FRVMS_SWAP ? FRVMS_SWAP | (orientation & 1) << 1 | (orientation & 2) >> 1 : orientation;

  file->faces[face] = (FrvmsFileFace){other, orientation, motion, -1, -1, .part = 0};
  file->faces[other] = (FrvmsFileFace){face, back, motion ^ 1, -1, -1, .part = 0};
  return PETSC_TRUE;
}

static int CompareCorners(const void *a, const void *b)
{
  const FaceKey *first = a, *second = b;

  for (int c = 0; c < 4; c++)
    if (first->corners[c] != second->corners[c]) return first->corners[c] < second->corners[c] ? -1 : 1;
  return 0;
}

static PetscErrorCode SortFaces(FrvmsFile *file, FaceKey keys[])
{
  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * file->cellCount; face++) {
    file->faces[face] = (FrvmsFileFace){.across = -1, .quadrangle = -1, .boundary = -1};
    keys[face].face = face;
    FrvmsFaceCorners(file, face, keys[face].corners);
    PetscCall(PetscSortInt(4, keys[face].corners));
    if (FrvmsFaceTolerance(file, face) == 0)
      FrvmsFileRefuseFace(file, face, "with a collapsed edge, which makes its cell inverted or flat");
  }
  qsort(keys, 6 * (size_t)file->cellCount, sizeof(*keys), CompareCorners);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a face's physical groups, the first in the file counts. */
static PetscErrorCode CoverFaces(FrvmsFile *file, const FaceKey keys[], PetscInt covered[])
{
  PetscFunctionBeginUser;
  for (PetscInt q = 0; q < file->quadrangleCount; q++) {
    FaceKey key;

    memcpy(key.corners, file->quadrangles[q].corners, sizeof(key.corners));
    PetscCall(PetscSortInt(4, key.corners));
    const FaceKey *found = bsearch(&key, keys, 6 * (size_t)file->cellCount, sizeof(key), CompareCorners);
    PetscInt      *cover = found ? &file->faces[found->face].quadrangle : NULL;

    covered[q] = found ? found->face : -1;
    if (cover && (*cover < 0 || !file->quadrangles[*cover].group)) *cover = q;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the cells alone: a file may also hold far points that its arcs were drawn from. */
static PetscReal Diagonal(const FrvmsFile *file)
{
  PetscReal lower[3] = {PETSC_MAX_REAL, PETSC_MAX_REAL, PETSC_MAX_REAL},
            upper[3] = {PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL};

  for (PetscInt cell = 0; cell < file->cellCount; cell++)
    for (int c = 0; c < 8; c++) {
      const PetscReal *x = file->nodes[FrvmsFileCell(file, cell)[FrvmsCornerNode(file->degree, c)]].position;

      for (int d = 0; d < 3; d++) {
        lower[d] = PetscMin(lower[d], x[d]);
        upper[d] = PetscMax(upper[d], x[d]);
      }
    }
  return FrvmsDistance(lower, upper);
}

PetscErrorCode FrvmsFileConnect(FrvmsFile *file, PetscInt covered[])
{
  const PetscInt count = 6 * file->cellCount;
  FaceKey       *keys;

  PetscFunctionBeginUser;
  file->tolerance = shareOfMesh * Diagonal(file);
  PetscCall(PetscMalloc1(2, &file->motions));
  while (file->motionCount < 2) file->motions[file->motionCount++] = FRVMS_AT_REST;
  PetscCall(PetscMalloc1(count, &file->faces));
  PetscCall(PetscMalloc1(count, &keys));
  PetscCall(SortFaces(file, keys));
  for (PetscInt k = 2; k < count; k++)
    if (CompareCorners(&keys[k - 2], &keys[k]) == 0)
      FrvmsFileRefuseFace(file, keys[k].face, "that three or more cells share");
  for (PetscInt k = 1; k < count && !file->fault[0]; k++)
    if (CompareCorners(&keys[k - 1], &keys[k]) == 0 && !FrvmsFileJoin(file, keys[k - 1].face, keys[k].face, 0))
      FrvmsFileRefuseFace(
          file, keys[k].face,
          "whose cells go round its corners in different orders: one of them is twisted, and so inverted");
  PetscCall(CoverFaces(file, keys, covered));
  PetscCall(PetscFree(keys));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 FrvmsFaceGroup(const FrvmsFile *file, PetscInt face)
{
  return file->faces[face].quadrangle < 0 ? 0 : file->quadrangles[file->faces[face].quadrangle].group;
}

const char *FrvmsGroupName(const FrvmsFile *file, PetscInt64 tag, char spare[32])
{
  const FrvmsFileGroup *group =
      file->groups ? bsearch(&tag, file->groups, file->groupCount, sizeof(*group), FrvmsCompareTags) : NULL;

  if (!tag) return "unnamed";
  if (group) return group->name;
  (void)snprintf(spare, 32, "%" PetscInt64_FMT, tag);
  return spare;
}

const char *FrvmsFaceName(const FrvmsFile *file, PetscInt face, char spare[32])
{
  return FrvmsGroupName(file, FrvmsFaceGroup(file, face), spare);
}

PetscErrorCode FrvmsFileListOpenFaces(const FrvmsFile *file, FrvmsOpenFaces *open)
{
  PetscFunctionBeginUser;
  *open = (FrvmsOpenFaces){0};
  for (PetscInt face = 0; face < 6 * file->cellCount; face++) {
    PetscReal centre[3];

    if (file->faces[face].across >= 0) continue;
    FrvmsFaceCentre(file, face, centre);
    PetscCall(FrvmsGrow(open->count, sizeof(*open->faces), &open->faces));
    open->faces[open->count++] = (FrvmsKeyed){FrvmsPlace(centre), face};
  }
  if (open->faces) qsort(open->faces, open->count, sizeof(*open->faces), FrvmsCompareKeyed);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt FrvmsOpenFacesFrom(const FrvmsOpenFaces *open, PetscReal place)
{
  PetscInt first = 0;

  for (PetscInt end = open->count; first < end;) {
    const PetscInt middle = first + (end - first) / 2;

    if (open->faces[middle].key < place) first = middle + 1;
    else end = middle;
  }
  return first;
}

/* Boundaries come in the order of their groups' tags, the unnamed one last. Groups of one name are one boundary. */
PetscErrorCode FrvmsFileNameBoundaries(FrvmsFile *file, PetscInt *count, char ***names)
{
  FrvmsKeyed *open = NULL;
  PetscInt    openCount = 0, boundary = 0;

  PetscFunctionBeginUser;
  for (PetscInt face = 0; face < 6 * file->cellCount; face++) {
    if (file->faces[face].across >= 0) continue;
    PetscCall(FrvmsGrow(openCount, sizeof(*open), &open));
    open[openCount++] =
        (FrvmsKeyed){FrvmsFaceGroup(file, face) ? (PetscReal)FrvmsFaceGroup(file, face) : PETSC_MAX_REAL, face};
  }
  if (open) qsort(open, openCount, sizeof(*open), FrvmsCompareKeyed);
  for (PetscInt n = 0; n < openCount; n++) {
    char        spare[32];
    const char *name = FrvmsFaceName(file, open[n].index, spare);

    if (!*count || strcmp(name, (*names)[boundary]) != 0) boundary = 0;
    while (boundary < *count && strcmp(name, (*names)[boundary]) != 0) boundary++;
    if (boundary == *count) {
      PetscCall(FrvmsGrow(*count, sizeof(char *), names));
      PetscCall(PetscStrallocpy(name, &(*names)[(*count)++]));
    }
    file->faces[open[n].index].boundary = boundary;
  }
  PetscCall(PetscFree(open));
  PetscFunctionReturn(PETSC_SUCCESS);
}
